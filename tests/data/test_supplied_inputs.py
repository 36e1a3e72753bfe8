"""The files of tests/inputs, the reference sample and the example, from the config to the figures."""

import json
import subprocess
import sys
from datetime import date
from functools import reduce

import pytest
from pytest import approx
from support import REFERENCE, ROOT, reference

from reserving_lib import InputError
from reserving_lib.cli.check import print_check
from reserving_lib.data.frozen import freeze, thaw
from reserving_lib.data.ledger.source import TableSource
from reserving_lib.data.ledger.table import read_table
from reserving_lib.report.archive.results import results_json
from reserving_lib.valuation.book import Book

INPUTS = ROOT / "tests" / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_each_config_gives_its_figures(name):
    book = Book(INPUTS / name)
    book.config = book.config.model_copy(update={"simulations": 100})
    results = json.loads(results_json(book))
    for path, value in EXPECTED[name].items():
        assert reduce(dict.__getitem__, path.split("."), results) == approx(value, abs=0.01), path


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("excel_error.csv", ["excel_error.csv", "origin 2014", "age 4", "#ARG!"]),
        ("origin_twice.csv", ["2015 appears twice", "2016 is missing"]),
        ("increments_not_declared.csv", ["look incremental", "cumulative: false", "cumulative: true"]),
        ("paid_before_accident.yml", ["row 151", "3. 2. 2018", "28. 9. 2019"]),
    ],
)
def test_each_bad_input_gets_its_message(name, words):
    with pytest.raises(InputError) as error:
        Book(INPUTS / "bad" / name).line()
    assert [word for word in words if word not in str(error.value)] == []


@reference("ingest.*")
def test_payments_are_flows_and_rbns_is_a_balance(case):
    columns = {"origin": "AccidentQ", "period": "ReportingQ", "paid": "Payment_incremental"}
    columns["case_reserve"] = "RBNS_reported"
    source = TableSource(file=REFERENCE / case.fields["data"][0], grain="quarter", columns=columns)
    case.check(getattr(read_table(source, None).lines["all"], case.last).values[0, [3, 7, 11, 15, 17]])


def test_check_prints_the_reading_and_control_totals(capsys):
    print_check(Book(INPUTS / "ledger_czech.yml", date="2022-12-31"))
    printed = capsys.readouterr().out
    for words in ("WINDOWS-1250", "decimal comma", "2,255", "25,841,699.46", "after the valuation date", "Line POV"):
        assert words in printed


def test_frozen_claims_keep_the_reading_and_hold_no_claim(tmp_path):
    claims = Book(INPUTS / "ledger_czech.yml", date="2023-06-30").line().claims
    files = {role: tmp_path / name for role, name in freeze(claims, tmp_path, "line").items()}
    again = thaw(files["record"], files["paid"], files["incurred"], None)
    assert (again.readings, again.findings, again.paid.origins) == (
        claims.readings,
        claims.findings,
        claims.paid.origins,
    )
    assert again.known[1] == approx(claims.known[1])
    assert not any('"000683"' in path.read_text(encoding="utf-8") for path in files.values())


@pytest.mark.parametrize("year", [2023, 2024, 2025])
def test_the_ledger_example_reads_at_each_year_end(year):
    book = Book("example:ledger", date=date(year, 12, 31))
    assert book.keys == ["motor", "property"]
    for line in book.lines:
        assert line.paid.origins == tuple(map(str, range(2018, year + 1)))
        annuities_dropped = line.key == "motor" and year < 2025  # their amount belongs to the config's date
        assert [(finding.code, finding.values) for finding in line.claims.findings] == (
            [("judgement_dropped", {"amount": 250_000})] if annuities_dropped else []
        )
        assert len(line.claims.premium) == year - 2017


def test_a_small_triangle_needs_no_heavy_library():
    program = (
        f"import sys, reserving_lib.valuation.book as b; b.Book({str(INPUTS / 'wide_polish_excel.yml')!r}).lines;"
        "print(*{'pandas', 'pyarrow', 'sqlalchemy', 'python_calamine'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "\n"
