"""Slopes of a line through the origin, by least squares and by three methods that resist outliers.

Points lie on the last axis. Any axes before it hold separate samples, which are fitted together.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np

from ..findings import InputError
from ..triangle import Array, divide

Regression = Literal["least_squares", "huber", "bisquare", "lts"] | Callable[[Array, Array], float]

HUBER, BISQUARE = 1.345, 4.685
"""The usual tuning constants, which keep 95% of the efficiency of least squares on normal noise."""
COVERAGE = 0.75
"""The share of the points that least trimmed squares keeps."""
NORMAL_MAD = 0.6744897501960817
ITERATIONS = 200
SEARCH_CELLS = 2**16
"""Least trimmed squares tries as many starting slopes as fit in this many residuals, and at least five."""


def slopes(x: Array, y: Array, regression: Regression, *, tolerance: float = 1e-10) -> Array:
    """The slope of each sample. An iteration ends once its slope moves by no more than `tolerance`."""
    if callable(regression):
        found = [regression(*sample) for sample in zip(np.atleast_2d(x), np.atleast_2d(y), strict=True)]
        if not np.isfinite(found).all():
            raise InputError("The regression must return a finite slope.")
        return np.reshape(found, x.shape[:-1])
    if regression not in _FITS:
        raise InputError(f"The regression {regression!r} is not one of: {', '.join(_FITS)}.")
    return _FITS[regression](np.atleast_2d(x), np.atleast_2d(y), tolerance).reshape(x.shape[:-1])


def _least_squares(x: Array, y: Array, tolerance: float = 0.0) -> Array:
    """Σ x y / Σ x²"""
    return divide((x * y).sum(axis=-1), (x * x).sum(axis=-1), 0.0)


def _huber(x: Array, y: Array, tolerance: float) -> Array:
    """Weights min(1, c s / |r|), from the least-squares slope on; s is the scale of the residuals r."""

    def weigh(sizes: Array) -> Array:
        limit = HUBER * _scale(sizes)
        return limit / np.maximum(sizes, limit)

    return _reweighted(x, y, _least_squares(x, y), weigh, tolerance)


def _bisquare(x: Array, y: Array, tolerance: float) -> Array:
    """Weights (1 − (r / c s)²)², and 0 beyond c s. There can be several solutions, so it starts from Huber's."""

    def weigh(sizes: Array) -> Array:
        limit = BISQUARE * _scale(sizes)
        return (1 - (np.minimum(sizes, limit) / limit) ** 2) ** 2

    return _reweighted(x, y, _huber(x, y, tolerance), weigh, tolerance)


def _trimmed(x: Array, y: Array, tolerance: float) -> Array:
    """The slope with the least sum of the smallest squared residuals (Rousseeuw and Van Driessen 2006).

    Refitting to the closest points never raises that sum. It starts from the slopes through single points, evenly
    spaced by rank, and the best end wins. One sample of up to 256 points starts from every point.
    """
    points = x.shape[1]
    kept, starts = int(np.ceil(COVERAGE * points)), min(max(SEARCH_CELLS // x.size, 5), points)

    def weigh(sizes: Array) -> Array:
        """1 for the closest points. Those that tie at the cut share the places that are left."""
        cut = np.partition(sizes, kept - 1)[:, kept - 1, None]
        inside, tied = sizes < cut, sizes == cut
        return inside + tied * ((kept - inside.sum(axis=1)) / tied.sum(axis=1))[:, None]

    ranks = ((np.arange(starts) + 0.5) * points / starts).astype(int)
    ends = np.sort(divide(y, x, 0.0))[:, ranks].ravel()
    x, y = np.repeat(x, starts, axis=0), np.repeat(y, starts, axis=0)
    ends = _reweighted(x, y, ends, weigh, tolerance)
    sums = np.partition((y - ends[:, None] * x) ** 2, kept - 1)[:, :kept].sum(axis=1)
    return ends.reshape(-1, starts)[np.arange(len(ends) // starts), sums.reshape(-1, starts).argmin(axis=1)]


def _reweighted(x: Array, y: Array, start: Array, weigh: Callable[[Array], Array], tolerance: float) -> Array:
    """Repeat weighted least squares, with weights from the sizes of the last residuals."""
    slope, moving = start.copy(), np.arange(len(start))
    for _ in range(ITERATIONS):
        weighted = weigh(np.abs(y - slope[moving, None] * x)) * x
        change = divide((weighted * y).sum(axis=1), (weighted * x).sum(axis=1)) - slope[moving]
        change[np.isnan(change)] = 0.0  # only points at x = 0 have weight, and they fit every slope
        slope[moving] += change
        if not (still := np.abs(change) > tolerance).any():
            break
        moving, x, y = moving[still], x[still], y[still]
    return slope


def _scale(sizes: Array) -> Array:
    """The median size of a residual, as a standard deviation. It stays above 0 where most points fit exactly."""
    return np.maximum(np.median(sizes, axis=1, keepdims=True) / NORMAL_MAD, 1e-100)


_FITS = {"least_squares": _least_squares, "huber": _huber, "bisquare": _bisquare, "lts": _trimmed}
