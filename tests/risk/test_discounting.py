import numpy as np
import pytest
from pytest import approx
from support import polish_curve, reference

from reserving_lib import InputError, bornhuetter_ferguson, cape_cod, chain_ladder
from reserving_lib.risk.discounting import Curve, payment_times
from reserving_lib.risk.ranges import from_moments


@reference("discount.factors")
def test_discount_factors(case):
    case.check(polish_curve().factors(np.arange(1, 10)))


@reference("discount.*.cash_flows")
def test_cash_flows(case):
    case.check(chain_ladder(case.triangle).cash_flows)


@reference("discount.*.year_end", "discount.*.mid_year_interpolated")
def test_present_values(case):
    paid, premium = case.triangle, 5 * case.triangle.values[:, 0]
    fits = {
        "chain_ladder": chain_ladder(paid),
        "bornhuetter_ferguson": bornhuetter_ferguson(paid, premium, 0.75),
        "cape_cod": cape_cod(paid, premium),
    }
    times = payment_times(9, 1, "period_end" if case.last == "year_end" else "mid_period")
    case.check(fits[case.id.split(".")[2]].cash_flows @ polish_curve().factors(times))


def test_a_short_curve_continues_its_last_forward_rate():
    forward = 1.03**2 / 1.02
    assert Curve([1, 2], [0.02, 0.03]).factors([4]) == approx([1.03**-2 * forward**-2])


def test_quarters_are_discounted_as_quarters():
    assert payment_times(3, 4) == approx([0.125, 0.375, 0.625])


@pytest.mark.parametrize(("maturities", "rates"), [([2, 1], [0.1, 0.1]), ([1], [-1]), ([1, 2], [0.1]), ([], [])])
def test_an_impossible_curve_is_refused(maturities, rates):
    with pytest.raises(InputError, match="curve"):
        Curve(maturities, rates)


def test_a_range_from_two_moments():
    # Log-normal: sigma² = ln 1.04, so the 95% quantile is 100 exp(1.644854 sigma − sigma² / 2).
    assert from_moments(100, 20).quantile(0.95) == approx(135.817, abs=0.001)
    assert from_moments(-100, 20).quantile(0.95) == approx(-100 + 1.644854 * 20)
