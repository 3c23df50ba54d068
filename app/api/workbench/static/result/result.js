// A trade's result: its name and price first, then the trade, with the sampler one click away.

import { announce, byId, card, el, factList, fill } from "../dom.js";
import { count, duration, halfWidth, label, margin, number, years } from "../format.js";
import { setAt } from "../json.js";
import { marketTerms, tradeName, tradeTerms } from "../names.js";
import { csvOf, shareButtons } from "../share.js";
import { recall, remember } from "../storage.js";
import { figure, headline, quantileOf, summaryCard, warnings } from "./figures.js";
import { flatGreeks, greekCards } from "./greeks.js";
import { callTable, noteCards } from "./note.js";
import { samplingPanel } from "./sampling.js";
import { cashFlowTable, exerciseCharts, exerciseFacts, scriptCards } from "./script.js";
import { tabs } from "./tabs.js";
import { tradeCharts } from "./trade-charts.js";

/** Ends the requests behind the charts of the result that is shown. */
let charting = new AbortController();

export function hideResult() {
  charting.abort();
  fill(byId("result")).hidden = true;
}

/** `text` is the request. `method` names the row of a comparison that this result is. */
export function showResult({ text, result, jobId, method }) {
  hideResult();
  charting = new AbortController();
  const { signal } = charting;
  const request = asPriced(JSON.parse(text), result.solved);
  const name = tradeName(request);
  const panels = {
    Trade: () => tradePanel(request, result, signal),
    Sampling: () => samplingPanel(result),
    JSON: () => el("pre", { class: "card" }, JSON.stringify(result, null, 2)),
  };
  const files = { csv: () => csvOf(csvRows(result)) };
  const summary = summaryCard(
    [
      el("h2", {}, name, method && [" ", el("span", { class: "badge" }, method)]),
      el("p", {}, tradeTerms(request, result.terms)),
      el("p", { class: "muted" }, marketTerms(request)),
    ],
    shareButtons({ kind: "trade", name, text, result, jobId, files }),
    headline("estimate", result.price, result.confidence_interval, result.stop_reason),
    effort(result),
  );
  const onChoose = (tab) => method || remember("tab", tab);
  fill(
    byId("result"),
    summary,
    result.solved && solution(result.solved),
    warnings(result.warnings),
    tabs(panels, method ? "Sampling" : (recall("tab") ?? "Trade"), onChoose),
  );
  byId("result").hidden = false;
  announce(`${name}: ${byId("estimate").textContent}. Warnings: ${result.warnings.length}.`);
}

/** The request with any field that was solved for at its solution. */
function asPriced({ solve, ...request }, solved) {
  const plain = (part) => part.replaceAll("~1", "/").replaceAll("~0", "~");
  if (solved) setAt(request, solve.field.split("/").slice(1).map(plain), solved.value);
  return request;
}

function solution({ field, value, confidence_interval: ends }) {
  const name = label(field.split("/").slice(2).join(" ")).toLowerCase();
  const [digits, error] = figure(value, halfWidth(ends));
  return el(
    "section",
    { class: "card headline", "aria-label": "Solution" },
    el("h2", {}, `Solved for the ${name}`),
    el("p", { id: "solution", class: "estimate" }, el("strong", {}, digits), error),
  );
}

function effort(result) {
  const { samples, seed, standard_error: error, discretization: grid, diagnostics } = result;
  const sampled = result.stop_reason !== "exact";
  return factList([
    ["Standard error", sampled && margin(error)],
    ...exerciseFacts(result),
    ["Paths", sampled && count(samples)],
    ["Time steps", grid && count(grid.time_steps)],
    [
      "Time-step bias",
      grid && figure(grid.bias, quantileOf(result) * grid.bias_standard_error),
      "The estimated error that the time grid leaves in the price",
    ],
    ["Time", diagnostics && duration(diagnostics.elapsed_seconds)],
    ["Seed", sampled && String(seed)],
  ]);
}

function tradePanel(request, result, signal) {
  return [
    greekCards(result.greeks, request.model.contracts ? "Contract" : "Asset"),
    el(
      "div",
      { class: "charts pairs" },
      tradeCharts(request, result, signal),
      result.note && noteCards(result),
      result.script && scriptCards(result),
      result.exercise && exerciseCharts(result),
    ),
    result.note && callTable(result),
    result.script && cashFlowTable(result),
    terms(result.terms),
  ];
}

function terms(t) {
  const precise = (value) => value !== null && number(value, 8);
  const schedule = t.fixing_dates ?? t.fixing_times.map((time) => number(time, 4));
  const span = [...new Set([schedule[0], schedule.at(-1)])].join(" to ");
  const entries = [
    ["Maturity", years(t.maturity)],
    ["Payment", years(t.payment)],
    ["Discount factor", precise(t.discount_factor)],
    ["Dates to come", schedule.length > 0 && `${count(schedule.length)}: ${span}`],
    ["Dates past", t.past_fixing_count > 0 && count(t.past_fixing_count)],
    ["Accrued average", precise(t.accrued_average)],
    ["Effective strike", precise(t.effective_strike)],
  ];
  return card("Terms", "as the service understood them", factList(entries));
}

/** A row for each estimate. `item` counts assets or dates from 1, or is a script's name for it. */
function csvRows({ price, greeks: byName, note, script, exercise, ...result }) {
  const row = (name, item, { value, standard_error: error, confidence_interval: ends }) => [
    name,
    item,
    value,
    error,
    ends?.lower,
    ends?.upper,
  ];
  const { legs, ...outcomes } = note ?? {};
  const named = { ...legs, ...outcomes };
  if (result.solved) named.solved = result.solved;
  if (script) named.cash_flows = script.cash_flows;
  if (exercise) {
    const { gap: value, gap_standard_error: error } = exercise;
    named.exercise_gap = { value, standard_error: error };
    named.under_best_rule = { confidence_interval: exercise };
    named.exercise_probabilities = exercise.probabilities;
  }
  const estimates = flatGreeks({ price: { ...result, value: price }, ...byName });
  const rows = estimates.map((each) => row(...each));
  for (const [name, each] of Object.entries(named)) {
    if (Array.isArray(each)) rows.push(...each.map((one, index) => row(name, index + 1, one)));
    else rows.push(row(name, null, each));
  }
  for (const kind of script ? ["leg", "report"] : []) {
    rows.push(...Object.entries(script[`${kind}s`]).map(([name, each]) => row(kind, name, each)));
  }
  return [["quantity", "item", "value", "standard_error", "lower", "upper"], ...rows];
}
