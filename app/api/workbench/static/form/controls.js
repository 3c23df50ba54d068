// The controls of single values. Each calls `set(value)`, with undefined for blank.

import { el } from "../dom.js";
import { label } from "../format.js";
import { isNested } from "../json.js";
import { MODEL_NAMES } from "../names.js";
import { isNamed } from "../spelling.js";
import { templateOf } from "../templates.js";
import { readCell, written } from "./cells.js";

const CHOICE_LABELS = new Map([
  ...Object.entries(MODEL_NAMES),
  ["min_variance", "Minimum variance"],
  [true, "Yes"],
  [false, "No"],
  [undefined, "Not set"],
]);

export function box(shape, value, set, attributes) {
  const isLong = isNested(value) && written(value).length > 50;
  const node = el(isLong ? "textarea" : "input", {
    ...attributes,
    spellcheck: "false",
    autocapitalize: "off",
    oninput: () => set(read(node.value.trim(), shape)),
  });
  node.value = written(value);
  return node;
}

/** A list may leave out its brackets. */
function read(text, { takesList, takesScalar }) {
  const value = readCell(text);
  if (text === "" || !takesList || /^[[{]/.test(text)) return value;
  const items = text.split(/,\s+|\s*[;\t\n]\s*/).filter(Boolean);
  // Alone, 97,99 may be two items or one with a decimal comma: it is left for the server to refuse.
  const isList = items.length > 1 || (!takesScalar && !text.includes(","));
  return isList ? items.map(readCell) : value;
}

export function menu({ choices }, { name, fallback, required }, value, set, attributes) {
  const typed = value ?? fallback;
  const current = choices.find((choice) => isNamed(written(typed), choice)) ?? typed;
  const blank = !required && fallback === undefined ? [undefined] : [];
  // A value that is not among the choices joins them, so that it stays as it was typed.
  const values = [...new Set([...blank, ...choices, current])];
  const option = (choice) => {
    const title = name === "template" && (choice ? templateOf({ template: choice })?.title : "Your own script");
    const text = title || (CHOICE_LABELS.get(choice) ?? label(written(choice)));
    return el("option", { selected: choice === current }, text);
  };
  const onchange = (event) => set(values[event.target.selectedIndex]);
  return el("select", { ...attributes, onchange }, values.map(option));
}

export function ticks(choices, value, set) {
  let names = Array.isArray(value) ? value : [];
  const tick = (choice) => {
    const same = (name) => isNamed(name, choice);
    const onchange = (event) => {
      names = event.target.checked ? [...names, choice] : names.filter((name) => !same(name));
      set(names.length > 0 ? names : undefined);
    };
    const input = el("input", { type: "checkbox", checked: names.some(same), onchange });
    return el("label", { class: "check" }, input, label(choice));
  };
  return el("div", {}, choices.map(tick));
}
