from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from support import SEEDED, awkward, reference, triangle, triangles, typed

from reserving_lib import InputError, NotApplicable, Triangle, chain_ladder, fit_pattern, mack
from reserving_lib.risk.one_year import merz_wuthrich, one_year_bootstrap

OPTIONS = [{}, {"average": "simple", "tail": 1.05}, {"average": "regression", "latest": 5, "select": {1: 3.0}}]


@reference("cdr.*")
def test_published_figures(case):
    fit = merz_wuthrich(case.triangle)
    case.check(fit.errors if case.last == "se" else fit.standard_error)


@pytest.mark.parametrize(("grain", "diagonals"), [("year", 1), ("quarter", 4), ("month", 12)])
@pytest.mark.parametrize("average", ["volume", "simple"])
def test_the_formula_is_the_chain_ladder_refitted_twelve_months_on(grain, diagonals, average):
    """Move each new link ratio a little, reserve again with `fit_pattern`, and add up the variances."""
    paid = Triangle.from_array(triangle("cz_mtpl_paid").values[12:, :14], grain=grain)
    options = {"average": average, "exclude": [(2, 1), (5, 3)]}
    pattern = fit_pattern(paid, **options)
    later = np.where(paid.diagonals <= paid.last_diagonal + diagonals, pattern.project(), np.nan)

    def ultimates(values):
        closing = paid.with_values(values)
        return chain_ladder(closing, pattern=fit_pattern(closing, **options)).ultimate

    opening, moves = ultimates(later), np.zeros((paid.shape[0], *pattern.used.shape))
    for row, k in np.argwhere(paid.future[:, 1:] & ~np.isnan(later[:, 1:])):
        moved = later.copy()
        moved[row, k + 1 :] *= 1 + 1e-6 / pattern.factors[k]
        moves[:, row, k] = (ultimates(moved) - opening) / 1e-6
    noise = pattern.sigma**2 / pattern.project()[:, :-1] ** pattern.exponent

    def error(move):
        return np.sqrt((move**2 * noise).sum() + move.sum(axis=0) ** 2 @ pattern.factor_variance)

    fit = merz_wuthrich(paid, pattern=pattern)
    assert fit.periods == diagonals
    assert fit.standard_error == approx(error(moves.sum(axis=0)), rel=1e-5)
    assert fit.errors == approx([error(move) for move in moves], rel=1e-5, abs=1e-6)


def test_the_tail_is_one_last_step():
    # Step 1 has sigma² = 50 and Var(f) = 0.25; the tail has sigma² = 4 and Var(f) = 0.01, as if from amounts of 400.
    # Origin 3 crosses step 1. Origins 1 and 2 cross the tail with 400 in all, so their ratios get half the weight
    # for the 200 that origin 3 brings to it: b = 1.25 C.
    paid = typed("100 150 / 100 250 / 100")
    pattern = fit_pattern(paid, tail=replace(fit_pattern(paid, tail=1.1).tail, sigma=2, standard_error=0.1))
    expected = 1.1**2 * (50 * 100 + 0.25 * 100**2) + 1.25**2 * (4 * 400 + 0.01 * 400**2)
    assert merz_wuthrich(paid, pattern=pattern).standard_error ** 2 == approx(expected)


@pytest.mark.parametrize("name", ["taylor_ashe", "merz_wuthrich_2008", "cz_mtpl_paid"])
@pytest.mark.parametrize("options", OPTIONS)
def test_the_bootstrap_agrees_with_the_formula(name, options):
    paid = triangle(name)
    pattern = fit_pattern(paid, **options)
    formula, fit = merz_wuthrich(paid, pattern=pattern), one_year_bootstrap(paid, pattern=pattern, simulations=20_000)
    assert fit.losses.mean == approx(0, abs=0.03 * formula.standard_error)
    assert fit.standard_error == approx(formula.standard_error, rel=0.02)
    assert fit.errors == approx(formula.errors, rel=0.04, abs=1e-6)


def test_the_bootstrap_to_the_end_of_development_is_macks():
    paid = triangle("taylor_ashe")
    assert one_year_bootstrap(paid, periods=10).standard_error == approx(mack(paid).standard_error, rel=0.025)


def test_the_seed_alone_decides():
    one, three = (one_year_bootstrap(triangle("raa"), seed=0, threads=threads) for threads in (1, 3))
    assert np.array_equal(one.losses.values, three.losses.values)


def test_a_horizon_of_nothing_is_refused():
    with pytest.raises(InputError, match="at least one period"):
        merz_wuthrich(triangle("raa"), periods=0)


def check(paid, **options):
    """Finite figures or a reason; and to the end of development, Mack's."""
    try:
        pattern = fit_pattern(paid, **options)
        whole, expected = merz_wuthrich(paid, pattern=pattern, periods=99), mack(paid, pattern=pattern)
        assert [whole.standard_error, *whole.errors] == approx([expected.standard_error, *expected.errors])
        for fit in (merz_wuthrich(paid, pattern=pattern), one_year_bootstrap(paid, pattern=pattern, simulations=50)):
            assert np.isfinite([fit.standard_error, *fit.errors]).all()
            assert all(finding.message for finding in fit.findings)
    except NotApplicable as error:
        assert len(str(error)) > 15


@awkward
def test_awkward_triangles(paid):
    for options in ({}, {"average": "simple", "tail": 1.05}, {"average": "regression", "latest": 3}):
        check(paid, **options)


@SEEDED
@given(triangles())
def test_any_triangle(paid):
    check(paid)
    check(Triangle.from_array(paid.values, grain="quarter"), tail=1.05)
