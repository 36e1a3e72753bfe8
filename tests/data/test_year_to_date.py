"""Amounts for the year to date are read rightly where the config says so, and are never added up in silence."""

from datetime import date

import numpy as np
import pytest
import yaml
from data.noisy import doubts, noisy
from tables import assert_values, claims_of, codes

from benchmarks.layouts import LAYOUTS, save, write
from reserving_lib import InputError
from reserving_lib.data.looks import restart_of

PAID = {"paid": {"column": "ytd", "year_to_date": True}}
BOOK = noisy(development="quarter", months=54)


def running(amounts, first=0):
    """By origin and quarter. Years begin `first` quarters after the origins do."""
    years = (np.arange(amounts.shape[1]) - first) // 4
    return np.hstack([amounts[:, years == year].cumsum(axis=1) for year in np.unique(years)])


def table(amounts, header="ytd"):
    rows = [f"{2019 + i},{2019 + i + k // 4}Q{k % 4 + 1},{amounts[i, k]}\n" for i, k in np.argwhere(BOOK.paid.known)]
    return f"origin,period,{header}\n{''.join(rows)}"


def test_each_year_begins_again(tmp_path):
    text = """origin,period,ytd,change
2022,2022H1,10,50
2022,2022H2,30,35
2022,2023H1,5,-10
2022,2023H2,0,0
2023,2023H1,12,40
2023,2023H2,0,0
"""
    columns = PAID | {"case_change": {"column": "change", "year_to_date": True}}
    claims = claims_of(tmp_path, text, columns=columns, development="half")
    assert_values(claims.paid, "10 30 35 / 12")
    assert_values(claims.incurred, "60 65 60 / 52")
    assert (claims.paid.valuation_date, codes(claims)) == (date(2023, 6, 30), set())


@pytest.mark.parametrize("part", ["region", "claim"])
def test_a_row_that_is_absent_has_not_moved(tmp_path, part):
    rows = "2022H1,10,N 2022H1,1,S 2022H2,30,N 2023H1,2,S 2023H2,5,N 2023H2,6,S"
    text = f"origin,period,ytd,{part}\n" + "".join(f"2022,{row}\n" for row in rows.split())
    claims = claims_of(tmp_path, text, columns=PAID, development="half")
    assert claims.paid.values[0].tolist() == [11, 31, 33, 42]


@pytest.mark.parametrize("key", ["paid", "paid_to_date"])
def test_the_amounts_give_it_away_and_the_advice_works(tmp_path, key):
    text = table(running(BOOK.paid.increments))
    with pytest.raises(InputError, match="column: ytd, year_to_date: true"):
        claims_of(tmp_path, text, columns={key: "ytd"})
    claims = claims_of(tmp_path, text, columns=PAID, development="quarter")
    np.testing.assert_allclose(claims.paid.values, BOOK.paid.values)
    assert codes(claims) == set()


def test_a_year_that_ends_in_another_month(tmp_path):
    with pytest.raises(InputError, match="Set `year_end: 3`"):
        claims_of(tmp_path, table(running(BOOK.paid.increments, first=1)), columns=PAID)
    text = "origin,period,ytd\n2021/22,2021Q4,10\n2021/22,2022Q1,30\n2021/22,2022Q2,5\n"
    claims = claims_of(tmp_path, text, columns=PAID, development="quarter", year_end=3)
    assert claims.paid.values[0].tolist() == [0, 0, 10, 30, 35]


@pytest.mark.parametrize("header", ["Reserve change YTD", "ChangeYTD", "Zmiana rezerwy od początku roku"])
def test_a_header_is_a_warning_until_the_config_answers(tmp_path, header):
    text = f"origin,period,paid,{header}\n2022,2022H1,1,5\n2022,2022H2,2,4\n"
    assert codes(claims_of(tmp_path, text, columns={"case_change": header})) == {"year_to_date_assumed"}
    assert not codes(claims_of(tmp_path, text, columns={"case_change": {"column": header, "year_to_date": False}}))
    years = text.replace("2022H1", "2022").replace("2022H2", "2023")
    assert "year_to_date_assumed" not in codes(claims_of(tmp_path, years, columns={"case_change": header}))


@pytest.mark.parametrize(
    ("columns", "words"),
    [({"paid_to_date": PAID["paid"]}, "not for `paid_to_date`"), ({"paid": [PAID["paid"], "ytd"]}, "all the parts")],
)
def test_the_key_is_for_whole_flows(tmp_path, columns, words):
    with pytest.raises(InputError, match=words):
        claims_of(tmp_path, "origin,period,ytd\n2022,2022,1\n", columns=columns)


def test_a_wide_file(tmp_path):
    config = write(tmp_path, {"A": BOOK}, LAYOUTS["wide increments"])
    assert not doubts(config)
    rows = [[1988 + i, *row] for i, row in enumerate(running(BOOK.paid.increments))]
    save(tmp_path / "0_paid.csv", [["origin", *range(3, 55, 3)], *rows])
    assert doubts(config)["year_to_date_assumed"].severity == "serious"
    fields = yaml.safe_load(config.read_text(encoding="utf-8"))
    fields["lines"]["A"]["paid"]["confirmed"] = ["cumulative"]
    config.write_text(yaml.safe_dump(fields), encoding="utf-8")
    assert "year_to_date_assumed" not in doubts(config)


@pytest.mark.parametrize(
    ("year", "last"),
    [([1, 2, 3, 4], 3), ([3, 4, 1, 2], 1), ([1, 1, 1, 9], None), ([5] * 4, None), ([4, 5, 6, 8], None)],
)
def test_annuities_and_seasons_are_not_taken_for_it(year, last):
    assert restart_of(np.tile(year, (5, 5)).astype(float), 4) == last
