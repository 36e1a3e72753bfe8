"""Gathers a line's findings: from its data, its methods, and the comparison of their results."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..data.checks import oddities
from ..findings import Finding, Notice, attempt, distinct
from ..methods.exposure import CapeCod
from .book import Book
from .booking import booked, judged, methods_in_use, range_findings
from .cautions import (
    below_paid,
    left_behind,
    newest_unbooked,
    nominal_selections,
    not_inherited,
    older_than_tail,
    outside_methods,
    shrinking,
)
from .comparison import expected_loss_ratio
from .diagnostics import failed_tests
from .handling import shifted_handling
from .history.link import link
from .history.movement import movement
from .history.run_off import Tested, booked_run_off
from .line import Line
from .memory import remembered
from .methods import METHODS, calculated, central, estimate
from .net import doubts_on_net
from .portfolio import correlation
from .reconciliation import unreconciled
from .regulatory.one_year import one_year_error
from .selection import of_part
from .unused import unused_settings

SHORT_CURVE = Notice(
    "curve_extended",
    "note",
    "The discount curve ends at year {years:.0f}, before the payments do. Its last forward rate is continued.",
)
CURVE_DATE = Notice(
    "curve_date",
    "warning",
    "The discount curve is dated {date}, which is not the valuation date. Confirm that it is meant.",
)
SHORTFALL = Notice(
    "run_off_shortfall",
    "warning",
    "Recalculated on last year's data by the methods that are booked, the reserve fell short by {amount:money} "
    "({share:.1%}). Consider whether the cause also affects the present reserve.",
)
BOOKED_SHORTFALL = Notice(
    "run_off_shortfall",
    "warning",
    "The reserve that was booked at {date} has fallen short by {amount:money} ({share:.1%}). Consider whether the "
    "cause also affects the present reserve.",
)
PARTLY_NEW = Notice(
    "run_off_shortfall",
    "warning",
    "{shortfall} Origin {origin} accounts for {amount:money}, though its newer accidents may just have cost more.",
)
PAID_AND_INCURRED = Notice(
    "paid_incurred_gap",
    "warning",
    "The chain ladder gives a reserve of {paid:money} on payments but {incurred:money} on incurred claims. "
    "Establish which of the two reflects present claims handling.",
)
LOSS_RATIO_ASSUMED = Notice(
    "loss_ratio_assumed",
    "note",
    "{count:Origin|# origins, the first being} {origin}{count: has no expected loss ratio, and takes|, have no "
    "expected loss ratio, and take} Cape Cod's.",
)
LOSS_RATIO_GAP = Notice(
    "loss_ratio_gap",
    "note",
    "The expected loss ratio is {expected:.0%}, but the triangle itself shows {shown:.0%}. Bornhuetter-Ferguson and "
    "Benktander inherit that difference.",
)


def data_findings(line: Line) -> tuple[Finding, ...]:
    return _named(line, iter((*line.claims.findings, *oddities(line.claims))))


@remembered
def findings(book: Book, line: Line) -> tuple[Finding, ...]:
    return _named(line, _found(book, line, calculated(line)))


@remembered
def concerns(book: Book, line: Line) -> tuple[Finding, ...]:
    """The findings that are more than information. They need only the methods that reported figures rest on."""
    return tuple(finding for finding in _named(line, _found(book, line, _in_use(line))) if finding.severity != "note")


def _in_use(line: Line) -> list[str]:
    return ["chain_ladder", "chain_ladder_incurred", *methods_in_use(line)]


def _named(line: Line, found: Iterator[Finding]) -> tuple[Finding, ...]:
    return distinct(replace(finding, line=line.key) for finding in found)


def _found(book: Book, line: Line, methods: Iterable[str]) -> Iterator[Finding]:
    yield from data_findings(line)
    yield from _of_methods(line, methods)
    yield from failed_tests(line)
    if (year := attempt(one_year_error, line)) and (whole := attempt(estimate, line, "mack")):
        yield from (finding for finding in year.findings if finding not in whole.findings)
    if len(book.all_keys) > 1 and (book.config.correlation != "standard" or not line.settings.segment):
        yield from correlation(book).findings
    if chosen := attempt(booked, line):
        yield from chosen.findings
        yield from range_findings(line)
        yield from outside_methods(line)
        for part in judged(line):
            for caution in (below_paid, newest_unbooked, older_than_tail, nominal_selections, not_inherited, shrinking):
                yield from of_part(part, caution(part))
        yield from unreconciled(book, line)
        yield from shifted_handling(line)
        yield from doubts_on_net(line)
        yield from unused_settings(book, line)
        paying = np.flatnonzero(chosen.cash_flows)
        if (curve := line.basis.curve) and paying.size and line.times(paying[-1] + 1)[-1] > curve.maturities[-1]:
            yield SHORT_CURVE(years=float(curve.maturities[-1]))
        if curve and curve.reference_date and curve.reference_date != line.paid.valuation_date:
            yield CURVE_DATE(date=curve.reference_date)
        if moved := attempt(movement, book, line):
            yield from moved.findings
        if joined := attempt(link, book, line):
            yield from left_behind(joined)
    yield from _disagreements(line)
    if tested := attempt(booked_run_off, book, line):
        yield from _shortfall(line, tested)


def _shortfall(line: Line, tested: Tested) -> Iterator[Finding]:
    run = tested.run
    result, opening = float(tested.like_for_like.sum()), float(run.opening.sum())
    if opening <= 1e-9 * np.abs(line.paid.latest).sum() or max(result, run.result.sum()) >= -0.05 * opening:
        return
    found = (SHORTFALL if tested.source == "recalculated" else BOOKED_SHORTFALL)(
        amount=-result, share=-result / opening, date=tested.since
    )
    running = float(tested.like_for_like[run.new_accidents != 0].sum())
    yield PARTLY_NEW(shortfall=found, amount=-running, origin=run.origins[-1]) if running < result / 2 else found


def _disagreements(line: Line) -> Iterator[Finding]:
    paid, incurred = attempt(estimate, line, "chain_ladder"), attempt(estimate, line, "chain_ladder_incurred")
    if paid and incurred and abs(paid.reserve - incurred.reserve) > 0.15 * abs(paid.reserve):
        yield PAID_AND_INCURRED(paid=paid.reserve, incurred=incurred.reserve)
    prior = attempt(estimate, line, "bornhuetter_ferguson")
    cape_cod = attempt(lambda: estimate(line, "cape_cod", CapeCod))
    if prior and (missing := line.origins_without_loss_ratio):
        yield LOSS_RATIO_ASSUMED(count=len(missing), origin=missing[0])
    expected = expected_loss_ratio(line) if prior else None
    if cape_cod and expected is not None and abs(expected - cape_cod.loss_ratio) > 0.15 * expected:
        yield LOSS_RATIO_GAP(expected=expected, shown=cape_cod.loss_ratio)


def _of_methods(line: Line, methods: Iterable[str]) -> Iterator[Finding]:
    """A finding of a method that no reported figure rests on is for information, and bears that method's name."""
    in_use, seen = _in_use(line), set[str]()
    own = {one.code for one in ladder.findings} if (ladder := attempt(central, line, "chain_ladder")) else set()
    ranges_only = bool(line.settings.large_claims)  # the reserve is the parts', which have their own findings
    for method in sorted(methods, key=lambda method: method not in in_use):
        fit = attempt(estimate, line, method)
        for finding in (one for one in (fit.findings if fit else ()) if one.message not in seen):
            seen.add(finding.message)
            aside = replace(finding, severity="note", subject=finding.subject or METHODS[method].title)
            matters = method in in_use and (not ranges_only or (method == line.basis.range and finding.code not in own))
            yield finding if matters and (finding.code != "no_tail" or _lacks_tail(line)) else aside


def _lacks_tail(line: Line) -> bool:
    """A growth curve, the booking of which leaves no origin on the pattern, has a tail of its own."""
    fit = attempt(booked, line)
    return not fit or not all(
        entry.weights and all(METHODS[one].own_tail for one in entry.weights) for entry in fit.entries
    )
