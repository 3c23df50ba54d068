// A small spreadsheet. It keeps a blank row to type in, and takes a range pasted at any cell.

import { el, fill } from "../dom.js";
import { count } from "../format.js";
import { isBlank, readCell, transposed, widthOf, written } from "./cells.js";

/** More inputs than this make typing slow. The rows past them stay in the request. */
const MOST_CELLS = 2500;

const range = (length) => Array.from({ length }, (_, index) => index);

export class Sheet {
  #layout;
  #cells;
  #onChange;
  #onPaste;
  #inputs;
  #body = el("tbody");
  #note = el("p", { class: "caution" });

  /**
   * `layout` is one of those in layouts.js. `onChange` gets the value, or undefined if blank, and
   * `onPaste` the event with the row and the column of its cell.
   */
  constructor(name, layout, value, onChange, onPaste) {
    this.name = name;
    this.#layout = layout;
    this.#cells = isBlank(value) ? [] : layout.cells(value);
    this.#onChange = onChange;
    this.#onPaste = onPaste;
    const heading = (text) => el("th", { scope: "col" }, text);
    const head = layout.headings && el("thead", {}, el("tr", {}, layout.headings.map(heading)));
    const table = el("table", { class: `sheet ${layout.style ?? ""}` }, head, this.#body);
    this.nodes = [el("div", { class: "scroller" }, table), this.#note];
    this.#draw();
  }

  /** Change all the cells at once. */
  rearrange(change) {
    this.#cells = change(this.#cells);
    this.#draw();
    this.#changed();
  }

  /** A table pasted at the first cell takes the place of what was there. */
  paste({ rows, columns }, top, left) {
    const { headings, pasted } = this.#layout;
    const width = widthOf(rows);
    const isWhole = top === 0 && left === 0 && (width > 1 || headings?.length === 1);
    const placeOf = (across) => (columns ? pasted.columns.indexOf(columns[across]) : left + across);
    this.rearrange((before) => {
      const cells = isWhole ? [] : before;
      rows.forEach((row, down) =>
        row.forEach((value, across) => put(cells, top + down, placeOf(across), value ?? undefined)),
      );
      return cells;
    });
    this.#inputs[top]?.[left]?.focus();
  }

  #draw() {
    this.#inputs = [];
    fill(this.#body);
    this.#grow();
  }

  /** Adds what is missing and leaves the rest, so that the cell being typed in keeps its caret. */
  #grow() {
    const { headings, least = 0 } = this.#layout;
    const width = headings?.length ?? Math.max(widthOf(this.#cells), least) + 1;
    const wanted = Math.max(this.#cells.length, least) + 1;
    const height = Math.min(wanted, Math.ceil(MOST_CELLS / width));
    for (const row of range(height)) {
      const inputs = (this.#inputs[row] ??= []);
      const line = this.#body.rows[row] ?? this.#body.appendChild(this.#line(row));
      while (inputs.length < width) {
        inputs.push(this.#input(row, inputs.length));
        line.lastChild.before(el("td", {}, inputs.at(-1)));
      }
    }
    const unseen = this.#cells.length - height;
    this.#note.textContent = unseen > 0 ? `${count(unseen)} more rows are in the JSON.` : "";
    this.#point();
  }

  #line(row) {
    const { without = (cells) => cells.toSpliced(row, 1) } = this.#layout;
    const onclick = () => {
      this.rearrange((cells) => without(cells, row));
      this.#inputs[Math.min(row, this.#inputs.length - 1)][0].focus();
    };
    const name = `Remove row ${row + 1} of ${this.name.toLowerCase()}`;
    const attributes = {
      type: "button",
      class: "quiet",
      tabindex: -1,
      "aria-label": name,
      onclick,
    };
    return el("tr", {}, el("td", { class: "remove" }, el("button", attributes, "×")));
  }

  #input(row, column) {
    const { headings, placeholder, mirrored } = this.#layout;
    const where = headings?.[column].toLowerCase() ?? `column ${column + 1}`;
    const node = el("input", {
      "aria-label": `${this.name}, row ${row + 1}, ${where}`,
      placeholder: placeholder?.(row, column),
      spellcheck: "false",
      autocapitalize: "off",
      oninput: () => {
        put(this.#cells, row, column, readCell(node.value));
        if (mirrored) put(this.#cells, column, row, readCell(node.value));
        this.#grow();
        const twin = mirrored && row !== column && this.#inputs[column]?.[row];
        if (twin) twin.value = node.value;
        this.#changed();
      },
      onpaste: (event) => this.#onPaste(event, row, column),
      onkeydown: (event) => {
        const step = { ArrowUp: -1, ArrowDown: 1, Enter: 1 }[event.key];
        if (!step || event.ctrlKey || event.metaKey) return;
        event.preventDefault();
        this.#inputs[row + step]?.[column].select();
      },
    });
    node.value = written(this.#cells[row]?.[column]);
    return node;
  }

  /** The indexes of the rows and columns that are sent: blank ones are not, if nothing shifts. */
  #kept() {
    const { headings, style, positional } = this.#layout;
    const kept = (lines) => {
      const isFilled = lines.map((cells) => !cells.every(isBlank));
      const upTo = positional ? isFilled.lastIndexOf(true) : style === "surface" ? 0 : -1;
      return range(lines.length).filter((index) => index <= upTo || isFilled[index]);
    };
    return [kept(this.#cells), headings ? range(headings.length) : kept(transposed(this.#cells))];
  }

  /** A cell's id is the JSON pointer of its value, which is how errors find it. */
  #point() {
    const [rows, columns] = this.#kept();
    this.#inputs.forEach((inputs, row) => {
      const down = rows.indexOf(row);
      inputs.forEach((input, column) => {
        const across = columns.indexOf(column);
        const id = down >= 0 && across >= 0 && this.#layout.pointer(down, across, this.#cells[row]);
        if (id) input.id = id;
        else input.removeAttribute("id");
      });
    });
  }

  #changed() {
    const [rows, columns] = this.#kept();
    const cells = rows.map((row) => columns.map((column) => this.#cells[row][column]));
    const value = cells.flat().every(isBlank) ? undefined : this.#layout.value(cells);
    const trouble = this.#layout.trouble?.(cells);
    if (trouble) this.#note.textContent = trouble;
    this.#onChange(value);
  }
}

function put(cells, row, column, value) {
  while (cells.length <= row) cells.push([]);
  while (cells[row].length < column) cells[row].push(undefined);
  cells[row][column] = value;
}
