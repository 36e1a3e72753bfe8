import numpy as np
import pytest
from pytest import approx
from support import assert_figure_or_reason, awkward, reference, triangle, typed

from reserving_lib import NotApplicable, Triangle, fit_pattern, mack
from reserving_lib.methods.tails import curve_tail, sherman_boor


@reference("tail.sherman_boor.*")
def test_sherman_boor(case):
    cut, steps = (4, 12) if "cz" in case.id else (0, 5)
    case.check(sherman_boor(*(one.earlier(cut) for one in case.triangles), steps=steps))


def pattern_of(factors):
    return fit_pattern(Triangle.from_array([np.cumprod([1, *factors])]))


def test_an_inverse_power_curve_is_continued():
    # f(k) = 1 + 1 / k²: the next two factors are 1 + 1/16 and 1 + 1/25.
    tail = curve_tail(pattern_of([2, 1.25, 1 + 1 / 9]), "inverse_power", periods=2)
    assert tail.factor == approx(1.105)
    assert tail.shares == approx([0.0625 / 0.105, 0.0425 / 0.105])
    assert [finding.code for finding in tail.findings] == ["heavy_tail"]


def test_a_curve_can_leave_out_the_first_steps():
    assert curve_tail(pattern_of([9, 1.4, 1.2, 1.1]), "exponential", periods=1, from_step=2).factor == approx(1.05)


@pytest.mark.parametrize(("factors", "reason"), [([1.1, 1.2, 1.3], "do not decay"), ([1.5, 1, 0.9], "two factors")])
def test_a_curve_that_does_not_fit_says_why(factors, reason):
    with pytest.raises(NotApplicable, match=reason):
        curve_tail(pattern_of(factors), "exponential")


def test_sherman_boor_needs_case_reserves_that_fall():
    with pytest.raises(NotApplicable, match="fall"):
        sherman_boor(triangle("gtpl_paid"), triangle("gtpl_incurred_as_printed"))
    with pytest.raises(NotApplicable, match="same origins"):
        sherman_boor(triangle("gtpl_paid"), typed("1 2 / 1"))


@awkward
@pytest.mark.parametrize("curve", ["exponential", "inverse_power"])
def test_awkward_triangles(paid, curve):
    assert_figure_or_reason(lambda: mack(paid, pattern=fit_pattern(paid, tail=curve_tail(fit_pattern(paid), curve))))
