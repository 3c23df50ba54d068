// Pasting a range into a field. The service reads it, as it reads a file.

import { postPaste } from "../api.js";
import { announce, el, fill, withCode } from "../dom.js";
import { plural } from "../format.js";

/** The text of a range copied from a spreadsheet; null for a single cell, or for JSON. */
export function pastedRange({ clipboardData }) {
  const text = clipboardData.getData("text/plain");
  const isRange = /[\t;\r\n]/.test(text.trim()) && !/^\s*[[{]/.test(text);
  return isRange || /^(\t|\r?\n)\s*\S/.test(text) ? text : null;
}

export const isLine = (text) => !/[\t;]/.test(text) || !/[\r\n]/.test(text.trim());

/** The line under a field that says how a paste went, and takes it back. */
export class Paster {
  node = el("p", { class: "pasted" });
  #undo = null;

  /**
   * The first of `targets` that the range suits gets it. Each has what the service must know of it,
   * `as`, and `put({rows, columns})`, which may throw. `undo()` brings back what was there.
   */
  async paste(text, targets, undo) {
    this.forget();
    this.node.ariaBusy = true;
    const refusals = [];
    for (const { as, put } of targets) {
      try {
        const read = await postPaste({ text, ...as });
        if (!this.node.isConnected) return; // The form has gone on to another trade.
        put(read);
        return this.#done(read, undo);
      } catch (error) {
        refusals.push(error.status === 401 ? "The server needs its API key." : error.message);
      }
    }
    this.#say(el("span", { class: "caution" }, withCode(`Not pasted. ${refusals[0]}`)));
  }

  /** After an edit, going back would lose that too. */
  forget() {
    this.#undo = null;
    fill(this.node);
  }

  onKey = (event) => {
    if (!(this.#undo && event.key === "z" && (event.ctrlKey || event.metaKey))) return;
    event.preventDefault();
    event.stopPropagation();
    this.#undo();
  };

  #done({ rows, notes }, undo) {
    this.#undo = undo;
    this.#say(
      `Pasted ${plural(rows.length, "row")}. `,
      notes.map((note) => el("span", { class: "caution" }, `${note} `)),
      el("button", { type: "button", class: "link", onclick: undo }, "Undo paste"),
    );
  }

  #say(...content) {
    this.node.ariaBusy = false;
    announce(fill(this.node, content).textContent);
  }
}
