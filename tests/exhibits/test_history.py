"""The run-off and the movement since the last report."""

from dataclasses import replace

import numpy as np
import pytest
from exhibits import textbook, worked
from exhibits.books import last_years_run, write
from exhibits.reader import GRID, MARGINS, Table, amounts, drawn, numbers, percents, words
from exhibits.textbook import earlier, latest
from exhibits.worked import CREDIT, HOME, LINES, MOTOR, NAMES, YEARS, totalled
from pytest import approx
from support import typed, write_config

from reserving_lib.exhibits.movement import Movements
from reserving_lib.exhibits.run_off import RunOff

RESULT = "Surplus (+) or shortfall (-)"
LEDGER = """claim,accident,reported,date,paid,change
A,2023-03-01,2023-04-01,2023-06-01,100,90
A,2023-03-01,2023-04-01,2024-06-01,50,-50
A,2023-03-01,2023-04-01,2025-06-01,30,-35
B,2024-03-01,2024-04-01,2024-06-01,200,70
B,2024-03-01,2024-04-01,2025-06-01,40,-50
C,2024-11-01,2025-02-01,2025-06-01,90,25
D,2025-03-01,2025-04-01,2025-12-31,150,80
"""


@pytest.mark.parametrize(("line", "said"), [(MOTOR, "short"), (CREDIT, "surplus"), (HOME, "surplus")], ids=NAMES)
def test_the_run_off_in_words(config, line, said):
    page, opening, surplus = RunOff(config, line.name), line.run_off()[0], line.like_for_like
    text, largest = words(page.headline()), abs(surplus).argmax()
    assert [word for word in ("surplus", "short") if word in text] == [said]
    assert amounts(text) == [opening.sum(), abs(surplus.sum())]
    assert percents(text) == [abs(surplus.sum()) / opening.sum()]
    assert amounts(words(page.results())) == [line.very_late.sum(), surplus[largest]]
    assert line.origins[largest] in words(page.results())


@pytest.mark.parametrize("line", [CREDIT, HOME], ids=NAMES[1:])
def test_the_run_off_by_origin(config, line):
    (opening, paid, closing, _), late = line.run_off(), line.very_late
    columns = {
        "Opening reserve": opening,
        "Added for very late payments": late,
        "Paid since": paid,
        "Closing reserve": closing,
    }
    columns[RESULT] = opening + late - paid - closing
    table = Table(RunOff(config, line.name).results())
    table.assert_holds([*line.year_ago.origins, "Total"], {k: totalled(v) for k, v in columns.items()})
    assert table.headers[1:] == list(columns)


@pytest.mark.parametrize("method", ["chain_ladder", "chain_ladder_incurred"])
def test_the_run_off_with_case_reserves_follows_the_triangle_that_is_booked(tmp_path, method):
    page = RunOff(write(tmp_path, [MOTOR], also={"Motor": {"booked": [{"method": method}], "floor_ibnr": False}}))
    opening, paid, closing, surplus = MOTOR.run_off(worked.on_incurred if "incurred" in method else worked.on_paid)
    before, after = MOTOR.year_ago.rbns, MOTOR.rbns[:-1]
    rows = MOTOR.incurred if "incurred" in method else MOTOR.paid
    late = textbook.ultimates(earlier(rows, 1)) * (textbook.factors(rows)[-1] - 1)
    columns = {
        "Opening RBNS": before,
        "Opening IBNR": opening - before,
        "Added for very late payments": late,
        "Paid since": paid,
        "Closing RBNS": after,
        "Closing IBNR": closing - after,
        RESULT: surplus + late,
    }
    Table(page.results()).assert_holds([*YEARS[:-1], "Total"], {k: totalled(v) for k, v in columns.items()})
    assert "recalculated" in words(page.results())


@pytest.mark.parametrize("line", LINES, ids=NAMES)
def test_with_an_earlier_report_the_run_off_is_that_of_the_books_alone(with_previous, line):
    page, (opening, paid, _closing, surplus) = RunOff(with_previous, line.name), line.run_off()
    assert amounts(words(page.headline())) == [opening.sum(), abs(surplus.sum())]
    assert "31 December 2024" in " ".join(words(page.headline()).split())
    assert "was booked" in words(page.results()) and "recalculated" not in words(page.results())
    columns = {"Paid since": totalled(paid), RESULT: totalled(surplus)}
    Table(page.results()).assert_holds([*line.year_ago.origins, "Total"], columns)
    assert "Added for very late payments" not in Table(page.results()).headers
    assert page.by_method() == []


def test_a_negligible_part_beyond_the_last_age_goes_unmentioned(tmp_path):
    line = replace(MOTOR, paid=[[*MOTOR.paid[0][:-1], 2800.1], *MOTOR.paid[1:]], floored=False, on_premium=None)
    assert 0 < -line.very_late.sum() / line.run_off()[3].sum() < 0.01
    assert amounts(words(RunOff(write(tmp_path, [line])).results())) == [min(line.run_off()[3])]


def test_the_run_off_by_method(config):
    table = Table(RunOff(config, "Motor").by_method())
    assert "include the very late payments" in table.note
    methods = {"Chain ladder": worked.on_paid, "Chain ladder, incurred": worked.on_incurred}
    for method, reserves in (methods | {"Bornhuetter-Ferguson": lambda line: line.bornhuetter_ferguson}).items():
        opening, *rest = MOTOR.run_off(reserves).sum(axis=1)
        headers = "Opening reserve", "Of which IBNR", "Paid since", "Closing reserve", RESULT
        cells = [table.cell(method, header) for header in headers]
        assert cells == approx([opening, opening - MOTOR.year_ago.rbns.sum(), *rest])
    assert RunOff(config, "Credit").by_method() == RunOff(config, "Motor").split() == []


def test_reporting_dates_split_the_result_between_rbns_and_ibnr(tmp_path):
    (tmp_path / "ledger.csv").write_text(LEDGER, encoding="utf-8")
    columns = {"claim": "claim", "origin": "accident", "reported": "reported", "period": "date", "paid": "paid"}
    data = {"file": "ledger.csv", "columns": columns | {"case_change": "change"}}
    shown = RunOff(write_config(tmp_path, {}, data=data, currency="EUR")).split()
    # Paid: 100 150 180 / 200 330 / 150. A year ago the reserve was 200 × 0.5; today 2024 needs 330 × 0.2 = 66.
    # A and B were known, with case reserves of 40 and 70. They have paid 30 and 40, and hold 5 and 20. C is new.
    known, new = [110, 70, 25, 0], [100 - 110, 90, 25, 66 - 50]
    headers, table = ["Opening reserve", "Paid since", "Closing RBNS", "Closing IBNR"], Table(shown)
    assert [label[:4] for label in table.labels] == ["RBNS", "IBNR", "Tota"]
    by_header = {header: totalled(pair) for header, *pair in zip(headers, known, new, strict=True)}
    table.assert_holds(table.labels, by_header | {RESULT: [15, -141, 100 - 160 - 66]})
    assert amounts(words(shown)) == [15, -141]
    for panel, (chart, row) in enumerate(zip(drawn(shown, "bars"), (known, new), strict=True)):
        heights = np.array([[row[0], 0], *([0, x] for x in row[1:])])
        assert (chart["panel"], chart["stacked"], list(chart["series"])) == (panel, True, headers)
        assert np.array(list(chart["series"].values())) == approx(heights)
    assert [title["text"][:4] for title in drawn(shown, "title")] == ["RBNS", "IBNR"]


def test_the_back_test(config):
    actual, expected = [], []
    for back in range(1, 5):  # the oldest origin has no factor for its next step
        then = earlier(CREDIT.paid, back)
        actual += list(latest(earlier(CREDIT.paid, back - 1))[1:-1] - latest(then)[1:])
        expected += list(textbook.payments(then)[1:, 0])
    misses = np.subtract(actual, expected) / np.abs(actual).sum()
    shown = RunOff(config, "Credit").back_test()
    columns = {"Average miss": [abs(misses).sum()], "Actual less expected, as share of actual": [misses.sum()]}
    Table(shown).assert_holds(["Chain ladder"], columns)
    assert (percents(words(shown)), numbers(words(shown))) == ([abs(misses).sum()], [4])


def test_the_back_test_names_the_method_that_missed_least(config):
    shown = RunOff(config, "Motor").back_test()
    misses = Table(shown).column("Average miss")
    assert misses == approx(sorted(misses)) and misses[0] < misses[-1]
    assert percents(words(shown)) == [misses[0]]
    assert f"({Table(shown).labels[0]})" in words(shown)


def test_ultimates_as_estimated_in_each_year(config):
    columns = {YEARS[5 - back]: [*textbook.ultimates(earlier(MOTOR.paid, back)), *[""] * back] for back in range(5)}
    Table(RunOff(config, "Motor").ultimates()).assert_holds(YEARS, columns)
    then, now = textbook.ultimates(HOME.year_ago.paid), textbook.ultimates(HOME.paid)
    columns = {"2024": [then.sum(), ""], "2025": [now[:4].sum(), now[4:].sum()]}
    Table(RunOff(config, "Home").ultimates()).assert_holds(YEARS[-2:], columns)


def test_the_movement_of_the_book(with_previous):
    page, steps = Movements(with_previous), worked.movement()
    assert amounts(words(page.headline()))[:3] == [steps["Opening reserve"], worked.TOTAL, -steps["Payments"]]
    Table(page.waterfall()).assert_holds(steps, {"Booked reserve": steps.values()}, within=MARGINS)
    Table(page.waterfall()).assert_holds(steps, {"Best estimate, discounted": worked.movement(True).values()})
    assert drawn(page.waterfall(), "spans")[0]["ends"][-1] == approx(worked.TOTAL, rel=GRID)


def test_the_movement_of_each_line(with_previous):
    shown, said = Movements(with_previous).lines(), []
    for line in LINES:
        expected, actual = line.year_ago.claims[:, : line.per_year].sum(axis=1), line.run_off()[1]
        said += [actual.sum(), expected.sum()]
        ratios = [a / e if e > 0 else None for a, e in zip(totalled(actual), totalled(expected), strict=True)]
        columns = {"Expected": expected, "Actual": actual, "Difference": actual - expected}
        Table(shown, f"{line.name}: Actual against expected").assert_holds(
            [*line.year_ago.origins, "Total"],
            {header: totalled(values) for header, values in columns.items()} | {"Actual / expected": ratios},
        )
        steps = Table(shown, f"{line.name}: From the last report")
        for header, discounted in (("Booked reserve", False), ("Best estimate, discounted", True)):
            found = dict.fromkeys(line.movement(), 0) | dict(zip(steps.labels, steps.column(header), strict=True))
            assert found == approx(line.movement(discounted), abs=1e-8 if discounted else MARGINS)
    assert amounts(words(shown)) == said


def test_a_new_line_enters_the_movement_whole(tmp_path):
    page = Movements(write(tmp_path, [CREDIT, HOME], previous=last_years_run(tmp_path / "then", [CREDIT])))
    table = Table(page.waterfall())
    assert [table.cell("New lines", header) for header in table.headers[1:]] == approx([HOME.total, HOME.discounted])
    assert amounts(words(page.lines())) == [CREDIT.run_off()[1].sum(), CREDIT.year_ago.claims[:, 0].sum()]


def test_without_an_earlier_report_there_is_no_movement(config):
    page = Movements(config)
    assert "Not calculated" in words(page.headline())
    assert page.waterfall() == page.lines() == []


@pytest.mark.parametrize("booked", [[], [{"origins": [2014], "ultimate": 500}]])
def test_a_recalculated_run_off_says_when_it_leaves_out_a_manual_amount(tmp_path, booked):
    line = {"paid": typed("100 200 220 231 / 100 300 390 / 200 300 / 100"), "booked": booked}
    said = words(RunOff(write_config(tmp_path, {"A": line}), "A").results())
    assert ("booked by hand are left out" in said) == bool(booked)
