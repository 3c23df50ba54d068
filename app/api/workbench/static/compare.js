// One trade priced five ways, with the same number of draws and the same seed.

import { byId, el, fill, table } from "./dom.js";
import { count, duration, estimate, halfWidth, margin, ratio } from "./format.js";
import { isObject, oneLine, parse } from "./json.js";

/** The user's strata and vectors apply to the paper's method, and would spoil the other two. */
const UNTUNED = { strata: null, drift: null, direction: null };
const paper = (allocation) => ({ variance_reduction: "importance_sampling", allocation });

const METHODS = [
  ["Plain", { ...UNTUNED, variance_reduction: "none", allocation: "proportional", strata: 1 }],
  ["Proportional", paper("proportional")],
  ["Rule a", paper("neyman")],
  ["Rule b", paper("min_variance")],
  [
    "Auto",
    { ...UNTUNED, variance_reduction: "auto", allocation: "min_variance", safeguards: true },
  ],
];

/** Each method must spend the whole budget, so nothing may stop it early. */
const NO_EARLY_STOP = { abs_tolerance: null, rel_tolerance: null, max_seconds: null };

/** Runs the methods one at a time, so that their times compare. `show(row)` opens one of them. */
export async function compare(run, text, show) {
  const rows = [];
  for (const [name, settings] of METHODS) {
    const body = variant(text, settings, rows[0]?.result.seed);
    const title = `${name} (${rows.length + 1} of ${METHODS.length})`;
    const result = await run.price(title, body).catch((error) => {
      if (!run.cancelled || rows.length === 0) throw error;
    });
    // Part of a budget does not compare with the whole.
    if (run.cancelled) return show(rows.at(-1) ?? { name, result });
    rows.push({ name, result });
    draw(rows, show);
  }
  show(rows.at(-1));
}

function variant(text, settings, seed = null) {
  let request;
  try {
    request = parse(text);
  } catch {
    return text; // The server says best what is wrong with it.
  }
  if (!isObject(request) || !isObject(request.sampling ?? {})) return text;
  const sampling = { ...request.sampling, ...NO_EARLY_STOP, ...settings };
  sampling.seed ??= seed;
  return oneLine({ ...request, sampling, greeks: [] });
}

/** Rules a and b share one ideal variance: only the realized one tells them apart. */
const variance = ({ diagnostics }) => diagnostics.realized_standard_error ** 2;

function draw(rows, show) {
  const plain = rows[0].result;
  const gain = (result) => variance(plain) / variance(result);
  const best = Math.max(10, ...rows.map(({ result }) => gain(result)).filter(Number.isFinite));
  const cells = (row) => {
    const { price, diagnostics, warnings } = row.result;
    const error = halfWidth(diagnostics.realized_interval);
    return [
      el("button", { class: "link", onclick: () => show(row) }, row.name),
      estimate(price, error),
      margin(error),
      gainBar(gain(row.result), best),
      duration(diagnostics.elapsed_seconds),
      warnings.length > 0 ? el("span", { class: "caution" }, warnings.length) : "none",
    ];
  };
  const headings = ["Method", "Price", "±", "Gain", "Time", "Warnings"];
  fill(
    byId("comparison"),
    el("h2", {}, `${count(plain.samples)} draws each, seed ${plain.seed}`),
    table("Methods compared", headings, rows.map(cells)),
    el(
      "p",
      { class: "muted" },
      "± is half the realized interval; gain is plain's variance over the method's (log bars). ",
      "Choose a method to see its pictures.",
    ),
  );
  byId("comparison").hidden = false;
}

function gainBar(gain, best) {
  if (!(gain > 0 && Number.isFinite(gain))) return "–";
  const bar = el("span");
  bar.style.width = `${(100 * Math.max(Math.log(gain), 0)) / Math.log(best)}%`;
  return el("span", { class: "gain" }, el("span", { class: "bar" }, bar), ratio(gain));
}
