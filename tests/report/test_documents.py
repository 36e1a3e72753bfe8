"""The PDFs and the HTML, from notebooks that are put together here, without a kernel."""

import base64
import io
import re
import shutil

import nbformat
import openpyxl
import pypdfium2
import pytest
from PIL import Image
from release.probes import RELEASE
from support import book_of, html_text, pages, typed

from reserving_lib.exhibits.kit.blocks import bundle
from reserving_lib.exhibits.kit.chapter import Chapter
from reserving_lib.exhibits.kit.tables import Column
from reserving_lib.report.documents.glyphs import legible, legible_svg
from reserving_lib.report.documents.render import Documents
from reserving_lib.report.notebooks.execute import Job, Outcome

pytestmark = pytest.mark.xdist_group("documents")
ODD = "Żółw 😀 中文 \a"
SHOWN = "Żółw [U+1F600] [U+4E2D U+6587] [U+0007]"
LINES = {key: {"name": name, "paid": typed("100 150 / 100")} for key, name in (("A", ODD), ("B", "Fire لا"))}
TEMPLATES = sorted(path for path in RELEASE.glob("close/templates/*") if path.suffix != ".txt")
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="20"><text y="15">中 &#x6587;</text></svg>'


def picture(mode, kind):
    Image.new(mode, (30, 10), (0, 200, 200, 60)[: len(mode)]).save(written := io.BytesIO(), kind)
    return written.getvalue()


def outcome(chapter, line, markdown, *shown):
    outputs = [nbformat.v4.new_output("display_data", bundle(one) if "kind" in one else one) for one in shown]
    cells = [nbformat.v4.new_markdown_cell(markdown), nbformat.v4.new_code_cell(outputs=outputs)]
    job = Job(chapter, line, f"{chapter}.{line} #1.ipynb", "", {}, 1, False)
    return Outcome(job, nbformat.v4.new_notebook(cells=cells), None)


def written(folder, outcomes, **keys):
    chapters = list(dict.fromkeys(one.job.chapter for one in outcomes))
    for name, content in Documents(book_of(folder, LINES, **keys)).files(outcomes, chapters, chapters):
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    page = Chapter(book_of(tmp_path_factory.mktemp("book"), LINES).path, "A")
    with page.chart() as chart:
        chart.bars(["2020", ODD], {ODD: [1, 20]})
    own = [{"image/png": picture("RGBA", "PNG")}, {"image/jpeg": picture("CMYK", "JPEG")}]
    own = [{mime: base64.b64encode(content).decode() for mime, content in one.items()} for one in own]
    table = page.table("Names", Column(ODD, [ODD], "text"), Column("Amount", [1.0]))
    prose = "# Motor 😀\n\nAs typed: &#x4E2D; and $x^\\text{中}$."
    return [
        outcome("own", "A", prose, {"kind": "headline", "text": "First"}, table, page.figure("Paid", chart), *own),
        outcome(
            "own", "B", prose, {"kind": "headline", "text": "Second"}, page.text("Of fire"), {"image/svg+xml": SVG}
        ),
    ]


@pytest.fixture(scope="module")
def run(tmp_path_factory, outcomes):
    (folder := tmp_path_factory.mktemp("documents")).joinpath("logo.png").write_bytes(picture("RGBA", "PNG"))
    return written(folder, outcomes, company=ODD, draft=True, logo="logo.png")


@pytest.mark.parametrize("name", ["report.pdf", "board.pdf"])
def test_a_pdf_is_archival_and_tagged_and_its_chart_has_words(run, name):
    content = (run / name).read_bytes()
    assert re.search(rb"pdfaid:part>2<.*pdfaid:conformance>B<", content, re.DOTALL)
    with pypdfium2.PdfDocument(content) as document:
        assert document.is_tagged()
    texts = [bytes.fromhex(one.decode()).decode("utf-16") for one in re.findall(rb"/Alt\s*<(\w+)>", content)]
    assert f"Paid. Bar chart. {SHOWN}: from 1 (2020) to 20 ({SHOWN})." in texts


def test_the_same_inputs_give_the_same_bytes(run, outcomes, tmp_path):
    again = written(tmp_path, outcomes, company=ODD, draft=True, logo=str(run / "logo.png"))
    for name in ("report.pdf", "board.pdf", "report.html"):
        assert (again / name).read_bytes() == (run / name).read_bytes()


def test_a_character_outside_the_fonts_is_numbered_in_the_pdf_and_itself_elsewhere(run):
    text = " ".join(pages(run / "report.pdf"))
    wanted = [SHOWN, "Motor [U+1F600]", "As typed: [U+4E2D] and x^\\text{[U+4E2D]}", "Żółw ☐ ☐☐ ☐", "DRAFT"]
    assert [words for words in wanted if words not in text] == []
    assert html_text(run / "report.html").count(ODD) >= 7
    assert f'aria-label="Paid. Bar chart. {ODD}: from 1 (2020)' in (run / "report.html").read_text(encoding="utf-8")
    cells = [cell for sheet in openpyxl.load_workbook(run / "results.xlsx") for row in sheet.values for cell in row]
    assert any(str(cell).startswith("Żółw 😀 中文") for cell in cells)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("σ ≥ Привет → שלום", "σ ≥ Привет → שלום"),
        ("a\0\x7f\ue000\ud83db", "a[U+0000 U+007F U+E000 U+D83D]b"),
        ("\u05b0a 👨\u200d👩\u0301", "[U+05B0]a [U+1F468 U+200D U+1F469 U+0301]"),
        ("ש\N{ARABIC FATHA}", "[U+05E9 U+064E]"),  # no one font has both
    ],
    ids=["in the fonts", "no meaning", "accents adrift", "not together"],
)
def test_only_what_cannot_be_set_is_replaced(text, shown):
    assert legible(text) == shown


def test_only_the_text_of_a_picture_is_replaced():
    before = '<g id="中"><text>a &lt; &#x4E2D;</text><text><![CDATA[中]]></text></g>'
    assert legible_svg(before) == '<g id="中"><text>a &lt; ☐</text><text><![CDATA[☐]]></text></g>'


@pytest.mark.parametrize("logo", [picture("CMYK", "JPEG"), SVG.encode()], ids=["jpeg", "svg"])
def test_a_logo_is_accepted(tmp_path, logo):
    (tmp_path / "logo").write_bytes(logo)
    assert b"/Alt(Logo)" in (written(tmp_path, [], logo="logo") / "report.pdf").read_bytes().replace(b" ", b"")


@pytest.mark.parametrize("kept", TEMPLATES, ids=lambda path: path.name)
def test_one_released_template_works_beside_the_new_ones(tmp_path, outcomes, kept):
    (tmp_path / "own").mkdir()
    shutil.copy(kept, tmp_path / "own")
    folder = written(tmp_path, outcomes, templates="own")
    for text in (
        *(" ".join(pages(folder / name)) for name in ("report.pdf", "board.pdf")),
        html_text(folder / "report.html"),
    ):
        assert [words for words in ("Motor", "Second", "Table 1. Names", "Figure 1. Paid") if words not in text] == []


@pytest.mark.parametrize("paragraphs", [40, 42])
def test_a_signature_never_stands_on_a_page_without_the_words_that_it_signs(tmp_path, paragraphs):
    """These lengths end at about the foot of a page."""
    opinion = {"kind": "prose", "text": "Sound.\n\n" * paragraphs + "Last words.", "maths": False}
    signed = outcome("opinion", None, "# Opinion", opinion, {"kind": "signature", "text": "A. Nowak", "label": ""})
    (tmp_path / "report.pdf").write_bytes(Documents(book_of(tmp_path, LINES)).report([signed], ["opinion"]))
    assert "Last words. A. Nowak" in pages(tmp_path / "report.pdf")[-1]


def test_a_lines_chapter_and_the_technical_part_have_their_place_in_the_contents(tmp_path):
    table = Chapter(book_of(tmp_path, LINES).path, "B").table("Sums", Column("Amount", [1.0]))
    story, other = outcome("line", "B", "# Line", table), table | {"caption": "Errors"}
    story.notebook.metadata.reserving = {"chapter_per_line": True}
    folder = written(
        tmp_path, [story, outcome("findings", None, "# Findings"), outcome("mack", None, "# Method", other)]
    )
    report, page = pages(folder / "report.pdf"), (folder / "report.html").read_text(encoding="utf-8")
    assert re.search(r"2 Findings[ .]+3 Technical part 4 3 Method[ .]+4", report[1])
    assert report[3].startswith("Technical part")
    assert re.findall(r'href="#(part-\d)">Technical part', page) == re.findall(r'id="(part-\d)"', page) != []
    assert re.search(r'<section data-line="1">(?:(?!</section>).)*"notebooks/line.B%20%231.ipynb"', page, re.DOTALL)
