// A trade's payoff, price and delta as the spot moves and all else stands still.

import { count, halfWidth, number, percent, withMargin } from "../format.js";
import { chart, COLOURS } from "./chart.js";
import { levelsOf } from "./levels.js";
import { frozen, moved, needsScenarios, partsOf, priceOf, spread, struck } from "./market.js";

const POINTS = 24;
/** A jump is drawn from a point this far on each side of its level. */
const BESIDE = 1e-6;

/**
 * `only` is the index of the one asset that moves. `price(trades)` asks the service, and
 * `stress(factors, only)` asks it for the prices under scenarios, which need no further fit.
 */
export async function ladderCharts(request, result, only, price, stress) {
  const { model } = request;
  const option = struck(request);
  const levels = levelsOf(option, model, result.terms, only);
  const factors = grid(spread(model, result.terms.maturity), levels);
  const at = (market, greeks = []) =>
    factors.map((factor) => ({ option, model: moved(market, factor, only), greeks }));
  const unfunded = (trade) => ({ ...trade, option: { ...option, funding_spread: undefined } });
  const payoffs = await price(at(frozen(model)).map(unfunded));
  const x = axis(model, only, factors, levels);
  if (needsScenarios(model)) return [prices(x, await stress(factors, only), payoffs)];
  const results = await price(at(model, ["delta"]));
  // The result's own delta lets a cliquet's first period begin wherever the spot goes.
  const isStruckHere = option.start_level && !request.option.start_level;
  return [prices(x, results, payoffs), deltas(x, results, only, isStruckHere)];
}

/** Two standard deviations each way and past every level, with today's price and the levels. */
function grid(deviation, levels) {
  const reach = Math.min(Math.max(2 * deviation, 0.02), 0.5);
  const factors = levels.map(({ factor }) => factor);
  const low = Math.min(1 - reach, ...factors.map((factor) => factor * (1 - reach / 4)));
  const high = Math.max(1 + reach, ...factors.map((factor) => factor * (1 + reach / 4)));
  const step = (high - low) / POINTS;
  const sides = ({ factor, jumps }) =>
    jumps ? [factor * (1 - BESIDE), factor * (1 + BESIDE)] : [factor];
  const fixed = [...levels.flatMap(sides), 1];
  const even = Array.from({ length: POINTS + 1 }, (_, index) => low + index * step);
  const apart = even.filter((factor) =>
    fixed.every((other) => Math.abs(other - factor) > step / 4),
  );
  return [...new Set([...fixed, ...apart])].toSorted((a, b) => a - b);
}

/** In currency where one price moves, and otherwise in percent of today's prices. */
function axis(model, only, factors, levels) {
  const parts = partsOf(model);
  const isOne = only !== undefined || (parts.length === 1 && !model.forwards);
  const unit = isOne ? priceOf(parts[only ?? 0]) : 1;
  const named = [{ factor: 1, name: "today" }, ...levels.filter(({ name }) => name)];
  const marks = Map.groupBy(named, ({ factor }) => Number(factor.toFixed(6)));
  const write = isOne ? (value) => number(value, 5) : (value) => percent(value, 4);
  const spot = only === undefined ? "Spot" : `Spot of asset ${only + 1}`;
  return {
    label: isOne ? spot : `All ${model.assets ? "spots" : "prices"}, as a share of today's`,
    values: factors.map((factor) => unit * factor),
    marks: [...marks].map(([factor, here]) => ({
      at: unit * factor,
      name: here.map(({ name }) => name).join(", "),
    })),
    write,
    name: (index) => `At ${write(unit * factors[index])}`,
  };
}

/** An estimate is `[value, error]`, or null where the service refused the point. */
const line = (estimates, side = 0) => estimates.map((each) => each && each[0] + side * each[1]);
const band = (estimates) =>
  [1, -1].map((side) => ({ style: "edge", values: line(estimates, side) }));
const told = (estimate) => (estimate ? withMargin(...estimate) : "not priced");

function prices(x, results, payoffs) {
  const estimates = results.map((r) => r && [r.price, halfWidth(r.confidence_interval)]);
  const paid = payoffs.map((result) => result && result.price);
  // A floating strike pays nothing on any path that stands still.
  const hasPayoff = paid.some(Boolean);
  const refused = results.filter((result) => result === null).length;
  const meaning = hasPayoff
    ? "The payoff is all that is paid if the spot moves there and stays."
    : "It pays nothing on a path that stands still.";
  return chart({
    title: hasPayoff ? "Price and payoff" : "Price",
    caption: meaning + (refused ? ` The service refused ${count(refused)} of the points.` : ""),
    describe: (at) =>
      `${x.name(at)}: price ${told(estimates[at])}${paid[at] === null ? "" : `, payoff ${number(paid[at], 5)}`}`,
    x,
    y: { floating: Math.min(...line(estimates)) > 0.2 * Math.max(...line(estimates)) },
    series: [
      ...band(estimates),
      hasPayoff && { style: "dashes", name: "payoff", values: paid },
      { style: "line", name: "price", values: line(estimates) },
    ].filter(Boolean),
  });
}

function deltas(x, results, only, isStruckHere) {
  const lists = results.map((result) => result && [result.greeks.delta].flat());
  const all = lists.find(Boolean).map((_, index) => index);
  const shown = only === undefined ? all.slice(0, COLOURS) : [only];
  const estimate = ({ value, confidence_interval: ends }) => [value, halfWidth(ends)];
  const curves = shown.map((index) => lists.map((list) => list && estimate(list[index])));
  const name = (at) => all.length > 1 && `asset ${shown[at] + 1}`;
  const leftOut = only === undefined && all.length > COLOURS;
  return chart({
    title: "Delta",
    caption: [
      isStruckHere
        ? "Once today's spot is fixed as the start level."
        : "The change in price for 1.00 of spot.",
      leftOut ? `These are the first ${COLOURS} assets.` : "",
    ].join(" "),
    describe: (at) => `${x.name(at)}: ${curves.map((curve) => told(curve[at])).join(", ")}`,
    x,
    series: [
      ...(curves.length === 1 ? band(curves[0]) : []),
      ...curves.map((curve, at) => ({
        style: "line",
        colour: at,
        name: name(at),
        values: line(curve),
      })),
    ],
  });
}
