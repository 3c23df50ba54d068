// Which of a field's shapes a value has, and the value that a shape starts from.

import { label } from "../format.js";
import { isNested, isObject } from "../json.js";
import { isNamed } from "../spelling.js";
import { isBlank } from "./cells.js";
import { layoutOf } from "./layouts.js";

/** A value that fits no shape is shown as JSON, so that the form loses nothing of it. */
const AS_JSON = { kind: "text", title: "JSON", takesScalar: true };

export const titleOf = (shape) => shape.title ?? label(shape.value ?? shape.kind);

export function fits(shape, value) {
  if (isBlank(value)) return shape.kind !== "constant";
  if (shape.kind === "constant") return isNamed(value, shape.value);
  if (shape.kind === "code") return typeof value === "string";
  if (shape.kind === "object") return isObject(value);
  if (shape.kind === "rows") return Array.isArray(value) && value.every(isObject);
  if (shape.kind === "text") return !isNested(value) || (shape.takesList && Array.isArray(value));
  return layoutOf(shape)?.fits(value) ?? true;
}

export function shapeOf({ shapes, fallback }, value) {
  const given = value ?? fallback;
  const fitting = shapes.filter((shape) => fits(shape, given));
  return fitting.toSorted((a, b) => likeness(b, given) - likeness(a, given) || 0)[0] ?? AS_JSON;
}

/** Of the shapes that fit, the one with the most is taken. */
function likeness(shape, value) {
  if (shape.kind === "constant" || (shape.kind === "column" && !isBlank(value))) return 1;
  if (shape.kind === "surface") return Infinity;
  if (shape.kind !== "object" || isBlank(value)) return 0;
  const takes = ({ name, shapes: [{ choices }] }) =>
    name in value && (choices?.some((choice) => isNamed(value[name], choice)) ?? true);
  return shape.fields.filter(takes).length;
}

/** As much of the `previous` value as the new shape can use. */
export function startingValue(shape, previous, { option, model }) {
  const scalar = isNested(previous) ? undefined : previous;
  if (shape.kind === "constant") return shape.value;
  if (shape.kind === "object") {
    const { start, end = option?.maturity } = isObject(previous) ? previous : {};
    const fixed = shape.fields.filter(({ shapes }) => shapes[0].choices?.length === 1);
    const entries = fixed.map(({ name, shapes }) => [name, shapes[0].choices[0]]);
    const given = Object.entries({ start, end }).filter(([, value]) => !isBlank(value));
    return Object.fromEntries([...given, ...entries]);
  }
  if (isBlank(scalar)) return undefined;
  if (shape.title === "Discount factors") return [{ time: option?.maturity ?? 1 }];
  if (shape.kind === "table") return [{ time: option?.maturity ?? 1, value: scalar }];
  const assets = model?.assets ?? model?.contracts;
  if (shape.kind !== "matrix" || !Array.isArray(assets)) return undefined;
  return assets.map((_, row) => assets.map((_, column) => (row === column ? 1 : scalar)));
}
