"""What is wrong with a book: faults in its config, which stop a run, and findings, which go into the report."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..data.checks import oddities
from ..findings import Finding, InputError, NotApplicable, Notice, distinct
from .book import Book
from .booking import booked, margin, range_findings
from .hindsight import main_run_off
from .line import Line, attempt, remembered
from .methods import METHODS, estimate

SHORT_CURVE = Notice(
    "curve_extended",
    "note",
    "The discount curve ends at year {years:.0f}, before the payments do. Its last forward rate is continued.",
)
SHORTFALL = Notice(
    "run_off_shortfall",
    "warning",
    "The reserve of twelve months ago fell short by {amount:money} ({share:.1%}). Consider whether the cause "
    "also affects the present reserve.",
)
PAID_AND_INCURRED = Notice(
    "paid_incurred_gap",
    "warning",
    "The chain ladder gives a reserve of {paid:money} on payments but {incurred:money} on incurred claims. "
    "Establish which of the two reflects present claims handling.",
)
LOSS_RATIO_GAP = Notice(
    "loss_ratio_gap",
    "note",
    "The expected loss ratio is {expected:.0%}, but the triangle itself shows {shown:.0%}. Bornhuetter-Ferguson and "
    "Benktander inherit that difference.",
)


def validate(book: Book) -> None:
    """Read everything and apply all judgement, so that bad input is refused before any work starts."""
    _ = book.date, book.curve
    for line in book.lines:
        with book.blame(line.key):
            _validate(line)


def _validate(line: Line) -> None:
    settings = line.settings
    attempt(lambda: line.loss_ratios)
    if not line.claims.incurred and (settings.incurred_factors or settings.incurred_tail):
        raise InputError("there is judgement on incurred claims, but no `incurred` triangle. Add it.")
    for key, untailed, pattern in (
        ("tail", lambda: line.changed(tail=None).pattern, lambda: line.pattern),
        (
            "incurred_tail",
            lambda: line.changed(tail=None, incurred_tail=None).incurred_pattern,
            lambda: line.incurred_pattern,
        ),
    ):
        if attempt(untailed):
            try:
                pattern()
            except NotApplicable as error:
                raise InputError(f"`{key}` cannot be applied. {error} Choose a constant tail.") from None
    for method in {method for entry in settings.booked for method in entry.weights}:
        try:
            estimate(line, method)
        except NotApplicable as error:
            raise InputError(f"`booked` uses {method}, which does not apply. {error}") from None
    if attempt(booked, line):
        try:
            margin(line)
        except NotApplicable as error:
            raise InputError(f"`margin` needs a range, and there is none. {error} Remove the margin.") from None


def require_booked(book: Book) -> None:
    """A report needs a reserve for every line."""
    for line in book.lines:
        try:
            booked(line)
        except NotApplicable as error:
            raise InputError(f"{book.path}: line {line.key}: there is no reserve to book. {error}") from None


def data_findings(line: Line) -> tuple[Finding, ...]:
    return _named(line, iter((*line.claims.findings, *oddities(line.claims))))


@remembered
def findings(line: Line) -> tuple[Finding, ...]:
    return _named(line, _found(line))


def _named(line: Line, found: Iterator[Finding]) -> tuple[Finding, ...]:
    return distinct(replace(finding, line=line.key) for finding in found)


def _found(line: Line) -> Iterator[Finding]:
    yield from data_findings(line)
    for method in METHODS:
        if fit := attempt(estimate, line, method):
            yield from fit.findings
    if chosen := attempt(booked, line):
        yield from chosen.findings
        yield from range_findings(line)
        paying = np.flatnonzero(chosen.cash_flows)
        if (curve := line.book.curve) and paying.size and line.times(paying[-1] + 1)[-1] > curve.maturities[-1]:
            yield SHORT_CURVE(years=float(curve.maturities[-1]))
    yield from _disagreements(line)
    if main := attempt(main_run_off, line):
        result, opening = float(main[1].result.sum()), float(main[1].opening.sum())
        if opening > 0 and result < -0.05 * opening:
            yield SHORTFALL(amount=-result, share=-result / opening)


def _disagreements(line: Line) -> Iterator[Finding]:
    paid, incurred = attempt(estimate, line, "chain_ladder"), attempt(estimate, line, "chain_ladder_incurred")
    if paid and incurred and abs(paid.reserve - incurred.reserve) > 0.15 * abs(paid.reserve):
        yield PAID_AND_INCURRED(paid=paid.reserve, incurred=incurred.reserve)
    prior, cape_cod = attempt(estimate, line, "bornhuetter_ferguson"), attempt(estimate, line, "cape_cod")
    if prior and cape_cod and line.premium.sum() > 0:
        expected = float(prior.prior.sum() / line.premium.sum())
        if abs(expected - cape_cod.loss_ratio) > 0.15 * expected:
            yield LOSS_RATIO_GAP(expected=expected, shown=cape_cod.loss_ratio)
