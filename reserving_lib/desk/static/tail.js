// Tail: the curves drawn over the factors, beside the tails on offer.

import { chart } from "./chart.js";
import { button, numberField, triangleSwitcher } from "./controls.js";
import { classes, h } from "./dom.js";

const USUAL = { from_step: "1", replace_from: "–", periods: "100" };

export function tailPanel(page) {
  const { words, panel } = page;
  const choose = (tail, typed) => page.send("tail", { ...tail, triangle: panel.triangle }, typed);
  const titles = [words.tail, words.tailFactor, words.bookedReserve, words.change];
  const offers = h(
    "table",
    { class: "plain offers", "aria-label": words.tail },
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        titles.map((title) => h("th", { scope: "col" }, title)),
      ),
    ),
    panel.offers.map((offer) => offerRows(page, choose, offer)),
  );
  const options = Object.keys(USUAL).map((name) => curveOption(page, choose, name));
  return [
    h("div", { class: "tools" }, triangleSwitcher(page)),
    h(
      "div",
      { class: "columns scroll" },
      h("section", {}, panel.chart && chart(panel.chart, 660, 400)),
      h(
        "section",
        {},
        offers,
        h("div", { class: "options" }, options),
        panel.reason && h("p", {}, `${words.reason}: ${panel.reason}`),
      ),
    ),
  ];
}

function offerRows({ words, panel, action }, choose, offer) {
  const { title, tail, factor, reserve, change, note, chosen, constant, refused } = offer;
  const typed = (text) => (text ? choose(tail, { tail: text }) : chosen && choose({ tail: null }));
  const enter = (event, node) => node.closest("tr").querySelector("input").focus();
  const pick = constant ? enter : chosen ? null : action("tail", { ...tail, triangle: panel.triangle });
  return h(
    "tbody",
    { class: classes(chosen && "chosen") },
    h(
      "tr",
      {},
      h("th", { scope: "row" }, button(title, pick, { class: "radio", "aria-pressed": chosen, disabled: refused })),
      h("td", {}, constant ? numberField(factor, `${title}: ${words.tailFactor}`, typed) : factor),
      h("td", {}, reserve),
      h("td", {}, !chosen && change),
    ),
    note && h("tr", {}, h("td", { class: "hint", colspan: 4 }, note)),
  );
}

// With a curve chosen, an option changes the judgement. Until then it only shapes the curves on offer.
function curveOption({ words, panel, send }, choose, name) {
  const curve = panel.offers.find(({ chosen, tail }) => chosen && ["exponential", "inverse_power"].includes(tail.tail));
  const commit = (text) => {
    const typed = text ? { [name]: text } : {};
    return curve ? choose({ ...curve.tail, [name]: null }, typed) : send("look", { [name]: null }, typed);
  };
  return h(
    "label",
    {},
    words[name],
    numberField(panel.options[name], words[name], commit, { placeholder: USUAL[name] }),
  );
}
