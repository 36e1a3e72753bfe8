"""Solvency II: reserve risk by the standard formula, its undertaking-specific parameter, and the risk margin.

The parameters are those of Delegated Regulation (EU) 2015/35, annexes II, IV and XVII, as amended.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..findings import NotApplicable, Term
from ..triangle import Array

SEGMENTS = {
    1: (Term("Motor vehicle liability"), 0.09),
    2: (Term("Other motor"), 0.08),
    3: (Term("Marine, aviation and transport"), 0.11),
    4: (Term("Fire and other property damage"), 0.10),
    5: (Term("General liability"), 0.11),
    6: (Term("Credit and suretyship"), 0.172),
    7: (Term("Legal expenses"), 0.055),
    8: (Term("Assistance"), 0.22),
    9: (Term("Miscellaneous financial loss"), 0.20),
    10: (Term("Non-proportional casualty"), 0.20),
    11: (Term("Non-proportional marine, aviation and transport"), 0.20),
    12: (Term("Non-proportional property"), 0.20),
}
"""Each segment's name and the standard deviation of its reserve risk."""

_CLOSER = {
    1: (2, 3, 5, 7, 9),
    2: (7, 8, 9),
    3: (8, 9, 11),
    4: (8, 9, 11, 12),
    5: (6, 7, 9, 10),
    6: (7, 9, 10),
    7: (9, 10),
    8: (9, 12),
    9: (11,),
}
"""The pairs of segments with a correlation of 0.5. Every other pair has 0.25."""

_LONG_TAILED = (1, 5, 6)
_CREDIBILITY = {
    True: (0.34, 0.43, 0.51, 0.59, 0.67, 0.74, 0.81, 0.87, 0.92, 0.96),
    False: (0.34, 0.51, 0.67, 0.81, 0.92),
}
"""For 5, 6, … accident years, in long-tailed and in other segments; then 1."""


@dataclass(frozen=True)
class MarginRule:
    title: Term
    cost_of_capital: float
    decay: float = 1.0
    floor: float = 0.0


UNTIL_2027 = MarginRule(Term("Until 29 January 2027"), 0.06)
FROM_2027 = MarginRule(Term("From 30 January 2027"), 0.0475, decay=0.96, floor=0.5)


def rule_in_force(day: date | None) -> MarginRule:
    return FROM_2027 if day and day >= date(2027, 1, 30) else UNTIL_2027


def segment_correlation(segments: Sequence[int]) -> Array:
    def between(a: int, b: int) -> float:
        return 1.0 if a == b else 0.5 if max(a, b) in _CLOSER.get(min(a, b), ()) else 0.25

    return np.array([[between(a, b) for b in segments] for a in segments])


def reserve_risk(volumes: Mapping[int, float], sigmas: Mapping[int, float]) -> float:
    """SCR = 3 √( Σ Σ Corr(s, t) σ(s) V(s) σ(t) V(t) ), with each segment's best estimate V floored at zero."""
    deviations = np.array([sigmas[segment] * max(volume, 0.0) for segment, volume in volumes.items()])
    return float(3 * np.sqrt(deviations @ segment_correlation(list(volumes)) @ deviations))


def credibility(segment: int, accident_years: int) -> float:
    if accident_years < 5:
        raise NotApplicable("The undertaking-specific parameter needs at least five accident and development years.")
    weights = _CREDIBILITY[segment in _LONG_TAILED]
    return weights[accident_years - 5] if accident_years - 5 < len(weights) else 1.0


def specific_sigma(segment: int, accident_years: int, one_year_error: float, reserve: float) -> float:
    """Method 2: σ = c × one-year error / reserve + (1 − c) × the standard σ."""
    if reserve <= 0:
        raise NotApplicable("The undertaking-specific parameter needs a positive reserve.")
    weight = credibility(segment, accident_years)
    return weight * one_year_error / reserve + (1 - weight) * SEGMENTS[segment][1]


def capital_run_off(scr: float, payments: Array, times: Array, discount: Callable[[Array], Array]) -> Array:
    """SCR(t) = SCR(0) × BE(t) / BE(0) for t = 0, 1, …, where BE(t) values at time t the payments after it."""
    years = np.arange(np.ceil(times.max(initial=0.0) - 1e-9))
    remaining = (times > years[:, None] + 1e-9) @ (payments * discount(times)) / discount(years)
    if not len(remaining) or remaining[0] <= 0:
        raise NotApplicable("The risk margin's simplification needs a positive best estimate.")
    return scr * np.maximum(remaining / remaining[0], 0.0)


def risk_margin(capital: Array, discount: Callable[[Array], Array], rule: MarginRule) -> float:
    """RM = CoC × Σ max(decay^t, floor) × SCR(t) / (1 + r(t + 1))^(t + 1)"""
    years = np.arange(len(capital), dtype=float)
    return float(
        rule.cost_of_capital * (np.maximum(rule.decay**years, rule.floor) * capital * discount(years + 1)).sum()
    )
