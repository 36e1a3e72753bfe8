"""Running totals in a long table: what is blank or absent is unknown, as in a wide triangle."""

import numpy as np
import pytest
from known_cases import check_case
from support import typed
from tables import assert_values, claims_of, codes

from reserving_lib import InputError

FULL = "10 30 35 36 / 12 36 40 / 14 41 / 15"


def long(triangle, extra="", *, blank=None, scale=1):
    """The known cells as rows. The others are absent or, with `blank`, written as that."""
    return "".join(
        f"{2020 + i},{2020 + i + age},{blank if np.isnan(total) else f'{total * scale:g}'}{extra}\n"
        for (i, age), total in np.ndenumerate(typed(triangle).values)
        if blank is not None or not np.isnan(total)
    )


HEAD = "origin,period,paid_to_date"


@pytest.mark.parametrize(
    ("name", "outcome"),
    [
        ("blank-early-totals-beside-premium", {}),
        ("blank-running-total-inside", {}),
        ("table-future-totals-zero", {}),
        ("table-latest-total-missing", {"warns": "stale_origin"}),
    ],
)
def test_cases(name, outcome):
    check_case(f"reading/{name}", **outcome)


@pytest.mark.parametrize(
    "holed",
    [
        "10 ? 35 36 / 12 36 40 / 14 41 / 15",
        "? ? 35 36 / ? 36 40 / 14 41 / 15",
        "10 30 35 36 / 12 36 / ? 41 / 15",
        "10 30 35 / 12 36 40 / 14 41 / 15",
    ],
)
def test_holes_stay_whatever_else_the_table_has(tmp_path, holed):
    for text, line in (
        (f"{HEAD}\n{long(holed)}", "all"),
        (f"{HEAD},premium\n{long(holed, ',99', blank='NA')}", "all"),
        (f"{HEAD},case_reserve\n{long(holed, ',5')}", "all"),
        (f"{HEAD},line\n{long(holed, ',A', blank='')}{long(FULL, ',B')}", "A"),
        (f"{HEAD},region\n{long(holed, ',N', scale=0.75)}{long(holed, ',S', scale=0.25)}", "all"),
    ):
        claims = claims_of(tmp_path, text, line=line)
        assert_values(claims.paid, holed)
        assert codes(claims) == set()
        if claims.incurred:
            np.testing.assert_array_equal(claims.incurred.values, claims.paid.values + 5)


@pytest.mark.parametrize(
    ("south", "blank", "expected"),
    [
        ("1 ? 3 4 / 1 2 3 / 1 2 / 1", None, "11 ? 38 40 / 13 38 43 / 15 43 / 16"),
        ("1 2 3 4 / 1 2 3 / 1 / 1", None, "11 32 38 40 / 13 38 43 / 15 / 16"),
        ("1 2 3 4 / ? 2 3 / 1 2 / 1", "", "11 32 38 40 / ? 38 43 / 15 43 / 16"),
        ("1 2 3 4 / ? 2 3 / 1 2 / 1", None, "11 32 38 40 / 12 38 43 / 15 43 / 16"),
    ],
)
def test_a_sum_of_regions_is_known_only_if_each_is(tmp_path, south, blank, expected):
    assert_values(
        claims_of(tmp_path, f"{HEAD},region\n{long(FULL, ',N')}{long(south, ',S', blank=blank)}").paid, expected
    )


def test_the_total_of_open_claims_may_vanish(tmp_path):
    closed, still_open = long("2 25 35 36 / 3 30 40 / 4 35 / 5", ",closed"), long("8 5 / 9 6 / 10 6 / 10", ",open")
    assert_values(claims_of(tmp_path, f"{HEAD},state\n{closed}{still_open}").paid, FULL)


def test_a_year_is_known_only_if_each_of_its_quarters_is(tmp_path):
    rows = [f"2020Q{q},{year},{total}\n" for q in (1, 2, 4) for year, total in ((2020, 1), (2021, 3), (2022, 4))]
    text = f"{HEAD}\n{''.join(rows)}2021Q1,2021,2\n2021Q1,2022,5\n2022Q3,2022,7\n"
    assert_values(claims_of(tmp_path, text).paid, "3 9 12 / 2 5 / 7")
    assert_values(claims_of(tmp_path, text.replace("2020Q2,2021,3\n", "")).paid, "3 ? 12 / 2 5 / 7")


def test_a_young_line_has_zeros_before_it_and_no_finding(tmp_path):
    claims = claims_of(
        tmp_path, f"{HEAD},line\n{long(FULL, ',A')}2022,2022,1,B\n2022,2023,2,B\n2023,2023,3,B\n", line="B"
    )
    assert_values(claims.paid, "0 0 0 0 / 0 0 0 / 1 2 / 3")
    assert claims.findings == ()


def test_zeros_are_the_future_only_after_the_last_totals(tmp_path):
    triangle = "0 30 35 36 / 12 0 40 / 14 41 / 0"
    claims = claims_of(tmp_path, f"{HEAD}\n2023,2020,0\n{long(triangle, blank=0)}2024,2024,0\n")
    assert_values(claims.paid, triangle)
    assert (claims.paid.valuation_date.year, codes(claims)) == (2023, set())


def test_a_small_book_may_fall_to_zero(tmp_path):
    triangle = "5 5 0 0 / 0 0 0 / 0 0 / 0"
    assert_values(claims_of(tmp_path, f"{HEAD}\n{long(triangle)}").paid, triangle)


def test_a_last_diagonal_of_zeros_is_not_known_yet(tmp_path):
    claims = claims_of(tmp_path, f"{HEAD}\n{long('10 30 35 0 / 12 36 0 / 14 0 / 0')}")
    assert_values(claims.paid, "10 30 35 / 12 36 / 14")
    assert (claims.paid.valuation_date.year, codes(claims)) == (2022, {"totals_fall_to_zero"})


def test_absent_balance_says_that_nothing_moved(tmp_path):
    text = f"{HEAD}\n{long('10 ? 35 36 / 12 36 / ? 41 / 15')}"
    assert_values(claims_of(tmp_path, text, absent_balance="unchanged").paid, "10 10 35 36 / 12 36 36 / 0 41 / 15")
    assert_values(claims_of(tmp_path, text, absent_balance="zero").paid, "10 ? 35 36 / 12 36 36 / 0 41 / 15")


def test_a_table_of_changes_only_is_carried_with_a_warning(tmp_path):
    claims = claims_of(tmp_path, f"{HEAD}\n{long('1 2 ? ? ? 3 / 1 2 / 1 2 / 1 / 1 2 / 1')}")
    assert_values(claims.paid, "1 2 2 2 2 3 / 1 2 2 2 2 / 1 2 2 2 / 1 1 1 / 1 2 / 1")
    assert codes(claims) == {"totals_carried"}


def test_a_line_without_totals_at_the_date_is_not_reported_under_it(tmp_path):
    text = f"{HEAD},line\n2023,2023Q1,1,A\n2023,2023Q2,2,A\n2023,2023Q1,5,B\n"
    with pytest.raises(InputError, match="line B has no running total at the valuation date"):
        claims_of(tmp_path, text, line="B", development="quarter")
    assert_values(claims_of(tmp_path, text, line="B", development="quarter", absent_balance="unchanged").paid, "5 5")


def test_incurred_has_holes_of_its_own(tmp_path):
    text = f"{HEAD},incurred_to_date\n2020,2020,1,{{}}\n2020,2021,2,{{}}\n2021,2021,3,9\n"
    assert_values(claims_of(tmp_path, text.format("", 8)).incurred, "? 8 / 9")
    claims = claims_of(tmp_path, text.format(7, ""))
    assert_values(claims.paid, "1 2 / 3")
    assert (claims.incurred, codes(claims)) == (None, {"incurred_incomplete"})


def claim_rows(**totals):
    rows = [f"2020,{2020 + n},{one},{name}\n" for name, row in totals.items() for n, one in enumerate(row) if one]
    return f"{HEAD},claim\n{''.join(rows)}"


def test_a_claim_that_drops_out_of_the_lists_keeps_its_total(tmp_path):
    text = claim_rows(A=[1, 2, 3, 4], B=[10], C=[100, None, 200], D=[None, 1000])
    assert claims_of(tmp_path, text).paid.values[0].tolist() == [111, 1112, 1213, 1214]


def test_a_claim_that_is_missing_from_a_list_of_all_is_a_hole(tmp_path):
    text = claim_rows(A=[1, 2, 3, 4], B=[10, 10, None, 10], C=[100, None, 200, 200], D=[None, 1000, 1000, 1000])
    np.testing.assert_array_equal(claims_of(tmp_path, text).paid.values[0], [111, np.nan, 1213, 1214])


def test_recoveries_that_look_like_totals(tmp_path):
    claims = claims_of(tmp_path, f"{HEAD},recovered\n{long(FULL, ',1')}")
    assert_values(claims.after_recoveries.paid, "9 28 32 32 / 11 34 37 / 13 39 / 14")
    assert codes(claims) == {"recoveries_look_cumulative"}
    columns = {"paid_to_date": ["paid_to_date", {"column": "back", "sign": -1}]}
    claims = claims_of(tmp_path, f"{HEAD},back\n{long(FULL, ',1')}", columns=columns)
    assert_values(claims.paid, "9 29 34 35 / 11 35 39 / 13 40 / 14")


@pytest.mark.parametrize("absent", ["unchanged", "zero"])
def test_the_total_of_an_absent_region_stands(tmp_path, absent):
    text = f"{HEAD},region\n{long(FULL, ',N')}{long('1 2 / 1 2 3 / 1 / 1', ',S')}"
    claims = claims_of(tmp_path, text, absent_balance=absent)
    assert_values(claims.paid, "11 32 37 38 / 13 38 43 / 15 42 / 16")
    assert codes(claims) == set()
    coded = text.replace(",N", ",1").replace(",S", ",2")
    assert codes(claims_of(tmp_path, coded, absent_balance=absent)) == {"parts_absent"}


@pytest.mark.parametrize(("absent", "incurred"), [("unchanged", [19, 17]), ("zero", [19, 10])])
def test_the_case_reserve_of_an_absent_region(tmp_path, absent, incurred):
    rows = "2020,2020,1,9,N 2020,2020,2,7,S 2020,2021,3,4,N 2021,2021,1,1,N 2021,2021,1,1,S 2020,2022,0,4,N"
    text = "\n".join(["origin,period,paid,case_reserve,region", *rows.split()])
    assert claims_of(tmp_path, text, absent_balance=absent).incurred.values[0, :2].tolist() == incurred


def test_a_remark_that_changes_with_the_date_is_no_region(tmp_path):
    text = f"{HEAD},remark\n{long('10 / 12 / 14', ',first')}2020,2021,30,later\n2021,2022,36,later\n"
    assert_values(claims_of(tmp_path, text, absent_balance="unchanged").paid, "10 30 / 12 36 / 14")


def test_a_blank_for_the_newest_origins_case_reserve(tmp_path):
    text = f"{HEAD},case_reserve\n{long(FULL, ',5')}".replace("15,5", "15,")
    assert codes(claims_of(tmp_path, text)) == {"newest_reserve_blank"}
    assert codes(claims_of(tmp_path, text, absent_balance="zero")) == set()
    assert codes(claims_of(tmp_path, text.replace("15,", "15,0"))) == set()
