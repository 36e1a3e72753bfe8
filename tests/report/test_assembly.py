"""Which chapters a report keeps, in which order and under which numbers. The notebooks are made up, and never run."""

import nbformat
import pytest
from support import ROOT, book_of, typed

from reserving_lib.exhibits.kit.blocks import MIME
from reserving_lib.exhibits.kit.language import Language
from reserving_lib.report.documents.assemble import assemble
from reserving_lib.report.notebooks.chapters import chosen, dispensable
from reserving_lib.report.notebooks.execute import Job, Outcome

NAMES = {"a": "findings", "b": "Motor"}
LINES = {"A": {"paid": typed("100 150 165 / 200 300 / 100")}}


def table(caption, cell="1"):
    return {"kind": "table", "caption": caption, "rows": [{"texts": [cell]}]}


def text(words):
    return {"kind": "text", "text": words}


def ran(chapter, line=None, *cells, own=False):
    """Each of `cells` is the blocks that a code cell showed."""
    notebook = nbformat.v4.new_notebook(metadata={"reserving": {"chapter_per_line": chapter == "line"}})
    notebook.cells = [nbformat.v4.new_markdown_cell(f"# {chapter.title()}")]
    for blocks in cells:
        outputs = [nbformat.v4.new_output("display_data", {MIME: block}) for block in blocks]
        notebook.cells.append(nbformat.v4.new_code_cell("page.shown()", outputs=outputs))
    return Outcome(Job(chapter, line, "", "", {}, None, own), notebook)


STORIES = [ran("line", key, [text("Told."), table(key)]) for key in NAMES]


def read(*outcomes, notes=None, spare=()):
    cells = assemble(outcomes, NAMES, notes or {}, Language(), spare).cells
    return [
        [f"{one.get('number', '')} {one.get('caption') or one['text']}".strip() for one in cell.metadata.blocks]
        for cell in cells
    ]


def test_each_line_is_a_chapter_and_the_technical_part_has_no_number():
    mack = [ran("mack", key, [table(f"errors {key}")]) for key in NAMES]
    *front, part, last = read(ran("data", None, [table("data")]), *STORIES, ran("findings"), *mack, notes={"line": "N"})
    assert front == [
        ["1 Data", "1 data"],
        ["2 findings", "N", "Told.", "2 a"],
        ["3 Motor", "Told.", "3 b"],
        ["4 Findings"],
    ]
    assert part[0] == "Technical part"
    assert last == ["5 Mack", "5.1 findings", "4 errors a", "5.2 Motor", "5 errors b"]


@pytest.mark.parametrize(
    "outcomes",
    [
        [*STORIES, ran("mack")],
        [*STORIES, ran("findings")],
        [ran("findings"), ran("mack"), *STORIES],
        [*STORIES, ran("findings"), ran("opinion")],
    ],
)
def test_only_technical_chapters_after_the_lines_and_the_findings_are_called_so(outcomes):
    assert len(read(*outcomes)) == len(outcomes)


def test_a_cell_is_left_out_only_if_all_that_it_shows_has_been_shown():
    cells = [text("Again."), table("a")], [table("a", "2")], [table("b"), table("new")], [text("Words.")]
    assert read(*STORIES, ran("run_off", None, *cells))[-1] == ["3 Run_Off", "3 a", "4 b", "5 new", "Words."]


def test_a_chapter_with_nothing_left_goes_unless_it_is_listed_or_has_a_note():
    outcomes = [*STORIES, ran("tail", None, [text("Again."), table("a")]), ran("mack", None, [table("errors")])]
    assert read(*outcomes, spare=["tail", "mack"])[2:] == [["3 Mack", "3 errors"]]
    assert read(*outcomes)[2] == ["3 Tail"]
    assert read(*outcomes, spare=["tail"], notes={"tail": "Mine."})[2] == ["3 Tail", "Mine."]


def test_a_note_that_lines_share_comes_once_unless_it_belongs_to_a_table():
    def shown(key, *notes):
        first, *rest = ({"kind": "note", "text": words} for words in ("Of the table.", *notes))
        return ran("comparison", key, [table(key), first], rest)

    outcomes = (
        shown("a", "No premium.", "Own."),
        shown("b", "No premium.", "No log."),
        shown("c", "No log.", "No premium."),
    )
    (cell,) = assemble(outcomes, {key: key.upper() for key in "abc"}, {}, Language()).cells
    assert [one.get("caption") or one["text"] for one in cell.metadata.blocks] == [
        *("Comparison", "How it works", "No premium.", "B, C: No log."),
        *("A", "a", "Of the table.", "Own."),
        *("B", "b", "Of the table."),
        *("C", "c", "Of the table."),
    ]


def test_the_users_own_code_is_printed_whole():
    assert read(*STORIES, ran("mine", None, [text("Mine."), table("a")], own=True))[-1] == ["3 Mine", "Mine.", "3 a"]


@pytest.mark.parametrize(
    ("listed", "asked", "spared"),
    [
        (None, None, True),
        (["standard", "tail"], None, False),
        (["line", "tail"], None, False),
        (["all"], None, False),
        (None, ["line", "tail"], False),
        (None, ["all"], False),
        (None, ["standard", "all"], False),
        (None, ["standard", "tail"], False),
        (None, ["standard", "glm"], True),
        (["standard", "tail"], ["standard"], True),
    ],
)
def test_only_a_standard_report_does_without_a_chapter(tmp_path, listed, asked, spared):
    book = book_of(tmp_path, LINES, **({"chapters": listed} if listed else {}))
    found = dispensable(book, asked)
    assert ("tail" in found) == spared
    assert not {"summary", "data", "line", "findings"} & set(found)


@pytest.mark.parametrize("cell", [None, 0, -1])
def test_a_copy_of_a_notebook_stays_once_any_of_it_differs(tmp_path, cell):
    """As a copy from an earlier release does."""
    (tmp_path / "own").mkdir()
    for name in ("tail", "munich"):
        notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
        if cell is not None:
            notebook.cells[cell].source += "\n\n# Mine"
        nbformat.write(notebook, tmp_path / "own" / f"{name}.ipynb")
    book = book_of(tmp_path, LINES, notebooks="own")
    assert ("munich" in chosen(book), "tail" not in dispensable(book)) == (cell is not None,) * 2


def test_a_note_brings_in_its_chapter(tmp_path):
    assert "munich" not in chosen(book_of(tmp_path, LINES))
    assert "munich" in chosen(book_of(tmp_path, LINES, notes={"munich": "No case reserves."}))
