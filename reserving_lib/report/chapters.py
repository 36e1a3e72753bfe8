"""Which notebooks a report carries, and the jobs that run them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import nbformat

from ..exhibits.language import Language
from ..findings import InputError
from ..resources import bundled
from ..valuation.book import Book
from ..valuation.config_file import suggestion
from .execute import Job

STANDARD = (
    "summary",
    "data",
    "chain_ladder",
    "mack",
    "munich",
    "bornhuetter_ferguson",
    "bootstrap",
    "comparison",
    "risk",
    "run_off",
    "findings",
    "triangles",
)
"""The chapters of a report whose config names none."""

FROZEN_CONFIG = "../inputs/report.yml"
"""As seen from the run's `notebooks` folder, so an executed notebook can be run again wherever the folder goes."""


def safe_name(text: str) -> str:
    """Users' text as part of a file name: letters, digits, `_` and `-` alone."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_-]+", "-", plain).strip("-")[:40] or "unnamed"


def line_stems(keys: Iterable[str]) -> dict[str, str]:
    """A file name for each line, different from the others even where capitals do not count."""
    stems: dict[str, str] = {}
    for key in keys:
        stem = safe_name(key)
        while stem.lower() in map(str.lower, stems.values()):
            stem += f"-{len(stems) + 1}"
        stems[key] = stem
    return stems


def available(book: Book) -> dict[str, Path]:
    """Notebooks by name; the user's take the place of the product's."""
    own = book.own_folder("notebooks")
    return {
        path.stem: path for folder in (bundled("notebooks"), own) if folder for path in sorted(folder.glob("*.ipynb"))
    }


def chosen(book: Book, wanted: Sequence[str] | None = None) -> list[str]:
    """The chapters asked for or, failing that, the standard ones with the user's own before the findings."""
    notebooks = available(book)
    own = [name for name in notebooks if not (bundled("notebooks") / f"{name}.ipynb").exists()]
    split = STANDARD.index("findings")
    names = list(dict.fromkeys(wanted or book.config.chapters or (*STANDARD[:split], *own, *STANDARD[split:])))
    for name in (*names, *book.config.notes):
        if name not in notebooks:
            raise InputError(f"{book.path}: there is no chapter `{name}`. {suggestion(name, notebooks)}")
    return names


def paragraphs(source: str) -> list[str]:
    return source.split("\n\n")


def translated(path: Path, language: Language) -> Any:
    """The notebook with its prose in `language`. A paragraph that the catalogue lacks passes through as written."""
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = "\n\n".join(map(language.translate, paragraphs(cell.source)))
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{path}: this notebook cannot be read ({error}). Open and save it in Jupyter.") from None
    return notebook


def plan(book: Book, chapters: Sequence[str]) -> Iterator[Job]:
    notebooks, stems, config = available(book), line_stems(book.keys), book.config
    common = {"config": FROZEN_CONFIG, "date": None, "language": config.language}
    for name, stem in line_stems(chapters).items():
        notebook = translated(notebooks[name], Language(config.language))
        source = nbformat.writes(notebook)
        if _per_line(notebook):
            for key in book.keys:
                yield Job(name, key, f"{stem}.{stems[key]}.ipynb", source, common | {"line": key}, config.timeout)
        else:
            yield Job(name, None, f"{stem}.ipynb", source, common | {"line": None}, config.timeout)


def _per_line(notebook: Any) -> bool:
    """As the notebook's metadata says or, without that, if its parameters include `line`."""
    parameters = "\n".join(cell.source for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ()))
    inferred = bool(re.search(r"^line\s*[=:]", parameters, re.MULTILINE))
    return bool(notebook.metadata.get("reserving", {}).get("per_line", inferred))
