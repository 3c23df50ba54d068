// A trade and its market in a dealer's words, from a request that the server has accepted.

import { label, number, percent, plural, years } from "./format.js";
import { isNamed, readNumber } from "./spelling.js";
import { templateOf } from "./templates.js";

export const MODEL_NAMES = {
  black_scholes: "Black-Scholes",
  black_scholes_multi: "Black-Scholes, several assets",
  local_volatility_multi: "Local volatility, several assets",
};

const lookUp = (table, name) => Object.entries(table).find(([key]) => isNamed(name, key))?.[1];
const lower = (name) => String(name).trim().toLowerCase();
const isGiven = (value) => value !== undefined && value !== null;

const floating = ({ strike_type: type }) => isNamed(type, "floating") && "floating-strike";

function basket({ asset_weights: weights }) {
  if (!(weights?.length > 1)) return false;
  return weights.some((weight) => readNumber(weight) < 0) ? "spread" : "basket";
}

/** "down", "up" or "double". */
const side = (o) => (!isGiven(o.upper) ? "down" : isGiven(o.lower) ? "double" : "up");

const allOrNothing = ({ payout }) =>
  (isNamed(payout, "cash") || isNamed(payout, "asset")) && `${lower(payout)}-or-nothing`;

function style({ exercise }) {
  const isAnyTime = [exercise, exercise?.frequency].some((each) => isNamed(each, "continuous"));
  return isAnyTime || !isGiven(exercise) ? "American" : "Bermudan";
}

/** The words before "call" or "put". */
const KINDS = {
  asian: (o) => [floating(o), isNamed(o.average, "geometric") && "geometric", "Asian", basket(o)],
  european: (o) => [basket(o) || "European"],
  digital: (o) => [allOrNothing(o) || "cash-or-nothing"],
  barrier: (o) => [
    side(o) === "double" ? `double knock-${lower(o.knock)}` : `${side(o)}-and-${lower(o.knock)}`,
    allOrNothing(o),
  ],
  lookback: (o) => [floating(o), "lookback"],
  american: (o) => [style(o), basket(o)],
  rainbow: (o) => [isGiven(o.exercise) && style(o), isNamed(o.on, "max") ? "best-of" : "worst-of"],
  touch: (o) => [side(o), isNamed(o.knock, "in") ? "one-touch" : "no-touch"],
  autocallable: (o, model) => [
    model.assets?.length > 1 && "worst-of",
    [o.issuer_call].flat().some((flag) => isNamed(String(flag), "true")) && "issuer-callable",
    isGiven(o.autocall_barrier) ? "autocallable" : "note",
  ],
  script: (o) => [templateOf(o)?.title ?? "scripted trade"],
};

/** "Down-and-out call". */
export function tradeName({ option, model }) {
  const words = lookUp(KINDS, option.type)?.(option, model) ?? [lower(option.type)];
  return label([...words, option.right && lower(option.right)].filter(Boolean).join(" "));
}

/** A number as `write` gives it, and a list or curve by what it is; false if it is absent. */
function term(name, value, write = (amount) => number(amount, 8), several = "by date") {
  if (!isGiven(value)) return false;
  return `${name} ${Array.isArray(value) ? several : write(readNumber(value))}`;
}

const share = (name, value, several) => term(name, value, (part) => percent(part, 6), several);

/** A maturity is a number of years, a tenor or a date. */
function life(maturity) {
  if (Math.abs(readNumber(maturity)) <= 100) return years(readNumber(maturity));
  return /\d{4}/.test(maturity) ? `to ${maturity}` : maturity;
}

/** "Strike 100", "1 year", "12 fixings". */
export function tradeTerms({ option: o }, terms) {
  const dates = terms?.fixing_times.length;
  const noun = o.fixings ? "fixing" : o.resets ? "reset" : o.exercise ? "date" : "observation";
  return sentence([
    term("strike", o.strike),
    term("lower barrier", o.lower),
    term("upper barrier", o.upper),
    readNumber(o.coupon) !== 0 && share("coupon", o.coupon),
    share("call at", o.autocall_barrier, "levels by date"),
    share("knock-in at", o.knock_in_barrier),
    share("local cap", o.local_cap),
    share("global floor", o.global_floor),
    share("funding spread", o.funding_spread, "curve"),
    life(o.maturity),
    dates > 0 && plural(dates, noun) + (terms.past_fixing_count > 0 ? " to come" : ""),
  ]);
}

export function marketTerms({ model: m }) {
  const name = lookUp(MODEL_NAMES, m.type)?.split(",")[0] ?? label(lower(m.type));
  return sentence([
    name,
    m.assets && plural(m.assets.length, "asset"),
    m.contracts && plural(m.contracts.length, "contract"),
    m.forwards && "forward curve",
    (m.assets ?? [m]).some((asset) => asset.quanto) && "quanto",
    term("spot", m.spot),
    share("volatility", m.volatility, "curve"),
    term("v0", m.v0),
    share("rate", m.rate, "curve"),
    m.dividends?.length > 0 && plural(m.dividends.length, "dividend"),
  ]);
}

const sentence = (parts) => label(parts.filter(Boolean).join(" · "));

/** One line that tells a job from the others. */
export const jobName = ({ book, request }) =>
  book ? bookName(book.trades) : `${tradeName(request)} · ${tradeTerms(request)}`;

export const bookName = (trades) => `Book of ${plural(trades, "trade")}`;
