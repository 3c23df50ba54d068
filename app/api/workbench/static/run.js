// One piece of work, from the click to its results: answered directly, or followed as a job.

import { cancelJob, jobEvents, postPrice, Problem } from "./api.js";
import { showLink } from "./link.js";
import { showProgress } from "./progress.js";

const RETRY_MILLISECONDS = 1000;

const isFinal = (job) => job.status !== "queued" && job.status !== "running";

const tooEarly = () => new Problem({ detail: "It was cancelled before it had an estimate." });

export class Run {
  #controller = new AbortController();
  #jobId = null;
  cancelled = false;

  get signal() {
    return this.#controller.signal;
  }

  async price(title, body, { asJob, onJob } = {}) {
    showLink(null);
    showProgress(title);
    const { result, job } = await postPrice(body, asJob, this.signal);
    if (result) return result;
    onJob?.();
    return this.follow(title, job);
  }

  async follow(title, job) {
    this.#jobId = job.id;
    showLink(job.id);
    showProgress(title, job);
    const final = isFinal(job) ? job : await this.#watch(title);
    this.#jobId = null;
    this.cancelled ||= final.status === "cancelled";
    if (final.error) throw new Problem(final.error);
    if (final.result === null) throw tooEarly();
    return final.result;
  }

  /** A job outlives a lost connection and a restart of the server, so watching it does too. */
  async #watch(title) {
    for (;;) {
      try {
        for await (const job of jobEvents(this.#jobId, this.signal)) {
          if (isFinal(job)) return job;
          showProgress(title, job);
        }
      } catch (error) {
        if (this.signal.aborted || error.status < 500) throw error;
      }
      showProgress(`${title}: reconnecting`);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
  }

  /** A job keeps its last estimate. A direct run stops when its client hangs up. */
  async cancel() {
    this.cancelled = true;
    if (this.#jobId === null) this.#controller.abort(tooEarly());
    else await cancelJob(this.#jobId).catch((error) => this.#controller.abort(error));
  }

  /** Stop waiting. A job goes on. */
  leave() {
    this.#controller.abort();
  }
}
