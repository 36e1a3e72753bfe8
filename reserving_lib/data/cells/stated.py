"""What titles, headers and symbols say of the amounts: `w tys. zł`, `£000`, `EUR m`."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ...findings import Finding
from ..claims import STATED_CENTS, STATED_CURRENCY, STATED_UNITS
from .numbers import CODES
from .text import Cell, label, spaced, unaccented

MONEY = rf"(?:{CODES}|zl|kc|[€£$])"
THOUSANDS = (
    r"\b(thousands?|thous|ths|tsd|tys|tysiac(e|ach)|tysiecy|tis|tisic(e|ich)?)\b",
    rf"(?:['’`(]|{MONEY} ?|\bin |^)000'?s?\b|\b000'?s\b|\b000 ?{MONEY}",
    rf"(?:\b(?:in|w|v) |\(|\bx ?)1[ ,.]?000(?![ ,.]?\d)(?: ?{MONEY}| kr|\)|$)",
    rf"\b[kt](?:{CODES}|kc|zl)\b|\bk ?{MONEY}|{MONEY} ?'?k\b",
)
MILLIONS = (
    r"\b(millions?|mil|mill|mio|mln|mn|milion(y|ach|ow|ech|u)?)\b",
    rf"\bm(?:{CODES}|kc)\b|\bm ?[€£$]|{MONEY} ?['’]?mm?\b",
)
BILLIONS = (rf"\b(billions?|bn|mld|miliard(y|ach)?)\b|{MONEY}bn\b",)
CENTS = (
    r"(?<![\d,.] )(?<!per )\b((euro)?cents|pence|grosz(e|y|ach)|centach|haler(e|u|ich)|centech|minor units?)\b",
    r"\bin cent\b|\bw gr\b|\bv hal\b|[(\[](cent|gr|hal)\.?[)\]]|\b(amount|amt|paid) (cent|minor)$",
)
UNITS = {
    size: "|".join(words) for size, words in ((0.01, CENTS), (10**3, THOUSANDS), (10**6, MILLIONS), (10**9, BILLIONS))
}
A_SUM = re.compile(
    rf"(?<![\d/.-])(?!(?:19|20)\d\d\b)[1-9]\d*(?:[.,]\d+)? ?(?:thous|t[iy]s|m[iln]|b[in]|[km] ?{MONEY})\w*"
)
"""`claims over 1 million` is a sum of money, and no unit."""
NAMES = {
    "PLN": r"\bzl\b|\bzloty(ch)?\b|\bzlotys\b",
    "CZK": r"\b[kmt]?kc\b",
    "EUR": r"€|\beuros?\b",
    "GBP": r"£|\bsterling\b",
    "USD": r"\bus ?(\$|dollars?)",
}


def stated(texts: Iterable[Cell], symbol: str | None = None, *, sheet: Iterable[Cell] = ()) -> tuple[Finding, ...]:
    """The units and the currency, each where the texts name just one. `symbol` is the currency of the cells.

    The titles of the whole `sheet` count where the texts are silent. `$` and `kr` serve several currencies, and are
    given as they are.
    """
    return tuple({detail.code: detail for detail in (*_named(sheet, None), *_named(texts, symbol))}.values())


def _named(texts: Iterable[Cell], symbol: str | None) -> tuple[Finding, ...]:
    plain = [unaccented(spaced(label(text))).replace("_", " ") for text in texts if isinstance(text, str)]
    units = {size for size, pattern in UNITS.items() for text in plain if re.search(pattern, A_SUM.sub(" ", text))}
    currencies = {code for code, pattern in NAMES.items() for text in plain if re.search(pattern, text)}
    currencies |= {code.upper() for text in plain for code in re.findall(rf"\b[kmt]?({CODES})(?![a-z])", text)}
    shared = {sign for text in plain for sign in re.findall(r"\$|\bkr\b", text)}
    currencies = {symbol} if symbol else currencies or shared
    details = [(STATED_UNITS if size > 1 else STATED_CENTS)(units=size) for size in units] if len(units) == 1 else []
    return (*details, STATED_CURRENCY(currency=currencies.pop())) if len(currencies) == 1 else tuple(details)
