// The view of one trade: it joins the editor, the runs and the result.

import { apiKey, postBatch, Problem } from "./api.js";
import { byId, copyOnClick, el, fill } from "./dom.js";
import { curlCommand } from "./form/curl.js";
import { Editor } from "./form/editor.js";
import { parseRequest, pretty, requestText } from "./json.js";
import { jobAddress, leaveLink, linkedRequest, showAddress, viewAddress } from "./link.js";
import { clearMark, clearProblems, markWarnings } from "./problems.js";
import { compare } from "./result/compare.js";
import { hideResult, showResult } from "./result/result.js";
import { Runner } from "./runner.js";

const STARTERS = ["asian-greeks", "barrier", "heston", "autocallable"];

export class TradeView {
  #editor;
  #runner = new Runner("progress", "problem", () => this.refresh());
  /** The text of the trade that the output belongs to. */
  #shownText = null;
  #isOpening = true;

  constructor(schema) {
    this.#editor = new Editor(schema, (id) => {
      if (id) clearMark(id);
      else clearProblems();
      if (!this.#isOpening) leaveLink("trade");
      this.refresh();
    });
    this.#editor.load();
    this.#isOpening = false;
    this.#listen();
    this.#offer(STARTERS.map((name) => schema.examples[name]).filter(Boolean));
  }

  /** A direct answer is waited for. A job is not, unless it is this very trade's. */
  get #isBusy() {
    const { running } = this.#runner;
    return running !== null && (running.job === null || this.#shownText === this.#editor.text);
  }

  refresh() {
    const { text } = this.#editor;
    const asJob = byId("as-job").checked;
    byId("curl").textContent = curlCommand({ body: text, asJob, withKey: apiKey() !== "" });
    const isEmpty = byId("result").hidden && byId("comparison").hidden;
    byId("stale").hidden = isEmpty || this.#shownText === text;
    byId("output").classList.toggle("stale", !byId("stale").hidden);
    byId("output").classList.toggle("busy", this.#runner.running !== null);
    // Not `disabled`, which would throw the keyboard's focus off the button just pressed.
    for (const id of ["price", "compare"]) byId(id).ariaDisabled = this.#isBusy;
  }

  openJob(job) {
    if (this.#runner.running?.job?.id === job.id) return;
    this.#start(async (run) => {
      const text = requestText(job.request);
      this.#openLinked(`Job ${job.id.slice(0, 8)}`, text);
      this.#show({ text, result: await run.follow("Pricing", job), jobId: job.id });
    });
  }

  /** It is priced in a batch, so that no link can start a job. */
  openLink() {
    this.#start(async (run) => {
      const text = await linkedRequest("trade");
      this.#openLinked("From a link", text);
      if (byId("fields").disabled) throw new Problem({ detail: "The link holds no request." });
      const [{ result, error }] = await postBatch([text], run.signal);
      if (error) throw new Problem(error);
      this.#show({ text, result });
    });
  }

  /** Price an option, or else the trade that is being edited, in a fitted market. */
  priceWith(fitted, option) {
    showAddress(viewAddress("trade"));
    this.#start((run) => {
      const request = option ? { option } : parseRequest(this.#editor.text);
      this.#editor.open("On the fitted model", pretty({ ...request, ...fitted }));
      return this.#price(run, this.#editor.text);
    });
  }

  #openLinked(title, text) {
    this.#isOpening = true;
    this.#editor.open(title, text);
    this.#isOpening = false;
    this.#clear(text);
  }

  #show(shown) {
    showResult(shown);
    if (shown.text === this.#editor.text) markWarnings(shown.result.warnings);
  }

  #start(work) {
    byId("welcome").hidden = true;
    this.#runner.start(work);
  }

  #whenFree(work) {
    if (this.#isBusy) return;
    showAddress(viewAddress("trade"));
    this.#start((run) => work(run, this.#editor.text));
  }

  #clear(text) {
    hideResult();
    fill(byId("comparison")).hidden = true;
    this.#shownText = text;
    this.refresh();
  }

  #price = async (run, text) => {
    let jobId;
    // The last result stays through a short run, but not under the address of another.
    const onJob = ({ id }) => {
      jobId = id;
      showAddress(jobAddress(id));
      this.#clear(text);
    };
    const result = await run.price("Pricing", text, { asJob: byId("as-job").checked, onJob });
    this.#clear(text);
    this.#show({ text, result, jobId });
  };

  #compare = (run, text) => {
    this.#clear(text);
    return compare(run, text, ({ name, body, result }) =>
      showResult({ text: body, result, method: name }),
    );
  };

  #offer(examples) {
    const button = ({ summary, value }) => {
      const onclick = () => {
        this.#editor.open(summary, pretty(value));
        this.#whenFree(this.#price);
      };
      return el("button", { onclick }, summary);
    };
    fill(byId("starters"), examples.map(button));
  }

  #listen() {
    const on = (id, type, work) =>
      byId(id).addEventListener(type, (event) => {
        event.preventDefault();
        this.#whenFree(work);
      });
    on("trade-form", "submit", this.#price);
    on("compare", "click", this.#compare);
    byId("restore").addEventListener("click", () =>
      this.#editor.open("As priced", this.#shownText),
    );
    byId("as-job").addEventListener("change", () => this.refresh());
    addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
      const isShortcut = key === "Enter" && (ctrlKey || metaKey);
      if (isShortcut && !byId("trade-view").hidden) this.#whenFree(this.#price);
    });
    copyOnClick(byId("copy-curl"), () => byId("curl").textContent);
  }
}
