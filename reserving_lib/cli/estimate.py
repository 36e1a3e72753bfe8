"""What `reserving estimate` prints."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table

from ..findings import Finding, NotApplicable, attempt
from ..valuation.book import Book
from ..valuation.booking import adequacy, booked, booked_range, claims_parts, judged, margin, outlook, total
from ..valuation.findings import concerns, findings
from ..valuation.history.previous import previous
from ..valuation.line import Line
from ..valuation.memory import remember
from ..valuation.methods import calculated, estimate
from ..valuation.portfolio import chance_of_enough, portfolio
from ..valuation.ranges import TESTED, quoted
from ..valuation.selection import selected
from .terminal import console, printable

Figures = dict[str, float | None]
"""A row's figures, by the heading of their column."""
CHANCE = "Chance it is enough"
HEADLINE = ("Booked", "Last report", "Change", "Discounted")
PARTS = ("Case reserves", "IBNR", "Unsplit claims", "Recoveries", "Other reserves", "Expenses", "Margin")
SIZES = ("Capped", "Excess")
RANGE = ("From", "To", CHANCE)
METHODS = ("Reserve", "Standard error", "Discounted")
WIDEST_NAME = 26


@dataclass(frozen=True)
class Row:
    name: str
    figures: Figures
    is_total: bool = False


def print_estimate(book: Book, *, methods: bool = False, notes: bool = False) -> None:
    """What is booked, and the warnings. The other methods are fitted only for `methods` or `notes`."""
    page, rows = _Page(console(), book), []
    found: list[tuple[str, Finding]] = []
    compared: list[tuple[str, list[Row], list[str]]] = []
    gaps: dict[str, list[str]] = {}
    for line in book.lines:
        rows.append(Row(line.name, _figures(line, gaps)))
        found += [(line.name, finding) for finding in (findings if notes else concerns)(book, line)]
        compared += [_methods(one) for one in dict.fromkeys([line, *judged(line)])] if methods else []
        _forget_simulations(line)
    rows = _with_last_report(book, rows)
    if len(rows) > 1 and all("Booked" in row.figures for row in rows[: len(book.lines)]):
        rows.append(_total(book, rows))

    page.table(
        ", ".join(filter(None, (f"Booked at {book.date}" if book.date else "Booked", page.unit))), rows, HEADLINE
    )
    if any(row.figures.get(part) for row in rows for part in PARTS if part != "Unsplit claims"):
        page.table("Its parts", rows, [part for part in PARTS if any(row.figures.get(part) for row in rows)])
    page.table("Claims by size", rows, SIZES)
    page.table("Tested 90% range of future payments", rows, RANGE)
    page.paragraphs("Not given", [f"{', '.join(names)}: {gap}" for gap, names in gaps.items()])
    page.paragraphs("Serious", _said(found, "serious"))
    page.paragraphs("Warnings", _said(found, "warning"))
    if all(finding.severity == "note" for _, finding in found):
        page.out.print("No warnings.\n")
    page.paragraphs("Notes", _said(found, "note"))
    for title, fits, skipped in compared:
        page.table(title, fits, METHODS, "Method")
        page.paragraphs("", skipped)
    if not (methods or notes):
        page.out.print("Add --methods for every method's reserve, --notes for the notes, or --all.")
    elif not (methods and notes):
        page.out.print("Add --notes for the notes." if methods else "Add --methods for every method's reserve.")


def _figures(line: Line, gaps: dict[str, list[str]]) -> Figures:
    """As far as they exist. `gaps` gains the line's name, under the reason for the rest."""
    figures: Figures = {}
    try:
        fit, figures["Booked"] = booked(line), total(line)
        figures |= {"Discounted": attempt(line.present_value, fit), "Margin": margin(line)}
        figures |= {"Recoveries": -fit.recoveries.sum(), "Other reserves": fit.other, "Expenses": fit.expenses.sum()}
        if (ibnr := line.ibnr(fit.gross)) is None or line.case_reserves is None:
            figures["Unsplit claims"] = fit.gross.sum()
        else:
            figures |= {"Case reserves": line.case_reserves.sum(), "IBNR": ibnr.sum()}
        figures |= {part.part.capitalize(): selected(part).reserve for part in claims_parts(line) if part.part}
        figures |= zip(RANGE, (*quoted(booked_range(line, TESTED).undiscounted), adequacy(line)), strict=True)
    except NotApplicable as error:
        gaps.setdefault(f"no {'tested range' if figures else 'booked reserve'}. {error}", []).append(line.name)
    return figures


def _forget_simulations(line: Line) -> None:
    """A large book could not hold those of every line. The total needs only each line's outlook."""
    kept = attempt(outlook, line)
    line.memory.clear()
    if kept:
        remember(outlook, line, (), kept)


def _with_last_report(book: Book, rows: list[Row]) -> list[Row]:
    """A new line stood at nil then, and one that has gone stands at nil now."""
    if not (last := attempt(previous, book)):
        return rows
    then = last.results["lines"]
    today = dict(zip((line.key for line in book.lines), rows, strict=True))
    today |= {key: Row(f"{then[key]['name']} (gone)", {"Booked": 0.0}) for key in then if key not in book.all_keys}
    for key, row in today.items():
        row.figures["Last report"] = opening = then[key]["booked"]["total"] if key in then else 0.0
        row.figures["Change"] = None if (now := row.figures.get("Booked")) is None else now - opening
    return list(today.values())


def _total(book: Book, rows: Sequence[Row]) -> Row:
    """Amounts add up, but ranges do not."""
    figures: Figures = {}
    for column in (*HEADLINE, *PARTS):
        amounts = [amount for row in rows if (amount := row.figures.get(column)) is not None]
        figures[column] = sum(amounts) if amounts else None
    with suppress(NotApplicable):  # the line that has none says why
        figures |= zip(RANGE, (*quoted(portfolio(book, TESTED).undiscounted), chance_of_enough(book)), strict=True)
    return Row("Total" if book.keys == book.all_keys else "Total of these", figures, is_total=True)


def _methods(line: Line) -> tuple[str, list[Row], list[str]]:
    """The title, a row for each method that applies to the line or part, and why the others do not."""
    rows, skipped = [], dict[str, list[str]]()
    names = ["chain_ladder", "ratio_to_payments"] if line.part == "recoveries" else calculated(line)
    for method in (*names, "booked"):
        try:
            fit = estimate(line, method) if method != "booked" else selected(line) if line.part else booked(line)
        except NotApplicable as error:
            skipped.setdefault(str(error), []).append(method)
            continue
        spread = attempt(booked_range, line) if method == "booked" and not line.part else None
        error_of = spread.undiscounted.standard_deviation if spread else fit.standard_error
        amounts = fit.reserve, error_of, attempt(line.present_value, fit)
        rows.append(Row(method, dict(zip(METHODS, amounts, strict=True)), is_total=method == "booked"))
    title = f"{line.name}, {line.part}" if line.part else line.name
    return f"Methods: {title}", rows, [f"Skipped {', '.join(names)}: {why}" for why, names in skipped.items()]


def _said(found: Iterable[tuple[str, Finding]], severity: str) -> list[str]:
    """A finding that several lines share is said once."""
    lines: dict[str, list[str]] = {}
    for name, finding in found:
        if finding.severity == severity:
            lines.setdefault(str(finding), []).append(name)
    return [f"{', '.join(names)}: {message}" for message, names in lines.items()]


class _Page:
    """Prints within the terminal's width, and never cuts a figure short."""

    def __init__(self, out: Console, book: Book) -> None:
        config, self.out = book.config, out
        self.unit = " ".join(filter(None, (config.currency, "" if config.units == 1 else f"× {config.units:,.10g}")))
        self.decimals = 2 if max(np.abs(line.paid.latest).sum() for line in book.lines) < 1e4 else 0

    def table(self, title: str, rows: Sequence[Row], columns: Sequence[str], corner: str = "Line") -> None:
        """Without empty rows and columns. The columns that do not fit follow in a further table."""
        rows = [row for row in rows if any(row.figures.get(column) is not None for column in columns)]
        cells = {column: [self._text(column, row.figures.get(column)) for row in rows] for column in columns}
        cells = {column: texts for column, texts in cells.items() if any(texts)}
        if not cells:
            return
        self.out.print(printable(title), style="bold")
        names = min(max(cell_len(printable(name)) for name in (corner, *(row.name for row in rows))), WIDEST_NAME)
        runs, room = list[dict[str, list[str]]](), 0
        for column, texts in cells.items():
            if (width := max(map(len, (column, *texts))) + 3) > room:
                runs, room = [*runs, {}], self.out.width - names
            runs[-1][column], room = texts, room - width
        for run in runs:
            self.out.print(self._grid(corner, names, rows, run))
            self.out.print()

    def _grid(self, corner: str, names: int, rows: Sequence[Row], cells: Mapping[str, list[str]]) -> Table:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        table.add_column(corner, max_width=names, overflow="fold")
        for column in cells:
            table.add_column(column, justify="right", no_wrap=True)
        for row, *texts in zip(rows, *cells.values(), strict=True):
            table.add_row(printable(row.name), *texts, style="bold" if row.is_total else None)
        return table

    def _text(self, column: str, amount: float | None) -> str:
        if amount is None:
            return ""
        return (
            f"{amount:.0%}" if column == CHANCE else f"{amount:{'+' if column == 'Change' else ''}z,.{self.decimals}f}"
        )

    def paragraphs(self, title: str, texts: Sequence[str]) -> None:
        if title and texts:
            self.out.print(title, style="bold")
        wrapper = textwrap.TextWrapper(self.out.width, "- ", "  ", break_on_hyphens=False)
        for text in texts:
            self.out.print(wrapper.fill(printable(text)), soft_wrap=True)
        if texts:
            self.out.print()
