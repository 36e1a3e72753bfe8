"""Amounts that are out of proportion to the payments beside them: incurred claims and net claims."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..findings import Finding, Notice, Term, about
from ..triangle import Array, Triangle, divide
from .claims import Claims
from .scale import is_negative

SWAPPED = Notice(
    "paid_incurred_swapped",
    "serious",
    "Incurred is below paid almost everywhere. The two seem to be swapped, or the case reserves have the wrong sign.",
)
ONLY_RESERVES = Notice(
    "incurred_without_paid",
    "serious",
    "Incurred runs down to {share:.0%} of paid on origin {origin}. It seems to hold the case reserves alone: give it "
    "as case_reserve.",
)
INCURRED_SCALE = Notice(
    "incurred_out_of_scale",
    "serious",
    "Case reserves come to {case:money}, beside payments of {paid:money}. Paid claims and incurred claims or case "
    "reserves seem to be in different units.",
)
SUMMED_BALANCES = Notice(
    "balances_summed",
    "serious",
    "Incurred is {ratio:.1f} times paid on origin {origin}, which is mature, and has not come down. Case reserves "
    "seem to have been added up as if they were payments. Do not rely on any figure from the incurred triangle.",
)
PAID_TWICE = Notice(
    "case_reserves_hold_paid",
    "serious",
    "Case reserves are at least as large as payments everywhere, and equal them on origin {origin}, which is mature. "
    "Incurred claims seem to have been given as case reserves.",
)
NET_ABOVE_GROSS = Notice(
    "net_above_gross",
    "warning",
    "Net claims exceed gross claims {count:at|in # cells, first at} origin {origin}, age {age}. Check that the files "
    "are not swapped, and are in the same units.",
)
NET_SCALE = Notice(
    "net_out_of_scale",
    "warning",
    "Net claims come to {share:.2%} of gross claims. Check that both are in the same units and have the same sign.",
)


def incurred_against_paid(paid: Triangle, incurred: Triangle) -> Finding | None:
    """The likeliest reason why the two do not belong together, if they do not."""
    begun = np.flatnonzero(np.nan_to_num(paid.values).any(axis=1))
    if not begun.size or is_negative(paid) or is_negative(incurred):
        return None
    oldest, case = int(begun[0]), incurred.values - paid.values
    case[np.abs(case) <= 1e-9 * np.abs(paid.values)] = 0
    below, above = (case < 0).sum(), (case > 0).sum()
    largest = np.nanmax(divide(incurred.values, np.where(paid.values > 0, paid.values, 0), 0.0))
    if 0 < largest < 0.1 or _out_of_scale(paid, case):
        return INCURRED_SCALE(case=float((incurred.latest - paid.latest).sum()), paid=float(paid.latest.sum()))
    left = divide(incurred.latest, paid.latest)[begun[: max(len(begun) // 3, 1)]]
    if below >= 5 and incurred.latest.any() and (left < 0.3).all() and np.nanmin(incurred.values) >= 0:
        return ONLY_RESERVES(share=float(left[0]), origin=paid.origins[oldest])
    if below >= max(5, 9 * above) and (case[:, 0] < 0).sum() >= (case[:, 0] > 0).sum():
        return SWAPPED()
    return _never_released(paid, incurred, oldest)


def _out_of_scale(paid: Triangle, case: Array) -> bool:
    """Case reserves are usually one to five times what is paid in the next twelve months, and for annuities thirty."""
    lag = min(paid.periods_per_year, paid.shape[1] // 2)
    if not lag:
        return False
    held, spent = case[:, :-lag], paid.values[:, lag:] - paid.values[:, :-lag]
    cells = (held > 0) & (spent > 0)
    if cells.sum() < 5:
        return False
    overall, typical = held[cells].sum() / spent[cells].sum(), np.median(held[cells] / spent[cells])
    return bool(max(overall, typical) < 0.05 or min(overall, typical) * lag / paid.periods_per_year > 100)


def _never_released(paid: Triangle, incurred: Triangle, oldest: int) -> Finding | None:
    """Case reserves run down as claims settle. A running sum of them never falls, and nor does incurred."""
    case, year, age = incurred.values - paid.values, paid.periods_per_year, paid.ages[oldest]
    changes = np.diff(case)[~np.isnan(np.diff(case))]
    if age < 3 * year or not changes.size or not paid.latest[oldest] < 1.1 * paid.values[oldest, age - year]:
        return None
    ratio = float(divide(incurred.latest[oldest], paid.latest[oldest]))
    if 1.98 < ratio < 2.1 and (case < 0.98 * paid.values).sum() <= 0.05 * paid.known.sum():
        return PAID_TWICE(origin=paid.origins[oldest])
    undiminished = case[oldest, age] >= 0.95 * np.nanmax(case[oldest])
    if undiminished and ratio > 1.25 and (changes[changes != 0] > 0).sum() > 0.75 * np.count_nonzero(changes) > 2:
        return SUMMED_BALANCES(ratio=ratio, origin=paid.origins[oldest])
    return None


def net_against_gross(net: Claims, gross: Claims) -> Iterator[Finding]:
    """Reinsurers' shares of recoveries and rounding may put a net amount a little above the gross one."""
    for subject, kept, whole in (
        (Term("Net paid"), net.paid, gross.paid),
        (Term("Net incurred"), net.incurred, gross.incurred),
    ):
        if not kept or not whole or not whole.latest.sum():
            continue
        share = float(kept.latest.sum() / whole.latest.sum())
        above = (whole.values > 0) & (kept.values > 1.01 * whole.values)
        excess = (kept.latest - whole.latest)[above[np.arange(len(above)), whole.ages]].sum()
        if share and share < 0.0099:  # a fronting insurer may keep 1%
            yield from about(subject, [NET_SCALE(share=share)])
        elif above.any() and (excess > 0.005 * whole.latest.sum() or above.sum() > 0.25 * whole.known.sum()):
            yield from about(subject, [NET_ABOVE_GROSS(**whole.first(above))])
