"""Rows that are no movements: those that the config leaves out, headers, notes, blanks and totals."""

from __future__ import annotations

import numpy as np

from ...findings import InputError, Notice
from ...triangle import Array, Mask
from ..cells.periods import counter, readings
from ..cells.text import folded, is_total
from ..claims import Tally
from .columns import keyed
from .extract import Extract
from .gather import HEADER, SUBTOTAL, UNCHOSEN, UNWANTED
from .source import AMOUNTS, FLOWS, FURTHER, TOTALS, TableSource

NOT_WANTED = Tally("Left out: not selected", 0)
NO_AMOUNTS = Tally("Left out: no amounts", 0)
OTHER_ORIGINS = Tally("Left out: other origins", 0)
SUMS = Tally("Left out: totals", 0)
NOT_AVAILABLE = Notice("amount_not_available", "warning", "Some amounts are given as {text}, and are taken as empty.")


def remove_clutter(extract: Extract, source: TableSource) -> None:
    arrays, when = extract.arrays, "period" if "period" in extract.arrays else "age"
    extract.leave_out(_empty(extract) & _blank(extract, "origin") & _blank(extract, when), None)
    extract.leave_out(arrays["mark"] == HEADER, NO_AMOUNTS)
    extract.leave_out((arrays["mark"] == UNWANTED) | (arrays["mark"] == UNCHOSEN), NOT_WANTED)
    if not len(arrays["mark"]):
        raise InputError("no row is left, since none meets all the conditions of `where`. Check them.")
    for key in arrays.keys() & set(AMOUNTS) - {"premium", *FURTHER["recovered"]}:
        if np.isnan(arrays[key]).all():
            raise InputError(f"column {source.columns.headers[key]} holds no amounts. Map another as `{key}`, or none.")
    if words := sorted({word for part in extract.parts for word in part.stream.numbers.unknowns}):
        extract.findings += [NOT_AVAILABLE(text=word) for word in words if _lacks_past_amounts(extract, when)]
    empty, undated = _empty(extract), extract.where("origin", [not _has_digit(one) for one in extract.texts["origin"]])
    undated |= _blank(extract, when)
    if "status" in arrays or "closed" in arrays:  # a row may do nothing but close a claim
        empty &= undated
    extract.has_blanks = bool((empty & ~undated).any())
    if extract.has_blanks and "claim" not in arrays and arrays.keys() & set(TOTALS):
        cells = keyed(arrays.get("line"), arrays["origin"], arrays[when])
        empty &= undated | ~np.isin(cells, cells[~empty])  # a blank beside other regions leaves their sum unknown
    extract.leave_out(empty, NO_AMOUNTS)
    extract.leave_out(_totals(extract, when), SUMS)
    if not len(arrays.pop("mark")):
        raise InputError("no row has an amount. Check `columns`.")


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _blank(extract: Extract, key: str) -> Mask:
    return extract.where(key, [not text for text in extract.texts[key]])


def _empty(extract: Extract) -> Mask:
    return np.logical_and.reduce([np.isnan(column) for column in extract.figures])


def _lacks_past_amounts(extract: Extract, when: str) -> bool:
    """Whether a blank will count as nil or unchanged. R writes NA in the future too, and in an unknown total."""

    def ranks(key: str) -> np.ndarray:
        order = [
            min(found.values()).last.toordinal() if (found := readings(text)) else counter(text) or 0
            for text in extract.texts[key]
        ]
        return np.unique(order, return_inverse=True)[1].astype(np.int32)[extract.arrays[key]]

    keys = extract.arrays.keys() & {*FLOWS, "case_reserve", *(TOTALS if "claim" in extract.arrays else ())}
    times = ranks("period") if when == "period" else ranks("origin") + ranks("age")
    past = times <= times.max(where=extract.with_claims(), initial=0)
    if "paid_to_date" in extract.arrays and "claim" not in extract.arrays:
        past &= ~np.isnan(extract.payments)
    return any(np.isnan(extract.arrays[key])[past].any() for key in keys)


def _totals(extract: Extract, when: str) -> Mask:
    """Rows that say they are totals, and rows without dates that add up those beside them."""
    totals = extract.arrays["mark"] == SUBTOTAL
    for key in extract.texts.keys() & {"line", "origin", when}:
        totals |= extract.where(key, [names_a_total(text, exact=key == "line") for text in extract.texts[key]])
    if totals.all():
        totals[:] = False
    no_origin, no_time = _blank(extract, "origin"), _blank(extract, when)
    if not (doubtful := (no_origin | no_time) & ~totals).any():
        return totals
    if "line" in extract.texts:
        totals |= no_origin & no_time & extract.where("line", [is_total(text) for text in extract.texts["line"]])
    sums = np.zeros(len(totals), bool)
    for column in extract.figures:
        sums[doubtful | totals] |= _adds_up(column, doubtful | totals)
    half_dated = doubtful & (no_origin != no_time)
    if half_dated.sum() < 2 or not sums[half_dated].all():  # one such row is more likely to have lost a date
        sums &= ~half_dated
    return totals | sums | (no_origin & no_time & ~extract.with_claims() & sums.any())


def _adds_up(amounts: Array, marked: Mask) -> Mask:
    """For each marked row: whether it is the sum of the unmarked rows between it and an end or another marked row."""
    running = np.where(marked | np.isnan(amounts), 0, amounts).cumsum()
    here, cells = running[marked], amounts[marked]
    stops = np.unique([0, *here, running[-1]])
    found = np.isclose(cells, running[-1], 1e-9, 1)
    for target in (here - cells, here + cells):
        slack = 0.011 + 1e-11 * np.abs(target)
        found |= np.searchsorted(stops, target + slack) > np.searchsorted(stops, target - slack)
    return found & (np.abs(cells) > 0.011)


def names_a_total(text: str, *, exact: bool) -> bool:
    """A line may be called `Total loss`, so its name must be the bare word."""
    if exact:
        return is_total(text) and len(folded(text).removeprefix("grand ").split()) == 1
    return any(map(str.isalpha, text)) and is_total(text)
