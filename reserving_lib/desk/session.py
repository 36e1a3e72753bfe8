"""One sitting at a config: its pending changes, their figures, and saving them."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ..config.load import config_path, load_config
from ..data.cells.text import suggestion
from ..exhibits.kit.language import Language
from ..findings import InputError, NotApplicable, Notice
from ..valuation.booking import booked, total
from ..valuation.candidates import booked_ultimates
from ..valuation.line import Line
from ..valuation.methods import calculated, central
from ..valuation.validation import validate
from .entries import entries
from .pen import Action, Refused
from .revised import Revised, known
from .stage import Stage

if TYPE_CHECKING:
    import pandas as pd

    from ..report.drafts import Drafts

NO_REASON = Notice(
    "refused",
    "note",
    "Nothing was saved: every change needs a reason, and {count:there is none for|# have none, the first being} "
    "“{change}”.",
)
CHANGED_ON_DISK = Notice(
    "changed_on_disk",
    "note",
    "{name} was changed by another program meanwhile, so nothing was saved. Your changes are still pending: reload, "
    "to make them on the new config.",
)


@dataclass(frozen=True)
class Change:
    line: str
    label: str
    reason: str
    worth: float | None
    """What it adds to the booked reserve, after the changes before it. None until a simulation that it needs is run."""


class Session:
    def __init__(self, config: str | Path, line: str | None = None, *, language: str | None = None) -> None:
        self.path = config_path(config).absolute()
        self._example = str(config).startswith("example:")
        self.stage = Stage.read(self.path)
        given = load_config(self.path, language=language)
        self.language = Language(given.language, given.currency, given.units)
        self.entries = entries(self.stage.quick)
        self.watchers: list[Callable[[], None]] = []
        """Told of every change."""
        self._undone: list[list[Action]] = []
        self._simulated: object = None
        self.line = next(iter(self.entries)) if line is None else line

    @property
    def line(self) -> str:
        """The one that actions and figures are about. It can be set."""
        return self.entry.name

    @line.setter
    def line(self, name: str) -> None:
        if str(name) not in self.entries:
            raise InputError(f"{self.path}: there is no line `{name}`. {suggestion(str(name), self.entries)}")
        self.entry = self.entries[str(name)]
        self._tell()

    # Pending changes

    @property
    def changes(self) -> list[Change]:
        """Of all the lines, in their order."""
        return [
            Change(action.entry.name, self.language.say(action.label), action.reason, stage.worth(self.simulated))
            for stage, action in zip(self.stage.history[1:], self.stage.actions, strict=True)
        ]

    @property
    def diff(self) -> str:
        """What saving would do to the config's text."""
        before, after = (stage.text.text.split("\n") for stage in (self.stage.saved, self.stage))
        return "\n".join(difflib.unified_diff(before, after, self.path.name, self.path.name, lineterm=""))

    @property
    def can_undo(self) -> bool:
        return bool(self._undone)

    def undo(self) -> None:
        """Take back the last action since saving."""
        if not self._undone:
            raise InputError("There is nothing to undo.")
        self.stage = self.stage.with_actions(self._undone.pop())
        self._tell()

    def discard(self, index: int) -> None:
        """Take back `changes[index]`, and keep the others."""
        action = self._pending(index)
        stage = self.stage.with_actions([one for one in self.stage.actions if one is not action])
        stage.check(action.entry, self.stage)
        self._move(stage)

    def explain(self, index: int, reason: str) -> None:
        """Give `changes[index]` its reason."""
        old = self._pending(index)
        new = replace(old, reason=_text(reason))
        *undone, pending = (
            [new if one is old else one for one in some] for some in (*self._undone, self.stage.actions)
        )
        self.stage, self._undone = self.stage.with_actions(pending), undone
        self._tell()

    def save(self, reason: str = "") -> None:
        """Write the changes into the config. Each needs a reason; this one serves those that have none."""
        pending = [one if one.reason else replace(one, reason=_text(reason)) for one in self.stage.actions]
        if not pending:
            return
        if missing := [one.label for one in pending if not one.reason]:
            raise Refused(NO_REASON(count=len(missing), change=missing[0]))
        self.require_own()
        if self.stage.text.changed_on_disk:
            raise Refused(CHANGED_ON_DISK(name=self.path.name))
        saved = Stage.of(self.stage.with_actions(pending).text)
        validate(saved.full)
        saved.text.save()
        self._restart(saved)

    def reload(self) -> None:
        """Read the config and its data again, and make the pending changes on them."""
        stage = fresh = Stage.read(self.path)
        for action in self.stage.actions:
            try:
                stage = stage.then([action])
                stage.check(action.entry, fresh)
            except (InputError, NotApplicable) as error:
                raise InputError(f"“{action.label}” does not fit the new config. Discard it first. {error}") from None
        self._simulated = None
        self._restart(stage)

    def draft(
        self,
        *,
        lines: Sequence[str] | None = None,
        chapters: Sequence[str] | None = None,
        progress: Callable[[int, int], None] = lambda done, count: None,
    ) -> Path:
        """The report with the pending changes, marked as a draft. Returns the PDF's path."""
        book = self.stage.quick  # before the slow imports: the view drafts in a thread, and clicks go on
        from .draft import draft_pdf

        self.require_own()
        return draft_pdf(self._drafts, book, self.language.code, lines, chapters, progress)

    @cached_property
    def _drafts(self) -> Drafts:
        from ..report.drafts import Drafts

        return Drafts()

    def require_own(self) -> None:
        if self._example:
            raise InputError("A bundled example stays as it is. Copy it with `reserving init DIR --example NAME`.")

    # Figures

    @property
    def reserve(self) -> float:
        """The whole line's booked reserve, as `reserving estimate` gives it. It simulates if a booked method does."""
        return booked(self.entry.whole(self.stage.full)).reserve

    @property
    def total(self) -> float:
        """The reserve and its margin, which may take a simulation."""
        return total(self.entry.whole(self.stage.full))

    def ultimates(self) -> pd.DataFrame:
        """Origin × method, and what is booked for claims. Methods that simulate come after `simulate`."""
        import pandas as pd

        line = self.valued
        columns = {method: fit.ultimate for method in calculated(line) if (fit := known(central, line, method))}
        if (chosen := known(booked_ultimates, line)) is not None:
            columns["booked"] = chosen
        return pd.DataFrame(columns, pd.Index(line.paid.origins, name="origin"))

    def simulate(self) -> None:
        """Let figures that need a simulation be shown, until the judgement next changes."""
        self._simulated = self.stage.judgement
        self._tell()

    @property
    def simulated(self) -> bool:
        return self._simulated == self.stage.judgement

    @property
    def current(self) -> Revised:
        return self.stage.book(self.simulated)

    @property
    def valued(self) -> Line:
        return self.entry.line(self.current)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.path)!r}, line={self.line!r}, changes={len(self.stage.actions)})"

    def __copy__(self) -> Self:
        """A desk to try things on: it has the same pending changes, and tells no one of its own."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), watchers=[], _undone=list(self._undone))
        vars(other).pop("widget", None)
        return other

    def _pending(self, index: int) -> Action:
        if not isinstance(index, int) or not -len(pending := self.stage.actions) <= index < len(pending):
            raise InputError(f"There is no change {index}. They count from 0, and there are {len(self.stage.actions)}.")
        return pending[index]

    def _decide(self, action: Action, reason: str) -> None:
        stage = self.stage.deciding(replace(action, reason=_text(reason)))
        stage.check(action.entry, self.stage)
        self._move(stage)

    def _move(self, stage: Stage) -> None:
        if stage is not self.stage:
            self._undone.append(self.stage.actions)
            self.stage = stage
        self._tell()

    def _restart(self, stage: Stage) -> None:
        self.stage, self.entries = stage, entries(stage.quick)
        self._undone = [earlier.actions for earlier in stage.history[:-1]]
        self.line = self.line if self.line in self.entries else next(iter(self.entries))

    def _tell(self) -> None:
        for watcher in self.watchers:
            watcher()


def _text(reason: object) -> str:
    if not isinstance(reason, str):
        raise InputError(f"A reason is text; {reason!r} is not.")
    return reason.strip()
