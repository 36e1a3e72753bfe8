"""What the panels share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from ...config.judgement import Count
from ...data.sources import Settings
from ...exhibits.kit.chapter import ORIGIN
from ...findings import Finding, Term
from ...valuation.booking import methods_booked
from ...valuation.candidates import DEVELOPED, Developed
from ...valuation.methods import METHODS
from ..revised import known
from ..session import Session

Data = dict[str, object]
TRIANGLES = {
    "restated": Term("Paid, at today's prices"),
    "ratios": Term("Ratio to payments"),
    "paid": Term("Paid"),
    "incurred": Term("Incurred"),
}


class Look(Settings):
    """What the user has chosen to see. It changes no figure."""

    panel: str = "happened"
    triangle: str | None = None
    all_methods: bool = False
    reserves: bool = False
    from_step: Count | None = None
    replace_from: Count | None = None
    periods: Annotated[int, Field(ge=1, le=1200)] | None = None
    """These three shape the tail curves that are on offer, until one is chosen."""


@dataclass
class Panel:
    desk: Session
    look: Look

    def __post_init__(self) -> None:
        desk = self.desk
        self._, self.book, self.line = desk.language, desk.current, desk.valued
        self.saved = desk.stage.saved.book(desk.simulated)
        self.saved_line = desk.entry.line(self.saved)
        self.whole, self.saved_whole = desk.entry.whole(self.book), desk.entry.whole(self.saved)

    @cached_property
    def which(self) -> Developed:
        """The one that was chosen, or else the one that the saved booking projects."""
        projected = {METHODS[method].projects for method in methods_booked(self.saved_line)}
        wanted = self.look.triangle, "incurred" if projected == {"incurred"} else None, self._triangles[0]
        return next(DEVELOPED[name] for name in wanted if name in self._triangles)

    @cached_property
    def _triangles(self) -> list[str]:
        return [name for name, one in DEVELOPED.items() if known(one.triangle, self.line)]

    def triangles(self) -> Data:
        choices = [{"name": name, "title": self._.format(TRIANGLES[name])} for name in self._triangles]
        return {"triangle": self.which.name, "triangles": choices, "caution": self.caution}

    @property
    def caution(self) -> str:
        _ = self._
        if not self.line.settings.large_claims:
            return ""
        return _("This line is booked part by part. Judgement made here reaches only a part that has none of its own.")

    @property
    def origin_title(self) -> str:
        return self._.translate(ORIGIN[self.line.paid.grain])

    @cached_property
    def _decimals(self) -> int:
        return 2 if np.abs(self.line.paid.latest).sum() < 1e4 else 0

    def amount(self, value: float | None, sign: str = "") -> str:
        """In the units of the data, as `reserving estimate` prints it."""
        return self._.format(value, f"{sign}.{self._decimals}f")

    def shows(self, change: float | None) -> bool:
        """Whether anything is left of it once it is rounded."""
        return bool(change and round(change, self._decimals))

    def amounts(self, values: Iterable[float | None], sign: str = "") -> list[str]:
        return [self.amount(value, sign) for value in values]

    def factor(self, value: float | None) -> str:
        return self._.format(value, ".4f")

    def say(self, reason: Finding | None) -> str:
        return self._.say(reason) if reason else ""


def chart(title: str, series: Sequence[Data], across: Sequence[tuple[float, str]], up: list[tuple[float, str]]) -> Data:
    """A series has a `name`, a `style` and `points`; the axes are given by their ticks."""
    every = math.ceil(len(across) / 12)
    return {
        "title": title,
        "series": series,
        "across": list(across[::every]),
        "up": up,
        "width": [across[0][0] - 0.5, across[-1][0] + 0.5],
    }


def round_ticks(low: float, high: float) -> list[float]:
    """A few round numbers that span both."""
    span = (high - low) or abs(high) or 1.0
    power = 10 ** math.floor(math.log10(span / 4))
    step = next(size * power for size in (1, 2, 5, 10) if span / (size * power) <= 5)
    first = math.floor(low / step)
    return [step * n for n in range(first, max(math.ceil(high / step), first + 1) + 1)]
