// Taking a result away: as a link, or as a file.

import { copyOnClick, el } from "./dom.js";
import { withSeed } from "./json.js";
import { jobAddress, requestAddress, showAddress } from "./link.js";

/** `kind` is "trade" or "book", `text` the request if it is known, and `rows()` the cells of the CSV file. */
export function shareButtons({ kind, name, text, result, jobId, rows }) {
  const seeded = () => (text ? withSeed(text, result.seed) : "null");
  const address = async () => {
    const link = jobId ? jobAddress(jobId) : await requestAddress(kind, seeded());
    showAddress(link);
    return link;
  };
  const stem = name.toLowerCase().replace(/[^a-z0-9]+/g, "-");
  const download = (format, type, content) => {
    const onclick = () => save(`${stem}.${format.toLowerCase()}`, new Blob([content()], { type }));
    return el("button", { onclick, "aria-label": `Download ${format}` }, format);
  };
  const json = () => `{"request": ${seeded()},\n"result": ${JSON.stringify(result, null, 2)}}\n`;
  return el(
    "div",
    { class: "share" },
    copyOnClick(el("button", {}, "Copy link"), address, "The link is in the address bar"),
    download("CSV", "text/csv", () => csv(rows())),
    download("JSON", "application/json", json),
  );
}

function save(name, blob) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The byte-order mark makes Excel read it as UTF-8. */
const csv = (rows) => `\ufeff${rows.map((row) => row.map(cell).join(",")).join("\r\n")}\r\n`;

function cell(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run text that starts like a formula.
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
