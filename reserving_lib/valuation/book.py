"""A config opened at a valuation date: every line of business, read when first asked for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Literal

from ..config.load import config_path, load_config
from ..config.parts import ExpenseRatio
from ..config.schema import Config, LineSettings
from ..data.cells.text import suggestion
from ..data.claims import Claims, Reading
from ..findings import InputError, Notice
from ..risk.annual import Years
from ..risk.discounting import Curve
from ..triangle import Triangle
from .basis import Basis
from .earlier import at_earlier_date, tails_cut_short
from .inputs.benchmark import with_benchmarks
from .inputs.claims import Inputs, LineData
from .inputs.companions import Curves, read_curves, with_index
from .inputs.last_reserves import with_last_reserves
from .inputs.yearly import with_files
from .inputs.young import from_its_start
from .judgement import named_origins
from .line import GROUP_KINDS, Group, GroupKind, Line
from .memory import Remembering, remembered
from .methods import METHODS
from .parts import own_settings, part_claims, part_names, rejudged
from .provision import amount_of
from .selection import about_part

OWN_MARK = "reserving.txt"
"""`reserving init --notebooks` leaves this file in its folders, so that no other folder is run by mistake."""

JUDGEMENT_DROPPED = Notice(
    "judgement_dropped",
    "warning",
    "Some exclusions, selections or bookings belong to another valuation date, and were not applied.",
)
OTHERS_DROPPED = Notice(
    "judgement_dropped",
    "warning",
    "Reserves valued elsewhere, {amount:money} in all, belong to another valuation date, and were left out.",
)


class Book(Remembering):
    """`date` and `language` override the config's; `lines` narrows it to those lines and any `peers` that they need."""

    def __init__(
        self,
        config: str | Path,
        *,
        date: date | str | None = None,
        language: str | None = None,
        lines: Sequence[str] | None = None,
        peers: bool = True,
    ) -> None:
        path = config_path(config)
        loaded = load_config(path, language=language)
        self._open(path, loaded, Inputs(loaded, day_of(date)), lines, peers=peers)

    def _open(self, path: Path, config: Config, inputs: Inputs, lines: Sequence[str] | None, *, peers: bool) -> None:
        """For a subclass too, whose config may be one that no file holds yet."""
        self.path, self.config, self.inputs = path, config, inputs
        self._wanted, self._peers = lines, peers
        self._alone: dict[str, Line] = {}
        self._lines: dict[str, Line] = {}

    @cached_property
    def all_keys(self) -> list[str]:
        with self.blame():
            return self.inputs.keys

    @cached_property
    def keys(self) -> list[str]:
        wanted = set(map(self._known, self._wanted or ()))
        while self._peers and (peers := {peer for key in wanted for peer in self._booked_with(key)} - wanted):
            wanted |= peers
        return [key for key in self.all_keys if key in wanted or not wanted]

    def _booked_with(self, key: str) -> list[str]:
        """The line's group, if it is booked on a method that fits the group together."""
        methods = {method for entry in self.config.lines.get(key, LineSettings()).booked for method in entry.weights}
        needs = {need for method in methods & set(METHODS) for need in METHODS[method].needs}
        return [peer for kind in GROUP_KINDS if kind in needs for peer in self._members(key, kind)]

    def _members(self, key: str, kind: GroupKind) -> tuple[str, ...]:
        return next((group for group in self.groups[kind] if key in group), ())

    @cached_property
    def groups(self) -> dict[GroupKind, tuple[tuple[str, ...], ...]]:
        """The keys of the lines that are fitted together."""
        found = {kind: getattr(self.config, kind) for kind in GROUP_KINDS}
        with self.blame():
            for kind, groups in found.items():
                _check_groups(kind, groups, self.all_keys)
        return found

    def _known(self, key: str) -> str:
        if str(key) not in self.all_keys:
            raise InputError(f"{self.path}: there is no line `{key}`. {suggestion(str(key), self.all_keys)}")
        return str(key)

    @property
    def lines(self) -> list[Line]:
        return [self.line(key) for key in self.keys]

    def line(self, key: str | None = None) -> Line:
        """The line with this key, or the first one."""
        key = self.keys[0] if key is None else self._known(key)
        if key not in self._lines:
            line = self._line_alone(key)
            groups = {kind: group for kind in GROUP_KINDS if (group := self._group(self._members(key, kind)))}
            self._lines[key] = replace(line, groups=groups)
        return self._lines[key]

    @remembered
    def _group(self, keys: tuple[str, ...]) -> Group | None:
        try:
            return Group(tuple(map(self._line_alone, keys)), self.config.credibility_prior) if keys else None
        except InputError:
            if set(keys) <= set(self.keys):
                raise
            return None  # a line that was not asked for does not stop those that were

    def _line_alone(self, key: str) -> Line:
        if key not in self._alone:
            with self.blame(key):
                self._alone[key] = self._read(key)
        return self._alone[key]

    def _read(self, key: str) -> Line:
        settings, data, year_end = (
            self.config.lines.get(key, LineSettings()),
            self.inputs.line(key),
            self.config.year_end,
        )
        if not settings.paid:
            data, settings = from_its_start(data, settings)
        settings = rejudged(data.claims, settings, lambda claims, given: named_origins(given, claims.paid))
        claims, settings = with_benchmarks(data.claims, settings)
        day, intended = self.inputs.day, self.config.valuation_date
        elsewhen = bool(day and (day != intended if intended else data.cut))
        pruned = rejudged(claims, settings, lambda part, given: _at_its_date(part, given, data, elsewhen=elsewhen))
        findings = tails_cut_short(pruned, data.claims, data.uncut, elsewhen=elsewhen) if data.cut else []
        for name in part_names(claims, pruned) if data.cut and elsewhen else ():
            own = LineSettings().model_copy(update=own_settings(pruned, name).given)
            moved = tails_cut_short(own, part_claims(claims, name), None, elsewhen=True)
            findings += [about_part(name, finding) for finding in moved]
        if pruned.other_reserves != settings.other_reserves:
            findings.append(OTHERS_DROPPED(amount=sum(map(amount_of, settings.other_reserves))))
        if pruned.model_dump(exclude={"other_reserves"}) != settings.model_dump(exclude={"other_reserves"}):
            findings.append(JUDGEMENT_DROPPED())

        def dated(triangle: Triangle) -> Triangle:
            return replace(triangle, earned=pruned.earned, part_oldest=data.claims.paid.part_oldest)

        claims = replace(claims.each(dated), findings=(*claims.findings, *findings))
        claims, index = with_index(claims, pruned, year_end)
        claims, last_reserves = with_last_reserves(claims, pruned, year_end)
        claims, pruned = with_files(claims, pruned, year_end)
        return Line(key, claims, pruned, self.basis, data.net and data.net.each(dated), index, last_reserves)

    @cached_property
    def basis(self) -> Basis:
        config = self.config
        timing = config.discounting.timing if config.discounting else Basis.timing
        simulation = config.seed, config.simulations, config.process, config.range
        return Basis(self.curve, timing, *simulation, config.year_end, config.chapters or ())

    @property
    def date(self) -> date | None:
        if given := self.inputs.day or self.config.valuation_date:
            return given
        ends = {line.paid.valuation_date: line.key for line in self.lines if line.paid.valuation_date}
        if len(ends) > 1:
            listed = ", ".join(f"{key} on {end}" for end, key in ends.items())
            raise InputError(f"{self.path}: the lines end on different dates ({listed}). Set `valuation_date`.")
        return next(iter(ends), None)

    def years(self, lines: Sequence[Line]) -> Years:
        """The accident years of these lines."""
        year_end = self.config.year_end or (12 if self.config.development else None)
        return Years.of([line.paid for line in lines], year_end)

    @cached_property
    def _curves(self) -> Curves:
        with self.blame():
            return read_curves(self.config)

    @property
    def curve(self) -> Curve | None:
        return self._curves.main

    @property
    def basic_curve(self) -> Curve | None:
        """The curve without a volatility adjustment, for the risk margin."""
        return self._curves.basic

    @property
    def curve_readings(self) -> tuple[Reading, ...]:
        return self._curves.readings

    def forget(self) -> None:
        """Free the simulations and other results that the book and its lines remember."""
        groups = [group for line in self._lines.values() for group in line.groups.values()]
        for owner in (self, *self._lines.values(), *self._alone.values(), *groups):
            owner.memory.clear()

    def own_folder(self, kind: Literal["notebooks", "templates"]) -> Path | None:
        """The user's folder of notebooks or templates: the one that the config names, or else one beside it."""
        folder: Path | None = getattr(self.config, kind)
        if not folder and (self.path.parent / kind / OWN_MARK).is_file():
            return self.path.parent / kind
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


def _at_its_date(claims: Claims, settings: LineSettings, data: LineData, *, elsewhen: bool) -> LineSettings:
    """`elsewhen` says that the config was written for another date, so that what holds for one date alone goes."""
    if data.cut:
        settings = at_earlier_date(settings, claims, data.uncut.paid if data.uncut else None, elsewhen=elsewhen)
    if not elsewhen:
        return settings
    booked, expenses = tuple(entry for entry in settings.booked if not entry.by_hand), settings.expenses
    if isinstance(expenses, ExpenseRatio):
        expenses = expenses.model_copy(update={"unreported": None})
    undated = dict.fromkeys(("earned", "last_reserves", "ledger_balance"))
    return settings.model_copy(update={"booked": booked, "expenses": expenses, "other_reserves": (), **undated})


def _check_groups(kind: GroupKind, groups: Sequence[Sequence[str]], keys: Sequence[str]) -> None:
    members = [member for group in groups for member in group]
    for member in members:
        if member not in keys:
            raise InputError(f"`{kind}` names `{member}`, which is not a line. {suggestion(member, keys)}")
        if members.count(member) > 1:
            raise InputError(f"`{kind}` names line {member} twice. A line belongs to one group at most.")
    if any(len(group) < 2 for group in groups):
        raise InputError(f"a group in `{kind}` needs at least two lines, as in [[A, B]].")


def day_of(given: date | str | None) -> date | None:
    if given is None or isinstance(given, date):
        return given
    try:
        return date.fromisoformat(str(given))
    except ValueError:
        raise InputError(f"The date {given!r} is not a day of the calendar written as 2021-12-31.") from None
