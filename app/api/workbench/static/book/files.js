// A book's files: those that it was read from, and those that still wait. The service reads them.

import { postBookFiles } from "../api.js";
import { byId, el, fill, withCode } from "../dom.js";
import { isObject, oneLine, parseRequest } from "../json.js";

export const PARTS = ["trades", "markets", "underlyings", "currencies", "correlations", "scenarios"];

const SPOT_MOVES = [-20, -10, -5, 5, 10, 20];

/** What a book has until its files or its user say otherwise. */
export const blankBook = () => ({
  greeks: ["delta", "vega"],
  scenarios: SPOT_MOVES.map((move) => ({
    id: `Spot ${move > 0 ? "+" : ""}${move}%`,
    spot: move / 100,
  })),
});

const withLadder = (book) => ({ scenarios: blankBook().scenarios, ...book });

/** The part that the book cannot be priced without, if it lacks one. */
export const missingFrom = (book) =>
  [
    !book.trades && "trades",
    !(book.markets || book.underlyings) && "markets, or the underlyings",
    book.underlyings && !book.markets && !book.currencies && "currencies",
  ].find(Boolean);

const sourcesOf = ({ sources }) =>
  Object.entries(isObject(sources) ? sources : {}).filter(([, source]) => isObject(source));

export function withoutFile(book, name) {
  const gone = sourcesOf(book).flatMap(([part, { file }]) => (file === name ? [part] : []));
  const rest = (from) => Object.fromEntries(Object.entries(from).filter(([k]) => !gone.includes(k)));
  return withLadder({ ...rest(book), sources: rest(book.sources) });
}

/** Files that were chosen and are not in the book yet. While there are any, it is not priced. */
export class Waiting {
  /** Each has its `name`, a promise of its `content`, and whether it `wasRefused`. */
  files = [];

  /** A new choice takes the place of what was refused. The files that came with that stay. */
  add(files) {
    const stays = (old) => !old.wasRefused && files.every(({ name }) => name !== old.name);
    // A file that is saved again can no longer be read through its old handle.
    const held = files.map((file) => ({ name: file.name, content: file.arrayBuffer() }));
    this.files = [...this.files.filter(stays), ...held];
  }

  remove(name) {
    this.files = this.files.filter((file) => file.name !== name);
  }

  /** `book` with what they hold. */
  async readInto(book, signal) {
    const form = new FormData();
    form.append("book", new Blob([oneLine(book)]), "book.json");
    try {
      for (const file of this.files) {
        file.wasRefused = true; // Unless it can be read from the disk.
        form.append("files", new Blob([await file.content]), file.name);
        file.wasRefused = false;
      }
      const read = parseRequest(await postBookFiles(form, signal));
      this.files = [];
      return withLadder(read);
    } catch (error) {
      if ([413, 422].includes(error.status)) {
        const named = this.files.filter(({ name }) => error.message.startsWith(name));
        for (const file of named.length > 0 ? named : this.files) file.wasRefused = true;
      }
      throw error;
    }
  }
}

/** Lists the files with the parts that each gave, and the notes on them. */
export function showFiles(book, waiting, { onRemove, onDiscard }) {
  const item = (name, state, remove) =>
    el(
      "li",
      {},
      el("b", {}, name),
      state,
      el("button", { type: "button", class: "quiet", "aria-label": `Remove ${name}`, onclick: () => remove(name) }, "×"),
    );
  const byFile = Map.groupBy(sourcesOf(book), ([, { file }]) => String(file));
  const loaded = ([name, held]) =>
    item(name, el("span", { class: "muted" }, held.map(([part]) => part).join(", ")), onRemove);
  const unread = ({ name, wasRefused }) =>
    item(name, el("span", { class: "caution" }, wasRefused ? "refused" : "not read yet"), onDiscard);
  fill(byId("book-loaded"), [...byFile].map(loaded), waiting.files.map(unread));

  const notesOn = ([, { file, sheet, notes }]) =>
    (Array.isArray(notes) ? notes : []).map((note) =>
      el("li", {}, withCode(`${file}${sheet ? `, sheet ${sheet}` : ""}: ${note}`)),
    );
  fill(byId("book-notes"), sourcesOf(book).map(notesOn));
}
