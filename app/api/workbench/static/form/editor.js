// Keeps the form and the JSON in step. The JSON's text is the trade: it is sent as it stands.

import { byId } from "../dom.js";
import { Drafts } from "./drafts.js";
import { TradeForm } from "./trade-form.js";
import { parseRequest, pretty } from "../json.js";

export class Editor {
  #drafts;
  #form;
  #onChange;
  #setAside;

  /** `onChange(id)` names the control that was edited, or nothing if the whole trade changed. */
  constructor(schema, onChange) {
    const entry = ({ summary, value }) => ({ title: summary, text: pretty(value) });
    this.#drafts = new Drafts(Object.values(schema.examples).map(entry));
    this.#form = new TradeForm(schema, (request, id) => this.#formEdited(request, id));
    this.#onChange = onChange;
    byId("json").addEventListener("input", () => this.#jsonEdited());
    byId("example").addEventListener("change", (event) => {
      this.#drafts.choose(event.target.selectedIndex);
      this.load();
    });
  }

  get text() {
    return this.#drafts.current.text;
  }

  /** Show a request from elsewhere. What was being edited stays in the menu. */
  open(title, text) {
    this.#drafts.open(title, text);
    this.load();
  }

  /** Show the trade that the menu has chosen. */
  load() {
    byId("json").value = this.text;
    this.#setAside = {};
    this.#showForm();
    this.#onChange();
  }

  #formEdited(request, id) {
    this.#drafts.save(pretty(request));
    byId("json").value = this.text;
    this.#onChange(id);
  }

  #jsonEdited() {
    this.#drafts.save(byId("json").value);
    this.#showForm();
    this.#onChange();
  }

  /** While the JSON cannot be read the form is locked, as an edit there would overwrite it. */
  #showForm() {
    let trouble = "";
    try {
      this.#form.show(parseRequest(this.text), this.#setAside);
    } catch (error) {
      trouble = `The form waits until this is mended. ${error.message}`;
    }
    byId("fields").disabled = trouble !== "";
    byId("json-state").textContent = trouble;
  }
}
