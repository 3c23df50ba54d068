// Estimates with their errors, as a trade's result and a book's both show them.

import { card, el, factList, table, withCode } from "../dom.js";
import { estimate, halfWidth, interval, label, margin, percent } from "../format.js";

const STOP_REASONS = {
  tolerance: "Tolerance met",
  time_limit: "Stopped at the time limit",
  cancelled: "Cancelled: the estimate so far",
  exact: "Exact",
};

export const GREEK_UNITS = "per 1.00 of spot, volatility or rate, not per 1%; theta per year";

export function figure(value, error) {
  return [
    estimate(value, error),
    error > 0 && el("span", { class: "margin" }, ` ± ${margin(error)}`),
  ];
}

export const greek = ({ value, confidence_interval: ends }) => figure(value, halfWidth(ends));

/** Standard errors in half an interval of the result's level. It is 1.96 if nothing was sampled. */
export const quantileOf = ({ standard_error: error, confidence_interval: ends }) =>
  halfWidth(ends) / error || 1.96;

export function headline(id, value, ends, reason) {
  const [digits, error] = figure(value, halfWidth(ends));
  return el(
    "div",
    { class: "headline" },
    el("p", { id, class: "estimate" }, el("strong", {}, digits), error),
    el(
      "p",
      { class: "muted" },
      error && `${percent(ends.level, 9)} interval: ${interval(ends)} `,
      reason in STOP_REASONS && el("span", { class: "badge" }, STOP_REASONS[reason]),
    ),
  );
}

/** The card that leads a result. `names` says what was priced, and `parts` follow it. */
export const summaryCard = (names, ...parts) =>
  el("div", { class: "card summary" }, el("div", { class: "names" }, names), parts);

export function warnings(notices) {
  const item = ({ code, message }) =>
    el("li", {}, el("b", {}, `${label(code)}. `), withCode(message));
  return (
    notices.length > 0 &&
    el("ul", { class: "warnings", "aria-label": "Warnings" }, notices.map(item))
  );
}

/** Where some have a value for each asset they make a table, whose last row has the others. */
export function greeks(byName, noun) {
  const entries = Object.entries(byName);
  if (entries.length === 0) return false;
  const values = Object.values(byName);
  const listed = values.find(Array.isArray);
  if (!listed)
    return card(
      "Greeks",
      GREEK_UNITS,
      factList(entries.map(([name, each]) => [label(name), greek(each)])),
    );
  const row = (name, pick) => [name, ...values.map((each) => pick(each) && greek(pick(each)))];
  const rows = listed.map((_, index) => row(`${noun} ${index + 1}`, (each) => each[index]));
  if (!values.every(Array.isArray))
    rows.push(row("Whole trade", (each) => !Array.isArray(each) && each));
  const headings = [noun, ...Object.keys(byName).map(label)];
  return card("Greeks", GREEK_UNITS, table(`Greeks by ${noun.toLowerCase()}`, headings, rows));
}
