// Building the page's elements. Strings become text nodes, never markup.

export const byId = (id) => document.getElementById(id);

/** An element. Attributes named `on...` are listeners; false and null leave anything out. */
export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (!present(value)) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(present));
  return node;
}

const present = (value) => value !== false && value !== null && value !== undefined;

/** The service's messages put the names of fields in backticks. */
export const withCode = (text) =>
  text.split("`").map((part, index) => (index % 2 ? el("code", {}, part) : part));

/** The items of a `<dl>`, from `[name, value, hint]`; those with no value are left out. */
export function facts(entries) {
  return entries
    .filter(([, value]) => present(value))
    .map(([name, value, title]) => el("div", { title }, el("dt", {}, name), el("dd", {}, value)));
}

/** A table whose first column names its rows. It scrolls, by keyboard too, where it cannot fit. */
export function table(name, headings, rows) {
  const heading = (scope) => (text) => el("th", { scope }, text);
  const cell = (content) => el("td", {}, content);
  const row = ([first, ...rest]) => el("tr", {}, heading("row")(first), rest.map(cell));
  const head = el("thead", {}, el("tr", {}, headings.map(heading("col"))));
  return el(
    "div",
    { class: "scroller", tabindex: 0, role: "group", "aria-label": name },
    el("table", { "aria-label": name }, head, el("tbody", {}, rows.map(row))),
  );
}

/** A titled box. A `note` says what its figures are. */
export function card(title, note, ...children) {
  const heading = el("h2", {}, title, note && el("small", {}, note));
  return el("section", { class: "card", "aria-label": title }, heading, children);
}

export const factList = (entries) => el("dl", { class: "facts" }, facts(entries));

/** A closed `<details>` whose content, which may be thousands of rows, is built when opened. */
export function disclosure(summary, build) {
  const node = el("details", { class: "card" }, el("summary", {}, summary));
  node.addEventListener("toggle", () => node.append(build()), { once: true });
  return node;
}

/** Tell a screen reader. */
export function announce(text) {
  byId("announcer").textContent = text;
}

/** Make `button` copy what `text()` gives or promises, and say how that went. */
export function copyOnClick(button, text, instead = "No clipboard here: copy it by hand") {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    const copied = await text();
    try {
      await navigator.clipboard.writeText(copied);
      button.textContent = "Copied";
    } catch {
      // Browsers lend the clipboard only to HTTPS pages and to localhost.
      button.textContent = instead;
    }
    announce(button.textContent);
    setTimeout(() => (button.textContent = label), 2000);
  });
  return button;
}
