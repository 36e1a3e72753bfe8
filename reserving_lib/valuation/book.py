"""A config opened at a valuation date: every line of business, read when first asked for."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..data.claims import Reading
from ..data.frozen import thaw_curve
from ..data.wide import read_curve
from ..findings import InputError, Notice
from ..risk.discounting import Curve
from .config import LineSettings
from .config_file import config_path, load_config, suggestion
from .inputs import Inputs
from .judgement import applicable
from .line import Line

JUDGEMENT_DROPPED = Notice(
    "judgement_dropped",
    "warning",
    "Some exclusions, selections or bookings concern data later than the valuation date, and were not applied.",
)


class Book:
    """`date` and `language` override the config's; `lines` narrows it to those lines."""

    def __init__(
        self,
        config: str | Path,
        *,
        date: date | str | None = None,
        language: str | None = None,
        lines: Sequence[str] | None = None,
    ) -> None:
        self.path = config_path(config)
        self.config = load_config(self.path, language=language)
        self.inputs = Inputs(self.config, _day(date))
        self.memory: dict[Hashable, Any] = {}
        self._wanted = lines
        self._lines: dict[str, Line] = {}

    @cached_property
    def all_keys(self) -> list[str]:
        with self.blame():
            return self.inputs.keys

    @cached_property
    def keys(self) -> list[str]:
        wanted = {self.line(key).key for key in self._wanted or ()}
        return [key for key in self.all_keys if key in wanted or not wanted]

    @property
    def lines(self) -> list[Line]:
        return [self.line(key) for key in self.keys]

    def line(self, key: str | None = None) -> Line:
        """The line with this key, or the first one."""
        key = self.keys[0] if key is None else str(key)
        if key not in self.all_keys:
            raise InputError(f"{self.path}: there is no line `{key}`. {suggestion(key, self.all_keys)}")
        if key not in self._lines:
            with self.blame(key):
                claims, cut = self.inputs.claims(key)
            settings = self.config.lines.get(key, LineSettings())
            if cut and (pruned := applicable(settings, claims.paid)).model_dump() != settings.model_dump():
                settings, claims = pruned, replace(claims, findings=(*claims.findings, JUDGEMENT_DROPPED()))
            self._lines[key] = Line(key, claims, settings, self)
        return self._lines[key]

    @property
    def date(self) -> date | None:
        if given := self.inputs.day or self.config.valuation_date:
            return given
        ends = {line.paid.valuation_date: line.key for line in self.lines if line.paid.valuation_date}
        if len(ends) > 1:
            listed = ", ".join(f"{key} on {end}" for end, key in ends.items())
            raise InputError(f"{self.path}: the lines end on different dates ({listed}). Set `valuation_date`.")
        return next(iter(ends), None)

    @cached_property
    def _curve(self) -> tuple[Curve | None, tuple[Reading, ...]]:
        if not (given := self.config.discounting):
            return None, ()
        if not given.curve:
            return Curve(np.array([1000.0]), np.array([given.rate])), ()
        if given.record:
            return thaw_curve(given.record, given.curve.file)
        curve, reading = read_curve(given.curve)
        return curve, (reading,)

    @property
    def curve(self) -> Curve | None:
        return self._curve[0]

    @property
    def curve_readings(self) -> tuple[Reading, ...]:
        return self._curve[1]

    def own_folder(self, kind: Literal["notebooks", "templates"]) -> Path | None:
        """The user's folder of notebooks or templates, if the config names one."""
        folder: Path | None = getattr(self.config, kind)
        if folder and not folder.is_dir():
            raise InputError(f"{self.path}: `{kind}` names {folder}, which is not a folder. Correct it or remove it.")
        return folder

    @property
    def readings(self) -> list[Reading]:
        """How each file was read; one that serves several lines comes once."""
        every = [reading for line in self.lines for reading in line.claims.readings] + list(self.curve_readings)
        return [reading for i, reading in enumerate(every) if reading not in every[:i]]

    @contextmanager
    def blame(self, key: str | None = None) -> Iterator[None]:
        """Name the config, and the line, in any input error."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(f"{self.path}"):
                raise
            raise InputError(f"{self.path}: {f'line {key}: ' if key else ''}{error}") from None


def _day(given: date | str | None) -> date | None:
    if given is None or isinstance(given, date):
        return given
    try:
        return date.fromisoformat(str(given))
    except ValueError:
        raise InputError(f"The date {given!r} is not a day of the calendar written as 2021-12-31.") from None
