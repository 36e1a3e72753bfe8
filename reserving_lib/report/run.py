"""One run, from a config to its folder."""

from __future__ import annotations

import json
import shutil
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from ..findings import InputError, RunFailed
from ..valuation.book import Book
from ..valuation.shelf import Shelf
from .archive.audit import write_manifest
from .archive.folder import FINAL, publishing, written_files
from .archive.freeze import freeze_inputs
from .documents.render import Documents
from .limits import default_workers, require_all
from .notebooks.chapters import board_chapters, chosen, plan, report_name
from .notebooks.cluster import connected, run_on_cluster
from .notebooks.execute import Job, Outcome
from .notebooks.figures import results_job, results_text, summary_jobs
from .notebooks.workshop import Local

Progress = Callable[[int, int], None]
"""Told how many notebooks are done, and how many there are."""


class NotebookFailed(RunFailed):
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
    final: bool = False,
    workers: int | None = None,
    fresh_kernels: bool = False,
    scheduler: str | None = None,
    progress: Progress = lambda done, count: None,
) -> Path:
    """Build the report of a validated book, and return its folder."""
    require_all(book, here=not scheduler)
    partial, final = is_partial(book, chapters), final or book.config.final
    if final and (partial or book.config.draft):
        raise InputError(f"{book.path}: a draft or partial report cannot be marked final. Drop one or the other.")
    in_report = chosen(book, chapters)
    for_board = board_chapters(book) if "summary" in in_report or not chapters else []
    jobs = list(plan(book, list(dict.fromkeys(in_report + for_board))))
    documents = Documents(book, partial=partial, wanted=chapters)
    destination = out or default_folder(book, partial)

    if book.config.previous and destination.resolve() == book.config.previous.resolve():
        raise InputError(f"{destination} is the run that `previous` names, and would be lost. Choose another --out.")

    language = book.config.language
    every = [*summary_jobs(book.keys, language), *jobs, results_job(language)]
    with publishing(destination, partial=partial) as folder:
        freeze_inputs(book, folder / "inputs", chapters)
        book.forget()
        (folder / "notebooks").mkdir()
        with ExitStack() as stack:  # the kernels have gone, with their memory, before the documents are made
            if scheduler:
                client = stack.enter_context(connected(scheduler))
                running = run_on_cluster(client, every, folder / "notebooks", fresh=fresh_kernels)
            else:
                shop = Local(min(workers or default_workers(book), len(jobs)), fresh=fresh_kernels)
                stack.callback(shop.close)
                running = shop.run(every, folder / "notebooks", Shelf.of(folder / "inputs", shop.root))
            *outcomes, last = collect(book, every, running, folder, destination, progress)[len(book.keys) :]
        (folder / "results.json").write_bytes(results_text(last).encode())
        for name, content in documents.files(outcomes, in_report, for_board):
            (folder / name).write_bytes(content)
        if final:
            (folder / FINAL).write_text("This run is final. It is never overwritten.\n", encoding="utf-8")
        write_manifest(folder, book, chapters=in_report, lines=book.keys, partial=partial, final=final)
    return destination


def is_partial(book: Book, chapters: Sequence[str] | None) -> bool:
    return bool(chapters) or book.keys != book.all_keys


def default_folder(book: Book, partial: bool) -> Path:
    return Path("reports", report_name(book), f"{book.date or 'undated'}{'-partial' if partial else ''}")


def collect(
    book: Book,
    jobs: Sequence[Job],
    running: Generator[Outcome, None, None],
    folder: Path,
    destination: Path,
    progress: Progress,
    *,
    save: bool = True,
) -> list[Outcome]:
    """In the order of the jobs. Chapters are saved as they come; a draft needs only its PDF."""
    done: dict[tuple[bool, str], Outcome] = {}
    progress(0, len(jobs))
    with closing(running):
        for outcome in running:
            if outcome.failure:
                raise NotebookFailed(outcome, _keep_failed(book, outcome, folder, destination.resolve()))
            if save and not outcome.job.figures:
                _save(outcome, folder)
            done[outcome.job.figures, outcome.job.file_name] = outcome
            progress(len(done), len(jobs))
    return [done[job.figures, job.file_name] for job in jobs]


def _save(outcome: Outcome, folder: Path) -> None:
    """With a line for each cell. Jupyter's own layout has one for each figure, and takes ten times as long to write."""
    rest = json.dumps({key: value for key, value in outcome.notebook.items() if key != "cells"}, ensure_ascii=False)
    cells = ",\n".join(json.dumps(cell, ensure_ascii=False) for cell in outcome.notebook.cells)
    (folder / "notebooks" / outcome.job.file_name).write_bytes(f'{{"cells": [\n{cells}\n], {rest[1:]}\n'.encode())


def _keep_failed(book: Book, outcome: Outcome, folder: Path, destination: Path) -> Path:
    """Beside the destination, with the inputs that it needs to be run again."""
    kept = destination.with_name(f"{destination.name}-failed")
    while kept.exists() and (written_files(kept) is None or (kept / "results.json").exists()):
        kept = kept.with_name(f"{kept.name}-again")
    with publishing(kept) as new:
        shutil.copytree(folder / "inputs", new / "inputs")
        (new / "notebooks").mkdir()
        _save(outcome, new)
        write_manifest(new, book, failed=outcome.job.file_name)
    return kept / "notebooks" / outcome.job.file_name
