// Selection: origin by method. A click books a method; ticked origins are booked or blended together.

import { chart } from "./chart.js";
import { button, numberField, simulateButton, switcher, tick } from "./controls.js";
import { classes, h } from "./dom.js";
import { choice, grid, IN_GRID } from "./grid.js";

export function selectionPanel(page) {
  const { words, panel, look, local, send, redraw } = page;
  const shown = [
    { name: false, title: words.ultimates },
    { name: true, title: words.reserves },
  ];
  const table = grid(
    words.selection,
    { class: "selection" },
    h("thead", {}, selectionHead(page)),
    h(
      "tbody",
      {},
      panel.origins.map((origin, row) => originRow(page, origin, row)),
    ),
    h("tfoot", {}, totalRow(page), blendRow(page)),
  );
  return [
    h(
      "div",
      { class: "tools" },
      switcher(words.show, shown, look.reserves, (reserves) => send("look", { reserves })),
      tick(words.allMethods, look.all_methods, (all_methods) => send("look", { all_methods })),
      panel.simulate && simulateButton(page),
      h(
        "span",
        { class: "hint" },
        areNewest(page) ? tick(words.newest, local.newest, (on) => redraw((local.newest = on))) : words.selectionHint,
      ),
      blendButton(page),
    ),
    h(
      "div",
      { class: "scroll sheet" },
      table,
      h("div", { class: "below" }, h("p", { class: "hint" }, panel.note), panel.chart && chart(panel.chart, 1100, 240)),
    ),
  ];
}

function ticked({ panel, local }) {
  return panel.origins.filter((origin) => local.ticked.has(origin));
}

function areNewest(page) {
  const origins = ticked(page);
  const count = page.panel.origins.length;
  return origins.length > 0 && origins.length < count && origins[0] === page.panel.origins[count - origins.length];
}

// The ticked origins as `book` takes them. Without a tick, it is all of them.
function scope(page) {
  const origins = ticked(page);
  if (areNewest(page) && page.local.newest) return { latest: origins.length };
  return origins.length && origins.length < page.panel.origins.length ? { origins } : {};
}

function originTick({ local, redraw }, label, origins) {
  const onchange = (event, node) => {
    for (const origin of origins) local.ticked[node.checked ? "add" : "delete"](origin);
    redraw();
  };
  const checked = origins.every((origin) => local.ticked.has(origin));
  return h("label", { class: "tick" }, h("input", { type: "checkbox", ...IN_GRID, checked, onchange }), label);
}

function selectionHead(page) {
  const { words, panel, action } = page;
  const title = (column, props) => h("th", { scope: "col", ...props }, column.title);
  const method = (one) =>
    choice("th", one.title, false, action("book", { choice: one.name, ...scope(page) }), { scope: "col" });
  return h(
    "tr",
    {},
    h("th", { scope: "col" }, originTick(page, panel.origin, panel.origins)),
    panel.before.map((column) => title(column, { class: "fact" })),
    panel.methods.map(method),
    panel.booked && h("th", { scope: "col", class: "booked pinned" }, h("small", {}, words.booked), panel.booked.title),
    panel.after.map((column) => title(column, { class: "booked" })),
  );
}

function originRow(page, origin, row) {
  const { words, panel, look, local, send, action } = page;
  const { weights = {}, basis, reason, byHand } = panel.rows[row] ?? {};
  const origins = local.ticked.has(origin) ? scope(page) : { origins: [origin] };
  const method = ({ name, title, cells }) => {
    const book = action("book", { choice: name, ...origins });
    const weight = Object.keys(weights).length > 1 && weights[name];
    const text = [weight && h("small", {}, weight), cells[row]];
    return choice("td", text, name in weights, book, {
      "aria-label": `${origin}, ${title}: ${cells[row]} ${weight || ""}`.trim(),
    });
  };
  const typed = (text) =>
    text && send("book", { origins: [origin] }, { [look.reserves ? "amount" : "ultimate"]: text });
  const props = { ...IN_GRID, class: classes(byHand && "own"), title: [basis, reason].filter(Boolean).join(": ") };
  return h(
    "tr",
    { class: classes(local.ticked.has(origin) && "ticked") },
    h("th", { scope: "row" }, originTick(page, origin, [origin])),
    panel.before.map(({ cells }) => h("td", { class: "fact" }, cells[row])),
    panel.methods.map(method),
    panel.booked &&
      h(
        "td",
        { class: "booked pinned" },
        numberField(panel.booked.cells[row], `${origin}, ${words.booked}`, typed, props),
      ),
    panel.after.map(({ cells }) => h("td", { class: "booked" }, cells[row])),
  );
}

function totalRow({ words, panel }) {
  const columns = [...panel.before, ...panel.methods, panel.booked, ...panel.after].filter(Boolean);
  const total = (column) => h("td", { class: classes(column === panel.booked && "pinned") }, column.cells.at(-1));
  return h("tr", { class: "selected" }, h("th", { scope: "row" }, words.total), columns.map(total));
}

function blendRow(page) {
  const { words, panel, local } = page;
  const weight = ({ name, title }) => {
    const commit = (text) => (local.weights[name] = text);
    return h(
      "td",
      {},
      numberField(local.weights[name], `${words.blend}: ${title}`, commit, { ...IN_GRID, placeholder: "0" }),
    );
  };
  const rest = [panel.booked && h("td", { class: "pinned" }), panel.after.map(() => h("td"))];
  return h(
    "tr",
    { class: "blend" },
    h("th", { scope: "row" }, words.blend),
    panel.before.map(() => h("td")),
    panel.methods.map(weight),
    rest,
  );
}

function blendButton(page) {
  const { words, panel, local, send } = page;
  const weights = () => Object.fromEntries(panel.methods.map(({ name }) => [name, local.weights[name] || "0"]));
  return button(`${words.bookBlend}: ${scopeInWords(page)}`, () => send("book", scope(page), { choice: weights() }), {
    class: "book-blend",
  });
}

function scopeInWords(page) {
  const origins = ticked(page);
  if (!origins.length || origins.length === page.panel.origins.length) return page.words.allOrigins;
  return origins.length > 2 ? `${origins[0]}, … (${origins.length})` : origins.join(", ");
}
