"""How amounts behave with age: as running totals, or as the flows of each period."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

import numpy as np

from ..triangle import Array

Measure = Literal["paid", "incurred", "case_reserve"]
Look = Literal["totals", "flows", "unsure"]
"""For case reserves, totals are balances and flows are their changes."""


class Strength(IntEnum):
    NONE = 0
    SLIGHT = 1
    CLEAR = 2
    OVERWHELMING = 3


def look_of(amounts: Array, measure: Measure = "paid") -> Look:
    """How amounts by origin and age look, as a file has them. NaN is unknown, and the sign of the file is no matter."""
    firsts = amounts[np.arange(len(amounts)), np.argmax(np.nan_to_num(amounts) != 0, axis=1)]
    amounts = -amounts if np.nansum(firsts) < 0 else amounts
    flows, totals = like_flows(amounts, measure), like_totals(amounts, measure)
    if max(flows, totals) < Strength.CLEAR or flows == totals:
        return "unsure"
    return "flows" if flows > totals else "totals"


@dataclass(frozen=True)
class _Rows:
    """The origins that have something positive, and more than one known amount."""

    values: Array

    @classmethod
    def of(cls, amounts: Array) -> _Rows:
        known = ~np.isnan(amounts)
        return cls(amounts[(known.sum(axis=1) > 1) & (np.where(known, amounts, 0).max(axis=1) > 0)])

    @property
    def lengths(self) -> np.ndarray:
        return self.values.shape[1] - np.argmax(~np.isnan(self.values[:, ::-1]), axis=1)

    @property
    def kept(self) -> Array:
        """Each origin's latest amount over its largest."""
        return self.values[np.arange(len(self.values)), self.lengths - 1] / np.nanmax(self.values, axis=1)

    @property
    def older(self) -> _Rows:
        """Those in the older half of the ages."""
        return _Rows(self.values[self.lengths > self.lengths.max() / 2])

    @property
    def ages_per_origin(self) -> int:
        steps = -np.diff(self.lengths)
        return int(np.median(steps[steps > 0])) if (steps > 0).any() else 1

    @property
    def span(self) -> float:
        """The greatest age, in origins."""
        return float(self.lengths.max() / self.ages_per_origin)

    def ratios(self, lag: int = 1) -> Array:
        """Each amount over the positive one `lag` ages before it, from age `lag` on."""
        before, after = self.values[:, lag - 1 : -lag], self.values[:, 2 * lag - 1 :]
        pairs = (before > 0) & ~np.isnan(after)
        return after[pairs] / before[pairs]

    def last_growth(self, lag: int) -> float:
        """The largest ratio of the last two steps of `lag` ages."""
        last = self.values[:, : self.lengths.max()][:, ::-lag][:, 2::-1]
        return float(_Rows(last).ratios().max(initial=1))


def like_flows(amounts: Array, measure: Measure) -> Strength:
    """Recoveries and released case reserves lower a total a little; flows dwindle to a fraction of their peak."""
    rows = _Rows.of(amounts)
    if not len(rows.values):
        return Strength.NONE
    if measure == "case_reserve":
        return _like_changes(rows)
    ratios, kept = rows.ratios(), rows.kept
    pairs = max(len(ratios), 1)
    if measure == "incurred":
        falls = (ratios < 0.6).sum()
        clear = np.median(kept) < 0.1 and ((rows.values < 0).sum() > 0.1 * pairs or falls > 0.4 * pairs)
        slight = falls >= 0.15 * pairs or (kept < 0.5).mean() >= 0.5
    else:
        falls = (ratios < 0.8).sum()
        clear = (kept < 0.5).mean() > 0.5 or falls >= max(3, 0.4 * pairs)
        slight = falls >= 0.15 * pairs or (kept < 0.7).mean() >= 0.3
    # A total that has fallen stays where it is, whereas flows go on: ever different small amounts follow the peak.
    small = (np.abs(rows.values) < 0.5 * np.fmax.accumulate(rows.values, axis=1)) & (rows.values != 0)
    going_on = small.sum() >= max(5, 0.2 * pairs) and (ratios == 1).sum() <= 0.05 * pairs
    older = rows.older.kept
    if clear and going_on and len(older) > 1 and (older < 0.25).mean() >= 0.75:
        return Strength.OVERWHELMING
    return Strength.CLEAR if clear else Strength.SLIGHT if slight else Strength.NONE


def like_totals(amounts: Array, measure: Measure) -> Strength:
    """Totals hold or grow, and come to rest. Flows may rise for some years too, but unevenly, and then they fall."""
    rows = _Rows.of(amounts)
    if not len(rows.values) or rows.span < 3:
        return Strength.NONE
    if measure == "case_reserve":
        return _like_balances(rows)
    lag = rows.ages_per_origin
    ratios = rows.ratios(lag)
    pairs, at_rest = len(ratios) / lag, (np.abs(ratios - 1) < 0.05).sum() / lag
    fall, keep = (0.6, 0.5) if measure == "incurred" else (0.9, 0.8)
    if pairs < 3 or (ratios < fall).mean() > 0.1 or np.median(rows.older.kept) < keep:
        return Strength.NONE
    # Flows that stay level, as those of annuities may, wander down about as often as up.
    steady = measure == "incurred" or (ratios < 0.99).mean() < 0.15
    slowed = ratios.min() >= 1 and rows.last_growth(lag) < 1.15
    if steady and rows.span >= 5 and pairs >= 10 and (at_rest >= 3 or slowed or pairs >= 28):
        return Strength.OVERWHELMING
    if (rows.span >= 4 and (at_rest >= 1 or slowed) and steady) or pairs >= (15 if steady else 20):
        return Strength.CLEAR
    return Strength.SLIGHT


def restart_of(cells: Array, per_year: int) -> int | None:
    """Of payments by origin and calendar period: the first column to end a year, if they are for the year to date.

    They then hardly ever fall within a year, and mostly do at its turn. One large payment a year rises too seldom,
    and a season falls too little. Half-years cannot be told from a season.
    """
    if per_year < 4:
        return None
    cells = -cells if np.nansum(cells) < 0 else cells
    before, after = cells[:, :-1], cells[:, 1:]
    known, places = (before > 0) & (after > 0), np.arange(before.shape[1]) % per_year
    pairs, falls, rises = (
        np.bincount(places, (known & marks).sum(axis=0), per_year)
        for marks in (True, after < 0.98 * before, after > before)
    )
    turn = int(falls.argmax())
    within, fallen, risen = (counts.sum() - counts[turn] for counts in (pairs, falls, rises))
    turns = known & (places == turn)
    restarts = falls[turn] >= max(3, 0.6 * pairs[turn]) and after[turns].sum() < 0.35 * before[turns].sum()
    return turn if restarts and risen >= max(8, 1.3 * within / (per_year - 1)) and fallen <= 0.05 * within else None


def _like_changes(rows: _Rows) -> Strength:
    """Changes in case reserves are often negative, yet add up to balances that are not, and that run down."""
    later = np.nan_to_num(rows.values[:, 1:])
    negative, moving = (later < 0).sum(), (later != 0).sum()
    balances = _Rows(np.where(np.isnan(rows.values), np.nan, np.nancumsum(rows.values, axis=1)))
    peaks = np.nanmax(balances.values, axis=1)
    sound = (peaks > 0) & (np.nanmin(balances.values, axis=1) >= -0.05 * peaks)
    if negative < max(2, 0.25 * moving) or sound.mean() < 0.75:
        return Strength.NONE
    left = np.median(_Rows(balances.values[sound]).older.kept)
    if negative >= 6 and left < 0.25:
        return Strength.OVERWHELMING
    return Strength.CLEAR if left < 0.6 else Strength.SLIGHT


def _like_balances(rows: _Rows) -> Strength:
    """Balances are not negative, and run down. Taken as changes, they would be reserves that are never released."""
    later = np.nan_to_num(rows.values[:, rows.ages_per_origin :])
    positive, negative = (later > 0).sum() / rows.ages_per_origin, (later < 0).sum() / rows.ages_per_origin
    if positive < 3 or negative > 0.1 * positive or rows.span < 4:
        return Strength.NONE
    left = np.median(rows.older.kept)
    if positive >= 12 and not negative and rows.span >= 6 and left < 0.15:
        return Strength.OVERWHELMING
    return Strength.CLEAR if (left < 0.3 and positive >= 5) or positive >= 20 else Strength.SLIGHT
