// Variations on a request's market, which the service then prices for the charts.

import { isNamed, readNumber } from "../spelling.js";
import { templateOf } from "../templates.js";

/** The parts of a model that each have a price: its assets, its contracts, or itself. */
export const partsOf = (model) => model.assets ?? model.contracts ?? [model];

/** A forward curve stands at its first pillar. */
export const priceOf = (part) => readNumber(part.spot ?? part.price ?? part.forwards[0].value);

function withParts(model, change) {
  const parts = partsOf(model).map(change);
  if (model.assets) return { ...model, assets: parts };
  return model.contracts ? { ...model, contracts: parts } : parts[0];
}

/** Whether any quotes come as a list, which may be far too long to send and fit many times. */
export const hasChain = (model) => partsOf(model).some((part) => part.implied_volatilities?.quotes);

/** Whether its prices against the spot must come from scenarios, which follow its sticky rule. */
export const needsScenarios = (model) =>
  hasChain(model) || [model, ...partsOf(model)].some((part) => part.sticky);

/** The model with every price, or only that of the part `only`, times `factor`. */
export function moved(model, factor, only) {
  return withParts(model, (part, index) => {
    if (only !== undefined && index !== only) return part;
    if (!part.forwards) return { ...part, [part.price ? "price" : "spot"]: factor * priceOf(part) };
    const pillar = ({ time, value }) => ({ time, value: factor * readNumber(value) });
    return { ...part, forwards: part.forwards.map(pillar) };
  });
}

/** A market in which prices stand still and nothing is discounted: a price there is the payoff. */
export function frozen(model) {
  const still = withParts(model, ({ name, spot, forwards, expiry, price }) => ({
    name,
    spot,
    forwards,
    expiry,
    price,
    volatility: 0,
  }));
  if (model.contracts) return { ...still, rate: 0 };
  return { ...still, type: model.assets ? "black_scholes_multi" : "black_scholes", rate: 0 };
}

/** The option, with what it would take from today's prices written out so that it stays. */
export function struck({ option, model, valuation_date: today }) {
  // Futures are one asset, at the price of the first contract.
  const prices = model.assets ? model.assets.map(priceOf) : [priceOf(partsOf(model)[0])];
  if (isNamed(option.type, "autocallable")) {
    return { ...option, initial_levels: option.initial_levels ?? prices };
  }
  const defaults = Object.entries(templateOf(option)?.parameters ?? {})
    .filter(([name, term]) => term.default === "spot" && !option.parameters?.[name])
    .map(([name, { each }]) => [name, each ? prices : prices[0]]);
  if (defaults.length > 0) {
    return { ...option, parameters: { ...option.parameters, ...Object.fromEntries(defaults) } };
  }
  const startsToday = readNumber(option.start ?? 0) === 0 || option.start === today;
  if (isNamed(option.type, "cliquet") && startsToday) {
    return { ...option, start_level: option.start_level ?? prices[0] };
  }
  return option;
}

/** About one standard deviation of the log price at `time`. It only sets the width of a chart. */
export function spread(model, time) {
  const volatility = (part) => {
    const surface = part.implied_volatilities ?? part.local_volatilities;
    const listed = surface?.quotes?.map((quote) => quote.volatility);
    const table = listed ?? surface?.values?.flat() ?? surface?.at_the_money;
    const curve = Array.isArray(part.volatility) ? part.volatility.map(({ value }) => value) : null;
    const quotes = (table ?? curve ?? [part.volatility]).map(readNumber).filter(Number.isFinite);
    const variance = (readNumber(part.v0) + readNumber(part.theta)) / 2;
    return quotes.toSorted((a, b) => a - b)[quotes.length >> 1] ?? (Math.sqrt(variance) || 0.2);
  };
  return Math.max(...partsOf(model).map(volatility)) * Math.sqrt(time);
}
