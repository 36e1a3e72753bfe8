// Save: each change with its worth and reason, the config's diff, and the draft.

import { button, field, reasonField, simulateButton } from "./controls.js";
import { h } from "./dom.js";

const DIFF_KINDS = { "+": "added", "-": "removed", "@": "place" };

export function savePanel(page) {
  const { words, panel, local, send } = page;
  const save = () => send("save", { reason: local.reason });
  const lacking = panel.changes.filter(({ reason }) => !reason).length;
  if (lacking < 2) local.reason = "";
  const shared = field(local.reason, words.oneReason, (text) => (local.reason = text), {
    class: "reason",
    placeholder: words.oneReason,
  });
  const diff = panel.diff.map((text) => h("div", { class: DIFF_KINDS[text[0]] }, text[0] === "@" ? "⋯" : text));
  return h(
    "div",
    { class: "scroll stack" },
    h("section", {}, panel.changes.length ? changesTable(page) : h("p", {}, words.unchanged)),
    h(
      "div",
      { class: "tools" },
      button(words.saveButton, save, { class: "primary", disabled: !panel.changes.length }),
      h("span", { class: "shared" }, lacking > 1 && shared),
      h("span", { class: "problem" }, panel.stale),
      button(words.reload, () => send("reload")),
      button(words.draft, () => send("draft"), { title: words.draftHint, disabled: local.draft?.draft === "running" }),
      h("span", { role: "status" }, draftState(page)),
    ),
    diff.length > 0 &&
      h("section", {}, h("h3", {}, words.diff, h("small", {}, panel.path)), h("div", { class: "diff" }, diff)),
  );
}

function changesTable(page) {
  const { words, panel, action } = page;
  const row = (change, index) =>
    h(
      "tr",
      {},
      h("td", { class: "text" }, change.line),
      h("th", { scope: "row" }, change.label),
      h("td", {}, change.worth),
      h("td", { class: "text wide" }, reasonField(page, change, index)),
      h(
        "td",
        {},
        button(words.discard, action("discard", { index, identity: change.identity }), {
          "aria-label": `${words.discard}: ${change.label}`,
        }),
      ),
    );
  const head = (text, kind) => h("th", { scope: "col", class: kind }, text);
  return h(
    "table",
    { class: "plain changes", "aria-label": words.save },
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        head(words.line),
        head(words.judgement, "text"),
        head(words.worth),
        head(words.reason, "text"),
        h("td"),
      ),
    ),
    h("tbody", {}, panel.changes.map(row)),
    h(
      "tfoot",
      {},
      h(
        "tr",
        {},
        h("th", { scope: "row", colspan: 2 }, words.total),
        h("td", {}, panel.total),
        h("td", { class: "text", colspan: 2 }, panel.simulate && simulateButton(page)),
      ),
    ),
  );
}

function draftState({ words, local }) {
  const { draft, done, count, text, url } = local.draft ?? {};
  if (draft === "running") return h("progress", { max: count, value: done, "aria-label": words.draft });
  if (draft === "ready") return h("a", { href: url, target: "_blank", title: text }, words.openDraft);
  return draft && h("span", { class: "problem" }, text);
}
