// A book's result: its total, its risk, its scenarios and its trades.

import { postExport } from "../api.js";
import { announce, byId, el, factList, fill, withCode } from "../dom.js";
import { count, label, margin, number, percent, plural } from "../format.js";
import { bookName } from "../names.js";
import { figure, greek, headline, quantileOf, summaryCard, warnings } from "../result/figures.js";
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

/** `text` is the request. */
export function showBook({ text, result, jobId }) {
  const { total, trades, currency } = result;
  const { scenarios, valuation_date: date } = JSON.parse(text);
  const name = bookName(trades.length);
  const quantile = quantileOf(total);
  const refused = trades.filter(({ error }) => error);
  const hasPrice = refused.length === 0 || refused.length < trades.length;
  const files = Object.fromEntries(
    ["csv", "xlsx"].map((format) => [format, () => postExport(format, result)]),
  );
  const about = [currency && ` in ${currency}`, date && ` at ${date}`].filter(Boolean).join("");
  const names = [
    el("h2", {}, name),
    el("p", { class: "muted" }, `Total value${about}, on ${heldOn(result)}`),
    !total.complete &&
      el("p", { class: "caution" }, `Incomplete: ${plural(refused.length, "trade")} left out.`),
  ];
  const nothing = el("p", { id: "book-total", class: "estimate caution" }, "No trade was priced");
  fill(
    byId("book-result"),
    summaryCard(
      names,
      shareButtons({ kind: "book", name, text, result, jobId, files }),
      hasPrice ? totals(result, quantile) : el("div", { class: "headline" }, nothing),
    ),
    warnings(result.warnings),
    refused.length > 0 && leftOut(refused),
    hasPrice && [scenarioCards(scenarios, result, quantile), riskCards(result)],
    priced(
      trades.filter(({ error }) => !error),
      quantile,
    ),
  );
  byId("book-result").hidden = false;
  announce(`${name}: ${byId("book-total").textContent}.`);
}

function totals(result, quantile) {
  const { total } = result;
  return [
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
  ];
}

const reason = ({ errors, detail }) =>
  errors.map((fault) => [placeOf(fault), fault.detail].filter(Boolean).join(": ")).join(" ") ||
  detail;

/** Its row and column; or else the name of one of the book's own settings. */
const placeOf = ({ place, pointer }) =>
  place ?? (/^\/\w+$/.test(pointer) ? label(pointer.slice(1)) : pointer);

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
    market ?? trade.underlyings.map((name) => el("div", {}, name)),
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
