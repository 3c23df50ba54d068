// A job's state and estimate, in a line.

import { el } from "../dom.js";
import { duration, estimate, halfWidth, label, margin, withMargin } from "../format.js";

export function status({ status: name, progress: { fraction, eta_seconds: left }, error }) {
  if (name !== "running")
    return el("span", { class: `badge ${name}`, title: error?.detail }, label(name));
  const remaining = left === null ? "" : `, ${duration(Math.ceil(left))} left`;
  return [
    el("progress", { value: fraction, "aria-label": "Progress" }),
    ` ${Math.floor(100 * fraction)}%${remaining}`,
  ];
}

/** A list of jobs has a book's `total` in place of its result, and none if it was cancelled. */
export function outcome({ status: name, book, total, result, progress }) {
  const whole = total ?? result?.total ?? result;
  const caution = (words) => el("span", { class: "caution" }, ` ${words}`);
  const cancelled = name === "cancelled" && caution(book ? "(cancelled, may lack trades)" : "so far");
  if (!whole) {
    const { price, standard_error: error } = progress;
    if (price === null) return "";
    return [`${estimate(price, error)} (s.e. ${margin(error)})`, cancelled || " so far"];
  }
  const { value = whole.price, confidence_interval: ends, complete = true } = whole;
  if (!complete && value === 0) return caution("Incomplete: no total");
  return [withMargin(value, halfWidth(ends)), complete ? cancelled : caution("(incomplete)")];
}
