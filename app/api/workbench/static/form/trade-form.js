// The form of a trade, whose fields follow the types of its option and its model.

import { byId, fill } from "../dom.js";
import { label } from "../format.js";
import { isObject } from "../json.js";
import { templateOf } from "../templates.js";
import { pointerTo } from "./field.js";
import { Form } from "./form.js";
import { scriptFields } from "./script-form.js";

const TEMPLATE = "/option/template";

export class TradeForm extends Form {
  #schema;
  #setAside;

  constructor(schema, onChange) {
    super(onChange);
    this.#schema = schema;
  }

  /** `setAside` keeps, by pointer, the fields of the types that the request had before. */
  show(request, setAside) {
    this.request = request;
    this.#setAside = setAside;
    this.#draw();
  }

  set(path, value) {
    if (path.length === 2 && path[1] === "type") this.#setType(path[0], value);
    else if (pointerTo(path) === TEMPLATE) this.#setTemplate(value);
    else super.set(path, value);
  }

  #draw() {
    const sections = this.#schema.sections.map(({ name, fields }) => {
      const own = fields(this.request[name]?.type);
      const isScript = own.some((field) => field.name === "script");
      return this.section(label(name), [name], own, isScript ? scriptFields(this, own) : undefined);
    });
    // The sampler's section is the last in the schema, and stays the last.
    fill(
      byId("fields"),
      sections.toSpliced(-1, 0, this.section("Valuation", [], this.#schema.rest)),
    );
  }

  #setType(section, type) {
    const { fields, types } = this.#schema.sections.find(({ name }) => name === section);
    const values = isObject(this.request[section]) ? this.request[section] : {};
    this.#exchange([section], values, types.flatMap(fields), fields(type));
    this.set([section], { ...values, type });
    this.#draw();
    byId(pointerTo([section, "type"])).focus();
  }

  /** What was entered for each template, and for one's own script, waits until it is back. */
  #setTemplate(name) {
    const { option } = this.request;
    const aside = (this.#setAside[TEMPLATE] ??= {});
    aside[option.template ?? ""] = option;
    const { type, maturity } = option;
    const example = structuredClone(templateOf({ template: name })?.example ?? { maturity });
    this.set(["option"], aside[name ?? ""] ?? { type, ...(name && { template: name }), ...example });
    this.#draw();
    byId(TEMPLATE).focus();
  }

  /** The server refuses the fields of another type, so they wait until that type is back. */
  #exchange(path, values, known, wanted) {
    const aside = (this.#setAside[pointerTo(path)] ??= {});
    const named = (fields, name) => fields.filter((field) => field.name === name);
    const inner = ({ shapes }) => shapes.find(({ kind }) => kind === "rows")?.fields ?? [];
    for (const { name } of known) if (named(wanted, name).length === 0) move(name, values, aside);
    for (const field of wanted) {
      const { name } = field;
      if (!(name in values)) move(name, aside, values);
      if (inner(field).length === 0 || !Array.isArray(values[name])) continue;
      const all = named(known, name).flatMap(inner);
      values[name].forEach((row, index) => {
        if (isObject(row)) this.#exchange([...path, name, index], row, all, inner(field));
      });
    }
  }
}

function move(name, from, to) {
  if (name in from) to[name] = from[name];
  delete from[name];
}
