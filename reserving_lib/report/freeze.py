"""Writes a run's `inputs` folder: a config over clean copies of everything that the figures rest on."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import yaml

from ..data.frozen import freeze, freeze_curve
from ..valuation.book import Book
from .chapters import line_stems

FILES_OF_A_LINE = {"paid", "incurred", "premium", "record"}


def freeze_inputs(book: Book, folder: Path) -> Path:
    """Returns the frozen config's path."""
    folder.mkdir(parents=True)
    fields: dict[str, Any] = book.config.model_dump(
        mode="json", exclude_defaults=True, exclude={"lines", "data", "discounting", "notebooks", "templates"}
    )
    fields["valuation_date"] = book.date
    if settings := book.config.discounting:
        fields["discounting"] = settings.model_dump(mode="json", exclude_none=True, exclude={"curve", "record"})
        if settings.curve and book.curve:
            fields["discounting"] |= freeze_curve(book.curve, book.curve_readings, folder)
    stems = line_stems(book.keys)
    fields["lines"] = {
        line.key: freeze(line.claims, folder, f"line_{stems[line.key]}")
        | line.settings.model_dump(mode="json", exclude_defaults=True, exclude=FILES_OF_A_LINE)
        for line in book.lines
    }
    path = folder / "report.yml"
    path.write_text(yaml.safe_dump(fields, allow_unicode=True, sort_keys=False), encoding="utf-8", newline="\n")
    return path
