"""From the parts of the provision to the booked total, and on to the general ledger."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..findings import Finding, Notice, Term, attempt
from ..methods.regression.design import far_apart
from ..triangle import summed
from .book import Book
from .booking import booked, booked_or_none, claims_parts, margin, total, unaided
from .line import Line
from .methods import central
from .parts import PARTS
from .provision import amount_of
from .selection import selected

LINE_UNRECONCILED = Notice(
    "ledger_differs",
    "warning",
    "The ledger holds {balance:money} for the line, and the booked reserve differs from that by {difference:+money}. "
    "Post the difference, or explain it.",
)
BOOK_UNRECONCILED = Notice(
    "ledger_differs",
    "warning",
    "The ledger holds {balance:money} for all lines, and the booked reserve differs from that by "
    "{difference:+money}. Post the difference, or explain it.",
)
PARTS_APART = Notice(
    "parts_far_from_whole",
    "warning",
    "Capped claims and the excess, projected apart, need {parts:money}, where the line as a whole gives "
    "{whole:money}. Look at the factors of the excess, which may rest on a few small amounts.",
)
ROUNDING = 1.0
"""A ledger's balance may have been copied in whole units."""


@dataclass(frozen=True)
class Reconciliation:
    items: dict[str, float]
    """Signed, by title; they add up to `total`. A title that is no `Term` is the user's."""
    total: float
    balance: float | None

    @property
    def difference(self) -> float | None:
        return None if self.balance is None else self.total - self.balance

    @property
    def agrees(self) -> bool:
        return self.difference is None or abs(self.difference) <= ROUNDING


def reconciliation(lines: Sequence[Line], balance: float | None = None) -> Reconciliation:
    """Without a `balance`, it is the sum of the lines' own, if each has one."""
    items: dict[str, float] = {}
    for _place, title, amount in sorted((item for line in lines for item in _items(line)), key=lambda item: item[0]):
        items[title] = items.get(title, 0.0) + amount
    own = summed([line.settings.ledger_balance for line in lines])
    return Reconciliation(items, sum(map(total, lines)), own if balance is None else balance)


def book_reconciliation(book: Book) -> Reconciliation:
    """The config's balance is that of all its lines, at its own date."""
    holds = book.keys == book.all_keys and book.inputs.day in (None, book.config.valuation_date)
    return reconciliation(book.lines, book.config.ledger_balance if holds else None)


def _items(line: Line) -> Iterator[tuple[int, str, float]]:
    fit, settings = booked(line), line.settings
    for part in claims_parts(line):
        yield bool(part.part), PARTS[part.part].title if part.part else Term("Claims"), selected(part).reserve
    if settings.floor_ibnr:
        yield 2, Term("Floor on negative IBNR"), float(fit.floor.sum())
    if "recoveries" in line.parts:
        yield 3, Term("Expected recoveries"), -float(fit.recoveries.sum())
    if settings.expenses:
        yield 4, Term("Claims handling expenses"), float(fit.expenses.sum())
    for other in fit.others:
        yield 5, other.name, amount_of(other)
    if settings.margin:
        yield 6, Term("Prudence margin"), margin(line)


def unreconciled(book: Book, line: Line) -> Iterator[Finding]:
    if apart := parts_apart(line):
        yield apart
    own = None if line.settings.ledger_balance is None else reconciliation([line])
    whole = None if book.config.ledger_balance is None else attempt(book_reconciliation, book)
    for notice, found in ((LINE_UNRECONCILED, own), (BOOK_UNRECONCILED, whole)):
        if found and not found.agrees:
            yield notice(balance=found.balance, difference=found.difference)


def parts_apart(line: Line) -> Finding | None:
    """Parts that come to over twice, or under half, of both chain ladders and of the line's own booking unsplit."""
    by_hand = any(entry.by_hand for part in claims_parts(line) for entry in part.settings.booked)
    if not line.settings.large_claims or not (fit := booked_or_none(unaided(line) if by_hand else line)):
        return None
    fits = [attempt(central, line, method) for method in ("chain_ladder", "chain_ladder_incurred")]
    reserves = [one.reserve for one in fits if one]
    if whole := booked_or_none(unaided(line).claims_only.changed(large_claims=None)):
        reserves.append(float(whole.selected.sum()))
    parts = float(fit.selected.sum())
    if reserves and far_apart(parts, nearest := float(np.clip(parts, min(reserves), max(reserves))), line.paid):
        return PARTS_APART(parts=parts, whole=nearest)
    return None
