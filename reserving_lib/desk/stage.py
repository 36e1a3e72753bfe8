"""The config with some pending changes made. Each stage knows the one before it, back to the saved config."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..config.load import load_config
from ..config.revise import Revision
from ..findings import InputError, NotApplicable
from ..valuation.basis import Basis
from ..valuation.booking import booked
from ..valuation.candidates import DEVELOPED, booked_claims
from ..valuation.exclusions import ratios_of
from ..valuation.inputs.claims import Inputs
from ..valuation.judgement import incurred_judgement
from ..valuation.line import Line
from ..valuation.parts import PARTS
from ..valuation.validation import validate
from .entries import Entry
from .pen import Action, Pen, Refused
from .revised import NOT_SIMULATED, Files, Revised, SimulationNeeded, Stopping, known, obstacle

EDITED = {"factors", "tail", "incurred_factors", "incurred_tail", "booked"}


@dataclass(frozen=True, eq=False)
class Stage:
    text: Revision
    quick: Revised
    """It never simulates."""
    action: Action | None = None
    before: Stage | None = None

    @classmethod
    def read(cls, path: Path) -> Stage:
        if path.suffix.lower() not in (".yml", ".yaml"):
            raise InputError(f"{path} is not a config. Write one with `reserving init DIR --from {path}`.")
        load_config(path)
        stage = cls.of(Revision(path))
        with suppress(SimulationNeeded):
            validate(stage.quick)
        return stage

    @classmethod
    def of(cls, text: Revision) -> Stage:
        """With the data as it is on disk now."""
        config = text.config()
        return cls(copy(text), Revised(Files(text.path, Inputs(config, None)), config, Stopping))

    @cached_property
    def full(self) -> Revised:
        return self.quick.variant(Basis)

    def book(self, simulated: bool) -> Revised:
        return self.full if simulated else self.quick

    @property
    def saved(self) -> Stage:
        return self.history[0]

    @cached_property
    def history(self) -> tuple[Stage, ...]:
        return (*self.before.history, self) if self.before else (self,)

    @property
    def actions(self) -> list[Action]:
        return [stage.action for stage in self.history if stage.action]

    @cached_property
    def judgement(self) -> object:
        """What the figures rest on: the keys that the desk edits, inherited or written out, without their reasons."""
        found = {}
        for key, line in self.quick.config.lines.items():
            for entry in (
                Entry(key),
                *(Entry(key, name) for name, part in PARTS.items() if getattr(line, part.keys[0])),
            ):
                settings = entry.in_force(self.quick)
                settings = settings.model_copy(update={"incurred_factors": incurred_judgement(settings)[0]})
                found[entry.name] = settings.model_dump(include=EDITED, exclude_defaults=True)
        return _without_reasons(found)

    def then(self, actions: Iterable[Action]) -> Stage:
        """An action that changes nothing is left out."""
        stage = self
        for action in actions:
            text = copy(stage.text)
            Pen(text, stage.quick, action).write()
            after = Stage(text, Revised(stage.quick.files, text.config(), Stopping), action, stage)
            if after.judgement != stage.judgement or (action.reason and text.text != stage.text.text):
                stage = after
        return stage

    def with_actions(self, actions: list[Action]) -> Stage:
        """Other pending changes. The stages of those that both begin with are kept."""
        own = self.actions
        common = next((n for n, pair in enumerate(zip(own, actions, strict=False)) if pair[0] is not pair[1]), None)
        common = min(len(own), len(actions)) if common is None else common
        return self.history[common].then(actions[common:])

    def deciding(self, action: Action) -> Stage:
        """With one more action. Pending ones that it overrides are dropped, so that trying things leaves no trace."""
        added = self.then([action])
        kept = [one for one in self.actions if one.entry != action.entry or not one.about <= action.about]
        if len(kept) < len(self.actions) and (added is not self or action.reason):
            with suppress(InputError):
                if (shorter := self.with_actions([*kept, action])).judgement == added.judgement:
                    return shorter
        return added

    def check(self, entry: Entry, before: Stage) -> None:
        """Raises if the entry's judgement cannot be applied, or takes away a figure that there was `before`."""
        line, earlier = entry.line(self.quick), entry.line(before.quick)
        alone = dict.fromkeys(("previous", "commentary", "opinion", "logo")) | {"correlation": "standard"}
        with suppress(SimulationNeeded):  # the rest is checked on saving
            validate(self.quick.variant(Stopping, self.quick.moved_by(entry.key), **alone))
        patterns = [which.pattern for which in DEVELOPED.values() if known(which.triangle, line)]
        for figure in (*patterns, booked_claims):
            if (reason := obstacle(figure, line)) and reason is not NOT_SIMULATED and not obstacle(figure, earlier):
                raise Refused(reason)
        for step in sorted(self._ignored(entry, line) - before._ignored(entry, earlier)):
            raise InputError(
                f"The judgement on step {step} cannot be applied at this date: a step keeps one link ratio unless it "
                "has a selected factor, and selections beyond the data leave no step out. Nothing was changed."
            )

    def _ignored(self, entry: Entry, line: Line) -> set[int]:
        """On data that was cut at the valuation date, a book drops such judgement where it would else refuse it."""
        steps: set[int] = set()
        for which in DEVELOPED.values():
            if given := getattr(entry.given(self.quick), which.factors_key):
                applied = which.judgement(line)[0]
                steps |= {one.step for one in set(given.select) ^ set(applied.select)}
                if given.exclude != applied.exclude:
                    wanted, struck = (
                        {pair for one in factors.exclude for pair in ratios_of(one, line.paid)}
                        for factors in (given, applied)
                    )
                    steps |= {step for _origin, step in wanted - struck}
        return steps

    def worth(self, simulated: bool) -> float | None:
        """What its action adds to the booked reserves, those of lines that are fitted together included."""
        assert self.action and self.before
        now, then = self.book(simulated), self.before.book(simulated)
        try:
            keys = now.moved_by(self.action.entry.key)
            return sum(booked(now.line(key)).reserve - booked(then.line(key)).reserve for key in keys)
        except (InputError, NotApplicable, SimulationNeeded):
            return None


def _without_reasons(value: object) -> object:
    if isinstance(value, tuple | list):
        return [_without_reasons(item) for item in value]
    if not isinstance(value, dict):
        return value
    fields = {key: _without_reasons(item) for key, item in value.items() if key != "reason"}
    return {key: item for key, item in fields.items() if item != {}}
