"""The units and currency that the files state, against those of the config."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator

from ..findings import Finding, Notice
from .cells.numbers import CODES, SHARED_SYMBOLS
from .cells.stated import stated
from .claims import STATED_CURRENCY, STATED_UNITS, Reading

OTHER_UNITS = Notice(
    "units_differ",
    "warning",
    "{file} states its amounts in units of {stated:.0f}, but the report takes them in units of {units:.0f}. Set "
    "units to match, and give all files in the same units.",
)
IN_CENTS = Notice(
    "units_differ",
    "warning",
    "{file} states its amounts in hundredths of the currency, such as cents, so the report's figures are too high. "
    "Divide the amounts by 100 or, if all files are in hundredths, set units to 0.01.",
)
OTHER_CURRENCY = Notice(
    "currency_differs",
    "warning",
    "{file} states its amounts in {stated}, but the report is in {currency}. They have not been converted: correct "
    "currency, or convert them.",
)


def stated_currencies(readings: Iterable[Reading]) -> list[str]:
    return [
        one.values["currency"] for reading in readings for one in reading.details if one.code == STATED_CURRENCY.code
    ]


def against_config(
    reading: Reading, units: float, currency: str | None, converted: Collection[str]
) -> Iterator[Finding]:
    """`currency` is as the user wrote it, perhaps `zł` or `tys. Kč`. `converted` are those with a rate of exchange."""
    written = {key: value for detail in stated([currency or ""]) for key, value in detail.values.items()}
    units *= written.get("units", 1)
    code = written.get("currency") or (currency.upper() if currency and re.fullmatch("[A-Za-z]{3}", currency) else None)
    for detail in reading.details:
        if detail.code == STATED_UNITS.code and (size := detail.values["units"]) != units:
            file = reading.source
            yield OTHER_UNITS(file=file, stated=size, units=units) if size > 1 else IN_CENTS(file=file)
    for found in stated_currencies([reading]):
        if code and not any(_may_be(found, other.upper()) for other in (code, *converted)):
            yield OTHER_CURRENCY(file=reading.source, stated=found, currency=currency)


def _may_be(one: str, other: str) -> bool:
    """`$` and `kr` serve more currencies than are listed, so they rule out only those known to have another symbol."""
    for symbol, codes in SHARED_SYMBOLS.items():
        if symbol.upper() in (pair := {one.upper(), other}):
            rest = pair - {symbol.upper(), *codes}
            return not any(re.fullmatch(CODES, name.lower()) or name.lower() in SHARED_SYMBOLS for name in rest)
    return one.upper() == other
