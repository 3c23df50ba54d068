// What becomes of an autocallable: when it is called, and what each of its legs is worth.

import { card, factList, table } from "../dom.js";
import { percent, withMargin, years } from "../format.js";
import { chart } from "./chart.js";
import { figure, quantileOf } from "./figures.js";

const LEGS = { redemption: "Redemption", coupons: "Coupons", put: "Knock-in put" };

export function noteCards(result) {
  const { note, terms } = result;
  const quantile = quantileOf(result);
  const scaled = ({ value, standard_error: error }, unit = 1) => [
    unit * value,
    unit * quantile * error,
  ];
  const leg = ([key, name]) => [name, figure(...scaled(note.legs[key]))];
  const outcomes = [
    ["Chance of a loss of capital, %", figure(...scaled(note.loss_probability, 100))],
    ["Expected life, years", figure(...scaled(note.expected_life))],
  ];
  const legs = table("Legs", ["Leg", "Present value"], Object.entries(LEGS).map(leg));
  return [
    note.call_probabilities.some(({ value }) => value > 0) && callChances(note, terms, scaled),
    card("Legs and outcomes", "under the pricing measure", legs, factList(outcomes)),
  ];
}

function callChances({ call_probabilities: chances }, terms, scaled) {
  let sum = 0;
  const soFar = chances.map(({ value }) => (sum += value));
  const when = (index) => terms.fixing_dates?.[index] ?? years(terms.fixing_times[index]);
  return chart({
    title: "Chance of a call",
    caption: `Under the pricing measure, the note is called with a chance of ${percent(sum)}.`,
    describe: (index) =>
      `At ${when(index)}: ${withMargin(...scaled(chances[index], 100))}%, and ${percent(soFar[index])} by then`,
    x: { label: "Observation to come", whole: true, values: chances.map((_, index) => index + 1) },
    y: { write: percent },
    series: [
      { style: "bars", name: "on the date", values: chances.map(({ value }) => value) },
      { style: "line", colour: 1, name: "by the date", values: soFar },
    ],
  });
}
