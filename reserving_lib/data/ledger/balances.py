"""Running totals and case reserves as flows, and the stretches of time for which the table does not state them."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from functools import partial

import numpy as np

from ...dates import MONTHS
from ...findings import InputError, Notice
from ...triangle import Mask
from ..claims import Measure
from .extract import Extract
from .series import NEVER, Gaps, Series, series_of, trades_amounts
from .source import BALANCES, FLOWS, FURTHER, TOTALS, TableSource
from .times import Times, end_of, month_of
from .timing import Timing
from .year_to_date import examine_years

ONLY_CHANGES = Notice(
    "totals_carried",
    "warning",
    "The table seems to list a running total only when it changes, so {count:the one that is absent is|the # that are "
    "absent are} taken as unchanged. Set absent_balance to unchanged to confirm it.",
)
CLAIMS_DROPPED = Notice(
    "totals_carried",
    "warning",
    "Nearly every claim has a running total at each date, but {count:one has|# have} none at the last. {count:Its "
    "total is|Theirs are} taken as unchanged. Set absent_balance to confirm it.",
)
FALLS_TO_ZERO = Notice(
    "totals_fall_to_zero",
    "warning",
    "After {last} the totals of every origin are zero, which is taken to mean that they are not known yet. Check that "
    "the data is complete.",
)
FUTURE = Notice("read_future_zeros", "note", "zeros after the last totals taken as the future")


@dataclass
class Balances:
    stated: Mask | None = None
    """The rows that say anything of claims, where not all do."""
    listed: bool = False
    """Whether each origin is meant to have a running total at every date."""
    holes: dict[str, Gaps] = field(default_factory=dict)
    """By amount, where it is unknown."""
    lapses: Gaps | None = None
    """Case reserves that have no row in the table's next period."""
    rows: dict[str, np.ndarray] = field(default_factory=dict)
    """By amount, the rows that stand for an origin's balance."""
    further: dict[Measure, Mask] = field(default_factory=dict)
    """For each further measure that is given as a running total, the rows that state it."""


def to_flows(extract: Extract, source: TableSource, line: np.ndarray, timing: Timing) -> Balances:
    """Replaces each balance in `extract` with its change from the one before."""
    arrays, found = extract.arrays, Balances()
    keys, by_origin = [key for key in BALANCES if key in arrays], "claim" not in arrays and timing.origin.months > 0
    further = {name: total for name, (_, total) in FURTHER.items() if total in arrays}
    yearly = [key for key, parts in source.columns.amounts.items() if parts[0].year_to_date]
    for key in (*keys, *further.values(), *yearly) if "claim" not in arrays and not timing.period.months else ():
        raise InputError(f"`{key}` is a balance, and the rows have exact dates. Map `claim`, or give periods.")
    examine_years(extract, source, timing)
    if by_origin and keys:
        found.stated = _without_future(extract, line, timing)
    lasting = not trades_amounts(extract, source, line, timing, "paid" if "paid" in yearly else "paid_to_date")
    read = partial(series_of, extract, source, line, timing, lasting=lasting)
    for key in yearly:
        later = timing.period.days > _last_days(extract, line, timing)[line]
        arrays[key][later & (arrays[key] == 0)] = np.nan  # the rest of the year is yet to come
        arrays[key] = read(key).flows(len(line))
    for name, key in further.items():
        found.further[name] = ~np.isnan(arrays[key])
        arrays[FURTHER[name][0]] = read(key).flows(len(line))
        del arrays[key]
    if not keys:
        return found
    dates, kept = timing.period.distinct(found.stated), {}
    for key in keys:
        series = read(key)
        arrays[key] = series.flows(len(line))
        if by_origin:
            kept[key], found.rows[key] = series, series.rows
        if not _in_snapshots(timing.period, dates):
            continue
        following = np.append(dates, NEVER).astype(np.int32)[np.searchsorted(dates, series.days, "right")]
        if key == "case_reserve":
            found.lapses = series.gaps((series.until > following) & (series.values != 0), following)
        elif not by_origin and source.absent_balance != "unchanged" and _lists_every_claim(series, dates):
            found.holes[key] = series.gaps(series.changes_next & (series.until > following), following)
            if (count := int((~series.goes_on & (following < NEVER)).sum())) and not source.absent_balance:
                extract.findings.append(CLAIMS_DROPPED(count=count))
    if by_origin and kept.keys() & set(TOTALS) and source.absent_balance != "unchanged":
        _find_holes(found, kept, extract, source, line, timing)
    return found


def _last_days(extract: Extract, line: np.ndarray, timing: Timing) -> np.ndarray:
    """By line, the last on which it has an amount."""
    lasts, claims = np.zeros(line.max() + 1, np.int32), extract.with_claims()
    np.maximum.at(lasts, line[claims], timing.period.days[claims])
    return lasts


def _without_future(extract: Extract, line: np.ndarray, timing: Timing) -> Mask:
    """Blanks the zeros that fill a square after a line's last amounts. Gives the rows that still state something.

    One or two origins may well fall to zero, so until the newest origin ends it takes several to show the future.
    """
    days, claims, newest = timing.period.days, extract.with_claims(), timing.origin.days.max()
    lasts, latest = _last_days(extract, line, timing), np.zeros(line.max() + 1, np.int32)
    np.maximum.at(latest, line, days)
    falling = np.bincount(line[claims & (days == lasts[line])], minlength=len(lasts))
    clear = falling >= np.where(latest > newest, 2, 3)
    unclear = lasts.max() if clear[lasts.argmax()] else max(lasts.max(), newest)
    future = days > np.where(clear, lasts, unclear)[line]
    if not extract.arrays.keys() & set(TOTALS):  # the last case reserves of a book in run-off fall to zero too
        future &= (days > lasts.max()) & (lasts.max() <= newest)
    if (future & (extract.payments == 0) & (days <= newest) & (latest <= newest)[line]).any() and timing.dated:
        extract.findings.append(FALLS_TO_ZERO(last=date.fromordinal(int(lasts[line[future]].max() or lasts.max()))))
    stated = np.zeros(len(line), bool)
    for column in (extract.arrays[key] for key in (*FLOWS, *BALANCES) if key in extract.arrays):
        if (column[future] == 0).any():
            extract.details.append(FUTURE())
        column[future] = np.nan
        stated |= ~np.isnan(column)
    return stated


def _find_holes(
    found: Balances, kept: dict[str, Series], extract: Extract, source: TableSource, line: np.ndarray, timing: Timing
) -> None:
    """Before, between and after the totals of each origin. Past its line's last age, an origin stands still."""
    origin, dates, absent = timing.origin, timing.period.distinct(found.stated), 0
    ages, oldest = month_of(timing.period.days) - month_of(origin.days), np.full(line.max() + 1, -12)
    np.maximum.at(oldest, line[found.stated], ages[found.stated])
    for key, series in kept.items():
        lines, ends = line[series.rows], origin.days[series.rows]
        after = series.goes_on | (ages[series.rows] < oldest[lines])
        if source.absent_balance:
            after = series.changes_next
        elif key == "case_reserve":
            after = series.goes_on
        gaps, opens = series.gaps(after, series.days + 1), np.flatnonzero(series.opens)
        late = series.days[opens] > dates[np.searchsorted(dates, origin.starts(ends[opens]))]
        sparse = origin.months < MONTHS[source.grain or "year"] and late.sum() > max(2, 0.1 * len(late))
        if not (timing.reported or source.absent_balance or sparse):
            leading = series.rows[opens], origin.starts(ends[opens]), series.days[opens], np.zeros(len(opens))
            gaps = Gaps(*map(np.append, vars(gaps).values(), leading))
        if key != "case_reserve" or "paid_to_date" in kept:
            found.holes[key] = gaps
        if key in TOTALS and not absent:
            lasts = np.zeros(len(oldest), np.int32)
            np.maximum.at(lasts, lines, series.days)
            stop = np.minimum(series.until - 1, np.minimum(lasts[lines], end_of(month_of(ends) + oldest[lines])))
            absent = int((np.searchsorted(dates, stop, "right") - np.searchsorted(dates, series.days, "right")).sum())
    moving = extract.with_claims()
    if absent >= max(8, 0.25 * len(line)) and moving.all() and not (extract.has_blanks or source.absent_balance):
        extract.findings.append(ONLY_CHANGES(count=absent))
        found.holes = {}
    found.listed = bool(found.holes) and not source.absent_balance


def _lists_every_claim(series: Series, dates: np.ndarray) -> bool:
    """Whether closed claims stay in the lists, so that a claim's absence from one is a hole."""
    begun = series.days[series.opens] < dates[-1]
    stays = series.days[~series.goes_on][begun] == dates[-1]
    repeats = (series.goes_on & ~series.changes_next).any()
    return len(dates) > 2 and stays.size > 2 and bool(stays.mean() >= (0.75 if repeats else 0.9))


def _in_snapshots(period: Times, days: np.ndarray) -> bool:
    """Whether the rows are lists made at most once a month, not movements."""
    return bool(period.months or (len(period.days) > 10 * len(days) and (np.diff(days) > 20).all()))
