// A card with a table of a book's trades, markets, underlyings or scenarios.

import { card, el, table } from "../dom.js";
import { count } from "../format.js";
import { greek } from "../result/figures.js";
import { plainGreeks } from "../result/greeks.js";

/** A longer table is slow to draw and no use to read. The downloads have every row. */
const MOST_ROWS = 500;

export function listing(title, note, headings, items, row) {
  const more = items.length - MOST_ROWS;
  return card(
    title,
    note,
    table(title, headings, items.slice(0, MOST_ROWS).map(row)),
    more > 0 && el("p", { class: "note" }, `${count(more)} more are in the downloads.`),
  );
}

export const greekNames = (items) => [
  ...new Set(items.flatMap(({ greeks }) => Object.keys(plainGreeks(greeks)))),
];

/** A Greek of several assets takes a line for each. */
export const greekCells = (names, greeks) =>
  names.map((name) => [greeks[name] ?? []].flat().map((each) => el("div", {}, greek(each))));

export const named = (name, complete) => [
  name,
  !complete && el("span", { class: "caution" }, " (incomplete)"),
];
