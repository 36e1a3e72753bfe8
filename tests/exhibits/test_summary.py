"""The two pages that the board reads."""

from dataclasses import replace

import numpy as np
import pytest
from exhibits import worked
from exhibits.books import booked_draws, evidence_of, widened, write
from exhibits.reader import GRID, MARGINS, Table, amounts, drawn, entries, exact, numbers, percents, words
from exhibits.textbook import reserves
from exhibits.worked import BEST_ESTIMATE, CREDIT, DISCOUNTED, HOME, MOTOR, NAMES, SCR, TOTAL, each, totalled
from pytest import approx

from reserving_lib.exhibits.board import KeyCharts, Opinion
from reserving_lib.exhibits.findings import Findings
from reserving_lib.exhibits.portfolio import Portfolio
from reserving_lib.exhibits.summary import Summary
from reserving_lib.methods.blend.evidence import TRACK_RECORD

RESULT = "Surplus (+) or shortfall (-)"


def test_the_headline_gives_the_total_and_the_chance_that_it_is_enough(tmp_path):
    """Lines that move as one have the sum of their quantiles."""
    text = words(Summary(write(tmp_path, correlation=1)).headline())
    assert amounts(text) == [TOTAL]
    assert percents(text) == [np.mean(sum(evidence_of(line).values for line in worked.LINES) <= TOTAL)]


def test_the_chance_rests_on_the_evidence_and_is_never_certain(tmp_path):
    assert percents(words(Summary(write(tmp_path, [MOTOR])).headline())) == [
        np.mean(evidence_of(MOTOR).values <= MOTOR.total)
    ]
    prudent = write(tmp_path, [replace(MOTOR, margin_rule={"standard_deviations": 5})], range="tested")
    assert percents(words(Summary(prudent).headline())) == [0.99]


def test_the_boards_range_joins_the_lines_tested_ones(joint_tested):
    deviations = each(lambda line: widened(line).deviation)
    assert joint_tested.mean == approx(BEST_ESTIMATE)
    # A Gaussian copula gives skewed lines a little less than its own correlation.
    assert joint_tested.deviation == approx(np.sqrt(deviations @ worked.CORRELATIONS @ deviations), rel=0.04)


def test_the_tiles(config, joint_tested):
    assert {label: amounts(text) for label, text in entries(Summary(config).key_figures())} == {
        "Booked reserve": [TOTAL],
        "Best estimate, discounted": [DISCOUNTED],
        "Exceeded 1 time in 20": [joint_tested.var(0.95)],
        "Capital for reserve risk": [SCR],
    }


def test_the_tiles_of_one_line_without_a_curve_or_a_segment(tmp_path):
    tiles = entries(Summary(write(tmp_path, [replace(CREDIT, segment=None)], curve=None)).key_figures())
    assert {label: amounts(text) for label, text in tiles} == {
        "Booked reserve": [CREDIT.total],
        "Exceeded 1 time in 20": [widened(CREDIT).var(0.95)],
    }


def test_how_much(config):
    shown, plain = Summary(config).how_much(), each(lambda line: reserves(line.paid).sum()).sum()
    assert amounts(words(shown)) == [plain, TOTAL - plain, each(lambda line: line.net.sum()).sum()]
    assert "Last report" not in Table(shown, "by line").headers
    Table(shown, "by line").assert_holds(
        [*NAMES, "Total"],
        {
            "Reserve for claims": totalled(each(lambda line: line.claims.sum())),
            "Expenses": totalled(each(lambda line: line.expenses.sum())),
            "Best estimate, discounted": totalled(each(lambda line: line.discounted)),
        },
    )
    columns = {"Prudence margin": each(lambda line: line.margin), "Booked reserve": each(lambda line: line.total)}
    Table(shown, "by line").assert_holds([*NAMES, "Total"], {k: totalled(v) for k, v in columns.items()}, GRID)


def test_how_much_without_judgement_or_case_reserves(tmp_path):
    shown = Summary(write(tmp_path, [HOME], curve=None)).how_much()
    assert amounts(words(shown)) == []
    assert "net" not in words(shown).lower()
    assert Table(shown).headers[1:] == ["Paid to date", "Booked reserve"]
    Table(shown).assert_holds(["Home"], {"Paid to date": [1742], "Booked reserve": [HOME.total]})


@pytest.mark.parametrize("lines", [[MOTOR], [CREDIT], [MOTOR, CREDIT]], ids=["split", "unsplit", "mixed"])
def test_the_columns_before_the_booked_reserve_add_up_to_it(tmp_path, lines):
    table = Table(Summary(write(tmp_path, lines)).how_much(), "by line")
    parts = table.headers[1 : table.headers.index("Booked reserve")]
    assert np.sum([table.column(header) for header in parts], axis=0) == approx(table.column("Booked reserve"))
    if lines == [MOTOR]:
        table.assert_holds(["Motor"], {"RBNS": [MOTOR.rbns.sum()], "IBNR": [MOTOR.claims.sum() - MOTOR.rbns.sum()]})


def test_without_case_reserves_the_row_still_adds_up(tmp_path):
    columns = {
        "Reserve for claims": CREDIT.claims.sum(),
        "Expenses": CREDIT.expenses.sum(),
        "Prudence margin": CREDIT.margin,
    }
    columns["Booked reserve"] = sum(columns.values())
    table = Table(Summary(write(tmp_path, [CREDIT])).how_much(), "by line")
    table.assert_holds(["Credit"], {header: [amount] for header, amount in columns.items()}, GRID)


def test_triangles_that_are_net_are_called_so(tmp_path):
    assert "net of reinsurance" in words(Summary(write(tmp_path, [HOME], basis="net")).how_much())


def test_beyond_eight_lines_the_smallest_share_a_row(tmp_path):
    sizes = [3, 1, 9, 4, 8, 2, 7, 6, 5]
    lines = [replace(HOME, name=f"L{n}", paid=[[n * x for x in row] for row in HOME.paid]) for n in sizes]
    config, shown = write(tmp_path, lines, curve=None), np.array([9, 8, 7, 6, 5, 4, 3, 2 + 1]) * HOME.total
    names = ["L9", "L8", "L7", "L6", "L5", "L4", "L3", "Other lines"]
    Table(Summary(config).how_much()).assert_holds([*names, "Total"], {"Booked reserve": totalled(shown)})
    (bars,) = drawn(KeyCharts(config).lines(), "spans")
    assert (bars["labels"], list(bars["starts"]), bars["ends"]) == (names, [0] * 8, approx(shown))


@pytest.mark.parametrize("line", [MOTOR, CREDIT], ids=NAMES[:2])
def test_how_sure_of_one_line(tmp_path, line):
    config, tested = write(tmp_path, [line]), widened(line)
    text = words(Summary(config).how_sure())
    assert amounts(text)[:3] == [tested.var(0.05), tested.var(0.95), evidence_of(line).mean]
    assert percents(text) == [0.9]
    ranges = {"Tested range": tested, "ODP bootstrap": booked_draws(line), "Mack": line.outcomes()}
    columns = {
        "Mean": [one.mean for one in ranges.values()],
        "90% range, from": [one.var(0.05) for one in ranges.values()],
        "90% range, to": [one.var(0.95) for one in ranges.values()],
        "Exceeded 1 time in 200": [one.var(0.995) for one in ranges.values()],
    }
    table = Table(Portfolio(config).compared())
    table.assert_holds(ranges, columns, GRID)
    assert table.headers[1:] == list(columns)  # no score from other companies' books


def test_how_sure_of_the_book(config, joint, joint_tested):
    shown, own = Summary(config).how_sure(), each(lambda line: evidence_of(line).mean).sum()
    assert amounts(words(shown)) == [joint_tested.var(0.05), joint_tested.var(0.95), own, SCR, worked.risk_margin()]
    assert percents(words(shown, ["note"])) == [0.9, TRACK_RECORD.inside, TRACK_RECORD.other_inside]
    table = Table(Portfolio(config).compared())
    assert table.column("Mean") == approx([BEST_ESTIMATE] * 3)
    assert table.cell("Mack", "Exceeded 1 time in 200") == approx(joint.var(0.995))
    scores = TRACK_RECORD.inside, TRACK_RECORD.paid_alone, TRACK_RECORD.bootstrap, TRACK_RECORD.mack
    assert percents(Portfolio(config).back_test()) == [0.9, *scores]


@pytest.mark.parametrize(("line", "said", "unsaid"), [(CREDIT, "surplus", "short"), (MOTOR, "short", "surplus")])
def test_a_surplus_is_called_a_surplus_and_a_shortfall_a_shortfall(tmp_path, line, said, unsaid):
    shown = Summary(write(tmp_path, [line])).what_changed()
    opening, surplus = line.run_off()[0].sum(), line.like_for_like.sum()
    assert (surplus > 0) == (said == "surplus")
    assert said in words(shown) and unsaid not in words(shown)
    assert amounts(words(shown)) == [opening, abs(surplus), line.very_late.sum()]
    assert percents(words(shown)) == [abs(surplus) / opening]
    assert Table(shown).cell(line.name, RESULT) == approx(surplus)
    assert Table(shown).block["rows"][0]["texts"][-1][0] == ("+" if surplus > 0 else "-")


def test_what_changed_without_an_earlier_report(config):
    shown, sums = Summary(config).what_changed(), each(lambda line: line.run_off().sum(axis=1)).T
    (opening, paid, closing, _), late = sums, each(lambda line: line.very_late.sum())
    columns = {
        "Opening reserve": opening,
        "Added for very late payments": late,
        "Paid since": paid,
        "Still reserved": closing,
    }
    columns[RESULT] = opening + late - paid - closing
    Table(shown).assert_holds([*NAMES, "Total"], {header: totalled(values) for header, values in columns.items()})
    assert Table(shown).headers[1:] == list(columns)
    assert amounts(words(shown)) == [opening.sum(), abs(columns[RESULT].sum()), late.sum()]


def test_what_changed_since_the_last_report(with_previous):
    shown, steps = Summary(with_previous).what_changed(), worked.movement()
    *named, other, opening, result = amounts(words(shown))
    run_off = each(lambda line: line.run_off().sum(axis=1)).sum(axis=0)
    assert [opening, result] == [run_off[0], abs(run_off[3])]
    assert run_off[3] == approx(-steps["Experience"] - steps["Changed assumptions"])
    assert run_off[3] > 0 and "surplus" in words(shown) and "short" not in words(shown)
    assert other.value == approx(steps["Expenses and margin"], abs=MARGINS)
    assert named == [
        steps["Opening reserve"],
        TOTAL,
        -steps["Payments"],
        *(steps[name] for name in ("New accidents", "Experience", "Changed assumptions")),
    ]
    assert "31 December 2024" in " ".join(words(shown).split())
    columns = {"Booked reserve": steps.values(), "Best estimate, discounted": worked.movement(True).values()}
    Table(shown).assert_holds(steps, columns, within=MARGINS)


def test_what_to_decide(config):
    shown = Summary(config).what_to_decide()
    assert [one.value for one in exact(words(shown))] == approx([TOTAL], abs=MARGINS)
    assert "no prudence margin" not in words(shown)
    assert "No finding" not in words(shown)
    # Motor's last factor is 1.02, and Home's last four make 1.07; neither has a tail.
    assert [names for names, text in entries(shown) if "oldest claims" in text] == ["Motor, Home"]
    table = Table(Findings(config).listing())
    rows = zip(table.column("Line of business"), table.column("Finding"), strict=True)
    tails = {names: amounts(text) for names, text in rows if "1% of tail" in text}
    assert tails == {line.name: [0.01 * (line.paid_to_date.sum() + line.chain_ladder.sum())] for line in (MOTOR, HOME)}
    shortfalls = {names: amounts(text) for names, text in entries(shown) if "too low" in text}
    assert shortfalls == {"Motor": [-MOTOR.like_for_like.sum()]}  # Home falls short only by its very late payments


def test_a_sound_book_without_a_margin_leaves_nothing_to_decide(tmp_path):
    shown = Summary(write(tmp_path, [replace(CREDIT, margin_rule=None)])).what_to_decide()
    assert exact(words(shown)) == [CREDIT.best_estimate]
    assert "no prudence margin" in words(shown)
    assert "No finding" in words(shown)
    assert entries(shown) == []


def test_the_board_sees_six_matters_and_the_count_of_the_rest(tmp_path):
    lines = [replace(HOME, name=f"L{n}", paid=[[n * x for x in row] for row in HOME.paid]) for n in range(1, 9)]
    ledgers = {line.name: {"ledger_balance": 1} for line in lines}
    config = write(tmp_path, lines, curve=None, also=ledgers, simulations=100)
    shown = Summary(config).what_to_decide()  # all lack a tail; each differs from the ledger by its own amount
    assert [names for names, _text in entries(shown)] == ["All lines", "L1", "L2", "L3", "L4", "L5"]
    assert numbers(words(shown, ["note"])) == [8 + 1 - 6]


def test_the_boards_chart_of_when_accidents_happened_and_will_be_paid(config):
    page, annual = KeyCharts(config), MOTOR.gross + CREDIT.gross
    by_accident = annual.sum(axis=1) + np.array([0, 0, 0, 0, HOME.gross[:4].sum(), HOME.gross[4:].sum()])
    by_payment = annual.sum(axis=0) + np.array([HOME.gross[:, :4].sum(), HOME.gross[:, 4:].sum(), 0, 0, 0])
    assert amounts(words(page.headline())) == [by_payment[0]]
    left, right = drawn(page.timing(), "bars")
    assert (left["panel"], left["labels"], left["series"]) == (0, worked.YEARS, {"": approx(by_accident)})
    assert (right["panel"], right["labels"], right["series"]) == (1, list("12345"), {"": approx(by_payment)})
    assert page.lines() == page.movement() == []


def test_the_chart_says_what_it_leaves_out(tmp_path):
    also = {"Home": {"other_reserves": [{"name": "Annuities", "amount": 250}]}}
    shown = KeyCharts(write(tmp_path, [HOME], also=also)).timing()
    assert [sum(bars["series"][""]) for bars in drawn(shown, "bars")] == approx([HOME.total] * 2)
    assert amounts(words(shown, ["note"])) == [250]


def test_the_boards_histogram(tmp_path):
    (chart,) = drawn(KeyCharts(write(tmp_path, [CREDIT])).uncertainty(), "histogram")
    outcomes = widened(CREDIT)
    marks = {
        "Expected payments": outcomes.mean,
        "Exceeded 1 time in 20": outcomes.var(0.95),
        "Exceeded 1 time in 200": outcomes.var(0.995),
    }
    assert chart["marks"] == approx(marks, rel=GRID)
    assert (chart["outcomes"].mean(), chart["outcomes"].std()) == approx((outcomes.mean, outcomes.deviation), rel=GRID)


def test_the_boards_waterfall(with_previous):
    (chart,) = drawn(KeyCharts(with_previous).movement(), "spans")
    steps = {name: amount for name, amount in worked.movement().items() if abs(amount) > 1e-6}
    reached = np.cumsum(list(steps.values()))[:-1]
    assert chart["labels"] == list(steps)
    assert chart["starts"] == approx([0, *reached[:-1], 0], rel=GRID)
    assert chart["ends"] == approx([*reached, TOTAL], rel=GRID)
    assert list(chart["totals"]) == [0, len(steps) - 1]


def test_the_actuarys_own_words_stand_under_their_headings(tmp_path):
    (tmp_path / "a.md").write_text("A calm year.", encoding="utf-8")
    (tmp_path / "b.md").write_text("Adequate.", encoding="utf-8")
    signatory = {"name": "A. Nowak", "role": "Chief actuary"}
    page = Opinion(write(tmp_path, [HOME], commentary="a.md", opinion="b.md", signatory=signatory))
    assert [block["text"] for block in page.words()] == ["Commentary", "A calm year.", "Opinion", "Adequate."]
    assert [(block["text"], block["label"]) for block in page.signature()] == [("A. Nowak", "Chief actuary")]
