"""A drafted table's calendar: its grain, its ages and its valuation date."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from ..data.cells.periods import GRAINS, Span
from ..data.cells.titles import date_of
from ..dates import add_months, ends_month, whole_months
from ..triangle import Triangle
from .axes import Axes, is_ledger, months_of, other_periods, parts_of_year, years_of
from .draft import Draft, Fields, listed, quoted, setting
from .headers import ACCIDENT, says
from .pairing import Table
from .sample import Page


def ask_about_dates(draft: Draft, page: Page, axes: Axes) -> None:
    _period_of_last_resort(draft, axes)
    _cut_square(draft, axes)
    _opening_months(draft, axes)
    _short_last_year(draft, page, axes)
    for other in other_periods(page, axes)[:1]:
        draft.ask(
            f"Which date puts a row in its period: {listed([axes['period'].header, other.header])}?",
            f"For the second, write {setting('period', other.header)} under `data.columns`.",
            assumed=f"Each row belongs to the date in {quoted(axes['period'].header)}.",
        )


def _short_last_year(draft: Draft, page: Page, axes: Axes) -> None:
    """A title, or a column of quarters or months beside the years, ends a table inside its last year."""
    if not (period := axes.get("period")) or not period.is_dated or months_of(period) != 12:
        return
    end, day, reason = date.fromordinal(int(np.nanmax(period.order))), date_of(page.titles), "as the title says"
    newest = period.order == end.toordinal()
    for column in (one for one in page.columns if one not in axes.values() and not says(ACCIDENT, one.header)):
        if not day and end.month == 12 and (parts := parts_of_year(column)) and newest.sum() > 12 / parts:
            last = int(np.nan_to_num(column.values[newest]).max())
            if 0 < last < parts == np.nan_to_num(column.values).max():
                day, reason = add_months(end, (last - parts) * 12 // parts), f"from column {quoted(column.header)}"
    if day and ends_month(day) and 0 < (end - day).days < 365:
        draft.fields["data"]["ends_on"], draft.guesses["data", "ends_on"] = day, reason


def _opening_months(draft: Draft, axes: Axes) -> None:
    """`2021-10` may stand for the quarter that October opens."""
    if not (period := axes.get("period")) or months_of(period) != 1:
        return
    months = {span.last.month for span in period.spans if span}
    if len(period.given) > 3 and 7 in months and months <= {1, 4, 7, 10}:
        draft.ask(
            f"Each period in {quoted(period.header)} is a month that opens a quarter. Does it stand for more?",
            "If it stands for a quarter or a half-year, write the periods in the file as 2021Q4 or 2021H2.",
            assumed=f"Each row ends with the month in {quoted(period.header)}, and so does the data.",
        )


def _period_of_last_resort(draft: Draft, axes: Axes) -> None:
    """A list of claims, each with its total so far, has no history of payments."""
    if axes.keys() & {"period", "age"}:
        return
    column = axes["period"] = axes.pop("reported" if "reported" in axes else "closed")
    named = says("reporting", column.header)
    if not (named and months_of(column)):
        draft.ask(
            f"When was each amount paid? The only date after the accident is {quoted(column.header)}.",
            "If that is the day of the payment, the draft is right. If each row is a claim with its total so far, the "
            "file has no history to project: export the payments with their dates.",
            assumed=f"Each amount was paid at the date in {quoted(column.header)}."
            if named or "claim" not in axes
            else None,
        )


def _cut_square(draft: Draft, axes: Axes) -> None:
    """Where the newest origin has as many years as the oldest, the table was filled in later, or by a projection."""
    origin, period = axes["origin"], axes.get("period")
    if is_ledger(axes) or not period or not origin.is_dated or months_of(origin) != 12:
        return
    origins, ages = years_of(origin), years_of(period) - years_of(origin)
    if 1 < np.nanmax(ages) == np.nanmax(ages[origins == np.nanmax(origins)]) and np.nanmin(origins) < np.nanmax(
        origins
    ):
        day = draft.fields["valuation_date"] = date.fromordinal(int(np.nanmax(origin.order)))
        draft.ask(
            "The newest origin has as many years of rows as the oldest. What is the valuation date?",
            "Change `valuation_date`, or remove it to use all the rows.",
            assumed=f"The valuation date is {day}, and later rows are left out.",
        )


def grain_of(axes: Axes) -> str:
    """Years, unless all accidents fall in one, or counted origins are named as shorter periods."""
    origin = axes["origin"]
    if not origin.is_dated:
        named = {"quarter": r"quarter|\b(a?q|qtr)\b|kwartal|ctvrtl", "month": r"month|miesiac|mesic"}
        return next((grain for grain, words in named.items() if says(words, origin.header)), "year")
    months = {Span.around(span.last, 1) for span in origin.spans if span}
    if len({span.last.year for span in months}) > 1 or len(months) < 3:
        return "year"
    return GRAINS[max(months_of(origin), months_of(axes.get("period", origin)), 1)]


def needs_quarters(axes: Axes, data: Fields, day: date) -> bool:
    """A ledger inside a year, whose movements are spread over the quarters."""
    if not is_ledger(axes) or "period" not in axes or data["grain"] != "year":
        return False
    if ends_month(day) and day.month == data.get("year_end", 12):
        return False
    quarters = {(span.last.month - 1) // 3 for span in axes["period"].spans if span}
    return months_of(axes["period"]) <= 3 and len(quarters) > 2


def date_by_title(draft: Draft, paid: Triangle, roles: dict[str, Table]) -> Triangle:
    """A title dates a wide triangle of whole years inside its newest. A small newest cell shows a short diagonal."""
    day, end, calendar = date_of(roles["paid"].found.titles), paid.valuation_date, paid.calendar
    missing = whole_months(day, end) if day and end and day < end else None
    if not (day and missing and missing < calendar.step == 12) or calendar.to_come or calendar.missing:
        return paid
    draft.fields["valuation_date"], draft.guesses["valuation_date",] = day, "as the title says"
    months, firsts = 12 - missing, paid.values[-3:, 0]
    short = len(firsts) > 1 and firsts[-1] < (months / 12) ** 0.5 * firsts[:-1].min()
    draft.ask(
        f"The title dates the triangles {day}, inside their newest year. How long is each age?",
        f"If only the last diagonal is short, write {setting('last_diagonal', 'partial')} beside each triangle's "
        f"`file`; if every year is seen at {months}, {months + 12}, … months, write {setting('first_age', months)} "
        f"there instead. If the years themselves end in that month, write only {setting('year_end', day.month)}, at "
        "the top.",
        assumed=f"The triangles show year ends, but for a last diagonal that ends on {day}." if short else None,
    )
    if not short:
        return paid
    for table in roles.values():
        table.source["last_diagonal"] = "partial"
    return replace(paid, last_step=months, valuation_date=day)


def end_with_month(draft: Draft, last: date) -> None:
    end = Span.around(last, 1).last
    day = draft.fields["valuation_date"] = end if (end - last).days <= 7 else last.replace(day=1) - timedelta(days=1)
    if day < last:
        draft.ask(
            f"The data ends on {last}, inside a month. What is the valuation date?",
            f"Write the end of a month for which the data is complete, as in {setting('valuation_date', day)}.",
            assumed=f"The valuation date is {day}, and later rows are left out.",
        )
