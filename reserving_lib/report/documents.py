"""The PDF and the HTML: nbconvert renders the assembled notebook through Jinja templates."""

from __future__ import annotations

import base64
from datetime import UTC, datetime, time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst
from jinja2 import FileSystemLoader, TemplateError
from nbconvert import TemplateExporter

from ..exhibits.chapter import language_of
from ..findings import InputError
from ..resources import FONT, bundled, font_files
from ..valuation.book import Book
from .layout import LONGEST_WORD, parts
from .markdown import Markdown, literal


class Documents:
    """`partial` marks the documents as covering only some lines or chapters."""

    def __init__(self, book: Book, notebook: Any, *, partial: bool = False) -> None:
        self.book, self.notebook = book, notebook
        self.markdown = Markdown(block for cell in notebook.cells for block in cell.metadata.blocks)
        config, _ = book.config, language_of(book)
        self.page = {
            "title": config.title or _("Claims reserves"),
            "company": config.company or "",
            "as_at": _("As at {date}", date=book.date) if book.date else "",
            "subtitle": _("Actuarial report"),
            "lines": [line.name for line in book.lines],
            "language": config.language,
            "font": FONT,
            "longest_word": LONGEST_WORD,
            "contents": _("Contents"),
            "table": _("Table"),
            "figure": _("Figure"),
            "continued": _("continued"),
            "mark": _("Partial draft") if partial else "",
        }

    def html(self) -> str:
        fonts = [base64.b64encode(file.read_bytes()).decode() for file in font_files()]
        return self._render("report.html.j2", self.notebook, {"markdown": self.markdown.html}, fonts=fonts)

    def pdf(self, template: str = "report.typ.j2", notebook: Any = None) -> bytes:
        """The same inputs give the same bytes: the fonts are the product's own, and the date is the valuation's."""
        day = self.book.date
        stamp = datetime.combine(day, time(), UTC) if day and day.year >= 1970 else datetime(2000, 1, 1, tzinfo=UTC)
        with TemporaryDirectory() as folder:

            def stored(content: str, suffix: str = "svg", encoded: bool = False) -> str:
                name = f"{len(images)}.{suffix}"
                images.append(name)
                Path(folder, name).write_bytes(base64.b64decode(content) if encoded else content.encode())
                return literal(name)

            images: list[str] = []
            filters = {"markdown": self.markdown.typst, "literal": literal, "parts": parts, "stored": stored}
            source = Path(folder, "report.typ")
            source.write_text(self._render(template, notebook or self.notebook, filters), encoding="utf-8")
            fonts = typst.Fonts(include_system_fonts=False, font_paths=[str(_fonts_in(Path(folder)))])
            try:
                return typst.compile(str(source), font_paths=fonts, timestamp=stamp)
            except typst.TypstError as error:
                raise InputError(f"{template}: the PDF could not be typeset: {error}") from None

    def _render(self, template: str, notebook: Any, filters: dict[str, Any], **more: Any) -> str:
        folders = [folder for folder in (self.book.own_folder("templates"), bundled("templates")) if folder]
        exporter = TemplateExporter(
            template_file=template,
            extra_loaders=[FileSystemLoader(folders)],
            filters=filters,
            default_preprocessors=[],
        )
        exporter.environment.trim_blocks = exporter.environment.lstrip_blocks = True
        try:
            return str(exporter.from_notebook_node(notebook, {"page": self.page | more})[0])
        except TemplateError as error:
            place = f"{getattr(error, 'name', None) or template}, line {getattr(error, 'lineno', '?')}"
            raise InputError(f"{place}: the template cannot be rendered: {error}") from None


def _fonts_in(folder: Path) -> Path:
    """The faces that the report uses and no others, so that Typst's choice does not depend on the file system."""
    (folder / "fonts").mkdir()
    for file in font_files():
        (folder / "fonts" / file.name).write_bytes(file.read_bytes())
    return folder / "fonts"
