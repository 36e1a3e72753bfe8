"""Oddities in a line's triangles, whichever kind of file they came from."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..findings import Finding, Notice, Term, about
from ..triangle import Array, Mask, Triangle
from .claims import Claims
from .premium import unearned_premium
from .proportions import incurred_against_paid
from .scale import out_of_scale, standing_still

NEGATIVE_INCREMENTS = Notice(
    "negative_increments",
    "note",
    "{count:One payment is negative, at|# payments are negative, the first at} origin {origin}, age {age}, as with "
    "recoveries. {count:It is used as it stands|They are used as they stand}.",
)
NEGATIVE_TOTALS = Notice(
    "negative_cumulative",
    "warning",
    "{count:One cumulative payment is negative, at|# cumulative payments are negative, the first at} origin {origin}, "
    "age {age}.",
)
UNKNOWN_CELLS = Notice(
    "unknown_cells",
    "note",
    "{count:One past amount was not recorded, at|# past amounts were not recorded, the first at} origin {origin}, age "
    "{age}. {count:It is|They are} treated as unknown, not as zero.",
)
STALE_ORIGIN = Notice(
    "stale_origin",
    "warning",
    "Origin {origin} stops short of the latest diagonal. It is projected from its last known amount, so its reserve "
    "includes payments that may have been made already.{count:| This applies to # origins in all.}",
)
PAST_ORIGINS = Notice(
    "development_past_origins",
    "warning",
    "The newest origin, {origin}, already has amounts up to age {age}. That is right for a book in run-off; if the "
    "triangle holds projections, remove them or set the valuation date.",
)
NEGATIVE_CASE = Notice(
    "incurred_below_paid",
    "warning",
    "Incurred is below paid {count:at|in # cells, first at} origin {origin}, age {age}, which means a negative case "
    "reserve.",
)
NO_INCURRED = Notice(
    "incurred_incomplete",
    "warning",
    "Origin {origin} has no incurred amount at its latest age{count:| and is one of # such origins}, so incurred "
    "claims are not used. Add the amounts or, if a blank in a table means no change, set absent_balance to unchanged.",
)
PRIOR = Notice(
    "prior_left_out",
    "warning",
    "In {file}, the origins before {origin} are lumped together, and are left out. The reserve holds nothing for them.",
)


def at_paid_ages(paid: Triangle, totals: Array, stated: Mask, findings: list[Finding]) -> Triangle | None:
    """Incurred totals by origin and age, cut to the ages of `paid`, since a case reserve is the difference of the two.

    An old origin that lacks its last payments passes for one that has ended, unless other amounts are `stated` there.
    """
    width = paid.shape[1]
    if (stale := np.flatnonzero(stated[:, width:].any(axis=1))).size:
        findings.append(STALE_ORIGIN(origin=paid.origins[stale[0]], count=stale.size))
    totals = np.where(paid.future, np.nan, totals[:, :width])
    if (lacking := np.flatnonzero(np.isnan(totals[np.arange(len(totals)), paid.ages]))).size:
        findings.append(NO_INCURRED(origin=paid.origins[lacking[0]], count=int(lacking.size)))
        return None
    return paid.with_values(totals)


def oddities(claims: Claims) -> Iterator[Finding]:
    paid, incurred = claims.paid, claims.incurred
    for notice, cells in (
        (NEGATIVE_INCREMENTS, paid.increments < 0),
        (NEGATIVE_TOTALS, paid.values < 0),
        (UNKNOWN_CELLS, ~paid.known & ~paid.future),
    ):
        if cells.any():
            yield notice(**paid.first(cells))
    if (stale := np.flatnonzero((paid.future & (paid.diagonals <= paid.last_diagonal)).any(axis=1))).size:
        yield STALE_ORIGIN(origin=paid.origins[stale[0]], count=stale.size)
    if paid.months[-1] > paid.calendar.origin:
        yield PAST_ORIGINS(origin=paid.origins[-1], age=int(paid.ages[-1]) + 1)
    yield from out_of_scale(paid, claims.premium)
    yield from standing_still(paid)
    if claims.premium is not None:
        yield from unearned_premium(paid, claims.premium)
    if incurred:
        if (below := incurred.values < paid.values - 1e-9 * np.abs(paid.values)).any():
            yield NEGATIVE_CASE(**paid.first(below))
        if mismatch := incurred_against_paid(paid, incurred):
            yield mismatch
        yield from about(Term("Incurred"), out_of_scale(incurred, claims.premium))
