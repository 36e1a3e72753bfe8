"""Wide triangles: a row for each origin, and a column for each age."""

from __future__ import annotations

import warnings
from datetime import date, timedelta
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from ...dates import Grain
from ...findings import Finding, InputError, Notice, Term
from ...triangle import Array, Triangle
from .. import limits
from ..cells.periods import GRAINS, DateOrder
from ..cells.stated import stated
from ..cells.titles import CASE, around, date_of, role_of
from ..claims import Claims, Reading, Tally
from ..files.sheet import CELLS, located, place_of, read_sheet
from ..market.series import read_by_origin as read_by_origin
from ..meaning import doubts_on_kind, doubts_on_years
from .amounts import past_amounts, require_every_increment, typed_amounts
from .blocks import Grid
from .choice import Candidate, candidates, choose
from .dating import dated
from .headers import TEMPLATES
from .layout import Layout, lay_out
from .margins import left_out
from .shape import Ages, read_ages
from .source import TriangleSource

CUMULATIVE = Notice("read_cumulative", "note", "cumulative")
INCREMENTAL = Notice("read_incremental", "note", "incremental")
AGES = Notice("read_ages", "note", "ages {first}–{last}")
FINER_AGES = Notice("read_finer_ages", "note", "ages to an origin: {count}")
FUTURE = Notice("read_future", "note", "cells below the diagonal left out")
NUMBERED = Notice("read_numbered", "note", "numbered origins taken as years")
BLANKS = Notice("read_blanks", "note", "empty cells taken as zero")
SIGN = Notice("read_sign", "note", "signs reversed")
MAYBE_FINER = Notice(
    "grain_assumed", "warning", "The origins of {file} are numbered, and are taken as years. Set grain to confirm it."
)
NOT_BEGUN = Notice(
    "origins_dropped", "warning", "In {file}, origin {origin} and any later ones have no amounts, and are left out."
)
MAYBE_BLANKS = Notice(
    "blanks_assumed",
    "warning",
    "In {file}, some increments before the latest diagonal are empty, and are taken as unknown. If nothing was paid in "
    "them, set blank to zero.",
)
TITLED_INCREMENTS = Notice(
    "titled_incremental",
    "warning",
    "The title of {file} points to increments, but the amounts are taken as cumulative. Set cumulative to confirm it.",
)
TITLED_OTHERWISE = Notice(
    "titled_otherwise",
    "warning",
    "The table in {file} is used as “{role}”, but its title points to “{found}”. If it is the right table, confirm it "
    "by setting cells to {cells}.",
)
TITLED_EARLIER = Notice(
    "titled_earlier",
    "warning",
    "The title of {file} dates it {stated}, but its amounts are taken as those of {day}. Set valuation_date and, if "
    "that lies inside the newest origin, last_diagonal, first_age or year_end.",
)
FOUND = {
    "Paid": Term("Paid"), "Incurred": Term("Incurred"), "Case reserves": Term("Case reserves"),
    "Counts": Term("Counts"), "Ratios": Term("Ratios"), "Ultimates": Term("Ultimates"),
}  # fmt: skip
USUAL_YEARS = 15


class _When(BaseModel):
    development: Grain | None
    valuation_date: date | None
    year_end: int | None = Field(ge=1, le=12)


def read_triangle(
    path: str | Path,
    *,
    cumulative: bool | None = None,
    grain: Grain | None = None,
    development: Grain | None = None,
    valuation_date: date | None = None,
    year_end: int | None = None,
    last_diagonal: Literal["whole", "partial"] = "whole",
    first_age: int | None = None,
    blank: Literal["unknown", "zero"] | None = None,
    sign: Literal[1, -1] = 1,
    sheet: str | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    separator: Literal[",", ";", "|", "tab", "space"] | None = None,
    decimal: Literal[".", ","] | None = None,
    dates: DateOrder | None = None,
) -> Triangle:
    """A wide triangle from a text file or a workbook. An option is needed only where the file leaves it open.

    Of several tables in a sheet it takes the paid one, unless `cells` names another. Data after `valuation_date` is
    cut off. What a report would show as a finding about the reading is raised here as a `UserWarning`.
    """
    options: dict[str, object] = {"file": path, "cumulative": cumulative, "grain": grain, "blank": blank, "sign": sign}
    options |= {"last_diagonal": last_diagonal, "first_age": first_age, "decimal": decimal, "dates": dates}
    options |= {"sheet": sheet, "cells": cells, "encoding": encoding, "separator": separator}
    try:
        source = TriangleSource.model_validate(options)
        when = _When(development=development, valuation_date=valuation_date, year_end=year_end)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"`{fault['loc'][0]}`: {fault['msg'].removeprefix('Value error, ')}.") from None
    triangle, reading = read_wide(source, "Paid", day=when.valuation_date, year_end=when.year_end)
    for detail in reading.details:
        if detail.severity != "note" and detail.code != TITLED_OTHERWISE.code:  # a caller may want any triangle
            warnings.warn(detail.message, stacklevel=2)
    return Claims(triangle).at(when.valuation_date).by(when.development).paid


def read_wide(
    source: TriangleSource, role: str, day: date | None = None, year_end: int | None = None
) -> tuple[Triangle, Reading]:
    """The triangle at the file's own ages, to its last diagonal.

    `day`, the config's valuation date, and `year_end` supply what the file leaves open; they cut nothing off.
    Details of the reading that are more severe than a note are doubts, which belong among the findings.
    """
    with located(place_of(source.file, source)):
        grid = Grid(sheet := read_sheet(source.file, source))
        table = choose(found := candidates(grid), role, source.cumulative)
        layout = lay_out(grid, table.block, source, year_end)
        rest = [one.block for one in found if one is not table]
        margins = left_out(grid, table.block, rest, layout.origins.labels[0])
        typed = source.sign * typed_amounts(layout, sheet.numbers) + 0.0
        declared = False if source.cumulative is None and _holds_increments(table, typed) else source.cumulative
        cumulative, blanks = declared is not False, source.blank == "zero"
        ages = read_ages(layout, typed, sparse=blanks, first=source.first_age)
        running = cumulative and role_of([role]) != CASE
        values = past_amounts(layout, typed, ages.per_origin, running=running, blank_is_zero=blanks)
        if not cumulative:
            require_every_increment(layout, values, source.blank)
        doubts = doubts_on_kind(values, cumulative=declared, role=role, file=source.file.name)
        triangle, dating = dated(_triangle(values, layout, ages, cumulative), layout, source, day, year_end)
        doubts = [] if source.confirmed else doubts_on_years(values, triangle, source.file.name) or doubts
        details = [CELLS(cells=table.cells)] if rest else []
        details += _details(source, layout, typed, triangle, cumulative) + dating + margins
        titles = [*around(sheet.whole), sheet.name, source.file.stem]
        details += stated(table.titles, sheet.numbers.currency, sheet=titles)
        doubts += _doubts_on_shape(source, layout, triangle, cumulative)
        doubts += _doubts_on_title(source, table, role, declared, day or triangle.valuation_date)
        tally = Tally("Origins, and their latest total", len(values), float(triangle.latest.sum()))
        return triangle, sheet.reading(role, *details, *doubts, tallies=(tally,))


def _holds_increments(table: Candidate, values: Array) -> bool:
    """S.19.01 says so by its codes. A title is believed where the amounts bear it out."""
    before, after = values[:, :-1], values[:, 1:]
    pairs = (before > 0) & (np.nan_to_num(after) != 0)
    falls = (pairs & (after < 0.8 * before)).sum() > 0.2 * pairs.sum()
    return bool(table.incremental and (falls or table.titles[0] in TEMPLATES.values()))


def _triangle(values: Array, layout: Layout, ages: Ages, cumulative: bool) -> Triangle:
    triangle = Triangle.from_array(
        values,
        origins=layout.origins.labels[: len(values)],
        grain=ages.grain,
        cumulative=cumulative,
        development=GRAINS[ages.step] if ages.step < ages.origin else None,
        first_age=ages.first if ages.first < ages.step else None,
    )
    count = triangle.shape[1] // (1 if triangle.calendar.to_come else ages.per_origin)
    if count > limits.PERIODS:
        raise InputError(f"there are {count} ages, and the limit is {limits.PERIODS}. Use a coarser grain.")
    return triangle


def _details(
    source: TriangleSource, layout: Layout, typed: Array, triangle: Triangle, cumulative: bool
) -> list[Finding]:
    count = triangle.calendar.steps_per_origin
    future = np.add.outer(count * np.arange(len(typed)), np.arange(typed.shape[1])) > triangle.last_diagonal
    choices = (
        (CUMULATIVE() if cumulative else INCREMENTAL(), True),
        (AGES(first=layout.ages[0], last=layout.ages[-1]), True),
        (FINER_AGES(count=count), count > 1),
        (FUTURE(), np.isfinite(typed[future]).any()),
        (NUMBERED(), layout.origins.grain is None and triangle.grain == "year"),
        (BLANKS(), source.blank == "zero"),
        (SIGN(), source.sign < 0),
    )
    return [detail for detail, made in choices if made] + list(layout.details)


def _doubts_on_shape(source: TriangleSource, layout: Layout, triangle: Triangle, cumulative: bool) -> list[Finding]:
    file, origins, ages, doubts = source.file.name, layout.origins, layout.ages, []
    if origins.grain is None and triangle.shape[0] > USUAL_YEARS and ages[-1] - ages[0] < len(ages):
        doubts.append(MAYBE_FINER(file=file))
    if dropped := origins.labels[triangle.shape[0] :]:
        doubts.append(NOT_BEGUN(file=file, origin=dropped[0]))
    if not cumulative and not source.blank and (triangle.future & (triangle.diagonals <= triangle.last_diagonal)).any():
        doubts.append(MAYBE_BLANKS(file=file))
    return doubts


def _doubts_on_title(
    source: TriangleSource, table: Candidate, role: str, declared: bool | None, day: date | None
) -> list[Finding]:
    file, doubts = source.file.name, []
    if table.incremental and declared is None:
        doubts.append(TITLED_INCREMENTS(file=file))
    if table.role in FOUND and role_of([role]) not in (None, table.role) and not source.cells:
        doubts.append(TITLED_OTHERWISE(file=file, role=Term(role), found=FOUND[table.role], cells=table.cells))
    if day and (own := date_of(table.titles)) and own < day - timedelta(days=7):
        doubts.append(TITLED_EARLIER(file=file, stated=own, day=day))
    return doubts
