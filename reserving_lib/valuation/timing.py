"""When a reserve is paid that was not worked out from payments."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..methods.estimate import padded, retime
from ..methods.pattern import Pattern, Tail
from ..methods.tails import LONGEST_TAIL_YEARS
from ..triangle import Array

NEGLIGIBLE = 0.01
"""Incurred claims that go beyond the paid tail by less than this share of the payments leave the timing as it is."""
SLOWEST = 0.05
"""What lies beyond the triangle is paid at no less than this share a year."""


def paid_on(pattern: Pattern, reserves: Array) -> Array:
    """Payments by origin and future period: what the pattern expects of each ultimate, and the rest in proportion."""
    timing, triangle = pattern.timing, pattern.projected
    if (pattern.factors <= 0).any() or (timing >= 0).all():
        return retime(reserves, timing)
    expected = pattern.spread((triangle.latest + reserves) / triangle.happened)
    return expected + retime(reserves - expected.sum(axis=1), timing)


def fitted_to_incurred(paid: Pattern, incurred: Pattern, *, own_timing: bool) -> Pattern:
    """The paid pattern, carried on for as long as the incurred claims say that there is something left to pay.

    On the older half of the origins, their ultimate shows how much is unpaid at the last age. Of that, the incurred
    tail is paid over its own periods if it has `own_timing`; the paid tail is paid as it says; and the rest at the
    rate at which the triangle's last year of development paid what was then unpaid, or within a year if the origins
    that have reached the last age have nothing left to pay.
    """
    older = paid.triangle.ages >= np.median(paid.triangle.ages)
    paid_by_then, incurred_by_then = (float(one.project()[older, -1].sum()) for one in (paid, incurred))
    if min(paid_by_then, incurred_by_then) <= 0 or (paid.factors <= 0).any():
        return paid
    unpaid = incurred_by_then * incurred.tail.factor / paid_by_then - 1
    reported_later = incurred_by_then * (incurred.tail.factor - 1) / paid_by_then if own_timing else 0.0
    first = max(min(reported_later, unpaid), 0.0)
    second = max(min(paid.tail.factor - 1, unpaid - first), 0.0)
    rest = unpaid - first - second
    if first < 1e-9 and rest <= NEGLIGIBLE:
        return paid
    year = paid.triangle.periods_per_year
    last = np.full(year, 1 / year) if _are_settled(paid, incurred) else _dwindling(paid, unpaid)
    parts = [first * incurred.tail.shares, second * paid.tail.shares, rest * last]
    parts = [part for part in parts if np.abs(part).sum() > 1e-12]
    amounts = np.sum([padded(part, max(map(len, parts))) for part in parts], axis=0)
    return replace(paid, tail=Tail(1 + unpaid, amounts / amounts.sum()))


def _are_settled(paid: Pattern, incurred: Pattern) -> bool:
    oldest = paid.triangle.ages == paid.triangle.ages.max()
    so_far, ultimate = paid.triangle.latest[oldest].sum(), incurred.triangle.latest[oldest].sum() * incurred.tail.factor
    return bool(so_far > 0 and ultimate <= so_far * (1 + NEGLIGIBLE / 10))


def _dwindling(paid: Pattern, unpaid: float) -> Array:
    """Shares by period after the last age, where `unpaid` is a multiple of the payments up to it."""
    year = paid.triangle.periods_per_year
    last_year = 1 - 1 / paid.factors[-year:].prod()
    kept = (1 - max(max(last_year, 0.0) / (max(last_year, 0.0) + unpaid), SLOWEST)) ** (1 / year)
    left = kept ** np.arange(LONGEST_TAIL_YEARS * year)
    return -np.diff(left[left > 1e-3], append=0.0)
