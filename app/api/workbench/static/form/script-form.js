// The fields of a script: those of its template, or its own text, parameters and schedules.

import { byId, el, withCode } from "../dom.js";
import { label } from "../format.js";
import { isObject } from "../json.js";
import { templateOf } from "../templates.js";
import { Field, pointerTo } from "./field.js";

const GROUPS = ["parameters", "schedules"];
const DEFAULTS = { spot: "today's price", none: "none", today: "today", maturity: "the maturity" };

/** `fields` are those of the option. */
export function scriptFields(form, fields) {
  const template = templateOf(form.request.option);
  const [script, ...groups] = ["script", ...GROUPS].map((name) =>
    fields.find((field) => field.name === name),
  );
  const [usual, more] = form.fields(
    ["option"],
    fields.filter((field) => ![script, ...groups].includes(field)),
  );
  const hasText = !template || form.get(["option", "script"]) !== undefined;
  return [
    usual,
    template && el("p", { class: "muted about" }, withCode(template.description)),
    hasText && new Field(form, script, ["option", "script"]).node,
    groups.map((group) => terms(form, group, template?.[group.name])),
    template && el("details", {}, el("summary", {}, "Its script"), el("pre", {}, template.script)),
    more,
  ];
}

/** The parameters or the schedules. A template's are `known`; a user's own can be added. */
function terms(form, { name: group, shapes: [{ entry }] }, known) {
  const path = ["option", group];
  const given = isObject(form.get(path)) ? Object.keys(form.get(path)) : [];
  const names = [...new Set([...Object.keys(known ?? {}), ...given])];
  const build = (name) => {
    const { description = "", each, default: usual } = known?.[name] ?? {};
    const fallback = DEFAULTS[usual] ?? usual ?? undefined;
    const isOptional = fallback !== undefined || (group === "schedules" && each);
    const hint = description + (group === "parameters" && each ? ` One for each of the ${each}.` : "");
    const field = { name, hint, fallback, required: known && !isOptional, shapes: entry };
    return new Field(form, { ...field, title: !known && name }, [...path, name]).node;
  };
  if (known && names.length === 0) return false;
  const grid = el("div", { class: "grid" }, names.map(build));
  const add = (event) => {
    event.preventDefault();
    const name = input.value.trim();
    if (name && !byId(pointerTo([...path, name]))) grid.append(build(name));
    input.value = "";
    byId(pointerTo([...path, name]))?.focus();
  };
  const noun = group.slice(0, -1);
  const onkeydown = (event) => event.key === "Enter" && add(event);
  const input = el("input", { "aria-label": `New ${noun}`, placeholder: "name", onkeydown });
  const button = el("button", { type: "button", onclick: add }, `Add ${noun}`);
  return el(
    "fieldset",
    { id: pointerTo(path), class: "row", "aria-label": label(group) },
    el("div", { class: "head" }, el("b", {}, label(group))),
    grid,
    !known && el("div", { class: "adder" }, input, button),
  );
}
