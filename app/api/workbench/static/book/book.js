// The view of a book: it joins its files, its editor, its runs and its result.

import { getJobRequest } from "../api.js";
import { byId, fill } from "../dom.js";
import { parseRequest, pretty } from "../json.js";
import { jobAddress, leaveLink, linkedRequest, showAddress, viewAddress } from "../link.js";
import { clearMark, clearProblems, markFields } from "../problems.js";
import { Runner } from "../runner.js";
import { recall, remember } from "../storage.js";
import { BookEditor } from "./editor.js";
import { blankBook, missingFrom, showFiles, Waiting, withoutFile } from "./files.js";
import { showBook } from "./result.js";

/** A book of more trades is too slow to store at each edit, and does not outlast a reload. */
const MOST_REMEMBERED = 2000;

export class BookView {
  #editor;
  #runner = new Runner("book-progress", "book-problem", () => this.#refresh());
  #waiting = new Waiting();
  /** The editor's version that the output belongs to. */
  #shownVersion = null;
  /** By the id of each job that was sent from here, the editor's version then. */
  #sent = new Map();
  /** Whether the book is the example, none of which belongs with a user's own files. */
  #isExample = false;
  /** The text of a book that another has taken the place of, until the user goes back to it. */
  #displaced = null;
  #isOpening = false;

  constructor(schema) {
    this.#editor = new BookEditor(schema, (id) => this.#edited(id));
    const { text = pretty(blankBook()), isExample } = recall("book") ?? {};
    this.#open(text, isExample);
    const on = (id, work) => byId(id).addEventListener("click", work);
    byId("book-form").addEventListener("submit", (event) => {
      event.preventDefault();
      if (!this.#isBusy) this.#start(this.#readAndPrice);
    });
    on("book-example", () => {
      const [{ value }] = Object.values(schema.book.examples);
      this.#replace(pretty({ ...value, scenarios: blankBook().scenarios }), true);
      this.#start(this.#price);
    });
    on("book-clear", () =>
      this.#start(() => {
        this.#replace(pretty(blankBook()));
        this.#say("Drop a book on the page");
      }),
    );
    on("book-back", () => this.#start(() => this.#replace(this.#displaced)));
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
    this.#waiting.add(files);
    this.#start(this.#readAndPrice);
  }

  /** Reads the files that were chosen before the server had its key. */
  resume() {
    if (this.#waiting.files.length > 0) this.#runner.start(this.#readAndPrice);
  }

  openJob(job) {
    if (this.#runner.running?.job?.id === job.id) return;
    this.#runner.start(async (run) => {
      if (this.#sent.get(job.id) !== this.#editor.version || this.#waiting.files.length > 0) {
        this.#replace(pretty(parseRequest(await getJobRequest(job.id, run.signal))));
        this.#sent.set(job.id, this.#editor.version);
      }
      const { text, version } = this.#editor;
      this.#clear(version);
      this.#show(text, version, await run.follow("Pricing", job), job.id);
    });
  }

  /** A book may become a job, which no link should start by itself. */
  openLink() {
    this.#runner.start(async () => {
      this.#replace(await linkedRequest("book"));
      this.#say("The link's book is loaded, with its seed. Press Price book.");
    });
  }

  #replace(text, isExample = false) {
    const isWorthKeeping = !this.#isExample && this.#editor.book.trades;
    if (text !== this.#editor.text) this.#displaced = isWorthKeeping ? this.#editor.text : null;
    this.#waiting.files = [];
    this.#open(text, isExample);
  }

  #open(text, isExample = false) {
    this.#isExample = isExample;
    this.#isOpening = true;
    this.#editor.open(text);
    this.#isOpening = false;
  }

  #edited(id) {
    if (id) clearMark(id);
    else clearProblems(byId("book-problem"));
    if (!this.#isOpening) leaveLink("book");
    const isSmall = !(this.#editor.book.trades?.length > MOST_REMEMBERED);
    remember("book", isSmall ? { text: this.#editor.text, isExample: this.#isExample } : null);
    if (!id) this.#showFiles();
    this.#refresh();
  }

  #start(work) {
    showAddress(viewAddress("book"));
    this.#runner.start(work);
  }

  #readAndPrice = async (run) => {
    if (this.#waiting.files.length === 0) return this.#price(run);
    this.#showFiles();
    const before = this.#isExample ? blankBook() : this.#editor.book;
    const book = await this.#waiting.readInto(before, run.signal).finally(() => this.#showFiles());
    this.#open(pretty(book));
    if (!this.#askForMore()) await this.#price(run);
  };

  #askForMore() {
    const missing = missingFrom(this.#editor.book);
    if (missing) this.#say(`Now drop the ${missing}.`);
    return Boolean(missing);
  }

  #price = async (run) => {
    const { text, body, version } = this.#editor;
    let jobId;
    const onJob = ({ id }) => {
      jobId = id;
      this.#sent.set(id, version);
      showAddress(jobAddress(id));
      this.#clear(version);
    };
    const result = await run.price("Pricing", body, { path: "price/book", onJob });
    this.#show(text, version, result, jobId);
  };

  #show(text, version, result, jobId) {
    this.#clear(version);
    showBook({ text, result, jobId });
    const faults = result.trades.flatMap(({ error }) => error?.errors ?? []);
    if (version === this.#editor.version) markFields(faults, byId("book-problem"));
  }

  #showFiles() {
    showFiles(this.#editor.book, this.#waiting, {
      onRemove: (name) =>
        this.#start(() => {
          this.#open(pretty(withoutFile(this.#editor.book, name)));
          this.#askForMore();
        }),
      onDiscard: (name) => {
        this.#waiting.remove(name);
        this.#start(this.#waiting.files.length > 0 ? this.#readAndPrice : () => this.#showFiles());
      },
    });
    byId("book-back").hidden = this.#displaced === null;
  }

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
    const isWaiting = this.#waiting.files.length > 0;
    const isCurrent = this.#shownVersion === this.#editor.version && !isWaiting;
    byId("book-stale").hidden = byId("book-result").hidden || isCurrent;
    byId("book-stale").textContent = isWaiting
      ? "This result is from before the files that are not read."
      : "The book has changed since this result.";
    byId("book-output").classList.toggle("stale", !byId("book-stale").hidden);
    byId("book-output").classList.toggle("busy", this.#runner.running !== null);
    byId("book-price").ariaDisabled = this.#isBusy;
  }
}
