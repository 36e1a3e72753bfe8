import pytest
from hypothesis import given
from pytest import approx
from support import SEEDED, assert_figure_or_reason, awkward, reference, triangle, triangles, typed

from reserving_lib import NotApplicable, Triangle, fit_pattern, mack
from reserving_lib.methods.tails import constant_tail, curve_tail


@reference("mack.*")
def test_published_figures(case):
    paid = case.triangle
    average = {"alpha 0": "simple", "alpha 1": "volume", "alpha 2": "regression"}[case.options[:7]]
    rule = "log_linear" if "last sigma by log-linear" in case.options else "mack"
    pattern = fit_pattern(paid, average=average, last_sigma=rule)
    if ".tail." in case.id:
        pattern = pattern.with_tail(constant_tail(1.05, sigma=71, standard_error=0.02))
    elif "tail" in case.last:
        pattern = pattern.with_tail(
            constant_tail(1.05) if case.last == "tail_105" else curve_tail(pattern, "exponential")
        )
    fit = mack(paid, pattern=pattern)
    errors = [error for origin, error in zip(paid.origins, fit.errors, strict=True) if origin != "2004Q1"]
    figures = {
        "sigma": pattern.sigma,
        "factors": pattern.factors,
        "se": errors if "left out" in case.fields["quantity"] else fit.errors,
        "loglinear_se": fit.errors[1:],
        "mack_se": fit.errors[1:],
        "total_se": fit.standard_error,
        "split": [fit.process_error, fit.parameter_error],
        "total": [fit.reserve, fit.standard_error],
    }
    case.check(figures.get(case.last, [pattern.tail.factor, fit.reserve, fit.standard_error]))


def test_more_origins_than_ages():
    assert mack(Triangle.from_array(triangle("raa").values[:, :6])).standard_error == approx(23_940, abs=0.5)


def test_an_error_that_cannot_be_estimated_is_absent_with_a_reason():
    with pytest.raises(NotApplicable, match="two link ratios"):
        mack(typed("100 150 / 100"))


def test_an_exclusion_reaches_the_error():
    # Ratios 1.5 and 2.5 remain: f = 2, sigma² = 100 × 0.25 × 2 = 50, error² = 50 × 100 + 100² × 50 / 200.
    paid = typed("100 150 / 100 250 / 100 900 / 100")
    fit = mack(paid, pattern=fit_pattern(paid, exclude=[(3, 1)]))
    assert (fit.reserve, fit.standard_error**2) == approx((100, 7500))


@awkward
def test_awkward_triangles(paid):
    for options in ({}, {"average": "simple", "tail": 1.05}, {"average": "regression", "last_sigma": "log_linear"}):
        assert_figure_or_reason(lambda o: mack(paid, pattern=fit_pattern(paid, **o)), options)


@SEEDED
@given(triangles())
def test_the_error_scales_with_the_triangle_and_splits_in_two(paid):
    if fit := assert_figure_or_reason(mack, paid):
        assert mack(paid.with_values(paid.values * 1024)).standard_error == approx(1024 * fit.standard_error)
        assert fit.process_errors**2 + fit.parameter_errors**2 == approx(fit.errors**2)
