// A form: a view of a request, which it changes one field at a time.

import { el } from "../dom.js";
import { label } from "../format.js";
import { getAt, setAt } from "../json.js";
import { Field, pointerTo } from "./field.js";

/** Optional fields that show even when blank. The other blank ones wait under "More". */
const USUAL = new Set([
  ...["strike", "lower", "upper", "rebate", "payout", "cash", "calendar", "notional", "coupon"],
  ...["coupon_barrier", "memory", "autocall_barrier", "knock_in_barrier", "local_floor"],
  ...["local_cap", "global_floor", "global_cap", "spot", "dividend_yield", "correlation"],
  ...["samples", "abs_tolerance", "seed", "greeks", "valuation_date", "scenarios"],
  ...["template", "exercise", "issuer_call", "rate", "currency"],
]);

/** These lead, in this order. The others keep the schema's. */
const FIRST = ["type", "template", "spot", "greeks"];

const place = ({ name }) => (FIRST.includes(name) ? FIRST.indexOf(name) - FIRST.length : 0);
const byPlace = (a, b) => place(a) - place(b);

export class Form {
  #onChange;
  request;

  /** `onChange(request, id)` names the control that was edited. */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  get(path) {
    return getAt(this.request, path);
  }

  set(path, value) {
    setAt(this.request, path, value);
    this.#onChange(this.request, pointerTo(path));
  }

  section(title, path, fields, content = this.fields(path, fields)) {
    const attributes = { id: path.length > 0 && pointerTo(path), class: "section" };
    return el("fieldset", attributes, el("legend", {}, title), content);
  }

  /** The fields of the object at `path`. */
  fields(path, fields) {
    const has = (name) => this.get([...path, name]) !== undefined;
    const shown = ({ name, required }) =>
      required ||
      has(name) ||
      (USUAL.has(name) && !(has("forwards") && ["spot", "dividend_yield"].includes(name))) ||
      (name === "asset_weights" && this.request.model?.assets) ||
      (name === "implied_volatilities" && !has("local_volatilities"));
    const build = (field) => new Field(this, field, [...path, field.name]).node;
    const grid = (some) => el("div", { class: "grid" }, some.toSorted(byPlace).map(build));
    const more = fields.filter((field) => !shown(field));
    const names = more.map((field) => label(field.name).toLowerCase()).join(", ");
    return [
      grid(fields.filter(shown)),
      more.length > 0 && el("details", {}, el("summary", {}, `More: ${names}`), grid(more)),
    ];
  }
}
