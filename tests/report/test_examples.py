"""The examples' closes, and the Polish and Czech reports from end to end."""

import hashlib
import json
import re
import shutil

import numpy
import openpyxl
import pytest
from pytest import approx
from support import ROOT, html_text, pages, reserving

from reserving_lib.starter.scaffold import example_files, write_new
from reserving_lib.valuation.book import Book
from reserving_lib.valuation.booking import booked
from reserving_lib.valuation.validation import validate

pytestmark = pytest.mark.xdist_group("examples")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FIGURES = {
    "poland": [
        "17 759 964",
        "14 646 560",
        "2 406 004",
        "1 499 581",
        "8 112 160",
        "14 040 218",
        "17 019 356",
        "31 grudnia 2021",
    ],
    "czechia": ["304,52", "328,30", "364,44", "217,81", "75,65", "+28,37", "0,393", "mil. Kč"],
}
MARKS = {"auto": "model-written", "czechia": "jazykový model", "ledger": "model-written", "poland": "model językowy"}


@pytest.mark.parametrize(("example", "mark"), MARKS.items())
def test_a_copy_of_an_example_is_a_whole_close_that_says_who_wrote_it(tmp_path, example, mark):
    write_new(tmp_path, example_files(example))
    validate(book := Book(tmp_path / "report.yml"))
    config = book.config
    assert "illustrative and model-written" in (tmp_path / "report.yml").read_text(encoding="utf-8")
    assert mark in config.notes["summary"]
    assert mark in (tmp_path / "opinion.md").read_text(encoding="utf-8").splitlines()[0]
    assert config.opinion and config.signatory and config.recommendations
    assert all(line.settings.booked and all(entry.reason for entry in line.settings.booked) for line in book.lines)


def test_the_polish_close_from_its_published_reserves():
    gtpl, _, mtpl = (booked(line).reserve for line in Book("example:poland").lines)
    assert (gtpl, mtpl) == approx((17_759_964, 1.04 * 8_112_160), abs=1)


def test_no_czech_quarter_is_booked_below_its_case_reserves(built):
    line = Book("example:czechia").line()
    assert (booked(line).gross >= line.incurred.latest - line.paid.latest - 1e-9).all()
    assert "Žádný pojistný matematik je nepodepsal" in " ".join(pages(built("czechia") / "board.pdf"))


@pytest.mark.parametrize("example", FIGURES)
def test_the_published_figures_are_in_the_pdf_and_the_html(built, example):
    for text in (" ".join(pages(built(example) / "report.pdf")), html_text(built(example) / "report.html")):
        assert [figure for figure in FIGURES[example] if figure not in text] == []
        assert not re.findall(r"\b(?:the|and|with|reserve|origin|Table|nan|None)\b", text)


@pytest.mark.parametrize("example", FIGURES)
def test_the_pdf_and_the_html_number_their_tables_and_figures_alike(built, example):
    def captions(text):
        return set(re.findall(r"\b(Tabela|Tabulka|Rysunek|Obrázek) (\d+)\. +(\w+)", text))

    in_pdf = captions(" ".join(pages(built(example) / "report.pdf")))
    assert len(in_pdf) > 30
    assert in_pdf == captions(html_text(built(example) / "report.html"))


def test_the_polish_report_is_one_that_a_board_would_read(built):
    report = pages(built("poland") / "report.pdf")
    summary = " ".join(report[2:4])
    assert len(report) <= 45
    assert len(pages(built("poland") / "board.pdf")) <= 4
    assert "2 Stanowisko aktuariusza" in report[3] or report[4].startswith("2 Stanowisko aktuariusza")
    results = json.loads((built("poland") / "results.json").read_text(encoding="utf-8"))
    to_approve = f"{results['portfolio']['total']:,.0f} zł".replace(",", " ")
    assert all(text in summary for text in ("27,4 mln zł", to_approve, "90%", MARKS["poland"]))
    assert "Trójkąty pochodzą z raportu" in " ".join(report)


@pytest.mark.parametrize("example", FIGURES)
def test_the_boards_first_two_pages_hold_the_signed_opinion_and_no_page_says_quantile(built, example):
    board, config = pages(built(example) / "board.pdf"), Book(f"example:{example}").config
    assert config.signatory.name in " ".join(board[:2])
    assert not re.findall(r"(?i)quantile|kwantyl|kvantil", " ".join(board))


def test_results_json(built):
    results = json.loads((built("poland") / "results.json").read_text(encoding="utf-8"))
    methods = results["lines"]["GTPL"]["methods"]
    assert (results["format"], results["valuation_date"], built("poland").name) == (1, "2021-12-31", "2021-12-31")
    assert methods["chain_ladder"]["discounted"] == approx(14_646_560, abs=1)
    assert methods["mack"]["standard_error"] == approx(2_406_004, abs=1)
    assert list(methods["munich"]) == ["skipped"]
    assert results["multivariate"][0]["reserve"] == approx(27_439_557, abs=1)
    assert results == json.loads(reserving("estimate", ROOT / "examples/poland/report.yml", "--json").stdout)


def test_the_workbook_holds_every_table_as_numbers(built):
    book = openpyxl.load_workbook(built("poland") / "results.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows(values_only=True) for cell in row]
    assert approx(17_759_963.73, abs=0.005) in [cell for cell in cells if isinstance(cell, float)]
    tables = set(re.findall(r"Tabela \d+\b", html_text(built("poland") / "report.html")))
    assert tables <= set(cells)


def test_executed_notebooks_are_translated_and_hold_no_path_of_the_machine(built):
    text = (built("czechia") / "notebooks" / "mack.MTPL.ipynb").read_text(encoding="utf-8")
    assert "Mackův model" in text
    assert str(built("czechia").parent) not in text


def test_verify_recalculates_from_the_folder_alone(built, tmp_path):
    moved = shutil.copytree(built("czechia"), tmp_path / "moved")
    assert "verifies" in reserving("verify", moved).stdout
    paid = moved / "inputs" / "line_MTPL_paid.csv"
    paid.write_text(paid.read_text().replace("54.07", "55.07"))
    complaint = reserving("verify", moved, status=1).stderr
    assert "inputs/line_MTPL_paid.csv has changed" in complaint
    assert "lines.MTPL.paid_to_date" in complaint
    assert "not the folder of a run" in reserving("verify", tmp_path, status=2).stderr


def test_the_manifest(built):
    manifest = json.loads((built("poland") / "manifest.json").read_text(encoding="utf-8"))
    digest = hashlib.sha256((ROOT / "examples/poland/gtpl_paid.csv").read_bytes()).hexdigest()
    assert {"source": "gtpl_paid.csv", "role": "Paid", "sha256": digest} in manifest["inputs"]
    assert (manifest["seed"], manifest["versions"]["numpy"]) == (1, numpy.__version__)


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.slow
def test_the_html_works_offline_on_a_desktop_and_a_phone(built):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        for example, width in (("poland", 1400), ("poland", 375), ("czechia", 375)):
            page, requests = browser.new_context(offline=True, viewport={"width": width, "height": 800}).new_page(), []
            page.on("request", lambda request, seen=requests: seen.append(request.url))
            page.goto((built(example) / "report.html").as_uri())
            assert [url for url in requests if not url.startswith("data:")] == [page.url]
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
            links = page.evaluate("[...document.links].map(link => link.getAttribute('href'))")
            places = {f"#{name}" for name in page.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")}
            assert [link for link in links if link not in places and not (built(example) / link).is_file()] == []
            sidebar = page.evaluate("document.querySelector('main').offsetLeft") > 200
            assert sidebar == (width > 1000)
            assert page.locator("nav .links").is_visible() == sidebar

        page = browser.new_context(offline=True, java_script_enabled=False).new_page()
        page.goto((built("poland") / "report.html").as_uri())
        page.get_by_role("combobox").press("ArrowDown")  # the first line
        for media in ("screen", "print"):
            page.emulate_media(media=media)
            shown = page.locator(":is(h2, h3, nav a, .results strong):visible").all_inner_texts()
            headings = {text.strip("0123456789.: \n") for text in shown}
            assert ("OC ogólne" in headings, "Autocasco" in headings) == (True, False)
            assert page.get_by_role("combobox").is_visible()
        browser.close()
