"""The `reserving` command. Each command imports what it needs, so that the light ones start quickly."""

from __future__ import annotations

import io
import signal
import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from ..findings import InputError

app = typer.Typer(
    help="Claims reserving reports: from triangles to the board's PDF.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A report.yml, or a file with one paid triangle.")]
Date = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Value at this date; later data is cut off.")]
Language = Annotated[str | None, typer.Option(metavar="en|pl|cs", help="The language, in place of the config's.")]
Lines = Annotated[str | None, typer.Option(metavar="A,B", help="Only these lines of business.")]


def _listed(names: str | None) -> list[str] | None:
    return [name.strip() for name in names.split(",") if name.strip()] if names else None


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    example: Annotated[str, typer.Option(help="poland, czechia, auto or ledger.")] = "auto",
) -> None:
    """Write DIR/report.yml and its data, to start from."""
    from ..report.scaffold import example_files, write_new

    write_new(folder, example_files(example))
    print(f"Wrote {folder / 'report.yml'}. Next: reserving run {folder / 'report.yml'}")


@app.command()
def estimate(
    config: ConfigFile,
    json: Annotated[bool, typer.Option("--json", help="Print results.json.")] = False,
    date: Date = None,
    language: Language = None,
    lines: Lines = None,
) -> None:
    """Print the figures, without running any notebook."""
    from ..report.figures import results_json
    from ..valuation.book import Book
    from ..valuation.review import validate
    from .terminal import print_estimates

    book = Book(config, date=date, language=language, lines=_listed(lines))
    validate(book)
    if json:
        sys.stdout.write(results_json(book))
    else:
        print_estimates(book)


@app.command()
def run(
    config: ConfigFile,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: reports/<name>/<date>]")] = None,
    date: Date = None,
    language: Language = None,
    lines: Lines = None,
    chapters: Annotated[str | None, typer.Option(metavar="A,B", help="Only these chapters.")] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Notebooks at a time. [default: one for each core]")] = None,
    fresh_kernels: Annotated[bool, typer.Option("--fresh-kernels", help="A new kernel for every notebook.")] = False,
) -> None:
    """Run the notebooks and write the report."""
    from ..report.run import NotebookFailed
    from ..report.run import run as build
    from ..valuation.book import Book
    from .terminal import progress_bar

    book = Book(config, date=date, language=language, lines=_listed(lines))
    try:
        with progress_bar("Notebooks") as progress:
            folder = build(
                book, out, chapters=_listed(chapters), workers=jobs, fresh_kernels=fresh_kernels, progress=progress
            )
    except NotebookFailed as error:
        _fail(error, 1)
    print(f"Wrote {folder / 'report.pdf'}")


def _fail(message: object, status: int) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)


def main() -> None:
    """Exit 2 on bad input, and 1 on any other failure."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # a Windows pipe would take the ANSI code page
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))  # unwinds, which stops the kernels
    try:
        app()
    except InputError as error:
        _fail(error, 2)
    except OSError as error:
        _fail(f"{error}. Any earlier report is untouched.", 1)
