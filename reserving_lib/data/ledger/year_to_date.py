"""Amounts that run up through each year and then begin again, and whether the config knows of them."""

from __future__ import annotations

import numpy as np

from ...findings import InputError, Notice
from ..cells.titles import says_year_to_date
from ..looks import restart_of
from .extract import Extract
from .source import PER_PERIOD, TableSource
from .times import month_of
from .timing import Timing

HEADED = Notice(
    "year_to_date_assumed",
    "warning",
    "The column {column} is headed as amounts for the year to date, but the rows of one year are added up. Set "
    "year_to_date for it: true if it begins again each year, and otherwise false.",
)
AS_YEAR_TO_DATE = Notice("read_year_to_date", "note", "amounts for the year to date in {name}")


def years_of(days: np.ndarray, timing: Timing) -> np.ndarray:
    """A number for the financial year of each day."""
    return (month_of(days) - (timing.closing or 12)) // 12


def examine_years(extract: Extract, source: TableSource, timing: Timing) -> None:
    """Payments show it by their amounts. Other flows have either sign, or are too few, so only their headers tell."""
    amounts, headers = source.columns.amounts, source.columns.headers
    key = "paid" if "paid" in amounts else "paid_to_date"
    said, closing = amounts[key][0].year_to_date, timing.closing or 12
    if said is not False and (month := _last_month(extract, timing)):
        if not said:
            raise InputError(
                f"the amounts of {headers[key]} run up through each year and then begin again, as those for the year "
                f"to date do. Map them as `paid: {{column: {headers[key]}, year_to_date: true}}`, and likewise any "
                f"other such column. If they are not, give `{key}` `year_to_date: false`."
            )
        if month != closing:
            raise InputError(
                f"the amounts of {headers[key]} begin again after month {month}, but the year is taken to end with "
                f"month {closing}. Set `year_end: {month}`."
            )
    for key, parts in amounts.items():
        if parts[0].year_to_date:
            extract.details.append(AS_YEAR_TO_DATE(name=headers[key]))
        elif key in PER_PERIOD and any(one.year_to_date is None and says_year_to_date(one.column) for one in parts):
            years = years_of(timing.period.distinct(), timing)
            extract.findings += [HEADED(column=headers[key])] if len(set(years)) < len(years) else []


def _last_month(extract: Extract, timing: Timing) -> int | None:
    """That after which the payments of all lines together begin again, if they do."""
    step = timing.period.months
    if not 0 < step < 12:
        return None
    dates, origins = timing.period.distinct(), timing.origin.distinct()
    months, years = month_of(dates), years_of(origins, timing)
    rows, columns = np.zeros(origins[-1] + 1, np.int16), np.zeros(dates[-1] + 1, np.int32)
    rows[origins], columns[dates] = np.unique(years, return_inverse=True)[1], (months - months[0]) // step
    cells = np.zeros((rows.max() + 1, columns.max() + 1))
    np.add.at(cells, (rows[timing.origin.days], columns[timing.period.days]), np.nan_to_num(extract.payments))
    last = restart_of(cells, 12 // step)
    return None if last is None else int(months[0] + last * step) % 12 + 1
