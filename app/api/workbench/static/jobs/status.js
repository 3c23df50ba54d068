// A job's state and estimate, in a line.

import { el } from "../dom.js";
import { duration, halfWidth, label, withMargin } from "../format.js";

export function status({ status: name, progress: { fraction, eta_seconds: left }, error }) {
  if (name !== "running")
    return el("span", { class: `badge ${name}`, title: error?.detail }, label(name));
  const remaining = left === null ? "" : `, ${duration(Math.ceil(left))} left`;
  return [
    el("progress", { value: fraction, "aria-label": "Progress" }),
    ` ${Math.floor(100 * fraction)}%${remaining}`,
  ];
}

/** A result has an interval. A job's progress has only a standard error, and says so. */
export function outcome({ result, progress: { price, standard_error: error } }) {
  if (result === null) return price === null ? "" : `${withMargin(price, error)} s.e.`;
  const { value = result.price, confidence_interval: ends } = result.total ?? result;
  return withMargin(value, halfWidth(ends));
}
