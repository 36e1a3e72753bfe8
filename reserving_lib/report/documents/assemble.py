"""Joins executed notebooks into one, in reading order, and numbers its headings, tables and figures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

import nbformat
from nbconvert.preprocessors import Preprocessor

from ...exhibits.kit.blocks import Block
from ...exhibits.kit.cells import is_working
from ...exhibits.kit.language import Language
from ..notebooks.chapters import TECHNICAL
from ..notebooks.execute import Outcome
from .markdown import sections
from .outputs import shown

DROPPED_TAGS = {"parameters", "injected-parameters", "remove-cell"}
EXHIBITS = ("table", "figure")


def assemble(
    outcomes: Iterable[Outcome],
    names: Mapping[str, str],
    notes: Mapping[str, str],
    _: Language,
    dispensable: Collection[str] = (),
) -> Any:
    """One notebook with a cell for each chapter, whose `metadata.blocks` the templates render.

    `outcomes` come in the order of chapters and lines, and `names` are the lines' names by key. What a line's
    own chapter has shown is not shown again, and a `dispensable` chapter with no table or figure left is dropped.
    """
    chapters: list[tuple[str, list[Block]]] = []
    told: set[str] = set()
    for chapter, group in groupby(outcomes, lambda outcome: outcome.job.chapter):
        runs = list(group)
        parts = {one.job.line: list(_blocks(one.notebook, one.job.line, _)) for one in runs}
        if runs[0].notebook.metadata.get("reserving", {}).get("chapter_per_line"):
            for place, (line, part) in enumerate(parts.items()):
                blocks = _chapter(names[line or ""], {None: part}, names, None if place else notes.get(chapter), _)
                blocks[0] = _heading(names[line or ""], 1)
                chapters.append((chapter, [block | {"line": line} for block in blocks]))
                told |= {_content(block) for block in part if block["kind"] in EXHIBITS}
            continue
        if not runs[0].job.own_code:  # the user's cell may hold words of their own
            parts = _notes_once({line: _untold(part, told) for line, part in parts.items()}, names)
        shows = any(block["kind"] in EXHIBITS for part in parts.values() for block in part)
        if shows or chapter in notes or chapter not in dispensable:
            chapters.append((chapter, _chapter(chapter, parts, names, notes.get(chapter), _)))
    order = [chapter for chapter, _blocks_ in chapters]
    end = order.index("findings") + 1 if "findings" in order else 0
    if "line" in order[:end] and order[end:] and set(order[end:]) <= set(TECHNICAL):
        chapters.insert(end, ("", _technical_part(_)))
    cells = [nbformat.v4.new_raw_cell(metadata={"chapter": name, "blocks": blocks}) for name, blocks in chapters]
    notebook = nbformat.v4.new_notebook()
    notebook.cells = cells
    return Numbering().preprocess(notebook, {})[0]


class Numbering(Preprocessor):
    """Numbers once, so that the PDF, the HTML and the workbook agree."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        counts: Counter[str] = Counter()
        for block in (block for cell in nb.cells for block in cell.metadata.blocks):
            if block.kind in ("table", "figure") and not block.get("workbook_only"):
                counts[block.kind] += 1
                block.number = str(counts[block.kind])
            elif block.kind == "heading" and block.level == 1 and not block.get("part"):
                counts["chapter"], counts["section"] = counts["chapter"] + 1, 0
                block.number = str(counts["chapter"])
            elif block.kind == "heading" and block.level == 2:
                counts["section"] += 1
                block.number = f"{counts['chapter']}.{counts['section']}"
        return nb, resources


def _chapter(
    name: str, parts: Mapping[str | None, list[Block]], names: Mapping[str, str], note: str | None, _: Language
) -> list[Block]:
    """The title and the results first; then, for a chapter by line, the explanation once and each line's exhibits."""
    first = next(iter(parts.values()))
    title = next((block for block in first if block.get("level") == 1), _heading(name, 1))
    headlines = {line: " ".join(b["text"] for b in part if b["kind"] == "headline") for line, part in parts.items()}
    entries: list[dict[str, str | None]]
    if len(set(headlines.values())) == 1:
        entries = [{"label": "", "text": next(iter(headlines.values()))}]
    else:
        entries = [{"label": names[line or ""], "text": text, "line": line} for line, text in headlines.items()]
    blocks = [title, {"kind": "results", "entries": entries}] if any(headlines.values()) else [title]
    if note:
        blocks.append({"kind": "text", "text": note})

    explained = {block["explained_by"] for part in parts.values() for block in part if _is_exhibit(block)}
    body = [b for b in first if b is not title and (not b.get("optional") or b["explained_by"] in explained)]
    if None in parts:
        return blocks + [block for block in body if block["kind"] not in ("headline", "nothing")]
    if prose := [block for block in body if block.get("written")]:
        blocks += [_heading(_("How it works"), 2), *prose]
    for line, part in parts.items():
        if exhibits := [block for block in part if _is_exhibit(block)]:
            blocks.append(_heading(names[line or ""], 2) | {"line": line})
            blocks += [block | {"level": 3} if "level" in block else block for block in exhibits]
    return blocks


def _content(block: Block) -> str:
    """Tables with the same `subject` show the same figures, though not in the same way."""
    return block.get("subject") or repr(
        [block.get(key) for key in ("caption", "svg")] + [row["texts"] for row in block.get("rows", ())]
    )


def _untold(blocks: list[Block], told: Collection[str]) -> list[Block]:
    """Without the cells whose every table and figure has been shown, and so without the words that introduce them."""
    shown = [(block["cell"], _content(block) in told) for block in blocks if block["kind"] in EXHIBITS]
    repeated = {cell for cell, again in shown if again} - {cell for cell, again in shown if not again}
    return [block for block in blocks if block["cell"] not in repeated]


def _notes_once(parts: dict[str | None, list[Block]], names: Mapping[str, str]) -> dict[str | None, list[Block]]:
    """A note that stands by itself for several lines moves to the chapter's prose, and names them unless it is all."""
    alone: dict[str, dict[str, Block]] = {}
    for line, part in parts.items():
        busy = {block["cell"] for block in part if block["kind"] != "note"}
        for block in part:
            if line is not None and block["cell"] not in busy:
                alone.setdefault(block["text"], {})[line] = block
    shared = {text: blocks for text, blocks in alone.items() if len(blocks) > 1}
    moved = {id(block) for blocks in shared.values() for block in blocks.values()}
    kept = {line: [block for block in part if id(block) not in moved] for line, part in parts.items()}
    for text, blocks in shared.items():
        label = "" if len(blocks) == len(parts) else f"{', '.join(names[line] for line in blocks)}: "
        next(iter(kept.values())).append({"kind": "note", "text": label + text, "written": True})
    return kept


def _technical_part(_: Language) -> list[Block]:
    text = _("The chapters that follow show how each method works and what it gives, and hold the detailed tables.")
    return [_heading(_("Technical part"), 1) | {"part": True}, {"kind": "text", "text": text}]


def _heading(text: str, level: int) -> Block:
    return {"kind": "heading", "level": level, "text": text}


def _is_exhibit(block: Block) -> bool:
    return not block.get("written") and block["kind"] not in ("headline", "nothing")


def _blocks(notebook: Any, line: str | None, _: Language) -> Iterator[Block]:
    """Each block is marked with its passage: a run of Markdown cells and the code cells after it.

    A cell tagged `explanation` is left out of the report when its passage has nothing to show for any line.
    """
    passage, previous = 0, None
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags", ())
        if DROPPED_TAGS.intersection(tags) or (cell.cell_type == "code" and is_working(cell.source)):
            continue
        passage += cell.cell_type == "markdown" and previous != "markdown"
        previous = cell.cell_type
        if cell.cell_type == "markdown":
            found = [block | {"written": True, "optional": "explanation" in tags} for block in sections(cell.source)]
        else:
            found = [block | {"line": line} for block in shown(cell.get("outputs", ()), _)]
        yield from (block | {"explained_by": passage, "cell": number} for block in found)
