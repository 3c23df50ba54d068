// The view of a chain of quotes: it joins the files, the settings of the fit and its result.

import { postCalibration, postChain, Problem } from "../api.js";
import { byId, el, fill, withCode } from "../dom.js";
import { Form } from "../form/form.js";
import { count } from "../format.js";
import { oneLine } from "../json.js";
import { showAddress, viewAddress } from "../link.js";
import { clearMark } from "../problems.js";
import { Runner } from "../runner.js";
import { showFit } from "./result.js";

const OF_THE_MARKET = ["spot", "rate", "dividend_yield", "dividends"];

export class ChainView {
  #runner = new Runner("chain-progress", "chain-problem", () => this.#refresh(), {
    doing: "Fitting",
    failure: "Not fitted",
  });
  /** What was typed stands under `chain`, which keeps these controls' ids apart from a trade's. */
  #form = new Form((_, id) => {
    clearMark(id);
    this.#changed();
  });
  /** Each has a `name` and its `content`. They are read anew for each fit, under the settings. */
  #sources = [];
  #isStale = false;
  #onUse;

  /** `onUse(fitted, option)` prices a trade; with no `option`, the one that is being edited. */
  constructor(schema, onUse) {
    this.#onUse = onUse;
    this.#draw(schema.calibration.fields);
    byId("chain-form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#fit();
    });
    byId("chain-files").addEventListener("change", ({ target }) => {
      this.openFiles([...target.files]);
      target.value = ""; // So that the same file can be chosen again once it is mended.
    });
    byId("chain-text").addEventListener("input", ({ target, inputType }) => {
      this.#hold(target.value.trim() ? [{ name: "The pasted text", content: target.value }] : []);
      if (inputType === "insertFromPaste") this.#fit();
    });
    this.#hold([]);
  }

  openFiles(files) {
    byId("chain-text").value = "";
    this.#hold(files.map((file) => ({ name: file.name, content: file })));
    this.#fit();
  }

  #draw(fields) {
    const market = fields.find(({ name }) => name === "market").shapes[0].fields;
    const expiry = {
      name: "expiry",
      hint: "For the rows that do not give theirs.",
      shapes: [{ kind: "text", takesScalar: true }],
    };
    this.#form.request = { chain: { model: "local_volatility" } };
    fill(
      byId("chain-fields"),
      this.#form.section("Fit", ["chain"], [...fields.filter((f) => f.name !== "market"), expiry]),
      this.#form.section(
        "Market, where the chain does not give it",
        ["chain", "market"],
        market.filter(({ name }) => OF_THE_MARKET.includes(name)),
      ),
    );
  }

  #hold(sources) {
    this.#sources = sources;
    byId("chain-holds").textContent = sources.map(({ name }) => name).join(", ") || "No chain yet";
    fill(byId("chain-notes"));
    this.#changed();
  }

  #changed() {
    this.#isStale = true;
    this.#refresh();
  }

  #fit() {
    showAddress(viewAddress("chain"));
    this.#runner.start(async ({ signal }) => {
      if (this.#sources.length === 0) throw new Problem({ detail: "Paste or drop a chain first." });
      const { expiry, market, ...settings } = this.#form.request.chain;
      const read = await this.#read({ expiry, valuation_date: settings.valuation_date }, signal);
      const request = { ...read.request, ...settings, market: { ...read.request.market, ...market } };
      const result = await postCalibration(oneLine(request), signal).catch((error) => {
        const byRow = ({ pointer, detail }) => ({ pointer: read.byRow(pointer), detail });
        throw Object.assign(error, { faults: error.faults?.map(byRow) });
      });
      this.#isStale = false;
      byId("chain-welcome").hidden = true;
      showFit({ request, result, byRow: read.byRow, onUse: this.#onUse });
    });
  }

  /** The files as one request, and a function that names its quotes by their rows. */
  async #read(options, signal) {
    const chains = [];
    for (const { name, content } of this.#sources) {
      const chain = await postChain(content, options, signal).catch((error) => {
        const named = (fault) => ({ ...fault, pointer: fault.pointer || name });
        throw Object.assign(error, { faults: error.faults?.map(named) });
      });
      chains.push({ name, ...chain });
    }
    const notes = chains.flatMap(({ name, notes }) => notes.map((note) => `${name}: ${note}`));
    fill(
      byId("chain-notes"),
      notes.map((note) => el("li", {}, withCode(note))),
    );
    const requests = chains.map(({ request }) => request);
    const days = new Set(requests.map((each) => each.valuation_date).filter(Boolean));
    if (days.size > 1) throw new Problem({ detail: "The files are of different days." });
    const quotes = requests.flatMap(({ market }) => market.implied_volatilities.quotes);
    const market = Object.assign({}, ...requests.map((each) => each.market).toReversed());
    const places = chains.flatMap(({ name, rows }) =>
      rows.map((row) => `${chains.length > 1 ? `${name} ` : ""}row ${count(row)}`),
    );
    const byRow = (text) =>
      text
        .replaceAll(/(?:\/market\/implied_volatilities\/)?quotes\/(\d+)(?:\/\w+)?/g, (_, at) => places[at])
        .replaceAll(/\/market\/implied_volatilities(\/quotes)?/g, "the chain");
    const whole = { ...market, implied_volatilities: { quotes } };
    return { request: { ...Object.assign({}, ...requests), market: whole }, byRow };
  }

  #refresh() {
    byId("chain-stale").hidden = byId("chain-result").hidden || !this.#isStale;
    byId("chain-output").classList.toggle("stale", !byId("chain-stale").hidden);
    byId("chain-output").classList.toggle("busy", this.#runner.running !== null);
  }
}
