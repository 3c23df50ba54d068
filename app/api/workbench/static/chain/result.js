// A fitted model: its parameters, and each expiry's quotes against it.

import { announce, byId, el, factList, fill } from "../dom.js";
import { count, label, number, percent, plural, years } from "../format.js";
import { chart } from "../result/chart.js";
import { summaryCard, warnings } from "../result/figures.js";

const EXPIRIES_AT_ONCE = 6;
const PARAMETERS = ["spot", "v0", "kappa", "theta", "vol_of_vol", "rho", "volatility"];
const DATES = ["valuation_date", "day_count", "day_count_calendar"];

const points = (volatility) => `${number(100 * volatility)} points`;

/** `byRow(text)` names the quotes in a message by their rows. */
export function showFit({ request, result, byRow, onUse }) {
  const { model, rmse, quotes, expiries } = result;
  const dates = DATES.filter((name) => name in request).map((name) => [name, request[name]]);
  const fitted = { ...Object.fromEntries(dates), model };
  const used = quotes.filter((quote) => quote.used).length;
  const use = (name, option, style) =>
    el("button", { class: style, onclick: () => onUse(fitted, option) }, name);
  const summary = summaryCard(
    [
      el("h2", {}, label(model.type)),
      el("p", {}, `${count(used)} of ${plural(quotes.length, "quote")} used`),
      el("p", { class: "muted" }, request.valuation_date ?? false),
    ],
    el(
      "div",
      { class: "share" },
      use("Price a note with it", note(expiries.at(-1).time), "primary"),
      use("Price my trade with it"),
    ),
    el(
      "div",
      { class: "headline" },
      el("p", { id: "fit-error", class: "estimate" }, el("strong", {}, number(100 * rmse))),
      el("p", { class: "muted" }, "volatility points of error, root mean square"),
    ),
    factList([
      ...PARAMETERS.map((name) => [label(name), name in model && number(model[name], 5)]),
      ["Rate", typeof model.rate === "number" && percent(model.rate, 4)],
      ...Object.entries(model.jumps ?? {}).map(([name, each]) => [`Jump ${name}`, number(each, 4)]),
    ]),
  );
  const notices = result.warnings.map((each) => ({ ...each, message: byRow(each.message) }));
  fill(byId("chain-result"), summary, warnings(notices), smiles(result)).hidden = false;
  announce(`${label(model.type)}: an error of ${points(rmse)}. Warnings: ${notices.length}.`);
}

/** Its levels are shares of the spot, so it suits any asset. It ends within the quotes. */
function note(lastExpiry) {
  const months = Math.min(Math.max(Math.floor(12 * lastExpiry), 1), 36);
  const observations = Math.max(Math.floor(months / 3), 1);
  return {
    type: "autocallable",
    maturity: Math.min(observations / 4, months / 12),
    observations,
    coupon: 0.02,
    coupon_barrier: 0.7,
    autocall_barrier: 1,
    knock_in_barrier: 0.6,
  };
}

/** A chart for each expiry, a few at a time. */
function smiles({ quotes, expiries }) {
  const byTime = Map.groupBy(quotes, ({ time }) => time);
  const pages = [];
  for (let at = 0; at < expiries.length; at += EXPIRIES_AT_ONCE) {
    pages.push(expiries.slice(at, at + EXPIRIES_AT_ONCE));
  }
  const charts = el("div", { class: "charts" });
  const draw = (page) =>
    fill(
      charts,
      page.map((expiry) => smile(expiry, byTime.get(expiry.time))),
    );
  draw(pages[0]);
  const name = (page) => [...new Set([page[0], page.at(-1)])].map(term).join(" to ");
  const menu = el(
    "select",
    { id: "expiries", onchange: ({ target }) => draw(pages[target.selectedIndex]) },
    pages.map((page) => el("option", {}, name(page))),
  );
  const title = el("label", { for: "expiries", class: "muted" }, "Expiries ");
  return [pages.length > 1 && el("p", {}, title, menu), charts];
}

const term = ({ time }) => (time < 1 ? plural(Math.round(365 * time), "day") : years(time));

function smile(expiry, unsorted) {
  const quotes = unsorted.toSorted((a, b) => a.strike - b.strike);
  const column = (pick) => quotes.map((quote) => pick(quote) ?? null);
  const leftOut = quotes.filter(({ used }) => !used).length;
  const hasBand = quotes.some(({ bid, ask, used }) => used && bid !== null && ask !== null);
  const side = (name) => ({ style: "edge", values: column((q) => (q.used ? q[name] : q.fitted)) });
  const [first, last] = [quotes[0].strike, quotes.at(-1).strike];
  return chart({
    title: term(expiry),
    caption: [
      expiry.rmse !== null && `An error of ${points(expiry.rmse)}.`,
      leftOut > 0 && `${count(leftOut)} left out.`,
      hasBand && "The band runs from bid to ask.",
    ]
      .filter(Boolean)
      .join(" "),
    describe: (at) => {
      const { strike, quoted, fitted, used } = quotes[at];
      const values = `quoted ${percent(quoted, 4)}, fitted ${percent(fitted, 4)}`;
      return `Strike ${number(strike, 6)}: ${values}${used ? "" : ", left out"}`;
    },
    x: {
      label: "Strike",
      values: column(({ strike }) => strike),
      room: 0.02 * (last - first || first),
      marks: first < expiry.forward && expiry.forward < last ? [{ at: expiry.forward, name: "forward" }] : [],
    },
    y: { write: percent, floating: true },
    series: [
      ...(hasBand ? [side("ask"), side("bid")] : []),
      { style: "dots", colour: 1, name: "quoted", values: column((q) => (q.used ? q.quoted : null)) },
      { style: "curve", name: "fitted", values: column((q) => q.fitted) },
      leftOut > 0 && {
        style: "dots",
        colour: 3,
        name: "left out",
        values: column((q) => (q.used ? null : q.quoted)),
      },
    ].filter(Boolean),
  });
}
