"""Tail factors: development beyond the triangle's last age, its timing and its uncertainty."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from ..findings import NotApplicable, Notice
from ..triangle import Array, Triangle
from .pattern import Pattern, Tail
from .sigma import log_line

Curve = Literal["exponential", "inverse_power"]
LONGEST_TAIL_YEARS = 50
"""Whatever a fitted curve leaves after this is paid in the last of these years."""

TAIL_SPREAD_CARRIED = Notice(
    "tail_spread_carried",
    "note",
    "The factors do not decay towards the tail, so the tail is taken to be as uncertain as the last step.",
)
HEAVY_TAIL = Notice(
    "heavy_tail",
    "warning",
    "The fitted tail of {factor:.4f} depends on where it is cut off: {share:.0%} of it falls in the second half "
    "of the {periods} periods that it covers.",
)


def constant_tail(
    factor: float, *, periods: int = 1, sigma: float | None = None, standard_error: float | None = None
) -> Tail:
    """A chosen factor, paid evenly over `periods` after the last age."""
    return Tail(factor, np.full(periods, 1 / periods), sigma, standard_error)


def curve_factors(factors: Array, curve: Curve, *, periods: int = 0, from_step: int = 1) -> Array:
    """A line fitted to the factors above 1, for their own steps and `periods` more.

    exponential      ln(f(k) − 1) = a + b k
    inverse power    ln(f(k) − 1) = a + b ln k
    """
    positions = np.arange(1.0, len(factors) + periods + 1)
    positions = np.log(positions) if curve == "inverse_power" else positions
    line = log_line(factors[from_step - 1 :] - 1, positions[from_step - 1 : len(factors)])
    if line is None:
        raise NotApplicable("A tail curve needs at least two factors above 1.")
    if line[1] > -1e-9:
        raise NotApplicable("The factors do not decay, so no tail curve fits them.")
    return 1 + np.exp(line[0] + line[1] * positions)


def after(factors: Array, tail: Tail) -> Tail:
    """One tail of these steps, a period each, and then of `tail`."""
    if not len(factors):
        return tail
    reached = np.cumprod(np.append(1.0, factors))
    paid = np.append(np.diff(reached), reached[-1] * (tail.factor - 1) * tail.shares if tail.factor != 1 else [])
    if not paid.sum():
        return tail
    return replace(tail, factor=float(reached[-1] * tail.factor), shares=paid / paid.sum())


def curve_tail(pattern: Pattern, curve: Curve, *, periods: int = 100, from_step: int = 1) -> Tail:
    """The product of the next `periods` factors on the curve, after any steps that lengthen the pattern."""
    factors = pattern.for_curve
    grown = np.cumprod(curve_factors(factors, curve, periods=periods, from_step=from_step)[len(factors) :])
    if grown[-1] == 1:
        return Tail()
    reached = (grown - 1) / (grown[-1] - 1)
    late = 1 - float(reached[(periods - 1) // 2])
    heavy = (HEAVY_TAIL(factor=float(grown[-1]), share=late, periods=periods),) if late > 0.05 else ()
    last = min(int(np.argmax(reached >= 0.9999)), LONGEST_TAIL_YEARS * pattern.triangle.periods_per_year - 1)
    return Tail(float(grown[-1]), np.diff([0, *reached[:last], 1]), findings=heavy)


def sherman_boor(paid: Triangle, incurred: Triangle, *, steps: int = 5) -> tuple[float, float, float]:
    """(a, paid tail, incurred tail): the oldest origin's case reserve settles as case reserves lately did.

    a             = payments / fall in case reserves, over the last `steps` steps
    paid tail     = 1 + a × case / paid
    incurred tail = 1 + (a − 1) × case / incurred
    """
    paid.require_same_shape(incurred)
    case = incurred.values - paid.values
    payments, released = np.diff(paid.values)[:, -steps:], -np.diff(case)[:, -steps:]
    both = ~np.isnan(released)
    oldest = int(np.argmax(paid.ages))
    if released[both].sum() <= 0 or min(paid.latest[oldest], incurred.latest[oldest]) <= 0:
        raise NotApplicable("This tail needs positive amounts, and case reserves that fall at late ages.")
    a = float(payments[both].sum() / released[both].sum())
    left = case[oldest, -1]
    return a, float(1 + a * left / paid.latest[oldest]), float(1 + (a - 1) * left / incurred.latest[oldest])


def tail_spread(pattern: Pattern) -> Tail:
    """The pattern's tail with its sigma and standard error filled in, as Mack (1999) suggests.

    The tail is placed at the step where the line through ln(f − 1) reaches ln(tail − 1). Both figures are read at
    that step from lines through their own logarithms.
    """
    tail = pattern.tail
    if not tail or (tail.sigma is not None and tail.standard_error is not None):
        return Tail(tail.factor, tail.shares, tail.sigma or 0.0, tail.standard_error or 0.0)
    decay, position = log_line(pattern.factors - 1), None
    if tail.factor > 1 and decay and decay[1] < -1e-9:
        position = max((np.log(tail.factor - 1) - decay[0]) / decay[1], 1.0)
    carried = []

    def at_tail(given: float | None, by_step: Array) -> float:
        if given is not None:
            return given
        line = log_line(by_step)
        if position and line and (line[1] < 0 or position <= len(by_step) + 1):
            return float(np.exp(line[0] + line[1] * position))
        if not len(by_step) or np.isnan(by_step[-1]):
            raise NotApplicable("There are too few link ratios to tell how uncertain the tail is.")
        carried.append(TAIL_SPREAD_CARRIED())
        return float(by_step[-1])

    sigma, error = at_tail(tail.sigma, pattern.sigma), at_tail(tail.standard_error, np.sqrt(pattern.factor_variance))
    return Tail(tail.factor, tail.shares, sigma, error, tuple(carried[:1]))
