// One field of the form: its label, a menu of its shapes, and the editor of the shape that it has.

import { byId, el, withCode } from "../dom.js";
import { label } from "../format.js";
import { isNested } from "../json.js";
import { transposed, widthOf, written } from "./cells.js";
import { codeEditor } from "./code.js";
import { box, menu, ticks } from "./controls.js";
import { layoutOf } from "./layouts.js";
import { isLine, pastedRange, Paster } from "./paste.js";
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
  #paster = new Paster();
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

  #set = (value) => {
    this.#paster.forget();
    this.#form.set(this.#path, value);
  };

  #build() {
    const [id, name, shape] = [this.#id, this.#field.title || label(this.#field.name), this.#shape];
    const described = { id, "aria-describedby": `${id}:hint` };
    const isSingle = ["text", "choice", "code"].includes(shape.kind);
    const editor = isSingle ? this.#single(described) : this.#compound(name);
    const text = this.#field.hint + (layoutOf(shape) ? SHEET_HINT : "");
    const hint = el("p", { id: `${id}:hint`, class: "hint" }, withCode(text));
    const title = isSingle ? el("label", { for: id }, name) : el("span", {}, name);
    const head = el("div", { class: "head" }, title, this.#tools(name));
    const [onkeydown, content] = [this.#paster.onKey, [head, editor, this.#paster.node, hint]];
    if (!isSingle) {
      const style = shape.kind === "constant" ? "field" : `field wide ${shape.kind}`;
      return el("fieldset", { ...described, class: style, "aria-label": name, onkeydown }, content);
    }
    const isWide = isNested(this.#value) && written(this.#value).length > 14;
    return el("div", { class: isWide ? "field wide" : "field", onkeydown }, content);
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
    return box(shape, this.#value, this.#set, {
      ...attributes,
      placeholder: field.fallback,
      onpaste: this.#pasted,
    });
  }

  #compound(name) {
    const shape = this.#shape;
    if (shape.kind === "constant") return this.#shapeMenu(name, "");
    if (shape.kind === "set") return ticks(shape.choices, this.#value, this.#set);
    if (shape.kind === "rows") return this.#rows();
    if (shape.kind === "object") return this.#form.fields(this.#path, shape.fields);
    this.#sheet = new Sheet(name, layoutOf(shape, this.#id), this.#value, this.#set, this.#pasted);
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
  #pasted = (event, top = 0, left = 0) => {
    const text = pastedRange(event);
    const targets = text ? this.#targets(text, top, left) : [];
    if (targets.length === 0) return;
    event.preventDefault();
    const [shape, value] = [this.#shape, this.#value];
    this.#paster.paste(text, targets, () => {
      this.#shape = shape;
      this.#set(value);
      this.#redraw(this.#id);
      this.node.querySelector("input, textarea")?.focus();
    });
  };

  /** The shapes that a range may be for, the likeliest first. */
  #targets(text, top, left) {
    const field = this.#field.name;
    const sheets = this.#shapes.filter((shape) => layoutOf(shape));
    const isInSheet = sheets.includes(this.#shape);
    if (!isInSheet && isLine(text) && this.#shape.takesList && sheets[0]?.kind !== "column") {
      const put = ({ rows }) => {
        this.#set(rows.flat());
        this.#redraw(this.#id);
      };
      return [{ as: { into: "line", field }, put }];
    }
    const isAtStart = top === 0 && left === 0;
    const others = sheets.filter(({ kind }) => !isInSheet || (isAtStart && kind === "table"));
    return [...new Set(isInSheet ? [this.#shape, ...others] : others)].map((shape) => {
      const { pasted, headings } = layoutOf(shape);
      const put = (read) => {
        const [width, room] = [widthOf(read.rows), (headings?.length ?? Infinity) - left];
        if (!read.columns && width > room)
          throw new Error(`It has ${width} columns, and there is room for ${room}.`);
        if (!read.columns && width > 1 && headings?.length > 2) {
          const taken = headings.slice(left, left + width).join(", ");
          read.notes.push(`It has no headings, so its columns are taken as: ${taken}.`);
        }
        if (shape !== this.#shape) this.#reshape(shape);
        this.#sheet.paste(read, top, left);
      };
      const as = headings || isAtStart ? pasted : { into: "grid" };
      return { as: { ...as, field, assets: this.#assetNames }, put };
    });
  }

  /** They are known only if every asset has one. */
  get #assetNames() {
    const { assets, contracts } = this.#form.get(this.#path.slice(0, -1)) ?? {};
    const names = [assets ?? contracts ?? []].flat().map((each) => written(each?.name));
    return names.every(Boolean) ? names : [];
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
