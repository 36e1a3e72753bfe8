"""A close as an actuary runs it: judgement, the last report, their own words and their own chapters."""

import html
import json
import shutil

import nbformat
import openpyxl
import pytest
from pytest import approx
from support import ROOT, book_of, html_text, incurred_like, pages, reserving, stored_run, triangle, write_config

from reserving_lib import InputError
from reserving_lib.exhibits.kit.language import Language
from reserving_lib.report import run as runs
from reserving_lib.report.archive.audit import write_manifest
from reserving_lib.report.archive.folder import contents, publishing
from reserving_lib.valuation.book import Book
from reserving_lib.valuation.results import results

TYPED = '=1+1 #panic("x") <script> {{ 7*7 }} $a_b$ ../x'
LOGO = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><rect width="40" height="20"/></svg>'


def figures(folder):
    return json.loads((folder / "results.json").read_text(encoding="utf-8"))


def test_the_run_off_split_of_the_czech_ledger():
    found = results(Book(ROOT / "tests/inputs/ledger_czech.yml"))["lines"]["POV"]["run_off"]["chain_ladder_incurred"]
    expected = {"opening_rbns": 4655218.68, "result": -690071.81, "rbns_result": 80417.06, "ibnr_result": -770488.87}
    assert {name: found[name] for name in expected} == approx(expected, abs=0.005)


def test_users_text_stays_text_everywhere(tmp_path):
    paid, folder = triangle("gtpl_paid"), tmp_path / "deep" / "er"
    exclusion = {"origin": 2015, "step": 4, "reason": f"why {TYPED}"}
    lines = {TYPED: {"paid": paid, "factors": {"exclude": [exclusion]}}, "007": {"paid": incurred_like(paid)}}
    keys = {
        "title": TYPED,
        "company": TYPED,
        "name": TYPED,
        "signatory": {"name": f"who {TYPED}"},
        "notes": {"data": TYPED},
    }
    config = write_config(
        folder, lines, chapters=["summary", "opinion", "data", "assumptions"], opinion="opinion.md", **keys
    )
    (folder / "opinion.md").write_text(f"**Sound.** said {TYPED}\n\n- a\n- b\n\n" + "A long opinion.\n\n" * 400)
    reserving("run", config, cwd=folder)

    (run,) = (path.parent for path in tmp_path.rglob("report.pdf"))
    assert run.parent.parent == folder / "reports"
    assert {path.parent for path in tmp_path.rglob("*.ipynb")} == {run / "notebooks"}
    for text in (" ".join(pages(run / "report.pdf")), html_text(run / "report.html")):
        assert all(f"{word} {TYPED}" in text for word in ("why", "who", "said", "4.2"))
    assert "<script>" not in (run / "report.html").read_text(encoding="utf-8")
    cells = [cell for sheet in openpyxl.load_workbook(run / "results.xlsx") for row in sheet for cell in row]
    assert TYPED in [cell.value for cell in cells]
    assert not [cell for cell in cells if cell.data_type == "f" and "#panic" in str(cell.value)]
    outputs = [
        out["data"] for cell in nbformat.read(run / "notebooks/data.ipynb", 4).cells for out in cell.get("outputs", ())
    ]
    for mime in ("image/svg+xml", "text/html"):
        shown = "".join(data.get(mime, "") for data in outputs)
        assert TYPED in html.unescape(shown)
        assert "<script>" not in shown
    assert list(figures(run)["lines"]) == [TYPED, "007"]
    board = pages(run / "board.pdf")
    assert len(board) <= 6
    assert "It is in the full report" in " ".join(board)


@pytest.mark.slow
def test_the_same_inputs_give_the_same_files_whatever_the_kernels(tmp_path):
    lines = {"A": {"paid": triangle("raa")}, "B": {"paid": triangle("mh_paid")}}
    config = write_config(tmp_path, lines, seed=0, logo="logo.svg", draft=True)
    (tmp_path / "logo.svg").write_text(LOGO)
    reserving("run", config, "--chapters", "bootstrap", "--out", tmp_path / "warm", "--jobs", 1)
    frozen = tmp_path / "warm" / "inputs" / "report.yml"
    kernels = ["--jobs", 2, "--fresh-kernels"]
    reserving("run", frozen, "--chapters", "bootstrap", "--out", tmp_path / "fresh", *kernels, fresh=True)
    for name in ("report.pdf", "report.html", "results.json", "results.xlsx"):
        assert (tmp_path / "warm" / name).read_bytes() == (tmp_path / "fresh" / name).read_bytes(), name


@pytest.mark.slow
def test_copied_notebooks_and_templates_are_used(tmp_path):
    reserving("init", tmp_path, "--example", "poland", "--notebooks")
    path, template = tmp_path / "notebooks" / "mack.ipynb", tmp_path / "templates" / "report.html.j2"
    notebook = nbformat.read(path, 4)
    assert "Macka" in notebook.cells[0].source
    notebook.cells.append(nbformat.v4.new_markdown_cell("Our *own* remark, with $x^2$ and $\\bad{#panic(1)}$."))
    notebook.cells.append(
        nbformat.v4.new_code_cell("import matplotlib.pyplot as plt\nplt.plot([1, 2])\nprint(line, 6 * 7)")
    )
    nbformat.write(notebook, path)
    template.write_text(
        template.read_text(encoding="utf-8").replace("<main>", "<main>Our own template"), encoding="utf-8"
    )
    reserving("init", tmp_path, "--notebooks")  # once more, which must keep the edits

    reserving("run", "report.yml", "--lines", "MH", "--chapters", "mack", cwd=tmp_path)
    (run,) = tmp_path.glob("reports/*/2021-12-31-partial")
    text = " ".join(pages(run / "report.pdf"))
    assert text.count("remark, with") == 1
    assert "MH 42" in text
    assert "Our own template" in html_text(run / "report.html")
    assert "data:image/png" in (run / "report.html").read_text(encoding="utf-8")


def test_a_chapter_of_ones_own_shows_pandas_tables_and_leaks_no_settings(with_chapter, tmp_path):
    table = "import pandas as pd, helper\npd.DataFrame({'Factor': [helper.FACTOR, 1.238]}, index=[2020, 2021])"
    leak = "pd.options.display.float_format = '{:,.0f}'.format\nprint('leaked' if 'mack' in dir() else 'clean')"
    config = with_chapter("# Our chapter", table, leak, language="pl")
    (tmp_path / "own" / "helper.py").write_text("FACTOR = 1.739")
    shutil.copy(tmp_path / "own" / "extra.ipynb", tmp_path / "own" / "again.ipynb")
    reserving("run", config, "--chapters", "mack,extra,again", "--jobs", 1, "--out", tmp_path / "out")
    text = " ".join(pages(tmp_path / "out" / "report.pdf"))
    assert (text.count("2020 1,739 2021 1,238"), text.count("clean")) == (2, 2)
    assert "2 Our chapter" in text
    assert Language("pl")("Partial draft").upper() in text


def test_the_previous_run_is_never_the_destination(tmp_path):
    stored_run(book_of(tmp_path, {"A": {"paid": triangle("raa").earlier(1)}}), tmp_path / "last")
    config = write_config(tmp_path, {"A": {"paid": triangle("raa")}}, previous="last")
    assert "would be lost" in reserving("run", config, "--out", tmp_path / "last", status=2).stderr


@pytest.mark.parametrize("only", [{"chapters": ["mack"]}, {"lines": ["A"]}], ids=["chapters", "lines"])
def test_a_partial_draft_never_replaces_a_full_run(tmp_path, only):
    book, out = book_of(tmp_path, {key: {"paid": triangle("raa")} for key in "AB"}), tmp_path / "out"
    stored_run(book, out)
    write_manifest(out, book, partial=False)
    before = contents(out)
    with pytest.raises(InputError, match="holds a full run"):
        runs.run(Book(book.path, lines=only.get("lines")), out, chapters=only.get("chapters"))
    assert contents(out) == before


@pytest.mark.parametrize(("was_partial", "partial"), [(True, True), (True, False), (False, False)])
def test_any_other_run_is_replaced(tmp_path, was_partial, partial):
    book, out = book_of(tmp_path, {"A": {"paid": triangle("raa")}}), tmp_path / "out"
    for text, kind in (("first", was_partial), ("second", partial)):
        with publishing(out, partial=kind) as new:
            (new / "report").write_text(text)
            write_manifest(new, book, partial=kind)
    assert (out / "report").read_text() == "second"


@pytest.mark.parametrize(("name", "content"), [("logo.png", b"\x89PNG damaged"), ("logo.png", b"not a picture")])
def test_a_damaged_logo_is_refused_at_once(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    config = write_config(tmp_path, {"A": {"paid": triangle("raa")}}, logo=name)
    assert "logo" in reserving("run", config, "--out", tmp_path / "out", status=2).stderr
