"""Numbers of claims times their average cost (Friedland 2010, chapter 11)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...findings import InputError, NotApplicable, Term, about
from ...triangle import Amounts, Array, Mask, Triangle, divide
from ..chain_ladder import ChainLadder, chain_ladder, whole_ultimates
from ..estimate import Estimate, by_period
from ..factors import fit_pattern
from ..pattern import Pattern
from .shared import (
    Average,
    counted,
    counted_cells,
    growth,
    judgement_findings,
    mean_ratio,
    open_claims,
    paid_out,
    refitted,
    require_alike,
    require_experience,
    tail_of,
)

FEW_CLOSINGS = 10
"""An age at which fewer claims have closed has no average cost of its own."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class FrequencySeverity(Estimate):
    counts: Array
    """The ultimate number of claims, of the accidents so far."""
    severities: Array
    """The ultimate average cost."""
    reported: Array
    """The number so far."""
    count_factors: Array
    severity_factors: Array


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DisposalRate(Estimate):
    counts: Array
    rates: Array
    """By age: the share of a whole origin's claims that has closed."""
    closings: Array
    """By origin and age to come, with those after the last age in a further column. They are of whole origins."""
    severities: Array
    """For each column of `closings`: the payments for each claim closed, at the newest origin's prices."""


def frequency_severity(
    paid: Triangle,
    incurred: Triangle,
    reported: Triangle,
    *,
    incurred_pattern: Pattern | None = None,
    paid_pattern: Pattern | None = None,
    average: Average = "simple",
    counts: Amounts | None = None,
) -> FrequencySeverity:
    """ultimate = ultimate number of claims × ultimate average cost, each by its own chain ladder.

    Numbers are weighted by volume, and the average costs, incurred / reported, by `average`. `counts` replaces the
    ultimate numbers. The incurred pattern gives the steps that count for both, and the average cost's tail; the paid
    pattern only says when the reserve is paid. For payments by claim closed, give paid and closed in their place.
    """
    require_alike(paid, incurred, reported)
    if (negative := reported.values < 0).any():
        raise NotApplicable("Origin {origin} has a negative number of claims at age {age}.", **paid.first(negative))
    for row in np.flatnonzero((reported.latest == 0) & (incurred.latest != 0)):
        raise NotApplicable("Origin {origin} has a cost but no claims, so no average cost.", origin=paid.origins[row])
    kept = counted(incurred, incurred_pattern)
    require_experience(paid, (kept & ~np.isnan(np.diff(incurred.values + reported.values))).sum(axis=0) == 0)
    numbers = ultimate_counts(reported, kept)
    costs = incurred.with_values(np.where(incurred.known, divide(incurred.values, reported.values, 0.0), np.nan))
    with_claims = (reported.values[:, :-1] > 0) & (reported.values[:, 1:] > 0)
    costs = replace(costs, earned=1.0)  # an average does not grow with the accidents that are yet to happen
    pattern = refitted(costs, kept & with_claims, average, tail_of(incurred_pattern))
    severities = whole_ultimates(pattern)
    counts = numbers.ultimate if counts is None else paid.by_origin(counts, "ultimate count")
    blind = [one for one in numbers.findings if one.code in ("nothing_to_develop", "no_experience")]
    blind += [one for one in pattern.findings if one.code == "no_base_in_average"]
    return FrequencySeverity(
        triangle=paid,
        payments=paid_out(paid, counts * severities, paid_pattern),
        findings=(*about(Term("Incurred"), judgement_findings(incurred, incurred_pattern)), *blind),
        counts=counts,
        severities=severities,
        reported=reported.latest,
        count_factors=numbers.pattern.factors,
        severity_factors=pattern.factors,
    )


def ultimate_counts(reported: Triangle, kept: Mask | None = None) -> ChainLadder:
    """The volume-weighted chain ladder of the numbers reported."""
    try:
        pattern = fit_pattern(reported) if kept is None else refitted(reported, kept, "volume")
    except NotApplicable as refusal:
        raise NotApplicable(
            "The numbers of claims cannot be developed, since step {step} starts from none.", step=refusal.reason.age
        ) from None
    return chain_ladder(reported, pattern=pattern)


def disposal_rate(
    paid: Triangle,
    reported: Triangle,
    closed: Triangle,
    *,
    trend: float,
    pattern: Pattern | None = None,
    average: Average = "volume",
    pool_from: int | None = None,
    counts: Amounts | None = None,
    rates: ArrayLike | None = None,
) -> DisposalRate:
    """The claims that have yet to close, each at what those of its age have cost. With N the ultimate number:

        d(k)        = mean of closed / N,  and 1 after the last age
        closings(k) = (N − closed now) (d(k) − d(k − 1)) / (1 − d(now))
        reserve     = Σ closings(k) × severity(k) / (1 + trend)^(years before the newest origin)

    Severity is the payments for each claim closed, at the newest origin's prices, by `average`. The ages from
    `pool_from` share one, by default from where few claims close. `counts` and `rates` replace N and d.
    """
    require_alike(paid, reported, closed)
    open_claims(reported, closed)
    cells = counted_cells(paid, pattern)
    if pattern and pattern.first_window:  # or else d(2) − d(1) would set the latest years against all of them
        cells[: -int(pattern.first_window), 0] = False
    numbers = ultimate_counts(reported, cells[:, 1:])
    counts = numbers.ultimate if counts is None else paid.by_origin(counts, "ultimate count")
    whole = np.broadcast_to((counts / paid.happened)[:, None], paid.shape)
    rates = mean_ratio(closed.values, whole, cells, "simple") if rates is None else np.asarray(rates, float)
    if rates.shape != paid.shape[1:]:
        raise InputError(f"The triangle has {paid.shape[1]} ages, but `rates` has {rates.size} values.")
    for k in np.flatnonzero(np.isnan(rates)):
        raise NotApplicable("No origin shows how many claims have closed by age {age}.", age=int(k) + 1)

    shares = np.diff(np.maximum.accumulate(np.clip(rates, 0, 1)), prepend=0.0, append=1.0)
    ahead = shares * np.column_stack([paid.future, np.ones(len(whole))])
    ahead[ahead.sum(axis=1) < 1e-12, -1] = 1.0  # claims that are open when all should have closed
    closings = np.maximum(whole[:, :1] - closed.latest[:, None], 0) * ahead / ahead.sum(axis=1, keepdims=True)

    prices = growth(trend, paid.months[-1] - paid.months)[:, None]
    severities = _severities(paid.increments / prices, closed.increments, cells, average, pool_from)
    to_date = whole[:, 0] * ((shares * severities)[:-1] * ~paid.future * prices).sum(axis=1)
    blind = [one for one in numbers.findings if one.code == "nothing_to_develop"]
    return DisposalRate(
        triangle=paid,
        payments=by_period(paid, closings * severities * prices, to_date),
        findings=(*judgement_findings(paid, pattern, own_tail=True), *blind),
        counts=counts,
        rates=rates,
        closings=closings,
        severities=severities,
    )


def _severities(payments: Array, closings: Array, cells: Mask, average: Average, pool_from: int | None) -> Array:
    """By age, and after the last."""
    cells = cells & ~np.isnan(payments + closings)
    amounts, numbers = (np.where(cells, part, 0.0).sum(axis=0) for part in (payments, closings))
    if pool_from is None:
        # The pool takes in the first age at which few close, and begins early enough to hold more than a few itself.
        thin = np.flatnonzero(numbers[1:] < FEW_CLOSINGS).min(initial=len(numbers)) + 1
        enough = np.flatnonzero(numbers[::-1].cumsum()[::-1] >= FEW_CLOSINGS).max(initial=0)
        pool_from = int(min(thin, enough)) + 1
    elif not 1 <= pool_from <= len(numbers):
        raise InputError(f"`pool_from` is {pool_from}, but the triangle has ages 1 to {len(numbers)}.")
    first = pool_from - 1
    for k in np.flatnonzero(np.append(numbers[:first], numbers[first:].sum()) <= 0):
        raise NotApplicable("No claims close at age {age}, so it has no average cost.", age=int(k) + 1)
    own = mean_ratio(payments, closings, cells, average)[:first]
    return np.append(own, np.full(len(numbers) + 1 - first, amounts[first:].sum() / numbers[first:].sum()))
