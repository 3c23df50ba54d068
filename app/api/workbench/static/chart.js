// One figure, drawn by uPlot in the page's colours and at the width that it is given.

import { el } from "./dom.js";
import { brief, compact, magnitude } from "./format.js";

const HEIGHT = 190;
const FONT = "11px system-ui, sans-serif";

const colour = (name) => () => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/** Each takes the number of points. */
const STYLES = {
  // Gaps between thin bars would shimmer, so the bars close up, and at last merge into an area.
  bars: (points) => ({
    fill: colour("accent-mid"),
    stroke: colour("accent-mid"),
    width: points > 150 ? 1 : 0,
    paths: points > 150 ? undefined : uPlot.paths.bars({ size: [points > 50 ? 1 : 0.8, 48] }),
  }),
  line: (points) => line("accent", 2, points),
  target: (points) => line("second", 1.5, points),
  dashes: () => ({ stroke: colour("muted"), width: 1, dash: [4, 3] }),
  edge: () => ({ stroke: colour("accent-mid"), width: 1 }),
};

function line(name, width, points) {
  const dots = { show: points <= 24, size: 5, fill: colour(name) };
  return { stroke: colour(name), width, points: dots };
}

const plots = new Map();

const resizer = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    const { width } = contentRect;
    if (!target.isConnected) release(target);
    else if (width > 0) plots.get(target).setSize({ width, height: HEIGHT });
  }
});

function release(holder) {
  resizer.unobserve(holder);
  plots.get(holder).destroy();
  plots.delete(holder);
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  for (const plot of plots.values()) plot.redraw(false);
});

/**
 * `x` is `{label, values, log}` and `y` is `{log, write}`. A series is `{values, style, name}`, and
 * one with a name is in the legend. Two `edge` series come first, and bound a band.
 * `caption` stands under the plot until the pointer asks for `describe(index)`.
 */
export function chart({ title, caption, describe, x, y = {}, series }) {
  const holder = el("div", { class: "plot", role: "img", "aria-label": `${title}. ${caption}` });
  const readout = el("p", { class: "muted" }, caption);
  const onCursor = ({ cursor: { idx } }) => {
    readout.textContent = Number.isInteger(idx) ? describe(idx) : caption;
  };
  const style = (each) => ({ points: { show: false }, ...STYLES[each.style](x.values.length) });
  const unit = y.log ? 1 : unitOf(series);
  // On a log scale a zero drops out of sight below the axis, and the line stays whole.
  const drawn = ({ values }) => values.map((v) => (y.log ? Math.max(v, 1e-30) : v / unit));
  const options = {
    width: 300,
    height: HEIGHT,
    padding: [8, 14, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    scales: { x: xScale(x), y: yScale(y, series) },
    axes: [xAxis(x), yAxis(y, unit)],
    series: [{}, ...series.map(style)],
    bands: series[0].style === "edge" ? [{ series: [1, 2], fill: colour("accent-soft") }] : [],
    hooks: { setCursor: [onCursor] },
  };
  plots.set(holder, new uPlot(options, [x.values, ...series.map(drawn)], holder));
  resizer.observe(holder);
  const key = (each) => each.name && el("span", { class: `key-${each.style}` }, each.name);
  const heading = el("figcaption", {}, el("h2", {}, title), series.map(key));
  return el("figure", { class: "card" }, heading, holder, readout);
}

/** uPlot finds no ticks for the tiny values of a far tail, so it draws them in this unit. */
function unitOf(series) {
  const sizes = series.map(({ values }) => Math.max(...values.map(Math.abs)));
  return 10 ** magnitude(Math.max(...sizes)) || 1;
}

function xScale({ values, log }) {
  const [first, last] = [values[0], values.at(-1)];
  const range = log ? [first / 1.2, last * 1.2] : [first - 0.5, last + 0.5];
  return { time: false, distr: log ? 3 : 1, range: () => range };
}

/** A linear axis always shows zero, so that heights compare. */
function yScale({ log }, series) {
  if (log) {
    // The first series sets the floor: another may fall away through many powers of ten.
    const floor = Math.min(...series[0].values.filter((value) => value > 0)) / 3;
    return { distr: 3, range: (_plot, _low, high) => [floor, 1.5 * high] };
  }
  const padded = (low, high) => [1.08 * Math.min(low, 0), 1.08 * Math.max(high, 0)];
  return { range: (_plot, low, high) => (low || high ? padded(low, high) : [0, 1]) };
}

function axis(write) {
  const rule = { stroke: colour("grid"), width: 1 };
  const values = (_, ticks) => ticks.map((tick) => (tick === null ? null : write(tick)));
  return { font: FONT, stroke: colour("muted"), grid: rule, ticks: { show: false }, values };
}

/** A handful of ticks: at powers of ten, and between them where the range is short. */
function logTicks(_plot, _axis, low, high) {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const stride = Math.ceil((last - first + 1) / 6);
  const digits = high / low < 15 ? [1, 2, 5] : high / low < 200 ? [1, 3] : [1];
  const ticks = [];
  for (let power = last; power >= first; power -= stride) {
    ticks.unshift(...digits.map((digit) => Number(`${digit}e${power}`)));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

const LOG_TICKS = { splits: logTicks, filter: (_, ticks) => ticks };
const WHOLE_TICKS = {
  incrs: [1, 10, 100, 1000, 10000].flatMap((n) => [n, 2 * n, 5 * n]),
  space: 36,
};

function xAxis({ label, log }) {
  const spacing = { size: 22, labelSize: 16, labelFont: FONT };
  return { ...axis(compact), ...spacing, label, ...(log ? LOG_TICKS : WHOLE_TICKS) };
}

function yAxis({ log, write = brief }, unit) {
  const size = (_, labels) => 12 + 6.5 * Math.max(3, ...(labels ?? []).map((text) => text.length));
  return { ...axis((tick) => write(tick * unit)), size, ...(log && LOG_TICKS) };
}
