"""Judgement on incurred claims reaches the booked figure whatever the payments are, and that figure is a number."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support import typed, write_config

import reserving_lib as rl
from reserving_lib.methods.pattern import Tail
from reserving_lib.valuation.book import Book
from reserving_lib.valuation.booking import booked
from reserving_lib.valuation.methods import central
from reserving_lib.valuation.parts import part_settings
from reserving_lib.valuation.timing import fitted_to_incurred

LATE = {
    "paid": typed("0 100 200 200 / 0 100 200 / 0 100 / 0"),
    "incurred": typed("100 200 200 200 / 50 200 200 / 100 200 / 100"),
    "incurred_factors": {"exclude": [{"origin": 2013, "step": 1}]},
    "booked": [{"method": "chain_ladder_incurred"}],
}


def test_an_incurred_exclusion_holds_at_a_step_before_anything_is_paid(tmp_path):
    config = write_config(tmp_path, {"A": LATE})
    line = Book(config).line()
    for then in (line.earlier(1), Book(config, date="2014-12-31").line()):
        assert then.incurred_pattern.factors[0] == approx(200 / 100)
    split = replace(line.claims, parts={"excess": line.claims})
    assert part_settings(split, line.settings, "excess").incurred_factors == line.settings.incurred_factors


def test_an_incurred_tail_of_next_to_nothing_leaves_the_timing():
    paid, incurred = (rl.fit_pattern(typed(text)) for text in ("50 100 / 50", "100 100 / 100"))
    timed = fitted_to_incurred(paid, incurred.with_tail(Tail(1 + 1e-14)), own_timing=True)
    assert timed.timing == approx(paid.timing)


def test_a_figure_that_is_no_number_is_never_booked(tmp_path, monkeypatch):
    line = Book(write_config(tmp_path, {"A": LATE})).line()
    fit = central(line, "chain_ladder_incurred")
    broken = replace(fit, payments=fit.payments * np.array([[1], [1], [np.nan], [1]]))
    monkeypatch.setattr("reserving_lib.valuation.selection.central", lambda line, method: broken)
    with pytest.raises(rl.NotApplicable, match="no figure for origin 2014"):
        booked(line)


def test_the_rows_of_the_booked_table_add_up_with_reserves_valued_elsewhere(tmp_path):
    keys = LATE | {"other_reserves": [{"name": "Annuities", "amount": 50, "reason": "The life actuary's"}]}
    fit = booked(Book(write_config(tmp_path, {"A": keys})).line())
    assert fit.to_frame()["reserve"].to_dict() == approx({2012: 0, 2013: 0, 2014: 100, 2015: 200, "Annuities": 50})
    assert str(fit).splitlines()[7].split() == ["Total", "500", "850", "350"]


def test_premium_with_the_sign_of_a_credit_is_a_warning():
    (found,) = rl.bornhuetter_ferguson(typed("50 100 / 50"), [-200, -200], 0.5).findings
    assert (found.severity, found.values) == ("warning", {"amount": -400})
