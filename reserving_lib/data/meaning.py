"""Whether amounts are running totals or the amounts of each period, whatever layout they came in.

`looks.py` weighs the evidence. How much of it stops a run depends on how plainly the config has spoken.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..findings import Finding, InputError, Notice
from ..triangle import Array, Triangle
from .cells.text import Ambiguous
from .cells.titles import CASE, INCURRED, role_of, says_running
from .claims import Claims
from .looks import Measure, Strength, like_flows, like_totals, restart_of

if TYPE_CHECKING:
    from .ledger.source import Amount, TableSource

MAYBE_INCREMENTS = Notice(
    "cumulative_assumed",
    "warning",
    "The amounts of {file} often fall with age, but are taken as cumulative. Set cumulative to confirm it.",
)
FILE_AS_TOTALS = Notice(
    "cumulative_assumed",
    "warning",
    "The amounts of {file} dwindle with age like those of single periods, but are taken as totals to date. If they "
    "are not totals, the reserve is wrong: set cumulative to false. If they are, give the file "
    "confirmed: [cumulative].",
)
FILE_AS_FLOWS = Notice(
    "increments_assumed",
    "warning",
    "The amounts of {file} look like totals to date, but are added up as those of single periods. If they are "
    "totals, the reserve is far too high: set cumulative to true. If they are not, give the file "
    "confirmed: [cumulative].",
)
FILE_FOR_THE_YEAR = Notice(
    "year_to_date_assumed",
    "serious",
    "The amounts of {file} run up through each year and then begin again, as those for the year to date do. If so, "
    "the reserve is wrong: give totals to date, or the amounts of single periods. If not, give the file "
    "confirmed: [cumulative].",
)
COLUMN_AS_TOTALS = Notice(
    "cumulative_assumed",
    "warning",
    "The amounts mapped as {key} fall with age like those of single periods, but are taken as totals to date. Map "
    "them as {other}, or confirm the mapping by setting data.cumulative to {confirmation}.",
)
COLUMN_AS_FLOWS = Notice(
    "increments_assumed",
    "warning",
    "The amounts mapped as {key} look like totals to date, but are added up as those of single periods. Map them as "
    "{other}, or confirm the mapping by setting data.cumulative to {confirmation}.",
)
HEADED_OTHERWISE = Notice(
    "headed_otherwise",
    "warning",
    "The column {column} is mapped as {key}, but its header points to another kind of amount. Correct the mapping, or "
    "confirm it by setting data.cumulative to {confirmation}.",
)
COLUMNS: dict[Measure, tuple[str, str]] = {
    "paid": ("paid_to_date", "paid"),
    "incurred": ("incurred_to_date", "incurred_change"),
    "case_reserve": ("case_reserve", "case_change"),
}
"""The keys of a table's `columns` for the totals of each measure, and for its flows."""


def _against(amounts: Array, measure: Measure, *, totals: bool) -> Strength:
    """The evidence against taking the amounts as totals, or as flows. Flows that rise for a while are common."""
    if totals:
        return like_flows(amounts, measure)
    strength = like_totals(amounts, measure)
    return strength if strength >= Strength.CLEAR else Strength.NONE


def doubts_on_kind(amounts: Array, *, cumulative: bool | None, role: str, file: str) -> list[Finding]:
    """Of a wide file. `amounts` are by origin and age, as the file has them; `cumulative` is what the config says."""
    key = (
        re.sub(r"^(capped|excess|number of) | claims$", "", role.lower())
        .replace(" ", "_")
        .replace("reserves", "reserve")
    )
    measure: Measure = "case_reserve" if key == "case_reserve" else "incurred" if "incurred" in key else "paid"
    strength = _against(amounts, measure, totals=cumulative is not False)
    if cumulative is None and strength >= Strength.CLEAR:
        sign = "are often negative" if measure == "case_reserve" else "dwindle with age"
        balances = " If they are case reserves, name the file as `case_reserve`." if key == "incurred" else ""
        raise Ambiguous(
            f"the amounts look incremental: they {sign}, as totals would not. Set `cumulative: false` if they are "
            f"increments, or `cumulative: true` if they are totals, as in `{key}: {{file: {file}, cumulative: false}}`."
            f"{balances}",
            "cumulative",
            False,
        )
    if cumulative is None:
        return [MAYBE_INCREMENTS(file=file)] if strength else []
    if cumulative:
        return [_graded(FILE_AS_TOTALS(file=file), strength)] if strength == Strength.OVERWHELMING else []
    return [_graded(FILE_AS_FLOWS(file=file), strength)] if strength else []


def doubts_on_years(amounts: Array, triangle: Triangle, file: str) -> list[Finding]:
    """Of a wide file whose ages are shorter than a year. `amounts` are as the file has them."""
    cells = np.zeros((len(amounts), triangle.last_diagonal + 1))
    rows, ages = np.nonzero(triangle.known)
    cells[rows, triangle.diagonals[rows, ages]] = amounts[rows, ages]
    return [] if restart_of(cells, triangle.periods_per_year) is None else [FILE_FOR_THE_YEAR(file=file)]


def doubts_on_columns(lines: Mapping[str, Claims], source: TableSource) -> Iterator[tuple[str, Finding]]:
    """Of a table, by line. One mapping serves all its lines, so they are heard together."""
    running = source.columns.paid_to_date is not None
    confirmation = str(running).lower()
    if source.cumulative is not None:
        if source.cumulative != running:
            key, other = COLUMNS["paid"] if running else COLUMNS["paid"][::-1]
            raise InputError(
                f"`data.cumulative` only confirms a mapping, and contradicts `{key}`. Map that column as `{other}`, "
                "or remove `cumulative`."
            )
        return
    for measure, keys in COLUMNS.items():
        for totals, (key, other) in ((True, keys), (False, keys[::-1])):
            if getattr(source.columns, key, None) is None:
                continue
            given = {line: claims for line, claims in lines.items() if measure == "paid" or claims.incurred}
            amounts = {line: _as_given(claims, measure, totals=totals) for line, claims in given.items()}
            doubted, outvoted = _vote(amounts, measure, totals=totals)
            # A claim's own payments may stay level for years, as an annuity's do.
            may_be_level = not totals and source.columns.claim
            if Strength.OVERWHELMING in doubted.values() and not outvoted and not may_be_level:
                look = "those of single periods" if totals else "totals to date"
                balances = " If they are case reserves, map it as `case_reserve`." if key == "incurred_to_date" else ""
                raise InputError(
                    f"the amounts mapped as `{key}` look like {look}. Map that column as `{other}` or, if the mapping "
                    f"is right, confirm it with `cumulative: {confirmation}` under `data`.{balances}"
                )
            if column := _headed_otherwise(source.columns.amounts[key], measure, totals=totals):
                headed = HEADED_OTHERWISE(column=column, key=key, confirmation=confirmation)
                yield from ((line, headed) for line in given if line not in doubted)
            finding = (COLUMN_AS_TOTALS if totals else COLUMN_AS_FLOWS)(key=key, other=other, confirmation=confirmation)
            yield from ((line, _graded(finding, strength)) for line, strength in doubted.items())


def _headed_otherwise(parts: tuple[Amount, ...], measure: Measure, *, totals: bool) -> str | None:
    """A header that says totals over flows, or reserves over payments. One of several parts may be anything."""
    if len(parts) > 1 or parts[0].where or parts[0].year_to_date is not None:
        return None
    header = parts[0].column
    unpaid = measure == "paid" and role_of([header]) in (INCURRED, CASE)
    return header if unpaid or (not totals and says_running(header)) else None


def _vote(amounts: Mapping[str, Array], measure: Measure, *, totals: bool) -> tuple[dict[str, Strength], bool]:
    """The lines in doubt, and whether as many others bear the mapping out. Then only the plainest doubts stand."""
    against = {line: _against(cells, measure, totals=totals) for line, cells in amounts.items()}
    doubted = {line: strength for line, strength in against.items() if strength}
    others = [cells for line, cells in amounts.items() if line not in doubted]
    if sum(_against(cells, measure, totals=not totals) >= Strength.CLEAR for cells in others) < len(doubted):
        return doubted, False
    return {line: strength for line, strength in doubted.items() if strength == Strength.OVERWHELMING}, True


def _as_given(claims: Claims, measure: Measure, *, totals: bool) -> Array:
    """What the table's column came to in each cell. A short last diagonal has less of a flow, and is left out."""
    paid = claims.paid
    values = paid.values if measure == "paid" or not claims.incurred else claims.incurred.values
    if measure == "case_reserve":
        values = values - paid.values
    if not totals:
        values = np.diff(values, prepend=0.0)
        if paid.calendar.missing:
            values[paid.diagonals == paid.last_diagonal] = np.nan
    return np.where(np.abs(values) < 1e-9 * np.abs(paid.values), 0.0, values)


def _graded(finding: Finding, strength: Strength) -> Finding:
    return replace(finding, severity="serious") if strength == Strength.OVERWHELMING else finding


def incremental_look(values: Array, *, incurred: bool) -> int:
    """2 if the amounts behave as increments, 1 if they might, and 0 if they behave as totals."""
    return min(like_flows(values, "incurred" if incurred else "paid"), Strength.CLEAR)
