"""A draft for a long table or a ledger."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np

from ..data.claims import Claims
from ..data.ledger.grid import YEARLY_ROWS
from ..data.ledger.source import Columns
from ..data.ledger.table import read_table
from ..data.ledger.unmapped import VERSION
from ..data.meaning import doubts_on_columns
from ..data.sums import made_of
from ..dates import ends_month
from ..findings import InputError
from . import splits
from .amounts import Amount, added, by_type, converted, currency_of, offered, setting_of, type_column
from .axes import Axes, is_ledger
from .dating import ask_about_dates, end_with_month, grain_of, needs_quarters
from .draft import Draft, Fields, listed, quoted, setting
from .headers import says
from .measures import Measures
from .premiums import add_premium
from .sample import Column, Page
from .trial import ask_about, inputs_of, note_what_is_stated, require_development, settled

MEANINGS = {
    "line": "the line of business",
    "claim": "the claim's number",
    "origin": "the accident's date or period",
    "reported": "when the claim was reported",
    "period": "the date or period of the row",
    "age": "the development age of the row",
    "paid": "the payments of each row; a running total is paid_to_date",
    "paid_to_date": "a running total; the payments of each row are paid",
    "recovered": "salvage and subrogation received",
    "recovered_to_date": "salvage and subrogation received, as a running total",
    "case_change": "a change in the case reserve; a balance is case_reserve",
    "case_reserve": "the balance of the case reserve; a change is case_change",
    "incurred_change": "a change in paid plus case reserve; a total is incurred_to_date",
    "incurred_to_date": "paid to date plus the case reserve; a change is incurred_change",
    "premium": "the origin's premium",
    "currency": "the row's currency",
    "status": "whether the claim is closed",
    "closed": "when the claim was closed",
}
SPARE = ("premium", "closed", "reported")
"""A table that is refused is tried without these."""


def table_draft(page: Page, files: list[Path], axes: Axes, spare: list[Page]) -> Draft:
    """`page` holds the rows of all the files. Premiums may be on `spare` pages; those not used are listed."""
    draft = Draft(impersonal=not is_ledger(axes))
    data = draft.fields["data"] = page.source | ({"file": files} if len(files) > 1 else {})
    ask_about_dates(draft, page, axes)
    used, rates = _map_columns(draft, page, axes)
    unread = list(spare)
    if data["columns"].keys() & {"paid", "paid_to_date"}:
        try:
            lines = _try(draft, axes, rates)
            for key in (key for key, claims in lines.items() if claims.premium is None):
                found = add_premium(draft, key, lines[key].paid, None, spare, alone=len(lines) == 1)
                unread = [one for one in unread if one is not found]
        except InputError as error:
            ask_about(draft, error, files)
    draft.guesses |= {("data", "columns", key): MEANINGS[key] for key in data["columns"]}
    data["columns"] = data.pop("columns")
    unused = [name for name in page.header if name and name not in used]
    draft.left_out += [f"column {quoted(name)}" for name in unused]
    draft.left_out += [f"column {n}, which has no header" for n, name in enumerate(page.header, 1) if not name]
    draft.left_out += [one.name + (f": {one.fault}" if one.fault else "") for one in unread]
    draft.impersonal &= not unread
    return draft


def _map_columns(draft: Draft, page: Page, axes: Axes) -> tuple[set[str], Fields]:
    """Returns the headers that the draft names, and stand-ins for any rates of exchange."""
    data, free = draft.fields["data"], [one for one in page.columns if one not in axes.values()]

    def taken(column: Column | None) -> Column | None:
        if column:
            free.remove(column)
        return column

    typed, currency = taken(type_column(free)), taken(splits.currency_column(free))
    if line := taken(splits.line_column(free)):
        axes["line"] = line
    where = splits.chosen_rows(draft, free, axes)
    free = [one for one in free if one not in (*where, *axes.values())]
    rows, amounts = splits.rows_of(where, len(axes["origin"].codes)), offered(page, free, axes["origin"])
    amounts = converted(amounts) if currency else amounts
    amounts = by_type(amounts, typed) if typed else amounts
    mapped = Measures(draft, axes, amounts, rows).guess()
    parts = [one for given in mapped.values() for one in given]
    keys = [*filter(None, (typed, currency))]
    others, totals = [one for one in free if all(one is not part.column for part in parts)], "paid_to_date" in mapped
    summed = list(splits.added_over(draft, others, axes, keys, rows, totals=totals))
    if "paid" in mapped:
        marks = [*(one for one in others if one not in summed), *([axes["status"]] if "status" in axes else [])]
        splits.ask_about_cancelled(draft, marks, np.where(rows, added(mapped["paid"]), np.nan))
    if summed:
        mapped.pop("premium", None)  # it may be repeated on the rows of a cell, or shared out among them
        draft.remarks.append(f"Rows that differ in {listed(one.header for one in summed)} are added up.")
    if totals and not is_ledger(axes) and splits.has_repeats([*axes.values(), *keys, *summed], rows):
        draft.ask(
            "Several rows have a running total for the same origin and date. Do they add up?",
            "If they are copies or versions of one total, remove all but one from the file.",
            assumed="Running totals of the same origin and date are added up.",
        )
    rates: Fields = {}
    if currency and parts and currency_of(parts[0]):
        data["ignore"], draft.guesses["data", "ignore"] = [currency.header], "the amounts are converted already"
    elif currency:
        axes["currency"], rates = currency, splits.ask_for_rates(draft, currency)
    if where:
        data["where"] = {column.header: texts for column, texts in where.items()}
        draft.guesses["data", "where"] = "the other rows are left out"
    columns = {key: one.header for key, one in axes.items()} | {key: setting_of(one) for key, one in mapped.items()}
    data["columns"] = {key: columns[key] for key in Columns.model_fields if key in columns}
    draft.left_out += _unused_rows(amounts, parts, where)
    parts = [one for given in mapped.values() for one in given]
    used = (*axes.values(), *where, *(one.column for one in parts), *(one.typed for one in parts))
    return {one.header for one in used if one}, rates


def _unused_rows(amounts: list[Amount], parts: list[Amount], where: splits.Where) -> Iterator[str]:
    yield from (one.told for one in amounts if one.typed and all(one.types != part.types for part in parts))
    for column, kept in where.items():
        if others := [text for text in column.given if text not in kept]:
            yield f"the rows whose {quoted(column.header)} is {listed(others)}"


def _try(draft: Draft, axes: Axes, rates: Fields) -> dict[str, Claims]:
    """Read the table, and set its calendar by what that shows."""
    data = draft.fields["data"]
    data["grain"], draft.guesses["data", "grain"] = (
        grain_of(axes),
        "the length of an origin: year, half, quarter or month",
    )

    def read() -> dict[str, Claims]:
        config = inputs_of(draft.fields | {"data": data | {"exchange": rates}}).config
        assert config.data
        day, development = config.valuation_date, config.development
        lines = read_table(config.data, day, development=development, currency=config.currency).lines
        list(doubts_on_columns(lines, config.data))  # it may refuse
        return lines

    while True:
        try:
            lines = settled(draft, data, read)
            break
        except InputError as error:
            if not _eased(draft, axes, str(error)):
                raise
    day = next(iter(lines.values())).paid.valuation_date
    if any(one.code == YEARLY_ROWS.code for claims in lines.values() for one in claims.findings):
        draft.fields["development"], draft.guesses["development",] = "year", "the rows are dated once a year"
        lines = read()
    elif day and needs_quarters(axes, data, day):
        draft.fields["development"] = "quarter"
        draft.guesses["development",] = "the data ends inside a year, and origins stay whole accident years"
        if not ends_month(day):
            end_with_month(draft, day)
        lines = read()
        day = next(iter(lines.values())).paid.valuation_date
    if day and "valuation_date" not in draft.fields:
        draft.remarks.append(f"GUESSED: the data ends on {day}. Set valuation_date if it was taken at another date.")
    if "development" in draft.fields and "year_end" not in data:
        draft.remarks.append(
            "If the financial year does not end in December, set its last month as `year_end`. For years that "
            "end on the valuation date, remove `development`."
        )
    if totals := [key for key, parts in made_of({k: one.paid for k, one in lines.items()}).items() if len(parts) > 1]:
        lines = {key: one for key, one in lines.items() if key not in totals}
        data.setdefault("where", {})[axes["line"].header] = list(lines)
        draft.left_out += [f"line {quoted(key)}, which is the sum of other lines" for key in totals]
    if not any(says(VERSION, one.header) for one in axes.values()):
        draft.fields["lines"] = {key: {} for key in lines} if "line" in axes else {}
        draft.remarks += (
            [] if "line" in axes else ["The table has one line, `all`. Its judgement goes under `lines.all`."]
        )
    note_what_is_stated(draft, lines)
    require_development(draft, lines)
    return lines


def _eased(draft: Draft, axes: Axes, fault: str) -> bool:
    """Drop a column that the figures do not need and that the refusal names, or end the data with a month."""
    columns = draft.fields["data"]["columns"]
    for key in (key for key in SPARE if key in columns):
        if key in fault or f"column {columns[key]}:" in fault:
            draft.left_out.append(f"{setting(key, columns.pop(key))}, since the column could not be read as that")
            return True
    if "is not the end of a month" in fault and "valuation_date" not in draft.fields:
        end_with_month(draft, date.fromordinal(int(np.nanmax(axes["period"].order))))
        return True
    return False
