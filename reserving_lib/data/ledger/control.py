"""How each file of a table was read, and its control totals: what was read is what was used plus what was left out."""

from __future__ import annotations

from collections.abc import Sequence

from ...findings import Finding, InputError, Term
from ...triangle import Mask
from ..cells.stated import stated
from ..claims import STATED_CURRENCY, STATED_UNITS, Reading, Tally
from .clutter import OTHER_ORIGINS
from .extract import Part
from .movements import Movements
from .source import MONEY, TableSource


def readings_of(
    moves: Movements, source: TableSource, details: Sequence[Finding], used: Mask, later: Mask
) -> tuple[Reading, ...]:
    readings = []
    for part in moves.parts:
        stream = part.stream
        told = (*stream.details, *stream.numbers.details, *_stated(part, source), *details)
        unique = tuple({detail.message: detail for detail in told}.values())
        readings.append(Reading(stream.name, Term("Claims"), stream.sha256, unique, _tallies(moves, part, used, later)))
    for notice in (STATED_UNITS, STATED_CURRENCY):
        said = {
            one.message: reading.source for reading in readings for one in reading.details if one.code == notice.code
        }
        if len(set(said.values())) > 1:
            first, second = list(said.items())[:2]
            raise InputError(f"{first[1]} has {first[0]}, but {second[1]} has {second[0]}. Convert them to one.")
    return tuple(readings)


def _stated(part: Part, source: TableSource) -> tuple[Finding, ...]:
    """With a column of currencies, the rows say what they are in."""
    amounts = source.columns.amounts
    headers = [one.column for key in amounts if key in MONEY and key != "premium" for one in amounts[key]]
    found = stated([*part.stream.titles, *headers], part.stream.numbers.currency)
    return tuple(one for one in found if not (source.columns.currency and one.code == STATED_CURRENCY.code))


def _tallies(moves: Movements, part: Part, used: Mask, later: Mask) -> tuple[Tally, ...]:
    """Running totals count as the payments that they imply, so those of rows that are left out early have none."""
    paid, used, later = moves.paid[part.rows], used[part.rows], later[part.rows]

    def tallied(rows: Mask) -> tuple[int, float]:
        return int(rows.sum()), float(paid.sum(where=rows))

    merged: dict[str, Tally] = {}
    late = Tally("Left out: after the valuation date", *tallied(later))
    for one in (*part.left_out, late, Tally(OTHER_ORIGINS.label, *tallied(~used & ~later))):
        before = merged.get(one.label, Tally(one.label, 0))
        amount = None if one.amount is None else one.amount + (before.amount or 0)
        merged[one.label] = Tally(one.label, before.rows + one.rows, amount)
    parts = [Tally("Used", *tallied(used)), *(one for one in merged.values() if one.rows)]
    read = Tally("Rows and payments read", sum(one.rows for one in parts), sum(one.amount or 0.0 for one in parts))
    if moves.recovered is None:
        return read, *parts
    recovered = moves.recovered[part.rows][used]
    return (
        read,
        *parts,
        Tally("Recoveries in the rows used", int((recovered != 0).sum()), float(recovered.sum())),
    )
