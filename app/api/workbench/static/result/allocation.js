// The sampler's charts: where the variance is, and where the paths went.

import { chart } from "./chart.js";
import { el } from "../dom.js";
import { bounds, count, estimate, halfWidth, margin, number, percent } from "../format.js";

const column = (rows, name) => rows.map((row) => row[name]);
const numbered = (label, rows) => ({
  label,
  whole: true,
  values: rows.map((_, index) => index + 1),
});

/** Only those with something to show: an exact result has none, and one stratum no allocation. */
export function allocationCharts(result) {
  const { strata, steps, direction } = result.diagnostics;
  const figures = [
    strata.length > 1 && [deviations, means, shares],
    steps.length > 1 && [convergence, deviationPerDraw],
    strata.length > 1 && direction.length > 1 && directionOfStrata,
  ];
  const drawn = figures.flat().filter(Boolean);
  return (
    drawn.length > 0 &&
    el(
      "div",
      { class: "charts" },
      drawn.map((draw) => draw(result)),
    )
  );
}

/**
 * Strata stand side by side by their index, as in the paper. On the factor's own axis, those of
 * a control variate would be a sliver between two that cover nearly the whole line.
 */
function byStratum(strata, describe) {
  const where = (s, index) =>
    `Stratum ${index + 1}, from ${bounds(s)}, probability ${number(s.probability)}`;
  return {
    x: numbered("Stratum", strata),
    describe: (index) => `${where(strata[index], index)}: ${describe(strata[index])}`,
  };
}

function deviations({ diagnostics: { strata } }) {
  const inner = { lower: strata[0].upper, upper: strata.at(-1).lower };
  const proved = strata.filter((s) => s.provably_zero).length;
  const cut = strata.length > 2 ? `from ${bounds(inner)}` : `at ${number(inner.lower)}`;
  return chart({
    title: "Standard deviation by stratum",
    caption: `${count(strata.length)} strata cut the stratified factor ${cut} standard deviations.${proved ? ` Provably zero: ${proved}.` : ""}`,
    ...byStratum(strata, (s) => `standard deviation ${number(s.std)}`),
    series: [{ style: "bars", values: column(strata, "std") }],
  });
}

function means({ diagnostics: { strata, exact_part: exact, variance_reduction: method }, price }) {
  const residual = method === "control_variate";
  return chart({
    title: "Mean by stratum",
    caption: residual
      ? `Net of the control variate: they add ${number(price - exact)} to its exact ${number(exact, 7)}.`
      : "Weighted by their probabilities, these add up to the price.",
    ...byStratum(strata, (s) => `mean ${number(s.mean)}`),
    series: [{ style: "bars", values: column(strata, "mean") }],
  });
}

function shares({ diagnostics: { strata } }) {
  const [drawn, optimal, chances] = ["share", "optimal_share", "probability"].map((name) =>
    column(strata, name),
  );
  // An outer stratum that holds half the probability and few paths would flatten all the rest.
  const log = Math.max(...chances) > 3 * Math.max(...drawn, ...optimal);
  const top = drawn.indexOf(Math.max(...drawn));
  return chart({
    title: "Allocation",
    caption: `Stratum ${top + 1} has the most: ${percent(drawn[top])} of the paths, for ${percent(chances[top])} of the probability.`,
    ...byStratum(strata, (s) => `${percent(s.share)} drawn, ${percent(s.optimal_share)} optimal`),
    y: { log, write: percent },
    series: [
      { style: "bars", name: "drawn", values: drawn },
      { style: "line", colour: 1, name: "optimal", values: optimal },
      { style: "dashes", name: "probability", values: chances },
    ],
  });
}

const byStep = (steps, describe) => ({
  x: { label: "Paths", values: column(steps, "samples"), log: true },
  describe: (index) => `After ${count(steps[index].samples)} paths: ${describe(steps[index])}`,
});

/** Measured from the final price, as the estimates share all the digits that an axis has room for. */
function convergence({ price, standard_error: error, confidence_interval: ends, diagnostics }) {
  const { steps } = diagnostics;
  const quantile = error > 0 ? halfWidth(ends) / error : 0;
  const half = (step) => quantile * step.standard_error;
  const gap = (side) => steps.map((step) => step.price - price + side * half(step));
  return chart({
    title: "Convergence",
    caption: `Each step's estimate less the final price, with its ${percent(ends.level, 9)} interval.`,
    ...byStep(steps, (step) => `${estimate(step.price, half(step))} ± ${margin(half(step))}`),
    series: [
      { style: "edge", values: gap(1) },
      { style: "edge", values: gap(-1) },
      { style: "line", values: gap(0) },
    ],
  });
}

function deviationPerDraw({ diagnostics: { steps, sigma_star: best } }) {
  const perDraw = (step) => step.standard_error * Math.sqrt(step.samples);
  return chart({
    title: "Standard deviation per path",
    caption: `√N times the standard error. The optimal allocation on these strata gives ${number(best)}.`,
    ...byStep(steps, (step) => number(perDraw(step))),
    series: [
      { style: "line", values: steps.map(perDraw) },
      { style: "dashes", name: "optimal", values: steps.map(() => best) },
    ],
  });
}

function describeDrift({ drift, mixture }) {
  const length = Math.hypot(...drift);
  if (mixture.length > 1) return `Paths follow a mixture of ${mixture.length} drifts.`;
  return length > 0
    ? `The importance drift has length ${number(length)}.`
    : "There is no importance drift.";
}

function directionOfStrata({ diagnostics }) {
  const { direction } = diagnostics;
  return chart({
    title: "Stratified factor",
    caption: `Its loading on each of a path's normals. ${describeDrift(diagnostics)}`,
    describe: (index) => `Normal ${index + 1}: loading ${number(direction[index])}`,
    x: numbered("Normal", direction),
    series: [{ style: "bars", values: direction }],
  });
}
