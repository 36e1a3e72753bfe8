// The small controls that several panels use.

import { classes, h } from "./dom.js";

export function button(text, onclick, props = {}) {
  return h("button", { type: "button", ...props, onclick }, text);
}

// A text box that is sent on Enter or on leaving it. Escape brings its value back.
export function field(value, label, commit, props = {}) {
  const finish = (node) => {
    const typed = node.deskTyping;
    node.deskTyping = false;
    if (typed && node.value !== String(value ?? "")) commit(node.value.trim());
  };
  return h("input", {
    type: "text",
    autocomplete: "off",
    "aria-label": label,
    value,
    ...props,
    oninput: (event, node) => (node.deskTyping = true),
    onfocusin: (event, node) => props.inputmode && node.select(),
    onfocusout: (event, node) => finish(node),
    onkeydown: (event, node) => {
      if (event.key === "Enter") finish(node);
      if (event.key === "Escape") Object.assign(node, { deskTyping: false, value: value ?? "" });
    },
  });
}

export function numberField(value, label, commit, props = {}) {
  return field(value, label, commit, { inputmode: "decimal", spellcheck: "false", ...props });
}

export function reasonField({ words, send }, change, index) {
  const explain = (reason) => send("explain", { index, identity: change.identity, reason });
  return field(change.reason, `${words.reason}: ${change.label}`, explain, {
    key: change.identity,
    class: classes("reason", !change.reason && "wanted"),
    placeholder: words.why,
    "aria-required": true,
  });
}

export function tick(text, checked, change) {
  const onchange = (event, node) => change(node.checked);
  return h("label", { class: "tick" }, h("input", { type: "checkbox", checked, onchange }), text);
}

export function switcher(label, choices, chosen, choose) {
  return h(
    "div",
    { class: "switcher", role: "group", "aria-label": label },
    choices.map(({ name, title }) => button(title, () => choose(name), { "aria-pressed": name === chosen })),
  );
}

export function triangleSwitcher({ words, panel, send }) {
  if (panel.triangles.length === 1) return h("b", {}, panel.triangles[0].title);
  return switcher(words.triangle, panel.triangles, panel.triangle, (triangle) => send("look", { triangle }));
}

export function simulateButton({ words, send }) {
  return button(words.simulate, () => send("simulate"), { class: "simulate" });
}
