// A result in words and numbers.

import { announce, byId, disclosure, el, facts, fill, table, withCode } from "./dom.js";
import * as format from "./format.js";
import { pictures } from "./pictures.js";

const { count, estimate, halfWidth, label, margin, number, percent, ratio } = format;

const STOP_REASONS = {
  tolerance: "Tolerance met",
  time_limit: "Stopped at the time limit",
  cancelled: "Cancelled: the estimate so far",
  exact: "Exact: nothing to sample, so no pictures",
};

const ALLOCATIONS = { min_variance: "rule b", neyman: "rule a", proportional: "proportional" };

const maybe = (value, write) => value !== null && write(value);

export function showResult(result, title = "Price") {
  const { strata } = result.diagnostics;
  fill(
    byId("result"),
    el("div", { class: "card summary" }, headline(result, title), details(result)),
    result.warnings.length > 0 && warnings(result.warnings),
    Object.keys(result.greeks).length > 0 && greeks(result.greeks),
    pictures(result),
    terms(result.terms),
    strata.length > 0 && disclosure("Strata as a table", () => strataTable(strata)),
    disclosure("Result as JSON", () => el("pre", {}, JSON.stringify(result, null, 2))),
  );
  byId("result").hidden = false;
  announce(`${title} ${byId("estimate").textContent}. Warnings: ${result.warnings.length}.`);
}

function headline({ price, confidence_interval: ends, stop_reason: reason }, title) {
  const error = halfWidth(ends);
  const sampled = reason !== "exact";
  return el(
    "div",
    {},
    el("h2", {}, title),
    el(
      "p",
      { id: "estimate" },
      el("strong", {}, estimate(price, error)),
      sampled && el("span", {}, ` ± ${margin(error)}`),
    ),
    sampled && el("p", {}, `${percent(ends.level, 9)} interval: ${format.interval(ends)}`),
    reason in STOP_REASONS && el("p", { class: "badge" }, STOP_REASONS[reason]),
  );
}

function details({ samples, seed, standard_error: error, stop_reason: reason, diagnostics: d }) {
  const time = ["Time", format.duration(d.elapsed_seconds)];
  if (reason === "exact") return el("dl", { class: "facts" }, facts([time]));
  const entries = [
    ["Method", method(d)],
    ["Draws", count(samples)],
    time,
    ["Standard error", margin(error), "For the ideal allocation"],
    [
      "Realized interval",
      `± ${margin(halfWidth(d.realized_interval))}`,
      "For the draws really made",
    ],
    ["Gain over plain", maybe(d.gain_over_plain, ratio), "A ratio of variances"],
    ["Over proportional", maybe(d.gain_over_proportional, ratio), "A ratio of variances"],
    ["Efficiency", maybe(d.allocation_efficiency, percent), "Ideal over realized variance"],
    ["Seed", String(seed)],
  ];
  return el("dl", { class: "facts" }, facts(entries));
}

function method({ variance_reduction: reduction, allocation, strata }) {
  if (strata.length === 1) return reduction === "none" ? "Plain Monte Carlo" : label(reduction);
  return `${reduction === "none" ? "Strata alone" : label(reduction)}, ${ALLOCATIONS[allocation]}`;
}

function warnings(notices) {
  const item = ({ code, message }) =>
    el("li", {}, el("b", {}, `${label(code)}. `), withCode(message));
  return el("ul", { class: "warnings", "aria-label": "Warnings" }, notices.map(item));
}

function greeks(byName) {
  const entry = (name, { value, confidence_interval: ends }) => {
    const error = halfWidth(ends);
    return [name, [estimate(value, error), el("span", { class: "muted" }, ` ± ${margin(error)}`)]];
  };
  const entries = Object.entries(byName).flatMap(([name, each]) =>
    Array.isArray(each)
      ? each.map((greek, index) => entry(`${label(name)}, asset ${index + 1}`, greek))
      : [entry(label(name), each)],
  );
  const unit = el("small", { class: "muted" }, " per 1.00 of spot, volatility or rate, not per 1%");
  return panel("Greeks", entries, unit);
}

function panel(title, entries, note) {
  const list = el("dl", { class: "facts" }, facts(entries));
  return el("section", { class: "card", "aria-label": title }, el("h2", {}, title, note), list);
}

function terms(t) {
  const precise = (value) => number(value, 8);
  const years = (time) => `${number(time, 6)} ${time === 1 ? "year" : "years"}`;
  const schedule = t.fixing_dates ?? t.fixing_times.map((time) => number(time, 4));
  const span = [...new Set([schedule[0], schedule.at(-1)])].join(" to ");
  const entries = [
    ["Maturity", years(t.maturity)],
    ["Payment", years(t.payment)],
    ["Discount factor", precise(t.discount_factor)],
    ["Dates to come", schedule.length > 0 && `${count(schedule.length)}: ${span}`],
    ["Dates past", t.past_fixing_count > 0 && count(t.past_fixing_count)],
    ["Accrued average", maybe(t.accrued_average, precise)],
    ["Effective strike", maybe(t.effective_strike, precise)],
  ];
  return panel("Terms", entries);
}

function strataTable(strata) {
  const row = (s, index) => [
    index + 1,
    format.bounds(s),
    number(s.probability),
    count(s.samples),
    number(s.mean, 4),
    s.provably_zero ? "0, provably" : number(s.std, 4),
    percent(s.share),
    percent(s.optimal_share),
  ];
  const headings = ["Stratum", "u′X", "Probability", "Draws", "Mean", "Deviation"];
  return table("Strata", [...headings, "Share", "Optimal share"], strata.map(row));
}
