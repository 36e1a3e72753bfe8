"""The table of methods, and rules on either side of their bounds. Each figure is worked out by hand."""

import numpy as np
import pytest
from counted_books import counted_config, with_counts
from numpy.testing import assert_allclose
from pytest import approx
from support import book_of, typed

from reserving_lib.config.schema import LineSettings
from reserving_lib.data.claims import Claims
from reserving_lib.methods.chain_ladder import chain_ladder
from reserving_lib.methods.factors import fit_pattern
from reserving_lib.risk.annual import Years
from reserving_lib.valuation.alike import same
from reserving_lib.valuation.book import Book
from reserving_lib.valuation.candidates import side_by_side
from reserving_lib.valuation.cautions import newest_unbooked, outside_methods
from reserving_lib.valuation.comparison import compared_methods
from reserving_lib.valuation.earlier import tails_cut_short
from reserving_lib.valuation.history.backtest import forecasts
from reserving_lib.valuation.history.run_off import run_off_methods
from reserving_lib.valuation.timing import paid_on
from reserving_lib.valuation.unused import unused_settings

NAN = np.nan
LADDERS = {"chain_ladder", "chain_ladder_incurred"}
PRICED = {"bornhuetter_ferguson", "cape_cod"}


def line_of(folder, paid, **keys):
    return book_of(folder, {"A": {"paid": paid, **keys}}).line()


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A line that has all that a single line's methods need."""
    triangles = [one.younger(3) for one in with_counts("xyz")]
    keys = {"premium": [9e4] * 8, "loss_ratio": 0.7, "inflation": {"past": 0.02, "future": 0.03}}
    keys |= {"booked": [{"method": "chain_ladder"}], "berquist_sherman": {"adjust": "settlement"}}
    return Book(counted_config(tmp_path_factory.mktemp("full"), triangles, keys)).line()


def test_which_methods_join_each_table_unasked(full):
    usual = {*LADDERS, *PRICED, "chain_ladder_inflation", "munich"}
    assert set(side_by_side(full)) == usual
    assert set(forecasts(full, 1)[1]) == usual | {"munich_incurred", "benktander"}
    assert set(run_off_methods(full)) == LADDERS | {"munich", "munich_incurred"}
    on_request = {"expected_loss_ratio", *(f"{one}_incurred" for one in (*PRICED, "benktander"))}
    assert (usual | on_request) & set(compared_methods(full)) == usual


@pytest.mark.parametrize(("method", "warned"), [("berquist_sherman", True), ("cape_cod", True), ("clark", False)])
def test_the_newest_origin_is_missed_by_a_booking_that_rests_on_more_than_payments(full, method, warned):
    booked = LineSettings(booked=[{"method": method, "origins": [full.paid.origins[-2]]}]).booked
    assert bool(list(newest_unbooked(full.changed(booked=booked)))) == warned


@pytest.mark.parametrize(("amount", "warned"), [(1.9, False), (2.1, True)])
def test_a_settled_line_may_hold_a_ten_thousandth_of_its_payments(tmp_path, amount, warned):
    booked = [{"origins": [2013], "amount": amount, "reason": "A dispute"}]
    line = line_of(tmp_path, typed("10000 10000 / 10000"), booked=booked)
    assert bool(list(outside_methods(line))) == warned


@pytest.mark.parametrize(
    ("growth", "tail", "warned"), [(19, 1.001, False), (21, 1.001, True), (59, 1.04, False), (61, 1.04, True)]
)
def test_a_tail_is_cut_short_after_growth_of_two_percent_and_half_as_much_again_as_itself(growth, tail, warned):
    claims = Claims(typed(f"1000 {1000 + growth} / 1000"))
    assert bool(tails_cut_short(LineSettings(tail=tail), claims, None, elsewhen=False)) == warned


def test_a_missing_tail_is_priced_at_a_hundredth_of_the_ultimate_with_the_steps_beyond_the_data(tmp_path):
    line = line_of(tmp_path, typed("100 150 / 100"), factors={"select": [{"step": 2, "value": 1.2}]})
    assert [one.values["amount"] for one in line.pattern.findings if one.code == "no_tail"] == approx([3.6])


@pytest.mark.parametrize(("ages", "unused"), [("12,24", ["earned"]), ("6,18", [])])
def test_a_share_earned_is_of_no_use_at_a_year_end(ages, unused, tmp_path):
    (tmp_path / "paid.csv").write_text(f"origin,{ages}\n2022,100,150\n2023,100,\n")
    book = book_of(tmp_path, {"A": {"paid": "paid.csv", "earned": 0.4}})
    assert [one.values["key"] for one in unused_settings(book, book.line())] == unused


def test_a_running_origin_pays_and_recovers_as_its_accidents_so_far_do():
    """Its reserve is the chain ladder's, half of 100 × 3 × 0.9 less 100, so it is paid as that one is."""
    pattern = fit_pattern(typed("100 300 270 / 100 300 / 100", origins=[2021, 2022, 2023], first_age=6))
    assert_allclose(paid_on(pattern, np.array([0, -30, 35])), chain_ladder(pattern.triangle).payments, atol=1e-9)


def test_lines_are_added_by_year_for_as_long_as_the_longest_develops():
    long, short = (typed(one, origins=[2021, 2022, 2023]) for one in ("10 20 30 / 10 20 / 10", "1 2 / 1 2 / 1"))
    assert_allclose(Years.of([short, long]).whole([short, long]), [[11, 22, 32], [11, 22, NAN], [11, NAN, NAN]])
    assert_allclose(Years.of([short]).whole([short]), [[1, 2], [1, 2], [1, NAN]])


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ([1e6, 0], [1e6, 5e-7], True),
        ([1e6, 0], [1e6, 2e-6], False),
        ([1e6, NAN], [1e6 + 5e-4, NAN], True),
        ([1e6, NAN], [1e6 + 2e-3, NAN], False),
        ([np.inf, 0], [np.inf, 1], False),
        ([1], [1, 1], False),
    ],
)
def test_figures_are_the_same_to_nine_digits_and_to_twelve_of_the_largest(ours, theirs, expected):
    assert same(np.array(ours), np.array(theirs)) == expected
