"""Each claim's running total in layers: what lies above the threshold for large claims, and what is ceded.

With P paid, I incurred and R recovered so far on one claim, T the threshold and c the layers' part of a total:

    excess          max(P − T, 0), and max(I − T, 0)
    ceded paid      c(P)
    ceded recovered c(P) − c(P − R)
    ceded incurred  c(P) + c(I − R) − c(P − R)

So the layers work on a claim's cost after recoveries, in payments and in the case reserve alike. The capped part is
the rest, so it holds the rows without a claim's number, and any negative total.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...findings import Finding, InputError, Notice
from ...triangle import Array, Mask, Triangle
from ..claims import Claims, Sizes, rounded
from .grid import Grid
from .histories import Histories
from .treaties import Cover, Layers, layers_of, months_of, restatements

NAMELESS = Notice(
    "rows_without_claim",
    "warning",
    "{count:One row|# rows}, with {amount:money} of payments, {count:has|have} no claim number, so no part of "
    "{count:it|them} counts as large or is ceded under the excess of loss. Add the numbers of any that belong to "
    "large claims.",
)
TRACE = 1e-12
"""A total that passes the threshold by less than this share of it does so by rounding."""


@dataclass(frozen=True)
class Split:
    """What a line asks of its claims."""

    threshold: float | None = None
    covers: tuple[Cover, ...] = ()


class Splitter:
    """Of one line."""

    def __init__(self, grid: Grid, line: int, split: Split, used: Mask) -> None:
        moves = grid.moves
        self.grid, self.line, self.threshold, self.layers = grid, line, split.threshold or np.inf, None
        own = used & (moves.line == line)
        if split.covers:
            try:
                self.layers = layers_of(grid, split.covers, moves.timing.origin.distinct(own))
            except InputError as error:
                raise InputError(f"line {moves.lines[line]}: {error}") from None
        self._restated = restatements(grid, self.layers) if self.layers else {}
        retentions = self.layers.retention[self.layers.share > 0] if self.layers else np.zeros(0)
        self._floor = retentions.min(initial=self.threshold)
        self._nameless = np.flatnonzero(own & (moves.claim == 0))
        self._sums: dict[tuple[str, str], Array] = defaultdict(lambda: np.zeros(grid.shape[1:]))
        """Increments, by layer and measure."""
        self._sizes: dict[str, list[tuple[np.ndarray, Array]]] = defaultdict(lambda: [(np.zeros(0, int), np.zeros(0))])

    def add(self, claims: Histories, totals: Mapping[str, Array]) -> None:
        """Only entries above the lowest bound, and those that fall back from it, can change a layer."""
        size, every = self.grid.shape[1] * self.grid.shape[2], claims.entries
        high = np.maximum(totals["paid"], totals["incurred"]) - np.minimum(totals["recovered"], 0) > self._floor
        high &= every.cells // size == self.line
        kept = high | every.before(high)
        entries = replace(every.only(kept), cells=every.cells[kept] - self.line * size)
        paid, incurred, recovered = (totals[key][kept] for key in ("paid", "incurred", "recovered"))
        for key, total in (("paid", paid), ("incurred", incurred)):
            large = total > self.threshold * (1 + TRACE)
            entries.add(self._sums["excess", key], np.where(large, total - self.threshold, 0))
            entries.add(self._sums["large", key], large)
            now = large & ~entries.goes_on
            self._sizes[key].append((entries.cells[now] // self.grid.shape[2], total[now]))
        if not self.layers:
            return
        days = np.where(claims.days <= self.grid.ends[-1], self.grid.moves.timing.origin.days[claims.rows], 1 << 30)
        months = months_of(self.grid, claims.by_claim(np.minimum, days)[entries.claims])
        for terms, by_month in {"": self.layers, **self._restated}.items():
            layers = by_month.of(months)
            for name, cap in (("ceded", np.inf), ("ceded capped", self.threshold)):
                for key, states in _ceded(layers, np.minimum(paid, cap), np.minimum(incurred, cap), recovered).items():
                    entries.add(self._sums[name + terms, key], states)

    def _findings(self) -> Iterator[Finding]:
        """Small sums that are booked in bulk are no large claims."""
        moves, rows = self.grid.moves, self._nameless
        paid = moves.paid[rows]
        if max(paid.sum(), 0 if moves.case is None else (paid + moves.case[rows]).sum()) > self._floor:
            yield NAMELESS(count=len(rows), amount=float(paid.sum()))

    def gross(self, claims: Claims) -> Claims:
        claims = replace(claims, findings=(*claims.findings, *self._findings()))
        if np.isinf(self.threshold):
            return claims
        basis, paid = "incurred" if claims.incurred else "paid", claims.paid
        count = paid.with_values(np.where(paid.known, self._totals("large", claims)[basis], np.nan))
        rows, amounts = (np.concatenate(column) for column in zip(*self._sizes[basis], strict=True))
        order = np.lexsort((rows, -amounts))
        sizes = Sizes(tuple(paid.origins[row] for row in rows[order]), tuple(amounts[order].tolist()))
        excess = Claims(paid, measures={"reported": count}, sizes=sizes)
        return replace(claims, parts=_parts(claims, self._totals("excess", claims), excess))

    def net(self, gross: Claims) -> Claims | None:
        if not self.layers:
            return None
        return replace(self._net(gross, ""), restated={terms: self._net(gross, terms) for terms in self._restated})

    def _net(self, gross: Claims, terms: str) -> Claims:
        """On the terms that begin with that origin or, without one, each origin on its own."""
        ceded, below = (self._totals(name + terms, gross) for name in ("ceded", "ceded capped"))
        excess = self._totals("excess", gross)
        net = {key: _less(whole, ceded[key]) for key, whole in _amounts(gross).items()}
        kept = Claims(net["paid"], net.get("incurred"))
        above = {key: excess[key] - ceded[key] + below[key] for key in ceded}
        parts = _parts(kept, above, gross.parts["excess"]) if gross.parts else {}
        return replace(kept, parts=parts, measures={"recovered": net["recovered"]} if "recovered" in net else {})

    def _totals(self, name: str, claims: Claims) -> dict[str, Array]:
        width = claims.paid.shape[1]
        return {key: self._sums[name, key].cumsum(axis=1)[:, :width] for key in _amounts(claims)}


def _parts(whole: Claims, above: Mapping[str, Array], excess: Claims) -> dict[str, Claims]:
    """`excess` has that part's counts and sizes, and is given the amounts `above`."""
    capped = Claims(_less(whole.paid, above["paid"]), whole.incurred and _less(whole.incurred, above["incurred"]))
    incurred = whole.incurred and capped.incurred and _less(whole.incurred, capped.incurred.values)
    return {"capped": capped, "excess": replace(excess, paid=_less(whole.paid, capped.paid.values), incurred=incurred)}


def _ceded(layers: Layers, paid: Array, incurred: Array, recovered: Array) -> dict[str, Array]:
    gross, after = layers.ceded(paid), layers.ceded(paid - recovered)
    return {"paid": gross, "incurred": gross + (layers.ceded(incurred - recovered) - after), "recovered": gross - after}


def _amounts(claims: Claims) -> dict[str, Triangle]:
    every = {"paid": claims.paid, "incurred": claims.incurred, "recovered": claims.measures.get("recovered")}
    return {key: triangle for key, triangle in every.items() if triangle}


def _less(whole: Triangle, part: Array) -> Triangle:
    return whole.with_values(rounded(whole.values - part, whole.values))
