"""Hands a line's data and judgement to the methods that need more than one call."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..findings import NotApplicable, attempt
from ..methods.blend.ensemble import ensemble
from ..methods.estimate import Estimate
from ..methods.exposure import cape_cod
from ..methods.inflation import inflation_adjusted, restated
from ..methods.munich import Munich, munich
from ..methods.pattern import Pattern
from ..methods.recoveries import ratio_to_payments, recovery_ratios
from ..methods.simulation.bootstrap import bootstrap
from ..methods.simulation.mack_bootstrap import mack_bootstrap
from ..methods.simulation.munich_bootstrap import MunichBootstrap, munich_bootstrap
from ..triangle import Triangle
from .groups import credibility_fit, group_of, multivariate_fit, own_origins
from .line import Line
from .memory import remembered, simulated

REFITS = 2_000
"""The most simulations for a bootstrap that refits a whole model each time, and is asked for a standard error."""


@remembered
def munich_pair(line: Line) -> Munich:
    return munich(
        line.paid,
        line.incurred,
        incurred_pattern=line.incurred_pattern,
        paid_pattern=line.pattern,
        regression=line.settings.munich_regression,
    )


@simulated
def munich_errors(line: Line) -> MunichBootstrap:
    return munich_bootstrap(
        line.paid,
        line.incurred,
        incurred_pattern=line.incurred_pattern,
        paid_pattern=line.pattern,
        regression=line.settings.munich_regression,
        simulations=min(line.basis.simulations, REFITS),
        seed=line.basis.seed,
    )


@simulated
def odp_draws(line: Line) -> Estimate:
    basis = line.basis
    return bootstrap(
        line.paid,
        pattern=line.pattern,
        process=basis.process,
        by_period=True,
        simulations=basis.simulations,
        seed=basis.seed,
    )


@simulated
def mack_draws(line: Line, *, with_prior: bool = False) -> Estimate:
    basis, prior = line.basis, line.premium * line.loss_ratios if with_prior else None
    return mack_bootstrap(
        line.paid, pattern=line.pattern, prior=prior, by_period=True, simulations=basis.simulations, seed=basis.seed
    )


def cape_cod_on(line: Line, triangle: Triangle, pattern: Pattern) -> Estimate:
    given = line.settings.cape_cod
    return cape_cod(triangle, line.premium, pattern=pattern, trend=given.trend, decay=given.decay)


def on_incurred(method: Callable[..., Estimate]) -> Callable[[Line], Estimate]:
    return lambda line: line.from_incurred(
        method(line.incurred, line.premium, line.loss_ratios, pattern=line.incurred_pattern)
    )


def multivariate(line: Line) -> Estimate:
    group = group_of(line, "multivariate")
    return own_origins(line, multivariate_fit(group).lines[group.place(line)])


def credibility(line: Line) -> Estimate:
    group = group_of(line, "credibility")
    return own_origins(line, credibility_fit(group).segments[group.place(line)])


def blend(line: Line) -> Estimate:
    return ensemble(
        line.paid,
        incurred=line.claims.incurred,
        premium=line.claims.premium,
        pattern=attempt(lambda: line.pattern),
        incurred_pattern=attempt(lambda: line.incurred_pattern),
    )


@remembered
def real_pattern(line: Line) -> Pattern:
    """Of the payments restated to today's prices, under the line's judgement."""
    paid, settings, index = line.paid, line.settings, line.index
    if settings.inflation and settings.inflation.past is not None:
        index = (1 + settings.inflation.past) ** (np.arange(paid.last_diagonal + 1) / paid.periods_per_year)
    if not settings.inflation or index is None:
        raise NotApplicable("No inflation was given.")
    return line.pattern_of(restated(paid, index), settings.factors, settings.tail)


def with_inflation(line: Line) -> Estimate:
    real = real_pattern(line)
    assert line.settings.inflation
    return inflation_adjusted(line.paid, real, line.settings.inflation.future)


def ratio_pattern(line: Line) -> Pattern:
    """Of the ratios of recoveries to payments, under the part's judgement."""
    if not line.whole:
        raise NotApplicable("The method is for recoveries.")
    ratios, given = recovery_ratios(line.paid, line.whole.triangle), line.settings
    return replace(line, tail_stress=1.0).pattern_of(ratios, given.factors, given.tail)  # the claims have the stress


def recovery_ratio(line: Line) -> Estimate:
    pattern = ratio_pattern(line)
    assert line.whole
    return ratio_to_payments(line.paid, line.whole, pattern=pattern)
