"""The claims triangle."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from datetime import date
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .dates import MONTHS, Calendar, Grain, add_months
from .findings import InputError, NotApplicable
from .tabular import Table, Tabular, by_age

if TYPE_CHECKING:
    import pandas as pd

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Amounts = ArrayLike | Mapping[Any, float]
"""By origin. A public call aligns a dict or a Series by its labels."""


def divide(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = np.nan) -> Array:
    """The quotient, and `otherwise` where the denominator is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom != 0)


def share(part: float | None, whole: float | None) -> float | None:
    """A ratio to show: absent where the whole is not positive, since its sign would mislead."""
    return None if part is None or whole is None or whole <= 0 else float(part / whole)


def summed(amounts: Sequence[float | None]) -> float | None:
    """The sum, or None if any part of it is missing."""
    known = [amount for amount in amounts if amount is not None]
    return float(np.sum(known)) if len(known) == len(amounts) else None


@dataclass(frozen=True, eq=False, repr=False)
class Triangle(Tabular):
    """Cumulative amounts by origin (rows: consecutive periods, oldest first) and age (columns).

    NaN is unknown and zero is a number. The shape is free, and each origin has its own latest age.
    `valuation_date` is the end of the latest diagonal, where the origins have a calendar.
    """

    values: Array
    origins: tuple[str, ...]
    grain: Grain = "year"
    valuation_date: date | None = None
    _: KW_ONLY
    development: Grain | None = None
    """The length of an age, where that is shorter than an origin."""
    first_age: int | None = None
    """In months, where it is less than a whole age: 6 for ages of 6, 18 and 30 months."""
    last_step: int | None = None
    """The months that the last diagonal covers, where it is short of a whole age."""
    earned: float | None = None
    """The share of the newest origin that has happened, where it is not the share of its time."""
    part_oldest: str | None = None
    """The line's oldest origin, if it holds only the last of its period's accidents, and so is unlike the others."""

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=float, order="C")
        if values.ndim != 2 or not values.size:
            raise InputError("A triangle needs at least one origin (a row) and one age (a column).")
        if len(self.origins) != len(values) or len(set(self.origins)) != len(values):
            raise InputError(f"The triangle has {len(values)} rows, so it needs {len(values)} different origins.")
        if self.grain not in MONTHS:
            raise InputError(f"The grain {self.grain!r} is not one of: {', '.join(MONTHS)}.")
        self._check_ages()
        for origin, row in zip(self.origins, values, strict=True):
            if np.isinf(row).any():
                raise InputError(f"Origin {origin} holds an infinite amount. Use NaN for an unknown one.")
            if np.isnan(row).all():
                raise InputError(f"Origin {origin} has no known amount. Enter 0 if it has no claims.")
        values = values[:, : np.flatnonzero(~np.isnan(values).all(axis=0))[-1] + 1]
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    def _check_ages(self) -> None:
        step = MONTHS.get(self.development or self.grain)
        if not step or step > MONTHS[self.grain]:
            allowed = [grain for grain, months in MONTHS.items() if months <= MONTHS[self.grain]]
            raise InputError(f"The development {self.development!r} is not one of: {', '.join(allowed)}.")
        for name, months in (("first_age", self.first_age), ("last_step", self.last_step)):
            if months is not None and months not in range(1, step + 1):
                raise InputError(f"`{name}` is a number of months from 1 to {step}; {months} is not.")
        if (self.last_step or step) < step and (self.first_age or step) < MONTHS[self.grain]:
            raise InputError("A short last diagonal needs ages that are as long as the origins, and end with them.")
        if self.earned is not None and not 0 < self.earned <= 1:
            raise InputError(f"`earned` is a share above 0 and up to 1, such as 0.45; {self.earned} is not.")

    @classmethod
    def from_array(
        cls,
        values: ArrayLike,
        *,
        origins: Iterable[object] | None = None,
        grain: Grain = "year",
        cumulative: bool = True,
        valuation_date: date | None = None,
        development: Grain | None = None,
        first_age: int | None = None,
        last_step: int | None = None,
    ) -> Triangle:
        """A triangle from an array, or from rows of any length. Origins are numbered from 1 unless named."""
        try:
            rows = values if isinstance(values, list | tuple) else np.asarray(values)
            width = max(map(len, rows), default=0)
            cells = np.array([[*row] + [np.nan] * (width - len(row)) for row in rows], dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"A triangle is rows of numbers, one row for each origin ({error}).") from None
        labels = tuple(map(str, range(1, len(cells) + 1) if origins is None else origins))
        given = cls(
            cells, labels, grain, valuation_date, development=development, first_age=first_age, last_step=last_step
        )
        if cumulative:
            return given
        for row, age in np.argwhere(~given.known & ~given.future):
            raise InputError(
                f"Origin {labels[row]} has no increment at age {age + 1}, so its later totals are unknown. "
                "Enter 0 if nothing was paid."
            )
        return given.with_values(np.cumsum(given.values, axis=1))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, **options: Any) -> Triangle:
        """From a wide DataFrame, or a long one with its columns named as `origin`, `value`, and `age` or `period`.

        It is read as a file is, with `read_triangle`'s options: `cumulative`, `grain`, `valuation_date` and so on.
        """
        return import_module(".library.frames", __package__).from_frame(frame, **options)

    def _table(self) -> Table:
        return by_age({one.name: getattr(self, one.name) for one in fields(self)}, self.calendar)

    def with_values(self, values: Array) -> Triangle:
        return replace(self, values=values)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.values), self.values.shape[1]

    @property
    def age_grain(self) -> Grain:
        return self.development or self.grain

    @property
    def periods_per_year(self) -> int:
        """Ages, diagonals and periods of payment in a year."""
        return 12 // MONTHS[self.age_grain]

    @cached_property
    def calendar(self) -> Calendar:
        step = MONTHS[self.age_grain]
        first_age = self.first_age or step
        now = first_age + (self.last_diagonal - 1) * step + (self.last_step or step)
        return Calendar(MONTHS[self.grain], step, first_age, now)

    @property
    def months(self) -> NDArray[np.intp]:
        """Each origin's age at the valuation."""
        return self.calendar.now - self.calendar.origin * np.arange(self.shape[0])

    @property
    def cell_months(self) -> NDArray[np.intp]:
        """The age of each cell."""
        short = self.calendar.missing * (self.diagonals == self.last_diagonal)
        return self.calendar.age(range(self.shape[1])) - short

    @property
    def latest_months(self) -> NDArray[np.intp]:
        """The age of each origin's latest amount."""
        return self.cell_months[np.arange(self.shape[0]), self.ages]

    @property
    def steps(self) -> int:
        """How many the whole diagonals have."""
        return (self.earlier(1) if self.calendar.missing else self).shape[1] - 1

    @property
    def last_age(self) -> int:
        """In months, on the whole diagonals."""
        return int(self.calendar.age(self.steps))

    @cached_property
    def happened(self) -> Array:
        """The share of each origin that has happened. Only the newest can have less than 1."""
        shares = self.calendar.happened(self.months)
        return np.where(shares < 1, self.earned or shares, 1.0)

    @property
    def part_origins(self) -> Mask:
        """The row of `part_oldest`. In a part of a line it may have no claims."""
        return np.array([origin == self.part_oldest for origin in self.origins])

    @cached_property
    def known(self) -> Mask:
        return ~np.isnan(self.values)

    @cached_property
    def ages(self) -> NDArray[np.intp]:
        """The column of each origin's latest amount."""
        return self.shape[1] - 1 - np.argmax(self.known[:, ::-1], axis=1)

    @property
    def latest(self) -> Array:
        return self.values[np.arange(self.shape[0]), self.ages]

    @cached_property
    def future(self) -> Mask:
        """The cells after each origin's latest age."""
        return np.arange(self.shape[1]) > self.ages[:, None]

    @property
    def increments(self) -> Array:
        """The amount of each period; unknown in a gap and just after it."""
        return np.diff(self.values, axis=1, prepend=0.0)

    @property
    def link_ratios(self) -> Array:
        """C(i, k + 1) / C(i, k); unknown where either is, or where the base is zero."""
        return divide(self.values[:, 1:], self.values[:, :-1])

    @property
    def diagonals(self) -> NDArray[np.intp]:
        """The calendar period of each cell, counted from the first origin."""
        steps_per_origin = MONTHS[self.grain] // MONTHS[self.age_grain]
        return np.add.outer(steps_per_origin * np.arange(self.shape[0]), np.arange(self.shape[1]))

    @property
    def last_diagonal(self) -> int:
        return int(self.diagonals[self.known].max())

    def earlier(self, periods: int) -> Triangle:
        """The triangle as it stood `periods` diagonals ago."""
        if periods == 0:
            return self
        last = self.last_diagonal - periods
        values = np.where(self.diagonals <= last, self.values, np.nan)[self.diagonals[:, 0] <= last]
        if not len(values) or np.isnan(values).all(axis=1).any():
            raise NotApplicable("The data does not reach back to the earlier date.")
        months = self.calendar.months_back(periods)
        return replace(
            self,
            values=values,
            origins=self.origins[: len(values)],
            valuation_date=self.valuation_date and add_months(self.valuation_date, -months),
            last_step=None,
            earned=None if months % 12 else self.earned,
        )

    def diagonals_back(self, months: int) -> int:
        """How many diagonals have come in the last `months`."""
        if months < 0 or (diagonals := self.calendar.diagonals_back(months)) is None:
            raise NotApplicable("The data does not show the claims at the earlier date.")
        return diagonals

    def coarsened(self, development: Grain) -> Triangle:
        """With longer ages, which end on the valuation date."""
        calendar, step = self.calendar, MONTHS[development]
        if step == calendar.step:
            return self
        first_age = (calendar.now - 1) % step + 1
        columns = calendar.age(range(self.shape[1])) % step == first_age % step
        values = self.values[:, columns]
        if not columns[-1]:  # origins past the last age stand still
            values = np.column_stack([values, self.values[:, -1]])
        if np.isnan(values).all(axis=1).any():
            raise InputError(f"Some origins have no amount at the end of a {development}. Choose shorter ages.")
        return replace(self, values=values, development=development, first_age=first_age)

    def younger(self, origins: int) -> Triangle:
        """Without that many of the oldest origins."""
        part_oldest = self.part_oldest if self.part_oldest in self.origins[origins:] else None
        return replace(self, values=self.values[origins:], origins=self.origins[origins:], part_oldest=part_oldest)

    def like(self, older: Triangle) -> Triangle:
        """With the origins and ages of a triangle that began earlier, and no claims in those that are added."""
        values = np.where(older.future, np.nan, 0.0)
        values[-self.shape[0] :, : self.shape[1]] = self.values
        return replace(self, values=values, origins=older.origins)

    def first(self, cells: Mask) -> dict[str, object]:
        """How many cells are marked and where the first one lies, as the values of a finding."""
        row, column = np.argwhere(cells)[0]
        return {"count": int(cells.sum()), "origin": self.origins[row], "age": int(column) + 1}

    def by_origin(self, amounts: Amounts, name: str) -> Array:
        """`amounts` as one finite number for each origin; a single number serves them all."""
        array = np.asarray(amounts, dtype=float)
        if array.shape not in ((), (self.shape[0],)):
            raise InputError(f"The triangle has {self.shape[0]} origins, but {name} has {array.size} values.")
        array = np.broadcast_to(array, self.shape[0])
        for row in np.flatnonzero(~np.isfinite(array)):
            raise InputError(f"Origin {self.origins[row]} has no {name}.")
        return array

    def require_whole_diagonals(self) -> None:
        if self.calendar.missing:
            raise NotApplicable("The method needs whole diagonals, and the last one is short.")

    def require_same_shape(self, other: Triangle) -> None:
        if self.shape != other.shape or (self.ages != other.ages).any() or self.calendar != other.calendar:
            raise NotApplicable("The triangles do not cover the same origins and ages.")
