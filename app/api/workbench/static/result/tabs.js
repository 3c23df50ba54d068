// Tabs whose panels are built when they are first opened.

import { el, fill } from "../dom.js";

/** `builders` maps each tab's name to a function that gives its content. */
export function tabs(builders, first, onChoose) {
  const names = Object.keys(builders);
  const panels = names.map((name) =>
    el("div", { role: "tabpanel", "aria-label": name, class: "stack" }),
  );
  const buttons = names.map((name, index) => {
    const onkeydown = ({ key }) => {
      const step = { ArrowLeft: names.length - 1, ArrowRight: 1 }[key];
      if (!step) return;
      const next = (index + step) % names.length;
      choose(next);
      buttons[next].focus();
    };
    return el("button", { role: "tab", onclick: () => choose(index), onkeydown }, name);
  });

  function choose(chosen) {
    names.forEach((_, index) => {
      Object.assign(buttons[index], {
        ariaSelected: index === chosen,
        tabIndex: index === chosen ? 0 : -1,
      });
      panels[index].hidden = index !== chosen;
    });
    if (!panels[chosen].hasChildNodes()) fill(panels[chosen], builders[names[chosen]]());
    onChoose(names[chosen]);
  }

  choose(names.indexOf(first));
  return [el("div", { role: "tablist", "aria-label": "Views of the result" }, buttons), panels];
}
