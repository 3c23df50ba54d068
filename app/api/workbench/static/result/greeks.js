// Greeks in each of their shapes: alone, by asset, by pair of assets, and in buckets.

import { card, el, factList, table } from "../dom.js";
import { estimate, halfWidth, label, number, withMargin } from "../format.js";
import { greek } from "./figures.js";

export const GREEK_UNITS = "per 1.00 of spot, volatility or rate, not per 1%; theta per year";

const MATRICES = ["cross_gamma", "correlation"];
const BUCKETS = ["vega_by_expiry", "vega_by_quote"];
const SHADES = 4;
/** A wider map is no use to read. The downloads have every quote. */
const MOST_STRIKES = 40;

/** Those with one figure, or one for each asset. */
export const plainGreeks = (byName) =>
  Object.fromEntries(
    Object.entries(byName ?? {}).filter(
      ([name]) => ![...MATRICES, ...BUCKETS, "parameters"].includes(name),
    ),
  );

/** Each figure as `[name, item, figure]`, where `item` says which of its Greek's it is. */
export function flatGreeks(byName) {
  const item = ({ name, asset, time, strike }, index) =>
    name ?? (asset === undefined ? index + 1 : [asset + 1, time, strike ?? []].flat().join("_"));
  const entries = (name, each, index) =>
    Array.isArray(each)
      ? each.map((one, other) => [name, `${index + 1}_${other + 1}`, one])
      : [[name, item(each, index), each]];
  return Object.entries(byName ?? {}).flatMap(([name, given]) =>
    Array.isArray(given)
      ? given.flatMap((each, index) => entries(name, each, index))
      : [[name, null, given]],
  );
}

/** The cards for one trade's Greeks. `noun` is what its assets are called. */
export function greekCards(byName, noun) {
  const nameOf = (index) => `${noun} ${index + 1}`;
  const matrix = (name) => {
    const rows = byName[name].map((row, index) => [nameOf(index), ...row.map(greek)]);
    return card(label(name), null, table(label(name), [noun, ...rows.map(([n]) => n)], rows));
  };
  const own = (byName.parameters ?? []).map((each) => [each.name, greek(each)]);
  return [
    byAsset(plainGreeks(byName), noun),
    MATRICES.filter((name) => name in byName).map(matrix),
    own.length > 0 && card("Parameters", "per 1.00 of each", factList(own)),
    vegaMaps(byName, nameOf),
  ];
}

/** Where some have a value for each asset they make a table, whose last row has the others. */
function byAsset(byName, noun) {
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

/** A table for each asset, with a row for each expiry and a column for each strike. */
export function vegaMaps(byName, nameOf) {
  const buckets = BUCKETS.flatMap((name) => byName[name] ?? []);
  const byAsset = Map.groupBy(buckets, ({ asset }) => asset);
  return [...byAsset].map(([asset, own]) => vegaMap(`Vega of ${nameOf(asset)}`, own));
}

function vegaMap(title, buckets) {
  const sizes = new Map();
  for (const { strike, value } of buckets) {
    sizes.set(strike, Math.max(sizes.get(strike) ?? 0, Math.abs(value)));
  }
  const quoted = [...sizes.keys()].filter((strike) => strike !== null);
  const largest = quoted.toSorted((a, b) => sizes.get(b) - sizes.get(a)).slice(0, MOST_STRIKES);
  const columns = [...(sizes.has(null) ? [null] : []), ...largest.toSorted((a, b) => a - b)];
  const most = Math.max(...sizes.values());
  const row = ([time, own]) => {
    const byStrike = new Map(own.map((each) => [each.strike, each]));
    return [number(time, 4), ...columns.map((strike) => shaded(byStrike.get(strike), most))];
  };
  const rows = [...Map.groupBy(buckets, ({ time }) => time)].toSorted(([a], [b]) => a - b);
  const headings = columns.map((strike) => (strike === null ? "Whole expiry" : number(strike, 6)));
  const note = "per 1.00 of volatility. A faint figure is within its own interval of 0.";
  const more = quoted.length - largest.length;
  return card(
    title,
    note,
    table(title, ["Years", ...headings], rows.map(row)),
    more > 0 && el("p", { class: "note" }, `${more} smaller strikes are in the JSON.`),
  );
}

function shaded(bucket, most) {
  if (!bucket) return false;
  const { value, strike, confidence_interval: ends } = bucket;
  const [size, error] = [Math.abs(value), halfWidth(ends)];
  const shade = size > error ? Math.ceil(SHADES * Math.sqrt(size / most)) : 0;
  const attributes = {
    class: `heat heat-${shade} ${value < 0 ? "falls" : "rises"}`,
    title: withMargin(value, error),
  };
  const isNothing = size < 1e-5 * most;
  const text = strike === null ? greek(bucket) : estimate(value, Math.max(error, size / 100));
  return el("div", attributes, isNothing ? "0" : text);
}
