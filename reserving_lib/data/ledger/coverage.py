"""What time the rows of each line cover: a late start, a gap, an early end, and an oldest origin that is not whole."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import numpy as np

from ...findings import Finding, Notice
from ...triangle import Mask
from .grid import Grid, blocks
from .row_checks import Found
from .source import TableSource
from .times import end_of, month_of, rhythm

LATE_START = Notice(
    "history_missing",
    "serious",
    "The rows begin on {first}, long after the first origin. Any earlier payments are missing, which distorts the "
    "factors. Add them, or leave the old origins out with origins_from.",
)
STOPPED = Notice(
    "rows_stop_early",
    "warning",
    "The rows of this line end on {last}, before the valuation date. Check that the data is complete.",
)
GAP = Notice(
    "rows_missing",
    "warning",
    "There are no rows from {first} to {last}, though the periods around them have some. Check that no part of the "
    "data is missing.",
)
OTHER_ZONE = Notice(
    "time_zone_moves_dates",
    "warning",
    "The column {column} holds times in UTC, late on {day}. In local time they may belong to the next period. Set "
    "time_zone to the zone of the books.",
)


def of_table(grid: Grid, source: TableSource, used: Mask) -> Iterator[Finding]:
    timing = grid.moves.timing
    first = int(timing.period.days.min(where=used, initial=grid.ends[-1]))
    flows = source.columns.paid or source.columns.claim
    if flows and grid.diagonal_of[first] and timing.origin.days.min(where=used, initial=first) < first - 366:
        yield LATE_START(first=date.fromordinal(first))
    for key, ends in (("origin", [span.last.toordinal() for span in grid.origins]), ("period", grid.ends.tolist())):
        if days := timing.evenings.get(key, set()).intersection(ends):
            yield OTHER_ZONE(column=source.columns.headers[key], day=date.fromordinal(max(days)))


def of_lines(grid: Grid, wanted: Mask) -> Found:
    """`wanted` are the rows of the origins that are used, with those after the valuation date."""
    moves, period = grid.moves, grid.moves.timing.period
    dates, by_period = period.distinct(wanted), moves.claim is None and period.months > 0
    unit = max(period.months, rhythm(dates) if len(dates) > 2 else 1)
    start = int(month_of(dates[0]))
    slots = (month_of(np.arange(dates[0], dates[-1] + 1)) - start) // unit
    counts = np.zeros((len(moves.lines), slots[-1] + 1))
    for at in blocks(wanted):
        cells = moves.line[at].astype(np.intp) * counts.shape[1] + slots[period.days[at] - dates[0]]
        counts += np.bincount(cells, minlength=counts.size).reshape(counts.shape)
    for line in np.flatnonzero(counts.any(axis=1)).tolist():
        filled = np.flatnonzero(counts[line])
        last = int(end_of(start + unit * filled[-1]))
        if by_period and last < min(grid.ends[-1], dates[-1]) and moves.timing.dated:
            yield line, STOPPED(last=date.fromordinal(last))
        if moves.balances.listed or not moves.timing.dated:
            continue
        stops = filled if by_period else np.append(filled, counts.shape[1])
        for n in np.flatnonzero(np.diff(stops) > 1):
            first, until = end_of(start + unit * np.array([stops[n], stops[n + 1] - 1])).tolist()
            summed = by_period and moves.timing.origin.months > 0
            if first < grid.ends[-1] and _is_missing(counts[line], stops[n] + 1, stops[n + 1], unit, summed=summed):
                yield line, GAP(first=date.fromordinal(first + 1), last=date.fromordinal(until))
                break


def _is_missing(counts: np.ndarray, start: int, stop: int, unit: int, *, summed: bool) -> bool:
    """Whether chance cannot explain these empty periods of `unit` months. A quiet season comes back every year."""
    year, length = 12 // unit, stop - start
    begun, reach = int(np.argmax(counts > 0)), max(year, 2)
    before, after = counts[max(start - reach, begun) : start], counts[stop : stop + reach]
    expected = length * min(side.mean() for side in ((before, after) if after.size else (before, before[-3:])))
    around = np.append(counts[max(start - 2 * reach, begun) : start], counts[stop : stop + 2 * reach])
    seasonal = any(begun <= at < len(counts) and not counts[at] for at in (start - year, start + year) if length < year)
    if seasonal or len(around) < 3:
        return False
    least = 3 if unit == 12 or (summed and unit > 1) else 6 if length * unit > 2 else 12
    return bool(expected >= (least if around.all() else 30))


def part_oldest(grid: Grid, used: Mask) -> dict[int, str]:
    """By line: its first origin, if the first accident comes far later after its start than accidents are apart."""
    origin, start = grid.moves.timing.origin, grid.origins[0].first.toordinal()
    seen = np.zeros((grid.shape[0], len(grid.origin_of) - start), bool)
    for at in blocks(used & grid.moves.moving):
        seen[grid.moves.line[at], origin.days[at] - start] = True
    marks = {}
    for line in np.flatnonzero(seen.any(axis=1)):
        days = start + np.flatnonzero(seen[line])
        span, firsts = grid.origins[grid.origin_of[days[0]]], origin.starts(days)
        if days[-1] <= span.last.toordinal():
            continue
        lead, pauses = firsts[0] - span.first.toordinal(), np.diff(firsts[:100])
        sudden = len(pauses) >= 6 and lead >= max(2 * pauses.max(), 2.5 * span.months)
        months = np.unique(month_of(firsts))[:37]
        steps, missed = np.diff(months), months[0] - month_of(span.first.toordinal())
        regular = len(steps) >= 3 and (steps == steps[0]).all() and missed >= steps[0] and lead >= 28
        if sudden or regular:
            marks[int(line)] = grid.labels[grid.origin_of[days[0]]]
    return marks
