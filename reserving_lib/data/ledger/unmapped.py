"""Columns that the config does not name, but that change what the amounts mean.

A finding names the column, and never quotes its cells.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...findings import Finding, InputError, Notice
from ...triangle import Array
from ..cells.stated import stated
from ..cells.text import folded, spaced, suggestion
from ..cells.titles import AFTER_CESSION, BEFORE_CESSION
from ..claims import STATED_CURRENCY, STATED_UNITS
from ..files.stream import squashed
from .clutter import SUMS, names_a_total
from .columns import keyed
from .exchange import currency_code
from .extract import Extract
from .source import TableSource

MIXED_CURRENCIES = Notice(
    "mixed_currencies",
    "serious",
    "The column {column} shows several currencies, and their amounts are added up unconverted. Map it as currency and "
    "give the rates under exchange, or name it under ignore if the amounts are converted already.",
)
MIXED_MOVEMENTS = Notice(
    "mixed_movements",
    "warning",
    "Rows that differ in the column {column} are all added up as payments, though some seem to be recoveries, "
    "reserves or other movements. Choose each amount's rows with where, or name the column under ignore.",
)
MIXED_BASES = Notice(
    "mixed_bases",
    "warning",
    "Rows that differ in the column {column} are added up, though they seem to be on different bases, such as gross "
    "and net of reinsurance. Choose one with where, or name the column under ignore.",
)
MIXED_VERSIONS = Notice(
    "mixed_versions",
    "warning",
    "Rows that differ in the column {column} are added up, though they seem to be versions or extracts of the same "
    "figures. Choose one with where, or name the column under ignore.",
)
CANCELLED_ROWS = Notice(
    "cancelled_rows",
    "warning",
    "The column {column} marks some payments as void or deleted, but they are counted. Choose the other rows with "
    "where, or name the column under ignore.",
)
SUM_OF_OTHERS = Notice(
    "rows_sum_others",
    "warning",
    "The rows with one value of the column {column} add up to the same as all the others. If they are totals, every "
    "amount counts twice: choose the rows with where. If not, name the column under ignore.",
)

CURRENCIES = re.compile(
    "PLN|CZK|EUR|USD|GBP|CHF|HUF|RON|BGN|SEK|NOK|DKK|CAD|AUD|NZD|JPY|CNY|UAH|RUB|TRY|HRK|RSD|ISK|INR|ZAR|SGD|HKD|BRL|MXN"
)
KINDS = {
    "count": r"counts?|number|liczba|pocet",
    "ceded": r"ceded|reinsur\w*|ri|reasek\w*|zajist\w*|cedovan\w*",
    "recovery": r"recover\w*|salvage|subro\w*|refunds?|regres\w*|odzysk\w*|zwroty?|vratk\w*|postih\w*|zbytky",
    "reserve": r"reserv\w*|outstanding|os|o s|case|estimate|rbns|rbnp|ibnr|rezer[vw]\w*",
    "incurred": r"incurred|inc|poniesion\w*|evidovan\w*|vznikl\w*|naklady na plneni",
    "premium": r"premiums?|skladk\w*|pojistne$",
    "payment": r"paid|pay|payments?|pmt|indemnity|wyplat\w*|wyplac\w*|platnos\w*|odszkodowan\w*|vyplat\w*|vyplac\w*"
    r"|zaplac\w*|platb\w*|plneni|uhrad\w*",
    "expense": r"expenses?|fees?|costs?|alae|legal|koszt\w*|naklad\w*|partial|final|interim|settlement|annuity|renta",
    "debit": r"debit|dr|wn|winien|debet|md|ma dati",
    "credit": r"credit|cr|ma|kredyt|kredit|dal",
}
REVERSAL = r"reversals?|storno\w*|cancellations?|anulowanie"
BASES = {
    "gross": rf"gross|grs|brutto|hrub[aey]\w*|{BEFORE_CESSION}",
    "net": rf"net|netto|cist[aey]\w*|{AFTER_CESSION}",
    "ceded": KINDS["ceded"],
    "actual": r"actuals?|wykonanie|skutecnost",
    "plan": r"budget|plan|forecast|projected|prognoza|budzet|rozpocet",
}
CURRENCY_HEADER = r"currency|curr|ccy|cur|walut[ay]|men[ay]"
TYPE = r"type|kind|code|category|typ|rodzaj|kod|druh"
MOVEMENT = r"movement|transaction|trans|txn|trx|entry|posting|amount|value|operacji|transakcji|ruchu|ksiegowania|kwoty"
MOVEMENT += r"|pohybu|transakce|operace|castky"
MOVEMENT_HEADER = rf"(?:{MOVEMENT}) ?(?:{TYPE})|(?:{TYPE})(?: of)? ?(?:{MOVEMENT})|measure|metric|miara|ukazatel"
MOVEMENT_HEADER += r"|paid (?:or )?incurred|debit credit|dr cr|wn ma|md dal"
BASIS_HEADER = r"gross (?:or )?net|net (?:or )?gross|brutto netto|hrube ciste|reinsurance basis"
VERSION = r"scenari|version|vintage|wersja|wariant|scenar|verze|varianta|simulation"
VERSION_HEADER = rf"(?:{VERSION}|extract|snapshot|export)\w*|as (?:at|of)|(?:valuation|run|load) (?:date|id)|stan na"
UNIT_HEADER = r"units?|scale|jednostk[ai]|jednotk[ay]"
VOID = r"void(?:ed)?|deleted|usuniet\w+|smazan\w+"
VOID_HEADER = rf"(?:is )?(?:{VOID}|cancell?ed|reversed|anulowan[aey]|stornovan[aoy]|zrusen[aoy])(?: flag)?"
YES = r"y|yes|true|t|1|x|tak|a|ano"
HARMLESS_HEADER = (
    r"status\w*|state|stan|stav|region\w*|kraj|wojewodztwo|country|produ[ck]t\w*|handler|adjuster|likwidator|likvidator"
    r"|notes?|comments?|remarks?|uwagi|poznamka|vat|dph|cause|przyczyna|pricina|channel|kanal|method|payee|branch"
)
INITIALS = ({"p", "r"}, {"p", "i"}, {"p", "o"}, {"w", "r"}, {"v", "r"}, {"d", "c"}, {"g", "n"}, {"b", "n"})
EVERYTHING = r"(all|wszystkie|vsechny|vse)( \w+)?|(total|razem|ogolem|celkem)( \w+)?"


@dataclass(frozen=True)
class _Column:
    """An unmapped column: the payments of each value that has any."""

    header: str
    texts: list[str]
    codes: np.ndarray
    sums: Array

    @property
    def words(self) -> str:
        return folded(spaced(self.header))

    def is_headed(self, pattern: str) -> bool:
        return _has(pattern, self.words)

    def by_kind(self, kinds: dict[str, str]) -> dict[str, float]:
        """The payments of each kind; those of values that name none, or are free text, are under the empty name."""
        sums: dict[str, float] = {}
        for text, amount in zip(self.texts, self.sums, strict=True):
            kind = next((kind for kind, words in kinds.items() if len(text.split()) < 5 and _has(words, text)), "")
            sums[kind] = sums.get(kind, 0.0) + float(amount)
        return sums


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", folded(text)))


def examine_unmapped(extract: Extract, source: TableSource) -> None:
    """Leaves out the rows that such a column marks as totals, and takes the columns out of `extract`.

    In their place comes `kind`, which tells regions and currencies apart, so that their rows pass for no duplicates.
    """
    names = [name for part in extract.parts for name in part.stream.header]
    for name in (name for name in source.ignore if squashed(name) not in map(squashed, names)):
        raise InputError(f"there is no column `{name}` (for `ignore`). {suggestion(name, filter(None, names))}")
    others = [key for key in extract.arrays if key.startswith("other:")]
    keys = [key for key in others if squashed(key.partition(":")[2]) not in map(squashed, source.ignore)]
    for key in keys:
        if (code := _total_of_others(_column(extract, key), named=True)) is not None:
            extract.leave_out(extract.arrays[key] == code, SUMS)
    for column in (_column(extract, key) for key in keys):
        found = _currencies(column, extract, source) or _bases(column) or _movements(column)
        found = found or _versions(column, extract) or _cancelled(column, extract)
        if column.is_headed(f"{UNIT_HEADER}|{CURRENCY_HEADER}"):
            extract.details += [one for text in column.texts for one in stated([text]) if one.code == STATED_UNITS.code]
        if not found and _total_of_others(column, named=False) is not None:
            found = SUM_OF_OTHERS(column=column.header)
        extract.findings += [found] if found else []
    kinds = extract.arrays["currency"].astype(np.uint8) if "currency" in extract.arrays else None
    for key in others:
        codes, texts = extract.arrays.pop(key), extract.texts[key]
        if 2 * len(texts) <= len(codes) and not any(map(str.isdigit, "".join(texts))):
            kinds = codes if kinds is None else kinds * np.uint8(31) + codes
    if kinds is not None:
        extract.arrays["kind"] = kinds


def _column(extract: Extract, key: str) -> _Column:
    texts, codes, paid = extract.texts[key], extract.arrays[key], extract.payments
    sums, sizes = np.zeros(len(texts)), np.zeros(len(texts))
    for start in range(0, len(codes), 500_000):
        amounts = np.nan_to_num(paid[start : start + 500_000])
        sums += np.bincount(codes[start : start + 500_000], amounts, len(texts))
        sizes += np.bincount(codes[start : start + 500_000], np.abs(amounts), len(texts))
    used = np.flatnonzero(sizes)
    return _Column(key.partition(":")[2], [texts[code] for code in used], used, sums[used])


def _total_of_others(column: _Column, *, named: bool) -> int | None:
    """The value whose rows repeat the sum of the rest. A named total may do so once for each level of subtotals."""
    for text, code, amount in zip(column.texts, column.codes, column.sums, strict=True):
        rest, several = column.sums.sum() - amount, len(column.texts) > 2
        says_so = names_a_total(text, exact=True) or bool(re.fullmatch(EVERYTHING, folded(text)))
        if not rest or amount / rest <= 0:
            continue
        if named and says_so and np.isclose(max(amount / rest, rest / amount), (1, 2, 3), 1e-4).any():
            if names_a_total(text, exact=True) or several:
                return int(code)
        elif named and several and not text and np.isclose(amount, rest, 1e-9):
            return int(code)
        if not named and (says_so or several) and np.isclose(amount, rest, 0.1 if says_so else 1e-6):
            return None if any(map(str.isdigit, text)) else int(code)
    return None


def _currencies(column: _Column, extract: Extract, source: TableSource) -> Finding | None:
    """A column of amounts that is headed `Paid PLN` has been converted already."""
    codes = {currency_code(text) for text in column.texts if text}
    headers = source.columns.headers
    paid = re.findall(r"[^\W_]+|[€£$]", headers.get("paid") or headers["paid_to_date"])
    if "currency" in headers or any(CURRENCIES.fullmatch(currency_code(word)) for word in paid):
        return None
    known = sorted(filter(CURRENCIES.fullmatch, codes))
    headed = column.is_headed(CURRENCY_HEADER) and not column.is_headed("rate|amount|kurs|kurz|kwota|castka")
    if len(known) == len(codes) == 1 and headed:
        extract.details.append(STATED_CURRENCY(currency=known[0]))
    labels = all(re.fullmatch(r"\D+|\d{3}", code) for code in codes)
    mixed = (headed and labels and len(codes) > 1) or len(known) > max(1, len(codes) / 2)
    return MIXED_CURRENCIES(column=column.header) if mixed else None


def _bases(column: _Column) -> Finding | None:
    kinds = {kind for kind, amount in column.by_kind(BASES).items() if kind != "ceded" or amount > 0}
    mixed = {"gross", "net"} <= kinds or {"actual", "plan"} <= kinds or ("ceded" in kinds and kinds & {"gross", "net"})
    if (mixed and not column.is_headed(HARMLESS_HEADER)) or (column.is_headed(BASIS_HEADER) and len(column.texts) > 1):
        return MIXED_BASES(column=column.header)
    return None


def _versions(column: _Column, extract: Extract) -> Finding | None:
    """Extracts that each bring new periods are sound. Those that repeat the same ones are not."""
    if len(column.texts) < 2 or not column.is_headed(VERSION_HEADER) or column.is_headed(HARMLESS_HEADER):
        return None
    cells = keyed(*map(extract.arrays.get, ("line", "claim", "origin", "period", "age")))
    versions = keyed(cells, extract.arrays[f"other:{column.header}"])
    return MIXED_VERSIONS(column=column.header) if len(np.unique(versions)) > 1.5 * len(np.unique(cells)) else None


def _cancelled(column: _Column, extract: Extract) -> Finding | None:
    """A policy or a claim may be void and have paid. Negative rows may have undone the payments already."""
    if "paid" not in extract.arrays or column.is_headed(r"polic\w*|polis\w*|smlouv\w*|claim|szkod\w*|skod\w*"):
        return None
    marks = YES if re.fullmatch(VOID_HEADER, column.words) else VOID
    void = column.sums[[bool(re.fullmatch(marks, folded(text))) for text in column.texts]].sum()
    paid = extract.payments
    return CANCELLED_ROWS(column=column.header) if void > 0 and void > -1.001 * paid.sum(where=paid < 0) else None


def _movements(column: _Column) -> Finding | None:
    """Recoveries and credits that carry their own sign are as they should be."""
    if column.is_headed(HARMLESS_HEADER) or len(column.texts) < 2:
        return None
    kinds, headed = column.by_kind(KINDS), column.is_headed(MOVEMENT_HEADER)
    if kinds.keys() == {"payment", "incurred"}:
        raise InputError(
            f"column {column.header} marks some rows as paid and others as incurred, and they would be added up. "
            f"Choose the rows of each amount, as in `{{column: AMOUNT, where: {{{column.header}: VALUE}}}}`, or set "
            f"`ignore: [{column.header}]`."
        )
    adding = {kind for kind, amount in kinds.items() if amount > 0}
    foreign = (kinds.keys() & {"reserve", "incurred", "premium", "count"}) | (adding & {"recovery", "ceded"})
    typed = headed or bool(re.fullmatch(rf"{TYPE}|basis|flag|d c|dc", folded(column.header)))
    named = bool(foreign) and ("payment" in kinds or headed or (typed and len(kinds) > 1))
    positive = {folded(text) for text, amount in zip(column.texts, column.sums, strict=True) if amount > 0}
    coded = typed and all(len(text) < 2 for text in positive) and any(pair <= positive for pair in INITIALS)
    opaque = headed and "" in adding and len(positive) > 1
    named |= column.by_kind({"reversal": REVERSAL}).get("reversal", 0) > 0 and column.sums.sum() > 0
    return MIXED_MOVEMENTS(column=column.header) if named or coded or opaque or {"debit", "credit"} <= adding else None
