// What is always in view: the line picker, the bar of figures, the tabs, and the last change.

import { button, reasonField, simulateButton } from "./controls.js";
import { classes, h } from "./dom.js";

export function bar(page) {
  const { words, frame, send } = page;
  const option = ({ name, title, touched }) => h("option", { value: name }, touched ? `${title} •` : title);
  const onchange = (event, node) => send("line", { name: node.value });
  const figure = ({ id, title, value, note, simulate, moved }) =>
    h(
      "div",
      { class: classes("figure", moved && "moved"), "data-figure": id },
      h("span", { title }, title),
      simulate ? simulateButton(page) : h("b", {}, value),
      h("small", { title: note }, note),
    );
  return h(
    "header",
    {},
    h(
      "div",
      { class: "picker" },
      h("select", { "aria-label": words.line, value: frame.line, onchange }, frame.lines.map(option)),
      h("small", {}, frame.date),
    ),
    h("div", { class: "figures", role: "status" }, frame.figures.map(figure)),
  );
}

export function tabs({ words, frame, look, forecast, send }, names) {
  const open = (panel) => send("look", { panel });
  const onkeydown = (event, list) => {
    const at = [...list.children].indexOf(event.target);
    const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % names.length, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    [...list.children].at(to).focus();
    open(names.at(to));
  };
  const tab = (name, place) => {
    const count = name === "save" && frame.pending > 0 && h("mark", {}, frame.pending);
    const chosen = name === look.panel;
    const props = { role: "tab", "aria-selected": chosen, tabindex: chosen ? 0 : -1, "data-panel": name };
    return button([h("i", { "aria-hidden": true }, place + 1), words[name], count], () => open(name), props);
  };
  const enlarge = (event, node) =>
    document.fullscreenElement ? document.exitFullscreen() : node.closest(".reserving-desk").requestFullscreen();
  const list = h("div", { role: "tablist", "aria-label": words.desk, onkeydown }, names.map(tab));
  const fullScreen = document.fullscreenEnabled && button(words.fullScreen, enlarge);
  return h("nav", {}, list, h("output", { class: "forecast" }, forecast), fullScreen);
}

export function messageStrip({ words, message, local, redraw }) {
  const trouble = local.lost ? words.lost : local.silent && words.silent;
  const shown = trouble ? { kind: "error", text: trouble } : !local.dismissed && message;
  const close = () => redraw(Object.assign(local, { dismissed: true, silent: false }));
  return h(
    "div",
    { class: classes("message", shown?.kind), role: "alert" },
    shown && [h("span", {}, shown.text), !local.lost && button("×", close, { "aria-label": words.dismiss })],
  );
}

export function lastChange(page) {
  const { words, frame, look, send } = page;
  const { last } = frame;
  const shown = last
    ? [h("span", { class: "label" }, last.line && `${last.line}: `, last.label), h("b", {}, last.worth)]
    : h(
        "span",
        { class: "hint" },
        words.unchanged,
        " ",
        ["factors", "selection"].includes(look.panel) && words.keysHint,
      );
  return h(
    "footer",
    {},
    h("div", {}, shown, last && look.panel !== "save" && reasonField(page, last, last.index)),
    button(words.undo, () => send("undo"), { disabled: !frame.canUndo, "aria-keyshortcuts": "Control+Z" }),
  );
}
