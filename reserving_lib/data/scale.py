"""Amounts that are out of scale with the rest of their triangle, or have the wrong sign."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..findings import Finding, Notice
from ..triangle import Array, Mask, Triangle, divide

ALL_NEGATIVE = Notice(
    "amounts_negative",
    "serious",
    "The amounts are negative throughout, as in an export from the accounts, and so is the reserve. Unless this is a "
    "line of recoveries, set sign to -1 for them.",
)
OUT_OF_LINE = Notice(
    "latest_out_of_line",
    "warning",
    "The latest amount of origin {origin}, {amount:money} at age {age}, is far from the {usual:money} that the "
    "earlier origins suggest. The reserve rests on it: check it for a slip or a large claim.{count:| It is one of # "
    "such origins.}",
)
NEAR_ZERO = Notice(
    "near_zero_amounts",
    "warning",
    "{count:One amount is next to nothing beside those that follow, at|# amounts are next to nothing beside those "
    "that follow, the first at} origin {origin}, age {age}. Link ratios from {count:it|them} inflate Mack's error and "
    "the Mack bootstrap. Enter 0 where nothing is meant.",
)
STANDS_STILL = Notice(
    "latest_diagonal_still",
    "warning",
    "No older origin has paid anything in the latest period, though those before did at the same ages. Check that "
    "the latest diagonal is complete, and is not a copy of the one before.",
)
PEERS = 12
"""A latest amount is compared with up to so many of the origins before it."""
FAR = 4.0
"""It is out of line when it lies this many times beyond all of them, or more where they differ widely."""


def out_of_scale(triangle: Triangle, premium: Array | None) -> Iterator[Finding]:
    if is_negative(triangle):
        yield ALL_NEGATIVE()
        return
    if odd := dict(_out_of_line(triangle, premium)):
        row = max(odd)
        place = {"origin": triangle.origins[row], "age": int(triangle.ages[row]) + 1}
        yield OUT_OF_LINE(**place, amount=float(triangle.latest[row]), usual=odd[row], count=len(odd))
    if (tiny := _near_zero(triangle)).any():
        yield NEAR_ZERO(**triangle.first(tiny))


def standing_still(paid: Triangle) -> Iterator[Finding]:
    """It takes three ages at which each of the three origins before has paid."""
    increments, (rows, ages) = paid.increments, np.nonzero(paid.known & (paid.diagonals == paid.last_diagonal))
    older = [(row, age) for row, age in zip(rows[:-1], ages[:-1], strict=True) if age]
    usual = sum(row >= 3 and (increments[row - 3 : row, age] > 0).all() for row, age in older)
    if usual >= 3 and all(abs(increments[cell]) <= 1e-9 * abs(paid.values[cell]) for cell in older):
        yield STANDS_STILL()


def is_negative(triangle: Triangle) -> bool:
    values = triangle.values
    return bool(triangle.latest.sum() < 0 and (values < 0).sum() >= 9 * (values > 0).sum())


def _out_of_line(triangle: Triangle, premium: Array | None) -> Iterator[tuple[int, float]]:
    """Each origin whose latest amount is, with the amount that would be usual."""
    past = np.where(triangle.diagonals < triangle.last_diagonal, triangle.values, np.nan)
    past[~(past > 0)] = np.nan
    past[triangle.part_origins] = np.nan
    ratios = past[:, 1:] / past[:, :-1]
    for row, (age, amount) in enumerate(zip(triangle.ages, triangle.latest, strict=True)):
        if triangle.diagonals[row, age] < triangle.last_diagonal:
            continue
        peers = slice(max(row - PEERS, 0), row)
        levels = _known(past[peers, age])
        if age and (before := past[row, age - 1]) > 0:
            # The oldest origins have no peers at their age, so the steps before and the younger origins stand in.
            steps = _known(ratios[max(row - PEERS, 0) : row + 3, max(age - (2 if row else 3), 0) : age])
            levels = levels if len(levels) > 1 else _known(past[: row + 4, age - 1])
            jumped = len(steps) > 1 and amount > FAR * before * max(steps.max(), 1) and amount > 2 * levels.max()
            if jumped or (len(steps) > 1 and amount < before * min(steps.min(), 1) / FAR):
                same_step = _known(ratios[peers, age - 1])
                yield row, float(before * (np.median(same_step) if len(same_step) else 1))
        elif amount > 0 and (side := _beyond(amount, levels)):
            too_young = side < 0 and (age or triangle.calendar.missing)  # it has only just begun to pay
            if not too_young and not _follows(premium, triangle, past, row):
                yield row, float(np.median(levels))


def _known(cells: Array) -> Array:
    return cells[~np.isnan(cells)]


def _beyond(amount: float, peers: Array) -> int:
    """1 if it lies far above them all, -1 if far below, and otherwise 0."""
    if len(peers) < 2:
        return 0
    far = max(FAR if len(peers) > 2 else 2 * FAR, np.sqrt(peers.max() / peers.min()))
    return 1 if amount > far * peers.max() else -1 if amount < peers.min() / far else 0


def _follows(premium: Array | None, triangle: Triangle, past: Array, row: int) -> bool:
    """Whether the business has grown or shrunk as much as the origin's claims."""
    if premium is None or premium[row] <= 0:
        return False
    whole = np.where(premium > 0, premium / triangle.happened, np.nan)
    peers = _known((past[:, triangle.ages[row]] / whole)[max(row - PEERS, 0) : row])
    return len(peers) > 1 and not _beyond(triangle.latest[row] / whole[row], peers)


def _near_zero(triangle: Triangle) -> Mask:
    """Totals of at most 1 that are tiny beside the next one and for their age, and any that are tinier still."""
    before = np.abs(triangle.values[:, :-1])
    ratios = divide(np.abs(triangle.values[:, 1:]), before)
    for_their_age = before < 2e-3 * np.nan_to_num(before).max(axis=0)
    return (ratios > 1e6) | ((before <= 1) & (ratios > np.where(for_their_age, 1e3, 1e4)))
