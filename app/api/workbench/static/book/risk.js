// A book's risk by underlying, by pair of them, by currency and by market.

import { halfWidth, label } from "../format.js";
import { figure, greek } from "../result/figures.js";
import { GREEK_UNITS, vegaMaps } from "../result/greeks.js";
import { greekCells, greekNames, listing, named } from "./listing.js";

/** Each map is a large table, and a book may have thousands of underlyings. */
const MOST_MAPS = 12;

export function riskCards({ underlyings = {}, pairs = [], currencies = {}, markets }) {
  const ofUnderlying = ([name, { greeks }]) => vegaMaps(greeks, () => name);
  const ofMarket = ([name, { greeks }]) =>
    vegaMaps(greeks, (asset) => (asset > 0 ? `${name}, asset ${asset + 1}` : name));
  const withBuckets = (byName) =>
    Object.entries(byName)
      .filter(([, { greeks }]) => greeks.vega_by_expiry ?? greeks.vega_by_quote)
      .slice(0, MOST_MAPS);
  return [
    byUnderlying(underlyings),
    withBuckets(underlyings).map(ofUnderlying),
    byPair(pairs),
    totals("Currencies", "Paid in", currencies),
    totals("Markets", "Market", markets),
    withBuckets(markets).map(ofMarket),
  ];
}

function byUnderlying(byName) {
  const names = greekNames(Object.values(byName));
  const row = ([name, { complete, greeks }]) => [named(name, complete), ...greekCells(names, greeks)];
  const headings = ["Underlying", ...names.map(label)];
  return (
    names.length > 0 && listing("Underlyings", GREEK_UNITS, headings, Object.entries(byName), row)
  );
}

function byPair(pairs) {
  const names = Object.keys(pairs[0]?.greeks ?? {});
  const row = ({ underlyings, greeks }) => [
    underlyings.join(" and "),
    ...names.map((name) => greek(greeks[name])),
  ];
  return pairs.length > 0 && listing("Pairs", null, ["Pair", ...names.map(label)], pairs, row);
}

function totals(title, noun, byName) {
  const entries = Object.entries(byName);
  const names = greekNames(Object.values(byName));
  const row = ([name, { value, confidence_interval: ends, complete, greeks }]) => [
    named(name, complete),
    figure(value, halfWidth(ends)),
    ...greekCells(names, greeks),
  ];
  const headings = [noun, "Value", ...names.map(label)];
  return entries.length > 0 && listing(title, names.length > 0 && GREEK_UNITS, headings, entries, row);
}
