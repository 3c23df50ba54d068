// The model's smile: the Black volatilities of its prices for options out of the money.

import { number, percent, withMargin, years } from "../format.js";
import { isNamed } from "../spelling.js";
import { impliedVolatility } from "./black.js";
import { chart } from "./chart.js";
import { hasChain, partsOf, priceOf, spread } from "./market.js";

const STRIKES = 11;
const MOST_ASSETS = 4;
/** A volatility whose interval is wider than this each way is left out. */
const MOST_ERROR = 0.02;

const isLognormal = ({ type }) =>
  ["black_scholes", "black_scholes_multi", "futures"].some((name) => isNamed(type, name));

/** Letters of JSON. Each point sends the model, and a longer one would not fit in one batch. */
const LONGEST_MODEL = 150_000;

export const hasSmile = (model) =>
  !isLognormal(model) && JSON.stringify(model).length <= LONGEST_MODEL;

/** One asset at the trade's maturity and at a quarter of it, or several at the maturity. */
export async function smileChart({ model }, { terms: { maturity } }, price) {
  // A quanto's smile is that of the options in its own currency.
  const alone = ({ quanto, ...asset }) => ({
    ...asset,
    type: model.type.replace(/[\s_-]*multi\s*$/i, ""),
    rate: quanto?.rate ?? model.rate,
  });
  const curves = model.assets
    ? model.assets
        .slice(0, MOST_ASSETS)
        .map((asset, at) => ({ name: `asset ${at + 1}`, model: alone(asset), time: maturity }))
    : [maturity, maturity / 4].map((time) => ({ name: years(time), model: alone(model), time }));
  const reach = Math.min(Math.max(1.5 * spread(model, maturity), 0.02), 0.4);
  const factors = Array.from(
    { length: STRIKES },
    (_, at) => 1 + reach * ((2 * at) / (STRIKES - 1) - 1),
  );
  const forwards = await price(curves.map(forwardTrade));
  const quotes = curves.flatMap((curve, at) =>
    factors.map((factor) => quote(curve, forwards[at], factor)),
  );
  const results = await price(
    quotes.map(({ model, right, strike, time }) => ({
      model,
      option: european(right, strike, time),
    })),
  );
  const estimates = quotes.map((each, at) => results[at] && implied(results[at], each));
  const smiles = curves.map((_, at) => estimates.slice(at * STRIKES, (at + 1) * STRIKES));

  const unit = model.assets ? 1 : priceOf(partsOf(model)[0]);
  const write = model.assets ? percent : (strike) => number(strike, 5);
  const told = (estimate) =>
    estimate ? `${withMargin(...estimate.map((v) => 100 * v))}%` : "unknown";
  const line = (smile, at) => ({
    style: "line",
    colour: at,
    name: curves[at].name,
    values: smile.map((each) => each && each[0]),
  });
  return chart({
    title: "Smile",
    caption: `The implied volatility of the model's European prices${model.assets ? ` at ${years(maturity)}` : ""}.`,
    describe: (at) =>
      `Strike ${write(unit * factors[at])}: ${smiles.map((smile) => told(smile[at])).join(", ")}`,
    x: {
      label: model.assets ? "Strike, as a share of the spot" : "Strike",
      values: factors.map((factor) => unit * factor),
      marks: [{ at: unit, name: "spot" }],
      write,
    },
    y: { write: percent, floating: true },
    series: smiles.map(line),
  });
}

const european = (right, strike, maturity) => ({ type: "european", right, strike, maturity });

/** With no volatility, a call struck at 0 is worth the discounted forward exactly. */
function forwardTrade({ model: own, time }) {
  // Bids and asks set the forwards themselves.
  if (hasChain(own)) return { model: own, option: european("call", 0, time) };
  const { spot, forwards, rate, dividend_yield, dividends } = own;
  const model = {
    type: "black_scholes",
    spot,
    forwards,
    rate,
    dividend_yield,
    dividends,
    volatility: 0,
  };
  return { model, option: european("call", 0, time) };
}

function quote({ model, time }, prepaid, factor) {
  const forward = prepaid ? prepaid.price / prepaid.terms.discount_factor : NaN;
  const strike = factor * priceOf(model);
  return { model, time, forward, strike, right: strike < forward ? "put" : "call" };
}

/** `[volatility, error]`, from the price and the ends of its interval; null if it is too vague. */
function implied({ price, confidence_interval: { lower, upper }, terms }, quoted) {
  const [middle, low, high] = [price, lower, upper].map((each) =>
    impliedVolatility(each / terms.discount_factor, quoted),
  );
  const error = (high - low) / 2;
  return low && high && error <= MOST_ERROR ? [middle, error] : null;
}
