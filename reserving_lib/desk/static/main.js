// Draws the page that Python sends, and sends each action back. No figure is worked out here.

import { h, listen, patch } from "./dom.js";
import { factorsPanel } from "./factors.js";
import { foresight } from "./foresight.js";
import { bar, lastChange, messageStrip, tabs } from "./frame.js";
import { giveEachGridAStop } from "./grid.js";
import { happenedPanel } from "./happened.js";
import { savePanel } from "./save.js";
import { selectionPanel } from "./selection.js";
import { tailPanel } from "./tail.js";

const PANELS = {
  happened: happenedPanel,
  factors: factorsPanel,
  tail: tailPanel,
  selection: selectionPanel,
  save: savePanel,
};
const PATIENCE = 8000;

function render({ model, el }) {
  const root = document.createElement("div");
  // What is neither judgement nor sent to Python: ticks, weights being typed, and the draft.
  const local = { ticked: new Set(), weights: {}, newest: true, reason: "" };
  let [sent, foreseen, awaited, timer] = [null, null, null, null];
  const ahead = foresight(root, (call) => model.send({ foresee: call }), drawForecast);

  // `shown` is of the page that was acted on. One that was worked out ahead stands until the answer replaces it.
  function sendFrom(shown, name, given = {}, typed = {}) {
    if (local.lost) return;
    const known = !Object.keys(typed).length && ahead.replyTo({ name, arguments: given })?.page;
    wait();
    timer = setTimeout(() => redraw((local.silent = true)), PATIENCE);
    model.send({ id: awaited, ...shown, name, arguments: given, typed });
    if (known) foreseen = JSON.parse(known);
    (known ? redraw : drawForecast)();
  }

  function wait() {
    awaited = Math.random();
    ahead.showing(null);
    root.setAttribute("aria-busy", true);
    clearTimeout(timer);
  }

  function redraw() {
    const data = foreseen ?? sent;
    const send = (...call) => sendFrom(data.shown, ...call);
    // An `onclick` whose outcome is worked out ahead. A double click is one, since the second would meet another page.
    const action = (name, given) =>
      Object.assign((event) => event.detail > 1 || send(name, given), { intent: { name, arguments: given } });
    const page = { ...data, forecast: ahead.text(data.words), local, send, action, redraw };
    const { words, look, frame, panel } = page;
    const props = { key: `${look.panel} ${frame.line}`, role: "tabpanel", "aria-label": words[look.panel] };
    const body = h("div", props, h("p", { class: "caution" }, panel?.caution), panel && PANELS[look.panel](page));
    patch(root, [bar(page), tabs(page, Object.keys(PANELS)), body, messageStrip(page), lastChange(page)]);
    giveEachGridAStop(root);
    ahead.consider();
  }

  function drawForecast() {
    patch(root.querySelector(".forecast"), [ahead.text(sent.words)].filter(Boolean));
  }

  function receive() {
    const line = sent?.frame.line;
    [sent, foreseen] = [JSON.parse(model.get("page")), null];
    if (sent.frame.line !== line) local.ticked.clear();
    if (sent.answered === awaited || awaited === null) {
      [awaited, local.silent] = [null, false];
      clearTimeout(timer);
      root.setAttribute("aria-busy", false);
      ahead.showing(sent.version);
    }
    local.dismissed = false;
    root.lang = sent.frame.language;
    root.setAttribute("aria-label", sent.words.desk);
    redraw();
  }

  // A widget's connection changes only by ending.
  function lose() {
    wait();
    redraw((local.lost = true));
  }

  function hear(message, buffers) {
    return message.draft ? hearOfDraft(message, buffers) : ahead.hear(message);
  }

  function hearOfDraft(state, buffers) {
    if (local.draft?.url) URL.revokeObjectURL(local.draft.url);
    const url = buffers?.length ? URL.createObjectURL(new Blob(buffers, { type: "application/pdf" })) : null;
    redraw((local.draft = { ...state, url }));
  }

  root.className = "reserving-desk";
  root.setAttribute("role", "region");
  root.dataset.lmSuppressShortcuts = "true"; // or the notebook would take the arrow keys, and letters for commands
  root.addEventListener("keydown", (event) => {
    if ((event.ctrlKey || event.metaKey) && event.key === "z" && !event.target.deskTyping) {
      event.preventDefault();
      if (sent.frame.canUndo || awaited) sendFrom(sent.shown, "undo");
    }
  });
  listen(root);
  el.append(root);
  model.on("change:page", receive);
  model.on("msg:custom", hear);
  model.on("comm_live_update", lose);
  receive();
  return () => {
    clearTimeout(timer);
    ahead.showing(null);
    model.off("change:page", receive);
    model.off("msg:custom", hear);
    model.off("comm_live_update", lose);
  };
}

export default { render };
