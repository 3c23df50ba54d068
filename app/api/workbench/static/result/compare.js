// One trade priced five ways, with the same number of paths and the same seed.

import { byId, el, fill, table } from "../dom.js";
import { count, duration, halfWidth, margin, ratio } from "../format.js";
import { isObject, oneLine, parse } from "../json.js";
import { figure } from "./figures.js";

/** The user's strata and vectors apply to the paper's method, and would spoil the other two. */
const UNTUNED = { strata: null, drift: null, direction: null };
const AUTOMATIC = { variance_reduction: null, allocation: null, safeguards: null, points: null };
const paper = (allocation) => ({ variance_reduction: "importance_sampling", allocation });

const PLAIN = {
  variance_reduction: "none",
  allocation: "proportional",
  strata: 1,
  points: "random",
};

const METHODS = [
  ["Plain", { ...UNTUNED, ...PLAIN }],
  ["Proportional", paper("proportional")],
  ["Neyman", paper("neyman")],
  ["Minimum variance", paper("min_variance")],
  ["Auto", { ...UNTUNED, ...AUTOMATIC }],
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
    if (run.cancelled) return show(rows.at(-1) ?? { name, body, result });
    rows.push({ name, body, result });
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
  for (const name in sampling) if (sampling[name] === null) delete sampling[name];
  return oneLine({ ...request, sampling, greeks: [], diagnostics: true });
}

/** The two adaptive rules share one ideal variance: only the realized one tells them apart. */
const variance = ({ diagnostics }) => diagnostics.realized_standard_error ** 2;

function draw(rows, show) {
  const plain = rows[0].result;
  const gain = (result) => variance(plain) / variance(result);
  const best = Math.max(10, ...rows.map(({ result }) => gain(result)).filter(Number.isFinite));
  const cells = (row) => {
    const { price, confidence_interval: ends, diagnostics, warnings } = row.result;
    return [
      el("button", { class: "link", onclick: () => show(row) }, row.name),
      figure(price, halfWidth(ends)),
      margin(diagnostics.realized_standard_error),
      gainBar(gain(row.result), best),
      duration(diagnostics.elapsed_seconds),
      warnings.length > 0 ? el("span", { class: "caution" }, warnings.length) : "none",
    ];
  };
  const headings = ["Method", "Price", "Realized s.e.", "Gain", "Time", "Warnings"];
  fill(
    byId("comparison"),
    el("h2", {}, `${count(plain.samples)} paths each, seed ${plain.seed}`),
    table("Methods compared", headings, rows.map(cells)),
    el(
      "p",
      { class: "note" },
      "Gain is plain's realized variance over the method's (log bars). ",
      "Choose a method to see where its paths went.",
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
