// The view of the server's jobs, a page at a time.

import { cancelJob, deleteJob, listJobs } from "../api.js";
import { byId, el, fill, table } from "../dom.js";
import { count } from "../format.js";
import { jobAddress } from "../link.js";
import { jobName } from "../names.js";
import { clearProblems, showProblem } from "../problems.js";
import { isFinal } from "../run.js";
import { outcome, status } from "./status.js";

const POLL_MILLISECONDS = 1000;
const HEADINGS = ["Trade", "Status", "Price", "Paths", "Submitted", "Action"];

/** The addresses of the pages from the newest to the one shown. */
let trail = [undefined];
let timer;
let asked = 0;
/** Whether the box of problems tells of a failed action, which a good listing must not erase. */
let hasFailedAction = false;

export function openJobs() {
  trail = [undefined];
  hasFailedAction = false;
  refresh();
}

/** It asks again for as long as the view is open, as a job may come from elsewhere. */
async function refresh() {
  clearTimeout(timer);
  if (byId("jobs-view").hidden) return;
  const turn = ++asked;
  try {
    const page = await listJobs(trail.at(-1));
    if (turn !== asked) return;
    if (!hasFailedAction) clearProblems(byId("jobs-problem"));
    draw(page);
  } catch (error) {
    if (turn !== asked) return;
    hasFailedAction = false;
    showProblem(error, byId("jobs-problem"), "Not listed");
    if (error.status < 500) return;
  }
  timer = setTimeout(refresh, POLL_MILLISECONDS);
}

function draw({ jobs, next }) {
  const list = byId("job-list");
  const key = JSON.stringify([jobs.map((job) => [job.id, isFinal(job)]), next, trail]);
  // Links and buttons stay while only figures move, so that none is replaced under a click.
  if (list.dataset.key !== key) {
    list.dataset.key = key;
    const turn = (name, pages) => {
      const onclick = () => {
        trail = pages;
        refresh();
      };
      return el("button", { onclick }, name);
    };
    const none = "None yet. A run becomes a job when it is long, or when As a job is ticked.";
    fill(
      list,
      jobs.length > 0 ? table("Jobs", HEADINGS, jobs.map(row)) : el("p", { class: "muted" }, none),
      trail.length > 1 && turn("Newer", trail.slice(0, -1)),
      next && turn("Older", [...trail, next]),
    );
  }
  list.querySelectorAll("tbody tr").forEach(({ cells }, index) => {
    const job = jobs[index];
    [status(job), outcome(job), count(job.progress.samples)].forEach((content, at) =>
      fill(cells[at + 1], content),
    );
  });
}

function row(job) {
  const when = { dateStyle: "medium", timeStyle: "short" };
  const [name, act] = isFinal(job) ? ["Delete", deleteJob] : ["Cancel", cancelJob];
  const onclick = async () => {
    if (isFinal(job) && !confirm(`Delete this job and its result?\n${jobName(job)}`)) return;
    hasFailedAction = false;
    await act(job.id).then(refresh, (error) => {
      hasFailedAction = true;
      showProblem(error, byId("jobs-problem"), isFinal(job) ? "Not deleted" : "Not cancelled");
    });
  };
  return [
    el("a", { href: jobAddress(job.id) }, jobName(job)),
    ...["", "", ""],
    new Date(job.created_at).toLocaleString("en-GB", when),
    el("button", { class: "link", onclick }, name),
  ];
}
