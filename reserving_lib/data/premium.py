"""Premium that is out of proportion to the claims, or to the part of the newest origin that has happened."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..findings import Finding, Notice
from ..triangle import Array, Triangle, divide
from .claims import Claims

PREMIUM_SCALE = Notice(
    "premium_out_of_scale",
    "warning",
    "The claims come to about {shown:.1%} of the premium. The two seem to be in different units. If the premium is "
    "another measure of exposure, give the loss_ratio that goes with it.",
)
PREMIUM_AGAINST_EXPECTED = Notice(
    "premium_out_of_scale",
    "warning",
    "The claims come to about {shown:.1%} of the premium, against an expected loss ratio of {expected:.1%}. The two "
    "seem to be in different units, which makes every method that uses the loss ratio wrong.",
)
PREMIUM_NEGATIVE = Notice(
    "premium_out_of_scale",
    "warning",
    "The premium adds up to {amount:money}, which makes every method that uses it wrong. If the books show it as a "
    "credit, reverse its sign.",
)
PREMIUM_JUMP = Notice(
    "premium_jump",
    "warning",
    "Premium goes from {before:money} to {after:money} at origin {origin}, and the claims do not follow. Check that "
    "all of it is in the same units.",
)
WHOLE_PREMIUM = Notice(
    "premium_not_earned",
    "warning",
    "Only {happened:.0%} of origin {origin} has happened, but its premium is {share:.0%} of the one before. Give what "
    "was earned by the valuation date: a whole period's premium overstates the methods that use it.",
)


def _developed(triangle: Triangle) -> Array:
    """The share of its last age's amount that each origin has reached: a rough chain ladder, to judge scale by."""
    before, after = triangle.values[:, :-1], triangle.values[:, 1:]
    pairs = (before >= 0) & (after >= 0)
    shares = divide(before.sum(axis=0, where=pairs), after.sum(axis=0, where=pairs), 1.0)
    return np.append(np.cumprod(np.minimum(shares, 1)[::-1])[::-1], 1.0)[triangle.ages]


def premium_against_claims(claims: Claims, expected: float | None) -> Iterator[Finding]:
    """`expected` is the config's loss ratio. It says what the premium measures, if that is not money."""
    paid, premium = claims.paid, claims.premium
    if premium is None or paid.latest.sum() <= 0:
        return
    if premium.sum() < 0:
        yield PREMIUM_NEGATIVE(amount=float(premium.sum()))
    used = premium / paid.happened * _developed(paid)
    if used.sum() <= 0:
        return
    shown = float(paid.latest.sum() / used.sum())
    # A young line may have paid next to nothing yet, so case reserves count too, and it needs some years.
    reported = claims.incurred.latest.sum() / premium.sum() if claims.incurred and premium.sum() > 0 else 0
    seasoned = paid.months[np.flatnonzero(paid.latest)[0]] >= 36
    usual = expected or 0.7
    if shown > 30 * usual or max(shown, reported) < usual / (30 if seasoned else 300):
        yield PREMIUM_AGAINST_EXPECTED(shown=shown, expected=expected) if expected else PREMIUM_SCALE(shown=shown)
    yield from _premium_jump(paid, premium, used)


def _premium_jump(paid: Triangle, premium: Array, used: Array) -> Iterator[Finding]:
    """A hundredfold step from one origin to the next, in premium and in the loss ratio alike."""
    sound = (used > 0) & (paid.latest > 0)
    sizes, ratios = (np.log10(np.where(sound, one, np.nan)) for one in (premium, divide(used, paid.latest)))
    steps = np.minimum(np.abs(np.diff(sizes)), np.abs(np.diff(ratios)))
    for row in np.flatnonzero(steps > 2)[:1]:
        yield PREMIUM_JUMP(before=float(premium[row]), after=float(premium[row + 1]), origin=paid.origins[row + 1])


def unearned_premium(paid: Triangle, premium: Array) -> Iterator[Finding]:
    """Nearer to a whole period's than to the share that has happened, and more than the claims bear out."""
    happened = float(paid.happened[-1])
    if happened > 0.85 or len(premium) < 2 or premium[-2] <= 0:
        return
    share = float(premium[-1] / premium[-2])
    trend = float(divide(premium[-2], premium[-3], np.inf)) if len(premium) > 2 else np.inf
    claims_growth = float(divide(paid.latest[-1], paid.values[-2, paid.ages[-1]]))
    comparable = not paid.calendar.missing and claims_growth > 0
    growth = max(trend, 1) if np.isfinite(trend) or not comparable else 1
    borne_out = comparable and claims_growth > (share / happened) ** 0.75
    if share > growth * (happened + 0.6 * (1 - happened)) and not borne_out:
        yield WHOLE_PREMIUM(happened=happened, origin=paid.origins[-1], share=share)
