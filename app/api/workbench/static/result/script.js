// What a script pays and reports, and when a trade with choices is ended.

import { card, disclosure, table } from "../dom.js";
import { interval, margin, number, percent, withMargin, years } from "../format.js";
import { chart } from "./chart.js";
import { figure, scaler } from "./figures.js";

const when = ({ date, time }) => date ?? years(time);

/** Bars need room on both sides, so the axis reaches half a gap beyond the first and the last. */
function timeAxis(times) {
  const room = (times.at(-1) - times[0]) / (times.length - 1) / 2 || 0.5;
  return { label: "Years from valuation", values: times, room };
}

export function scriptCards(result) {
  const { legs, reports, cash_flows: flows } = result.script;
  const scaled = scaler(result);
  const rows = (named) => Object.entries(named).map(([name, each]) => [name, figure(...scaled(each))]);
  const tables = [
    rows(legs).length > 0 && table("Legs", ["Leg", "Present value"], rows(legs)),
    rows(reports).length > 0 && table("Reports", ["Report", "Mean"], rows(reports)),
  ];
  return [
    flows.length > 0 && cashFlows(flows, scaled),
    tables.some(Boolean) && card("Legs and reports", "under the pricing measure", tables),
  ];
}

export function cashFlowTable(result) {
  const row = (flow) => [when(flow), figure(...scaler(result)(flow)), number(flow.discount_factor, 8)];
  const headings = ["Paid", "Expected amount", "Discount factor"];
  const flows = result.script.cash_flows;
  const build = () => table("Cash flows", headings, flows.map(row));
  return flows.length > 0 && disclosure("Cash flows by date", build);
}

function cashFlows(flows, scaled) {
  let sum = 0;
  const soFar = flows.map(({ value, discount_factor: discount }) => (sum += value * discount));
  return chart({
    title: "Cash flows",
    caption: "The mean of what is paid on each date, and the present value of all up to it.",
    describe: (at) =>
      `At ${when(flows[at])}: ${withMargin(...scaled(flows[at]))}, and ${number(soFar[at], 5)} by then`,
    x: timeAxis(flows.map(({ time }) => time)),
    series: [
      { style: "bars", name: "on the date", values: flows.map(({ value }) => value) },
      { style: "line", colour: 1, name: "by the date", values: soFar },
    ],
  });
}

/** For the summary: where the value under the best rule lies. */
export function exerciseFacts({ exercise }) {
  const isBounded = exercise && exercise.gap !== null;
  return [
    ["Under the best rule", isBounded && interval(exercise), "The price is that under a fitted rule"],
    ["Exercise gap", isBounded && margin(exercise.gap), "The most that a better rule could change"],
  ];
}

/** One chart for each party that has a choice. */
export function exerciseCharts(result) {
  const byParty = Map.groupBy(result.exercise.probabilities, ({ party }) => party);
  const scaled = scaler(result);
  return [...byParty].map(([party, chances]) => {
    let sum = 0;
    const soFar = chances.map(({ value }) => (sum += value));
    return chart({
      title: party === "holder" ? "Chance of exercise" : "Chance of an issuer's call",
      caption: `Under the fitted rule, the ${party} ends the trade with a chance of ${percent(sum)}.`,
      describe: (at) =>
        `At ${when(chances[at])}: ${withMargin(...scaled(chances[at], 100))}%, and ${percent(soFar[at])} by then`,
      x: timeAxis(chances.map(({ time }) => time)),
      y: { write: percent },
      series: [
        { style: "bars", name: "on the date", values: chances.map(({ value }) => value) },
        { style: "line", colour: 1, name: "by the date", values: soFar },
      ],
    });
  });
}
