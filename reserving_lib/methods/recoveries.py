"""Salvage and subrogation as a ratio to payments (Friedland 2010, chapter 14)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..findings import NotApplicable, Notice, attempt
from ..triangle import Array, Triangle, divide
from .estimate import Estimate, retime
from .factors import fit_pattern, pattern_for
from .pattern import Pattern

AVERAGE_RATIO = Notice(
    "average_recovery_ratio",
    "note",
    "Origin {origin} has had no recoveries yet, so it takes the other origins' ratio of {ratio:.1%}.{count:| This "
    "applies to # origins in all.}",
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RecoveryRatio(Estimate):
    ratios: Array
    """By origin: ultimate recoveries as a share of ultimate claims."""


def recovery_ratios(recovered: Triangle, paid: Triangle) -> Triangle:
    """Recoveries to date as a share of payments to date. That of a running origin counts as a whole one's."""
    recovered.require_same_shape(paid)
    return replace(recovered.with_values(divide(recovered.values, paid.values, 0.0)), earned=1.0)


def ratio_to_payments(recovered: Triangle, claims: Estimate, *, pattern: Pattern | None = None) -> RecoveryRatio:
    """Develop the ratio of recoveries to payments, and apply it to the ultimate claims.

        reserve = ultimate ratio × ultimate claims − received

    `claims` is the estimate of the claims before recoveries, and `pattern` is one of `recovery_ratios`.
    """
    shown = recovery_ratios(recovered, claims.triangle)
    pattern = pattern_for(shown, pattern, interim=True)
    # A ratio does not grow with the accidents that are yet to happen.
    remaining = pattern.remaining * (shown.calendar.happened(shown.months) if pattern.interim else 1)
    ratios, findings = shown.latest * remaining, pattern.findings
    if np.isnan(ratios[shown.latest != 0]).any():
        raise NotApplicable("The pattern has no recoveries at an age at which an origin has some.")
    early = (shown.latest == 0) & (~(remaining < 2) | (shown.ages < pattern.unreached))
    if early.any():
        average = float(divide(ratios[~early] @ claims.ultimate[~early], claims.ultimate[~early].sum(), 0.0))
        ratios[early] = average
        findings += (AVERAGE_RATIO(origin=shown.origins[early.argmax()], ratio=average, count=int(early.sum())),)
    own = attempt(fit_pattern, recovered)
    payments = retime(ratios * claims.ultimate - recovered.latest, own.timing if own else claims.payments)
    return RecoveryRatio(triangle=recovered, payments=payments, ratios=ratios, findings=findings)
