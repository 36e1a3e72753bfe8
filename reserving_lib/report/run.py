"""One run, from a config to its folder."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from pathlib import Path

import nbformat

from ..exhibits.chapter import language_of
from ..valuation.book import Book
from ..valuation.review import require_booked, validate
from .assemble import assemble
from .chapters import chosen, plan, safe_name
from .documents import Documents
from .execute import Job, Outcome, run_locally
from .figures import results_json
from .folder import MANIFEST, contents, publishing, written_files
from .freeze import freeze_inputs

Progress = Callable[[int, int], None]
"""Told how many notebooks are done, and how many there are."""


class NotebookFailed(RuntimeError):
    def __init__(self, outcome: Outcome, saved: Path) -> None:
        self.chapter, self.line, self.cause, self.saved = outcome.job.chapter, outcome.job.line, outcome.failure, saved
        subject = "all lines" if self.line is None else f"line {self.line}"
        super().__init__(
            f"Notebook {self.chapter} failed for {subject}: {self.cause}\n"
            f"It is saved as {saved}. No report was written, and any earlier one is untouched."
        )


def run(
    book: Book,
    out: Path | None = None,
    *,
    chapters: Sequence[str] | None = None,
    workers: int | None = None,
    fresh_kernels: bool = False,
    progress: Progress = lambda done, count: None,
) -> Path:
    """Build the report, and return its folder. Bad input is refused before any kernel starts."""
    validate(book)
    require_booked(book)
    book.own_folder("templates")
    jobs = list(plan(book, chosen(book, chapters)))
    partial = bool(chapters) or book.keys != book.all_keys
    destination = out or default_folder(book, partial)

    with publishing(destination) as folder:
        frozen = Book(freeze_inputs(book, folder / "inputs"))
        (folder / "results.json").write_text(results_json(frozen), encoding="utf-8", newline="\n")
        (folder / "notebooks").mkdir()
        workers = min(workers or min(os.cpu_count() or 1, 8), len(jobs))
        running = run_locally(jobs, folder / "notebooks", workers=workers, fresh=fresh_kernels)
        outcomes = _collect(jobs, running, folder, destination, progress)

        names = {line.key: line.name for line in book.lines}
        documents = Documents(book, assemble(outcomes, names, book.config.notes, language_of(book)), partial=partial)
        (folder / "report.pdf").write_bytes(documents.pdf())
        (folder / "report.html").write_text(documents.html(), encoding="utf-8", newline="\n")
        (folder / MANIFEST).write_text(
            json.dumps({"product": "reserving", "files": contents(folder)}), encoding="utf-8"
        )
    return destination


def default_folder(book: Book, partial: bool) -> Path:
    """reports/<name>/<date>. The name is the config's `name`, else its file's, else (for report.yml) its folder's."""
    path = book.path.resolve()
    name = book.config.name or (path.parent.name if path.stem == "report" else path.stem)
    return Path("reports", safe_name(name), f"{book.date or 'undated'}{'-partial' * partial}")


def _collect(
    jobs: Sequence[Job], running: Generator[Outcome, None, None], folder: Path, destination: Path, progress: Progress
) -> list[Outcome]:
    done: dict[str, Outcome] = {}
    progress(0, len(jobs))
    with closing(running):
        for outcome in running:
            if outcome.failure:
                raise NotebookFailed(outcome, _keep_failed(outcome, folder, destination))
            nbformat.write(outcome.notebook, folder / "notebooks" / outcome.job.file_name)
            done[outcome.job.file_name] = outcome
            progress(len(done), len(jobs))
    return [done[job.file_name] for job in jobs]


def _keep_failed(outcome: Outcome, folder: Path, destination: Path) -> Path:
    """Beside the destination, with the inputs that it needs to be run again."""
    kept = destination.resolve().with_name(f"{destination.resolve().name}-failed")
    while kept.exists() and written_files(kept) is None:
        kept = kept.with_name(f"{kept.name}-again")
    with publishing(kept) as new:
        shutil.copytree(folder / "inputs", new / "inputs")
        (new / "notebooks").mkdir()
        nbformat.write(outcome.notebook, new / "notebooks" / outcome.job.file_name)
        (new / MANIFEST).write_text(json.dumps({"product": "reserving", "files": contents(new)}), encoding="utf-8")
    return kept / "notebooks" / outcome.job.file_name
