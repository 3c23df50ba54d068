// The runs of one view, one at a time: the panel of progress, and the box for what goes wrong.

import { announce, byId, el, factList, fill } from "./dom.js";
import { count, duration, estimate, margin } from "./format.js";
import { keepInSight } from "./jobs/background.js";
import { jobAddress } from "./link.js";
import { jobName } from "./names.js";
import { clearProblems, showProblem } from "./problems.js";
import { Run } from "./run.js";

const narrow = matchMedia("(width < 900px)");

export class Runner {
  #panel;
  #problem;
  #onChange;
  #words;
  #title = el("h2");
  #bar = el("progress", { "aria-label": "Progress" });
  #details = el("div");
  #cancel = el("button", { onclick: () => this.#stop() }, "Cancel");
  running = null;

  /** Takes the ids of its two elements. `onChange()` is called as a run begins, moves and ends. */
  constructor(panelId, problemId, onChange, words = { doing: "Pricing", failure: "Not priced" }) {
    this.#words = words;
    this.#panel = fill(byId(panelId), this.#title, this.#bar, this.#cancel, this.#details);
    this.#problem = byId(problemId);
    this.#onChange = onChange;
  }

  /** Do `work(run)` in place of whatever is being waited for. A job that is left goes on. */
  async start(work) {
    if (this.running?.job) keepInSight(this.running.job);
    this.running?.leave();
    const run = new Run((title, job) => this.running === run && this.#show(title, job));
    this.running = run;
    clearProblems(this.#problem);
    announce(this.#words.doing);
    if (narrow.matches) this.#panel.parentNode.scrollIntoView();
    else this.#panel.parentNode.scrollTop = 0;
    this.#show(this.#words.doing);
    try {
      await work(run);
    } catch (error) {
      if (error.name !== "AbortError") showProblem(error, this.#problem, this.#words.failure);
    }
    if (this.running !== run) return;
    this.running = null;
    if (document.activeElement === this.#cancel)
      this.#panel.parentNode.focus({ preventScroll: true });
    this.#panel.hidden = true;
    this.#onChange();
  }

  async #stop() {
    clearProblems(this.#problem);
    await this.running.cancel().catch((error) => {
      showProblem(error, this.#problem, "Not cancelled: the job goes on");
    });
  }

  /** Without a job there is nothing to measure, and the bar only shows that work goes on. */
  #show(title, job) {
    const doing = job?.status === "queued" ? "Waiting for a worker" : title;
    const link = job && el("a", { href: jobAddress(job.id) }, jobName(job));
    // A link that is replaced loses the focus, and any click that has begun on it.
    if (this.#title.textContent !== doing + (link ? `: ${link.textContent}` : "")) {
      fill(this.#title, doing, link && [": ", link]);
    }
    if (job) this.#bar.value = job.progress.fraction;
    else this.#bar.removeAttribute("value");
    fill(this.#details, job && describe(job.progress));
    this.#panel.hidden = false;
    this.#onChange();
  }
}

function describe({ samples, fraction, price, standard_error: error, eta_seconds: left }) {
  return factList([
    ["Done", `${Math.floor(100 * fraction)}%`],
    ["Paths", count(samples)],
    ["Estimate so far", price !== null && estimate(price, error)],
    ["Standard error", error !== null && margin(error)],
    ["Time left", left !== null && duration(Math.ceil(left))],
  ]);
}
