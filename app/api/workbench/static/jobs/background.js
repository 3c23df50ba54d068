// The strip of jobs that this tab began and then left for other work.

import { getJob } from "../api.js";
import { announce, byId, el, fill } from "../dom.js";
import { jobAddress } from "../link.js";
import { jobName } from "../names.js";
import { isFinal } from "../run.js";
import { outcome, status } from "./status.js";

const POLL_MILLISECONDS = 1000;

export const dismiss = (id) => byId(`background:${id}`)?.remove();

/** It polls: a browser opens only six connections to a server, and a stream would hold one. */
export async function keepInSight(job) {
  dismiss(job.id);
  const state = el("span");
  const close = { class: "quiet", "aria-label": "Hide this job", onclick: () => dismiss(job.id) };
  const link = el("a", { href: jobAddress(job.id) }, jobName(job));
  const item = el("li", { id: `background:${job.id}` }, link, state, el("button", close, "×"));
  byId("background").append(item);
  while (item.isConnected) {
    fill(state, outcome(job), " ", status(job));
    if (isFinal(job)) return announce(`${jobName(job)}: ${job.status}`);
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    try {
      job = await getJob(job.id);
    } catch (error) {
      if (error.status === 404) item.remove();
    }
  }
}
