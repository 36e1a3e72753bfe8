"""A book under a config that is not saved yet, which simulates only if it is allowed to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import ParamSpec, TypeVar
from weakref import WeakValueDictionary

from ..config.schema import Config, LineSettings
from ..findings import Finding, NotApplicable, Term
from ..valuation.basis import Basis
from ..valuation.book import Book
from ..valuation.inputs.claims import Inputs
from ..valuation.inputs.companions import Curves
from ..valuation.line import Line

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

NOT_SIMULATED = Finding("not_simulated", "note", Term("This needs a simulation, which has not been run."))


class SimulationNeeded(Exception):
    """Not a `NotApplicable`, or another method would stand in and give another figure."""


class Stopping(Basis):
    """Whatever simulates asks for the seed, so no list of such methods is kept."""

    def __getattribute__(self, name: str) -> object:
        if name == "seed":
            raise SimulationNeeded
        return super().__getattribute__(name)


class Skipping(Basis):
    """Methods that simulate do not apply. It serves findings, and never figures."""

    def __getattribute__(self, name: str) -> object:
        if name == "seed":
            raise NotApplicable(NOT_SIMULATED.template)
        return super().__getattribute__(name)


def known(function: Callable[Arguments, Result], *given: Arguments.args, **named: Arguments.kwargs) -> Result | None:
    """The result, or None where the function does not apply or would simulate."""
    try:
        return function(*given, **named)
    except (NotApplicable, SimulationNeeded):
        return None


def obstacle(
    function: Callable[Arguments, object], *given: Arguments.args, **named: Arguments.kwargs
) -> Finding | None:
    """Why `known` gives None."""
    try:
        function(*given, **named)
    except NotApplicable as error:
        return error.reason
    except SimulationNeeded:
        return NOT_SIMULATED
    return None


@dataclass(eq=False)
class Files:
    """What was read, and the lines made of it. It serves every revision of the config's judgement."""

    path: Path
    inputs: Inputs
    curves: Curves | None = None
    lines: WeakValueDictionary[tuple[str, type[Basis], str], Line] = field(default_factory=WeakValueDictionary)
    """Each stays while some revision uses it."""


class Revised(Book):
    """Lines are made as `Book` makes them, so its figures are those that the saved config will give."""

    def __init__(
        self, files: Files, config: Config, kind: type[Basis] = Basis, lines: Sequence[str] | None = None
    ) -> None:
        self.files, self.kind = files, kind
        self._open(files.path, config, files.inputs, lines, peers=True)

    def variant(self, kind: type[Basis], only: Sequence[str] | None = None, **keys: object) -> Revised:
        return Revised(self.files, self.config.model_copy(update=keys), kind, only)

    def moved_by(self, key: str) -> list[str]:
        """The line, and those that are booked on a method which fits them together with it."""
        return [other for other in self.all_keys if other == key or key in self._booked_with(other)]

    def line(self, key: str | None = None) -> Line:
        line = super().line(key)
        return line if line.groups else self._line_alone(line.key)  # with what it remembers from other revisions

    def _read(self, key: str) -> Line:
        state = key, self.kind, repr(self.config.lines.get(key, LineSettings()))
        return self.files.lines.get(state) or self.files.lines.setdefault(state, super()._read(key))

    @cached_property
    def basis(self) -> Basis:
        return self.kind(**vars(super().basis))

    @cached_property
    def _curves(self) -> Curves:
        self.files.curves = self.files.curves or super()._curves
        return self.files.curves
