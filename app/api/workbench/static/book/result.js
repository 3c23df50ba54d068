// A book's result: its total, its risk, its scenarios and its trades.

import { announce, byId, el, factList, fill, withCode } from "../dom.js";
import { count, label, margin, number, percent, plural } from "../format.js";
import { bookName } from "../names.js";
import { figure, greek, headline, quantileOf, summaryCard, warnings } from "../result/figures.js";
import { flatGreeks } from "../result/greeks.js";
import { shareButtons } from "../share.js";
import { greekCells, greekNames, listing } from "./listing.js";
import { riskCards } from "./risk.js";
import { scenarioCards } from "./scenarios.js";

/** "3 markets", "5 underlyings", or both. */
export function heldOn({ markets, underlyings }) {
  const [onMarkets, onNames] = [markets, underlyings].map((each) => Object.keys(each ?? {}).length);
  const parts = [
    onNames > 0 && plural(onNames, "underlying"),
    (onMarkets > 0 || onNames === 0) && plural(onMarkets, "market"),
  ];
  return parts.filter(Boolean).join(" and ");
}

/** `text` is the request, which is unknown for a job that was sent from elsewhere. */
export function showBook({ text, result, jobId }) {
  const { total, trades, currency } = result;
  const name = bookName(trades.length);
  const quantile = quantileOf(total);
  const refused = trades.filter(({ error }) => error);
  const summary = summaryCard(
    [
      el("h2", {}, name),
      el("p", { class: "muted" }, `Total value${currency ? ` in ${currency}` : ""}, on ${heldOn(result)}`),
      !text && el("p", { class: "muted" }, `From job ${jobId.slice(0, 8)}, not from the form.`),
      !total.complete &&
        el("p", { class: "caution" }, `Incomplete: ${plural(refused.length, "trade")} left out.`),
    ],
    shareButtons({ kind: "book", name, text, result, jobId, rows: () => csvRows(result) }),
    headline("book-total", total.value, total.confidence_interval, result.stop_reason),
    factList([
      ...["value_at_risk", "expected_shortfall"]
        .filter((key) => result[key])
        .map((key) => [`${label(key)}, ${percent(result[key].confidence, 9)}`, greek(result[key])]),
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
    scenarioCards(text && JSON.parse(text).scenarios, result, quantile),
    riskCards(result),
    priced(
      trades.filter(({ error }) => !error),
      quantile,
    ),
  );
  byId("book-result").hidden = false;
  announce(`${name}: ${byId("book-total").textContent}.`);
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

function priced(trades, quantile) {
  const names = greekNames(trades);
  const warning = ({ code, message }) =>
    el("div", { class: "caution", title: message }, label(code));
  const row = ({ id, market, quantity, price, value, standard_error: error, ...trade }) => [
    [id, trade.warnings.map(warning)],
    market ?? trade.underlyings.join(", "),
    number(quantity, 12),
    [figure(price, quantile * error), trade.currency && ` ${trade.currency}`],
    figure(value, quantile * error * Math.abs(quantity) * (trade.fx ?? 1)),
    ...greekCells(names, trade.greeks),
  ];
  const headings = ["Trade", "On", "Quantity", "Price", "Value", ...names.map(label)];
  return (
    trades.length > 0 && listing("Trades", "price and Greeks of one unit", headings, trades, row)
  );
}

/** A row for each trade. A Greek of several assets takes a column for each. */
function csvRows({ trades, scenarios }) {
  const cells = ({ id, market, quantity, price, standard_error, value, error, ...trade }) => {
    const greeks = flatGreeks(trade.greeks)
      .filter(([name]) => !name.startsWith("vega_by"))
      .map(([name, item, each]) => [item === null ? name : `${name}_${item}`, each.value]);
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
      ...(trade.underlyings?.length > 0 && { underlyings: trade.underlyings.join("; ") }),
      ...(trade.currency && { currency: trade.currency }),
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
