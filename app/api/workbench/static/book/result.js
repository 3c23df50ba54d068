// A book's result: its total, its scenarios, and its value and Greeks by market and by trade.

import { announce, byId, card, el, factList, fill, table, withCode } from "../dom.js";
import { count, halfWidth, label, margin, number, percent, plural, withMargin } from "../format.js";
import { bookName } from "../names.js";
import { chart } from "../result/chart.js";
import {
  figure,
  greek,
  GREEK_UNITS,
  headline,
  quantileOf,
  summaryCard,
  warnings,
} from "../result/figures.js";
import { shareButtons } from "../share.js";
import { readNumber } from "../spelling.js";

/** A longer table is slow to draw and no use to read. The downloads have every row. */
const MOST_ROWS = 500;

/** `text` is the request, which is unknown for a job that was sent from elsewhere. */
export function showBook({ text, result, jobId }) {
  const { total, trades, scenarios } = result;
  const name = bookName(trades.length);
  const quantile = quantileOf(total);
  const refused = trades.filter(({ error }) => error);
  const summary = summaryCard(
    [
      el("h2", {}, name),
      el(
        "p",
        { class: "muted" },
        `Total value, on ${plural(Object.keys(result.markets).length, "market")}`,
      ),
      !text && el("p", { class: "muted" }, `From job ${jobId.slice(0, 8)}, not from the form.`),
      !total.complete &&
        el("p", { class: "caution" }, `Incomplete: ${plural(refused.length, "trade")} left out.`),
    ],
    shareButtons({ kind: "book", name, text, result, jobId, rows: () => csvRows(result) }),
    headline("book-total", total.value, total.confidence_interval, result.stop_reason),
    factList([
      ["Standard error", margin(total.standard_error)],
      ["Paths", count(result.samples)],
      [
        "Time-step bias",
        total.bias && figure(total.bias.value, quantile * total.bias.standard_error),
      ],
      ["Exercise gap", total.exercise_gap && margin(total.exercise_gap)],
      ["Seed", String(result.seed)],
    ]),
  );
  fill(
    byId("book-result"),
    summary,
    warnings(result.warnings),
    refused.length > 0 && leftOut(refused),
    scenarios.length > 0 &&
      el(
        "div",
        { class: "charts pairs" },
        (text && ladder(JSON.parse(text).scenarios, scenarios, quantile)) ||
          bars(scenarios, quantile),
        changes(scenarios, quantile),
      ),
    markets(result.markets),
    priced(
      trades.filter(({ error }) => !error),
      quantile,
    ),
  );
  byId("book-result").hidden = false;
  announce(`${name}: ${byId("book-total").textContent}.`);
}

function listing(title, note, headings, items, row) {
  const more = items.length - MOST_ROWS;
  return card(
    title,
    note,
    table(title, headings, items.slice(0, MOST_ROWS).map(row)),
    more > 0 && el("p", { class: "note" }, `${count(more)} more are in the downloads.`),
  );
}

const reason = ({ errors, detail }) =>
  errors.length > 0 ? errors.map((fault) => `${fault.pointer}: ${fault.detail}`).join(" ") : detail;

function leftOut(refused) {
  const row = ({ id, error }) => [
    id ?? "No id",
    el("p", { class: "prose" }, withCode(reason(error))),
  ];
  return listing("Left out", null, ["Trade", "Why"], refused, row);
}

/** The scenarios that move the spot alone, with today's zero among them. */
function ladder(asked, scenarios, quantile) {
  const move = (index, name) => readNumber(asked[index][name] ?? 0);
  const isOfSpot = (_, index) => move(index, "volatility") === 0 && move(index, "rate") === 0;
  const rungs = scenarios.map((each, index) => [move(index, "spot"), each]).filter(isOfSpot);
  const points = [...new Map([[0, { change: 0, standard_error: 0 }], ...rungs])].toSorted(
    ([a], [b]) => a - b,
  );
  if (points.length < 3) return false;
  const values = (side) =>
    points.map(([, each]) => each.change + side * quantile * each.standard_error);
  const write = (part) => `${part > 0 ? "+" : ""}${percent(part)}`;
  const describe = ([spot, { change, standard_error: error }]) =>
    `Spot ${write(spot)}: ${withMargin(change, quantile * error)}`;
  return chart({
    title: "Spot ladder",
    caption: "The change in the total as every spot moves.",
    describe: (index) => describe(points[index]),
    x: { label: "Move of every spot", values: points.map(([spot]) => spot), write },
    series: [
      { style: "edge", values: values(1) },
      { style: "edge", values: values(-1) },
      { style: "line", values: values(0) },
    ],
  });
}

/** Scenarios whose moves are unknown, or make no ladder, stand in their order. */
function bars(scenarios, quantile) {
  const describe = ({ id, change, standard_error: error }) =>
    `${id}: ${withMargin(change, quantile * error)}`;
  return (
    scenarios.length > 1 &&
    chart({
      title: "Change by scenario",
      caption: "The change in the total under each scenario.",
      describe: (index) => describe(scenarios[index]),
      x: { label: "Scenario", whole: true, values: scenarios.map((_, index) => index + 1) },
      series: [{ style: "bars", values: scenarios.map(({ change }) => change) }],
    })
  );
}

function changes(scenarios, quantile) {
  const row = ({ id, change, standard_error: error }) => [id, figure(change, quantile * error)];
  return listing("Scenarios", null, ["Scenario", "Change in the total"], scenarios, row);
}

const greekNames = (items) => [
  ...new Set(items.flatMap(({ greeks }) => Object.keys(greeks ?? {}))),
];

/** A Greek of several assets takes a line for each. */
const greekCells = (names, greeks) =>
  names.map((name) => [greeks[name] ?? []].flat().map((each) => el("div", {}, greek(each))));

function markets(byName) {
  const names = greekNames(Object.values(byName));
  const row = ([name, { value, confidence_interval: ends, complete, greeks }]) => [
    [name, !complete && el("span", { class: "caution" }, " (incomplete)")],
    figure(value, halfWidth(ends)),
    ...greekCells(names, greeks),
  ];
  const headings = ["Market", "Value", ...names.map(label)];
  return listing("Markets", names.length > 0 && GREEK_UNITS, headings, Object.entries(byName), row);
}

function priced(trades, quantile) {
  const names = greekNames(trades);
  const warning = ({ code, message }) =>
    el("div", { class: "caution", title: message }, label(code));
  const row = ({ id, market, quantity, price, value, standard_error: error, ...trade }) => [
    [id, trade.warnings.map(warning)],
    market,
    number(quantity, 12),
    figure(price, quantile * error),
    figure(value, quantile * error * Math.abs(quantity)),
    ...greekCells(names, trade.greeks),
  ];
  const headings = ["Trade", "Market", "Quantity", "Price", "Value", ...names.map(label)];
  return (
    trades.length > 0 && listing("Trades", "price and Greeks of one unit", headings, trades, row)
  );
}

/** A row for each trade. A Greek of several assets takes a column for each. */
function csvRows({ trades, scenarios }) {
  const cells = ({ id, market, quantity, price, standard_error, value, error, ...trade }) => {
    const greeks = Object.entries(trade.greeks ?? {}).flatMap(([name, each]) =>
      Array.isArray(each)
        ? each.map((one, index) => [`${name}_${index + 1}`, one.value])
        : [[name, each.value]],
    );
    const moves = (trade.changes ?? []).map((each, index) => [
      `change: ${scenarios[index].id}`,
      quantity * each.value,
    ]);
    const remarks = {
      warnings: trade.warnings?.map(({ code }) => code).join(" "),
      error: error && reason(error),
    };
    return {
      id,
      market,
      quantity,
      price,
      standard_error,
      value,
      ...remarks,
      ...Object.fromEntries([...greeks, ...moves]),
    };
  };
  const rows = trades.map(cells);
  const headings = [...new Set(rows.flatMap(Object.keys))];
  return [headings, ...rows.map((row) => headings.map((name) => row[name]))];
}
