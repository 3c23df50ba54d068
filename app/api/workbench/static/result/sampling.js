// How a price was reached, and where its paths went.

import { card, disclosure, el, factList, table } from "../dom.js";
import { bounds, count, interval, label, number, percent, ratio } from "../format.js";
import { allocationCharts } from "./allocation.js";

const ALLOCATIONS = {
  min_variance: "Minimum variance",
  neyman: "Neyman",
  proportional: "Proportional",
};

const maybe = (value, write) => value !== null && write(value);

export function samplingPanel(result) {
  const { diagnostics, stop_reason: reason } = result;
  const remark = (text) => el("p", { class: "card muted" }, text);
  if (reason === "exact") return remark("The price is exact, so no paths were drawn.");
  if (diagnostics === null) return remark("The request left the diagnostics out.");
  return [
    card("Method", null, factList(method(diagnostics))),
    allocationCharts(result),
    disclosure("Strata as a table", () => strataTable(diagnostics.strata)),
  ];
}

function method(d) {
  const isStratified = d.strata.length > 1;
  return [
    ["Variance reduction", label(d.variance_reduction)],
    ["Points", d.points === "sobol" ? "Scrambled Sobol" : "Pseudorandom"],
    ["Strata", count(d.strata.length)],
    ["Allocation", isStratified && ALLOCATIONS[d.allocation]],
    ["Realized interval", interval(d.realized_interval), "For the paths really drawn"],
    ["Gain over plain", maybe(d.gain_over_plain, ratio), "Plain Monte Carlo's variance over this"],
    [
      "Over proportional",
      isStratified && maybe(d.gain_over_proportional, ratio),
      "The variance of proportional allocation over this",
    ],
    [
      "Efficiency",
      isStratified && maybe(d.allocation_efficiency, percent),
      "Optimal over realized variance",
    ],
  ];
}

function strataTable(strata) {
  const row = (s, index) => [
    index + 1,
    bounds(s),
    number(s.probability),
    count(s.samples),
    number(s.mean, 4),
    s.provably_zero ? "0, provably" : number(s.std, 4),
    percent(s.share),
    percent(s.optimal_share),
  ];
  const headings = ["Stratum", "Factor", "Probability", "Paths", "Mean", "Standard deviation"];
  return table("Strata", [...headings, "Share", "Optimal share"], strata.map(row));
}
