"""What an actuary chooses among, and against: other averages and tails, and what the last close held."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from ..config.judgement import Factors, Selection, TailSettings
from ..findings import InputError, NotApplicable, attempt
from ..methods.averages import AnyAverage, averaged, high_and_low
from ..methods.estimate import Estimate
from ..methods.pattern import Pattern
from ..methods.recoveries import recovery_ratios
from ..methods.tails import Curve, curve_factors
from ..triangle import Array, Triangle, divide
from .book import Book
from .booking import booked, gross, judged, methods_booked, unaided
from .fits import real_pattern
from .history.expected import expected_payments
from .history.link import Link, link
from .history.previous import previous
from .history.run_off import booked_run_off, year_ago
from .judgement import incurred_judgement
from .line import Line
from .memory import remembered
from .methods import METHODS, central
from .selection import selected


@dataclass(frozen=True)
class Developed:
    """A triangle that is given a pattern, and the keys of the config that hold its judgement."""

    name: Literal["paid", "restated", "ratios", "incurred"]
    factors_key: str = "factors"
    tail_key: str = "tail"

    def triangle(self, line: Line) -> Triangle:
        if self.name == "restated":
            return real_pattern(line).projected
        if self.name == "ratios":
            if not line.whole or "ratio_to_payments" not in methods_booked(line):
                raise NotApplicable("The method is for recoveries.")
            return recovery_ratios(line.paid, line.whole.triangle)
        return line.paid if self.name == "paid" else line.incurred

    def judgement(self, line: Line) -> tuple[Factors, TailSettings | None]:
        settings = line.settings
        return incurred_judgement(settings) if self.name == "incurred" else (settings.factors, settings.tail)

    def pattern(self, line: Line) -> Pattern:
        if self.name == "restated":
            return real_pattern(line)
        if self.name == "ratios":
            return line.pattern_of(self.triangle(line), *self.judgement(line))
        return line.pattern if self.name == "paid" else line.incurred_pattern


DEVELOPED: dict[str, Developed] = {
    one.name: one
    for one in (
        Developed("restated"),
        Developed("ratios"),
        Developed("paid"),
        Developed("incurred", "incurred_factors", "incurred_tail"),
    )
}
"""The first that a line has is the one that its `factors` project: payments restated for explicit inflation, the
ratios of recoveries to payments where they are booked so, or else the payments."""


def part_of(line: Line, part: str | None) -> Line:
    """The part as it is booked, or for None the line itself."""
    if part and part not in line.parts:
        raise NotApplicable("The last report did not cover this line.")
    return next(one for one in judged(line) if one.part == part) if part else line


@dataclass(frozen=True)
class Rule:
    """One way to average a step's link ratios."""

    average: AnyAverage = "volume"
    latest: int | None = None
    drop_high_low: bool = False

    @classmethod
    def of(cls, factors: Factors, step: int, triangle: Triangle) -> Rule:
        """A window that holds every origin is none."""
        own = factors.of_step(step)
        return cls(own.average, own.latest if (own.latest or 0) < triangle.shape[0] else None, own.drop_high_low)


def averages(line: Line, which: Developed, rules: Sequence[Rule]) -> Iterator[Array]:
    """Each rule's factors, under the line's exclusions. NaN where it gives none."""
    triangle, exclude = which.triangle(line), which.judgement(line)[0].exclude
    stand_ins = tuple(Selection(step=k + 1, value=1) for k in range(triangle.steps))  # a step may then have no ratio
    windows = {
        latest: line.pattern_of(triangle, Factors(latest=latest, exclude=exclude, select=stand_ins), None)
        for latest in {rule.latest for rule in rules}
    }
    for rule in rules:
        pattern = windows[rule.latest]
        if rule == Rule("volume", rule.latest):
            yield pattern.averages
            continue
        used = [
            pattern.used[:, k] & ~high_and_low(pattern, k) if rule.drop_high_low else pattern.used[:, k]
            for k in range(triangle.steps)
        ]
        yield np.array([attempt(averaged, pattern, k, rows, rule.average) for k, rows in enumerate(used)], float)


def standing_out(triangle: Triangle) -> Array:
    """How far each link ratio lies below (−1) or above (+1) its step's median, in three typical distances."""
    ratios = np.ma.masked_invalid(triangle.link_ratios.round(3))  # as they are printed
    if not ratios.count():
        return np.zeros(ratios.shape)
    distances = ratios - np.ma.median(ratios, axis=0)
    scale = np.maximum(3 * np.ma.mean(abs(distances), axis=0).filled(0), 0.001)
    return np.clip(distances.filled(0) / scale, -1, 1)


def before_tail(line: Line, which: Developed) -> Array:
    """The factors that a tail curve is fitted to."""
    return line.pattern_of(which.triangle(line), which.judgement(line)[0], None).for_curve


def curve(factors: Array, shape: Curve, from_step: int, periods: int) -> Array:
    """For the steps from the first that it is fitted to, and `periods` more than there are."""
    return curve_factors(factors, shape, periods=periods, from_step=from_step)[from_step - 1 :]


def tail_factor(line: Line, which: Developed) -> float:
    pattern = which.pattern(line)
    return pattern.tail.factor / float(pattern.beyond.prod())


@remembered
def since_last(book: Book, line: Line) -> Link:
    """The line beside itself at the last report or, without one, as it could have been valued a year ago."""
    if book.config.previous:
        return link(book, line)
    try:
        then = year_ago(unaided(line.claims_only))
        booked(then)
    except InputError as error:
        raise NotApplicable("The data does not reach back to the earlier date.") from error
    rows = np.arange(then.paid.shape[0])
    return Link(then, line, line.paid.calendar.year_ago, rows, rows)


def _as_it_was(book: Book, line: Line) -> tuple[Link, Line]:
    """Of a line or a part, at the last close."""
    joined = since_last(book, book.line(line.key))
    if line.part not in (None, "recoveries") and not joined.same_split:
        raise NotApplicable("The last report did not cover this line.")
    return joined, part_of(joined.then, line.part)


def last_factors(book: Book, line: Line, which: Developed) -> Array:
    """By today's steps; NaN for those that it did not have."""
    joined, then = _as_it_was(book, line)
    if not joined.same_ages:
        raise NotApplicable("The last report's steps led between other ages.")
    pattern = which.pattern(then)
    factors = np.where(np.isnan(pattern.averages) & ~pattern.selected, np.nan, pattern.factors)
    return np.concatenate([factors, pattern.beyond, np.full(line.paid.steps, np.nan)])[: line.paid.steps]


@dataclass(frozen=True, eq=False)
class Experience:
    """Payments since the last close, for the origins that it had."""

    since: date | None
    origins: list[str]
    expected: Array
    actual: Array


@remembered
def experience(book: Book, line: Line) -> Experience:
    joined = since_last(book, line)
    origins = [line.paid.origins[row] for row in joined.old]
    return Experience(joined.then.paid.valuation_date, origins, expected_payments(joined), joined.paid_since)


def last_ultimates(book: Book, line: Line, origins: Sequence[str]) -> tuple[Array, bool]:
    """Like `booked_ultimates`, with NaN for a new origin; and whether they were booked, or are recalculated."""
    if line.part or "recoveries" in line.parts:  # the run-off is of a whole line, after recoveries
        then = _as_it_was(book, line)[1]
        ultimates, reported = (
            dict(zip(then.paid.origins, booked_ultimates(then), strict=True)),
            bool(book.config.previous),
        )
    else:
        tested = booked_run_off(book, line)
        run, reported = tested.run, tested.source != "recalculated"
        if tested.source == "previous":  # as it was reported, should the past have been restated since
            paid = (joined := link(book, line)).then.paid.latest[joined.kept]
        else:
            paid = line.paid.latest[[line.paid.origins.index(origin) for origin in run.origins]] - run.paid
        ultimates = dict(zip(run.origins, paid + run.opening, strict=True))
    return np.array([ultimates.get(origin, np.nan) for origin in origins]), reported


def still_running(book: Book, line: Line) -> list[str]:
    """The origins that have gained accidents since the last close."""
    run = booked_run_off(book, line).run
    return [origin for origin, added in zip(run.origins, run.new_accidents, strict=True) if added]


def first_year_share(line: Line) -> float | None:
    """Of the ultimate, by the pattern of payments. Unknown where that ends within the year, or parts have their own."""
    pattern = line.pattern
    reaches = (pattern.tail or pattern.triangle.last_age > 12) and not line.settings.large_claims
    return pattern.first_year_share if reaches and (pattern.factors > 0).all() else None


def side_by_side(line: Line) -> dict[str, Estimate]:
    """The usual methods that apply, and those that are booked."""
    usual = [method for method, entry in METHODS.items() if entry.usual]
    return {one: fit for one in dict.fromkeys([*usual, *methods_booked(line)]) if (fit := attempt(central, line, one))}


def paid_to_incurred(line: Line) -> Triangle:
    ratios = divide(line.paid.values, line.incurred.values)
    if np.isnan(ratios).all(axis=1).any():
        ratios = np.where(line.paid.future, np.nan, divide(line.paid.values, line.incurred.values, 0.0))
    return line.paid.with_values(ratios)


def booked_claims(line: Line) -> Array:
    """By origin, for a line or a part. Before recoveries and expenses, so that they compare with the methods'."""
    return selected(line).by_origin if line.part else gross(line).by_origin


def booked_ultimates(line: Line) -> Array:
    return line.paid.latest + booked_claims(line)


def loss_ratios(line: Line) -> tuple[Array, float]:
    """Of the booked ultimates: by origin, and in all."""
    ultimates = booked_ultimates(line)
    return divide(ultimates, line.premium), float(divide(ultimates.sum(), line.premium.sum()))


def change_since_last(book: Book, line: Line) -> float:
    """Of the booked reserve. A file of last reserves holds no expenses, so it is compared without them."""
    if not book.config.previous and line.last_reserves is not None:
        return float(booked(line).claims.sum() - line.last_reserves.sum())
    if line.key not in (reported := previous(book).results["lines"]):
        raise NotApplicable("The last report did not cover this line.")
    return booked(line).reserve - float(reported[line.key]["booked"]["reserve"])
