"""Markdown as HTML and as Typst. Raw HTML stays text, and nothing is fetched from outside the document."""

from __future__ import annotations

import base64
import html
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import typst
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin

from ...exhibits.kit.blocks import Block
from .formulas import typst_formula
from .glyphs import can_typeset, legible, string

DEPTH = 0.45
"""How far, in em, the picture of an inline formula reaches below the baseline."""
_MATH = ("math_inline", "math_block")


@cache
def _parser(maths: bool) -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"]).disable("image")
    return parser.use(dollarmath_plugin, allow_space=False, allow_digits=False, allow_labels=False) if maths else parser


def sections(source: str) -> list[Block]:
    """A notebook's Markdown, cut at the headings that the report numbers."""
    lines, blocks, start = source.split("\n"), [], 0
    for node in SyntaxTreeNode(_parser(True).parse(source)).children:
        if node.type == "heading" and node.tag in ("h1", "h2") and node.map:
            blocks += _prose(lines[start : node.map[0]])
            text = "".join(leaf.content for leaf in node.walk() if not leaf.children)
            blocks.append({"kind": "heading", "level": int(node.tag[1]), "text": text})
            start = node.map[1]
    return blocks + _prose(lines[start:])


def _prose(lines: list[str]) -> list[Block]:
    return [{"kind": "prose", "text": text, "maths": True}] if (text := "\n".join(lines).strip("\n")) else []


def literal(text: Any) -> str:
    """A Typst string: the only form in which text enters the PDF's source."""
    return string(legible(str(text)))


class Markdown:
    """Renders prose blocks. Their formulas are compiled once, up front; one that fails is shown as its source."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        nodes = (node for block in blocks if block["kind"] == "prose" for node in _tree(block).walk())
        formulas = {(node.type, node.content): _converted(node) for node in nodes if node.type in _MATH}
        sources = {key: source for key, source in formulas.items() if source}
        pictures = _pictures(list(sources.values())) or [(_pictures([one]) or [b""])[0] for one in sources.values()]
        self.formulas = {key: (sources[key], svg) for key, svg in zip(sources, pictures, strict=True) if svg}

    def html(self, block: Block) -> str:
        parser = _parser(block["maths"])
        tokens = parser.parse(block["text"])
        for token in (leaf for parent in tokens for leaf in (parent, *(parent.children or ()))):
            if token.type in _MATH:
                token.content = self._image(token.type, token.content)
                token.type = "html_inline"
            elif token.type.startswith("heading_"):
                token.tag = "h4"
        return str(parser.renderer.render(tokens, parser.options, {}))

    def _image(self, kind: str, tex: str) -> str:
        if (kind, tex) not in self.formulas:
            return f"<code>{html.escape(tex)}</code>"
        svg = self.formulas[kind, tex][1]
        height = float(re.findall(rb'height="([\d.]+)pt"', svg)[0]) / 10
        image = (
            f'<img alt="{html.escape(tex)}" style="height:{height:.2f}em;vertical-align:-{DEPTH}em" '
            f'src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
        )
        return f'<div class="formula">{image}</div>' if kind == "math_block" else image

    def typst(self, block: Block, sticky_end: bool = False) -> str:
        """An expression whose value is the prose. A `sticky_end` stays on the page of what follows it."""
        parts = [self._node(child) for child in _tree(block).children]
        if sticky_end and parts:
            parts[-1] = f"block(sticky: true, width: 100%, {parts[-1]})"
        return _joined(parts)

    def _content(self, node: SyntaxTreeNode) -> str:
        return _joined(map(self._node, node.children))

    def _node(self, node: SyntaxTreeNode) -> str:
        match node.type:
            case "text":
                return literal(node.content)
            case "softbreak":
                return '" "'
            case "hardbreak":
                return "linebreak()"
            case "hr":
                return "line(length: 100%, stroke: 0.4pt)"
            case "code_inline" | "code_block" | "fence":
                return f"raw({literal(node.content)}, block: {str(node.type != 'code_inline').lower()})"
            case "math_inline" | "math_block":
                formula = self.formulas.get((node.type, node.content))
                return f"[{formula[0]}]" if formula else f"raw({literal(node.content)})"
            case "link":
                return f"link({literal(node.attrs['href'] or '#')}, {self._content(node)})"
            case "bullet_list" | "ordered_list":
                start = "list(" if node.type == "bullet_list" else f"enum(start: {int(node.attrs.get('start', 1))}, "
                return start + ", ".join(map(self._content, node.children)) + ")"
            case "table":
                rows = [row for part in node.children for row in part.children]
                cells = ", ".join(self._node(cell) for row in rows for cell in row.children)
                return f"table(columns: {len(rows[0].children)}, stroke: 0.3pt + gray, {cells})"
            case "heading":
                return f"heading(level: 3, outlined: false, {self._content(node)})"
            case "paragraph":
                return f"[#{self._content(node)};#parbreak()]"
        wrappers = {
            "strong": "strong",
            "th": "strong",
            "em": "emph",
            "s": "strike",
            "blockquote": "quote.with(block: true)",
        }
        return f"{wrappers[node.type]}({self._content(node)})" if node.type in wrappers else self._content(node)


def _joined(parts: Iterable[str]) -> str:
    return "[" + "".join(f"#{part};" for part in parts) + "]"


def _tree(block: Block) -> SyntaxTreeNode:
    return SyntaxTreeNode(_parser(block["maths"]).parse(block["text"]))


def _converted(node: SyntaxTreeNode) -> str | None:
    if (source := typst_formula(node.content)) is None:
        return None
    return f"$ {source} $" if node.type == "math_block" else f"${source}$"


def _pictures(sources: list[str]) -> list[bytes] | None:
    """One SVG for each formula, or None if any of them does not compile."""
    strut = f"#box(height: {1 + DEPTH}em, baseline: {DEPTH}em)"  # gives every inline formula the same baseline
    pages = "\n#pagebreak()\n".join(f"#pad(4pt)[{one}]" if one.startswith("$ ") else strut + one for one in sources)
    head = '#set page(width: auto, height: auto, margin: 0pt, fill: none)\n#set text(10pt, fill: rgb("#1f2933"))\n'
    if not can_typeset(head + pages):
        return None
    result = typst.compile((head + pages).encode(), format="svg", ignore_system_fonts=True)
    pictures = result if isinstance(result, list) else [result]
    return pictures if len(pictures) == len(sources) else None
