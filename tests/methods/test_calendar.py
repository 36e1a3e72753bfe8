"""The methods on origins that are still running, on a short last diagonal, and with a part of an oldest origin."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from support import incurred_like, reference, triangle, typed

import reserving_lib as rl
from reserving_lib.dates import Calendar
from reserving_lib.methods.groups.credibility import credibility
from reserving_lib.methods.groups.multivariate import multivariate
from reserving_lib.methods.interpolation import interpolated
from reserving_lib.methods.regression.glm import glm, glm_bootstrap
from reserving_lib.methods.regression.lognormal import lognormal
from reserving_lib.methods.simulation.mack_bootstrap import mack_bootstrap
from reserving_lib.methods.simulation.munich_bootstrap import munich_bootstrap
from reserving_lib.risk.annual import Years
from reserving_lib.risk.one_year import merz_wuthrich, one_year_bootstrap

YEARS = Calendar(origin=12, step=12, first_age=12, now=12)
WHOLE = triangle("taylor_ashe")
HALF = replace(WHOLE, first_age=6)
# Whole factors of 2 and 1.25, so 40%, 80% and 100% are developed at 12, 24 and 36 months.
SHORT = typed("100 200 250 250 / 110 220 264 / 120 150 / 30", last_step=6)
NAN = np.nan


def codes(fit):
    return {finding.code: finding.severity for finding in fit.findings}


def shares_at(months, ages, shares, how="linear"):
    return interpolated(YEARS, ages, np.array(shares), months, how)


@reference("further.interpolate.linear", "further.interpolate.linear.first_year")
def test_linear_interpolation_matches_lossrx(case):
    to_ultimate = np.array([2.39, 1.404, 1.184, 1.085, 1.04, 1.02, 1.011, 1.006, 1.004, 1.002])
    months = [3, 6, 9] if case.last == "first_year" else [15, 18, 21, 27, 30, 33, 42, 117]
    case.check(1 / shares_at(months, range(12, 121, 12), 1 / to_ultimate))


@reference("further.interpolate.linear.printed")
def test_linear_interpolation_matches_friedland(case):
    case.check(shares_at([13, 14], [12, 15], [1 / 1.136, 1 / 1.016]))


@reference("further.interpolate.linear.exam")
def test_payments_between_two_interpolated_ages_match_the_exam(case):
    case.check(0.7 * 12e6 * 5 * np.diff(shares_at([15, 18], [12, 24], [1 / 5, 1 / 3.3]))[0])


@reference("further.interpolate.weibull", "further.interpolate.loglogistic")
def test_a_curve_is_given_back_from_three_of_its_points(case):
    shares = {
        "weibull": [0.0637742988, 0.2397100297, 0.4123749365],
        "loglogistic": [0.0474220002, 0.1941933401, 0.3341039013],
    }
    case.check(shares_at([3, 6, 9, 15, 18, 21, 30], [12, 24, 36], shares[case.last], case.last))


def test_a_curve_is_linear_where_a_share_reaches_one():
    assert shares_at([30, 40], [12, 24, 36], [0.4, 0.8, 1.0], "weibull") == approx([0.9, 1.0])


@reference("further.partial_year.*")
def test_the_czech_book_at_mid_year(case):
    fit = rl.chain_ladder(rl.Triangle.from_array(case.triangle.values, first_age=6))
    case.check(fit.by_origin if case.last == "reserve" else fit.square[:, -1])


def test_the_calendar_of_years_by_quarters():
    paid = typed("1 2 3 4 5 6 / 1 2", development="quarter", valuation_date=date(2025, 6, 30))
    assert (list(paid.months), list(paid.happened), paid.last_diagonal) == ([18, 6], [1, 0.5], 5)
    assert (paid.earlier(1).valuation_date, list(paid.earlier(1).happened)) == (date(2025, 3, 31), [1, 0.25])
    assert (paid.earlier(2).origins, paid.earlier(2).valuation_date) == (("1",), date(2024, 12, 31))
    yearly = paid.coarsened("year")
    assert_allclose(yearly.values, [[2, 6], [2, NAN]])
    assert (yearly.first_age, list(yearly.months)) == (6, [18, 6])


def test_the_calendar_of_a_short_last_diagonal():
    paid = replace(SHORT, valuation_date=date(2025, 6, 30))
    assert list(paid.latest_months) == [42, 30, 18, 6]
    assert (paid.earlier(1).valuation_date, paid.earlier(1).shape) == (date(2024, 12, 31), (3, 3))
    assert (paid.diagonals_back(6), paid.diagonals_back(18)) == (1, 2)
    with pytest.raises(rl.NotApplicable):
        paid.diagonals_back(12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grain": "quarter", "development": "year"}, "not one of: quarter, month"),
        ({"first_age": 13}, "from 1 to 12"),
        ({"first_age": 6, "last_step": 3}, "short last diagonal needs"),
    ],
)
def test_a_calendar_that_cannot_be_is_refused(options, message):
    with pytest.raises(rl.InputError, match=message):
        typed("1 2 / 1", **options)


def test_a_pattern_of_other_ages_is_refused():
    with pytest.raises(rl.InputError, match="another triangle"):
        rl.chain_ladder(HALF, pattern=rl.fit_pattern(WHOLE))


METHODS = {
    "mack": rl.mack,
    "munich": lambda paid: rl.munich(paid, incurred_like(paid)).paid,
    "glm": glm,
    "lognormal": lognormal,
    "multivariate": lambda paid: multivariate([paid, incurred_like(paid)]).lines[0],
    "credibility": lambda paid: credibility([paid, incurred_like(paid)]).segments[0],
    "bootstrap": lambda paid: rl.bootstrap(paid, simulations=200, by_period=True),
    "mack_bootstrap": lambda paid: mack_bootstrap(paid, simulations=200, by_period=True),
    "glm_bootstrap": lambda paid: glm_bootstrap(glm(paid), simulations=200, by_period=True),
    "munich_bootstrap": lambda paid: munich_bootstrap(paid, incurred_like(paid), simulations=200).paid,
}


@pytest.mark.parametrize("method", METHODS.values(), ids=list(METHODS))
def test_half_a_year_has_half_the_whole_years_ultimate_and_half_its_error(method):
    whole, half = method(WHOLE), method(HALF)
    scale = np.array([*[1] * 9, 0.5])
    assert half.ultimate == approx(whole.ultimate * scale)
    if whole.errors is not None:
        assert half.errors == approx(whole.errors * scale)
        assert np.linalg.norm(half.errors) < half.standard_error < whole.standard_error
    if getattr(half, "flows", None) is not None:
        assert half.flows.sum(axis=0) == approx(half.totals.values)


@pytest.mark.parametrize("method", [rl.mack, glm, lognormal, merz_wuthrich])
def test_the_totals_variance_is_a_quadratic_in_the_share_that_has_happened(method):
    """Var(rest + e × newest), whose e² term is the newest origin's own variance."""
    low, middle, high = (method(replace(HALF, earned=e)).standard_error ** 2 for e in (0.25, 0.5, 0.75))
    assert (low - 2 * middle + high) / (2 * 0.25**2) == approx(method(WHOLE).errors[-1] ** 2)


def test_the_one_year_simulation_follows_its_formula_at_mid_year():
    simulated = one_year_bootstrap(HALF, simulations=20_000)
    assert simulated.errors[-1] == approx(merz_wuthrich(WHOLE).errors[-1] / 2, rel=0.05)
    assert simulated.standard_error == approx(merz_wuthrich(HALF).standard_error, rel=0.05)
    assert abs(simulated.losses.mean) < 0.03 * simulated.standard_error


def test_methods_on_premium_take_what_has_been_earned():
    # A whole year is 10% paid at 6 months and 80% at 18, so the half that has happened is 20% paid.
    paid, premium = typed("100 800 1000 / 100 800 / 150", first_age=6), [1250, 1250, 625]
    assert rl.bornhuetter_ferguson(paid, premium, 0.8).by_origin == approx([0, 200, 400])
    assert rl.benktander(paid, premium, 0.8).by_origin[-1] == approx(550 * 0.8)
    assert rl.cape_cod(paid, premium).loss_ratio == approx(1950 / (1250 + 1000 + 125))
    assert rl.chain_ladder(paid).by_origin[-1] == approx(750 - 150)


def test_the_bootstrap_through_bornhuetter_ferguson_centres_on_it_at_mid_year():
    prior = np.array([*[5e6] * 9, 2.5e6])
    fit = mack_bootstrap(HALF, prior=prior, simulations=4000)
    assert fit.by_origin[-1] == approx(rl.bornhuetter_ferguson(HALF, prior, 1.0).by_origin[-1], rel=0.02)


def test_the_accidents_so_far_are_paid_sooner_than_the_whole_years():
    # In a year they are 15 months old on average: a quarter of the way from the whole year's 12 (80%) to its 24.
    assert rl.chain_ladder(typed("100 800 1000 / 100 800 / 100", first_age=6)).payments[-1] == approx([325, 75])


@pytest.mark.parametrize("months", [3, 9])
def test_the_newest_origins_error_is_that_of_simulated_outcomes(months):
    """Independent payments by accident month and month of development, whose outcome is known."""
    rng, lags, now = np.random.default_rng(months), np.arange(72), 96 + months
    means = 300 * np.exp(-lags / 9) / 9
    misses, errors = [], []
    for _ in range(150):
        paid = np.zeros((9, now + 72))
        for month, payments in enumerate(rng.gamma(means, 10, (now, 72))):
            paid[month // 12, month : month + 72] += payments
        totals = paid.cumsum(axis=1)
        fit = rl.mack(
            rl.Triangle.from_array([totals[i, 12 * i + 2 : now : 3] for i in range(9)], development="quarter")
        )
        misses.append(totals[-1, -1] - fit.ultimate[-1])
        errors.append(fit.errors[-1])
    assert 0.85 < np.linalg.norm(errors) / np.linalg.norm(misses) < 1.35


def test_a_short_last_diagonal_is_interpolated():
    # At 30, 18 and 6 months, 90%, 60% and 20% are developed.
    fit = rl.chain_ladder(SHORT)
    assert fit.ultimate == approx([250, 264 / 0.9, 250, 150])
    assert fit.payments[2, :2] == approx([250 * 0.3, 250 * 0.1])
    assert codes(fit).items() >= {"interpolated": "note", "newest_interpolated": "warning"}.items()
    assert rl.bornhuetter_ferguson(SHORT, [300, 300, 300, 150], 1.0).by_origin == approx([0, 30, 120, 120])
    assert rl.cape_cod(SHORT, [300, 300, 300, 150]).loss_ratio == approx(694 / (300 + 270 + 180 + 30))


def test_on_a_short_last_diagonal_a_tail_begins_at_the_last_whole_age():
    fit = rl.chain_ladder(SHORT, pattern=rl.fit_pattern(SHORT, tail=1.1))
    assert fit.by_origin[0] == approx(250 * 1.1 / 1.05 - 250)


def test_the_error_on_a_short_last_diagonal_lies_half_way_between_two_year_ends():
    """Each origin stands exactly where last December's chain ladder expected it to by June."""
    december = rl.mack(WHOLE)
    values = np.pad(WHOLE.values, (0, 1), constant_values=NAN)
    rows = np.arange(10)
    values[rows, WHOLE.ages + 1] = (WHOLE.latest + december.square[rows, np.minimum(WHOLE.ages + 1, 9)]) / 2
    values[10, 0] = 100_000
    june = rl.mack(rl.Triangle.from_array(values, last_step=6))
    assert june.ultimate[:10] == approx(december.ultimate)
    # The second origin has only the last step to cross: half of its chance, and half of its factor's error.
    assert june.process_errors[1] == approx(december.process_errors[1] / np.sqrt(2))
    assert june.parameter_errors[1] == approx(december.parameter_errors[1] / 2)
    year = merz_wuthrich(june.triangle)
    assert year.errors[1] == approx(june.errors[1])
    assert (year.errors[2:] < june.errors[2:]).all()


@pytest.mark.parametrize("name", [*list(METHODS)[1:], "one_year"])
def test_other_methods_say_that_they_need_whole_diagonals(name):
    with pytest.raises(rl.NotApplicable, match="needs whole diagonals"):
        (METHODS | {"one_year": one_year_bootstrap})[name](SHORT)


def test_a_part_of_an_origin_stays_out_of_the_averages():
    paid = replace(typed("10 45 50 50 / 40 90 100 / 40 90 / 40"), part_oldest="1")
    for fit in (rl.chain_ladder(paid), glm(paid)):
        assert fit.by_origin == approx([0, 0, 10, 60])
    assert codes(rl.chain_ladder(paid))["part_origin"] == "note"


def test_a_step_that_only_the_part_has_is_a_warning_until_it_is_selected():
    paid = replace(typed("10 45 50 / 40 90 / 40"), part_oldest="1")
    assert codes(rl.chain_ladder(paid))["part_origin_used"] == "warning"
    assert "part_origin_used" not in codes(rl.fit_pattern(paid, select={2: 1.05}))


def test_whole_years_leave_out_every_part_of_one():
    by_quarter = typed("1 2 3 4 5 6 7 8 9 10 / 1 2 3 4 5 6 / 1 2", development="quarter")
    years = Years.of([by_quarter])
    assert_allclose(years.table(by_quarter), [[4, 8, 10], [4, 6, NAN], [2, NAN, NAN]])
    assert_allclose(years.whole([by_quarter]), [[4, 8], [4, NAN]])
    at_june = by_quarter.coarsened("year")
    assert_allclose(Years.of([at_june]).table(at_june), [[2, 6, 10], [2, 6, NAN], [2, NAN, NAN]])
    assert_allclose(Years.of([at_june]).whole([at_june]), [[6, 10], [6, NAN]])
    assert_allclose(Years.of([SHORT]).whole([SHORT]), SHORT.earlier(1).values)
    part = replace(WHOLE, part_oldest=WHOLE.origins[0])
    assert_allclose(Years.of([part]).whole([part]), WHOLE.values[1:, :-1])


def test_quarters_make_up_the_years_of_the_yearly_line_beside_them():
    day = {"valuation_date": date(2025, 6, 30)}
    yearly = typed("1 2 3 4 5 6 / 1 2", development="quarter", **day)
    quarterly = rl.Triangle.from_array([[1] * (6 - row) for row in range(6)], grain="quarter", **day)
    assert Years.of([quarterly]).labels == ["2023/24", "2024/25"]
    for years in (Years.of([yearly, quarterly]), Years.of([quarterly], year_end=12)):
        assert years.labels == ["2024", "2025"]
        assert_allclose(years.table(quarterly), [[4, 4], [2, NAN]])


def test_a_tail_that_ends_before_its_origin_does_still_gives_the_share_that_has_happened():
    paid = rl.Triangle.from_array([[50, 150]], development="quarter")
    assert rl.chain_ladder(paid, pattern=rl.fit_pattern(paid, tail=4)).ultimate == approx([0.5 * 150 * 4])
