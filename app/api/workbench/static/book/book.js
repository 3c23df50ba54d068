// The view of a book: it joins its editor, its runs and its result.

import { byId, el, fill, withCode } from "../dom.js";
import { pretty } from "../json.js";
import { jobAddress, linkedRequest, showAddress, viewAddress } from "../link.js";
import { clearMark, clearProblems } from "../problems.js";
import { Runner } from "../runner.js";
import { BookEditor } from "./editor.js";
import { blankBook, withFiles } from "./files.js";
import { showBook } from "./result.js";

export class BookView {
  #editor;
  #runner = new Runner("book-progress", "book-problem", () => this.#refresh());
  /** The editor's version that the output belongs to; null for a job from elsewhere. */
  #shownVersion = null;
  /** A job does not repeat its book, so this keeps the `text` and `version` of each, by its id. */
  #sent = new Map();
  /** Whether the book is the example, none of which belongs with a user's own files. */
  #isExample = false;

  constructor(schema) {
    this.#editor = new BookEditor(schema, (id) => {
      if (id) clearMark(id);
      else clearProblems(byId("book-problem"));
      this.#refresh();
    });
    this.#open(pretty(blankBook()));
    byId("book-form").addEventListener("submit", (event) => {
      event.preventDefault();
      if (!this.#isBusy) this.#start(this.#price);
    });
    byId("book-example").addEventListener("click", () => {
      const [{ value }] = Object.values(schema.book.examples);
      this.#open(pretty({ ...value, scenarios: blankBook().scenarios }), true);
      this.#start(this.#price);
    });
    byId("book-files").addEventListener("change", ({ target }) => {
      this.openFiles([...target.files]);
      target.value = ""; // So that the same file can be chosen again once it is mended.
    });
  }

  get #isBusy() {
    const { running } = this.#runner;
    return (
      running !== null && (running.job === null || this.#shownVersion === this.#editor.version)
    );
  }

  /** The book is priced as soon as it has both its markets and its trades. */
  openFiles(files) {
    this.#start(async (run) => {
      const before = this.#isExample ? blankBook() : this.#editor.book;
      const { book, notes } = await withFiles(before, files, run.signal);
      this.#open(pretty(book));
      fill(
        byId("book-notes"),
        notes.map((note) => el("li", {}, withCode(note))),
      );
      const missing = [
        !book.trades && "trades",
        !(book.markets || book.underlyings) && "markets, or the underlyings",
        book.underlyings && !book.currencies && "currencies",
      ].find(Boolean);
      if (!missing) return this.#price(run);
      this.#say(`Now drop the ${missing}.`);
    });
  }

  openJob(job) {
    if (this.#runner.running?.job?.id === job.id) return;
    this.#runner.start(async (run) => {
      const { text, version = null } = this.#sent.get(job.id) ?? {};
      this.#clear(version);
      showBook({ text, result: await run.follow("Pricing", job), jobId: job.id });
    });
  }

  /** A book may become a job, which no link should start by itself. */
  openLink() {
    this.#runner.start(async () => {
      this.#open(await linkedRequest("book"));
      this.#say("The link's book is loaded, with its seed. Press Price book.");
    });
  }

  #open(text, isExample = false) {
    this.#isExample = isExample;
    fill(byId("book-notes"));
    this.#editor.open(text);
  }

  #start(work) {
    showAddress(viewAddress("book"));
    this.#runner.start(work);
  }

  #price = async (run) => {
    const { text, version } = this.#editor;
    let jobId;
    const onJob = ({ id }) => {
      jobId = id;
      this.#sent.set(id, { text, version });
      showAddress(jobAddress(id));
      this.#clear(version);
    };
    const result = await run.price("Pricing", text, { path: "price/book", onJob });
    this.#clear(version);
    showBook({ text, result, jobId });
  };

  #say(step) {
    this.#clear(null);
    byId("book-step").textContent = step;
    byId("book-welcome").hidden = false;
  }

  #clear(version) {
    byId("book-welcome").hidden = true;
    fill(byId("book-result")).hidden = true;
    this.#shownVersion = version;
    this.#refresh();
  }

  #refresh() {
    const isCurrent = [null, this.#editor.version].includes(this.#shownVersion);
    byId("book-stale").hidden = byId("book-result").hidden || isCurrent;
    byId("book-output").classList.toggle("stale", !byId("book-stale").hidden);
    byId("book-output").classList.toggle("busy", this.#runner.running !== null);
    byId("book-price").ariaDisabled = this.#isBusy;
  }
}
