"""The development pattern: one selection of factors and tail, which every method takes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..findings import Finding, InputError, NotApplicable
from ..tabular import Table, Tabular
from ..triangle import Array, Mask, Triangle, divide
from .estimate import by_period
from .interpolation import Interpolation, interpolated
from .sigma import LastSigma

ROUNDING = 1e-12
"""Ratios closer than this differ by floating-point rounding alone."""


@dataclass(frozen=True, eq=False)
class Tail:
    """Development beyond the last age: a factor, and the share of it that falls in each later period.

    `sigma` and `standard_error` are Mack's; left out, they are extrapolated from the triangle's steps.
    """

    factor: float = 1.0
    shares: Array = field(default_factory=lambda: np.ones(1))
    sigma: float | None = None
    standard_error: float | None = None
    findings: tuple[Finding, ...] = ()
    timed: bool = False
    """Whether `shares` were chosen or come from a curve, and so say something of when claims are settled."""

    def __post_init__(self) -> None:
        if not 0 < self.factor < np.inf:
            raise InputError(f"A tail factor is a positive number, such as 1.02; {self.factor} is not.")

    def __bool__(self) -> bool:
        return bool(self.factor != 1 or self.sigma or self.standard_error)


@dataclass(frozen=True, eq=False, repr=False)
class Pattern(Tabular):
    """Factors by step. Arrays count steps from 0: step k leads from column k to column k + 1."""

    triangle: Triangle
    """The one that was fitted. It has whole diagonals only."""
    used: Mask
    """The link ratios that enter the averages, by origin and step."""
    exponent: int
    """Mack's alpha: ratios are weighted by C^alpha."""
    averages: Array
    """What the data gives; NaN where it gives nothing."""
    factors: Array
    """What projects: the averages, with selections in their place."""
    selected: Mask
    unreached: int
    """The number of first ages at which nothing is ever paid, so that no factor leads out of them."""
    last_sigma: LastSigma
    sigma: Array
    """NaN where it cannot be estimated."""
    tail: Tail
    findings: tuple[Finding, ...]
    interim: Triangle | None = None
    """`triangle` with a short last diagonal, where it is that which is projected."""
    interpolation: Interpolation = "linear"
    dropped: Mask | None = None
    """The high and low ratios that stay out of a factor. They still count for its spread."""
    beyond: Array = field(default_factory=lambda: np.zeros(0))
    """Factors for the steps after the data's last. They are the first part of `tail`."""
    first_window: int | None = None
    """How many of the latest ratios the first step is limited to."""

    def _table(self) -> Table:
        """A row for each step, and a last one for the tail. `developed` is the share at the start of the step."""
        given = np.append(self.factors, self.beyond)
        factors = np.append(given, self.tail.factor / self.beyond.prod())
        to_ultimate, further = np.cumprod(factors[::-1])[::-1], (0, len(self.beyond) + 1)
        columns = {
            "ratios": np.pad(self.averaged.sum(axis=0), further),
            "average": np.pad(self.averages, further, constant_values=np.nan),
            "factor": factors,
            "selected": np.concatenate([self.selected, np.ones(len(self.beyond), bool), [factors[-1] != 1]]),
            "sigma": np.pad(self.sigma, further, constant_values=np.nan),
            "to_ultimate": to_ultimate,
            "developed": np.where(np.arange(len(factors)) < self.unreached, 0.0, divide(1, to_ultimate)),
        }
        steps = [*map(str, range(1, len(given) + 1)), "tail"]
        formats = dict.fromkeys(("average", "factor", "to_ultimate"), ".4f") | {"sigma": ",.3f", "developed": ".1%"}
        return Table("Development pattern", "step", steps, columns, formats=formats, findings=self.findings)

    @property
    def averaged(self) -> Mask:
        """The link ratios that enter the factors."""
        return self.used if self.dropped is None else self.used & ~self.dropped

    @property
    def for_curve(self) -> Array:
        """The factors that a tail curve is fitted to. One that was only assumed, for want of claims, counts as 1."""
        return np.append(np.where(np.isnan(self.averages) & ~self.selected, 1.0, self.factors), self.beyond)

    @property
    def projected(self) -> Triangle:
        return self.interim or self.triangle

    def with_tail(self, tail: Tail) -> Pattern:
        return replace(self, tail=tail, findings=self.findings + tail.findings)

    @property
    def measured(self) -> Mask:
        """The used link ratios with a positive base: those that have a residual."""
        return self.used & (self.triangle.values[:, :-1] > 0)

    @property
    def factor_variance(self) -> Array:
        """Var(f) = sigma² Σ|C|^alpha / (Σ C^alpha)², which is sigma² / Σ C^alpha for positive amounts."""
        weights = ratio_weights(self.triangle, self.averaged, self.exponent)
        return self.sigma**2 * divide(np.abs(weights).sum(axis=0), weights.sum(axis=0) ** 2, 0.0)

    @property
    def to_ultimate(self) -> Array:
        """The product of the remaining factors and the tail, by age."""
        return np.cumprod(np.append(self.factors, self.tail.factor)[::-1])[::-1]

    @property
    def reached(self) -> Array:
        """1 / the factor to ultimate, whatever the factors are. `developed` is the share that methods may rest on."""
        return divide(1, self.to_ultimate)

    @property
    def developed(self) -> Array:
        """The share of the ultimate that is reached at each age."""
        for step in np.flatnonzero(self.factors <= 0):
            if step >= self.unreached:
                raise NotApplicable(
                    "The factor of step {step} is not positive, so there is no share developed.", step=int(step) + 1
                )
        return np.where(np.arange(self.triangle.shape[1]) < self.unreached, 0.0, self.reached)

    @property
    def first_year_share(self) -> float | None:
        """The share of the ultimate that is reached within twelve months, if that is one of the ages."""
        if self.triangle.calendar.first_age < self.triangle.calendar.step:
            return None
        return float(self.developed[min(self.triangle.periods_per_year, self.triangle.shape[1]) - 1])

    def share_at(self, months: ArrayLike) -> Array:
        """The share developed at any ages, the tail's too. It is of the accidents that have happened by then."""
        calendar, developed = self.triangle.calendar, self.developed
        shares = np.append(developed, developed[-1] + (1 - developed[-1]) * self.tail.shares.cumsum())
        ages = calendar.age(range(len(shares)))
        return interpolated(calendar, ages, shares / calendar.happened(ages), months, self.interpolation)

    def share_after(self, months: ArrayLike) -> Array:
        """By origin: the share that its accidents so far will have developed, each of `months` from now."""
        calendar = self.triangle.calendar
        average = calendar.average_age(self.projected.latest_months)[:, None] + np.asarray(months)
        # The age at which a whole origin's accidents are that old, on average.
        return self.share_at(np.minimum(2 * average, average + calendar.origin / 2))

    @property
    def developed_now(self) -> Array:
        """By origin: the share of a whole origin's ultimate that has been reached."""
        if not self.interim:
            return self.developed[self.triangle.ages]
        return self.share_after([0])[:, 0] * self.interim.calendar.happened(self.interim.months)

    @property
    def remaining(self) -> Array:
        """By origin: the factor from the latest amount to the ultimate of the whole origin."""
        return divide(1, self.developed_now) if self.interim else self.to_ultimate[self.triangle.ages]

    def spread(self, ultimates: Array) -> Array:
        """Payments by origin and future period, if whole origins with these ultimates follow the pattern."""
        if not (interim := self.interim):
            return self.schedule(np.outer(ultimates, self.developed))
        periods = self.triangle.shape[1] + (len(self.tail.shares) if self.tail else 0)
        reached = self.share_after(interim.calendar.step * np.arange(periods + 1)) * interim.happened[:, None]
        reached[:, 0] = self.developed_now
        return ultimates[:, None] * np.diff(reached)

    def project(self) -> Array:
        """The triangle completed to its last age."""
        square = self.triangle.values.copy()
        for k, factor in enumerate(self.factors):
            rows = self.triangle.ages <= k
            square[rows, k + 1] = square[rows, k] * factor
        return square

    def schedule(self, square: Array) -> Array:
        """Payments by origin and future period, from cumulative amounts by age, with the tail after them."""
        increments = np.diff(square, axis=1, prepend=0.0)
        if self.tail:
            increments = np.hstack([increments, np.outer(square[:, -1] * (self.tail.factor - 1), self.tail.shares)])
        return by_period(self.triangle, increments, square[np.arange(len(square)), self.triangle.ages])

    @property
    def timing(self) -> Array:
        """Weights by origin and future period, for amounts that a method gives without dates of their own."""
        if (self.factors <= 0).any() and not self.interim:
            return self.schedule(self.project())
        return self.spread(np.ones(self.projected.shape[0]))


def ratio_weights(triangle: Triangle, used: Mask, exponent: int) -> Array:
    base = np.where(used, triangle.values[:, :-1], 0.0)
    return np.where(base != 0, base**exponent, 0.0)
