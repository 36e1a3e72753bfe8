// Factors: the heat map of link ratios, above the rows that a factor is selected from.

import { numberField, triangleSwitcher } from "./controls.js";
import { classes, h } from "./dom.js";
import { choice, grid, IN_GRID } from "./grid.js";

const [STRUCK, UNUSED] = [1, 2];

export function factorsPanel(page) {
  const { words, panel } = page;
  const act = (name, given) => page.action(name, { ...given, triangle: panel.triangle });
  const heads = panel.ages.map((ages, k) =>
    h("th", { scope: "col", title: words.stepsAndAges }, h("b", {}, k + 1), h("small", {}, ages)),
  );
  const table = grid(
    words.factors,
    { key: panel.triangle, class: "factors", style: `--steps: ${panel.ages.length + 1}` },
    h("thead", {}, h("tr", {}, h("th", { scope: "col" }, panel.origin), heads, h("th", { scope: "col" }, words.tail))),
    h(
      "tbody",
      {},
      panel.rows.map((row) => ratioRow(page, act, row)),
    ),
    h(
      "tfoot",
      {},
      panel.choices.map((row) => choiceRow(page, act, row)),
      selectedRows(page),
    ),
  );
  return [
    h("div", { class: "tools" }, triangleSwitcher(page), h("span", { class: "hint" }, words.factorsHint), key(words)),
    h("p", { class: "problem" }, panel.note),
    h("div", { class: "scroll sheet" }, table),
  ];
}

function key(words) {
  return h(
    "span",
    { class: "legend", "aria-hidden": true },
    h("span", {}, words.low, h("i", { class: "scale" }), words.high),
    h("s", {}, words.excluded),
    h("em", {}, words.unused),
  );
}

function ratioRow({ words }, act, { origin, cells, reasons }) {
  const struck = cells.every((cell) => !cell || cell[2] === STRUCK);
  const ratio = (cell, k) => {
    if (!cell) return h("td");
    const [text, heat, state] = cell;
    const note = state === STRUCK ? words.excluded : state === UNUSED ? words.unused : "";
    return choice(
      "td",
      text,
      state === STRUCK,
      act(state === STRUCK ? "include" : "exclude", { origin, step: k + 1 }),
      {
        class: classes("ratio", heat < 0 ? "low" : "high", state === STRUCK && "struck", state === UNUSED && "unused"),
        style: `--heat: ${Math.abs(heat)}`,
        title: reasons[k + 1] || null,
        "aria-label": `${origin}, ${words.step} ${k + 1}: ${text} ${note}`.trim(),
      },
    );
  };
  const whole = act(struck ? "include" : "exclude", { origin });
  const last = cells.findLastIndex(Boolean);
  return h("tr", {}, choice("th", origin, struck, whole, { scope: "row" }), cells.slice(0, last + 1).map(ratio));
}

function choiceRow({ words, panel }, act, { title, rule, cells }) {
  const pick = (step) => (rule ? act("average", { ...rule, step }) : act("select", { step, value: "last" }));
  const cell = (one, k) => {
    const label = `${title}, ${words.step} ${k + 1}: ${one?.[0]}`;
    return one ? choice("td", one[0], one[1], pick(k + 1), { "aria-label": label }) : h("td");
  };
  const props = { scope: "row", title };
  const head = rule ? choice("th", title, false, act("average", rule), props) : h("th", props, title);
  return h(
    "tr",
    { class: "offer" },
    head,
    panel.ages.map((ages, k) => cell(cells[k], k)),
    h("td"),
  );
}

// An emptied box takes the selection back.
function selectedRows({ words, panel, send }) {
  const box = ({ text, source, reason }, k) => {
    const commit = (value) =>
      send("select", { step: k + 1, value: null, triangle: panel.triangle }, value ? { value } : {});
    const props = {
      ...IN_GRID,
      class: classes(source && "own"),
      title: [source, reason].filter(Boolean).join(": ") || null,
    };
    return h("td", {}, numberField(text, `${words.selected}, ${words.step} ${k + 1}`, commit, props));
  };
  const tail = choice("td", panel.tail, false, () => send("look", { panel: "tail" }), {
    "aria-label": `${words.tailFactor}: ${panel.tail}`,
  });
  const products = [...panel.ages, ""].map((ages, k) => h("td", {}, panel.toUltimate[k]));
  return [
    h("tr", { class: "selected" }, h("th", { scope: "row" }, words.selected), panel.selected.map(box), tail),
    h("tr", { class: "product" }, h("th", { scope: "row" }, words.toUltimate), products),
  ];
}
