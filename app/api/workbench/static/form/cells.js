// Between what is typed or pasted, and the values of a request.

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

/** The rows of a range copied from a spreadsheet; null for a single cell, or for JSON. */
export function pastedRange({ clipboardData }) {
  const text = clipboardData.getData("text/plain");
  if (/^\s*[[{]/.test(text)) return null;
  const lines = text.split(/\r\n?|\n/).filter((line) => line.trim() !== "");
  const rows = lines.map((line) => line.split(/[\t;]/).map(readCell));
  return rows.flat().length > 1 ? rows : null;
}

const MONTH_FIRST = /^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W+\d+\w*\W+\d/i;

const isWord = (cell) =>
  typeof cell === "string" && /^\p{L}/u.test(cell) && !MONTH_FIRST.test(cell);

/** Whether these cells name the others, and hold no data themselves. */
export const isHeading = (cells) =>
  cells.some(isWord) && cells.every((c) => isWord(c) || isBlank(c));

export const widthOf = (rows) => rows.reduce((most, row) => Math.max(most, row.length), 0);

export const transposed = (rows) =>
  Array.from({ length: widthOf(rows) }, (_, column) => rows.map((row) => row[column]));
