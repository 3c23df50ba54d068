// The charts of the trade and its model. Every point is the service's own answer to a small request.

import { postBatch, postPrice } from "../api.js";
import { el, fill } from "../dom.js";
import { quantileOf } from "./figures.js";
import { ladderCharts } from "./ladder.js";
import { needsScenarios, partsOf } from "./market.js";
import { hasSmile, smileChart } from "./smile.js";

/** Each point stops at `max_seconds`, so a chart cannot hold the server for long. */
const BUDGET = { samples: 8192, max_seconds: 0.25 };
const STRESS_SECONDS = 8;
/** Dates times assets squared, past which planning alone is slow and the charts wait to be asked. */
const MOST_WORK = 5000;

export function tradeCharts(request, result, signal) {
  const { model } = request;

  /** The results of `{option, model, greeks}` on the result's seed; null for each that is refused. */
  async function price(trades, ownSignal) {
    const sampling = { ...BUDGET, seed: result.seed };
    const text = (trade) =>
      JSON.stringify({ ...request, sampling, greeks: [], diagnostics: false, ...trade });
    const answers = await postBatch(trades.map(text), AbortSignal.any([signal, ownSignal]));
    const refusal = answers[0].error;
    if (answers.every(({ error }) => error))
      throw new Error(refusal.errors[0]?.detail ?? refusal.detail);
    // With no time to fit a surface or a rule for exercise, a price could be far off.
    const isHurried = ({ exercise, warnings }) =>
      exercise?.gap === null ||
      warnings.some(({ code }) => ["quotes_not_fitted", "not_planned"].includes(code));
    return answers.map(({ result: each }) => (each && !isHurried(each) ? each : null));
  }

  /** The same for every price, or `only` one, times each factor: a book's scenarios. */
  async function stress(factors, only) {
    const underlyings = partsOf(model).map((_, index) => `asset ${index}`);
    const move = (spot) =>
      only === undefined ? { spot } : { underlyings: { [underlyings[only]]: { spot } } };
    const book = {
      markets: { market: model },
      trades: [{ id: "trade", market: "market", underlyings, option: request.option }],
      scenarios: factors.map((factor, at) => ({ id: at, ...move(factor - 1) })),
      sampling: { samples: BUDGET.samples, seed: result.seed, max_seconds: STRESS_SECONDS },
      valuation_date: request.valuation_date,
      day_count: request.day_count,
    };
    const { result: answer } = await postPrice("price/book", JSON.stringify(book), false, signal);
    const [trade] = answer?.trades ?? [];
    if (trade?.price === undefined) throw new Error(trade?.error?.detail ?? "It takes too long.");
    return answer.scenarios.map(({ change, standard_error: error }) => {
      const [price, reach] = [result.price + change, quantileOf(result) * error];
      return { price, confidence_interval: { lower: price - reach, upper: price + reach } };
    });
  }

  const work = Math.max(result.terms.fixing_times.length, 1) * partsOf(model).length ** 2;
  const isSlow = work > MOST_WORK || Boolean(result.exercise);
  const titles = needsScenarios(model) ? ["Price and payoff"] : ["Price and payoff", "Delta"];
  const ladder = new Slot(titles, price, isSlow);
  const drawLadder = (only) =>
    ladder.draw((priced) => ladderCharts(request, result, only, priced, stress));
  drawLadder();
  const smile = hasSmile(model) && result.terms.maturity > 0 && new Slot(["Smile"], price);
  if (smile) smile.draw((priced) => smileChart(request, result, priced, signal));
  return [
    model.assets?.length > 1 && assetMenu(model.assets, drawLadder),
    ladder.node,
    smile && smile.node,
  ];
}

function assetMenu(assets, choose) {
  const names = ["All assets together", ...assets.map((_, index) => `Asset ${index + 1} alone`)];
  const onchange = ({ target: { selectedIndex: at } }) => choose(at > 0 ? at - 1 : undefined);
  const menu = el(
    "select",
    { id: "moving", onchange },
    names.map((name) => el("option", {}, name)),
  );
  return el("p", { class: "wide" }, el("label", { for: "moving", class: "muted" }, "Move "), menu);
}

/** The place of some charts, which holds their titles until the answers come. */
class Slot {
  #titles;
  #price;
  #waitsToBeAsked;
  #drawing = new AbortController();
  node = el("div", { class: "slot" });

  constructor(titles, price, waitsToBeAsked = false) {
    this.#titles = titles;
    this.#price = price;
    this.#waitsToBeAsked = waitsToBeAsked;
  }

  async draw(build) {
    const button = (name) => {
      const onclick = () => {
        this.#waitsToBeAsked = false;
        this.draw(build);
      };
      return el("button", { onclick }, name);
    };
    if (this.#waitsToBeAsked)
      return this.#say(() => ["This trade is slow to price many times. ", button("Draw")]);
    this.#drawing.abort();
    this.#drawing = new AbortController();
    const { signal } = this.#drawing;
    this.#say(() => "Pricing the points…", true);
    try {
      fill(this.node, await build((trades) => this.#price(trades, signal)));
    } catch (error) {
      if (error instanceof TypeError) reportError(error);
      if (error.name !== "AbortError")
        this.#say(() => [`Not drawn. ${error.message} `, button("Try again")]);
    }
  }

  #say(content, busy = false) {
    const blank = (title) =>
      el(
        "div",
        { class: "card blank", "aria-busy": String(busy) },
        el("h2", {}, title),
        el("p", {}, content()),
      );
    fill(this.node, this.#titles.map(blank));
  }
}
