"""A distribution for a reserve of which only the mean and the standard error are known."""

from __future__ import annotations

import numpy as np

from ..methods.estimate import Sample, normal_scores


def from_moments(mean: float, standard_error: float) -> Sample:
    """Log-normal, as Mack (1994) suggests; normal where the mean is not positive or is below its error."""
    if mean <= 0 or standard_error > mean:
        return Sample(mean + standard_error * normal_scores())
    variance = np.log1p((standard_error / mean) ** 2)
    return Sample(mean * np.exp(np.sqrt(variance) * normal_scores() - variance / 2))
