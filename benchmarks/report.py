"""The Polish example with warm kernels, against a fresh kernel for every notebook."""

from pathlib import Path
from tempfile import TemporaryDirectory

from .common import Row, interleaved, reserving

ROUNDS = 3
SAME = ("report.pdf", "board.pdf", "report.html", "results.json", "results.xlsx")


def measure() -> list[Row]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        reserving("init", folder, "--example", "poland")
        run = ("run", folder / "report.yml", "--out")
        seconds = interleaved(
            {
                "warm": lambda: reserving(*run, folder / "warm"),
                "fresh": lambda: reserving(*run, folder / "fresh", "--fresh-kernels"),
                "draft": lambda: reserving(
                    *run, folder / "draft", "--lines", "GTPL", "--chapters", "chain_ladder,mack"
                ),
                "estimate": lambda: reserving("estimate", folder / "report.yml"),
            },
            ROUNDS,
        )
        for file in SAME:
            assert (folder / "warm" / file).read_bytes() == (folder / "fresh" / file).read_bytes(), file
        notebooks = len(list((folder / "warm" / "notebooks").iterdir()))
    return [
        (f"The Polish example, {notebooks} notebooks", f"{seconds['warm']:.1f} s", "about 20 s"),
        (
            "With fresh kernels, same bytes",
            f"{seconds['fresh']:.0f} s, {seconds['fresh'] / seconds['warm']:.1f}×",
            "4×",
        ),
        ("A draft of two chapters for one line", f"{seconds['draft']:.1f} s", ""),
        ("`reserving estimate`", f"{seconds['estimate']:.1f} s", ""),
    ]
