// Estimates with their errors, as a trade's result and a book's both show them.

import { el, withCode } from "../dom.js";
import { estimate, halfWidth, interval, label, margin, percent } from "../format.js";
import { normalQuantile } from "./black.js";

const STOP_REASONS = {
  tolerance: "Tolerance met",
  time_limit: "Stopped at the time limit",
  cancelled: "Cancelled: the estimate so far",
  exact: "Exact",
};

export function figure(value, error) {
  return [
    estimate(value, error),
    error > 0 && el("span", { class: "margin" }, ` ± ${margin(error)}`),
  ];
}

export const greek = ({ value, confidence_interval: ends }) => figure(value, halfWidth(ends));

/** Standard errors in half an interval of the result's level. Every ± on the page is such a half. */
export const quantileOf = ({ standard_error: error, confidence_interval: ends }) =>
  halfWidth(ends) / error || normalQuantile((1 + ends.level) / 2);

/** An estimate of a result as its value and its ±, in any `unit`. */
export const scaler =
  (result) =>
  ({ value, standard_error: error }, unit = 1) => [unit * value, unit * quantileOf(result) * error];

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
