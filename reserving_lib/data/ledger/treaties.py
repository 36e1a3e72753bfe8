"""The terms of an excess of loss, for each month of accidents."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations, pairwise

import numpy as np

from ...dates import MONTHS
from ...findings import InputError
from ...triangle import Array
from ..cells.periods import period_around
from .grid import Grid
from .times import end_of, month_of

Term = float | Mapping[str, float]
INDEXED = 1.2
"""A retention or limit that rises by no more than this factor is taken to keep up with the cost of claims."""


@dataclass(frozen=True)
class Cover:
    """One layer, as the config gives it."""

    retention: Term
    limit: Term | None = None
    share: Term = 1.0
    origins: tuple[str, ...] | None = None


@dataclass(frozen=True, eq=False)
class Layers:
    """By layer, and by month or by claim. A layer that does not apply has no share."""

    retention: Array
    limit: Array
    share: Array

    def of(self, columns: np.ndarray) -> Layers:
        return Layers(self.retention[:, columns], self.limit[:, columns], self.share[:, columns])

    def follow(self, last: Layers) -> bool:
        """Whether they are the same terms, at most indexed."""
        now, then = (np.array([one.retention, one.limit]) for one in (self, last))
        return np.array_equal(self.share, last.share) and bool(((then <= now) & (now <= INDEXED * then)).all())

    def ceded(self, totals: Array) -> Array:
        return (self.share * np.clip(totals - self.retention, 0, self.limit)).sum(axis=0)


def months_of(grid: Grid, accidents: np.ndarray) -> np.ndarray:
    """Counted from the month in which the oldest origin begins. A running origin may be dated by its end."""
    return month_of(np.minimum(accidents, grid.day.toordinal())) - month_of(grid.origins[0].first.toordinal())


def layers_of(grid: Grid, covers: Sequence[Cover], accidents: np.ndarray) -> Layers:
    """For each month up to the valuation date. A term is that of the origin, or else of a period in which the month
    falls. A month without any of these `accidents` needs none, and then has those of the month before it, or after."""
    ends = end_of(np.arange(int(month_of(grid.origins[0].first.toordinal())), int(month_of(grid.day.toordinal())) + 1))
    names = [_names(grid, min(int(end), grid.day.toordinal())) for end in ends]
    for cover in covers:
        _require_labels(cover.origins or (), [name for found in names for name in found])
    needed, terms = set(months_of(grid, accidents).tolist()), {}
    for month, found in enumerate(names):
        try:
            terms[month] = _terms(covers, found)
        except InputError:
            if month in needed:
                raise
    last = next(iter(terms.values()), np.zeros((3, len(covers))))
    return Layers(*np.stack([last := terms.get(month, last) for month in range(len(names))], axis=-1))


def restatements(grid: Grid, layers: Layers) -> dict[str, Layers]:
    """Where terms change, by the origin with which they begin: the layers if all origins had had them. Origins before
    a run of like terms take its first one's, month by month, and those after it its last one's."""
    every, length = np.arange(layers.share.shape[1]), MONTHS[grid.grain]
    months = np.array([np.resize(every[row * length :][:length], length) for row in range(len(grid.labels))])
    changes = [row for row in range(1, len(months)) if not layers.of(months[row]).follow(layers.of(months[row - 1]))]
    rows, within = np.divmod(every.clip(max=months.size - 1), length)  # the last origin may end inside a further month
    return {
        grid.labels[first]: layers.of(months[rows.clip(first, end - 1), within])
        for first, end in pairwise([0, *changes, len(months)] if changes else [])
    }


def _terms(covers: Sequence[Cover], names: list[str]) -> Array:
    """The layers that apply come first, from the lowest, however the config lists them."""
    found = np.zeros((len(covers), 3))
    applying = (cover for cover in covers if cover.origins is None or set(cover.origins) & set(names))
    terms = sorted([_term(cover, key, names) for key in ("retention", "limit", "share")] for cover in applying)
    found[: len(terms)] = np.reshape(terms, (-1, 3))
    _require_apart(found.T, names[0])
    return found.T


def _names(grid: Grid, day: int) -> list[str]:
    """The origin's label, and then those of the periods around the day, from the shortest."""
    timing, accident = grid.moves.timing, date.fromordinal(day)
    lengths = [months for months in (1, 3, 6, 12) if months >= timing.origin.months and not timing.numbered]
    around = (period_around(accident, months, timing.closing or 12) for months in lengths)
    return [grid.labels[grid.origin_of[day]], *map(timing.label, around)]


def _term(cover: Cover, key: str, names: list[str]) -> float:
    given: Term | None = getattr(cover, key)
    if not isinstance(given, Mapping):
        return np.inf if given is None else given
    for name in (name for name in names if name in given):
        return given[name]
    raise InputError(
        f"`excess_of_loss` has no `{key}` for origin {names[0]}. Add it, or name the `origins` that the layer covers."
    )


def _require_labels(origins: Sequence[str], names: list[str]) -> None:
    """One that the data has yet to reach is no fault."""
    forms = {re.sub(r"\d+", "0", name): name for name in names}
    for origin in origins:
        like = forms.get(re.sub(r"\d+", "0", origin))
        if names and (not like or (len(like) != len(origin) and not (like.isdigit() and len(like) < 4))):
            raise InputError(f"`excess_of_loss` names the origin {origin}. Write it as the data's are: {names[0]}.")


def _require_apart(terms: Array, origin: str) -> None:
    bands = sorted((retention, retention + limit) for retention, limit, share in terms.T if limit and share)
    for (_, top), (retention, _) in combinations(bands, 2):
        if retention < top * (1 - 1e-12):
            raise InputError(
                f"two layers of `excess_of_loss` overlap from {retention:,.10g} on origin {origin}. A `limit` is the "
                "size of its layer, and the next `retention` is at least the two added. Give reinsurers who share a "
                "layer as one, with their whole `share`."
            )
