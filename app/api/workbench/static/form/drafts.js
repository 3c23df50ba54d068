// The menu of trades: the examples, which never change, and this tab's edits of them.

import { byId, el, fill } from "../dom.js";
import { recall, remember } from "../storage.js";

export class Drafts {
  #examples;
  #drafts;
  #index;

  /** An entry is `{title, text}`. */
  constructor(examples) {
    this.#examples = examples;
    this.#drafts = recall("drafts") ?? [];
    this.choose(recall("chosen") ?? 0);
  }

  get current() {
    return this.#entries[this.#index];
  }

  get #entries() {
    return [...this.#examples, ...this.#drafts];
  }

  choose(index) {
    this.#index = index < this.#entries.length ? index : 0;
    remember("chosen", this.#index);
    const options = (entries) =>
      entries.map((entry) => el("option", { selected: entry === this.current }, entry.title));
    const edits = el("optgroup", { label: "Yours" }, options(this.#drafts));
    fill(byId("example"), options(this.#examples), this.#drafts.length > 0 && edits);
  }

  /** Choose the entry with this text, adding it if there is none. */
  open(title, text) {
    if (!this.#entries.some((entry) => entry.text === text)) this.#add(title, text);
    else this.choose(this.#entries.findIndex((entry) => entry.text === text));
  }

  /** The first edit of an example makes a draft of it. */
  save(text) {
    if (!this.#drafts.includes(this.current)) this.#add(`Edited: ${this.current.title}`, text);
    this.current.text = text;
    remember("drafts", this.#drafts);
  }

  #add(title, text) {
    const twins = this.#drafts.filter((draft) => draft.title.replace(/ \(\d+\)$/, "") === title);
    this.#drafts.push({ title: twins.length > 0 ? `${title} (${twins.length + 1})` : title, text });
    remember("drafts", this.#drafts);
    this.choose(this.#entries.length - 1);
  }
}
