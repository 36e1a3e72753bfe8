"""Long tables and ledgers on every calendar: noise-free simulated books, and figures added up by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from known_books import GRAINS, Export, KnownBook, KnownLine, Truth, books, day, month, write
from known_cases import FOLDER, check_case
from support import SEEDED
from tables import assert_values, claims_of, codes

from reserving_lib import InputError
from reserving_lib.config.load import load_config
from reserving_lib.data.ledger.source import TableSource
from reserving_lib.data.ledger.table import read_table


def table_of(book, folder):
    config = yaml.safe_load(write(book, folder).read_text(encoding="utf-8"))
    keys = {} if book.on_calendar else {"year_end": book.year_start}
    source = TableSource.model_validate(config["data"] | keys, context={"folder": folder})
    return read_table(source, day(book.valued), development=GRAINS[book.development])


def assert_true_triangles(book, table):
    oldest = min(book.origin(line.start) for line in book.lines)
    for line in book.lines:
        truth, claims = Truth(book, line), table.lines[line.key]
        paid, older = claims.paid, (min(truth.origins) - oldest) // book.grain
        assert (paid.valuation_date, paid.calendar.now) == (day(book.valued), book.valued + 1 - oldest)
        assert (paid.calendar.origin, paid.calendar.step, paid.calendar.missing) == (book.grain, book.development, 0)
        assert not paid.latest[:older].any()
        for row, (first, accidents) in enumerate(truth.origins.items(), older):
            ends = range(book.valued, first - 1, -book.development)[::-1]
            totals = np.array([truth.paid(accidents, end).sum() for end in ends])
            case = np.array([truth.case(accidents, end).sum() for end in ends])
            for triangle, expected in ((paid, totals), (claims.incurred, totals + case)):
                assert triangle.ages[row] == len(ends) - 1
                np.testing.assert_allclose(triangle.values[row, : len(ends)], expected, atol=1e-9 * line.level)
        shows_months = book.export.layout == "ledger" or book.export.monthly
        if book.valued - line.start > 3:
            assert paid.part_origins.any() == (shows_months and line.start != book.origin(line.start))
        assert codes(claims) == set()


@settings(SEEDED, max_examples=15)
@given(book=books(most_lines=2))
def test_known_books_give_their_triangles(book, tmp_path_factory):
    layout = "long" if book.export.layout == "wide" else book.export.layout
    book = replace(book, export=replace(book.export, layout=layout))
    assert_true_triangles(book, table_of(book, tmp_path_factory.mktemp("book")))


@pytest.mark.parametrize(("number", "development", "first_age"), [(6, 12, 6), (5, 3, 2), (1, 6, 1), (9, 3, None)])
def test_ages_end_on_the_valuation_date(tmp_path, number, development, first_age):
    line = KnownLine("A", month(2021, 1), (3, 2, 2, 1) * 4)
    book = KnownBook((line,), month(2024, number), development=development, export=Export("ledger", later=1))
    table = table_of(book, tmp_path)
    assert_true_triangles(book, table)
    assert (table.lines["A"].paid.first_age, table.lines["A"].paid.origins[-1], table.cut) == (first_age, "2024", True)


def case_triangle(name):
    config = load_config(FOLDER / "dates" / name / "report.yml")
    [claims] = read_table(config.data, config.valuation_date, development=config.development).lines.values()
    assert codes(claims) == set()
    return claims.paid


def test_whole_years_with_quarterly_payments_are_read_at_june():
    """Each accident quarter has paid 50, 125, 175, 200, 225, 237.5 and 250 by the end of its first seven."""
    paid = case_triangle("mid-year-calendar-accident-years")
    assert_values(paid, "175 837.5 1000 1000 / 175 837.5 1000 / 175 837.5 / 175")
    assert (paid.origins[-1], paid.first_age, paid.happened[-1], paid.part_oldest) == ("2025", 6, 0.5, None)


def test_half_of_the_oldest_year_is_marked():
    paid = case_triangle("mid-year-part-of-oldest-origin")
    assert (paid.origins[0], paid.values[0, 0], paid.first_age, paid.part_oldest) == ("2021/22", 175, None, "2021/22")


@pytest.mark.parametrize(
    ("name", "ages"), [("calendar-years-at-june", [3, 6, 9]), ("calendar-years-at-september", [9, 21, 33])]
)
def test_the_cases_on_calendar_years(name, ages):
    paid = case_triangle(name)
    assert (paid.origins[0], paid.origins[-1], paid.calendar.age(range(3)).tolist()) == ("2020", "2025", ages)


def test_financial_years_in_a_long_table():
    check_case("dates/financial-years-in-long-table")


def test_june_totals_are_not_reported_under_december():
    check_case("dates/june-totals-valued-at-december", refused="Set valuation_date to 2022-06-30")
    config = load_config(FOLDER / "dates/june-totals-valued-at-december/report.yml")
    paid = read_table(config.data, date(2022, 6, 30)).lines["all"].paid
    assert (paid.latest.sum(), paid.first_age) == (9620, 6)


def rows(origins, times, amounts=(10, 30, 35, 12, 36, 14)):
    """Three origins; `times` are those of the six cells, or of the three diagonals."""
    places = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]
    times = times if len(times) == 6 else [times[origin + age] for origin, age in places]
    return "".join(f"{origins[i]},{when},{paid}\n" for (i, _), when, paid in zip(places, times, amounts, strict=True))


YEARS, SPLIT = (2021, 2022, 2023), ("2020/21", "2021/22", "2022/23")
JUNES, MARCHES = [f"{year}-06-30" for year in YEARS], [f"{year}-03-31" for year in YEARS]
PERIODS, AGES = "origin,period,paid_to_date\n", "origin,age,paid_to_date\n"
JUNE, MARCH, MAY = date(2023, 6, 30), date(2023, 3, 31), date(2023, 5, 31)
COUNTED = (1, 2, 3, 1, 2, 1)


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        (PERIODS + rows(YEARS, JUNES), {}, ("2023", JUNE, 6, None)),
        (AGES + rows(YEARS, (6, 18, 30, 6, 18, 6)), {}, ("2023", JUNE, 6, None)),
        (AGES + rows(YEARS, (5, 17, 29, 5, 17, 5)), {}, ("2023", MAY, 5, None)),
        (AGES + rows(YEARS, (1, 13, 25, 1, 13, 1)), {}, ("2023", date(2023, 1, 31), 1, None)),
        (AGES + rows((1, 2, 3), (6, 18, 30, 6, 18, 6)), {}, ("3", None, 6, None)),
        (PERIODS + rows(YEARS, ("2021-12-31", "2022-12-31", "2023-06-30")), {}, ("2023", JUNE, None, 6)),
        (PERIODS + rows(YEARS, (2021, 2022, "2023Q1")), {"development": "year"}, ("2023", MARCH, None, 3)),
        (AGES + rows(YEARS, (12, 24, 29, 12, 17, 5)), {}, ("2023", MAY, None, 5)),
        (PERIODS + rows(SPLIT, MARCHES), {}, ("2022/23", MARCH, None, None)),
        (PERIODS + rows(("FY2021", "FY2022", "FY2023"), MARCHES), {}, ("2022/23", MARCH, None, None)),
        (PERIODS + rows((2020, 2021, 2022), MARCHES), {"year_end": 3}, ("2022/23", MARCH, None, None)),
        (PERIODS + rows(SPLIT, (*MARCHES[:2], "2022-09-30")), {}, ("2022/23", date(2022, 9, 30), None, 6)),
        (PERIODS + rows(SPLIT, SPLIT), {}, ("2022/23", None, None, None)),
        (PERIODS + rows(SPLIT, SPLIT), {"year_end": 6}, ("2022/23", JUNE, None, None)),
        (AGES + rows(SPLIT, COUNTED), {"day": MARCH}, ("2022/23", MARCH, None, None)),
        (AGES + rows([f"{year - 1}-04-01" for year in YEARS], COUNTED), {}, ("2022/23", MARCH, None, None)),
        (AGES + rows(("2022H1", "2022H2", "2023H1"), COUNTED), {"grain": "half"}, ("2023H1", JUNE, None, None)),
        (
            AGES + rows(("FY23 Q3", "FY23 Q4", "FY24 Q1"), COUNTED),
            {"grain": "quarter", "year_end": 3},
            ("2023Q2", JUNE, None, None),
        ),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_one_triangle_on_each_calendar(tmp_path, text, keys, expected):
    claims = claims_of(tmp_path, text, **keys)
    paid = claims.paid
    assert_values(paid, "10 30 35 / 12 36 / 14")
    assert (paid.origins[-1], paid.valuation_date, paid.first_age, paid.last_step) == expected
    assert codes(claims) == set()


QUARTERS = AGES + "".join(f"{2022 + i},{age},{10 * age + i}\n" for i in (0, 1) for age in range(1, 7 - 4 * i))


@pytest.mark.parametrize("future", ["", "".join(f"2023,{age},0\n" for age in range(3, 7))])
def test_counted_ages_may_be_quarters(tmp_path, future):
    assert_values(claims_of(tmp_path, QUARTERS + future).paid, "20 60 / 21")
    assert_values(claims_of(tmp_path, QUARTERS + future, development="quarter").paid, "10 20 30 40 50 60 / 11 21")
    assert_values(claims_of(tmp_path, QUARTERS + future, day=date(2022, 12, 31)).paid, "40")


LEDGER = """claim,origin,reported,period,paid,case_change
A,2021-03-31,2021-04-02,2021-04-02,5,100
A,2021-03-31,2021-04-02,2022-08-20,40,-30
B,2021-04-01,2022-07-10,2022-07-10,7,50
C,2023-05-13,2023-05-20,2023-06-30,9,30
"""


def test_a_ledger_closes_on_its_own_financial_years(tmp_path):
    claims = claims_of(tmp_path, LEDGER, year_end=3)
    assert (claims.paid.origins, claims.paid.first_age) == (("2020/21", "2021/22", "2022/23", "2023/24"), 3)
    assert_values(claims.paid, "0 5 5 45 / 0 0 7 / 0 0 / 9")
    np.testing.assert_array_equal(claims.known, [[40, 0, 0, 0], [70, 0, 0, 0]])


def test_known_claims_are_split_on_calendar_years(tmp_path):
    claims = claims_of(tmp_path, LEDGER, development="half")
    assert_values(claims.paid, "5 5 5 52 52 / 0 0 0 / 9")
    np.testing.assert_array_equal(claims.known, [[40, 0, 0], [70, 0, 0]])


@pytest.mark.parametrize(
    ("text", "keys", "message", "advice"),
    [
        (LEDGER, {"development": "year", "day": date(2023, 6, 15)}, "such as 2023-05-31", {"day": MAY}),
        (PERIODS + rows(YEARS, YEARS), {"development": "quarter"}, "`development: year`", {"development": "year"}),
        (PERIODS + rows(YEARS, JUNES), {"development": "half"}, "longer `development`", {"development": "year"}),
        (QUARTERS, {"day": MAY}, "inside a quarter.*2023-03-31", {"day": MARCH}),
        (PERIODS + rows(SPLIT, [f"{year - 1}-09-30" for year in YEARS]), {}, "set `year_end`", {"year_end": 3}),
        (AGES + rows(SPLIT, (6, 18, 30, 6, 18, 6)), {"day": date(2022, 9, 30)}, "Set `year_end`", {"year_end": 3}),
        (
            QUARTERS.replace("2022,", "2022H1,").replace("2023,", "2023H1,"),
            {"year_end": 3},
            "Check `year_end`",
            {"year_end": 6},
        ),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_rows_that_cannot_be_cut_are_refused_with_advice_that_works(tmp_path, text, keys, message, advice):
    with pytest.raises(InputError, match=message):
        claims_of(tmp_path, text, **keys)
    assert claims_of(tmp_path, text, **keys | advice).paid.latest[0] > 0


def test_premium_is_what_was_earned_by_the_valuation_date(tmp_path):
    def premium(amounts, day):
        text = "".join(f"2023,2023Q{n + 1},5,{amount}\n" for n, amount in enumerate(amounts))
        return claims_of(tmp_path, "origin,period,paid,premium\n2022,2022Q4,5,300\n" + text, day=day).premium.tolist()

    assert premium([90, 200], None) == premium([200, 200], None) == [300, 200]
    assert premium([90, 200, 310, 400], JUNE) == premium([400] * 4, JUNE) == [300, 200]


@pytest.mark.parametrize(
    ("days", "part"),
    [
        (np.arange(0, 1000, 5), False),
        (np.arange(200, 1000, 5), True),
        (np.arange(300, 3000, 365), False),
        (np.array([150, 260, 300, 420, 500, 530, 700, 810, 900]), False),
    ],
    ids=["dense", "dense from July", "one day a year", "sparse"],
)
def test_the_oldest_origin_is_a_part_only_where_that_is_clear(tmp_path, days, part):
    dates = np.datetime64("2021-01-01") + days
    text = "line,origin,period,paid\nold,2015-02-02,2015-02-02,1\n" + "".join(f"new,{one},{one},1\n" for one in dates)
    paid = claims_of(tmp_path, text, line="new", development="year", day=date(2022, 12, 31)).paid
    assert paid.part_oldest == ("2021" if part else None)
