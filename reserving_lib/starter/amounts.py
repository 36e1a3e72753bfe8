"""The amounts that a table offers: its columns of figures, or the rows of one by their type."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..data.cells.stated import stated
from ..data.cells.text import folded
from ..data.cells.titles import CASE, COUNTS, INCURRED, PAID, RATIOS, RECOVERIES, ULTIMATES, role_of
from ..data.ledger.unmapped import HARMLESS_HEADER, INITIALS, KINDS, MOVEMENT_HEADER, REVERSAL, TYPE
from ..triangle import Array
from . import headers
from .axes import parts_of_year
from .draft import Fields, listed, quoted
from .headers import basis_of, kind_of_amount, names, says
from .sample import FEW, Column, Page

TITLED = {
    PAID: "paid", INCURRED: "incurred", CASE: "case", COUNTS: "count", RECOVERIES: "recovery", RATIOS: "other",
    ULTIMATES: "other",
}  # fmt: skip
OF_CLAIMS = {"paid", "case", "incurred", "reported", "recovery"}
SHORT_TYPES = {"pd": "paid", "res": "case", "rsv": "case", "rez": "case", "rec": "recovery", "sal": "recovery"}


@dataclass(frozen=True, eq=False)
class Amount:
    """A column, or those of its rows that have certain types. `kind` is a key of `headers.AMOUNTS`, if any."""

    column: Column
    kind: str | None
    basis: str | None = None
    typed: Column | None = None
    types: list[str] = field(default_factory=list)
    sign: int = 1
    year_to_date: bool = False

    @property
    def name(self) -> str:
        return f"{self.column.header} {self.types[0]}" if self.types else self.column.header

    @property
    def told(self) -> str:
        return f"the rows of type {listed(self.types)}" if self.typed else f"column {quoted(self.column.header)}"

    @property
    def values(self) -> Array:
        rows = self.typed.rows_with(self.types) if self.typed else True
        return np.where(rows, self.sign * self.column.values, np.nan)

    @property
    def total(self) -> float:
        return float(np.nansum(self.values))

    @property
    def is_reversal(self) -> bool:
        return any(names(REVERSAL, text) for text in self.types)

    def turned(self) -> Amount:
        return replace(self, sign=-self.sign)

    def positive(self) -> Amount:
        return self.turned() if self.total < 0 else self

    @property
    def setting(self) -> str | Fields:
        more: Fields = {"where": {self.typed.header: self.types}} if self.typed else {}
        more |= {"sign": -1} if self.sign < 0 else {}
        more |= {"year_to_date": True} if self.year_to_date else {}
        return {"column": self.column.header} | more if more else self.column.header


def setting_of(parts: list[Amount]) -> object:
    """What a key of `data.columns` takes. Types of one column and one sign make one part."""
    joined: dict[object, Amount] = {}
    for one in parts:
        key = one.column, one.typed, one.sign
        joined[key] = replace(one, types=joined[key].types + one.types) if key in joined else one
    settings = [one.setting for one in joined.values()]
    return settings if len(settings) > 1 else settings[0]


def added(parts: list[Amount]) -> Array:
    values = np.array([one.values for one in parts])
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))


def offered(page: Page, free: list[Column], origin: Column) -> list[Amount]:
    """The columns of figures. Where none is named as claims, the titles may say what the one unnamed column is."""
    found = [Amount(one, kind_of_amount(one.header), basis_of(one.header)) for one in free if one.is_numeric]
    found = [one for one in found if not parts_of_year(one.column) and (one.kind or not _is_label(one.column, origin))]
    unnamed = [one for one in found if one.kind is None]
    if len(money := [one for one in unnamed if says(headers.MONEY, one.name)]) == 1:
        found, unnamed = [one for one in found if one.kind or one in money], money
    if len(unnamed) == 1 and not any(one.kind in OF_CLAIMS for one in found):
        role = role_of([*page.titles, page.sheet or "", page.stem])
        found[found.index(unnamed[0])] = replace(unnamed[0], kind=TITLED.get(role or ""))
    return found


def _is_label(column: Column, origin: Column) -> bool:
    """A row's number, a code, or something that belongs to the origin and does not develop."""
    if says(headers.MONEY, column.header):
        return False
    if says(f"{headers.TIME}|{headers.AGE}|{headers.LINE}|{headers.COMPANY}|polic|polis|smlouv", column.header):
        return True
    numbered = len(column.codes) > 3 and (np.diff(column.values) == 1).all()
    return bool(
        numbered or len(set(zip(origin.codes, column.codes, strict=True))) == len(origin.texts) < len(origin.codes)
    )


def currency_of(amount: Amount) -> str | None:
    """As its column's header states it."""
    return next((one.values["currency"] for one in stated([amount.column.header]) if "currency" in one.values), None)


def converted(amounts: list[Amount]) -> list[Amount]:
    """Beside a column of currencies, `Paid PLN` takes the place of `Paid`."""
    kinds = {one.kind for one in amounts if currency_of(one)}
    return [one for one in amounts if currency_of(one) or one.kind not in kinds]


def type_column(free: list[Column]) -> Column | None:
    """The column that says of each row what kind of amount it holds."""
    for column in (one for one in free if 0 < len(one.given) <= FEW and not names(HARMLESS_HEADER, one.header)):
        kinds = {_kind_of_type(text) for text in column.given}
        plain = bool(names(rf"^(?:{TYPE}|variable|item|pozycja|polozka|flag|d c|dc)$", column.header))
        headed = names(MOVEMENT_HEADER, column.header)
        coded = any(pair <= set(map(folded, column.given)) for pair in INITIALS if "n" not in pair)
        if (
            ("paid" in kinds and kinds & {*OF_CLAIMS - {"paid"}, "premium", "count", "ibnr"})
            or {"debit", "credit"} <= kinds
            or (kinds & OF_CLAIMS and (plain or headed or kinds <= OF_CLAIMS))
            or (coded and plain)
            or (headed and len(column.given) > 1)
        ):
            return column
    return None


def _kind_of_type(text: str) -> str | None:
    """Among types, an expense or an instalment is a payment like any other."""
    if len(text.split()) > 5:
        return None
    if (kind := kind_of_amount(text)) == "expense":
        return next((kind for kind in ("case", "incurred") if names(headers.AMOUNTS[kind], text)), "paid")
    return kind or ("paid" if names(f"{KINDS['expense']}|{REVERSAL}", text) else SHORT_TYPES.get(folded(text)))


def by_type(amounts: list[Amount], typed: Column) -> list[Amount]:
    """In place of the one column that the types divide. Columns that have each their own kind stay as they are."""
    claims = [one for one in amounts if one.kind in OF_CLAIMS]
    shared = claims or [one for one in amounts if one.kind is None]
    if len(shared) != 1:
        return amounts
    whole = shared[0]
    flags = {"d": "debit", "c": "credit"} if set(map(folded, typed.given)) == {"d", "c"} else {}
    parts = [
        Amount(
            whole.column, flags.get(folded(text)) or _kind_of_type(text), basis_of(text) or whole.basis, typed, [text]
        )
        for text in typed.texts
        if text in typed.given or not text
    ]
    parts = [one for one in parts if np.nan_to_num(one.values).any()]
    reversals = any(one.is_reversal and one.total * whole.total > 0 for one in parts)
    if whole.kind == "paid" and not reversals and all(one.kind in ("paid", "reported", None) for one in parts):
        return amounts
    return [one for one in amounts if one is not whole] + parts
