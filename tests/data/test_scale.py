"""Amounts in other units, of the wrong sign, or out of line; and silence on sound books of every calendar."""

from dataclasses import replace

import numpy as np
import pytest
from data.noisy import CALENDARS, doubts, noisy, scaled
from known_cases import check_case, dig
from support import awkward, incurred_like

from benchmarks.layouts import LAYOUTS, write
from reserving_lib.cli.check import print_check
from reserving_lib.data.checks import oddities
from reserving_lib.data.claims import STATED_CURRENCY, Claims, Reading
from reserving_lib.data.premium import premium_against_claims
from reserving_lib.data.proportions import net_against_gross
from reserving_lib.data.units import against_config
from reserving_lib.exhibits.kit.language import Language
from reserving_lib.report.archive.freeze import freeze_inputs
from reserving_lib.valuation.book import Book

BOOK = noisy()
every_calendar = pytest.mark.parametrize("calendar", CALENDARS.values(), ids=list(CALENDARS))


def found(claims, loss_ratio=None):
    every = [*oddities(claims), *premium_against_claims(claims, loss_ratio)]
    assert all(one.message and Language("pl").say(one) for one in every)
    return {one.code: one for one in every if one.severity != "note"}


def with_latest(claims, row, factor):
    values = claims.paid.values.copy()
    values[row, claims.paid.ages[row]] *= factor
    return replace(claims, paid=claims.paid.with_values(values), incurred=None)


def mixed(claims, paid, incurred):
    values = paid * claims.paid.values + incurred * claims.incurred.values
    return replace(claims, incurred=claims.paid.with_values(values))


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        (
            "reading/newest-origin-out-of-scale",
            "latest_out_of_line",
            "origin 2023, 154,000 at age 1, is far from the 1,300",
        ),
        ("reading/payments-all-negative", "amounts_negative", "set sign to -1"),
        ("reading/premium-in-other-units", "premium_out_of_scale", "0.1% of the premium, against an expected loss"),
        ("reading/title-says-thousands", "units_differ", "units of 1,000"),
        (
            "valuation/near-zero-first-payments",
            "near_zero_amounts",
            "3 amounts are next to nothing beside those that follow, the first at origin 2022Q2, age 1",
        ),
        ("valuation/net-above-gross", "net_above_gross", "in 55 cells"),
    ],
)
def test_the_cases(name, code, words):
    findings = dig(check_case(name, warns=code), "lines.A.findings")
    assert [words in one["message"] for one in findings if one["code"] == code] == [True]


@every_calendar
@pytest.mark.parametrize("young", [0, 0.1, 0.49, 0.7], ids="begins after {:.0%}".format)
def test_sound_books_are_quiet(calendar, young):
    for seed in range(2):
        claims = noisy(seed, start=round(young * calendar.get("months", 96)), **calendar)
        assert found(claims) == found(claims, 0.7) == {}
        assert list(net_against_gross(scaled(claims, 0.6), claims)) == []


@awkward
def test_awkward_triangles_raise_no_false_alarm(paid):
    known = {"negative_cumulative", "stale_origin", "development_past_origins"}
    assert set(found(Claims(paid, incurred_like(paid)))) <= known


@every_calendar
@pytest.mark.parametrize("row", [0, 2, -2, -1])
def test_a_slip_in_the_newest_diagonal(calendar, row):
    claims = noisy(**calendar)
    unseen = row == -1 and claims.paid.calendar.missing  # a short first age may hold next to nothing
    for factor in (100,) if unseen else (100, 0.01):
        assert found(with_latest(claims, row, factor))["latest_out_of_line"].origin == claims.paid.origins[row]


def test_a_whole_diagonal_in_other_units():
    last = BOOK.paid.diagonals == BOOK.paid.last_diagonal
    paid = BOOK.paid.with_values(np.where(last, 1000, 1) * BOOK.paid.values)
    assert found(Claims(paid))["latest_out_of_line"].values["count"] == 8


def test_a_slip_in_incurred_is_said_to_be_there():
    incurred = with_latest(Claims(BOOK.incurred), -1, 100).paid
    assert found(replace(BOOK, incurred=incurred))["latest_out_of_line"].subject == "Incurred"


def test_claims_that_grow_with_the_premium_are_not_out_of_line():
    grown = with_latest(BOOK, -1, 20)
    assert "latest_out_of_line" in found(grown)
    assert found(replace(grown, premium=BOOK.premium * [1, 1, 1, 1, 1, 1, 1, 20])) == {}


@pytest.mark.parametrize(("first", "warned"), [(0, False), (1e-9, True), (0.01, True), (1, True), (300, False)])
def test_next_to_nothing_typed_for_zero(first, warned):
    values = BOOK.paid.values.copy()
    values[3, 0] = first
    assert ("near_zero_amounts" in found(Claims(BOOK.paid.with_values(values)))) == warned


@every_calendar
def test_incurred_that_does_not_belong_to_paid(calendar):
    claims = noisy(**calendar)
    mistakes = {
        "incurred_out_of_scale": [(0, 1000), (0, 0.001), (-999, 1000), (0.999, 0.001)],
        "paid_incurred_swapped": [(2, -1)],
        "incurred_without_paid": [(-1, 1)],
        "case_reserves_hold_paid": [(1, 1)] if claims.paid.months[0] > 36 else [],
    }
    for code, mixes in mistakes.items():
        for mix in mixes:
            assert found(mixed(claims, *mix))[code].severity == "serious", mix
    assert "paid_incurred_swapped" in found(Claims(claims.incurred, claims.paid))


def test_balances_summed_in_a_young_line():
    claims = noisy(start=24)
    summed = claims.paid.values + (claims.incurred.values - claims.paid.values).cumsum(axis=1)
    assert found(replace(claims, incurred=claims.paid.with_values(summed)))["balances_summed"].origin == "3"


@every_calendar
def test_premium_in_other_units(calendar):
    claims = noisy(**calendar)
    for factor in (1000, 0.001):
        assert list(found(replace(claims, premium=claims.premium * factor))) == ["premium_out_of_scale"]
    changed = claims.premium * np.where(np.arange(len(claims.premium)) < 3, 0.001, 1)
    assert found(replace(claims, premium=changed))["premium_jump"].origin == "4"


def test_a_loss_ratio_says_that_premium_is_another_exposure():
    assert found(replace(BOOK, premium=BOOK.premium * 1000), 0.0007) == {}


@pytest.mark.parametrize("options", [{}, {"development": "quarter"}, {"short": True}], ids=str)
@pytest.mark.parametrize("months", [3, 6, 9])
def test_a_whole_years_premium_inside_the_year(options, months):
    claims = noisy(months=84 + months, **options)
    assert found(claims) == {}
    assert found(replace(claims, premium=BOOK.premium))["premium_not_earned"].values["happened"] == months / 12


def test_premium_of_a_book_that_has_doubled_is_earned():
    claims = with_latest(noisy(months=90), -1, 2)
    assert found(replace(claims, premium=claims.premium * [1, 1, 1, 1, 1, 1, 1, 2])) == {}


@pytest.mark.parametrize(
    ("factor", "code"),
    [(1.2, "net_above_gross"), (700, "net_above_gross"), (7e-4, "net_out_of_scale"), (-0.7, "net_out_of_scale")],
)
def test_net_against_gross(factor, code):
    findings = net_against_gross(scaled(BOOK, factor), BOOK)
    assert [(one.code, one.subject) for one in findings] == [(code, "Net paid"), (code, "Net incurred")]


@pytest.mark.parametrize("factor", [0, 0.02, 1, 1.001])
def test_any_retention_is_sound(factor):
    assert list(net_against_gross(scaled(BOOK, factor), BOOK)) == []


@pytest.mark.parametrize("layout", ["wide totals", "long increments"])
def test_the_advice_on_negative_payments_leads_to_the_amounts(layout, tmp_path):
    lines, layout = {"A": scaled(Claims(BOOK.paid), -1)}, LAYOUTS[layout]
    config = write(tmp_path, lines, layout)
    assert doubts(config)["amounts_negative"].severity == "serious"
    text = config.read_text().replace("paid: paid", "paid: {column: paid, sign: -1}")
    config.write_text(text.replace("      file:", "      sign: -1\n      file:"))
    assert doubts(config) == {}
    np.testing.assert_allclose(Book(config).line().paid.values, BOOK.paid.values)


def titled(path, title):
    path.write_text(f"{title}\n{path.read_text()}", encoding="utf-8")


@pytest.mark.parametrize(
    ("layout", "file", "title", "units", "currency"),
    [
        ("wide totals", "0_paid_to_date", "Údaje v mil. Kč", 1e6, "CZK"),
        ("wide case reserves", "0_case_reserve", "Claims in £000", 1000, "GBP"),
        ("long totals", "claims", "Dane w tys. zł", 1000, "PLN"),
        ("ledger", "0_premium", "Pojistné v tis. Kč", 1000, "CZK"),
    ],
)
def test_stated_units_and_currency(layout, file, title, units, currency, tmp_path):
    def codes(**keys):
        config = write(tmp_path, {"A": noisy(months=36)}, LAYOUTS[layout], **keys)
        titled(tmp_path / f"{file}.csv", title)
        return set(doubts(config))

    assert codes(currency="EUR") == {"units_differ", "currency_differs"}
    assert codes(units=units, currency=currency) == set()


def test_without_a_currency_the_files_must_agree(tmp_path):
    config = write(tmp_path, {"A": BOOK, "B": noisy(1)}, LAYOUTS["wide totals"])
    titled(tmp_path / "0_paid_to_date.csv", "Amounts in EUR")
    titled(tmp_path / "1_paid_to_date.csv", "Kwoty w PLN")
    assert (list(doubts(config, "A")), list(doubts(config, "B"))) == ([], ["currency_differs"])


@pytest.mark.parametrize(
    ("stated", "currency", "converted", "differs"),
    [
        ("$", "CAD", [], False),
        ("$", "NZD", [], False),
        ("$", "EUR", [], True),
        ("kr", "NOK", [], False),
        ("kr", "CZK", [], True),
        ("USD", "$", [], False),
        ("PLN", "zł", [], False),
        ("EUR", "Kč", [], True),
        ("EUR", "ISK", [], True),
        ("EUR", "PLN", ["EUR"], False),
        ("USD", "PLN", ["EUR"], True),
    ],
)
def test_symbols_and_converted_currencies(stated, currency, converted, differs):
    reading = Reading("paid.csv", "Paid", "", (STATED_CURRENCY(currency=stated),))
    assert bool(list(against_config(reading, 1, currency, converted))) == differs


def test_a_frozen_run_has_the_findings_of_its_config(tmp_path):
    write(tmp_path / "net", {"A": scaled(BOOK, 1.5)}, LAYOUTS["wide totals"])
    titled(tmp_path / "net/0_paid_to_date.csv", "Amounts in EUR thousands")
    faulty = replace(with_latest(BOOK, -1, 100), premium=BOOK.premium * 1000)
    settings = {"A": {"reinsurance": {"net_paid": "net/0_paid_to_date.csv"}}}
    holds = {"paid": "paid_to_date"}
    lines = {"A": replace(faulty, paid=scaled(faulty, 0.1).paid), "B": scaled(faulty, 0.1)}
    config = write(tmp_path, lines, LAYOUTS["wide increments"], holds=holds, settings=settings, currency="PLN")
    frozen = freeze_inputs(Book(config), tmp_path / "frozen")
    shared = {"increments_assumed", "latest_out_of_line", "premium_out_of_scale"}
    assert set(doubts(config, "A")) == shared | {"net_above_gross", "units_differ", "currency_differs"}
    assert set(doubts(config, "B")) == shared | {"line_repeated"}
    assert [doubts(frozen, key) for key in "AB"] == [doubts(config, key) for key in "AB"]


def test_a_young_lines_net_triangle_begins_with_its_own_origins(tmp_path):
    young = Claims(noisy(start=36).paid)
    write(tmp_path / "net", {"B": scaled(young, 0.5)}, LAYOUTS["wide totals"])
    rows = (tmp_path / "net/0_paid_to_date.csv").read_text().splitlines()
    (tmp_path / "net.csv").write_text("\n".join([rows[0], *rows[4:]]))
    settings = {"B": {"reinsurance": {"net_paid": "net.csv"}}}
    config = write(tmp_path, {"A": Claims(noisy(1).paid), "B": young}, LAYOUTS["long totals"], settings=settings)
    np.testing.assert_allclose(Book(config).line("B").net_claims.paid.values, young.paid.younger(3).values / 2)


def test_check_does_not_pass_data_with_a_serious_finding(tmp_path, capsys):
    for sign, verdict in ((1, "The data can be used."), (-1, "Do not rely on the figures")):
        print_check(Book(write(tmp_path, {"A": scaled(Claims(BOOK.paid), sign)}, LAYOUTS["wide totals"])))
        assert verdict in capsys.readouterr().out


@every_calendar
def test_a_latest_diagonal_that_was_copied_from_the_one_before(calendar):
    paid = noisy(**calendar).paid
    values, rows = paid.values.copy(), np.flatnonzero(paid.ages)
    values[rows, paid.ages[rows]] = values[rows, paid.ages[rows] - 1]
    assert "latest_diagonal_still" in found(Claims(paid.with_values(values)))


@pytest.mark.parametrize(("share", "codes"), [(0.7 / 100, ["net_out_of_scale"]), (0.01, [])])
def test_gross_claims_in_cents_are_told_from_a_small_retention(share, codes):
    assert sorted({one.code for one in net_against_gross(scaled(BOOK, share), BOOK)}) == codes


@pytest.mark.parametrize(
    ("name", "above", "below"),
    [("paid", "Paid claims in cents\n", ""), ("paid_000s", "", ""), ("paid", "", "\nSource: ledger; EUR thousands\n")],
)
def test_units_around_a_wide_triangle(tmp_path, name, above, below):
    (tmp_path / f"{name}.csv").write_text(f"{above}origin,1,2\n2021,10,14\n2022,12,\n{below}", encoding="utf-8")
    (tmp_path / "r.yml").write_text(f"lines: {{A: {{paid: {name}.csv}}}}", encoding="utf-8")
    assert list(doubts(tmp_path / "r.yml")) == ["units_differ"]


def test_payments_in_cents_beside_case_reserves_that_are_not():
    """These reserves last three years, and so a hundredth of them is 0.03 of the next year's payments."""
    paid = BOOK.paid
    case = 3 * np.nan_to_num(np.diff(paid.values, append=np.nan))
    assert "incurred_out_of_scale" not in found(Claims(paid, paid.with_values(paid.values + case)))
    assert "incurred_out_of_scale" in found(Claims(paid, paid.with_values(paid.values + case / 100)))
