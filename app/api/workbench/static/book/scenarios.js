// A book's scenarios: a ladder or bars where they are few, and their distribution where many.

import { el } from "../dom.js";
import { brief, percent, plural, withMargin } from "../format.js";
import { chart } from "../result/chart.js";
import { figure } from "../result/figures.js";
import { readNumber } from "../spelling.js";
import { listing } from "./listing.js";

const MANY = 50;
const BINS = 30;

/** `asked` are the request's scenarios. */
export function scenarioCards(asked, result, quantile) {
  const { scenarios } = result;
  if (scenarios.length === 0) return false;
  const areMany = scenarios.length > MANY;
  const drawing = areMany
    ? distribution(result)
    : ladder(asked, scenarios, quantile) || bars(scenarios, quantile);
  const listed = areMany ? scenarios.toSorted((a, b) => a.change - b.change) : scenarios;
  const row = ({ id, change, standard_error: error }) => [id, figure(change, quantile * error)];
  const headings = ["Scenario", "Change in the total"];
  const list = listing("Scenarios", areMany && "the worst first", headings, listed, row);
  return el("div", { class: "charts pairs" }, drawing, list);
}

function distribution({ scenarios, value_at_risk: atRisk, expected_shortfall: shortfall }) {
  const changes = scenarios.map(({ change }) => change);
  const least = Math.min(...changes);
  const width = (Math.max(...changes) - least) / BINS || 1;
  const counts = Array(BINS).fill(0);
  for (const change of changes) counts[Math.min(Math.floor((change - least) / width), BINS - 1)]++;
  const edge = (bin) => least + bin * width;
  const marks = atRisk && [
    { at: -atRisk.value, name: "VaR" },
    { at: -shortfall.value, name: "Shortfall" },
  ];
  return chart({
    title: "Distribution of the changes",
    caption: "How many scenarios change the total by each amount.",
    describe: (bin) =>
      `${brief(edge(bin))} to ${brief(edge(bin + 1))}: ${plural(counts[bin], "scenario")}`,
    x: {
      label: "Change in the total",
      values: counts.map((_, bin) => edge(bin + 0.5)),
      room: width,
      marks: marks ?? undefined,
    },
    series: [{ style: "bars", values: counts }],
  });
}

/** The scenarios that move the spot alone, with today's zero among them. */
function ladder(asked, scenarios, quantile) {
  const move = (index, name) => readNumber(asked[index][name] ?? 0);
  const hasNames = ({ underlyings, correlations, fx }) => underlyings ?? correlations ?? fx;
  const isOfSpot = (_, index) =>
    !hasNames(asked[index]) &&
    ["volatility", "rate", "correlation"].every((name) => move(index, name) === 0);
  const rungs = scenarios.map((each, index) => [move(index, "spot"), each]).filter(isOfSpot);
  const points = [...new Map([[0, { change: 0, standard_error: 0 }], ...rungs])].toSorted(
    ([a], [b]) => a - b,
  );
  if (points.length < 3) return false;
  const values = (side) =>
    points.map(([, each]) => each.change + side * quantile * each.standard_error);
  const write = (part) => `${part > 0 ? "+" : ""}${percent(part)}`;
  const describe = ([spot, { change, standard_error: error }]) =>
    `Spot ${write(spot)}: ${withMargin(change, quantile * error)}`;
  return chart({
    title: "Spot ladder",
    caption: "The change in the total as every spot moves.",
    describe: (index) => describe(points[index]),
    x: { label: "Move of every spot", values: points.map(([spot]) => spot), write },
    series: [
      { style: "edge", values: values(1) },
      { style: "edge", values: values(-1) },
      { style: "line", values: values(0) },
    ],
  });
}

/** Scenarios that make no ladder stand in their order. */
function bars(scenarios, quantile) {
  const describe = ({ id, change, standard_error: error }) =>
    `${id}: ${withMargin(change, quantile * error)}`;
  return (
    scenarios.length > 1 &&
    chart({
      title: "Change by scenario",
      caption: "The change in the total under each scenario.",
      describe: (index) => describe(scenarios[index]),
      x: { label: "Scenario", whole: true, values: scenarios.map((_, index) => index + 1) },
      series: [{ style: "bars", values: scenarios.map(({ change }) => change) }],
    })
  );
}
