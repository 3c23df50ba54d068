// The model's smile: the Black volatilities of its prices for options out of the money.

import { postCalibration } from "../api.js";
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

/**
 * One asset at the trade's maturity and at a quarter of it, or several at the maturity. An asset
 * with quotes is drawn at the nearest expiry that has some, with them.
 */
export async function smileChart(request, { terms: { maturity } }, price, signal) {
  const { model } = request;
  // A quanto's smile is that of the options in its own currency.
  const alone = ({ quanto, ...asset }) => ({
    ...asset,
    type: model.type.replace(/[\s_-]*multi\s*$/i, ""),
    rate: quanto?.rate ?? model.rate,
  });
  const assets = model.assets?.slice(0, MOST_ASSETS) ?? [model];
  const curves = [];
  for (const [at, asset] of assets.map(alone).entries()) {
    const all = await quotesOf(asset, request, signal);
    const wanted = model.assets ? [maturity] : [maturity, maturity / 4];
    for (const time of new Set(wanted.map((each) => nearestExpiry(all, each)))) {
      const name = model.assets ? `${assets[at].name ?? `asset ${at + 1}`}, ${years(time)}` : years(time);
      curves.push({ name, model: asset, time, quoted: all.filter((each) => each.time === time) });
    }
  }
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
  // The lines and the quotes share one axis, so each skips the others' strikes.
  const dots = curves.map(({ model: own, quoted }) => {
    const shares = quoted.map((each) => [round(each.strike / priceOf(own)), each.quoted]);
    return new Map(shares.filter(([share]) => Math.abs(share - 1) <= reach + 1e-9));
  });
  const lines = smiles.map((smile) => new Map(smile.map((each, at) => [round(factors[at]), each])));
  const shares = [...new Set([...lines, ...dots].flatMap((each) => [...each.keys()]))].toSorted(
    (a, b) => a - b,
  );
  const hasQuotes = dots.some((each) => each.size > 0);
  const line = (points, at) => ({
    style: "line",
    colour: at,
    name: curves[at].name,
    bare: hasQuotes,
    values: shares.map((share) => points.get(share) && points.get(share)[0]),
  });
  const quotedAt = (share) => dots.filter((each) => each.has(share)).map((each) => each.get(share));
  const describe = (share) =>
    [
      ...(lines[0].has(share) ? lines.map((points) => told(points.get(share))) : []),
      ...quotedAt(share).map((each) => `quoted ${percent(each, 4)}`),
    ].join(", ");
  return chart({
    title: "Smile",
    caption: `The implied volatility of the model's European prices.${hasQuotes ? " The dots are the quotes." : ""}`,
    describe: (at) => `Strike ${write(unit * shares[at])}: ${describe(shares[at])}`,
    x: {
      label: model.assets ? "Strike, as a share of the spot" : "Strike",
      values: shares.map((share) => unit * share),
      marks: [{ at: unit, name: "spot" }],
      write,
    },
    y: { write: percent, floating: true },
    series: [
      ...lines.map(line),
      ...dots.map((each, at) => ({ style: "dots", colour: at, values: shares.map((s) => each.get(s)) })),
    ],
  });
}

const round = (share) => Number(share.toFixed(9));

/** Each with its time in years, its strike and its volatility, however the request spells them. */
async function quotesOf(asset, { valuation_date, day_count, day_count_calendar }, signal) {
  const { spot, forwards, rate, dividend_yield, dividends, implied_volatilities } = asset;
  if (!implied_volatilities) return [];
  const market = { spot, forwards, rate, dividend_yield, dividends, implied_volatilities };
  const fit = { model: "local_volatility", market, valuation_date, day_count, day_count_calendar };
  try {
    return (await postCalibration(JSON.stringify(fit), signal)).quotes;
  } catch (error) {
    if (error.status === 422) return []; // A fit on its own may ask more than a price does.
    throw error;
  }
}

function nearestExpiry(quotes, time) {
  const gap = (each) => Math.abs(Math.log(each / time));
  const nearer = (best, each) => (gap(each.time) < gap(best) ? each.time : best);
  return quotes.reduce(nearer, quotes[0]?.time ?? time);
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
