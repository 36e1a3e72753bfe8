"""A distribution for a reserve of which only the mean and the standard error are known."""

from __future__ import annotations

from functools import cache
from statistics import NormalDist

import numpy as np

from ..methods.estimate import Sample
from ..triangle import Array

POINTS = 20_001


@cache
def _normal_scores() -> Array:
    """Normal quantiles at equal steps of probability, with both ends pulled in by half a step."""
    levels = np.clip(np.linspace(0, 1, POINTS), 0.5 / POINTS, 1 - 0.5 / POINTS)
    return np.array([NormalDist().inv_cdf(level) for level in levels])


def from_moments(mean: float, standard_error: float) -> Sample:
    """Log-normal, as Mack (1994) suggests; normal where the mean is not positive or is below its error."""
    if mean <= 0 or standard_error > mean:
        return Sample(mean + standard_error * _normal_scores())
    variance = np.log1p((standard_error / mean) ** 2)
    return Sample(mean * np.exp(np.sqrt(variance) * _normal_scores() - variance / 2))
