import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from support import SEEDED, assert_figure_or_reason, awkward, polish_curve, reference, triangles, typed

from reserving_lib import InputError, benktander, bornhuetter_ferguson, cape_cod, chain_ladder, fit_pattern


@reference("bf.*", "capecod.*")
def test_the_polish_report(case):
    paid, premium = case.triangle, 5 * case.triangle.values[:, 0]
    fit = bornhuetter_ferguson(paid, premium, 0.75) if case.id.startswith("bf") else cape_cod(paid, premium)
    as_printed = fit.by_origin[1:] * polish_curve().factors(np.arange(1, 10))
    figures = {"reserve": fit.by_origin, "total": fit.reserve, "printed_one_factor": as_printed}
    case.check(fit.loss_ratio if "kappa" in case.last else figures[case.last])


def test_an_origin_without_claims_is_reserved_from_its_premium():
    paid = typed("100 150 165 / 100 150 / 0")
    assert bornhuetter_ferguson(paid, [200] * 3, 0.825).reserve == approx(80)
    # Benktander starts again from the ultimates 165 and 0 + 65.
    assert benktander(paid, [200] * 3, 0.825).by_origin == approx([0, 15, 65 * 0.65 / 1.65])


def test_nothing_is_developed_at_an_age_where_nothing_is_ever_paid():
    assert bornhuetter_ferguson(typed("0 50 100 / 0 40 / 0"), 100, 0.9).by_origin == approx([0, 45, 90])


def test_a_tail_lowers_the_share_developed():
    paid = typed("100 200 / 50")
    assert bornhuetter_ferguson(paid, 100, 1, pattern=fit_pattern(paid, tail=1.25)).by_origin == approx([20, 60])


@pytest.mark.parametrize(("premium", "message"), [([1, 2], "3 origins"), ([1, np.nan, 3], "Origin 2 has no premium")])
def test_premium_must_cover_every_origin(premium, message):
    with pytest.raises(InputError, match=message):
        cape_cod(typed("1 2 3 / 1 2 / 1"), premium)


@awkward
def test_awkward_triangles(paid):
    assert_figure_or_reason(cape_cod, paid, 1000)
    assert_figure_or_reason(benktander, paid, 1000, 0.7)


@SEEDED
@given(triangles(positive=True))
def test_with_the_chain_ladders_ultimates_as_premium_all_three_equal_it(paid):
    plain = chain_ladder(paid)
    for fit in (
        cape_cod(paid, plain.ultimate),
        *(m(paid, plain.ultimate, 1) for m in (bornhuetter_ferguson, benktander)),
    ):
        assert fit.payments == approx(plain.payments)
