"""One line's data, as every reader delivers it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np

from ..dates import MONTHS, Grain, add_months, whole_months
from ..findings import Finding, InputError, NotApplicable, Notice, Term
from ..triangle import Array, Triangle

STATED_UNITS = Notice("read_units", "note", "amounts stated in units of {units}")
STATED_CENTS = Notice("read_units", "note", "amounts stated in hundredths of the currency")
STATED_CURRENCY = Notice("read_currency", "note", "amounts stated in {currency}")
"""Details of a reading: what a title, a header or a symbol says of the amounts. They are compared with the config."""


Measure = Literal["recovered", "reported", "closed"]
Unit = Literal["money", "count"]
MEASURES: dict[Measure, tuple[Term, Unit]] = {
    "recovered": (Term("Recoveries"), "money"),
    "reported": (Term("Reported claims"), "count"),
    "closed": (Term("Closed claims"), "count"),
}
"""What a line may have besides paid and incurred claims: its title, and its unit."""


def rounded(totals: Array, scale: Array) -> Array:
    """Flows that cancel leave a trace, which would be a tiny base for a link ratio or a tiny negative reserve."""
    return np.round(totals, 13 - int(np.ceil(np.log10(max(np.nanmax(np.abs(scale)), 1e-3))))) + 0.0


@dataclass(frozen=True)
class Tally:
    """A control total. `label` is an English template that the report translates."""

    label: str
    rows: int
    amount: float | None = None


@dataclass(frozen=True)
class Reading:
    """How one file or query was read. It holds no claim-level rows, full paths or passwords."""

    source: str
    role: str
    """What was read, in English for the report to translate: Paid, Incurred, Premium…"""
    sha256: str
    details: tuple[Finding, ...] = ()
    """Each choice made in reading, as a short phrase."""
    tallies: tuple[Tally, ...] = ()
    """What was read, what was used, and what was left out for each reason."""


@dataclass(frozen=True)
class Sizes:
    """The claims that are now above the threshold, largest first. Nothing here names a claim."""

    origins: tuple[str, ...]
    amounts: tuple[float, ...]
    """Each claim's whole incurred total or, if the line has no incurred claims, its paid one. Gross, in any part."""

    def within(self, origins: Collection[str]) -> Sizes:
        kept = [n for n, origin in enumerate(self.origins) if origin in origins]
        return Sizes(tuple(self.origins[n] for n in kept), tuple(self.amounts[n] for n in kept))


@dataclass(frozen=True, eq=False)
class Claims:
    paid: Triangle
    incurred: Triangle | None = None
    premium: Array | None = None
    known: tuple[Array, Array] | None = None
    """By origin, for claims reported twelve months ago or earlier: payments since then, and case reserves now."""
    findings: tuple[Finding, ...] = ()
    readings: tuple[Reading, ...] = field(default=())
    measures: Mapping[Measure, Triangle] = field(default_factory=dict)
    """Further running totals, each on the cells of `paid`. Recoveries are positive, and `paid` is before them."""
    parts: Mapping[str, Claims] = field(default_factory=dict)
    """`capped` and `excess`, whose paid and incurred add up to these. Their measures are their own claims' counts."""
    sizes: Sizes | None = None
    """Of the excess part of a ledger. They are not known for an earlier date."""
    restated: Mapping[str, Claims] = field(default_factory=dict)
    """Of net claims whose terms change: every origin as if on other terms, by the origin with which those begin."""

    def __post_init__(self) -> None:
        """A part has its line's premium, whenever that is read or changed."""
        if any(part.premium is not self.premium for part in self.parts.values()):
            parts = {name: replace(part, premium=self.premium) for name, part in self.parts.items()}
            object.__setattr__(self, "parts", parts)

    @property
    def counts(self) -> dict[Measure, Triangle]:
        return {name: triangle for name, triangle in self.measures.items() if MEASURES[name][1] == "count"}

    @cached_property
    def after_recoveries(self) -> Claims:
        """What the claims have cost the insurer, as one whole."""
        if not (recovered := self.measures.get("recovered")):
            return self
        paid, incurred = (one and one.with_values(one.values - recovered.values) for one in (self.paid, self.incurred))
        assert paid
        return replace(self, paid=paid, incurred=incurred, measures=self.counts, parts={})

    def earlier(self, periods: int) -> Claims:
        """What was known `periods` diagonals ago."""
        if periods == 0:
            return self
        then = self.each(lambda triangle: triangle.earlier(periods))
        premium = None if self.premium is None else self._premium_then(then.paid)
        parts = {name: replace(part, sizes=None) for name, part in then.parts.items()}
        return replace(then, premium=premium, known=None, parts=parts, sizes=None)

    def _premium_then(self, then: Triangle) -> Array:
        """Premium is earned as its origin happens."""
        assert self.premium is not None
        return (self.premium / self.paid.happened)[: then.shape[0]] * then.happened

    def each(self, change: Callable[[Triangle], Triangle]) -> Claims:
        """With the same change made to every triangle."""
        paid = change(self.paid)
        return replace(
            self,
            paid=paid,
            incurred=self.incurred and change(self.incurred),
            measures={name: change(triangle) for name, triangle in self.measures.items()},
            parts={name: part.each(change) for name, part in self.parts.items()},
            restated={origin: one.each(change) for origin, one in self.restated.items()},
            sizes=self.sizes and self.sizes.within(paid.origins),
        )

    def younger(self, origins: int) -> Claims:
        """Without that many of the oldest origins."""
        return replace(
            self.each(lambda triangle: triangle.younger(origins)),
            premium=None if self.premium is None else self.premium[origins:],
            known=self.known and (self.known[0][origins:], self.known[1][origins:]),
        )

    def by(self, development: Grain | None) -> Claims:
        """With ages of that length. By default they are as long as the origins, if the data ends with an origin."""
        paid = self.paid
        wanted = development or (paid.age_grain if paid.calendar.to_come else paid.grain)
        wanted = min(wanted, paid.grain, key=MONTHS.__getitem__)
        if MONTHS[wanted] < paid.calendar.step:
            raise InputError(
                f"`development` is {wanted}, but each age of the triangle is a {paid.age_grain}. Give a triangle with "
                "shorter ages, or remove the key."
            )
        return self.each(lambda triangle: triangle.coarsened(wanted))

    def at(self, day: date | None) -> Claims:
        """The data cut at `day`. Origins without a calendar are taken to end on that day."""
        end, calendar = self.paid.valuation_date, self.paid.calendar
        if day is None or day == end:
            return self
        if end is None:
            return self.each(lambda triangle: replace(triangle, valuation_date=day))
        if day > end:
            raise InputError(
                f"The valuation date is {day}, but the data ends on {end}. Add the missing diagonals, or set "
                f"valuation_date to {end} or earlier."
            )
        months = whole_months(day, end)
        if months is None or (periods := calendar.diagonals_back(months)) is None:
            after = ((end.year - day.year) * 12 + end.month - day.month + calendar.missing) // calendar.step
            raise InputError(
                f"The valuation date {day} falls inside a {self.paid.age_grain} of the triangle. Choose the end of "
                f"one, such as {add_months(end, -calendar.months_back(after))}, or give a claims ledger or a finer "
                "triangle. If the file's last diagonal ends on that date, say so with `last_diagonal: partial`."
            )
        try:
            return self.earlier(periods)
        except NotApplicable:
            raise InputError(f"The valuation date {day} lies before the data begins. Choose a later one.") from None
