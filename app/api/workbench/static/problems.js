// Puts what the server refused where it can be mended.

import { Problem } from "./api.js";
import { byId, el, fill, withCode } from "./dom.js";
import { markLine } from "./form/code.js";

const MARKED = "[aria-invalid], [data-warned]";

/** Show an error in `box` and, where it concerns fields, by each of them. */
export function showProblem(error, box = byId("problem"), title = "Not priced") {
  if (!(error instanceof Problem)) reportError(error);
  clearProblems(box);
  const faults = error.status === 401 ? [keyFault()] : (error.faults ?? []).map(locator(box));
  const placed = faults.filter(({ control }) => control);
  for (const fault of placed) mark(fault);
  const item = ({ control, name, detail }) => {
    const link = control && el("button", { class: "link", onclick: () => reveal(control) }, name);
    return el("li", {}, link ?? (name && el("code", {}, name)), " ", withCode(detail));
  };
  const body = faults.length > 0 ? el("ul", {}, faults.map(item)) : el("p", {}, error.message);
  fill(box, el("h2", {}, title), body);
  if (placed.length > 0) reveal(placed[0].control);
}

/** Mark the fields of faults that a result lists itself, each once. */
export function markFields(faults, box) {
  const byPointer = new Map(faults.map((fault) => [fault.pointer, fault]));
  for (const fault of [...byPointer.values()].map(locator(box))) if (fault.control) mark(fault);
}

/** A warning about a term marks its field as an error does, but in its own colour. */
export function markWarnings(warnings) {
  for (const { pointer, message: detail } of warnings.filter(({ pointer }) => pointer)) {
    const { control } = fieldFault({ pointer, detail });
    if (control.id !== "json") mark({ control, detail }, true);
  }
}

const locator = (box) => (box.id === "problem" ? fieldFault : faultIn(box.id.split("-")[0]));

export function clearProblems(box = byId("problem")) {
  fill(box);
  clearMark("api-key");
  for (const form of box.closest("main").querySelectorAll("form")) clearMark(form.id);
}

/** Unmark a control, and any inside it. */
export function clearMark(id) {
  const node = byId(id);
  byId(`${id}:error`)?.remove();
  if (node === null) return;
  for (const error of node.querySelectorAll(".error")) error.remove();
  for (const line of node.querySelectorAll(".faulty")) line.classList.remove("faulty");
  for (const control of [node, ...node.querySelectorAll(MARKED)]) {
    if (!control.matches(MARKED)) continue;
    control.removeAttribute("aria-invalid");
    control.removeAttribute("data-warned");
    control.setAttribute("aria-describedby", `${control.id}:hint`);
  }
}

function keyFault() {
  const control = byId("api-key");
  const detail = control.value ? "The server refused this key." : "This server needs its API key.";
  return { control, name: "API key", detail };
}

/** The nearest control on the way up from the pointer; the JSON itself if there is none. */
function fieldFault({ pointer, detail }) {
  let id = byId("fields").disabled ? "" : pointer;
  while (id && !byId(id)) id = id.slice(0, Math.max(id.lastIndexOf("/"), 0));
  return { control: byId(id || "json"), name: pointer || "JSON", detail };
}

/** A book's markets and trades have no controls, and nor have a chain's quotes. */
const faultIn =
  (view) =>
  ({ pointer, place, detail }) => ({
    control: pointer ? byId(`/${view}${pointer}`) : null,
    name: place ?? pointer,
    detail,
  });

function mark({ control, detail }, isWarning = false) {
  const id = `${control.id}:error`;
  const place = control.closest(".field:not(fieldset), .scroller") ?? control;
  if (!byId(id)) place.after(el("div", { id, class: isWarning ? "error warned" : "error" }));
  const name = control.labels?.[0]?.textContent ?? control.getAttribute("aria-label");
  byId(id).append(el("p", {}, name && el("b", {}, `${name}: `), withCode(detail)));
  control.setAttribute(isWarning ? "data-warned" : "aria-invalid", "true");
  control.setAttribute("aria-describedby", `${id} ${control.id}:hint`);
  if (!isWarning) markLine(control, detail);
  control.closest("details")?.setAttribute("open", "");
}

function reveal(control) {
  (
    control.querySelector("input, textarea") ??
    control.querySelector("select, button") ??
    control
  ).focus();
}
