// One figure, drawn by uPlot in the page's colours and at the width that it is given.

import { el } from "../dom.js";
import { compact, magnitude, tick } from "../format.js";

const HEIGHT = 220;
const FONT = "11px Inter, system-ui, sans-serif";

/** How many lines can be told apart by colour. */
export const COLOURS = 6;

const colour = (name) => () => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/** Each takes the number of points, and the series. */
const STYLES = {
  // Gaps between thin bars would shimmer, so the bars close up, and at last merge into an area.
  bars: (points) => ({
    fill: colour("accent-mid"),
    stroke: colour("accent-mid"),
    width: points > 150 ? 1 : 0,
    paths: points > 150 ? undefined : uPlot.paths.bars({ size: [points > 50 ? 1 : 0.8, 48] }),
  }),
  line: (points, { colour: index = 0, bare }) => {
    const stroke = colour(`series-${index}`);
    return { stroke, width: 2, points: { show: points <= 16 && !bare, size: 5, fill: stroke } };
  },
  curve: () => ({ stroke: colour("series-0"), width: 1.5 }),
  dots: (points, { colour: index }) => {
    const stroke = colour(`series-${index}`);
    const size = points > 80 ? 3 : 5;
    return { stroke, paths: () => null, points: { show: true, size, stroke, fill: stroke } };
  },
  dashes: () => ({ stroke: colour("muted"), width: 1.25, dash: [4, 3] }),
  edge: () => ({ stroke: colour("accent-soft"), width: 1 }),
};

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
 * `x` is `{label, values, log, whole, room, write, marks}`, where a mark is `{at, name}`, and `y` is
 * `{log, write, floating}`. A series is `{values, style, colour, name, bare}`: one with a name is in the
 * legend, a null is a gap, and a line runs on past an undefined value. Two `edge` series come first,
 * and bound a band.
 * `caption` stands under the plot until the pointer asks for `describe(index)`.
 */
export function chart({ title, caption, describe, x, y = {}, series }) {
  const holder = el("div", { class: "plot", role: "img", "aria-label": `${title}. ${caption}` });
  const readout = el("p", { class: "note" }, caption);
  const onCursor = ({ cursor: { idx } }) => {
    readout.textContent = Number.isInteger(idx) ? describe(idx) : caption;
  };
  const style = (each) => ({
    points: { show: false },
    ...STYLES[each.style](x.values.length, each),
  });
  const unit = y.log ? 1 : unitOf(series);
  // On a log scale a zero drops out of sight below the axis, and the line stays whole.
  const scaled = (value) => (y.log ? Math.max(value, 1e-30) : value / unit);
  const drawn = ({ values }) => values.map((value) => (value ?? null) === null ? value : scaled(value));
  const options = {
    width: 300,
    height: HEIGHT,
    padding: [x.marks ? 24 : 8, 14, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    scales: { x: xScale(x), y: yScale(y, series) },
    axes: [xAxis(x), yAxis(y, unit)],
    series: [{}, ...series.map(style)],
    bands: series[0].style === "edge" ? [{ series: [1, 2], fill: colour("accent-soft") }] : [],
    hooks: { setCursor: [onCursor], drawAxes: [(plot) => drawMarks(plot, x.marks ?? [])] },
  };
  plots.set(holder, new uPlot(options, [x.values, ...series.map(drawn)], holder));
  resizer.observe(holder);
  const key = ({ name, style, colour: index = 0 }) =>
    name && el("span", { class: `key-${style} series-${index}` }, name);
  const heading = el("figcaption", {}, el("h2", {}, title), series.map(key));
  return el("figure", { class: "card" }, heading, holder, readout);
}

/** Upright rules, each named above the plot where there is room. */
function drawMarks(plot, marks) {
  const { ctx, bbox } = plot;
  const names = [];
  ctx.save();
  ctx.font = FONT.replace(/\d+/, (size) => (size - 1) * devicePixelRatio);
  Object.assign(ctx, { textAlign: "center", textBaseline: "bottom" });
  for (const { at, name } of marks) {
    const left = Math.round(plot.valToPos(at, "x", true));
    ctx.fillStyle = colour("edge")();
    ctx.fillRect(left, bbox.top, 1, bbox.height);
    const half = ctx.measureText(`${name} `).width / 2;
    const isFree = (tier) =>
      names.every(
        (other) => other.tier !== tier || Math.abs(other.left - left) > other.half + half,
      );
    const tier = [0, 1].find(isFree);
    if (tier === undefined) continue;
    names.push({ left, half, tier });
    ctx.fillStyle = colour("muted")();
    ctx.fillText(name, left, bbox.top - (2 + 10 * tier) * devicePixelRatio);
  }
  ctx.restore();
}

/** uPlot finds no ticks for the tiny values of a far tail, so it draws them in this unit. */
function unitOf(series) {
  const sizes = series.map(({ values }) => Math.max(...values.map((value) => Math.abs(value ?? 0))));
  return 10 ** magnitude(Math.max(...sizes)) || 1;
}

function xScale({ values, log, whole, room = whole ? 0.5 : 0 }) {
  const [first, last] = [values[0], values.at(-1)];
  const range = log ? [first / 1.2, last * 1.2] : [first - room, last + room];
  return { time: false, distr: log ? 3 : 1, range: () => range };
}

/** A linear axis shows zero, so that heights compare, unless it is `floating`. */
function yScale({ log, floating }, series) {
  if (floating) {
    const room = (low, high) => Math.max(0.08 * (high - low), 0.02 * Math.abs(high)) || 1;
    return { range: (_plot, low, high) => [low - room(low, high), high + room(low, high)] };
  }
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
  const values = (_, ticks) => ticks.map((at) => (at === null ? null : write(at)));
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
  return ticks.filter((at) => at >= low && at <= high);
}

const LOG_TICKS = { splits: logTicks, filter: (_, ticks) => ticks };
const WHOLE_TICKS = {
  incrs: [1, 10, 100, 1000, 10000].flatMap((n) => [n, 2 * n, 5 * n]),
  space: 36,
};

function xAxis({ label, log, whole, write = log || whole ? compact : tick }) {
  const spacing = { size: 22, labelSize: 16, labelFont: FONT };
  return { ...axis(write), ...spacing, label, ...(log && LOG_TICKS), ...(whole && WHOLE_TICKS) };
}

function yAxis({ log, write = tick }, unit) {
  const size = (_, labels) => 12 + 6.5 * Math.max(3, ...(labels ?? []).map((text) => text.length));
  return { ...axis((at) => write(at * unit)), size, ...(log && LOG_TICKS) };
}
