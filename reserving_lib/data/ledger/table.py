"""The triangles of every line in a long table or a claims ledger."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date

import numpy as np

from ...dates import MONTHS, Grain, add_months
from ...findings import Finding, InputError, Notice
from ...triangle import Array, Mask, Triangle
from ..checks import PRIOR, at_paid_ages
from ..claims import Claims, rounded
from ..files.sheet import located
from ..files.stream import Progress
from .control import readings_of
from .coverage import of_lines, of_table, part_oldest
from .grid import Grid
from .layers import Split
from .measures import Measures
from .movements import line_name, read_movements
from .parts import place_of_table
from .premiums import premiums_of
from .row_checks import row_oddities
from .source import TableSource
from .valuation_day import valuation_day

VALUED = Notice("read_until", "note", "data to {day}")
EMPTY_ORIGINS = Notice(
    "origin_without_rows",
    "warning",
    "Origin {origin} has no rows, and is taken to have no claims so far.{count:| This applies to # origins in all.}",
)
CARRIED = Notice(
    "balance_carried",
    "warning",
    "{count:One case reserve has no row in the next period, and is taken as unchanged; it comes|# case reserves have "
    "no row in the next period, and are taken as unchanged; they come} to {amount:money} at the valuation date. Set "
    "absent_balance to say whether {count:it is|they are} unchanged or zero.",
)
NO_RESERVE = Notice(
    "newest_reserve_blank",
    "warning",
    "The newest origin, {origin}, has payments but no case reserve, which is taken as nil. Add it, or set "
    "absent_balance to confirm it.",
)
UNREPORTED = Notice(
    "reported_missing", "note", "{count:One row has|# rows have} no reporting date, so the run-off result is not split."
)

Known = tuple[Array, Array]


@dataclass(frozen=True)
class Table:
    lines: dict[str, Claims]
    names: list[str]
    """Every line in the data, including those that begin after the valuation date."""
    cut: bool
    """Whether there are rows after the valuation date."""
    net: dict[str, Claims]
    """Of the lines that have an excess of loss."""


def read_table(
    source: TableSource,
    day: date | None,
    progress: Progress = lambda done, total: None,
    *,
    development: Grain | None = None,
    currency: str | None = None,
    splits: Mapping[str, Split] | None = None,
) -> Table:
    """Valued at `day`, or at the end of the data. Origins without a calendar are not cut.

    `development` is the length of an age, and `currency` what the rates of `exchange` convert into. `splits` are by
    line, and need a ledger with claims' numbers.
    """
    moves = read_movements(source, progress, day=day, own_ages=bool(development), currency=currency)
    with located(place_of_table(source)), ThreadPoolExecutor(1) as pool:
        timing, grain = moves.timing, source.grain or "year"
        step = min(MONTHS[development or grain], MONTHS[grain])
        day, dated = valuation_day(moves, day if timing.dated else None, step, own_ages=bool(development))
        later = timing.period.days > day.toordinal()
        wanted = timing.origin.days >= (source.origins_from or date.min).toordinal()
        used = wanted & ~later
        stated = True if moves.balances.stated is None else moves.balances.stated
        if not (used & stated).any():
            raise InputError(f"no origin has an amount by {day}. Check valuation_date and `origins_from`.")
        grid = Grid(moves, used, day, grain, development)
        walk = pool.submit(Measures, grid, source, used, wanted, splits or {})
        shared = [*moves.findings, *dated, *grid.findings, *of_table(grid, source, used)]
        found = [list(shared) for _ in moves.lines]
        for line, finding in (*row_oddities(moves, used, day), *of_lines(grid, wanted & stated)):
            found[line].append(finding)
        counts = grid.by_origin(None, used & stated)
        paid, case = (
            grid.increments(moves.paid, used),
            None if moves.case is None else grid.increments(moves.case, used),
        )
        edges = _edges(grid, source, used & stated, counts)
        unknown = _unknown(grid, source, edges, used & stated, wanted, counts)
        known = _known(grid, used, found)
        if case is not None:
            _lapse(grid, source, used, unknown[1], case, known, found)
        for line in _without_newest_reserve(grid, source, used, paid):
            found[line].append(NO_RESERVE(origin=grid.labels[-1]))
        premiums, parts = premiums_of(grid, used, counts), part_oldest(grid, used)
        details = [*moves.details, VALUED(day=day)] if timing.dated else moves.details
        readings, lines = readings_of(moves, source, details, used, later), {}
        for n in np.flatnonzero(counts.any(axis=1)):
            if (empty := np.flatnonzero((counts[n] == 0) & (counts[n].cumsum() > 0))).size:
                found[n].append(EMPTY_ORIGINS(origin=grid.labels[empty[0]], count=int(empty.size)))
            if line_name(moves.lines[n]) in moves.lumped:
                found[n].append(PRIOR(file=readings[0].source, origin=grid.labels[np.argmax(counts[n] > 0)]))
            totals = _triangle(grid, moves.lines[n], _totals(paid[n], unknown[0][n]), part_oldest=parts.get(int(n)))
            incurred = None
            if case is not None:
                incurred = at_paid_ages(totals, _totals(paid[n] + case[n], unknown[1][n]), ~edges[n], found[n])
            split = (known[0][n], known[1][n]) if known and incurred else None
            lines[moves.lines[n]] = Claims(totals, incurred, premiums[n], split, tuple(found[n]), readings)
    further, net = walk.result(), {}
    for key, claims in lines.items():
        lines[key], net[key] = further.of_line(moves.lines.index(key), claims)
    return Table(lines, moves.lines, bool((later & stated).any()), {key: one for key, one in net.items() if one})


def _totals(increments: Array, unknown: Mask) -> Array:
    totals = increments.cumsum(axis=1)
    return np.where(unknown, np.nan, rounded(totals, totals))


def _triangle(grid: Grid, line: str, totals: Array, *, part_oldest: str | None) -> Triangle:
    remedy = "Add the rows or, if a total that is absent has not changed, set `absent_balance: unchanged`."
    for row in np.flatnonzero(np.isnan(totals).all(axis=1)):
        raise InputError(f"origin {grid.labels[row]} of line {line} has no whole running total at any age. {remedy}")
    if grid.diagonals[~np.isnan(totals)].max() < grid.shape[2] - 1:
        raise InputError(f"line {line} has no running total at the valuation date. {remedy}")
    return grid.triangle(totals, part_oldest=part_oldest)


def _edges(grid: Grid, source: TableSource, used: Mask, counts: Array) -> Mask:
    """By line, origin and age: the future, and what lies before or beyond a table's running totals."""
    moves, columns = grid.moves, np.arange(grid.shape[2])
    edges = np.broadcast_to(grid.diagonals >= grid.shape[2], grid.shape)
    if source.columns.paid_to_date and not source.columns.claim:
        rows = np.flatnonzero(used)
        diagonals, oldest = grid.diagonal_of[moves.timing.period.days[rows]], np.zeros(grid.shape[0], int)
        np.maximum.at(oldest, moves.line[rows], diagonals - grid.places(rows)[1])
        own = (counts.cumsum(axis=1) > 0) & moves.balances.listed
        last = np.where(own, oldest[:, None], oldest.max())[:, :, None]
        origin = moves.timing.origin
        begun = grid.diagonals >= grid.diagonal_of[origin.starts(origin.days[rows].min())]
        edges = edges | (columns > last) | (begun & (grid.diagonals < np.minimum(diagonals.min(), last)))
    return edges


def _unknown(
    grid: Grid, source: TableSource, edges: Mask, used: Mask, wanted: Mask, counts: Array
) -> tuple[Mask, Mask]:
    """Of paid and of incurred: the `edges`, and running totals that the table lacks."""
    moves, holes = grid.moves, {}
    for key, gaps in moves.balances.holes.items():
        holes[key] = grid.within(gaps, wanted) & (counts > 0)[:, :, None]
        if moves.balances.listed and key != "case_reserve":
            has_total = np.zeros(len(used), bool)
            has_total[moves.balances.rows[key]] = True
            holes[key] |= ((counts > 0) & (grid.by_origin(None, has_total & used) == 0))[:, :, None]
    paid = edges | holes.get("paid_to_date", False)
    if source.columns.incurred_to_date:
        return paid, edges | holes.get("incurred_to_date", False)
    return paid, edges if source.columns.incurred_change else paid | holes.get("case_reserve", False)


def _without_newest_reserve(grid: Grid, source: TableSource, used: Mask, paid: Array) -> np.ndarray:
    """The lines that state case reserves, but none for a newest origin that has paid. An old one may well have none."""
    if source.absent_balance or (rows := grid.moves.balances.rows.get("case_reserve")) is None:
        return np.zeros(0, int)
    stated = grid.by_origin(None, used & np.isin(np.arange(len(used)), rows)) > 0
    return np.flatnonzero(paid[:, -1].any(axis=1) & ~stated[:, -1] & stated[:, -4:-1].all(axis=1) & stated.any(axis=1))


def _opening(grid: Grid) -> date:
    """Twelve months ago or, with a short last diagonal, the last year end."""
    return add_months(grid.day, -12 + (grid.step - grid.last_step if grid.last_step else 0))


def _known(grid: Grid, used: Mask, found: list[list[Finding]]) -> Known | None:
    moves, opening = grid.moves, _opening(grid)
    reported = moves.timing.reported
    if not reported or moves.case is None or not reported.can_end(opening):
        return None
    if missing := int((used & (reported.days == 0) & moves.moving).sum()):
        for findings in found:
            findings.append(UNREPORTED(count=missing))
        return None
    old = used & (reported.days <= opening.toordinal())
    since = old & (moves.timing.period.days > opening.toordinal())
    recovered = 0 if moves.recovered is None else grid.by_origin(moves.recovered, since)
    return grid.by_origin(moves.paid, since) - recovered, grid.by_origin(moves.case, old)


def _lapse(
    grid: Grid,
    source: TableSource,
    used: Mask,
    unknown: Mask,
    case: Array,
    known: Known | None,
    found: list[list[Finding]],
) -> None:
    """Apply `absent_balance` to `case` and `known` or, if it is not set, say where it matters."""
    moves, end = grid.moves, grid.day.toordinal()
    if not (lapses := moves.balances.lapses) or source.absent_balance == "unchanged":
        return
    lapsed = used[lapses.rows] & (lapses.days <= end)
    if source.absent_balance is None:
        places, begins = grid.places(lapses.rows[lapsed])
        lapsed[lapsed.copy()] = ~unknown.reshape(-1, grid.shape[2])[
            places, grid.diagonal_of[lapses.days[lapsed]] - begins
        ]
    resumed, standing = lapsed & (lapses.until <= end), lapsed & (lapses.until > end)
    if source.absent_balance is None:
        lines = moves.line[lapses.rows]
        for line in np.unique(lines[lapsed]):
            amount = float(lapses.amounts[standing & (lines == line)].sum())
            found[line].append(CARRIED(count=int((lapsed & (lines == line)).sum()), amount=amount))
        return
    grid.add(case, lapses.rows[lapsed], lapses.days[lapsed], -lapses.amounts[lapsed])
    grid.add(case, lapses.rows[resumed], lapses.until[resumed], lapses.amounts[resumed])
    if known and moves.timing.reported:
        gone = np.zeros(len(used))
        gone[lapses.rows[standing]] = lapses.amounts[standing]
        known[1][:] -= grid.by_origin(gone, (gone != 0) & (moves.timing.reported.days <= _opening(grid).toordinal()))
