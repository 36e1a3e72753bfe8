"""The booked reserve, the comparison of methods, the data and the findings."""

from dataclasses import replace

import numpy as np
from exhibits import textbook
from exhibits.books import simulated, write
from exhibits.reader import GRID, Table, amounts, by_age, drawn, entries, numbers, percents, words
from exhibits.textbook import LogNormal, mack, reserves
from exhibits.worked import CREDIT, CURVE, HOME, LINES, MOTOR, NAMES, YEARS, each, totalled
from pytest import approx

from reserving_lib.exhibits.booking import Booking
from reserving_lib.exhibits.comparison import Comparison
from reserving_lib.exhibits.data import Data, Triangles
from reserving_lib.exhibits.findings import Findings

ROWS = [*YEARS, "Total"]


def test_what_each_judgement_is_worth(config):
    page, plain = Booking(config, "Motor"), MOTOR.chain_ladder.sum()
    steps = {
        "Plain chain ladder": plain,
        "2025: Bornhuetter-Ferguson": MOTOR.selected.sum() - plain,
        "Floor on negative IBNR": MOTOR.floor.sum(),
        "Claims handling expenses of 5.0%": MOTOR.expenses.sum(),
        "Prudence margin": MOTOR.margin,
        "Booked reserve": MOTOR.total,
    }
    assert amounts(words(page.headline())) == [MOTOR.total, MOTOR.total - plain]
    assert amounts(words(page.judgements())) == [MOTOR.margin]
    columns = {"Amount": steps.values(), "Reason": ["", "Immature", "", "", "", ""]}
    Table(page.judgements()).assert_holds(steps, columns, GRID)


def test_the_largest_effect_may_be_a_release(tmp_path):
    shown = Booking(write(tmp_path, [replace(MOTOR, margin_rule=None)])).judgements()
    assert amounts(words(shown)) == [4500 * 0.7 * (1 - 1 / 2.9172) - 1300 * 1.9172]


def test_a_line_without_judgement(config):
    page = Booking(config, "Home")
    assert amounts(words(page.headline())) == [HOME.total]
    assert page.judgements() == page.origins() == page.reinsurance() == []


def test_the_best_estimate_by_origin(config):
    shown = Booking(config, "Motor").origins()
    columns = {
        "Reserve for claims": MOTOR.selected.sum(axis=1),
        "Floor": MOTOR.floor,
        "Expenses": MOTOR.expenses.sum(axis=1),
        "Best estimate": MOTOR.gross.sum(axis=1),
        "Of which RBNS": MOTOR.rbns,
        "Of which IBNR": MOTOR.claims.sum(axis=1) - MOTOR.rbns,
    }
    basis = {"Basis": [*["Chain ladder"] * 5, "Bornhuetter-Ferguson", ""]}
    Table(shown).assert_holds(ROWS, {header: totalled(values) for header, values in columns.items()} | basis)
    assert (amounts(words(shown)), percents(words(shown))) == ([MOTOR.margin], [0.8])


def test_a_negative_reserve_earns_no_credit_for_expenses(config):
    shown = Booking(config, "Credit").origins()
    selected, expenses = [0, -40.5, -21.7, 50.084, 178.6112, 843.034], [0, 0, 0, 5.0084, 17.86112, 84.3034]
    columns = {"Reserve for claims": selected, "Expenses": expenses, "Best estimate": np.add(selected, expenses)}
    Table(shown).assert_holds(ROWS, {header: totalled(values) for header, values in columns.items()})
    assert (amounts(words(shown)), numbers(words(shown))) == ([CREDIT.margin], [0.5])


def test_reinsurers_share_the_claims_but_not_the_expenses(config):
    columns = {"Gross": MOTOR.gross, "Reinsurers' share": 0.2 * MOTOR.claims, "Net": MOTOR.net}
    Table(Booking(config, "Motor").reinsurance()).assert_holds(
        ROWS, {header: totalled(payments.sum(axis=1)) for header, payments in columns.items()}
    )


def test_the_sensitivities(config):
    def case(payments, rates=CURVE):
        return payments.sum() - MOTOR.best_estimate, MOTOR.value(payments, rates) - MOTOR.discounted

    def under(**changes):
        return case(replace(MOTOR, **changes).gross)

    times = np.array(MOTOR.times(5))
    cases = {
        "Tail factor 1% higher": under(factors=[*textbook.factors(MOTOR.paid), 1.01]),
        "Factors from the latest 3 years only": under(factors=textbook.factors(MOTOR.paid, window=3)),
        "Expected loss ratio +5 points": under(loss_ratio=0.75),
        "Expected loss ratio -5 points": under(loss_ratio=0.65),
        "Future inflation +1 point a year": case(MOTOR.gross * 1.01**times),
        "Future inflation -1 point a year": case(MOTOR.gross * 0.99**times),
        "Discount rates +100 basis points": case(MOTOR.gross, np.add(CURVE, 0.01)),
        "Discount rates -100 basis points": case(MOTOR.gross, np.add(CURVE, -0.01)),
    }
    shown, (changes, discounted) = Booking(config, "Motor").sensitivities(), np.transpose(list(cases.values()))
    columns = {"Best estimate": MOTOR.best_estimate + changes, "Change": changes, "Change, discounted": discounted}
    Table(shown).assert_holds(cases, columns)
    assert amounts(words(shown)) == [max(changes, key=abs)]


def test_the_methods_are_compared(config):
    page, booked, rbns = Comparison(config, "Motor"), MOTOR.best_estimate, MOTOR.rbns.sum()
    table, prior = Table(page.methods()), page.estimate("mack_bootstrap_bf")
    assert not [label for label in table.labels if "Mack" in label or "bootstrap" in label]
    assert "Chain ladder: the error is that of Mack." in table.note
    assert "Only the booked figure includes any expenses" in table.note
    assert "expenses" not in Table(Comparison(config, "Home").methods()).note
    assert "Bornhuetter-Ferguson: the error is that of Mack bootstrap" in table.note
    for method, payments, error in (
        ("Chain ladder", MOTOR.chain_ladder, mack(MOTOR.paid)[2][-1]),
        ("Chain ladder, incurred", MOTOR.timed(MOTOR.on_incurred), mack(MOTOR.incurred)[2][-1]),
        ("Bornhuetter-Ferguson", MOTOR.timed(MOTOR.bornhuetter_ferguson), prior.draws.sum(axis=0).std(ddof=1)),
        ("Cape Cod", MOTOR.timed(MOTOR.bornhuetter_ferguson * MOTOR.cape_cod_ratio / 0.7), None),
        ("Booked best estimate", MOTOR.gross, ""),
    ):
        reserve, headers = payments.sum(), ("Reserve", "Against booked", "Standard error", "IBNR")
        claims = MOTOR.claims.sum() if error == "" else reserve
        against = "" if error == "" else reserve / MOTOR.claims.sum() - 1
        assert [table.cell(method, header) for header in headers] == approx([reserve, against, error, claims - rbns])
        assert table.cell(method, "Discounted") == approx(MOTOR.value(payments))
    found = dict(zip(table.labels[:-1], table.column("Reserve"), strict=False))
    assert amounts(words(page.headline())) == [min(found.values()), max(found.values()), booked]
    lowest, highest = words(page.methods()).split("Highest")
    assert min(found, key=found.get) in lowest and max(found, key=found.get) in highest


def test_the_chart_of_methods_shows_each_ones_own_range(config):
    page = Comparison(config, "Credit")
    (chart,) = drawn(page.spread(), "intervals")
    rows = {label: row for label, *row in zip(chart["labels"], chart["centres"], chart["bounds"], strict=True)}
    own = LogNormal(reserves(CREDIT.paid).sum(), mack(CREDIT.paid)[2][-1])
    assert rows["Chain ladder"] == [approx(own.mean), approx((own.var(0.05), own.var(0.95)), rel=GRID)]
    assert "Mack" not in rows and "ODP bootstrap" not in rows
    assert chart["mark"][1] == approx(CREDIT.best_estimate)
    absent = words(page.absent(), ["note"])
    assert "Munich" in absent and "Cape Cod" in absent
    assert "inflation" not in absent and "Multivariate" not in absent and "Credibility" not in absent


def test_a_method_that_repeats_the_chain_ladder_has_its_row_where_it_is_booked(tmp_path):
    page = Comparison(write(tmp_path, [CREDIT], also={"Credit": {"booked": [{"method": "bootstrap"}]}}))
    (chart,), draws = drawn(page.spread(), "intervals"), simulated(CREDIT).draws.sum(axis=0)
    row = chart["labels"].index("ODP bootstrap")
    assert chart["centres"][row] == approx(draws.mean())
    assert chart["bounds"][row] == approx(tuple(np.quantile(draws, [0.05, 0.95])))


def test_the_data(config):
    page, paid = Data(config), each(lambda line: line.paid_to_date.sum())
    assert (amounts(words(page.headline())), numbers(words(page.headline()))) == ([paid.sum()], [])
    Table(page.overview()).assert_holds(
        [*NAMES, "Total"],
        {
            "Origins": ["2020 – 2025", "2020 – 2025", "2024Q1 – 2025Q4", ""],
            "Paid to date": totalled(paid),
            "Case reserves (RBNS)": [44 + 100 + 90 + 450 + 800 + 1800, None, None, None],
            "Premium": [23300, None, None, None],
        },
    )
    shown = page.development()
    assert [(title["panel"], title["text"]) for title in drawn(shown, "title")] == list(enumerate(NAMES))
    for panel, (line, chart) in enumerate(zip(LINES, drawn(shown, "fan"), strict=True)):
        assert [row[~np.isnan(row)].tolist() for row in chart["rows"]] == line.paid
        assert (chart["panel"], chart["names"][0], chart["names"][-1]) == (panel, "Oldest origin", "Newest origin")


def test_the_control_totals_of_a_long_table(tmp_path):
    (tmp_path / "long.csv").write_text("o,p,x\n2023,2023,100\n2023,2024,50\n2024,2024,200\n2024,2025,70", "utf-8")
    data = {"file": "long.csv", "columns": {"origin": "o", "period": "p", "paid": "x"}}
    shown = Data(write(tmp_path, [], curve=None, data=data, valuation_date="2024-12-31")).sources()
    assert Table(shown, "How each file").labels == ["long.csv"]
    totals = Table(shown, "Control totals")
    pairs = list(zip(totals.column("Rows"), totals.column("Amount"), strict=True))
    assert pairs[0] == (4, 420)
    assert sorted(pairs[1:]) == [(1, 70), (3, 350)]


def test_a_fault_in_the_data_is_counted_and_listed(tmp_path):
    below = replace(MOTOR, incurred=[*MOTOR.incurred[:-1], [1000]])  # less than has been paid
    page = Data(write(tmp_path, [below, HOME]))
    assert words(page.headline()).endswith("One matter in the data needs attention.")
    assert [(name, "2025" in text) for name, text in entries(page.checks())] == [("Motor", True)]


def test_the_triangles_are_completed_by_the_chain_ladder(config):
    page = Triangles(config, "Motor")
    assert (amounts(words(page.headline())), numbers(words(page.headline()))) == ([14286], [2020, 2025])
    for caption, rows in (("paid", MOTOR.paid), ("incurred", MOTOR.incurred)):
        table = Table(page.cumulative(), caption)
        table.assert_holds(YEARS, by_age(textbook.square(rows)))
        assert table.marked("projected") == {(YEARS[i], str(age)) for i in range(6) for age in range(7 - i, 7)}


def test_the_findings_are_counted_and_the_gravest_come_first(config):
    page, order = Findings(config), ["Serious", "Needs attention", "For information"]
    table = Table(page.listing())
    assert table.labels == sorted(table.labels, key=order.index)
    assert numbers(words(page.headline())) == [table.labels.count(weight) for weight in order]
    rows = zip(table.labels, table.column("Line of business"), table.column("Finding"), strict=True)
    negative = [
        (weight, line, amounts(text), numbers(text)) for weight, line, text in rows if "recoveries make" in text
    ]
    assert negative == [("For information", "Credit", [40.5 + 21.7], [2, 2021])]
