"""Draft PDFs of a config whose judgement keeps changing. Each runs only the notebooks that the change can reach."""

from __future__ import annotations

import shutil
import threading
import weakref
from collections.abc import Sequence
from pathlib import Path
from tempfile import mkdtemp

from ..valuation.book import Book
from ..valuation.shelf import Shelf
from .archive.freeze import freeze_inputs
from .documents.render import Documents
from .limits import blaming_temporary, default_workers, require_all
from .notebooks.chapters import chosen, plan
from .notebooks.cluster import code_digest
from .notebooks.execute import Job, Outcome
from .notebooks.figures import summary_jobs
from .notebooks.workshop import IN_USE, Local, clear
from .run import Progress, collect, is_partial


class Drafts:
    """It keeps its kernels, its shelf and the last draft's notebooks, until it is closed or no longer used."""

    def __init__(self) -> None:
        self._shop: Local | None = None
        self._code, self._one_at_a_time = "", threading.Lock()
        self._last: dict[tuple[str, ...], Outcome] = {}

    def pdf(self, book: Book, chapters: Sequence[str] | None, progress: Progress, beside: Path) -> bytes:
        """What `run` would write as `report.pdf`. A notebook that fails is saved next to `beside`."""
        require_all(book)
        in_report = chosen(book, chapters)
        documents = Documents(book, partial=is_partial(book, chapters), wanted=chapters)
        jobs = [*summary_jobs(book.keys, book.config.language, fields=False), *plan(book, in_report)]
        with self._one_at_a_time:
            try:
                outcomes = self._outcomes(book, jobs, chapters, progress, beside)
            except BaseException:
                self.close()
                raise
        return documents.report([one for one in outcomes if not one.job.figures], in_report)

    def close(self) -> None:
        if self._shop:
            self._shop.close()
        self._shop, self._last = None, {}

    def _outcomes(
        self, book: Book, jobs: list[Job], chapters: Sequence[str] | None, progress: Progress, beside: Path
    ) -> list[Outcome]:
        if (code := code_digest()) != self._code or not (self._shop and self._shop.root.exists()):
            self.close()
        if not self._shop:
            self._shop, self._code = Local(default_workers(book), keeps=True), code
            weakref.finalize(self, self._shop.close)
        with blaming_temporary():
            folder = Path(mkdtemp(dir=self._shop.root))
            freeze_inputs(book, folder / "inputs", chapters)
            (folder / "notebooks").mkdir()
            shelf = Shelf.of(folder / "inputs", self._shop.root)
            known = [self._known(job, shelf) for job in jobs]
            due = [job for job, outcome in zip(jobs, known, strict=True) if not outcome]
            running = self._shop.run(due, folder / "notebooks", shelf)
            fresh = iter(collect(book, due, running, folder, beside, progress, save=False))
        outcomes = [outcome or next(fresh) for outcome in known]
        self._last = {_key(one.job, shelf, alone=not one.on_peers): one for one in outcomes if one.job.is_products}
        shutil.rmtree(folder, ignore_errors=True)
        wanted = {path for key in book.keys for path in (shelf.summary(key), *shelf.simulations(key))}
        clear([path for path in self._shop.root.iterdir() if path not in wanted and path.name != IN_USE])
        return outcomes

    def _known(self, job: Job, shelf: Shelf) -> Outcome | None:
        """The user's notebooks may read anything, so they always run."""
        keys = (_key(job, shelf, alone=alone) for alone in (True, False))
        return next((self._last[key] for key in keys if key in self._last and job.is_products), None)


def _key(job: Job, shelf: Shelf, *, alone: bool) -> tuple[str, ...]:
    """All that a notebook's outputs rest on, besides the code: its own line's judgement if that `alone`, else all."""
    inputs = shelf.lines[job.line] if alone and job.line is not None and not job.figures else shelf.whole
    return inputs, job.chapter, job.file_name, job.notebook
