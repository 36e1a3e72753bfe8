"""docs/architecture.md is true: the layers, the rooms, and who may work out a figure."""

import ast
import pickle
import re
from dataclasses import replace
from graphlib import TopologicalSorter

import pytest
from counted_books import counts_like
from pytest import approx
from support import ROOT, book_of, incurred_like, text_of, triangle, typed

from reserving_lib import NotApplicable, chain_ladder
from reserving_lib.config.parts import BerquistSherman
from reserving_lib.valuation.booking import booked
from reserving_lib.valuation.methods import METHODS, central

PACKAGE = ROOT / "reserving_lib"
MODULES = {
    path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for path in PACKAGE.rglob("*.py")
}
PAGE = text_of("docs/architecture.md")
ROWS = re.findall(r"^\| (`.*?) \| (.*?) \|", PAGE.partition("## Layers")[2].partition("\n## ")[0], re.MULTILINE)
LAYERS = [name for names, _rooms in ROWS for name in re.findall(r"`(\w+)`", names)]
"""From the top."""


def imports(place):
    """Every module that one imports, also inside a function or for its types alone."""
    for node in ast.walk(MODULES[place]):
        if isinstance(node, ast.ImportFrom):
            assert not (node.module or "").startswith("reserving_lib"), f"{place} must import relatively"
            target = (*place[: -node.level], *filter(None, (node.module or "").split(".")))
            for name in node.names if node.level else ():
                yield next(one for one in (target, (*target, name.name), (*target, "__init__")) if one in MODULES)


def test_the_page_names_every_layer_and_room():
    assert set(LAYERS) == {place[0] for place in MODULES if not place[0].startswith("__")}
    named = {(layer.strip("`"), room) for layer, rooms in ROWS for room in re.findall(r"`(\w+)/`", rooms)}
    assert named == {place[:2] for place in MODULES if len(place) > 2}


def test_the_page_names_only_files_that_exist():
    names = re.findall(r"`([\w/]+\.(?:py|ipynb|typ\.j2))`", PAGE)
    assert len(names) > 10
    assert [name for name in names if not ((PACKAGE / name).exists() or (ROOT / name).exists())] == []


def test_imports_point_downwards():
    pairs = [(place, other) for place in MODULES for other in imports(place) if {place[0], other[0]} <= set(LAYERS)]
    assert [pair for pair in pairs if LAYERS.index(pair[0][0]) > LAYERS.index(pair[1][0])] == []


def test_there_is_no_import_circle():
    order = TopologicalSorter({place: set(imports(place)) for place in MODULES}).static_order()
    assert len(list(order)) == len(MODULES)


def test_exhibits_do_no_arithmetic():
    """Counting rows is layout, and so is a sum with one of the module's constants."""
    operators = (ast.Sub, ast.Mult, ast.Div, ast.MatMult, ast.Pow)
    found = [
        (place, ast.unparse(node))
        for place, tree in MODULES.items()
        if place[0] == "exhibits" and len(place) == 2
        for node in ast.walk(tree)
        if isinstance(node, ast.BinOp | ast.AugAssign) and isinstance(node.op, operators)
    ]
    assert [one for one in found if not re.search(r"len\(|\.shape|\b[A-Z_]{4,}\b", one[1])] == []


def test_no_result_is_of_any_type():
    functions = [
        node
        for place, tree in MODULES.items()
        if place[0] in ("methods", "risk", "valuation") or (place[0] == "exhibits" and len(place) == 2)
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
    ]
    assert [node.name for node in functions if re.search(r"(?<!str, )\bAny\b", ast.unparse(node.returns))] == []


def test_a_line_is_valued_without_its_book(tmp_path):
    lines = {key: {"paid": typed("100 150 165 / 200 300 / 100")} for key in "AB"}
    line = book_of(tmp_path, lines, discounting={"rate": 0.1, "timing": "period_end"}, credibility=[["A", "B"]]).line()
    booked(line)
    parcel = pickle.dumps(line)
    sent = pickle.loads(parcel)
    assert b"valuation.book" not in parcel
    assert sent.memory == {}
    assert sent.present_value(booked(sent)) == approx((30 + 50) / 1.1 + 15 / 1.1**2)
    assert central(sent, "credibility").reserve == approx(95)


@pytest.mark.parametrize("need", sorted({need for entry in METHODS.values() for need in entry.needs}))
def test_a_method_applies_exactly_where_its_needs_are_met(need, tmp_path):
    paid = triangle("taylor_ashe")
    keys = {"premium": [7e6] * 10, "loss_ratio": 0.7, "inflation": {"past": 0.02, "future": 0.02}}
    lines = {"A": {"paid": paid, "incurred": incurred_like(paid), **keys}, "B": {"paid": triangle("raa")}}
    line = book_of(tmp_path, lines, simulations=100, multivariate=[["A", "B"]], credibility=[["A", "B"]]).line()
    counts = dict(zip(("reported", "closed"), counts_like(paid), strict=True))
    line = replace(line, claims=replace(line.claims, measures=counts))
    line = line.changed(berquist_sherman=BerquistSherman(adjust="settlement"))
    line = replace(line, whole=chain_ladder(line.incurred))
    if need == "whole":
        lacking = replace(line, whole=None)
    elif need in line.groups:
        lacking = replace(line, groups={kind: group for kind, group in line.groups.items() if kind != need})
    elif need in keys.keys() - {"premium"}:
        lacking = line.changed(**{need: None})
    elif need in counts:
        lacking = replace(line, claims=replace(line.claims, measures={k: v for k, v in counts.items() if k != need}))
    else:
        lacking = replace(line, claims=replace(line.claims, **{need: None}))
    for method, entry in METHODS.items():
        assert central(line if need in entry.needs else lacking, method).reserve > 0
        if need in entry.needs:
            with pytest.raises(NotApplicable):
                central(lacking, method)
