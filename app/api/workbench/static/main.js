// Joins the editor, the runs and the output.

import { apiKey, getJob, getSchema } from "./api.js";
import { compare } from "./compare.js";
import { curlCommand } from "./curl.js";
import { announce, byId, copyOnClick, fill } from "./dom.js";
import { Editor } from "./editor.js";
import { linkedJob, showLink } from "./link.js";
import { clearMark, clearProblems, showProblem } from "./problems.js";
import { hideProgress } from "./progress.js";
import { showResult } from "./result.js";
import { Run } from "./run.js";
import { readSchema } from "./schema.js";
import { recall, remember } from "./storage.js";

const narrow = matchMedia("(width < 900px)");

let editor;
let running = null;
/** The text of the trade that the output belongs to. */
let shownText = null;

function refresh() {
  const asJob = byId("as-job").checked;
  byId("curl").textContent = curlCommand({ body: editor.text, asJob, withKey: apiKey() !== "" });
  const empty = byId("result").hidden && byId("comparison").hidden;
  byId("stale").hidden = empty || shownText === editor.text;
}

function setRunning(run) {
  running = run;
  // Not `disabled`, which would throw the keyboard's focus off the button just pressed.
  for (const id of ["price", "compare"]) byId(id).ariaDisabled = run !== null;
  byId("output").classList.toggle("busy", run !== null);
  if (run === null) hideProgress();
  refresh();
}

/** Do `work(run)` in place of whatever is being waited for. */
async function start(work) {
  running?.leave();
  const run = new Run();
  setRunning(run);
  clearProblems();
  announce("Pricing");
  byId("welcome").hidden = true;
  if (narrow.matches) byId("output").scrollIntoView();
  else byId("output").scrollTop = 0;
  try {
    await work(run);
  } catch (error) {
    if (error.name !== "AbortError") showProblem(error);
  }
  if (running === run) setRunning(null);
}

function clearOutput(text) {
  for (const id of ["result", "comparison"]) fill(byId(id)).hidden = true;
  shownText = text;
  refresh();
}

async function priceTrade(run) {
  const { text } = editor;
  const clear = () => clearOutput(text);
  // The last result stays through a short run, but not under the link of another.
  const result = await run.price("Pricing", text, { asJob: byId("as-job").checked, onJob: clear });
  clear();
  showResult(result);
}

async function compareMethods(run) {
  clearOutput(editor.text);
  await compare(run, editor.text, ({ name, result }) => showResult(result, name));
  showLink(null); // A link reopens one job, never the comparison.
}

async function reopen(run) {
  const job = await getJob(linkedJob(), run.signal);
  editor.open(`Job ${job.id.slice(0, 8)}`, job.request);
  clearOutput(editor.text);
  showResult(await run.follow("Pricing", job));
}

function followLink() {
  if (linkedJob()) start(reopen);
}

function listen() {
  const whenIdle = (work) => (event) => {
    event.preventDefault();
    if (running === null) start(work);
  };
  byId("trade").addEventListener("submit", whenIdle(priceTrade));
  byId("compare").addEventListener("click", whenIdle(compareMethods));
  byId("cancel").addEventListener("click", () => running.cancel());
  byId("as-job").addEventListener("change", refresh);
  byId("api-key").addEventListener("input", () => {
    remember("key", apiKey());
    clearMark("api-key");
    refresh();
  });
  byId("api-key").addEventListener("change", () => {
    if (running === null && shownText === null) followLink();
  });
  addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) whenIdle(priceTrade)(event);
  });
  addEventListener("hashchange", followLink);
  copyOnClick(byId("copy-curl"), () => byId("curl").textContent);
  copyOnClick(byId("copy-link"), () => byId("job-link").href);
}

try {
  byId("api-key").value = recall("key") ?? "";
  editor = new Editor(readSchema(await getSchema()), (id) => {
    if (id) clearMark(id);
    else clearProblems();
    refresh();
  });
  editor.load();
  listen();
  followLink();
} catch (error) {
  showProblem(error);
}
