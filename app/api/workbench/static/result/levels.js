// Where a trade's payoff bends or jumps, as multiples of today's prices.

import { isNamed, readNumber } from "../spelling.js";
import { partsOf, priceOf } from "./market.js";

/**
 * Each level is `{factor, name, jumps}`, when all the prices or `only` one are moved. One with no
 * name is not marked on the chart. `option` has been `struck`.
 */
export function levelsOf(option, model, terms, only) {
  // On a curve, each date meets a level at a multiple of its own.
  if (model.forwards || model.contracts) return [];
  const prices = partsOf(model).map(priceOf);
  const levels = option.initial_levels
    ? ofNote(option, prices, terms, only)
    : ofOption(option, prices, terms, only);
  return levels.filter(({ factor }) => factor > 0.1 && factor < 3);
}

function ofOption(option, prices, terms, only) {
  const weights = option.asset_weights?.map(readNumber) ?? prices.map(() => 1);
  const holdings = prices.map((price, index) => price * weights[index]);
  const total = holdings.reduce((sum, holding) => sum + holding);
  const factorAt = (level) => {
    if (!option.on) return 1 + (level - total) / (holdings[only] ?? total);
    return level / (holdings[only] ?? Math[isNamed(option.on, "max") ? "max" : "min"](...holdings));
  };
  const level = (name, value, jumps) => ({ name, factor: factorAt(readNumber(value)), jumps });
  const isDigital =
    isNamed(option.type, "digital") || ["cash", "asset"].some((p) => isNamed(option.payout, p));
  const cap = readNumber(option.start_level) * (1 + readNumber(option.local_cap));
  const floor = readNumber(option.start_level) * (1 + readNumber(option.local_floor));
  return [
    level("strike", option.strike, isDigital),
    level(null, terms.effective_strike),
    level("barrier", option.lower, true),
    level("barrier", option.upper, true),
    level("extreme", option.running_extreme),
    level("cap", cap),
    level("floor", floor),
  ];
}

function ofNote(option, prices, terms, only) {
  const performances = option.initial_levels.map((initial, at) => prices[at] / readNumber(initial));
  const worst = performances[only] ?? Math.min(...performances);
  // Of a list, the entry of the next observation is marked.
  const levels = (name, value) => {
    const toCome = Array.isArray(value) ? value.slice(-terms.fixing_times.length) : [value];
    const distinct = [...new Set(toCome.map(readNumber).filter(Number.isFinite))].slice(0, 8);
    return distinct.map((level, at) => ({
      name: at ? null : name,
      factor: level / worst,
      jumps: true,
    }));
  };
  return [
    ...levels("knock-in", option.knock_in_barrier),
    ...levels("call", option.autocall_barrier),
    ...levels("coupon", option.coupon_barrier),
  ];
}
