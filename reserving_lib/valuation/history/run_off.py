"""Whether the last reserve has held. The books answer that where they can; otherwise it is worked out again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from ...config.judgement import Booking, Factors, Selection, TailSettings
from ...config.schema import LineSettings
from ...data.claims import Claims
from ...dates import add_months, whole_months
from ...findings import InputError, NotApplicable, attempt
from ...methods.estimate import Estimate
from ...risk.run_off import RunOff, run_off
from ...triangle import Array
from ..book import Book
from ..booking import booked, judged, methods_booked, unaided
from ..judgement import factors_by_key
from ..line import Line
from ..memory import remembered
from ..methods import METHODS, central
from ..reconciliation import parts_apart
from ..selection import judged_pattern
from .link import link
from .previous import previous

Source = Literal["previous", "file", "recalculated"]


@dataclass(frozen=True, eq=False)
class Tested:
    """The run-off of a line's booked reserve for claims, which leaves out expenses and the margin."""

    run: RunOff
    source: Source
    months: int
    since: date | None
    later_ages: Array | None = None
    """By origin: what a recalculated opening reserve left out, for steps that its triangle had not reached."""

    @property
    def beyond_last_age(self) -> float:
        """The part of the result that those steps make."""
        return 0.0 if self.later_ages is None else -float(self.later_ages.sum())

    @property
    def like_for_like(self) -> Array:
        return self.run.result if self.later_ages is None else self.run.result + self.later_ages


@dataclass(frozen=True)
class Outcome:
    """What became of the opening reserve of some lines together."""

    opening: float
    new_accidents: float
    paid: float
    closing: float
    result: float
    beyond_last_age: float
    sources: frozenset[Source]
    since: date | None
    """Where it is the same for all, and is not simply a recalculation of twelve months ago."""
    interpolated: bool
    """Whether some of the closing reserve rests on a short last diagonal."""
    unaided: bool
    """Whether amounts that are booked by hand were left out, as they are of a recalculation."""

    @property
    def like_for_like(self) -> float:
        return self.result - self.beyond_last_age


@remembered
def booked_run_off(book: Book, line: Line) -> Tested:
    if line.last_reserves is not None and not (book.config.previous and attempt(link, book, line)):
        return _from_file(line, line.last_reserves)
    return _from_previous(book, line) if book.config.previous else _recalculated(line)


def outcome(book: Book, lines: Sequence[Line]) -> Outcome:
    """Over those of the lines that the last report covered, or else over all of them."""
    covered = [line for line in lines if book.config.previous and attempt(booked_run_off, book, line)]
    found = [booked_run_off(book, line) for line in covered or lines]
    dates = {one.since for one in found}
    usual = all(one.source == "recalculated" and one.months == 12 for one in found)
    return Outcome(
        opening=sum(float(one.run.opening.sum()) for one in found),
        new_accidents=sum(float(one.run.new_accidents.sum()) for one in found),
        paid=sum(float(one.run.paid.sum()) for one in found),
        closing=sum(float(one.run.closing.sum()) for one in found),
        result=sum(float(one.run.result.sum()) for one in found),
        beyond_last_age=sum(one.beyond_last_age for one in found),
        sources=frozenset(one.source for one in found),
        since=None if usual or len(dates) > 1 else dates.pop(),
        interpolated=any(line.paid.calendar.missing for line in covered or lines),
        unaided=any(
            one.source == "recalculated" and unaided(line).settings.model_dump() != line.settings.model_dump()
            for one, line in zip(found, covered or lines, strict=True)
        ),
    )


def _from_previous(book: Book, line: Line) -> Tested:
    joined = link(book, line)
    figures = previous(book).results["lines"][line.key]["booked"]
    if "claims_by_origin" in figures:
        opening = np.array(figures["claims_by_origin"])[joined.kept]
    else:  # 0.1.0 gave them only with the expenses
        reported = np.array(figures.get("by_origin") or booked(joined.then).by_origin)[joined.kept]
        opening = reported / (1 + booked(joined.then).loading * (reported > 0))
    rbns, known = joined.then.case_reserves, line.claims.known if joined.months == 12 else None
    run = RunOff.of(
        booked(line).triangle,
        joined.old,
        opening,
        joined.paid_since,
        booked(line).claims,
        joined.newly_happened,
        rbns=None if rbns is None or line.case_reserves is None else (rbns[joined.kept], line.case_reserves),
        known=known,
    )
    return Tested(run, "previous", joined.months, joined.then.paid.valuation_date)


def _from_file(line: Line, reserves: Array) -> Tested:
    given, day = line.settings.last_reserves, line.paid.valuation_date
    months = whole_months(given.date, day) or 12 if given and given.date and day else 12
    paid = line.claims.after_recoveries.paid
    opening = Estimate(triangle=paid.earlier(paid.diagonals_back(months)), payments=reserves[:, None])
    return _tested(line, opening, line, "file", months)


def _recalculated(line: Line) -> Tested:
    """Manual amounts are today's knowledge, so both dates go without them."""
    today = unaided(line.claims_only)
    then = year_ago(today)
    try:
        opening = _claims(then)
    except InputError as error:
        raise NotApplicable("The data does not reach back to the earlier date.") from error
    if parts_apart(then) and not parts_apart(today):
        raise NotApplicable("Twelve months ago the large claims were too few to recalculate the reserve part by part.")
    tested = _tested(line, opening, today, "recalculated", line.paid.calendar.year_ago)
    further = attempt(lambda: _claims(_reaching_further(then, today)).by_origin)
    later = None if further is None else further - opening.by_origin
    material = later is not None and abs(later.sum()) > max(
        0.01 * abs(tested.run.result.sum()), 1e-3 * abs(opening.reserve)
    )
    return replace(tested, later_ages=later) if material else tested


def _claims(line: Line) -> Estimate:
    return Estimate(triangle=booked(line).triangle, payments=booked(line).claims_payments)


def _tested(line: Line, opening: Estimate, closing: Line, source: Source, months: int) -> Tested:
    known = line.claims.known if months == 12 else None
    run = run_off(opening, _claims(closing), incurred=line.claims.after_recoveries.incurred, known=known)
    return Tested(run, source, months, line.paid.valuation_date and add_months(line.paid.valuation_date, -months))


def _reaching_further(then: Line, today: Line) -> Line:
    """The earlier line, with what is known today of development beyond its last age as its tails."""
    for before, after in zip(judged(then), judged(today), strict=True):
        tails = _tails_beyond(before, after)
        then = then.with_part(before.part, **tails) if before.part else then.changed(**tails)
    return then


def _tails_beyond(then: Line, today: Line) -> dict[str, TailSettings]:
    ages, tails = then.paid.shape[1], {}
    if ages >= today.pattern.triangle.shape[1]:
        return {}
    patterns = {"tail": (judged_pattern(then, "factors"), judged_pattern(today, "factors"))}
    if incurred := attempt(lambda: (then.incurred_pattern, today.incurred_pattern)):
        patterns["incurred_tail"] = incurred
    for key, (before, after) in patterns.items():
        if (factor := float(after.to_ultimate[ages - 1] / before.beyond.prod())) > 0:
            tails[key] = TailSettings.model_construct(value=factor)
    return tails


@remembered
def year_ago(line: Line) -> Line:
    """A booking of the newest origins is one of immature origins, so it moves to those that were the newest then."""
    paid = line.paid
    periods = paid.diagonals_back(paid.calendar.year_ago)
    origins = paid.earlier(periods).origins

    def shifted(entry: Booking) -> Booking:
        if not entry.origins or paid.origins[-1] not in entry.origins:
            return entry
        rows = [paid.origins.index(origin) - (len(paid.origins) - len(origins)) for origin in entry.origins]
        return entry.model_copy(update={"origins": tuple(origins[row] for row in rows if row >= 0)})

    def moved(_claims: Claims, given: LineSettings) -> LineSettings:
        return given.model_copy(update={"booked": tuple(map(shifted, given.booked))})

    opening = line.rejudged(moved).earlier(periods)
    if opening.paid.shape[1] < 2:
        raise NotApplicable("Twelve months ago the data showed no development to estimate a reserve from.")
    pairs = list(zip(judged(opening), judged(line), strict=True))
    for before, after in [*pairs, (opening, line)] if line.settings.large_claims else pairs:
        if factors := _without_part_origin(before, after):
            opening = opening.with_part(before.part, **factors) if before.part else opening.changed(**factors)
    return opening


def _without_part_origin(then: Line, today: Line) -> dict[str, Factors]:
    """A step that rested on an origin with only its later accidents was too high, and takes today's factor."""
    found = {}
    for key, given in factors_by_key(then.settings).items() if then.paid.part_origins.any() else ():
        if (before := attempt(judged_pattern, then, key)) and (after := attempt(judged_pattern, today, key)):
            steps = np.flatnonzero(before.used[before.triangle.part_origins].any(axis=0) & ~before.selected)
            select = tuple(Selection.model_construct(step=k + 1, value=after.factors[k]) for k in steps.tolist())
            found[key] = given.model_copy(update={"select": given.select + select})
    return found


def run_off_methods(line: Line) -> list[str]:
    return [method for method, entry in METHODS.items() if entry.run_off or method in methods_booked(line)]


@remembered
def last_year(line: Line, method: str) -> RunOff:
    """One method's run-off, recalculated."""
    closing, whole_year = central(line, method), line.paid.calendar.year_ago == 12
    known = line.claims.known if whole_year and "recovered" not in line.claims.measures else None
    # With inflation, a factor that stands in for a part origin's is restated or not, as the method needs.
    then = year_ago(line.changed(booked=(Booking(method=method),)) if line.settings.inflation else line)
    return run_off(central(then, method), closing, incurred=line.claims.incurred, known=known)
