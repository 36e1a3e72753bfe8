"""What a click would give is worked out ahead, and leaves no trace."""

import gc
import json

import pytest
from support import typed, write_config

import reserving_lib as rl

LINE = {"paid": typed("100 200 220 231 / 100 300 390 / 200 300 / 100"), "premium": [500.0] * 4, "loss_ratio": 0.8}
CLICKS = {
    "exclude": ("factors", {"origin": "2012", "step": 1}),
    "include": ("factors", {"origin": "2013", "step": 2}),
    "select": ("factors", {"step": 1, "value": "last"}),
    "average": ("factors", {"average": "simple"}),
    "tail": ("tail", {"tail": "exponential"}),
    "book": ("selection", {"choice": "bornhuetter_ferguson", "latest": 1}),
}


def foresee(desk, name, **arguments):
    return desk.widget.foresee(json.dumps({"name": name, "arguments": arguments}))


@pytest.fixture
def desk(tmp_path):
    return rl.review(write_config(tmp_path, {"A": LINE}))


def test_the_forecast_is_the_reserve_and_its_change(desk):
    # 390 × 0.05 + 300 × (1.22 × 1.05 − 1) + 100 × (1.281 f − 1), where f goes from 800/400 to 500/300.
    assert foresee(desk, "exclude", origin="2013", step=1)["text"] == "217.30 (-42.70)"
    assert desk.reserve == pytest.approx(260)


@pytest.mark.parametrize("name", CLICKS)
def test_the_foreseen_page_is_the_one_that_the_click_gives(desk, name):
    panel, arguments = CLICKS[name]
    desk.exclude(2013, 2, reason="A large claim")
    desk.widget.answer({"name": "look", "arguments": {"panel": panel}})
    before = desk.widget.page, desk.changes, desk.diff
    reply = foresee(desk, name, **arguments)
    assert (desk.widget.page, desk.changes, desk.diff) == before
    assert reply["version"] == json.loads(desk.widget.page)["version"]

    desk.widget.answer({"name": name, "arguments": arguments})
    shown = json.loads(desk.widget.page)
    assert shown == json.loads(reply["page"]) | {"message": None, "answered": None, "version": reply["version"] + 1}
    desk.undo()
    desk.undo()
    assert (desk.changes, desk.can_undo) == ([], False)


def test_only_judgement_that_can_be_applied_is_foreseen(desk):
    desk.tail(1.05, reason="Annuities")
    before = desk.path.read_bytes()
    for name, arguments in {"save": {}, "exclude": {"origin": "2012", "step": 3}, "average": {}}.items():
        assert "page" not in foresee(desk, name, **arguments)
    assert desk.path.read_bytes() == before


def test_pointing_runs_no_simulation(desk, monkeypatch):
    desk.simulate()
    desk.book("bootstrap")
    desk.simulate()
    desk.exclude(2012, 1)
    monkeypatch.setattr("reserving_lib.desk.stage.Stage.full", property(lambda stage: pytest.fail("It may simulate")))
    assert "page" not in foresee(desk, "include", origin="2012", step=1)
    assert foresee(desk, "exclude", origin="2013", step=1)["text"] == ""


def test_what_was_pointed_at_is_not_kept(desk):
    for percent in range(1, 20):
        foresee(desk, "tail", tail=1 + percent / 100)
    gc.collect()
    assert len(desk.stage.quick.files.lines) <= 3  # as saved, that without its margin, and the last trial
