"""What an action writes with: one entry's keys in the config's text."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import ValidationError

from ..config.judgement import Booking, Factors
from ..config.outline import escaped
from ..config.revise import Revision
from ..data.sources import Settings
from ..findings import Finding, InputError
from ..valuation.book import Book
from ..valuation.candidates import Developed
from .entries import SHORT_FOR, Entry

Block = TypeVar("Block", bound=Settings)


class Refused(InputError):
    """A refusal that ordinary clicking meets, in a form that the view can translate."""

    def __init__(self, reason: Finding) -> None:
        self.reason = reason
        super().__init__(reason.message)


@dataclass(frozen=True)
class Action:
    """One judgement. It can be made again on another state of the config, as when an earlier one is taken back."""

    entry: Entry
    label: Finding
    about: frozenset[Hashable]
    """What it decides. A later action that decides all of that may take its place."""
    write: Callable[[Pen], None]
    reason: str = ""

    @property
    def identity(self) -> str:
        """By which the view names it, since its place among the pending changes can move."""
        return f"{self.entry.name}: {self.label}"


class Pen:
    def __init__(self, text: Revision, book: Book, action: Action) -> None:
        self._text, self._book, self._action = text, book, action
        self.given, self.line = action.entry.given(book), action.entry.line(book)
        """Both as they were before the action."""
        self.inherited = action.entry.inherited(book)
        self._inherited: dict[str, Any] = {}
        """Values that have been read, and are not written in the entry's own place."""
        self._signed = False

    def write(self) -> None:
        """A reason that no key takes, such as that for a removal, becomes a comment."""
        action, before = self._action, self._text.text
        action.write(self)
        if action.reason and not self._signed and self._text.text != before:
            when = f" at {self._book.date}" if self._book.date else ""
            self._text.comment(
                escaped(f"{action.entry.name}{when}: {action.label}. {action.reason}", self._text.encoding)
            )

    def reason(self) -> str:
        self._signed = True
        return self._action.reason

    def signed(self, block: Settings) -> dict[str, object]:
        """The block's keys, with the action's reason."""
        return plain(block.model_copy(update={"reason": self.reason() or getattr(block, "reason", "")}))

    def factors(self, which: Developed) -> Factors:
        """Those that an edit of their keys starts from."""
        given: Factors | None = getattr(self.given, which.factors_key)
        if given is None:
            given = which.judgement(self.line)[0]
            self._inherited.setdefault(which.factors_key, plain(given))
        return given

    def booked(self) -> tuple[Booking, ...]:
        if self.given.booked is not None:
            return self.given.booked
        self._inherited.setdefault("booked", [plain(one) for one in self.inherited.booked])
        return self.inherited.booked

    def put(self, keys: list[str], value: object) -> None:
        self._text.put(self._place(keys), value)

    def add(self, keys: list[str], item: object) -> None:
        self._text.add(self._place(keys), item)

    def drop(self, keys: list[str], rows: list[int]) -> None:
        for row in sorted(rows, reverse=True):
            self._text.drop(self._place(keys), row)

    def _place(self, keys: list[str]) -> tuple[str, ...]:
        """Makes the place ready for a change. What is inherited is written out, since giving a part of it would lose
        the rest.

        Lines under `lines:` come before the other lines of a table. So that the order stays, which a matrix of
        correlations relies on, a line that gets its first entry brings those before it.
        """
        entry, listed = self._action.entry, self._book.config.lines
        if entry.key not in listed:
            for key in self._book.all_keys[: self._book.all_keys.index(entry.key)]:
                if key not in listed:
                    self._text.put(("lines", key), {})
        block = entry.place[:3]
        if entry.part and isinstance(short := self._text.value(block), str):
            self._text.put(block, {SHORT_FOR[block[-1]]: short})
        if inherited := self._inherited.get(keys[0]):
            self._inherited[keys[0]] = None
            self._text.put((*entry.place, keys[0]), inherited)
        return *entry.place, *keys


def checked(kind: type[Block], **fields: object) -> Block:
    """Arguments are held to the config's own rules."""
    try:
        return kind.model_validate({name: value for name, value in fields.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        message = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if fault["type"] == "extra_forbidden":
            message = f"there is no such option. They are: {', '.join(kind.model_fields)}"
        name = f"`{fault['loc'][0]}`: " if fault["loc"] else ""
        raise InputError(f"{name}{message if name else message[0].upper() + message[1:]}.") from None


def plain(block: Settings) -> dict[str, Any]:
    """As a person would type it: no defaults, no quotes round a year, and the reason last."""

    def typed(value: Any, key: str) -> Any:
        if isinstance(value, list):
            return [typed(item, key) for item in value]
        if isinstance(value, dict):
            return {name: typed(item, name) for name, item in value.items()}
        year = key in ("origin", "origins", "calendar") and value.isdecimal() and str(int(value)) == value
        return int(value) if year or (isinstance(value, float) and value.is_integer()) else value

    return dict(typed(block.model_dump(mode="json", exclude_defaults=True), ""))
