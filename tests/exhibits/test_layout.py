"""Units, rounding and long tables: the ways in which a right figure can be printed wrongly."""

from dataclasses import replace

import numpy as np
import pytest
from exhibits import textbook
from exhibits.books import write
from exhibits.reader import Table, drawn, words
from exhibits.worked import CREDIT, HOME, totalled
from pytest import approx

from reserving_lib.exhibits.chain_ladder import ChainLadder
from reserving_lib.exhibits.data import Data, Triangles
from reserving_lib.exhibits.diagnostics import Diagnostics
from reserving_lib.exhibits.disclosures import Disclosures
from reserving_lib.exhibits.findings import Findings
from reserving_lib.exhibits.kit.language import Language
from reserving_lib.exhibits.summary import Summary


def long_line(count):
    """Each origin pays 100 + its number at first, and a slowly falling share of that at each later age."""
    rows = [np.cumsum([(100 + i) / (1 + k) + (i * k) % 3 for k in range(count - i)]).tolist() for i in range(count)]
    return replace(CREDIT, origins=[str(year) for year in range(2026 - count, 2026)], paid=rows, margin_rule=None)


@pytest.mark.parametrize(
    ("amount", "units", "text"),
    [
        (0, 1, "EUR 0"),
        (-0.004, 1, "EUR 0"),
        (-0.01, 1, "−EUR 0.01"),
        (12.345, 1, "EUR 12.30"),
        (100.4, 1, "EUR 100"),
        (987_654, 1, "EUR 988,000"),
        (999_600, 1, "EUR 1.00 million"),
        (-12_345, 1000, "−EUR 12.3 million"),
        (987, 1e6, "EUR 987 million"),
        (1234, 1e6, "EUR 1.23 billion"),
    ],
)
def test_money_in_a_sentence(amount, units, text):
    assert " ".join(Language("en", "EUR", units).money(amount).split()) == text


def test_other_figures_in_a_sentence():
    cases = {
        (0.1234, ".1%"): "12.3%",
        (0.1234, "+.0%"): "+12%",
        (-0.1234, "+.0%"): "-12%",
        (0.001, "+.0%"): "0%",
        (-0.012345, ".3g"): "-0.0123",
        (12345.6, ".3g"): "12,346",
        (0, ".3g"): "0",
        (1234.5, ""): "1,235",
        (None, ".1f"): "–",
        (np.nan, "money"): "–",
    }
    assert {case: Language().format(*case) for case in cases} == cases


def test_thousands_are_a_word_in_polish():
    texts = [" ".join(Language("pl", "PLN").money(amount).split()) for amount in (9_000, 12_345, -12_345)]
    assert texts == ["9 000 zł", "12,3 tys. zł", "-12,3 tys. zł"]


@pytest.mark.parametrize(
    ("size", "units", "in_chapter", "in_summary"),
    [
        (1, 1, ("4,094.00", "EUR"), ("4,094", "EUR")),
        (0.1, 1e6, ("409.40", "EUR million"), ("409.4", "EUR million")),
        (20, 1000, ("81,880.0", "EUR thousand"), ("81,880", "EUR thousand")),
        (2e5, 1, ("818,800,000", "EUR"), ("818,800", "EUR thousand")),
        (1e6, 1000, ("4,094,000", "EUR million"), ("4,094", "EUR billion")),
    ],
)
def test_a_tables_amounts_agree_with_its_unit(tmp_path, size, units, in_chapter, in_summary):
    paid = [[size * x for x in row] for row in CREDIT.paid]  # 4,094 has been paid
    line = replace(CREDIT, paid=paid, expense_rate=0, margin_rule=None)
    config = write(tmp_path, [line], units=units, simulations=100)
    for shown, caption, wanted in (
        (Data(config).overview(), "", in_chapter),
        (Summary(config).how_much(), "by line", in_summary),
    ):
        table = Table(shown, caption)
        place = table.headers.index("Paid to date")
        assert (table.block["rows"][0]["texts"][place], table.block["columns"][place]["unit"]) == wanted
    assert Table(Triangles(config).cumulative()).block["caption"].endswith(f"({in_chapter[1]})")


def test_a_quarterly_table_says_so_and_sets_off_its_total(config):
    table = Table(ChainLadder(config, "Home").reserves(), "Home: ")
    assert (table.headers[0], table.styled("total")) == ("Accident quarter", ["Total"])
    ratios = Table(ChainLadder(config, "Home").link_ratios())
    assert (ratios.styled("total"), ratios.styled("strong")) == (["Weighted average"], ["To ultimate"])
    assert drawn(Data(config).development(), "fan")[2]["x"] == "Development quarter"


def test_over_forty_origins_the_page_adds_up_all_but_the_latest_24(tmp_path):
    line = long_line(41)
    config, reserves = write(tmp_path, [line], curve=None), textbook.reserves(line.paid)
    table = Table(ChainLadder(config).reserves())
    table.assert_holds(["Earlier", *line.origins, "Total"], {"Reserve": [reserves[:17].sum(), *totalled(reserves)]})
    assert (table.styled("folded"), table.styled("detail")) == (["Earlier"], line.origins[:17])
    assert table.cell("Earlier", "Factor to ultimate") == ""
    assert Table(ChainLadder(config).link_ratios()).styled("detail") == []  # forty origins have a ratio
    steps = Table(Diagnostics(config).steps())
    assert steps.block["workbook_only"] and steps.labels == [str(step) for step in range(1, 40)]


def test_the_disclosures_gather_the_oldest_years(tmp_path):
    line = long_line(17)
    page, claims = Disclosures(write(tmp_path, [line], curve=None)), textbook.reserves(line.paid)
    shown = page.ifrs17()
    assert Table(shown, "ultimate claims").headers[1:] == line.origins[-10:]
    assert Table(shown, "ultimate claims").cell("Reserve", "2016") == approx(claims[-10])
    assert Table(shown, "Liability").column("Amount")[:4] == approx(
        [claims[7:].sum(), claims[:7].sum(), claims.sum() / 10, 0]
    )
    paid, this_year = Table(page.solvency(), "claims paid"), sum(row[-1] - row[-2] for row in line.paid[:2])
    assert paid.labels[:2] == ["R0100 Prior", "R0110 2011"]
    assert [paid.cell("R0100 Prior", header) for header in paid.headers[-3:]] == approx([this_year] * 3)
    assert paid.headers[-4:-2] == ["14", "15+"]


def test_a_finding_names_its_lines_unless_there_is_only_one(tmp_path):
    other = replace(CREDIT, name="Surety")
    for lines, names in (([CREDIT, other], "All lines"), ([CREDIT, HOME, other], "Credit, Surety")):
        table = Table(Findings(write(tmp_path, lines, simulations=100)).listing())
        rows = zip(table.column("Line of business"), table.column("Finding"), strict=True)
        assert [named for named, text in rows if "recoveries make" in text] == [names]
    assert Table(Findings(write(tmp_path, [CREDIT], simulations=100)).listing()).headers == ["Importance", "Finding"]


def test_a_share_above_the_whole_is_not_quoted(tmp_path):
    line = replace(CREDIT, paid=[[*CREDIT.paid[0][:-1], 620], *CREDIT.paid[1:]])
    reserves = textbook.reserves(line.paid)
    assert 1 < reserves[-1] / reserves.sum() < 2  # the older years' recoveries outweigh their payments
    assert words(ChainLadder(write(tmp_path, [line])).reserves()) == ""


def test_amounts_in_cents_have_their_unit():
    assert Language("en", "EUR", 0.01).unit(0.01) == "EUR × 0.01"
