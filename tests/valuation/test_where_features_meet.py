"""Judgement and the run-off on lines with parts, reinsurance, inflation or a part origin."""

from dataclasses import replace

import pytest
from known_books import month
from known_ledgers import KnownLedger
from pytest import approx
from support import typed, write_config, write_triangle

from reserving_lib import NotApplicable, fit_pattern
from reserving_lib.config.parts import Reinsurance
from reserving_lib.data.claims import Claims
from reserving_lib.methods.recoveries import recovery_ratios
from reserving_lib.valuation.book import Book
from reserving_lib.valuation.booking import booked
from reserving_lib.valuation.cautions import not_inherited, shrinking
from reserving_lib.valuation.findings import concerns
from reserving_lib.valuation.history.run_off import booked_run_off, last_year
from reserving_lib.valuation.net import net

CAPPED = "100 200 220 220 / 100 200 220 / 100 200 / 100"


def split(folder, excess, own=None, date=None, **keys):
    files = {"capped": CAPPED, "excess": excess}
    parts = {
        name: {"paid": {"file": write_triangle(folder / f"{name}.csv", typed(text)), "cumulative": True}}
        for name, text in files.items()
    }
    parts["excess"] |= own or {}
    return Book(write_config(folder, {"A": {"large_claims": parts, **keys}}), date=date)


def under_a_layer(line, kept):
    treaty = Reinsurance(excess_of_loss={"retention": 1})
    return replace(line, net_claims=kept).changed(reinsurance=treaty)


@pytest.mark.parametrize(("chosen", "factor"), [(2, 1.5), (3, 2.25), (1.6, 1.5), (1.2, 1.2)])
def test_a_selection_moves_the_net_factor_as_it_moves_the_gross(tmp_path, chosen, factor):
    """The gross factor is 2, and the net one 1.5."""
    keys = {"paid": typed("100 200 / 100"), "factors": {"select": [{"step": 1, "value": chosen}]}}
    line = under_a_layer(Book(write_config(tmp_path, {"A": keys})).line(), Claims(typed("100 150 / 100")))
    assert booked(line).reserve == approx(100 * (chosen - 1))
    assert net(line).reserve == approx(100 * (factor - 1))


def test_a_part_that_is_wholly_ceded_needs_no_curve(tmp_path):
    line = split(tmp_path, "10 30 45 50 / 10 30 45 / 10 30 / 10", {"tail": {"method": "exponential"}}).line()
    capped = line.claims.parts["capped"]
    kept = replace(capped, parts={"capped": capped, "excess": Claims(capped.paid.with_values(capped.paid.values * 0))})
    assert net(under_a_layer(line, kept)).reserve == approx(20 + 120)


def test_an_exclusion_that_a_part_cannot_take_is_a_warning(tmp_path):
    factors = {"exclude": [{"origin": 2013, "step": 1}]}
    book = split(tmp_path, "0 0 0 0 / 10 50 50 / 0 0 / 10", factors=factors)
    assert booked(book.line()).reserve == approx(20 + 120 + 40)
    (found,) = (one for one in concerns(book, book.line()) if one.code == "not_inherited")
    assert found.message.startswith("Excess of large claims: The line's exclusion of origin 2013 at step 1")
    assert not [
        *not_inherited(split(tmp_path, "0 0 0 0 / 10 10 10 / 0 0 / 10", factors=factors).line().parts["excess"])
    ]


def test_the_steps_that_a_part_with_its_own_factors_goes_without_are_named(tmp_path):
    factors = {"exclude": [{"origin": 2013, "step": 1}], "select": [{"step": 3, "value": 1.1}]}
    line = split(tmp_path, "10 20 20 20 / 10 50 50 / 0 0 / 10", {"factors": {"latest": 3}}, factors=factors).line()
    assert [(one.severity, one.age) for one in not_inherited(line.parts["excess"])] == [("note", 1), ("note", 3)]
    assert not [*not_inherited(line.parts["capped"])]


def test_a_parts_own_tail_at_an_earlier_date_is_a_warning(tmp_path):
    book = split(tmp_path, "10 30 45 50 / 10 30 45 / 10 30 / 10", {"tail": 1.05}, date="2014-12-31")
    (found,) = (one for one in book.line().claims.findings if one.code == "tail_moved")
    assert found.message.startswith("Excess of large claims") and "50.0% a year" in found.message


def test_no_run_off_is_recalculated_from_parts_that_were_far_from_the_whole(tmp_path):
    """A year ago one link ratio of 50 stood for the excess: 4,900 beside the capped claims' 140."""
    book = split(tmp_path, "1 50 50 50 / 0 0 0 / 100 100 / 0")
    with pytest.raises(NotApplicable, match="too few"):
        booked_run_off(book, book.line())


@pytest.mark.parametrize("start", [month(2021, 7), month(2022, 1)], ids=["part origin", "short triangle"])
@pytest.mark.parametrize(
    "keys",
    [{"recoveries": {"booked": [{"method": "ratio_to_payments"}]}}, {"inflation": {"past": 0.1, "future": 0.1}}],
    ids=["ratio", "inflation"],
)
def test_a_book_without_noise_runs_off_to_nil_like_for_like(tmp_path, keys, start):
    book = Book(KnownLedger(start=start, growing=False).write(tmp_path, line_keys=keys))
    assert booked_run_off(book, book.line()).like_for_like.sum() == approx(0, abs=1e-6)
    if start % 12:
        assert last_year(book.line(), "chain_ladder").result.sum() == approx(0, abs=1e-6)


def running(folder, rows, **keys):
    """Accident years at 31 March, with ages of 3, 15 and 27 months."""
    (folder / "paid.csv").write_text("origin,3,15,27\n" + "\n".join(rows))
    line = {"paid": {"file": "paid.csv", "cumulative": True}, "premium": [400, 400, 100], "loss_ratio": 0.5, **keys}
    return Book(write_config(folder, {"A": line}, valuation_date="2014-03-31")).line()


@pytest.mark.parametrize("method", ["chain_ladder", "bornhuetter_ferguson"])
@pytest.mark.parametrize("earned", [None, 0.2])
def test_steps_without_claims_leave_a_running_origin_where_it_is(tmp_path, method, earned):
    line = running(tmp_path, ["2012,0,0,0", "2013,0,0", "2014,80"], booked=[{"method": method}], earned=earned)
    assert line.pattern.factors == approx([1 / (earned or 0.25), 1])
    assert booked(line).payments == approx(0)
    assert line.pattern.for_curve == approx([1, 1])
    assert fit_pattern(recovery_ratios(line.paid, line.paid)).factors == approx([1, 1])


@pytest.mark.parametrize(("chosen", "reserve", "falls"), [(1.1, 22 - 80, [1 - 1.1 / 4]), (5, 100 - 80, [])])
def test_a_selection_that_leaves_out_the_rest_of_a_running_origin_is_a_warning(tmp_path, chosen, reserve, falls):
    rows = ["2012,20,100,100", "2013,20,100", "2014,80"]
    line = running(tmp_path, rows, factors={"select": [{"step": 1, "value": chosen}]})
    assert booked(line).reserve == approx(reserve)
    assert [one.values["fall"] for one in shrinking(line)] == approx(falls)
