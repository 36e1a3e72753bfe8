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
