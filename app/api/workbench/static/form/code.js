// The editor of a script: a text area with numbered lines, one of which an error can mark.

import { el, fill } from "../dom.js";

const INDENT = "    ";

export function codeEditor(value, set, attributes) {
  const lines = el("ol", { "aria-hidden": "true" });
  const area = el("textarea", {
    ...attributes,
    spellcheck: "false",
    autocapitalize: "off",
    wrap: "off",
    oninput: () => {
      number();
      set(area.value || undefined);
    },
    onkeydown: (event) => event.key === "Enter" && keepIndent(event),
  });
  const number = () => fill(lines, area.value.split("\n").map(() => el("li")));
  area.value = value ?? "";
  number();
  return el("div", { class: "code" }, lines, area);
}

/** If the control is a script's and the error names a place, mark that line and go there. */
export function markLine(control, detail) {
  const [, line, column] = /^Line (\d+), column (\d+):/.exec(detail)?.map(Number) ?? [];
  const item = control.closest(".code")?.querySelector(`li:nth-child(${line ?? 0})`);
  if (!item) return;
  item.classList.add("faulty");
  const texts = control.value.split("\n").slice(0, line);
  // A column counts letters, and a selection the halves of some.
  const before = [...texts.slice(0, -1), [...texts.at(-1)].slice(0, column - 1).join("")];
  control.setSelectionRange(before.join("\n").length, before.join("\n").length);
}

/** Tab is left to move the focus, so a new line takes its indent from the one above. */
function keepIndent(event) {
  if (event.ctrlKey || event.metaKey || event.shiftKey || event.isComposing) return;
  const { value, selectionStart } = event.target;
  const line = value.slice(0, selectionStart).split("\n").at(-1);
  const indent = /^[ \t]*/.exec(line)[0] + (line.trimEnd().endsWith(":") ? INDENT : "");
  // Unlike a change of the value, this command can be undone.
  if (document.execCommand("insertText", false, `\n${indent}`)) event.preventDefault();
}
