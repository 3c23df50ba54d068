// One labelled control for each kind of field. Each calls `set(value)`, with undefined for blank.

import { el, withCode } from "./dom.js";
import { label } from "./format.js";
import { isNested, oneLine, parse } from "./json.js";
import { plain } from "./schema.js";

const CHOICE_LABELS = new Map([
  ["black_scholes", "Black-Scholes"],
  ["black_scholes_multi", "Several assets"],
  ["min_variance", "Rule b"],
  ["neyman", "Rule a"],
  [true, "Yes"],
  [false, "No"],
  [undefined, "Not set"],
]);

/** A control's id is the JSON pointer of its value, which is how errors find it. */
export const pointerTo = (path) => `/${path.join("/")}`;

export function control(field, path, value, set) {
  const id = pointerTo(path);
  const shared = { id, "aria-describedby": `${id}:hint` };
  const hint = el("p", { id: `${id}:hint`, class: "hint" }, withCode(field.hint));
  if (field.kind === "set") {
    const legend = el("legend", {}, label(field.name));
    return el(
      "fieldset",
      { ...shared, class: "field wide" },
      legend,
      ticks(field, value, set),
      hint,
    );
  }
  const build = field.kind === "choice" ? menu : box;
  return el(
    "div",
    { class: isNested(value) ? "field wide" : "field" },
    el("label", { for: id }, label(field.name)),
    build(field, value, set, { ...shared, "aria-required": field.required && "true" }),
    hint,
  );
}

function box(field, value, set, attributes) {
  const node = el(isNested(value) ? "textarea" : "input", {
    ...attributes,
    placeholder: field.fallback,
    spellcheck: "false",
    autocapitalize: "off",
    oninput: () => set(read(node.value.trim(), field)),
  });
  node.value = written(value);
  return node;
}

function written(value) {
  if (value === undefined || value === null) return "";
  return typeof value === "string" ? value : oneLine(value);
}

/**
 * JSON is taken as JSON, and a list may leave out its brackets. Anything else, such as 5% or 0,05,
 * goes to the server as typed: it knows every spelling, and says so when one is ambiguous.
 */
function read(text, { takesList, takesScalar }) {
  if (text === "") return undefined;
  const value = jsonOrText(text);
  if (!takesList || /^[[{]/.test(text)) return value;
  const items = text.split(/,\s+|\s*[;\t\n]\s*/).filter(Boolean);
  // Alone, 97,99 may be two items or one with a decimal comma: it is left for the server to refuse.
  const isList = items.length > 1 || (!takesScalar && !text.includes(","));
  return isList ? items.map(jsonOrText) : value;
}

function jsonOrText(text) {
  try {
    return parse(text);
  } catch {
    return text;
  }
}

function menu({ choices, fallback, required }, value, set, attributes) {
  const typed = value ?? fallback;
  const current = choices.find((choice) => plain(choice) === plain(written(typed))) ?? typed;
  const blank = !required && fallback === undefined ? [undefined] : [];
  // A value that is not among the choices joins them, so that it stays as it was typed.
  const values = [...new Set([...blank, ...choices, current])];
  const option = (choice) => {
    const text = CHOICE_LABELS.get(choice) ?? label(written(choice));
    return el("option", { selected: choice === current }, text);
  };
  const onchange = (event) => set(values[event.target.selectedIndex]);
  return el("select", { ...attributes, onchange }, values.map(option));
}

function ticks({ choices }, value, set) {
  let names = Array.isArray(value) ? value : [];
  const tick = (choice) => {
    const same = (name) => plain(name) === plain(choice);
    const onchange = (event) => {
      names = event.target.checked ? [...names, choice] : names.filter((name) => !same(name));
      set(names.length > 0 ? names : undefined);
    };
    const input = el("input", { type: "checkbox", checked: names.some(same), onchange });
    return el("label", { class: "check" }, input, label(choice));
  };
  return choices.map(tick);
}
