"""What the view is sent, and what it makes of typed numbers."""

import json

import pytest
from support import AWKWARD, typed, write_config

import reserving_lib as rl
from reserving_lib.desk.launch import write_notebook
from reserving_lib.desk.widget import PANELS, SCRIPTS, STATIC
from reserving_lib.report.notebooks.chapters import chosen
from reserving_lib.valuation.book import Book

LINE = {
    "paid": typed("100 200 220 231 / 100 300 390 / 200 300 / 100"),
    "incurred": typed("200 240 240 240 / 200 400 400 / 400 400 / 300"),
    "premium": [500.0] * 4,
}


def call(desk, name, typed=None, **arguments):
    desk.widget.answer({"name": name, "arguments": arguments, "typed": typed or {}})
    return json.loads(desk.widget.page)


@pytest.fixture
def desk(tmp_path):
    return rl.review(write_config(tmp_path, {"A": LINE}))


def test_actual_against_what_last_years_factors_expected(desk):
    rows = call(desk, "look", panel="happened")["panel"]["rows"]
    assert [row["cells"][:2] for row in rows] == [["0.00", "11.00"], ["30.00", "90.00"], ["300.00", "100.00"]]


def test_the_rows_of_factors_follow_an_exclusion(desk):
    call(desk, "look", panel="factors")
    panel = call(desk, "exclude", origin="2012", step=1)["panel"]
    first_step = {row["title"]: row["cells"][0] for row in panel["choices"]}
    assert first_step["Weighted average"] == ["2.0000", True]
    assert first_step["Simple average"] == first_step["Median"] == ["2.2500", False]
    assert first_step["12 months ago, recalculated"] == ["2.5000", False]
    assert [(row["cells"][0][0], row["cells"][0][2]) for row in panel["rows"]] == [
        ("2.0000", 1),
        ("3.0000", 0),
        ("1.5000", 0),
    ]
    assert panel["toUltimate"] == ["2.5620", "1.2810", "1.0500", "1.0000"]


def test_each_tail_on_offer_gives_what_it_says(desk):
    for offer in call(desk, "look", panel="tail")["panel"]["offers"][:4]:
        assert call(desk, "tail", **offer["tail"])["frame"]["figures"][0]["value"] == offer["reserve"]


def test_the_selection_for_one_origin(desk):
    panel = call(desk, "look", panel="selection")["panel"]
    columns = [*panel["before"], panel["booked"], *panel["after"]]
    assert {column["title"]: column["cells"][2] for column in columns} == {
        "Paid to date": "300.00",
        "RBNS": "100.00",
        "Ultimate 12 months ago, recalculated": "550.00",  # 200 × 2.5 × 1.1
        "Ultimate": "384.30",
        "Reserve": "84.30",
        "Change in ultimate": "-165.70",
        "IBNR": "-15.70",
        "Loss ratio": "76.9%",
    }


@pytest.mark.parametrize(
    ("language", "factor", "amount", "slip"), [("en", "1.05", "1,234.5", "1,05"), ("pl", "1,05", "1 234,5", "1.234,5")]
)
def test_numbers_are_typed_as_the_language_writes_them(desk, language, factor, amount, slip):
    desk = rl.review(desk.path, language=language)
    call(desk, "tail", {"tail": factor})
    call(desk, "book", {"ultimate": amount}, origins=["2015"])
    assert (desk.valued.settings.tail.value, desk.valued.settings.booked[0].ultimate) == (1.05, 1234.5)
    assert call(desk, "select", {"value": slip}, step=1)["message"]["kind"] == "error"
    assert call(desk, "book", {"choice": {"cape_cod": "60", "munich": "30%"}})["message"]["kind"] == "error"
    assert len(desk.changes) == 2


@pytest.mark.parametrize(
    "shape", ["one cell", "one origin", "nothing in the first period", "a gap inside a row", "negative cumulative"]
)
def test_every_panel_shows_an_awkward_triangle(tmp_path, shape):
    desk = rl.review(write_config(tmp_path, {"A": {"paid": AWKWARD[shape]()}}))
    for panel in PANELS:
        page = call(desk, "look", panel=panel)
        assert page["message"] is None
        assert '"nan"' not in json.dumps(page)


@pytest.mark.parametrize(("method", "first"), [("chain_ladder_incurred", "incurred"), ("cape_cod", "paid")])
def test_the_panels_begin_on_the_triangle_that_is_booked(tmp_path, method, first):
    desk = rl.review(write_config(tmp_path, {"A": LINE | {"booked": [{"method": method}]}}))
    assert call(desk, "look", panel="factors")["panel"]["triangle"] == first
    assert call(desk, "look", triangle="paid")["panel"]["triangle"] == "paid"


def test_a_change_that_rounds_to_nothing_is_not_marked(desk):
    against_saved = call(desk, "tail", tail=1.000001)["frame"]["figures"][1]
    assert (against_saved["value"], against_saved["note"], against_saved["moved"]) == ("0.00", "", False)


def test_a_click_that_waited_for_the_kernel_lands_on_nothing_else(tmp_path):
    desk = rl.review(write_config(tmp_path, {"A": LINE, "B": LINE}), line="B")
    desk.widget.answer({"name": "exclude", "line": "A", "arguments": {"origin": "2012", "step": 1}})
    assert "so it was not done" in json.loads(desk.widget.page)["message"]["text"]
    assert desk.changes == []

    shown = call(desk, "exclude", origin="2012", step=1)["frame"]["last"]
    desk.undo()
    desk.tail(1.05, reason="Annuities")
    desk.exclude(2012, 1)
    meant = {key: shown[key] for key in ("index", "identity")}
    call(desk, "explain", **meant, reason="A large claim")
    assert [change.reason for change in desk.changes] == ["Annuities", "A large claim"]
    call(desk, "discard", **meant)
    assert call(desk, "discard", **meant)["message"]["kind"] == "error"
    assert [change.reason for change in desk.changes] == ["Annuities"]


@pytest.mark.parametrize("name", ["save", "undo"])
def test_saving_and_undoing_act_only_on_what_was_shown(desk, name):
    desk.exclude(2012, 1, reason="A large claim")
    shown = json.loads(desk.widget.page)["shown"]
    desk.tail(1.05, reason="To try")
    desk.widget.answer({"name": name, **shown})
    assert len(desk.changes) == 2
    desk.widget.answer({"name": name, **json.loads(desk.widget.page)["shown"]})
    assert len(desk.changes) == {"save": 0, "undo": 1}[name]


def test_a_step_that_starts_from_nothing_shows_no_factor(tmp_path):
    desk = rl.review(write_config(tmp_path, {"A": {"paid": typed("0 200 220 231 / 0 300 390 / 0 300 / 0")}}))
    panel = call(desk, "look", panel="factors")["panel"]
    assert [cell and cell[0] for cell in panel["choices"][-1]["cells"]] == [None, "1.1000", None]
    assert [one["text"] for one in panel["selected"]] == ["", "1.2200", "1.0500"]


def test_every_script_is_joined():
    assert sorted(SCRIPTS.split()) == sorted(path.stem for path in STATIC.glob("*.js"))


def test_the_notebook_is_no_chapter_and_one_that_was_typed_in_is_kept(desk, monkeypatch, tmp_path):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    chapters, first = chosen(Book(desk.path)), write_notebook(desk)
    assert write_notebook(desk) == first
    first.write_text(mine := first.read_text(encoding="utf-8").replace('"desk.changes"', '"1"', 1), encoding="utf-8")
    assert write_notebook(desk).name == "desk-2.ipynb"
    assert first.read_text(encoding="utf-8") == mine
    assert chosen(Book(desk.path)) == chapters
    assert callable(rl.review)
