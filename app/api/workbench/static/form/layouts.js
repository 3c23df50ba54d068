// How each kind of value lies in a sheet.
//
// `fits(value)` says whether the sheet can hold it and lose nothing. `cells` and `value` go to the
// sheet and back, `pointer` names a cell's value, and `tidy` prepares a pasted range.

import { label } from "../format.js";
import { isNested, isObject } from "../json.js";
import { isNamed } from "../spelling.js";
import { isBlank, isHeading, transposed, widthOf, written } from "./cells.js";

const isFlat = (value) => Array.isArray(value) && !value.some(isNested);
const isGrid = (value) => Array.isArray(value) && value.every(isFlat);
const hasOnly = (value, names) =>
  isObject(value) && Object.keys(value).every((k) => names.includes(k));
const orNull = (cells) => cells.map((cell) => cell ?? null);

/** A range for these columns: upright, in their order if it names them, and without its heading. */
function underHeadings(headings) {
  return (pasted, _top, left) => {
    const liesFlat = widthOf(pasted) > headings.length && pasted.length <= headings.length;
    const isOneRow = pasted.length === 1 && headings.length > 1;
    const rows = liesFlat && !isOneRow ? transposed(pasted) : pasted;
    if (!isHeading(rows[0])) return rows;
    const [names, ...data] = rows;
    const order = headings.map((heading) => names.findIndex((name) => isNamed(name, heading)));
    const allKnown = order.filter((index) => index >= 0).length === widthOf(rows);
    return allKnown && left === 0 ? data.map((row) => order.map((index) => row[index])) : data;
  };
}

function column(_shape, id) {
  const headings = ["Date, or years"];
  return {
    headings,
    fits: isFlat,
    cells: (list) => list.map((item) => [item]),
    value: (cells) => cells.flat(),
    pointer: (row) => `${id}/${row}`,
    tidy: underHeadings(headings),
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
    tidy: underHeadings(headings),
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
    tidy: underHeadings(headings),
  };
}

function matrix(_shape, id) {
  return {
    mirrored: true,
    least: 1,
    fits: isGrid,
    cells: (rows) => rows.map((row) => [...row]),
    // A triangle is enough.
    value: (cells) => cells.map((row, i) => orNull(row.map((cell, j) => cell ?? cells[j]?.[i]))),
    pointer: (row, at) => `${id}/${row}/${at}`,
    without: (cells, row) => cells.toSpliced(row, 1).map((each) => each.toSpliced(row, 1)),
    tidy: (pasted) => {
      const rows = isHeading(pasted[0]) ? pasted.slice(1) : pasted;
      return isHeading(rows.map(([first]) => first)) ? rows.map((row) => row.slice(1)) : rows;
    },
  };
}

/** Rows of numbers, whose meaning other fields give. */
function grid(_shape, id) {
  return {
    least: 1,
    fits: isGrid,
    cells: (rows) => rows.map((row) => [...row]),
    value: (cells) => cells.map(orNull),
    pointer: (row, at) => `${id}/${row}/${at}`,
    tidy: (pasted) => pasted,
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
    tidy: ([first, ...rest], top, left) => {
      if (top > 0 || left > 0) return [first, ...rest];
      const hasCorner = first.length >= widthOf(rest);
      return [[undefined, ...first.slice(hasCorner ? 1 : 0)], ...rest];
    },
  };
}

const LAYOUTS = { column, table, dated, matrix, grid, surface };

/** The layout of a shape whose value has the pointer `id`; undefined if it is no sheet. */
export const layoutOf = (shape, id) => LAYOUTS[shape.kind]?.(shape, id);
