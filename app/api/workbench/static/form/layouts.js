// How each kind of value lies in a sheet.
//
// `fits(value)` says whether the sheet can hold it and lose nothing. `cells` and `value` go to the
// sheet and back, `pointer` names a cell's value, and `pasted` tells the service what a range
// that is pasted at the first cell is for. In a `positional` sheet, a blank row keeps its place.

import { label } from "../format.js";
import { isNested, isObject } from "../json.js";
import { isBlank, written } from "./cells.js";

const isFlat = (value) => Array.isArray(value) && !value.some(isNested);
const isGrid = (value) => Array.isArray(value) && value.every(isFlat);
const hasOnly = (value, names) =>
  isObject(value) && Object.keys(value).every((k) => names.includes(k));
const isOfWords = ({ name, shapes }) => ["name", "id"].includes(name) || shapes[0].kind === "choice";
const orNull = (cells) => cells.map((cell) => cell ?? null);

function column(_shape, id) {
  const headings = ["Date, or years"];
  return {
    headings,
    fits: isFlat,
    cells: (list) => list.map((item) => [item]),
    value: (cells) => cells.flat(),
    pointer: (row) => `${id}/${row}`,
    pasted: { into: "table", columns: ["time"] },
  };
}

function table({ columns }, id) {
  const names = columns.map(({ name }) => name);
  const headings = names.map(label);
  const item = (row) => names.map((name, at) => [name, row[at]]).filter(([, v]) => !isBlank(v));
  return {
    headings,
    fits: (list) =>
      Array.isArray(list) && list.every((v) => hasOnly(v, names) && isFlat(Object.values(v))),
    cells: (list) => list.map((each) => names.map((name) => each[name])),
    value: (cells) => cells.map((row) => Object.fromEntries(item(row))),
    pointer: (row, at) => `${id}/${row}/${names[at]}`,
    pasted: { into: "table", columns: names, words: columns.filter(isOfWords).map((c) => c.name) },
  };
}

function dated(_shape, id) {
  const headings = ["Date", "Value"];
  const dates = (cells) => cells.map(([date]) => written(date));
  return {
    headings,
    fits: (value) => isObject(value) && isFlat(Object.values(value)),
    cells: Object.entries,
    // An object cannot hold a key twice, so a repeated date is sent as the list of its values.
    value: (cells) => {
      const byDate = Map.groupBy(cells, ([date]) => written(date));
      const values = (rows) => orNull(rows.map(([, value]) => value));
      const one = (list) => (list.length === 1 ? list[0] : list);
      return Object.fromEntries([...byDate].map(([date, rows]) => [date, one(values(rows))]));
    },
    trouble: (cells) => new Set(dates(cells)).size < cells.length && "A date stands twice.",
    pointer: (_row, at, [date]) => at === 1 && `${id}/${written(date).replaceAll("/", "~1")}`,
    pasted: { into: "table", columns: ["time", "value"] },
  };
}

function matrix(_shape, id) {
  return {
    mirrored: true,
    positional: true,
    least: 1,
    fits: isGrid,
    cells: (rows) => rows.map((row) => [...row]),
    // A triangle is enough.
    value: (cells) => cells.map((row, i) => orNull(row.map((cell, j) => cell ?? cells[j]?.[i]))),
    pointer: (row, at) => `${id}/${row}/${at}`,
    without: (cells, row) => cells.toSpliced(row, 1).map((each) => each.toSpliced(row, 1)),
    pasted: { into: "matrix" },
  };
}

/** Rows of numbers, whose meaning other fields give. */
function grid(_shape, id) {
  return {
    positional: true,
    least: 1,
    fits: isGrid,
    cells: (rows) => rows.map((row) => [...row]),
    value: (cells) => cells.map(orNull),
    pointer: (row, at) => `${id}/${row}/${at}`,
    pasted: { into: "grid" },
  };
}

/** The first row holds the strikes or levels, and the first column the times. */
function surface({ down, across }, id) {
  const one = (name) => name.replace(/(?<!s)s$/, "");
  return {
    style: "surface",
    least: 2,
    fits: (value) =>
      hasOnly(value, [down, across, "values"]) &&
      isFlat(value[down]) &&
      isFlat(value[across]) &&
      isGrid(value.values) &&
      value.values.length === value[down].length,
    cells: (value) => [
      [undefined, ...value[across]],
      ...value.values.map((row, index) => [value[down][index], ...row]),
    ],
    value: ([top, ...rows]) => ({
      [down]: orNull(rows.map(([time]) => time)),
      [across]: orNull(top.slice(1)),
      values: rows.map((row) => orNull(row.slice(1))),
    }),
    pointer: (row, at) => {
      if (row === 0) return at > 0 && `${id}/${across}/${at - 1}`;
      return at === 0 ? `${id}/${down}/${row - 1}` : `${id}/values/${row - 1}/${at - 1}`;
    },
    placeholder: (row, at) => (row === 0 ? (at ? one(across) : "paste") : at === 0 && one(down)),
    pasted: { into: "surface" },
  };
}

const LAYOUTS = { column, table, dated, matrix, grid, surface };

/** The layout of a shape whose value has the pointer `id`; undefined if it is no sheet. */
export const layoutOf = (shape, id) => LAYOUTS[shape.kind]?.(shape, id);
