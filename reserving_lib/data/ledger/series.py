"""The balances of a table, in order of time.

A series is the rows of one claim or, without claims, of one origin. There, the rows of one date are added up. Amounts
for the year to date begin a new series each year.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...findings import InputError, Notice
from ...triangle import Array, Mask
from .columns import Hashes, keyed
from .extract import Extract
from .source import TOTALS, TableSource
from .timing import Timing
from .year_to_date import years_of

SAME_DAY = Notice(
    "same_day_balances",
    "warning",
    "{count:One claim has|# claims have} different balances on one date. The order of the rows decides between them.",
)
PARTS_ABSENT = Notice(
    "parts_absent",
    "serious",
    "An origin has fewer rows of {column} at one date than it had before. Those that are absent count as zero, since "
    "no column of names shows which they are. Give every region or product a row at every date.",
)
NEVER = np.iinfo(np.int32).max


@dataclass
class Gaps:
    """Stretches in which a series has no balance: one of its rows, the first day, and the day of its next balance."""

    rows: NDArray[np.intp]
    days: np.ndarray
    until: np.ndarray
    amounts: Array
    """The last balance before each."""


@dataclass
class Series:
    """Balances in order: series by series, and by date within each."""

    rows: np.ndarray
    days: np.ndarray
    values: Array
    goes_on: Mask
    """Whether the next entry is of the same series."""

    @property
    def opens(self) -> Mask:
        return np.append(True, ~self.goes_on[:-1])

    @property
    def until(self) -> np.ndarray:
        return np.where(self.goes_on, np.roll(self.days, -1), NEVER)

    @property
    def changes_next(self) -> Mask:
        return self.goes_on & (self.values != np.roll(self.values, -1))

    def flows(self, count: int) -> Array:
        """For each of the table's rows, the change from the balance before."""
        flows = np.zeros(count)
        flows[self.rows] = self.values
        flows[self.rows[1:][self.goes_on[:-1]]] -= self.values[:-1][self.goes_on[:-1]]
        return flows

    def gaps(self, marked: Mask, days: np.ndarray) -> Gaps:
        return Gaps(self.rows[marked].astype(np.intp), days[marked], self.until[marked], self.values[marked])


def series_of(
    extract: Extract, source: TableSource, line: np.ndarray, timing: Timing, key: str, *, lasting: bool
) -> Series:
    """`lasting` says that the kinds of row are regions or products, each with amounts of its own."""
    balances, claim, period = extract.arrays[key], extract.arrays.get("claim"), timing.period
    stated: Mask = ~np.isnan(balances)
    if not stated.any():
        raise InputError(f"column {source.columns.headers[key]} holds no amounts. Map another as `{key}`, or none.")
    if claim is not None and (nameless := stated & (claim == 0)).any():
        raise InputError(f"row {extract.row(nameless)[1]} has a balance but no claim number. Add it.")
    years = _years(source, timing, key)
    if claim is None:
        groups = _origins(line, timing, years)
        absent = source.absent_balance
        carried = lasting and (
            years is not None or absent == "unchanged" or (absent == "zero" and key != "case_reserve")
        )
        if carried and _tells_rows_apart(extract.arrays.get("kind"), groups, period.days, stated):
            groups = keyed(groups, extract.arrays["kind"])
        rows = np.lexsort((stated, period.days, groups))
        added_up = partial(_added_up, rows, groups[rows], period.days[rows], balances[rows])
        whole_only = key in TOTALS and timing.origin.months > 0 and not absent
        series = added_up(whole_only=whole_only and not trades_amounts(extract, source, line, timing, key))
        if carried and timing.origin.months and len(added_up(whole_only=True).rows) < len(series.rows):
            extract.findings.append(PARTS_ABSENT(column=source.columns.headers[key]))
        return series
    groups, rows = keyed(line, claim, extract.arrays.get("currency"), years), np.flatnonzero(stated).astype(np.int32)
    if _newest_first(period.days[rows], groups[rows]):
        rows = rows[::-1]
    rows = rows[np.argsort(period.days[rows], kind="stable")]
    rows = rows[np.argsort(groups[rows], kind="stable")]
    groups = groups[rows]
    same = groups[1:] == groups[:-1]
    del groups
    days, values = period.days[rows], balances[rows]
    if (moved := same & (np.diff(timing.origin.days[rows]) != 0)).any():
        one, other = (extract.row(np.arange(len(line)) == rows[np.argmax(moved) + n])[1] for n in (0, 1))
        raise InputError(f"rows {one} and {other} give one claim different origins. Correct one, or its number.")
    if count := int((same & (days[1:] == days[:-1]) & (values[1:] != values[:-1])).sum()):
        extract.findings.append(SAME_DAY(count=count))
    return Series(rows, days, values, np.append(same, False))


def _added_up(rows: np.ndarray, groups: Hashes, days: np.ndarray, values: Array, *, whole_only: bool) -> Series:
    """One balance for each series and date. With `whole_only`, none where one of its regions or products is missing."""
    starts = np.flatnonzero(np.append(True, (groups[1:] != groups[:-1]) | (days[1:] != days[:-1])))
    lasts, groups = np.append(starts[1:], len(rows)) - 1, groups[starts]
    stated, sums = np.add.reduceat(~np.isnan(values) * 1, starts), np.add.reduceat(np.nan_to_num(values), starts)
    known = stated > 0
    if whole_only and stated.max() > 1:
        series = np.append(0, np.cumsum(groups[1:] != groups[:-1]))
        floor = series * (len(rows) + 1)
        earlier = np.maximum.accumulate(floor + np.add.reduceat((np.nan_to_num(values) != 0) * 1, starts)) - floor
        most = np.zeros(series[-1] + 1, int)
        np.maximum.at(most, series, stated)
        known &= (stated > lasts - starts) | (stated == most[series])
        known &= stated >= earlier
    groups = groups[known]
    return Series(rows[lasts][known], days[starts][known], sums[known], np.append(groups[1:] == groups[:-1], False))


def _years(source: TableSource, timing: Timing, key: str) -> np.ndarray | None:
    """Of each row, if the amounts begin again each year."""
    return years_of(timing.period.days, timing) if source.columns.amounts[key][0].year_to_date else None


def _origins(line: np.ndarray, timing: Timing, years: np.ndarray | None) -> Hashes:
    return keyed(line, timing.origin.days, timing.reported.days if timing.reported else None, years)


def _tells_rows_apart(kind: np.ndarray | None, groups: Hashes, days: np.ndarray, stated: Mask) -> bool:
    """Whether each row of a date has its own kind. A month's name or a remark would make more kinds than rows."""
    if kind is None:
        return False
    kind, groups, days = kind[stated], groups[stated], days[stated]
    most_rows = np.unique(keyed(groups, days), return_counts=True)[1].max()
    most_kinds = np.unique(groups[np.unique(keyed(groups, kind), return_index=True)[1]], return_counts=True)[1].max()
    return bool(most_kinds == most_rows) and len(np.unique(keyed(groups, kind, days))) == len(days)


def trades_amounts(extract: Extract, source: TableSource, line: np.ndarray, timing: Timing, key: str) -> bool:
    """Totals of open and of closed claims trade amounts, so one of them may rightly vanish. A region's hardly falls."""
    if "claim" in extract.arrays or not {"kind", key} <= extract.arrays.keys():
        return False
    kind, values, days = extract.arrays["kind"], extract.arrays[key], timing.period.days
    groups = _origins(line, timing, _years(source, timing, key))
    order = np.lexsort((days, keys := keyed(groups, kind)))
    keys, days, values = keys[order], days[order], values[order]
    pairs = (keys[1:] == keys[:-1]) & (days[1:] > days[:-1]) & (values[:-1] > 0)
    return bool((pairs & (values[1:] < 0.9 * values[:-1])).sum() > 0.15 * pairs.sum())


def _newest_first(days: np.ndarray, groups: Hashes) -> bool:
    """Whether the file runs backwards in time, as a whole or claim by claim."""
    steps = np.diff(days)
    within = steps[groups[1:] == groups[:-1]]
    return bool((steps.any() and (steps <= 0).all()) or (within.any() and (within <= 0).all()))
