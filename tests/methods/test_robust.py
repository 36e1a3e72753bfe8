from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares
from scipy.stats import norm
from support import triangle

from reserving_lib import InputError, munich
from reserving_lib.methods.robust import slopes

ROBUST = ["huber", "bisquare", "lts"]


def sample(seed, size=40):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(size)
    return x, 0.5 * x + 0.3 * rng.standard_t(2, size)


def test_least_squares_by_hand():
    assert slopes(np.array([1.0, 2.0]), np.array([1.0, 7.0]), "least_squares") == approx(3)


def test_huber_matches_scipy_at_its_own_scale():
    x, y = sample(0)
    slope = slopes(x, y, "huber")
    scale = np.median(np.abs(y - slope * x)) / norm.ppf(0.75)
    peer = least_squares(lambda b: y - b * x, [0.0], loss="huber", f_scale=1.345 * scale, ftol=1e-15, gtol=1e-15)
    assert slope == approx(peer.x[0], abs=1e-6)


def test_bisquare_minimises_tukeys_loss():
    x, y = sample(1)
    slope, grid = slopes(x, y, "bisquare"), np.linspace(-1, 2, 30_001)
    u = (y - grid[:, None] * x) / (4.685 * np.median(np.abs(y - slope * x)) / norm.ppf(0.75))
    assert slope == approx(grid[(1 - (1 - np.minimum(u**2, 1)) ** 3).sum(axis=1).argmin()], abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_trimmed_squares_finds_the_best_of_all_subsets(seed):
    x, y = sample(seed, 12)
    subsets = np.array(list(combinations(range(12), 9)))
    xy, xx, yy = ((a * b)[subsets].sum(axis=1) for a, b in [(x, y), (x, x), (y, y)])
    assert slopes(x, y, "lts") == approx((xy / xx)[(yy - xy**2 / xx).argmin()])


@pytest.mark.parametrize("regression", ROBUST)
def test_an_outlier_does_not_move_an_exact_line(regression):
    x = np.arange(-5.0, 6.0)
    assert slopes(x, np.where(x == 2, 90, 0.5 * x), regression) == approx(0.5, abs=1e-8)
    assert slopes(x, 0 * x, regression) == 0


@pytest.mark.parametrize("regression", ["least_squares", *ROBUST, lambda x, y: y.sum()])
def test_samples_fitted_together_get_their_own_slopes(regression):
    x, y = np.stack([sample(seed) for seed in range(3)], axis=1)
    assert slopes(x, y, regression) == approx([float(slopes(*each, regression)) for each in zip(x, y, strict=True)])


@pytest.mark.parametrize("regression", ROBUST)
def test_munich_takes_a_regression_by_name(regression):
    fit = munich(triangle("cz_mtpl_paid"), triangle("cz_mtpl_incurred"), regression=regression)
    assert fit.paid.slope == slopes(*fit.paid.side.pairs, regression) != approx(0.392, abs=0.01)


def test_an_unknown_regression_is_refused():
    with pytest.raises(InputError, match="huber, bisquare, lts"):
        munich(triangle("quarg_mack_paid"), triangle("quarg_mack_incurred"), regression="median")
