"""Which notebooks a report carries, and the jobs that run them."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import nbformat

from ...data.cells.text import suggestion
from ...exhibits.kit.language import Language
from ...findings import InputError
from ...resources import bundled
from ...valuation.book import Book
from ...valuation.booking import methods_in_use
from ...valuation.handling import has_counts
from ...valuation.methods import METHODS
from .execute import Job


def _always(book: Book) -> bool:
    return True


def _has_own_words(book: Book) -> bool:
    return bool(book.config.commentary or book.config.opinion or book.config.signatory)


def _has_segments(book: Book) -> bool:
    return any(line.settings.segment for line in book.lines)


def _used(chapter: str) -> Callable[[Book], bool]:
    return lambda book: any(METHODS[one].chapter == chapter for line in book.lines for one in methods_in_use(line))


def _or_own(chapter: str, suits: Callable[[Book], bool]) -> Callable[[Book], bool]:
    """A chapter that has nothing to add stays all the same where the user has written in it."""
    return lambda book: suits(book) or chapter in book.config.notes or _is_edited(book, chapter)


def _is_edited(book: Book, chapter: str) -> bool:
    own, standard = available(book)[chapter], bundled("notebooks") / f"{chapter}.ipynb"
    if own == standard:
        return False
    language = Language(book.config.language)
    cells = [translated(path, language).cells for path in (own, standard)]
    mine, ours = ([one.source for one in some if "parameters" not in one.metadata.get("tags", ())] for some in cells)
    return mine != ours


CHAPTERS: dict[str, Callable[[Book], bool]] = {
    "summary": _always,
    "opinion": _has_own_words,
    "data": _always,
    "line": _always,
    "portfolio": lambda book: len(book.lines) > 1,
    "capital": _has_segments,
    "movement": lambda book: bool(book.config.previous),
    "findings": _always,
    "chain_ladder": _always,
    "diagnostics": _always,
    "counts": lambda book: any(map(has_counts, book.lines)),
    "tail": _always,
    "mack": _always,
    "munich": _or_own("munich", lambda book: any(line.claims.incurred for line in book.lines)),
    "bornhuetter_ferguson": _or_own(
        "bornhuetter_ferguson", lambda book: any(line.claims.premium is not None for line in book.lines)
    ),
    "bootstrap": _always,
    "mack_bootstrap": _used("mack_bootstrap"),
    "glm": _used("glm"),
    "lognormal": _used("lognormal"),
    "frequency_severity": _used("frequency_severity"),
    "case_development": _used("case_development"),
    "additive": _used("additive"),
    "berquist_sherman": _used("berquist_sherman"),
    "clark": _used("clark"),
    "paid_incurred_chain": _used("paid_incurred_chain"),
    "multivariate": lambda book: any(set(group) <= set(book.keys) for group in book.config.multivariate),
    "credibility": lambda book: any(set(group) <= set(book.keys) for group in book.config.credibility),
    "credibility_study": lambda book: False,
    "ensemble": _always,
    "comparison": _always,
    "assumptions": _or_own("assumptions", lambda book: False),
    "risk": _always,
    "run_off": _always,
    "sources": _always,
    "triangles": _always,
    "disclosures": lambda book: _has_segments(book) or "risk_adjustment" in book.config.model_fields_set,
}
"""Every chapter in reading order, and whether a report carries it when its config names none. Those after the
findings are the technical part."""
TECHNICAL = list(CHAPTERS)[list(CHAPTERS).index("findings") + 1 :]

FROZEN_CONFIG = "../inputs/report.yml"
"""As seen from the run's `notebooks` folder, so an executed notebook can be run again wherever the folder goes."""


def safe_name(text: str) -> str:
    """Users' text as part of a file name: letters, digits, `_` and `-` alone."""
    return re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", text)).strip("-")[:40] or "unnamed"


def report_name(book: Book) -> str:
    """The config's `name`, else its file's, else (for report.yml) its folder's."""
    path = book.path.resolve()
    return safe_name(book.config.name or (path.parent.name if path.stem == "report" else path.stem))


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
    """The chapters asked for, or else those that suit the book. The user's own come before the findings."""
    notebooks, every = available(book), list(CHAPTERS)
    split = every.index("findings")
    every[split:split] = [name for name in notebooks if not (bundled("notebooks") / f"{name}.ipynb").exists()]
    names = list(wanted or book.config.chapters or ["standard"])
    for name in (*names, *book.config.notes):
        if name not in (*notebooks, "standard", "all"):
            remedy = f"{suggestion(name, notebooks)} A folder of your own is named in `notebooks`."
            raise InputError(f"{book.path}: there is no chapter `{name}`. {remedy}")
    if "all" in names or "standard" in names:
        conditional = ("opinion", "portfolio", "movement") if "all" in names else CHAPTERS
        return [name for name in every if name in names or name not in conditional or CHAPTERS[name](book)]
    return list(dict.fromkeys(names))


def dispensable(book: Book, wanted: Sequence[str] | None = None) -> list[str]:
    """The technical chapters that a standard report does without, should they have no table or figure to show."""
    named = wanted or book.config.chapters or ["standard"]
    if "standard" not in named or "all" in named:
        return []
    return [one for one in TECHNICAL if one not in named and not _is_edited(book, one)]


def board_chapters(book: Book) -> list[str]:
    return ["summary", "opinion", "board"] if _has_own_words(book) else ["summary", "board"]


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
        standard = bundled("notebooks") / f"{name}.ipynb"
        own = notebooks[name] != standard and (
            not standard.exists() or _code(notebook) != _code(translated(standard, Language()))
        )
        sealed = notebook.metadata.get("reserving", {}).get("seal") == seal(notebook)
        for key in book.keys if _per_line(notebook) else [None]:
            file = f"{stem}.ipynb" if key is None else f"{stem}.{stems[key]}.ipynb"
            yield Job(name, key, file, source, common | {"line": key}, config.timeout, own, sealed)


def seal(notebook: Any) -> str:
    """A digest of the code. While the notebook's metadata has the same, nobody has edited its calculation."""
    return hashlib.sha256("\0".join(_code(notebook)).encode()).hexdigest()[:16]


def _code(notebook: Any) -> list[str]:
    cells = (cell for cell in notebook.cells if cell.cell_type == "code")
    return [cell.source for cell in cells if "parameters" not in cell.metadata.get("tags", ())]


def _per_line(notebook: Any) -> bool:
    """As the notebook's metadata says or, without that, if its parameters include `line`."""
    parameters = "\n".join(cell.source for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ()))
    inferred = bool(re.search(r"^line\s*[=:]", parameters, re.MULTILINE))
    return bool(notebook.metadata.get("reserving", {}).get("per_line", inferred))
