// One piece of work, from the click to its results: answered directly, or followed as a job.

import { cancelJob, jobEvents, postPrice, Problem } from "./api.js";

const RETRY_MILLISECONDS = 1000;

export const isFinal = (job) => job.status !== "queued" && job.status !== "running";

const tooEarly = () => new Problem({ detail: "It was cancelled before it had an estimate." });

export class Run {
  #controller = new AbortController();
  #onProgress;
  /** The job that is being followed, if there is one. */
  job = null;
  cancelled = false;

  /** `onProgress(title, job)` has no job while a direct answer is awaited. */
  constructor(onProgress) {
    this.#onProgress = onProgress;
  }

  get signal() {
    return this.#controller.signal;
  }

  async price(title, body, { path = "price", asJob, onJob } = {}) {
    this.#onProgress(title);
    const { result, job } = await postPrice(path, body, asJob, this.signal);
    if (result) return result;
    onJob?.(job);
    return this.follow(title, job);
  }

  async follow(title, job) {
    this.job = job;
    this.#onProgress(title, job);
    const final = isFinal(job) ? job : await this.#watch(title);
    this.job = null;
    this.cancelled ||= final.status === "cancelled";
    if (final.error) throw new Problem(final.error);
    if (final.result === null) throw tooEarly();
    return final.result;
  }

  /** A job outlives a lost connection and a restart of the server, so watching it does too. */
  async #watch(title) {
    for (;;) {
      try {
        for await (const job of jobEvents(this.job.id, this.signal)) {
          if (isFinal(job)) return job;
          this.#onProgress(title, job);
        }
      } catch (error) {
        if (this.signal.aborted || error.status < 500) throw error;
      }
      this.#onProgress(`${title}: reconnecting`);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
  }

  /** A job keeps its last estimate, and goes on if this throws. A direct run just stops. */
  async cancel() {
    if (this.job === null) this.#controller.abort(tooEarly());
    else await cancelJob(this.job.id);
    this.cancelled = true;
  }

  /** Stop waiting. A job goes on. */
  leave() {
    this.#controller.abort();
  }
}
