"""What happened: actual against expected payments, and the findings."""

from __future__ import annotations

import numpy as np

from ...exhibits.findings import WEIGHTS
from ...findings import Finding
from ...triangle import share
from ...valuation.candidates import experience
from ...valuation.findings import findings
from ...valuation.memory import remembered
from ..revised import NOT_SIMULATED, Revised, Skipping, Stopping, known, obstacle
from .panel import Data, Panel


@remembered
def _findings(book: Revised, key: str) -> list[Finding]:
    if book.kind is Stopping:  # a margin would take another method's range in place of the simulated one
        lines = {name: line.model_copy(update={"margin": None}) for name, line in book.config.lines.items()}
        book = book.variant(Skipping, lines=lines)
    found = findings(book, book.line(key))
    skipped = [one for one in found if NOT_SIMULATED.template in one.message]
    stand_in = any(one.code.startswith("range_") for one in skipped)  # what is said of that range is not true
    return [one for one in found if one not in skipped and not (stand_in and one.code.startswith("range_"))]


class Happened(Panel):
    def data(self) -> Data:
        found = [
            {"severity": one.severity, "weight": self._.format(WEIGHTS[one.severity]), "text": self._.say(one)}
            for one in _findings(self.book, self.desk.entry.key)
        ]
        return {"origin": self.origin_title, "findings": found, "simulated": self.desk.simulated, **self._experience()}

    def _share(self, paid: float, due: float) -> float | None:
        return share(paid, due) if self.shows(due) else None

    def _experience(self) -> Data:
        _ = self._
        if not (found := known(experience, self.saved, self.saved_whole)):
            return {"note": self.say(obstacle(experience, self.saved, self.saved_whole))}
        expected, actual = (np.append(values, values.sum()) for values in (found.expected, found.actual))
        gaps = actual - expected
        largest = np.abs(gaps[:-1]).max() or 1.0
        rows = [
            {
                "origin": origin,
                "cells": [*self.amounts([due, paid]), self.amount(gap, "+"), _.format(self._share(paid, due), ".0%")],
                "bar": float(gap / largest),
            }
            for origin, due, paid, gap in zip([*found.origins, _("Total")], expected, actual, gaps, strict=True)
        ]
        headline = _(
            "Since the last close, {actual:money} was paid on its origins, where {expected:money} was expected.",
            actual=actual[-1],
            expected=expected[-1],
        )
        note = _("No earlier report was named, so last year's reserve is recalculated under the saved judgement.")
        if self.book.config.previous:
            note = _("Expected payments are those of the report at {date}.", date=found.since)
        if "recoveries" in self.whole.parts:
            note += " " + _("The amounts are after recoveries, and so can be negative.")
        return {"headline": headline, "note": note, "rows": rows[:-1], "total": rows[-1]}
