// One field of the form: its label, a menu of its shapes, and the editor of the shape that it has.

import { byId, el, withCode } from "../dom.js";
import { label } from "../format.js";
import { isNested } from "../json.js";
import { isBlank, pastedRange, transposed, written } from "./cells.js";
import { codeEditor } from "./code.js";
import { box, menu, ticks } from "./controls.js";
import { layoutOf } from "./layouts.js";
import { fits, shapeOf, startingValue, titleOf } from "./shapes.js";
import { Sheet } from "./sheet.js";

const SHEET_HINT = " Paste a range from a spreadsheet at any cell.";

/** A control's id is the JSON pointer of its value, which is how errors find it. */
export const pointerTo = (path) => `/${path.join("/")}`;

export class Field {
  #form;
  #field;
  #path;
  #id;
  #shape;
  #sheet;
  /** The values of the shapes that it had before. */
  #setAside = new Map();

  /** `form` has `request`, `get(path)`, `set(path, value)` and `fields(path, fields)`. */
  constructor(form, field, path) {
    this.#form = form;
    this.#field = field;
    this.#path = path;
    this.#id = pointerTo(path);
    this.#shape = shapeOf(field, this.#value);
    this.node = this.#build();
  }

  get #value() {
    return this.#form.get(this.#path);
  }

  #set = (value) => this.#form.set(this.#path, value);

  #build() {
    const [id, name, shape] = [this.#id, this.#field.title || label(this.#field.name), this.#shape];
    const described = { id, "aria-describedby": `${id}:hint` };
    const isSingle = ["text", "choice", "code"].includes(shape.kind);
    const editor = isSingle ? this.#single(described) : this.#compound(name);
    const text = this.#field.hint + (layoutOf(shape) ? SHEET_HINT : "");
    const hint = el("p", { id: `${id}:hint`, class: "hint" }, withCode(text));
    const title = isSingle ? el("label", { for: id }, name) : el("span", {}, name);
    const head = el("div", { class: "head" }, title, this.#tools(name));
    if (!isSingle) {
      const style = shape.kind === "constant" ? "field" : `field wide ${shape.kind}`;
      return el("fieldset", { ...described, class: style, "aria-label": name }, head, editor, hint);
    }
    const isWide = isNested(this.#value) && written(this.#value).length > 14;
    return el("div", { class: isWide ? "field wide" : "field" }, head, editor, hint);
  }

  #redraw(focusId) {
    const node = this.#build();
    this.node.replaceWith(node);
    this.node = node;
    byId(focusId)?.focus();
  }

  #single(described) {
    const [shape, field] = [this.#shape, this.#field];
    const attributes = { ...described, "aria-required": field.required && "true" };
    if (shape.kind === "choice") return menu(shape, field, this.#value, this.#set, attributes);
    if (shape.kind === "code") return codeEditor(this.#value, this.#set, attributes);
    const onpaste = (event) => this.#pasted(event);
    return box(shape, this.#value, this.#set, {
      ...attributes,
      placeholder: field.fallback,
      onpaste,
    });
  }

  #compound(name) {
    const shape = this.#shape;
    if (shape.kind === "constant") return this.#shapeMenu(name, "");
    if (shape.kind === "set") return ticks(shape.choices, this.#value, this.#set);
    if (shape.kind === "rows") return this.#rows();
    if (shape.kind === "object") return this.#form.fields(this.#path, shape.fields);
    this.#sheet = new Sheet(name, layoutOf(shape, this.#id), this.#value, this.#set);
    return this.#sheet.nodes;
  }

  #tools(name) {
    if (this.#shape.kind === "surface") {
      const onclick = () => this.#sheet.rearrange(transposed);
      return el("button", { type: "button", class: "quiet", onclick }, "Transpose");
    }
    const hasChoice = this.#shapes.length > 1 && this.#shape.kind !== "constant";
    return hasChoice && this.#shapeMenu(name, "quiet");
  }

  /** A table cannot take the place of rows that hold curves of their own. */
  get #shapes() {
    const usable = (shape) => this.#shape.kind !== "rows" || fits(shape, this.#value);
    return [...new Set([...this.#field.shapes.filter(usable), this.#shape])];
  }

  #shapeMenu(name, style) {
    const shapes = this.#shapes;
    const option = (shape) => el("option", { selected: shape === this.#shape }, titleOf(shape));
    const onchange = (event) => this.#reshape(shapes[event.target.selectedIndex]);
    const attributes = {
      id: `${this.#id}:shape`,
      class: style,
      "aria-label": `${name} as`,
      onchange,
    };
    return el("select", attributes, shapes.map(option));
  }

  #reshape(shape) {
    const previous = this.#value;
    const isSameValue = [shape, this.#shape].some(({ kind }) => kind === "rows");
    this.#setAside.set(this.#shape, previous);
    if (isSameValue) this.#shape = fits(shape, previous) ? shape : this.#shape;
    else {
      this.#set(this.#setAside.get(shape) ?? startingValue(shape, previous, this.#form.request));
      this.#shape = shape;
    }
    this.#redraw(`${this.#id}:shape`);
  }

  /** A range pasted on a number turns it into its curve, matrix or list. */
  #pasted(event) {
    const rows = pastedRange(event);
    if (!rows) return;
    const isLine = rows.length === 1 || rows.every((row) => row.length === 1);
    const sheet = this.#field.shapes.find((shape) => layoutOf(shape));
    if (isLine && this.#shape.takesList && sheet?.kind !== "column") {
      event.preventDefault();
      this.#set(rows.flat().filter((cell) => !isBlank(cell)));
      this.#redraw(this.#id);
    } else if (sheet) {
      event.preventDefault();
      this.#reshape(sheet);
      this.#sheet.paste(rows);
    }
  }

  #rows() {
    const noun = this.#field.name.replace(/s$/, "");
    const addId = `${this.#id}:add`;
    const button = (text, attributes, change) => {
      const onclick = () => {
        this.#set(change(this.#value ?? []));
        this.#redraw(addId);
      };
      return el("button", { type: "button", onclick, ...attributes }, text);
    };
    const row = (_, index) => {
      const [path, name] = [[...this.#path, index], `${noun} ${index + 1}`];
      const remove = { class: "quiet", "aria-label": `Remove ${name}` };
      const without = (rows) => rows.toSpliced(index, 1);
      return el(
        "fieldset",
        { id: pointerTo(path), class: "row", "aria-label": name },
        el("div", { class: "head" }, el("b", {}, label(name)), button("Remove", remove, without)),
        this.#form.fields(path, this.#shape.fields),
      );
    };
    return [
      (this.#value ?? []).map(row),
      button(`Add ${noun}`, { id: addId }, (rows) => [...rows, {}]),
    ];
  }
}
