// Starts the page, and shows the view that its address names.

import { apiKey, getJob, getSchema } from "./api.js";
import { BookView } from "./book/book.js";
import { ChainView } from "./chain/chain.js";
import { byId } from "./dom.js";
import { readSchema } from "./form/schema.js";
import { dismiss } from "./jobs/background.js";
import { openJobs } from "./jobs/list.js";
import { linked } from "./link.js";
import { clearMark, showProblem } from "./problems.js";
import { recall, remember } from "./storage.js";
import { loadTemplates } from "./templates.js";
import { TradeView } from "./trade.js";

const VIEWS = ["trade", "book", "chain", "jobs"];

let trade;
let book;
let chain;

function show(view) {
  for (const name of VIEWS) {
    byId(`${name}-view`).hidden = name !== view;
    byId(`${name}-tab`).ariaCurrent = name === view ? "page" : null;
  }
}

async function followAddress() {
  if (linked("job")) return openJob(linked("job"));
  show(VIEWS.find((name) => linked(name) !== null) ?? "trade");
  if (linked("trade")) trade.openLink();
  else if (linked("book")) book.openLink();
  else if (linked("jobs") !== null) openJobs();
}

async function openJob(id) {
  try {
    const job = await getJob(id);
    if (linked("job") !== id) return;
    dismiss(id);
    show(job.book ? "book" : "trade");
    (job.book ? book : trade).openJob(job);
  } catch (error) {
    show("trade");
    showProblem(error);
  }
}

function listen() {
  let wasRefused = false;
  byId("api-key").addEventListener("input", ({ target }) => {
    wasRefused ||= target.hasAttribute("aria-invalid");
    remember("key", apiKey());
    clearMark("api-key");
    trade.refresh();
  });
  byId("api-key").addEventListener("change", () => {
    if (!wasRefused) return;
    wasRefused = false;
    followAddress();
    book.resume();
  });
  addEventListener("hashchange", followAddress);
  // A file may be dropped on any view. It is a book, unless the view is that of a chain.
  const hasFiles = ({ dataTransfer }) => dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    const files = [...event.dataTransfer.files];
    if (!byId("chain-view").hidden) return chain.openFiles(files);
    show("book");
    book.openFiles(files);
  });
}

try {
  byId("api-key").value = recall("key") ?? "";
  // A chart is drawn once, in whatever font there is by then.
  const [openapi] = await Promise.all([
    getSchema(),
    loadTemplates(),
    document.fonts.load("1em Inter").catch(console.warn),
  ]);
  const schema = readSchema(openapi);
  trade = new TradeView(schema);
  book = new BookView(schema);
  chain = new ChainView(schema, (fitted, option) => {
    show("trade");
    trade.priceWith(fitted, option);
  });
  listen();
  followAddress();
} catch (error) {
  showProblem(error);
}
