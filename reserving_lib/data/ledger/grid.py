"""The origins and diagonals of a table's triangles, and sums of rows over them."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from itertools import count, takewhile

import numpy as np

from ...dates import MONTHS, Grain, add_months, ends_month
from ...findings import InputError, Notice
from ...triangle import Array, Mask, Triangle
from .. import limits
from ..cells.periods import GRAINS, Span, months_between, period_around
from .balances import Gaps
from .movements import Movements
from .times import month_of, rhythm

SHIFTED = Notice(
    "periods_shifted",
    "note",
    "The valuation date is not the end of a calendar period, so origins and ages are periods that end on it. The "
    "newest origin runs from {first} to {last}.",
)
YEARLY_ROWS = Notice(
    "rows_off_the_ages",
    "warning",
    "The rows are dated once a year, but the ages end in another month. If each holds a whole year's movements, the "
    "reserve is wrong: date it by that year's end, and set development to year.",
)
BLOCK = 100_000


def blocks(rows: Mask) -> Iterator[np.ndarray]:
    """The positions of the marked rows, a few at a time to spare memory."""
    return (start + np.flatnonzero(rows[start : start + BLOCK]) for start in range(0, len(rows), BLOCK))


class Grid:
    """Origins are calendar or financial periods, and ages end on the valuation date.

    With no `development` and no financial year, origins end on that date too, if the rows can be cut so.
    """

    def __init__(self, moves: Movements, used: Mask, day: date, grain: Grain, development: Grain | None) -> None:
        timing, length = moves.timing, MONTHS[grain]
        self.moves, self.day, self.grain = moves, day, grain
        self.step = min(MONTHS[development or grain], length)
        dates = moves.dates()
        dates = dates[dates <= day.toordinal()]
        newest = period_around(day, length, timing.closing or 12)
        shifted = not development and not timing.closing and timing.origin.can_end(day)
        short = self.step == length and _has_short_diagonal(moves, dates, newest, day, shifted=shifted)
        if shifted and not short:
            newest = Span.ending(day, length)
        self._require_cut(newest, dates)
        self.findings = [SHIFTED(first=newest.first, last=day)] if shifted and not newest.on_calendar else []
        if not short and timing.period.months and _are_yearly(dates[:-1], day):
            self.findings.append(YEARLY_ROWS())
        first = date.fromordinal(int(timing.origin.days.min(where=used, initial=newest.last.toordinal())))
        self.origins = [Span.ending(end, length) for end in _ends(newest.last, length, first, "grain")]
        ends = [*(span.last for span in self.origins[:-1]), day]
        if not short:
            ends = _ends(day, self.step, self.origins[0].first, "development" if self.step < length else "grain")
        self.ends = np.array([end.toordinal() for end in ends])
        """The last day of each diagonal."""
        self.first_age = self.step if short else self.step - months_between(day, newest.last) % self.step
        self.last_step = months_between(newest.first, day) + 1 if short else None
        self.labels = tuple(map(timing.label, self.origins))
        self.shape = len(moves.lines), len(self.origins), len(ends)
        if np.prod(self.shape) > limits.TRIANGLE_CELLS:
            raise InputError(
                f"{len(moves.lines)} lines of {len(ends)} periods pass the limit of {limits.TRIANGLE_CELLS:,} cells. "
                "Choose a coarser `grain`, or group the lines."
            )
        days = np.arange(newest.last.toordinal() + 1)
        self.origin_of = np.searchsorted([span.last.toordinal() for span in self.origins], days).astype(np.int16)
        self.diagonal_of = np.searchsorted(self.ends, days).astype(np.int16)
        self.steps = length // self.step
        self.diagonals = np.add.outer(self.steps * np.arange(len(self.origins)), np.arange(len(ends)))
        self._require_dates(dates, development)

    def _require_cut(self, newest: Span, dates: np.ndarray) -> None:
        origin, period, day = self.moves.timing.origin, self.moves.timing.period, self.day
        for name, times in (("period", period), ("origin", origin)):
            if times.months > newest.months:
                own = GRAINS[times.months]
                raise InputError(f"`grain` is {self.grain}, but each {name} is a whole {own}. Set `grain: {own}`.")
        if period.months > self.step:
            own = GRAINS[period.months]
            raise InputError(
                f"`development` is {GRAINS[self.step]}, but each period is a whole {own}. Set `development: {own}`, "
                "or give shorter periods."
            )
        if not period.can_end(day):
            own, around = GRAINS[period.months], period_around(day, period.months, period.closing)
            raise InputError(
                f"the valuation date {day} falls inside a {own}, and each period is a whole {own}. Set valuation_date "
                f"to the end of one, such as {add_months(around.last, -period.months)}, or give exact dates. If the "
                f"last {own}'s rows go only as far as that date, write `ends_on: {day}` under `data`."
            )
        if newest.last != day and not ends_month(day):
            raise InputError(
                f"the valuation date {day} is not the end of a month, so the ages would not be whole months. Set "
                f"valuation_date to one, such as {date.fromordinal(day.replace(day=1).toordinal() - 1)}."
            )
        if not origin.can_end(newest.last):
            raise InputError(
                f"the origins are whole {GRAINS[origin.months]}s, which do not end with month {newest.last.month}. "
                "Check `year_end`, or give shorter origins or exact dates."
            )

    def _require_dates(self, dates: np.ndarray, development: Grain | None) -> None:
        """Rows made once a year cannot fill quarters."""
        timing = self.moves.timing
        listed, ends = self.moves.balances.listed, self.ends[self.ends >= dates[0]]
        by_period = development and timing.origin.months and timing.period.months and self.moves.claim is None
        scarce = (listed or by_period) and len(dates) > 2 and rhythm(dates) > self.step
        scarce = scarce or (listed and len(ends) > 2 and np.isin(ends, dates).mean() < 0.6)
        if scarce:
            key = "development" if development else "grain"
            raise InputError(
                f"most {GRAINS[self.step]}s that end on the valuation date, or before it, have no rows. Choose a "
                f"longer `{key}`, or a valuation date like those of the rows."
            )

    def triangle(self, values: Array, *, part_oldest: str | None) -> Triangle:
        return Triangle(
            values,
            self.labels,
            self.grain,
            self.day if self.moves.timing.dated else None,
            development=GRAINS[self.step] if self.steps > 1 else None,
            first_age=self.first_age if self.first_age != self.step else None,
            last_step=self.last_step,
            part_oldest=part_oldest,
        )

    def diagonal_at(self, days: np.ndarray) -> np.ndarray:
        """One past the last for any day after the valuation date."""
        table = np.append(self.diagonal_of[: self.ends[-1] + 1], np.int16(self.shape[2]))
        return table.take(days, mode="clip")

    def places(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of each row: the position of its line and origin, and the diagonal on which that origin begins."""
        origins = self.origin_of[self.moves.timing.origin.days[rows]]
        return self.moves.line[rows].astype(np.intp) * self.shape[1] + origins, origins * self.steps

    def add(self, cells: Array, rows: np.ndarray, days: np.ndarray, amounts: Array) -> None:
        places, begins = self.places(rows)
        np.add.at(cells.reshape(-1), places * self.shape[2] + self.diagonal_of[days] - begins, amounts)

    def increments(self, amounts: Array, rows: Mask) -> Array:
        """By line, origin and age."""
        cells = np.zeros(self.shape)
        for at in blocks(rows):
            self.add(cells, at, self.moves.timing.period.days[at], amounts[at])
        return cells

    def by_origin(self, amounts: Array | None, rows: Mask) -> Array:
        """By line and origin; without amounts, the number of rows."""
        sums = np.zeros(self.shape[0] * self.shape[1])
        for at in blocks(rows):
            sums += np.bincount(self.places(at)[0], None if amounts is None else amounts[at], len(sums))
        return sums.reshape(self.shape[:2])

    def within(self, gaps: Gaps, wanted: Mask) -> Mask:
        """By line, origin and age: the cells that end inside a gap of one of the `wanted` rows."""
        inside = wanted[gaps.rows] & (gaps.days <= self.ends[-1])
        places, begins = self.places(gaps.rows[inside])
        edges = np.zeros((self.shape[0] * self.shape[1], self.shape[2] + 1), np.int32)
        for days, change in ((gaps.days, 1), (gaps.until, -1)):
            np.add.at(edges, (places, np.searchsorted(self.ends, days[inside]) - begins), change)
        return (edges.cumsum(axis=1, dtype=np.int32)[:, :-1] > 0).reshape(self.shape)


def _has_short_diagonal(moves: Movements, dates: np.ndarray, newest: Span, day: date, *, shifted: bool) -> bool:
    """Whether the rows before the newest origin are of the origins' ends, and not of the valuation's anniversaries."""
    earlier = month_of(dates[dates < newest.first.toordinal()])
    if newest.last == day or not moves.timing.period.months or not earlier.size:
        return False
    on_ends, on_day = ((earlier + 1 - end.month) % newest.months == 0 for end in (newest.last, day))
    if moves.balances.listed:
        return bool(on_ends.sum() > on_day.sum() + (shifted or on_day.any()))
    if shifted:
        return bool(moves.balances.lapses and moves.claim is not None and on_ends.all() and len(earlier) > 1)
    return bool(on_ends.all() and (len(earlier) > 1 or moves.timing.origin.months == newest.months))


def _are_yearly(dates: np.ndarray, day: date) -> bool:
    return len(dates) > 2 and rhythm(dates) == 12 and date.fromordinal(int(dates[0])).month != day.month


def _ends(last: date, months: int, first: date, key: str) -> list[date]:
    """Oldest first: the ends of the periods from the one that holds `first` to the one that ends on `last`."""
    ends = list(takewhile(lambda end: end >= first, (add_months(last, -months * back) for back in count())))
    if len(ends) > limits.PERIODS:
        raise InputError(
            f"from {first} to {last} there are {len(ends)} {GRAINS[months]}s, and the limit is {limits.PERIODS}. Check "
            f"the dates, choose a coarser `{key}`, or set `origins_from`."
        )
    return ends[::-1]
