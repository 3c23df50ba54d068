// The form: a view of a request, which it changes one field at a time.

import { control, pointerTo } from "./controls.js";
import { byId, el, fill } from "./dom.js";
import { label } from "./format.js";
import { getAt, isObject, setAt } from "./json.js";

/** Optional fields that show even when blank. The other blank ones wait under "More". */
const USUAL = new Set([
  ...["strike", "average", "lower", "upper", "rebate", "payout", "cash", "spot", "dividend_yield"],
  ...["samples", "abs_tolerance", "seed", "strata", "allocation", "variance_reduction", "greeks"],
]);

export class Form {
  #schema;
  #onChange;
  #request;
  #setAside;

  constructor(schema, onChange) {
    this.#schema = schema;
    this.#onChange = onChange;
  }

  /** `setAside` keeps, by section, the fields of the types that the request had before. */
  show(request, setAside) {
    this.#request = request;
    this.#setAside = setAside;
    this.#draw();
  }

  #draw(focusId) {
    const sections = this.#schema.sections.map(({ name, fields }) =>
      this.#group(label(name), [name], fields(this.#request[name]?.type)),
    );
    fill(byId("fields"), sections, this.#group("Other", [], this.#schema.rest));
    if (focusId) byId(focusId).focus();
  }

  #group(title, path, fields) {
    const shown = (field) =>
      field.required ||
      USUAL.has(field.name) ||
      getAt(this.#request, [...path, field.name]) !== undefined ||
      (field.name === "asset_weights" && this.#request.model?.assets);
    const more = fields.filter((field) => !shown(field));
    const names = more.map((field) => label(field.name).toLowerCase()).join(", ");
    return el(
      "fieldset",
      { id: path.length > 0 && pointerTo(path), class: "section" },
      el("legend", {}, title),
      this.#grid(path, fields.filter(shown)),
      more.length > 0 &&
        el("details", {}, el("summary", {}, `More: ${names}`), this.#grid(path, more)),
    );
  }

  #grid(parent, fields) {
    const build = (field) => {
      const path = [...parent, field.name];
      if (field.kind === "rows") return this.#rows(field, path);
      const set = (value) =>
        field.name === "type" ? this.#setType(parent[0], value) : this.#set(path, value);
      return control(field, path, getAt(this.#request, path), set);
    };
    return el("div", { class: "grid" }, fields.map(build));
  }

  #rows(field, path) {
    const id = pointerTo(path);
    const noun = field.name.replace(/s$/, "");
    const value = getAt(this.#request, path);
    const rows = Array.isArray(value) ? value : [];
    const button = (text, attributes, changed) => {
      const onclick = () => {
        this.#set(path, changed());
        this.#draw(`${id}:add`);
      };
      return el("button", { type: "button", onclick, ...attributes }, text);
    };
    const row = (_, index) =>
      el(
        "fieldset",
        { id: pointerTo([...path, index]), class: "row", "aria-label": `${noun} ${index + 1}` },
        this.#grid([...path, index], field.row),
        button("×", { "aria-label": `Remove ${noun} ${index + 1}` }, () =>
          rows.toSpliced(index, 1),
        ),
      );
    const add = button(`Add ${noun}`, { id: `${id}:add` }, () => [...rows, {}]);
    return el("fieldset", { id, class: "wide", "aria-label": field.name }, rows.map(row), add);
  }

  #set(path, value) {
    setAt(this.#request, path, value);
    this.#onChange(this.#request, pointerTo(path));
  }

  /** The server refuses the fields of another type, so they wait until that type is back. */
  #setType(section, type) {
    const { fields } = this.#schema.sections.find(({ name }) => name === section);
    const names = (of) => fields(of).map(({ name }) => name);
    const values = isObject(this.#request[section]) ? this.#request[section] : {};
    const aside = (this.#setAside[section] ??= {});
    const [before, after] = [names(values.type), names(type)];
    for (const name of before) if (!after.includes(name)) move(name, values, aside);
    for (const name of after) if (!(name in values)) move(name, aside, values);
    this.#set([section], { ...values, type });
    this.#draw(pointerTo([section, "type"]));
  }
}

function move(name, from, to) {
  if (name in from) to[name] = from[name];
  delete from[name];
}
