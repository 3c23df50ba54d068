// The panel of a run in progress.

import { byId, facts, fill } from "./dom.js";
import { count, duration, estimate, margin } from "./format.js";

/** Without a job there is nothing to measure, and the bar only shows that work goes on. */
export function showProgress(title, job) {
  const queued = job?.status === "queued";
  byId("progress-title").textContent = queued ? `${title}: waiting for a worker` : title;
  if (job) byId("progress-bar").value = job.progress.fraction;
  else byId("progress-bar").removeAttribute("value");
  fill(byId("progress-facts"), job && describe(job.progress));
  byId("progress").hidden = false;
}

export function hideProgress() {
  if (document.activeElement === byId("cancel")) byId("price").focus({ preventScroll: true });
  byId("progress").hidden = true;
}

function describe({ samples, fraction, price, standard_error: error, eta_seconds: left }) {
  return facts([
    ["Done", `${Math.floor(100 * fraction)}%`],
    ["Draws", count(samples)],
    ["Estimate so far", price !== null && estimate(price, error)],
    ["Standard error", error !== null && margin(error)],
    ["Time left", left !== null && duration(Math.ceil(left))],
  ]);
}
