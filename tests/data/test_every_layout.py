"""A book has the same figures and data findings in every layout, and real books are quiet in all of them."""

from functools import cache

import numpy as np
import pytest
from data.noisy import CALENDARS, doubts, noisy
from pytest import approx
from support import AWKWARD, clrd, incurred_like

from benchmarks import guards
from benchmarks.layouts import FLOWS, LAYOUTS, amounts, write
from reserving_lib import chain_ladder
from reserving_lib.data.claims import Claims
from reserving_lib.findings import attempt
from reserving_lib.valuation.book import Book
from reserving_lib.valuation.findings import data_findings
from reserving_lib.valuation.methods import central

OF_A_LAYOUT = {"cumulative_assumed", "negative_case_reserve", "negative_claim_paid"}
"""Only a file of totals can be doubted for being one, and only a ledger shows single claims."""
PADDED = ("more origins than ages", "more ages than origins", "one origin", "complete square")
"""A table has every origin up to its date, and one of flows every age: what it lacks had no claims or no movement."""


def reading(config):
    line = Book(config).line()
    methods = ("chain_ladder", "chain_ladder_incurred", "cape_cod")
    fits = [attempt(central, line, method) for method in methods]
    figures = {"paid": line.paid.values, "incurred": line.incurred.values, "months": line.paid.months}
    figures |= {method: fit.by_origin if fit else np.nan for method, fit in zip(methods, fits, strict=True)}
    return figures, sorted(finding.message for finding in data_findings(line) if finding.code not in OF_A_LAYOUT)


def assert_alike(claims, folder, layouts=tuple(LAYOUTS)):
    """Flows cannot show a hole, since every later total would be unknown too. A ledger has no short diagonal."""
    paid = claims.paid
    holes = (~paid.known & (paid.diagonals <= paid.last_diagonal)).any()
    first = None
    for name in layouts:
        layout = LAYOUTS[name]
        if (holes and layout.paid in FLOWS) or (paid.calendar.missing and layout.kind == "ledger"):
            continue
        figures, findings = reading(write(folder, {"A": claims}, layout))
        first = first or (findings, figures)
        np.testing.assert_allclose(figures["paid"], paid.values, atol=1e-6, err_msg=name)
        for key, figure in figures.items():
            np.testing.assert_allclose(figure, first[1][key], rtol=1e-7, atol=1e-6, err_msg=f"{name}: {key}")
        assert findings == first[0], name


@pytest.mark.parametrize("name", ["years", "years by quarters", "ages of 6, 18 and 30 months", "a short last diagonal"])
def test_noisy_books(name, tmp_path):
    assert_alike(noisy(len(name), **CALENDARS[name]), tmp_path)


@pytest.mark.parametrize("name", ["years", "quarters", "three months into a year"])
def test_noisy_books_with_holes(name, tmp_path):
    claims = noisy(len(name), **CALENDARS[name])
    paid = claims.paid
    holes = (np.random.default_rng(len(name)).random(paid.shape) < 0.1) & (paid.diagonals < paid.last_diagonal)
    assert holes.any()
    assert_alike(claims.each(lambda one: one.with_values(np.where(holes, np.nan, one.values))), tmp_path)


def test_a_hole_in_paid_leaves_incurred_known(tmp_path):
    claims = noisy(months=60)
    values = claims.paid.values.copy()
    values[2, 1] = np.nan
    holed = Claims(claims.paid.with_values(values), claims.incurred, claims.premium)
    assert_alike(holed, tmp_path, ("wide totals", "long totals"))
    np.testing.assert_allclose(reading(tmp_path / "report.yml")[0]["incurred"], claims.incurred.values)


@pytest.mark.parametrize("row", [0, 2])
@pytest.mark.parametrize(
    ("key", "layouts", "code"),
    [
        ("paid_to_date", ("wide totals", "long totals"), "stale_origin"),
        ("paid_to_date", ("wide case reserves", "long case reserves"), "stale_origin"),
        ("incurred_to_date", ("wide totals", "long totals"), "incurred_incomplete"),
    ],
)
def test_a_latest_cell_is_missing_in_one_measure(row, key, layouts, code, tmp_path, monkeypatch):
    claims = noisy(months=60)

    def holed(claims, name):
        values = amounts(claims, name).copy()
        values[row, 4 - row] *= np.nan if name == key else 1
        return values

    monkeypatch.setattr("benchmarks.layouts.amounts", holed)
    for layout in layouts:
        config = write(tmp_path, {"A": claims}, LAYOUTS[layout])
        line, age = Book(config).line(), 4 - row - (key == "paid_to_date")
        assert (list(doubts(config)), doubts(config)[code].origin) == ([code], str(1988 + row))
        assert line.paid.latest[row] == claims.paid.values[row, age]
        if key == "paid_to_date":
            assert line.incurred.latest[row] == claims.incurred.values[row, age]
        else:
            assert line.claims.incurred is None


@pytest.mark.parametrize("name", PADDED)
def test_a_table_of_a_book_that_is_no_triangle_gives_the_same_reserve(name, tmp_path):
    paid = AWKWARD[name]()
    for layout in ("wide increments", "long totals", "long increments", "ledger"):
        line = Book(write(tmp_path, {"A": Claims(paid)}, LAYOUTS[layout])).line()
        assert central(line, "chain_ladder").reserve == approx(chain_ladder(paid).reserve)


@pytest.mark.parametrize("name", [name for name in AWKWARD if name not in PADDED])
def test_awkward_triangles(name, tmp_path):
    paid = AWKWARD[name]()
    assert_alike(Claims(paid, incurred_like(paid)), tmp_path, ("wide totals", "long totals", "ledger"))


def test_a_book_with_faults(tmp_path):
    claims = noisy(months=60)
    values = claims.paid.values.copy()
    values[1, 0], values[4, 0] = 1e-6, 100 * values[4, 0]
    case = claims.incurred.values - claims.paid.values
    faulty = Claims(claims.paid.with_values(values), claims.paid.with_values(values + case), 1e5 * claims.premium)
    assert_alike(faulty, tmp_path)
    assert guards.outcome(tmp_path / "report.yml") == {
        "latest_out_of_line",
        "near_zero_amounts",
        "premium_out_of_scale",
    }


@cache
def schedule_p():
    """The books of 1988-1997 whose amounts are all positive."""
    books = []
    for key, paid in clrd().items():
        incurred = paid.with_values(clrd("IncurLoss")[key].values - clrd("BulkLoss")[key].values)
        premium = clrd("EarnedPremNet")[key].values[:, 0]
        if all((amounts > 0).all() for amounts in (paid.values[paid.known], incurred.values[paid.known], premium)):
            books.append(Claims(paid, incurred, premium))
    return books


def test_sound_schedule_p_books_are_quiet(tmp_path):
    """A sample for each layout. The benchmark takes them all."""
    samples = [guards.sound(schedule_p()[n::115], layout, tmp_path) for n, layout in enumerate(LAYOUTS)]
    found = [codes for sample in samples for codes in sample]
    assert guards.REFUSED not in set().union(*found)
    assert sum(map(bool, found)) < len(found) / 10


def test_every_mistake_in_the_largest_schedule_p_book_is_caught(tmp_path):
    book = max(schedule_p(), key=lambda claims: claims.premium.sum())
    assert guards.sound([book], "wide totals", tmp_path) == [set()]
    assert [what for what, made in guards.MISTAKES.items() if not guards.outcome(made(tmp_path, book))] == []
