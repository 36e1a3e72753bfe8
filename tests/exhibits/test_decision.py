"""What the board is asked to approve, the judgements behind it, and the findings in a director's words."""

import re
from dataclasses import replace
from datetime import date

import pytest
from exhibits import textbook
from exhibits.books import write
from exhibits.reader import GRID, Table, amounts, entries, exact, words
from exhibits.worked import CREDIT, HOME, MOTOR, NAMES, TOTAL, each, totalled
from pytest import approx
from support import ROOT

from reserving_lib.exhibits import advice
from reserving_lib.exhibits.findings import Findings
from reserving_lib.exhibits.kit.language import Language
from reserving_lib.exhibits.summary import Summary
from reserving_lib.findings import Term, about
from reserving_lib.valuation import booking, cautions, findings, judgement, reconciliation, selection
from reserving_lib.valuation.history import link

PLAIN = replace(CREDIT, expense_rate=0, margin_rule=None)
ENGLISH = Language("en", "EUR")


@pytest.mark.parametrize(("units", "text"), [(1, "1,009.53"), (1000, "1,009,529"), (1e6, "1,009,529,200")])
def test_the_resolution_has_the_exact_amount(tmp_path, units, text):
    # Credit's reserves are -40.5 - 21.7 + 50.084 + 178.6112 + 843.034.
    assert f"EUR\N{NO-BREAK SPACE}{text}." in words(Summary(write(tmp_path, [PLAIN], units=units)).what_to_decide())


def test_the_last_reports_amount_stands_beside_it(with_previous):
    page, last = Summary(with_previous), each(lambda line: line.year_ago.total)
    assert [one.value for one in exact(words(page.what_to_decide()))] == approx([TOTAL, last.sum()], rel=GRID)
    table = Table(page.how_much(), "by line")
    table.assert_holds([*NAMES, "Total"], {"Last report": totalled(last)}, GRID)
    assert amounts(table.note) == []


def test_lines_that_have_gone_explain_the_rest_of_the_last_report(tmp_path, previous):
    page, last = Summary(write(tmp_path, [HOME], previous=previous)), each(lambda line: line.year_ago.total)
    assert exact(words(page.what_to_decide()))[1].value == approx(last.sum(), rel=GRID)
    table = Table(page.how_much(), "by line")
    assert (table.column("Last report"), amounts(table.note)) == (approx(last[2:]), [last[:2].sum()])


def test_the_judgements_come_by_size_and_add_up_to_the_sentence(config):
    rows = [
        ("Motor", "Premium is used as well as claims (2025)", MOTOR.selected.sum() - MOTOR.chain_ladder.sum()),
        ("Motor", "No less than claims handlers expect to pay", MOTOR.floor.sum()),
        *((line.name, "The cost of handling the claims", line.expenses.sum()) for line in (MOTOR, CREDIT)),
        *((line.name, "A margin for prudence", line.margin) for line in (MOTOR, CREDIT)),
    ]
    names, labels, effects = zip(*sorted(rows, key=lambda row: -abs(row[2])), strict=True)
    shown = Summary(config).how_much()
    columns = {"Judgement": [*labels, ""], "Effect": totalled(effects)}
    reasons = {
        rows[0][:2]: "Immature",
        rows[1][:2]: "Savings on open claims are not counted in advance",
        **{
            (line.name, rows[2][1]): f"Assumed to cost {line.expense_rate:.1%} of the reserve for claims"
            for line in (MOTOR, CREDIT)
        },
    }
    columns["Reason"] = [*(reasons.get(row, "Not given") for row in zip(names, labels, strict=True)), ""]
    Table(shown, "judgements").assert_holds([*names, "Total"], columns, GRID)
    assert amounts(words(shown))[1] == sum(effects)


def test_a_floor_without_case_reserves_does_not_speak_of_claims_handlers(tmp_path):
    table = Table(Summary(write(tmp_path, [PLAIN], also={"Credit": {"floor_ibnr": True}})).how_much(), "judgements")
    reason = "Money that may come back is not counted in advance"
    table.assert_holds(["No reserve below zero"], {"Effect": [40.5 + 21.7], "Reason": [reason]})


def test_judgements_that_nearly_cancel_come_one_by_one(tmp_path):
    ladder, changes = textbook.reserves(HOME.paid), [32, 80, 0.01, 43, 75, 0.02, -228]
    entries_ = [
        {"amount": float(ladder[i] + x), "origins": [HOME.origins[i]], "reason": "A view"}
        for i, x in enumerate(changes, 1)
    ]
    shown = Summary(write(tmp_path, [HOME], also={"Home": {"booked": entries_}})).how_much()
    labels = [f"The actuary's own figure ({HOME.origins[i]})" for i in (7, 2, 5, 4, 1)]
    Table(shown, "judgements").assert_holds(
        [*labels, "Smaller judgements together", "Total"], {"Effect": [-228, 80, 75, 43, 32, 0.03, 2.03]}
    )
    assert amounts(words(shown)) == [ladder.sum(), 2.03]


def test_one_large_judgement_and_the_smaller_ones_have_a_total(tmp_path):
    ladder = textbook.reserves(HOME.paid)
    entries_ = [
        {"amount": float(ladder[i] + x), "origins": [HOME.origins[i]], "reason": "A view"}
        for i, x in enumerate([80, 0.01, 0.02], 1)
    ]
    shown = Summary(write(tmp_path, [HOME], also={"Home": {"booked": entries_}})).how_much()
    labels = [f"The actuary's own figure ({HOME.origins[1]})", "Smaller judgements together", "Total"]
    Table(shown, "judgements").assert_holds(labels, {"Effect": [80, 0.03, 80.03]})


def test_a_judgement_names_no_origin_that_it_leaves_alone(tmp_path):
    entry = {"method": "chain_ladder_incurred", "origins": [2025, 2021, 2024]}
    line = replace(MOTOR, floored=False, expense_rate=0, margin_rule=None)
    table = Table(Summary(write(tmp_path, [line], also={"Motor": {"booked": [entry]}})).how_much(), "judgements")
    effect = (MOTOR.on_incurred - textbook.reserves(MOTOR.paid))[[1, 4, 5]].sum()
    label = "Claims handlers' estimates are used as well as payments (2021, 2024 – 2025)"
    table.assert_holds([label], {"Effect": [effect]})


def test_a_booking_that_no_method_supports_comes_first(tmp_path):
    keys = {"booked": [{"amount": 900, "origins": ["2025Q4"], "reason": "A view"}]}
    (_, text), *_ = entries(Summary(write(tmp_path, [HOME], also={"Home": keys})).what_to_decide())
    assert amounts(text) == [HOME.claims[:-1].sum() + 900, HOME.claims.sum()]


def test_a_lines_ledger_does_not_hide_the_books(tmp_path):
    config = write(tmp_path, [PLAIN, HOME], also={"Credit": {"ledger_balance": 900}}, ledger_balance=2000)
    found = {names: amounts(text) for names, text in entries(Summary(config).what_to_decide()) if "accounts" in text}
    assert found == {"Credit": [900, PLAIN.total - 900], "All lines": [2000, PLAIN.total + HOME.total - 2000]}


def said(finding, about_data=False):
    return advice.plainly(ENGLISH, finding, advice.matter_of(finding, about_data=about_data))


def in_part(finding):
    return replace(selection.OF_PART(part=Term("Excess"), finding=finding), code=finding.code)


SHORT = findings.SHORTFALL(amount=70, share=0.1)
QUOTING = [
    (cautions.OUTSIDE_METHODS(chosen=10, nearest=20), r"chosen EUR.10 .* nearest calculation gives EUR.20"),
    (booking.NEGATIVE_IBNR(count=2, origin="2020", amount=30), r"reserve is below what claims handlers .* EUR.30"),
    (findings.PAID_AND_INCURRED(paid=40, incurred=50), r"payments point to a reserve of EUR.40, .*estimates to EUR.50"),
    (SHORT, r"too low, by EUR.70\. [^.]*\.$"),
    (findings.BOOKED_SHORTFALL(amount=70, share=0.1, date=date(2024, 12, 31)), r"too low, by EUR.70"),
    (findings.PARTLY_NEW(shortfall=SHORT, origin="2025", amount=60), r"too low, by EUR.70.*newer accidents"),
    (findings.CURVE_DATE(date=date(2024, 12, 31)), r"those of 31.December.2024"),
    (reconciliation.LINE_UNRECONCILED(balance=80, difference=-5), r"accounts hold EUR.80, .* by −EUR.5"),
    (reconciliation.BOOK_UNRECONCILED(balance=80, difference=5), r"accounts hold EUR.80, .* by \+EUR.5"),
    (link.RESTATED(count=1, origin="2020", age=1, amount=-90), r"Claims of past periods .* by −EUR.90"),
    (link.PREMIUM_RESTATED(count=1, origin="2020", amount=90), r"premium of past periods .* by \+EUR.90"),
    (judgement.NO_TAIL(growth=0.02, amount=10), r"oldest claims in the data are still being paid"),
    (cautions.BELOW_PAID(origin="2020", amount=10), r"actuary's choices may not do what was meant"),
]


@pytest.mark.parametrize(("finding", "pattern"), QUOTING, ids=[finding.code for finding, _ in QUOTING])
def test_a_plain_sentence_says_what_its_finding_does(finding, pattern):
    assert re.search(pattern, said(finding))
    assert said(in_part(finding)) == f"Excess: {said(finding)}"


def test_every_plain_sentence_has_a_finding_that_can_fill_it():
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "reserving_lib").rglob("*.py"))
    assert set(advice.MATTERS) <= set(re.findall(r'Notice\(\s*"(\w+)"', sources))
    quoting = {code for code, matter in advice.MATTERS.items() if re.search(r"{(?!finding)", matter.plainly)}
    assert quoting <= {finding.code for finding, _ in QUOTING}


def test_a_finding_on_the_data_is_quoted_and_an_amount_names_its_triangle():
    odd = replace(cautions.BELOW_PAID(origin="2020", amount=10), code="another")
    assert said(odd) == advice.METHOD.plainly
    assert said(in_part(odd), about_data=True).endswith(f". Excess: {ENGLISH.say(odd)}")
    (incurred,) = about(Term("Incurred"), [link.RESTATED(count=1, origin="2020", age=1, amount=-90)])
    assert said(incurred).startswith("(Incurred) Claims")


def test_recommendations_follow_the_actuarys_own_and_name_their_lines(tmp_path):
    shown = Findings(write(tmp_path, recommendations=["Keep {calm}."])).recommendations()
    own, *rest = entries(shown)
    named = {" ".join(text.split()[:3]): names for names, text in rest}
    assert own == ("", "Keep {calm}.") and len(named) == len(rest)
    wanted = {
        "Choose a tail": "Motor, Home",
        "Find the cause": "Motor",
        "Obtain case reserves": "Credit, Home",
        "Estimate the expenses": "Home",
    }
    assert wanted.items() <= named.items()
    assert [block["text"] for block in shown if block["kind"] == "heading"] == ["Recommendations", "Findings"]


def test_no_heading_announces_findings_that_do_not_follow(tmp_path, monkeypatch):
    monkeypatch.setattr("reserving_lib.exhibits.findings.listed", lambda page: iter(()))
    shown = Findings(write(tmp_path, [CREDIT])).recommendations()
    assert [block["text"] for block in shown if block["kind"] == "heading"] == ["Recommendations"]
