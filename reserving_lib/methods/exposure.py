"""Methods that lean on premium: Bornhuetter-Ferguson, Cape Cod and Benktander."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..findings import NotApplicable
from ..triangle import Array, Triangle
from .estimate import Estimate
from .pattern import Pattern, pattern_for


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Exposure(Estimate):
    prior: Array
    """The ultimate that is expected of each origin before its own claims are looked at."""
    developed: Array


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CapeCod(Exposure):
    loss_ratio: float


def bornhuetter_ferguson(
    paid: Triangle, premium: ArrayLike, loss_ratio: ArrayLike, *, pattern: Pattern | None = None
) -> Exposure:
    """reserve = premium × loss ratio × (1 − developed)"""
    prior = paid.by_origin(premium, "premium") * paid.by_origin(loss_ratio, "loss ratio")
    return _spread(prior, pattern_for(paid, pattern))


def cape_cod(paid: Triangle, premium: ArrayLike, *, pattern: Pattern | None = None) -> CapeCod:
    """Bornhuetter-Ferguson with the loss ratio that the triangle itself shows.

    loss ratio = Σ latest / Σ (premium × developed)
    """
    pattern, premium = pattern_for(paid, pattern), paid.by_origin(premium, "premium")
    used_up = float(premium @ pattern.developed[paid.ages])
    if used_up <= 0:
        raise NotApplicable("The premium used up so far is not positive, so it gives no loss ratio.")
    loss_ratio = float(paid.latest.sum()) / used_up
    return CapeCod(**vars(_spread(premium * loss_ratio, pattern)), loss_ratio=loss_ratio)


def benktander(
    paid: Triangle, premium: ArrayLike, loss_ratio: ArrayLike, *, pattern: Pattern | None = None
) -> Exposure:
    """Bornhuetter-Ferguson once more, from its own ultimate.

    reserve = Bornhuetter-Ferguson ultimate × (1 − developed)
    """
    pattern = pattern_for(paid, pattern)
    return _spread(bornhuetter_ferguson(paid, premium, loss_ratio, pattern=pattern).ultimate, pattern)


def _spread(prior: Array, pattern: Pattern) -> Exposure:
    return Exposure(
        triangle=pattern.triangle,
        payments=pattern.schedule(np.outer(prior, pattern.developed)),
        prior=prior,
        developed=pattern.developed[pattern.triangle.ages],
        findings=pattern.findings,
    )
