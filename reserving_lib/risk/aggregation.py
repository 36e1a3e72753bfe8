"""Joins the distributions of several lines into the portfolio's."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..findings import InputError
from ..methods.estimate import Sample
from ..triangle import Array, divide

TOLERANCE = 1e-9


def check_correlation(matrix: Array, names: Sequence[str]) -> None:
    for i, j in np.argwhere(np.abs(matrix) > 1):
        raise InputError(f"the correlation of {names[i]} and {names[j]} is {matrix[i, j]:g}, outside -1 to 1.")
    for i in np.flatnonzero(np.diag(matrix) != 1).tolist():
        raise InputError(f"the correlation of {names[i]} with itself must be 1, but is {matrix[i, i]:g}.")
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > TOLERANCE):
        raise InputError(
            f"the correlation matrix is not symmetric: {names[i]} and {names[j]} have both {matrix[i, j]:g} and "
            f"{matrix[j, i]:g}."
        )
    if (least := np.linalg.eigvalsh(matrix)[0]) < -TOLERANCE:
        raise InputError(
            f"the correlations contradict each other: the matrix is not positive semi-definite (its smallest "
            f"eigenvalue is {least:.3g}). Move the strongest ones towards zero."
        )


def repaired(matrix: Array) -> Array:
    """A valid matrix near one estimated pair by pair: negative eigenvalues are set to zero and the diagonal to 1."""
    valid = _power(matrix, 1)
    return valid / np.sqrt(np.outer(np.diag(valid), np.diag(valid)))


def joint_ranks(correlation: Array, simulations: int, seed: int) -> NDArray[np.intp]:
    """Ranks by line and simulation from a Gaussian copula, with its sampling error removed (Iman and Conover 1982)."""
    scores = np.random.default_rng([seed, len(correlation)]).standard_normal((len(correlation), simulations))
    if simulations > 2 * len(correlation):
        scores = _power(np.atleast_2d(np.cov(scores)), -0.5) @ scores
    return (_power(correlation, 0.5) @ scores).argsort(axis=1).argsort(axis=1)


def joined(samples: Sequence[Sample], ranks: NDArray[np.intp]) -> Array:
    """Each line's outcomes in the order of its ranks. The columns add up to the portfolio's outcomes."""
    count, rows = ranks.shape[1], []
    for sample, rank in zip(samples, ranks, strict=True):
        ordered = np.sort(sample.values)
        if len(ordered) != count:
            positions = (np.arange(count) + 0.5) / count * (len(ordered) - 1)
            ordered = Sample(np.interp(positions, np.arange(len(ordered)), ordered)).centred(sample.mean).values
        rows.append(ordered[rank])
    return np.array(rows)


def variance_shares(outcomes: Array) -> Array:
    """Cov(line, total) / Var(total): each line's share of the portfolio's risk. The shares add up to 1."""
    centred = outcomes - outcomes.mean(axis=1, keepdims=True)
    covariances = (centred * centred.sum(axis=0)).sum(axis=1)
    return divide(covariances, covariances.sum(), 1 / len(outcomes))


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    keep = values > TOLERANCE
    return (vectors[:, keep] * values[keep] ** exponent) @ vectors[:, keep].T
