// Puts what the server refused where it can be mended.

import { Problem } from "./api.js";
import { byId, el, fill, withCode } from "./dom.js";

/** Show an error in the output and, where it concerns fields, by each of them. */
export function showProblem(error) {
  if (!(error instanceof Problem)) reportError(error);
  clearProblems();
  const faults = error.status === 401 ? [keyFault()] : (error.faults ?? []).map(fieldFault);
  for (const fault of faults) mark(fault);
  const item = ({ control, name, detail }) => {
    const link = el("button", { class: "link", onclick: () => reveal(control) }, name);
    return el("li", {}, link, " ", withCode(detail));
  };
  const body = faults.length > 0 ? el("ul", {}, faults.map(item)) : el("p", {}, error.message);
  fill(byId("problem"), el("h2", {}, "Not priced"), body);
  if (faults.length > 0) reveal(faults[0].control);
}

export function clearProblems() {
  fill(byId("problem"));
  for (const control of document.querySelectorAll("[aria-invalid]")) clearMark(control.id);
}

export function clearMark(id) {
  byId(`${id}:error`)?.remove();
  byId(id)?.removeAttribute("aria-invalid");
  byId(id)?.setAttribute("aria-describedby", `${id}:hint`);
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

function mark({ control, detail }) {
  const id = `${control.id}:error`;
  if (!byId(id)) (control.closest(".field") ?? control).after(el("div", { id, class: "error" }));
  const name = control.labels?.[0]?.textContent;
  byId(id).append(el("p", {}, name && el("b", {}, `${name}: `), withCode(detail)));
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", `${id} ${control.id}:hint`);
  control.closest("details")?.setAttribute("open", "");
}

function reveal(control) {
  (control.querySelector("input, select, textarea, button") ?? control).focus();
}
