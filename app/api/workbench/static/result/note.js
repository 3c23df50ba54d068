// What becomes of an autocallable: when it is called, and what each of its legs is worth.

import { card, factList, table } from "../dom.js";
import { number, percent, withMargin, years } from "../format.js";
import { chart } from "./chart.js";
import { figure, scaler } from "./figures.js";

const LEGS = { redemption: "Redemption", coupons: "Coupons", put: "Knock-in put" };

const isCallable = (note) => note.call_probabilities.some(({ value }) => value > 0);

const dateOf = (terms, index) => terms.fixing_dates?.[index] ?? years(terms.fixing_times[index]);

function runningSums(chances) {
  let sum = 0;
  return chances.map(({ value }) => (sum += value));
}

export function callTable(result) {
  const { note, terms } = result;
  const soFar = runningSums(note.call_probabilities);
  const row = (chance, index) => [
    dateOf(terms, index),
    figure(...scaler(result)(chance, 100)),
    number(100 * soFar[index], 4),
  ];
  const [title, headings] = ["Calls by date", ["Observation", "On the date, %", "By then, %"]];
  return (
    isCallable(note) &&
    card(title, "under the pricing measure", table(title, headings, note.call_probabilities.map(row)))
  );
}

export function noteCards(result) {
  const { note, terms } = result;
  const scaled = scaler(result);
  const leg = ([key, name]) => [name, figure(...scaled(note.legs[key]))];
  const outcomes = [
    ["Chance of a loss of capital, %", figure(...scaled(note.loss_probability, 100))],
    ["Expected life, years", figure(...scaled(note.expected_life))],
  ];
  const legs = table("Legs", ["Leg", "Present value"], Object.entries(LEGS).map(leg));
  return [
    isCallable(note) && callChances(note, terms, scaled),
    card("Legs and outcomes", "under the pricing measure", legs, factList(outcomes)),
  ];
}

function callChances({ call_probabilities: chances }, terms, scaled) {
  const soFar = runningSums(chances);
  return chart({
    title: "Chance of a call",
    caption: `Under the pricing measure, the note is called with a chance of ${percent(soFar.at(-1))}.`,
    describe: (index) =>
      `At ${dateOf(terms, index)}: ${withMargin(...scaled(chances[index], 100))}%, and ${percent(soFar[index])} by then`,
    x: { label: "Observation to come", whole: true, values: chances.map((_, index) => index + 1) },
    y: { write: percent },
    series: [
      { style: "bars", name: "on the date", values: chances.map(({ value }) => value) },
      { style: "line", colour: 1, name: "by the date", values: soFar },
    ],
  });
}
