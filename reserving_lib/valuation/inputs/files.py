"""Wide triangles from the files that a config names, and how those of one line are made to fit together."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from ...config.schema import LineSettings
from ...data.checks import at_paid_ages
from ...data.claims import Claims, Reading
from ...data.frozen import thaw
from ...data.wide.read import read_wide
from ...dates import MONTHS
from ...findings import Finding, InputError, Term
from ...triangle import Triangle

Roles = tuple[Term, Term, Term]
ROLES = Term("Paid"), Term("Incurred"), Term("Case reserves")


@dataclass(frozen=True)
class Files:
    """Reads a config's wide files. `stated` is its valuation date, and `day` an earlier one that was asked for."""

    stated: date | None
    day: date | None
    year_end: int | None

    def read(self, settings: LineSettings, roles: Roles = ROLES) -> Claims:
        """With all their diagonals, and dated."""
        return self.dated(read_files(settings, self.stated or self.day, self.year_end, roles))

    def dated(self, whole: Claims) -> Claims:
        return whole if whole.paid.valuation_date else whole.at(self.stated)

    def beside(self, paid: Triangle, key: str, settings: LineSettings, roles: Roles) -> Claims:
        """On the cells of `paid`. `key` names the files in the config."""
        other = self.read(settings, roles)
        end, day = other.paid.valuation_date, paid.valuation_date
        if MONTHS[other.paid.age_grain] <= MONTHS[paid.age_grain] and not (end and day and end < day):
            other = other.at(day).by(paid.age_grain)
        idle = paid.shape[0] - other.paid.shape[0]
        if idle > 0 and not np.nan_to_num(paid.values[:idle]).any() and _same_cells(other.paid, paid.younger(idle)):
            other = other.each(lambda triangle: triangle.like(paid))  # a young line has all the origins of its table
        if not _same_cells(other.paid, paid):
            raise InputError(
                f"`{key}` needs the gross triangle's ages and origins, {paid.origins[0]} to {paid.origins[-1]}. "
                f"{_difference(other.paid, paid)}"
            )
        return other


def _difference(other: Triangle, paid: Triangle) -> str:
    if other.origins != paid.origins:
        return f"It has {other.origins[0]} to {other.origins[-1]}; enter 0 for an origin that has nothing."
    if other.age_grain != paid.age_grain:
        return f"Each of its ages is a {other.age_grain}; set `development: {other.age_grain}`, or give shorter ages."
    for row in np.flatnonzero(other.ages != paid.ages):
        return (
            f"Origin {paid.origins[row]} reaches age {other.ages[row] + 1} in it, and not {paid.ages[row] + 1}. Give "
            "both at the same date, with a figure in every cell."
        )
    return "Give both at the same date."


def read_files(settings: LineSettings, day: date | None, year_end: int | None, roles: Roles = ROLES) -> Claims:
    """`day` and `year_end` date what the files leave open, and cut nothing off."""
    if not settings.paid:
        raise InputError("`paid` is missing. A reserve is ultimate minus paid, so name the paid triangle's file.")
    if settings.record:
        incurred_file, premium_file = (one.file if one else None for one in (settings.incurred, settings.premium))
        return thaw(settings.record, settings.paid.file, incurred_file, premium_file)
    if settings.incurred and settings.case_reserve:
        raise InputError("`incurred` is paid plus `case_reserve`, so only one of the two can be given. Remove one.")
    paid, reading = read_wide(settings.paid, roles[0], day, year_end)
    if not (source := settings.incurred or settings.case_reserve):
        return _with_doubts(paid, None, reading)
    other, second = read_wide(source, roles[1 if settings.incurred else 2], day, year_end)
    if other.grain == paid.grain and not (other.calendar.missing or paid.calendar.missing):
        longer = max(paid.age_grain, other.age_grain, key=MONTHS.__getitem__)
        paid, other = paid.coarsened(longer), other.coarsened(longer)
    _require_alike(other, source.file, paid, settings.paid.file, every_age=roles != ROLES)
    width, found = paid.shape[1], list[Finding]()
    given = np.pad(other.values, ((0, 0), (0, width)), constant_values=np.nan)
    totals = given if settings.incurred else given[:, :width] + paid.values
    claims = _with_doubts(paid, at_paid_ages(paid, totals, ~np.isnan(given), found), reading, second)
    return replace(claims, findings=(*claims.findings, *found))


def _same_cells(one: Triangle, other: Triangle) -> bool:
    return one.origins == other.origins and np.array_equal(one.ages, other.ages) and one.calendar == other.calendar


def _require_alike(other: Triangle, other_file: Path, paid: Triangle, paid_file: Path, *, every_age: bool) -> None:
    """A line's own triangles may lack a latest cell, as a table may. Its parts and net claims need `every_age`."""
    if other.origins != paid.origins:
        raise InputError(
            f"{other_file} has origins {other.origins[0]} to {other.origins[-1]}, but {paid_file} has "
            f"{paid.origins[0]} to {paid.origins[-1]}. Give both the same origins."
        )
    strict = every_age or other.last_diagonal != paid.last_diagonal
    for row in np.flatnonzero(other.ages != paid.ages) if strict else ():
        raise InputError(
            f"origin {paid.origins[row]} reaches age {other.ages[row] + 1} in {other_file}, but age "
            f"{paid.ages[row] + 1} in {paid_file}. Give both triangles at the same date."
        )
    if (other.calendar, other.valuation_date) != (paid.calendar, paid.valuation_date):
        raise InputError(f"{other_file} and {paid_file} differ in grain or date. Give both one `grain`.")


def _with_doubts(paid: Triangle, incurred: Triangle | None, *readings: Reading) -> Claims:
    """The details of a reading that are more severe than a note become findings."""
    doubts = tuple(detail for one in readings for detail in one.details if detail.severity != "note")
    plain = tuple(replace(one, details=tuple(d for d in one.details if d not in doubts)) for one in readings)
    return Claims(paid, incurred, findings=doubts, readings=plain)
