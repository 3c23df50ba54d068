// Taking a result away: as a link, or as a file.

import { byId, copyOnClick, el } from "./dom.js";
import { withSeed } from "./json.js";
import { jobAddress, requestAddress, showAddress } from "./link.js";
import { showProblem } from "./problems.js";

/** `kind` is "trade" or "book", and `text` the request. `files` makes a Blob for each format. */
export function shareButtons({ kind, name, text, result, jobId, files }) {
  const seeded = () => withSeed(text, result.seed);
  const address = async () => {
    const link = jobId ? jobAddress(jobId) : await requestAddress(kind, seeded());
    showAddress(link);
    return link;
  };
  const stem = name.toLowerCase().replace(/[^a-z0-9]+/g, "-");
  const download = ([format, make]) => {
    const onclick = async () => {
      try {
        save(`${stem}.${format}`, await make());
      } catch (error) {
        showProblem(error, byId(kind === "book" ? "book-problem" : "problem"), "Not downloaded");
      }
    };
    const title = format.toUpperCase();
    return el("button", { onclick, "aria-label": `Download ${title}` }, title);
  };
  const json = () => {
    const both = `{"request": ${seeded()},\n"result": ${JSON.stringify(result, null, 2)}}\n`;
    return new Blob([both], { type: "application/json" });
  };
  return el(
    "div",
    { class: "share" },
    copyOnClick(el("button", {}, "Copy link"), address, "The link is in the address bar"),
    Object.entries({ ...files, json }).map(download),
  );
}

function save(name, blob) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** For one trade's estimates. The byte-order mark makes Excel read it as UTF-8. */
export function csvOf(rows) {
  const lines = rows.map((row) => `${row.map(cell).join(",")}\r\n`);
  return new Blob(["\ufeff", ...lines], { type: "text/csv" });
}

function cell(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run text that starts like a formula.
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
