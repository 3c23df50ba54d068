// The book being worked on. Its markets and trades come from files, and the rest has a form.

import { byId, fill } from "../dom.js";
import { Form } from "../form/form.js";
import { plural } from "../format.js";
import { isObject, oneLine, parseRequest, pretty } from "../json.js";
import { PARTS } from "./files.js";
import { heldOn } from "./result.js";

const WITHOUT_CONTROLS = [
  ...PARTS.filter((part) => part !== "scenarios"),
  ...["sampling", "sources", "diagnostics"],
];
/** More scenarios than these come from a file, and are too many to edit in the form. */
const MOST_EDITED = 50;
const SAMPLING = ["samples", "abs_tolerance", "rel_tolerance", "max_seconds", "confidence", "seed"];

export class BookEditor {
  #fields;
  #sampling;
  #form;
  #onChange;
  /** A book may be megabytes, so it is written out only when its text is asked for. */
  #text = null;
  /** Counts the edits, to tell whether a result is still this book's. */
  version = 0;

  constructor({ book, sections }, onChange) {
    // The wide table comes last, so that an error stands right under its own field.
    this.#fields = book.fields
      .filter(({ name }) => !WITHOUT_CONTROLS.includes(name))
      .toSorted((a, b) => (a.name === "scenarios") - (b.name === "scenarios"));
    // Moves by name come from a file. A scenario that has any is shown as JSON.
    const scenarios = this.#fields.find(({ name }) => name === "scenarios");
    scenarios.shapes = scenarios.shapes.filter(({ kind }) => kind === "table");
    const { fields } = sections.find(({ name }) => name === "sampling");
    this.#sampling = fields().filter(({ name }) => SAMPLING.includes(name));
    this.#onChange = onChange;
    this.#form = new Form((_, id) => this.#edited(null, id));
    byId("book-json").addEventListener("input", ({ target }) => this.open(target.value));
    byId("book-source").addEventListener("toggle", () => this.#showText());
  }

  /** Its controls' ids start with /book, as those of the trade's form have the plain pointers. */
  get book() {
    return this.#form.request?.book ?? {};
  }

  get text() {
    return (this.#text ??= pretty(this.book));
  }

  /** What is sent: without its indents, or as it was typed if that cannot be read. */
  get body() {
    return byId("book-fields").disabled ? this.text : oneLine(this.book);
  }

  /** While the text cannot be read the form is locked, as an edit there would overwrite it. */
  open(text) {
    let trouble = "";
    try {
      this.#draw(parseRequest(text));
    } catch (error) {
      trouble = `The form waits until this is mended. ${error.message}`;
    }
    byId("book-fields").disabled = trouble !== "";
    byId("book-json-state").textContent = trouble;
    this.#edited(text);
  }

  #draw(book) {
    this.#form.request = { book };
    const scenarios = Array.isArray(book.scenarios) ? book.scenarios.length : 0;
    const isEdited = ({ name }) => name !== "scenarios" || scenarios <= MOST_EDITED;
    fill(
      byId("book-fields"),
      this.#form.section("Risk", ["book"], this.#fields.filter(isEdited)),
      this.#form.section("Sampling", ["book", "sampling"], this.#sampling),
    );
    const [markets, underlyings] = [book.markets, book.underlyings].map((e) => isObject(e) && e);
    const trades = Array.isArray(book.trades) ? book.trades : [];
    byId("book-holds").textContent =
      (trades.length > 0 || markets || underlyings
        ? `${plural(trades.length, "trade")} on ${heldOn({ markets, underlyings })}`
        : "No book yet") +
      (scenarios > MOST_EDITED ? `, with ${plural(scenarios, "scenario")}` : "");
  }

  #edited(text, id) {
    this.#text = text;
    this.version += 1;
    this.#showText();
    this.#onChange(id);
  }

  #showText() {
    const box = byId("book-json");
    if (byId("book-source").open && box.value !== this.text) box.value = this.text;
  }
}
