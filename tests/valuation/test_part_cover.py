"""An excess of loss that covers only some origins, keys that change nothing, and a part that runs away.

Each origin has a small claim that pays 100, 50 and 30, and a large one that pays 400, 400 and 200. So the gross totals
are 500, 950 and 1,180, and under a retention of 500 the net ones are 500, 650 and 680.
"""

import pandas as pd
import pytest
from pytest import approx
from support import stored_run, typed, write_config, write_triangle

from reserving_lib.valuation.book import Book
from reserving_lib.valuation.net import net
from reserving_lib.valuation.reconciliation import unreconciled
from reserving_lib.valuation.unused import unused_settings

GROSS, NET = [0, 230, 680], [0, 30, 180]


def book_with(folder, line, **keys):
    rows = [
        (f"{name}{year}", f"{year}-02-01", f"{year + age}-12-31", amount)
        for year in (2021, 2022, 2023)
        for name, amounts in (("small", (100, 50, 30)), ("large", (400, 400, 200)))
        for age, amount in enumerate(amounts[: 2024 - year])
    ]
    columns = ["claim", "origin", "period", "paid"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "claims.csv", index=False)
    data = {"file": "claims.csv", "columns": {name: name for name in columns}}
    return Book(write_config(folder, {"all": line}, data=data, valuation_date="2023-12-31", simulations=100, **keys))


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({}, NET),
        ({"origins": [2021, 2022]}, [*NET[:2], GROSS[2]]),
        ({"origins": [2021]}, GROSS),
        ({"origins": [2023]}, [*GROSS[:2], NET[2]]),
        ({"retention": {2021: 900, 2022: 900, 2023: 500}}, [0, 130, 180]),
        ({"retention": {2021: 500, 2022: 500, 2023: 600}}, NET),  # taken as indexed
        ({"retention": {2021: 500, 2022: 500, 2023: 601}}, [*NET[:2], 281]),
        ({"share": {2021: 1, 2022: 1, 2023: 0.5}}, [0, 30, 430]),
        ({"origins": ["2021Q1", "2022Q1"]}, [*NET[:2], GROSS[2]]),
        ({"origins": ["2021Q1", "2022Q1", "2023Q1"]}, NET),
        ({"share": {2021: 1, 2022: 1, 2023: 0}}, [*NET[:2], GROSS[2]]),
        ({"limit": {2021: 900, 2022: 900, 2023: 0}}, [*NET[:2], GROSS[2]]),
    ],
)
def test_an_origin_without_cover_cedes_nothing(tmp_path, terms, expected):
    book = book_with(tmp_path, {"reinsurance": {"excess_of_loss": {"retention": 500, **terms}}})
    assert net(book.line()).by_origin == approx(expected)


def test_a_quota_share_follows_on_an_origin_without_cover_also_when_frozen(tmp_path):
    treaties = {"excess_of_loss": {"retention": 500, "origins": [2021, 2022]}, "quota_share": 0.5}
    stored_run(book := book_with(tmp_path, {"reinsurance": treaties}), tmp_path)
    for one in (book, Book(tmp_path / "inputs" / "report.yml")):
        assert net(one.line()).by_origin == approx([0, 15, 340])


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        ({"tail": 1.1, "large_claims": {"threshold": 300, "capped": {"tail": 1}, "excess": {"tail": 1.2}}}, ["tail"]),
        ({"tail": 1.1, "large_claims": {"threshold": 300, "excess": {"tail": 1.2}}}, []),
        ({"expenses": {"ratio": 0.05, "latest": 2}}, ["expenses.latest"]),
        ({"expenses": {"paid": {2023: 50}, "claims_incurred": {2023: 900}}}, ["expenses.claims_incurred"]),
        ({"expenses": {"paid": {2023: 50}, "claims_incurred": {2023: 900}, "method": "kittel"}}, []),
        ({"frequency_severity": {"average": "volume"}}, ["frequency_severity"]),
        ({"clark": {"curve": "weibull"}}, ["clark"]),
    ],
)
def test_keys_that_change_no_booked_figure_are_named(tmp_path, line, keys):
    book = book_with(tmp_path, line)
    assert [one.values["key"] for one in unused_settings(book, book.line())] == keys


def test_the_settings_of_a_method_whose_chapter_is_named_are_in_use(tmp_path):
    book = book_with(tmp_path, {"clark": {"curve": "weibull"}}, chapters=["clark"])
    assert not list(unused_settings(book, book.line()))


@pytest.mark.parametrize(("first", "expected"), [(1, [{"parts": 500 + 99 * 50, "whole": 1050 * 599 / 1001}]), (40, [])])
def test_an_excess_that_runs_away_from_the_whole_line_is_a_warning(tmp_path, first, expected):
    rows = {"capped": "1000 1500 / 1000", "excess": f"{first} 100 / 50"}
    parts = {name: {"paid": write_triangle(tmp_path / f"{name}.csv", typed(one))} for name, one in rows.items()}
    book = Book(write_config(tmp_path, {"A": {"large_claims": parts}}))
    assert [one.values for one in unreconciled(book, book.line())] == [approx(one) for one in expected]
