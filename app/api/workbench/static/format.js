// Numbers and names as people read them. The locale is fixed, so that a point is always a point.

const EXACT_DIGITS = 10;
const MOST_DIGITS = 15;

export const magnitude = (value) => Math.floor(Math.log10(Math.abs(value)));

function withDigits(value, digits, { padded = false, longest = 1e13 } = {}) {
  if (value === 0) return "0";
  const options = { maximumSignificantDigits: digits, useGrouping: "min2" };
  if (padded) options.minimumSignificantDigits = digits;
  if (Math.abs(value) < 1e-4 || Math.abs(value) >= longest) options.notation = "scientific";
  return value.toLocaleString("en-US", options).toLowerCase();
}

/** `value` to at most so many significant digits. */
export const number = (value, digits = 3) => withDigits(value, digits);

/** Three digits, where room is short and only the size matters. */
export const brief = (value) => withDigits(value, 3, { longest: 1e6 });

/** A round number on an axis. */
export const tick = (value) => withDigits(value, 5, { longest: 1e7 });

/** The half-width of an interval, or a standard error: two digits are all that it has. */
export const margin = (value) => withDigits(value, 2, { padded: true });

/** `value` down to the second digit of its `error`: the digits after that are noise. */
export function estimate(value, error) {
  if (!error) return number(value, EXACT_DIGITS);
  const digits = magnitude(value) - magnitude(Number(error.toPrecision(2))) + 2;
  return withDigits(value, Math.min(Math.max(digits, 1), MOST_DIGITS), { padded: true });
}

export const halfWidth = ({ lower, upper }) => (upper - lower) / 2;

export function interval(ends) {
  const end = (value) => estimate(value, halfWidth(ends));
  return `${end(ends.lower)} to ${end(ends.upper)}`;
}

export const count = (value) => value.toLocaleString("en-US");

export const compact = (value) => value.toLocaleString("en-US", { notation: "compact" });

export const percent = (value, digits = 3) => `${number(100 * value, digits)}%`;

export const ratio = (value) => `${brief(value)}×`;

export function duration(seconds) {
  if (seconds < 1) return `${number(1000 * seconds, 2)} ms`;
  if (seconds < 120) return `${number(seconds, 2)} s`;
  return seconds < 7200 ? `${number(seconds / 60, 2)} min` : `${number(seconds / 3600, 2)} h`;
}

export const years = (time) => `${number(time, 4)} ${time === 1 ? "year" : "years"}`;

export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** "1.845 ± 0.012"; an exact value stands alone. */
export const withMargin = (value, error) =>
  error ? `${estimate(value, error)} ± ${margin(error)}` : estimate(value);

/** "dividend_yield" as "Dividend yield". */
export const label = (name) =>
  name.charAt(0).toUpperCase() + name.slice(1).replace("nock_in", "nock-in").replaceAll("_", " ");

/** The ends of a stratum, with digits enough to tell them apart however narrow it is. */
export function bounds({ lower, upper }) {
  const width = Math.min((upper ?? Infinity) - (lower ?? -Infinity), 0.1);
  const end = (value, infinite) => (value === null ? infinite : estimate(value, width));
  return `${end(lower, "-∞")} to ${end(upper, "∞")}`;
}
