// Dropped files as a book.

import { postSheet, Problem } from "../api.js";
import { parse, parseRequest } from "../json.js";

/** The parts of a book that may each have a sheet, with the words that mark such a file's name. */
const WORDS = {
  trades: /trade|position/i,
  markets: /market/i,
  underlyings: /underlying/i,
  currencies: /currenc/i,
  correlations: /correl/i,
  scenarios: /scenario|moves/i,
};
export const PARTS = Object.keys(WORDS);

const SPOT_MOVES = [-20, -10, -5, 5, 10, 20];

/** What a book has until its files or its user say otherwise. */
export const blankBook = () => ({
  greeks: ["delta", "vega"],
  scenarios: SPOT_MOVES.map((move) => ({
    id: `Spot ${move > 0 ? "+" : ""}${move}%`,
    spot: move / 100,
  })),
});

/**
 * `book` with what the files hold, and `notes` on what a sheet had that was passed over.
 * A JSON file is a whole book, a book without its trades, or just
 * its markets. Any other file is a sheet, which the service reads: of the part
 * that its name says, and else of trades.
 */
export async function withFiles(book, files, signal) {
  const isJson = ({ name }) => /\.json$/i.test(name);
  const sheets = files.filter((file) => !isJson(file));
  const partOf = ({ name }) => PARTS.find((part) => WORDS[part].test(name)) ?? "trades";
  if (new Set(sheets.map(partOf)).size < sheets.length) {
    const others = PARTS.slice(1).map((part) => `"${part}"`);
    const detail = `Drop one sheet of trades, and give each other one of these in its name: ${others.join(", ")}.`;
    throw new Problem({ detail });
  }
  for (const file of files.filter(isJson)) {
    const held = await named(file, async () => parseRequest(await file.text()));
    if ("trades" in held) book = { scenarios: blankBook().scenarios, ...held };
    else book = { ...book, ...(PARTS.some((part) => part in held) ? held : { markets: held }) };
  }
  const notes = [];
  for (const file of sheets) {
    const part = partOf(file);
    const route = ["trades", "markets"].includes(part) ? part : `parts/${part}`;
    const held = parse(await named(file, () => postSheet(route, file, signal)));
    book = { ...book, [part]: (held.book ?? held)[part] };
    notes.push(...held.notes.map((note) => `${file.name}: ${note}`));
  }
  return { book, notes };
}

/** Any fault says which file it is in. */
async function named(file, read) {
  try {
    return await read();
  } catch (error) {
    if (error.name === "AbortError" || error.status === 401) throw error;
    const details =
      error.faults?.length > 0 ? error.faults.map(({ detail }) => detail) : [error.message];
    throw new Problem({ errors: details.map((detail) => ({ pointer: file.name, detail })) });
  }
}
