"""The PDFs and the HTML: nbconvert renders the assembled notebook through Jinja templates."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, time
from errno import ENOSPC
from pathlib import Path
from typing import Any

import nbformat
from jinja2 import FileSystemLoader, TemplateSyntaxError
from nbconvert import TemplateExporter

from ...exhibits.kit.blocks import Block
from ...exhibits.kit.chapter import language_of
from ...findings import InputError
from ...resources import FONT, bundled, font_files
from ...valuation.book import Book
from ...valuation.inputs.attachments import image
from ..limits import temporary_folder
from ..notebooks.chapters import dispensable
from ..notebooks.execute import Outcome
from .assemble import assemble
from .glyphs import legible
from .markdown import Markdown, literal
from .pictures import archivable
from .typeset import typeset
from .volumes import CONTENTS, bound, pages, volumes
from .widths import LONGEST_WORD, parts
from .workbook import workbook

BOARD_PAGES = 6


class Documents:
    """`partial` marks the documents as covering only some lines or chapters. `wanted` are those of `--chapters`."""

    def __init__(self, book: Book, *, partial: bool = False, wanted: Sequence[str] | None = None) -> None:
        self.book, self._, self.wanted = book, language_of(book), wanted
        config, day, _ = book.config, book.date, self._
        self.folders = [folder for folder in (book.own_folder("templates"), bundled("templates")) if folder]
        # The valuation date stands in for the time of writing, so that the same inputs give the same bytes.
        self.stamp = (
            datetime.combine(day, time(), UTC) if day and day.year >= 1980 else datetime(2000, 1, 1, tzinfo=UTC)
        )
        self.page: dict[str, Any] = {
            "title": config.title or _("Claims reserves"),
            "company": config.company or "",
            "as_at": _("As at {date}", date=day) if day else "",
            "subtitle": _("Actuarial report"),
            "lines": [line.name for line in book.lines],
            "line_numbers": {line.key: number for number, line in enumerate(book.lines)},
            "language": config.language,
            "font": FONT,
            "longest_word": LONGEST_WORD,
            "contents": _("Contents"),
            "table": _("Table"),
            "figure": _("Figure"),
            "continued": _("continued"),
            "line": _("Line of business"),
            "all_lines": _("All lines"),
            "unfiltered": _("The other lines' sections are hidden. The summary and the totals still cover all lines."),
            "notebooks": _("Executed notebooks"),
            "mark": _("Partial draft") if partial else _("Draft") if config.draft else "",
            "logo": None,
        }
        if config.logo:
            content, suffix, media_type = image(config.logo)
            self.page["logo"] = {"base64": base64.b64encode(content).decode(), "suffix": suffix, "mime": media_type}
            self.page["logo"]["alternative"] = _("Logo")
        if config.logo or len(self.folders) > 1:  # a damaged logo or template is bad input: find it before any work
            self._html(self._assembled([], []))
            for template in ("report.typ.j2", "board.typ.j2"):
                self._pdf(template, self._assembled([], []))

    def files(
        self, outcomes: Sequence[Outcome], in_report: Sequence[str], for_board: Sequence[str]
    ) -> Iterator[tuple[str, bytes]]:
        notebook = self._assembled(outcomes, in_report)
        yield "results.xlsx", workbook(notebook, self.book.lines, self.page, self._, self.stamp)
        yield "report.pdf", self._pdf("report.typ.j2", _printed(notebook))
        yield "report.html", self._html(notebook, outcomes, bool(for_board)).encode()
        if for_board:
            yield "board.pdf", self._board(outcomes, for_board)

    def report(self, outcomes: Sequence[Outcome], in_report: Sequence[str]) -> bytes:
        """`report.pdf` alone."""
        return self._pdf("report.typ.j2", _printed(self._assembled(outcomes, in_report)))

    def _assembled(self, outcomes: Sequence[Outcome], chapters: Sequence[str]) -> Any:
        ordered = [outcome for chapter in chapters for outcome in outcomes if outcome.job.chapter == chapter]
        names, book = {line.key: line.name for line in self.book.lines}, self.book
        return assemble(ordered, names, book.config.notes, self._, dispensable(book, self.wanted))

    def _board(self, outcomes: Sequence[Outcome], chapters: Sequence[str]) -> bytes:
        """Within its limit of pages. Text that would not fit gives way, the first first, to a pointer to the report."""
        notebook, _ = self._assembled(outcomes, chapters), self._
        texts = [block for cell in notebook.cells for block in cell.metadata.blocks if block["kind"] == "prose"]
        pdf = self._pdf("board.typ.j2", notebook)
        for text in sorted(texts, key=lambda block: -len(block["text"])):
            if len(re.findall(rb"/Type\s*/Page\b", pdf)) <= BOARD_PAGES:
                break
            text.update(kind="note", text=_("This text is too long for the board's paper. It is in the full report."))
            pdf = self._pdf("board.typ.j2", notebook)
        return pdf

    def _html(self, notebook: Any, outcomes: Sequence[Outcome] = (), board: bool = False) -> str:
        _ = self._
        fonts = [base64.b64encode(file.read_bytes()).decode() for file in font_files()]
        files = {"report.pdf": _("Report (PDF)"), "results.xlsx": _("Workbook")}
        if board:
            files["board.pdf"] = _("Board paper (PDF)")
        executed: dict[str, dict[str | None, str]] = {}
        for outcome in outcomes:
            executed.setdefault(outcome.job.chapter, {})[outcome.job.line] = outcome.job.file_name
        filters = {"markdown": _markdown(notebook).html}
        return self._render("report.html.j2", notebook, filters, fonts=fonts, files=files, executed=executed)

    def _pdf(self, template: str, notebook: Any) -> bytes:
        with temporary_folder() as folder:
            images = list[Path]()

            def stored(content: str, suffix: str = "svg", encoded: bool = False) -> str:
                images.append(folder / f"{len(images)}.{suffix}")
                images[-1].write_bytes(archivable(base64.b64decode(content) if encoded else content.encode(), suffix))
                return literal(images[-1].name)

            def source(name: str, template: str, part: Any, *more: str) -> Path:
                lines = self._render(template, part, filters).split("\n")  # a user's template has text of its own
                (folder / name).write_text("\n".join([*map(legible, lines), *more]), encoding="utf-8")
                return folder / name

            filters = {"markdown": _markdown(notebook).typst, "literal": literal, "parts": parts, "stored": stored}
            for file in font_files():
                (folder / file.name).write_bytes(file.read_bytes())
            placed: list[str] = []
            pdfs: list[Path] = []
            for number, blocks in enumerate(volumes(notebook) if self._can_be_divided(template) else ()):
                volume = source(f"volume{number}.typ", "volume.typ.j2", _holding(blocks), CONTENTS)
                pdfs.append(typeset(volume, self.stamp, "volume"))
                placed += pages(volume.with_suffix(".json").read_text(encoding="utf-8"))
            whole = source("report.typ", template, _holding([]) if placed else notebook, *placed)
            return bound(typeset(whole, self.stamp, "frame"), pdfs) if pdfs else typeset(whole, self.stamp).read_bytes()

    def _can_be_divided(self, template: str) -> bool:
        """An edited template may do anything with the chapters, so it is given them all."""
        copies = {path.read_bytes() for folder in self.folders if (path := folder / template).is_file()}
        return template == "report.typ.j2" and len(copies) == 1

    def _render(self, template: str, notebook: Any, filters: dict[str, Any], **more: Any) -> str:
        exporter = TemplateExporter(
            template_file=template,
            extra_loaders=[FileSystemLoader(self.folders)],
            filters=filters,
            default_preprocessors=[],
        )
        exporter.environment.trim_blocks = exporter.environment.lstrip_blocks = True
        for cell in notebook.cells:
            cell.metadata.blocks = _Uncopied(cell.metadata.blocks)
        try:
            return str(exporter.from_notebook_node(notebook, {"page": self.page | more})[0])
        except Exception as error:
            if len(self.folders) == 1 or isinstance(error, MemoryError) or getattr(error, "errno", None) == ENOSPC:
                raise
            place = f", {error.name}, line {error.lineno}" if isinstance(error, TemplateSyntaxError) else ""
            raise InputError(
                f"{self.folders[0]}{place}: {template}, or a file that it uses, cannot be rendered ({error}). "
                "Correct it and save it as UTF-8, or delete it to use the standard one."
            ) from None


class _Uncopied(list[Block]):
    """nbconvert copies a notebook three times for its preprocessors, of which there are none."""

    def __deepcopy__(self, memo: object) -> _Uncopied:
        return self


def _holding(blocks: list[Block]) -> Any:
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_raw_cell()])
    notebook.cells[0].metadata.blocks = blocks
    return notebook


def _printed(notebook: Any) -> Any:
    """The same notebook, which loses what is for the workbook alone."""
    for cell in notebook.cells:
        cell.metadata.blocks = [block for block in cell.metadata.blocks if not block.get("workbook_only")]
    return notebook


def _markdown(notebook: Any) -> Markdown:
    return Markdown(block for cell in notebook.cells for block in cell.metadata.blocks)
