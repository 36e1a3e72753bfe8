"""On a ledger without noise the parts are known exactly, at any date and from one close to the next."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from known_books import month
from known_cases import figures_of, warnings_of
from known_ledgers import KnownLedger
from pytest import approx
from support import stored_run

from reserving_lib.report.archive.audit import write_manifest
from reserving_lib.report.archive.freeze import freeze_inputs
from reserving_lib.starter.roll import roll
from reserving_lib.valuation.book import Book
from reserving_lib.valuation.net import net

DECEMBER = KnownLedger(valued=month(2023, 12), layer=(2000, 3000), later=12)
JUDGEMENT = {
    "large_claims": {"threshold": 1000, "excess": {"booked": [{"method": "cape_cod", "latest": 2}]}},
    "recoveries": {"booked": [{"method": "cape_cod", "latest": 1}]},
    "other_reserves": [{"name": "Annuities", "amount": 500}],
}


def still_to_pay(known, **basis):
    return known.reserves("paid", **basis) - known.reserves("recovered", **basis)


@pytest.mark.parametrize(
    ("later", "development", "grain"), [(0, 12, 12), (3, 3, 12), (6, 12, 12), (9, 3, 3), (10, 1, 12)]
)
def test_the_parts_add_up_at_any_date(later, development, grain, tmp_path):
    known = replace(DECEMBER, valued=DECEMBER.valued + later, development=development, grain=grain)
    line = figures_of(known.write(tmp_path, line_keys=JUDGEMENT))["lines"]["A"]
    for name, part in line["parts"].items():
        assert part["booked"]["by_origin"] == approx(known.reserves(name), abs=1e-6)
    assert line["recoveries"]["reserve"] == approx(known.reserves("recovered").sum())
    assert line["booked"]["reserve"] == approx(still_to_pay(known).sum() + 500)
    assert line["net"]["by_origin"] == approx(still_to_pay(known, net=True), abs=1e-6)
    assert line["counts"]["reported"] == known.to_date("reported").sum()


def test_what_has_yet_to_pass_the_top_of_a_layer_stays_with_the_insurer(tmp_path):
    """The layer takes all of the newest origin's excess so far, but its largest claims will end 1,300 above it."""
    known = replace(DECEMBER, layer=(700, 4000))
    line = Book(known.write(tmp_path, line_keys=JUDGEMENT)).line()
    assert net(line).by_origin == approx(still_to_pay(known, net=True), abs=1e-6)


@pytest.mark.parametrize(
    ("later", "development", "grain", "method"),
    [(0, 12, 12, "frequency_severity"), (3, 3, 12, "cape_cod"), (6, 12, 12, "chain_ladder"), (9, 3, 3, "chain_ladder")],
)
def test_each_origin_cedes_on_its_own_terms_also_when_frozen(later, development, grain, method, tmp_path):
    """There is no cover in 2019 and 2022, and the retention falls from 5,000 to 2,000 and then below the threshold."""
    known = replace(DECEMBER, valued=DECEMBER.valued + later, development=development, grain=grain)
    terms = {2020: (5000, 500), 2021: (5000, 500), 2023: (2000, 3000), 2024: (700, 4000)}
    layers = [{"retention": low, "limit": size, "origins": [year]} for year, (low, size) in terms.items()]
    keys = JUDGEMENT | {"reinsurance": {"excess_of_loss": layers}, "booked": [{"method": method}]}
    expected = [
        still_to_pay(replace(known, layer=terms.get(int(origin[:4]), (0, 0))), net=True)[row]
        for row, origin in enumerate(known.origins)
    ]
    book = Book(known.write(tmp_path, line_keys=keys))
    for one in (book, Book(freeze_inputs(book, tmp_path / "inputs"))):
        assert net(one.line()).by_origin == approx(expected, abs=1e-6)


def test_a_line_that_begins_later_cedes_on_its_own_terms(tmp_path):
    terms = {"retention": {2019: 5000, 2020: 5000, 2021: 5000, 2022: 2000, 2023: 2000}, "limit": 3000}
    config = DECEMBER.write(tmp_path, line_keys={"reinsurance": {"excess_of_loss": terms}, "premium": None})
    with (tmp_path / "claims.csv").open("a") as claims:
        claims.write("B1,B,2017-03-01,2017-03-01,2017-03-01,100,0,0\n")
    before, after = (still_to_pay(replace(DECEMBER, layer=(low, 3000)), net=True) for low in (5000, 2000))
    assert net(Book(config).line("A")).by_origin == approx([*before[:3], *after[3:]], abs=1e-6)


def test_no_close_brings_a_surprise(tmp_path):
    keys = JUDGEMENT | {"reinsurance": None}
    closes = [DECEMBER, *(replace(DECEMBER, valued=DECEMBER.valued + n, development=3) for n in (3, 6, 12))]
    for number, known in enumerate(closes):
        previous = {"previous": str(tmp_path / f"run{number - 1}")} if number else {}
        config = known.write(tmp_path / f"data{number}", line_keys=keys, **previous)
        stored_run(Book(config), tmp_path / f"run{number}")
        line = json.loads((tmp_path / f"run{number}/results.json").read_bytes())["lines"]["A"]
        if number:
            steps, before = line["movement"]["undiscounted"], closes[number - 1]
            surprises = [steps[step] for step in ("restated", "experience", "assumptions", "loadings")]
            assert [*surprises, line["run_off"]["booked"]["result"]] == approx(np.zeros(5), abs=1e-5)
            assert (steps["opening"], steps["closing"]) == approx(
                [still_to_pay(one).sum() + 500 for one in (before, known)]
            )
            assert not warnings_of(line) & {"history_restated", "run_off_shortfall"}


def test_roll_moves_a_parts_judgement_with_its_ages(tmp_path):
    excess = {"factors": {"select": [{"step": 2, "value": 1.6}], "exclude": [{"origin": 2020, "step": 1}]}}
    config = DECEMBER.write(tmp_path, line_keys=JUDGEMENT | {"large_claims": {"threshold": 1000, "excess": excess}})
    config.write_text(config.read_text().replace("development: year\n", ""))
    stored_run(book := Book(config), tmp_path / "run")
    write_manifest(tmp_path / "run", book, lines=book.keys, partial=False, final=False)
    with (tmp_path / "premium.csv").open("a") as premium:
        premium.write("2024,228000\n")
    stale = " ".join(roll(config, date(2024, 3, 31), tmp_path / "run").stale)
    assert "lines.A.large_claims.excess.factors.select: taken out" in stale and "other_reserves[1]" in stale
    factors = Book(config).line().parts["excess"].settings.factors
    assert (factors.select, [one.step for one in factors.exclude]) == ((), [4, 5, 6, 7])
