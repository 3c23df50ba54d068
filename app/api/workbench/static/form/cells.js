// Between what is typed, and the values of a request.

import { oneLine, parse } from "../json.js";

export const isBlank = (value) => value === undefined || value === null;

export function written(value) {
  if (isBlank(value)) return "";
  return typeof value === "string" ? value : oneLine(value);
}

/**
 * JSON is taken as JSON. Anything else, such as 5% or 0,05, goes to the server as typed: it knows
 * every spelling, and says so when one is ambiguous.
 */
export function readCell(typed) {
  const text = typed.trim();
  if (text === "") return undefined;
  try {
    return parse(text);
  } catch {
    return text;
  }
}

export const widthOf = (rows) => rows.reduce((most, row) => Math.max(most, row.length), 0);

export const transposed = (rows) =>
  Array.from({ length: widthOf(rows) }, (_, column) => rows.map((row) => row[column]));
