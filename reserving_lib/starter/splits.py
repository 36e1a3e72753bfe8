"""The columns that sort a table's rows: into lines, bases, versions, currencies, or parts that are added up."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..data.cells.periods import counter
from ..data.cells.text import folded
from ..data.ledger.exchange import currency_code
from ..data.ledger.unmapped import CURRENCIES, CURRENCY_HEADER, HARMLESS_HEADER, VERSION
from ..data.limits import LINES
from ..triangle import Array, Mask
from . import headers
from .axes import Axes, is_ledger
from .draft import Draft, Fields, listed, quoted, setting
from .headers import basis_of, kind_of_amount, names, says
from .sample import FEW, Column, groups_of

Where = dict[Column, list[str]]
CANCELLED = r"cancell?ed|void(ed)?|reversed|deleted|anulowan[aye]|wycofan[aye]|stornov\w+|zrusen[aoy]?"


def line_column(free: list[Column]) -> Column | None:
    """By its header or else its values. Where there are several, one that divides the rows comes first."""
    labels = [one for one in free if one.given and len(one.texts) <= LINES and _holds_labels(one)]
    found = [one for one in labels if says(headers.LINE, one.header)]
    found = found or [
        one
        for one in labels
        if len(one.given) > 1
        and not names(HARMLESS_HEADER, one.header)
        and 2 * sum(says(headers.LINE_NAMES, text) for text in one.given) > len(one.given)
    ]
    return max(found, key=lambda one: len(one.given) > 1, default=None)


def _holds_labels(column: Column) -> bool:
    if not column.is_numeric:
        return not column.is_dated
    return (
        column.is_whole and not says(headers.MONEY, column.header) and kind_of_amount(column.header) in (None, "other")
    )


def chosen_rows(draft: Draft, free: list[Column], axes: Axes) -> Where:
    """One basis, and one version. Without a column of lines, each version becomes a line."""
    where: Where = {}
    for column in (one for one in free if 0 < len(one.given) <= FEW and not names(HARMLESS_HEADER, one.header)):
        bases = {
            text: {"g": "gross", "b": "gross", "n": "net"}.get(folded(text)) or basis_of(text) for text in column.given
        }
        kept = next((basis for basis in ("gross", "actual", "net") if basis in bases.values()), None)
        if kept and None not in bases.values() and (len(set(bases.values())) > 1 or len(column.given[0]) > 1):
            where[column] = [text for text, basis in bases.items() if basis == kept]
            if kept == "net":
                draft.fields["basis"], draft.guesses["basis",] = "net", "the rows are net of reinsurance"
        elif says(VERSION, column.header) and len(column.given) > 1:
            if "line" in axes:
                where[column] = column.given[:1]
            axes.setdefault("line", column)
            draft.ask(
                f"Which value of {quoted(column.header)} is meant: {listed(column.given)}?",
                f"Choose it under `data`, as in {setting('where', {column.header: column.given[-1]})}.",
                assumed=f"Only the rows with the first value of {quoted(column.header)} count."
                if column in where
                else f"Each value of {quoted(column.header)} is a line of business, and the portfolio is their sum.",
            )
    return where


def rows_of(where: Where, count: int) -> Mask:
    return np.all([np.ones(count, bool), *(column.rows_with(texts) for column, texts in where.items())], axis=0)


def currency_column(free: list[Column]) -> Column | None:
    for column in (one for one in free if 0 < len(one.given) <= FEW and not one.is_numeric):
        known = [bool(CURRENCIES.fullmatch(currency_code(text))) for text in column.given]
        if all(known) or (any(known) and names(CURRENCY_HEADER, column.header)):
            return column
    return None


def ask_for_rates(draft: Draft, column: Column) -> Fields:
    """The currency of most rows is the report's. Returns rates that serve to try the rest of the draft."""
    codes = [currency_code(column.texts[code]) for code in np.argsort(-np.bincount(column.codes), kind="stable")]
    home, *others = dict.fromkeys(code for code in codes if code in map(currency_code, column.given))
    draft.fields["currency"], draft.guesses["currency",] = home, f"from column {quoted(column.header)}"
    if others:
        draft.ask(
            f"The rows are in {', '.join([home, *others])}. What is one unit of each worth in {home}?",
            f"Write {setting('exchange', dict.fromkeys(others, 'RATE'))} under `data`, with a number for each RATE. "
            "To report in another of them, change `currency` and give the rates into that. "
            f"If the amounts are converted already, remove `currency` from `data.columns`, and write "
            f"{setting('ignore', [column.header])} under `data`.",
        )
    return dict.fromkeys(others, 1.0)


def added_over(
    draft: Draft, free: list[Column], axes: Axes, keys: list[Column], rows: Mask, *, totals: bool
) -> Iterator[Column]:
    """The columns in which rows of one cell differ. Regions add up; of anything else, the user is asked."""
    labels = [one for one in free if 1 < len(one.texts) <= len(one.codes) / 2 and _holds_labels(one)]
    if is_ledger(axes):
        found = [one for one in labels if says(headers.COMPANY, one.header) and len(one.texts) <= FEW][:1]
    else:
        found = _dividing(labels, [*keys, *axes.values()], rows)
    for column in found:
        yield column
        if names(HARMLESS_HEADER, column.header) or says(headers.LINE, column.header):
            continue
        if totals and column.is_counted and says(headers.TIME, column.header):
            last = max(column.given, key=lambda text: counter(text) or 0)
            draft.ask(
                f"Running totals cannot be added up over {quoted(column.header)}. Which of its values is meant?",
                f"For the end of each period, write {setting('where', {column.header: last})} under `data`.",
            )
            continue
        as_lines = (
            ""
            if "line" in axes
            else f" To make each a line, write {setting('line', column.header)} under `data.columns`."
        )
        draft.ask(
            f"Do the rows that differ in {quoted(column.header)} belong together? It has {listed(column.given, 5)}.",
            f"To keep only some, write {setting('where', {column.header: column.given[:1]})} under `data`.{as_lines}",
            assumed=f"Rows that differ in column {quoted(column.header)} are added up.",
        )


def ask_about_cancelled(draft: Draft, free: list[Column], paid: Array) -> None:
    """Rows that a status marks as void, and whose payments do not cancel each other."""
    for column in (one for one in free if 1 < len(one.texts) <= FEW):
        void = [text for text in column.given if len(text.split()) < 3 and names(CANCELLED, text)]
        if void and np.nansum(paid[column.rows_with(void)]) > 1e-6 * np.nansum(np.abs(paid)):
            kept = {column.header: [text for text in column.texts if text not in void]}
            draft.ask(
                f"Were the rows whose {quoted(column.header)} is {listed(void)} ever paid?",
                f"If not, and no other row undoes them, write {setting('where', kept)} under `data`.",
                assumed=f"Rows that column {quoted(column.header)} marks as cancelled count as payments.",
            )


def has_repeats(keys: list[Column], rows: Mask) -> bool:
    return _cells(keys, rows) < 0.75 * rows.sum()


def _cells(keys: list[Column], rows: Mask) -> int:
    return len(np.unique(groups_of(keys)[rows]))


def _dividing(labels: list[Column], keys: list[Column], rows: Mask) -> list[Column]:
    """Names come before codes, and a column counts only if it parts many rows."""
    found: list[Column] = []
    while labels and (cells := _cells(keys + found, rows)) < rows.sum():
        gains = {one: _cells([*keys, *found, one], rows) / cells for one in labels}
        best = max(labels, key=lambda one: gains[one] * (1 if one.is_numeric else 1.2))
        if gains[best] < 1.05:
            break
        found.append(best)
        labels = [one for one in labels if one is not best]
    return found
