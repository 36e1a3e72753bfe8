"""One line of business: its data, its judgement, and a memory of what has been worked out from them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

import numpy as np

from ..config.judgement import Factors, TailSettings
from ..config.schema import CredibilityPrior, LineSettings
from ..data.claims import MEASURES, Claims, Measure
from ..findings import InputError, NotApplicable, Term, about, attempt
from ..methods.estimate import Estimate, retime
from ..methods.exposure import cape_cod
from ..methods.pattern import Pattern
from ..risk.discounting import Curve, payment_times
from ..triangle import Array, Triangle
from .basis import Basis
from .earlier import applicable
from .judgement import incurred_judgement, selected_pattern
from .memory import Remembering, remembered
from .parts import Change, part_claims, part_names, part_settings, rejudged, with_own
from .provision import Provision
from .timing import fitted_to_incurred, paid_on

Fit = TypeVar("Fit", bound=Estimate)
GroupKind = Literal["multivariate", "credibility"]
GROUP_KINDS: tuple[GroupKind, ...] = ("multivariate", "credibility")


@dataclass(frozen=True, eq=False, repr=False)
class Group(Remembering):
    """Lines that are fitted together."""

    lines: tuple[Line, ...]
    prior: CredibilityPrior

    def place(self, line: Line) -> int:
        return [one.key for one in self.lines].index(line.key)


@dataclass(frozen=True, eq=False, repr=False)
class Line(Remembering):
    """It holds all that its figures rest on, so it can be valued, changed or sent to another process alone."""

    key: str
    claims: Claims
    settings: LineSettings
    basis: Basis
    net_claims: Claims | None = None
    index: Array | None = None
    """Prices by calendar period, from the first origin's."""
    last_reserves: Array | None = None
    """What the books held for each origin at an earlier date."""
    tail_stress: float = 1.0
    groups: Mapping[GroupKind, Group] = field(default_factory=dict)
    part: str | None = None
    """Its name in `PARTS`, if it is a part of a line."""
    owner: Line | None = None
    """The line that it is a part of."""
    whole: Estimate | None = None
    """For recoveries: the claims that they arise on."""

    @property
    def name(self) -> str:
        return self.settings.name or self.key

    @property
    @remembered
    def parts(self) -> dict[str, Line]:
        """By their names in `PARTS`. A line with neither large claims nor recoveries has none."""
        bare = replace(self, net_claims=None, last_reserves=None, groups={})
        return {
            name: replace(
                bare,
                claims=part_claims(self.claims, name),
                settings=part_settings(self.claims, self.settings, name),
                part=name,
                owner=self,
            )
            for name in part_names(self.claims, self.settings)
        }

    @property
    def paid(self) -> Triangle:
        return self.claims.paid

    @property
    def incurred(self) -> Triangle:
        if not self.claims.incurred:
            raise NotApplicable("No incurred triangle was given.")
        return self.claims.incurred

    def measure(self, name: Measure) -> Triangle:
        if name not in self.claims.measures:
            raise NotApplicable("This triangle was not given: {measure}.", measure=MEASURES[name][0])
        return self.claims.measures[name]

    @property
    def case_reserves(self) -> Array | None:
        return self.claims.incurred.latest - self.paid.latest if self.claims.incurred else None

    def ibnr(self, reserves: Array) -> Array | None:
        """The part of each origin's reserve that its case reserves do not cover."""
        return None if self.case_reserves is None else reserves - self.case_reserves

    @property
    def premium(self) -> Array:
        if self.claims.premium is None:
            raise NotApplicable("No premium was given.")
        return self.claims.premium

    @property
    def loss_ratios(self) -> Array:
        if self.settings.loss_ratio is None:
            raise NotApplicable("No expected loss ratio was given.")
        given = self.settings.loss_ratio
        if isinstance(given, dict) and self.origins_without_loss_ratio:
            shown = cape_cod(self.paid, self.premium, pattern=self.pattern).loss_ratio
            given = dict.fromkeys(self.origins_without_loss_ratio, shown) | given
        return self.per_origin("loss_ratio", given)

    @property
    def origins_without_loss_ratio(self) -> list[str]:
        """They take Cape Cod's, so that the methods can still be compared."""
        given = self.settings.loss_ratio
        return [origin for origin in self.paid.origins if origin not in given] if isinstance(given, dict) else []

    def per_origin(self, key: str, given: float | dict[str, float]) -> Array:
        if not isinstance(given, dict):
            return np.full(self.paid.shape[0], given)
        for origin in self.paid.origins:
            if origin not in given:
                raise InputError(f"`{key}` has no value for origin {origin}. Add it, or give one for all origins.")
        return np.array([given[origin] for origin in self.paid.origins])

    @property
    @remembered
    def pattern(self) -> Pattern:
        return self.pattern_of(self.paid, self.settings.factors, self.settings.tail)

    @property
    @remembered
    def incurred_pattern(self) -> Pattern:
        return self.pattern_of(self.incurred, *incurred_judgement(self.settings))

    @property
    def judgement(self) -> dict[str, object]:
        """The config's `factors` and `tail`, as the arguments of the library's `fit_pattern`."""
        return self._arguments(self.settings.factors, self.settings.tail, {"incurred": self.claims.incurred})

    @property
    def incurred_judgement(self) -> dict[str, object]:
        return self._arguments(*incurred_judgement(self.settings), {}) | {"paid": self.paid}

    def _arguments(self, factors: Factors, tail: TailSettings | None, other: Mapping[str, object]) -> dict[str, object]:
        """A Sherman-Boor tail needs the other triangle too."""
        given = {
            "average": factors.average,
            **factors.model_dump(mode="json", exclude_defaults=True, exclude={"reason"}),
        }
        if not tail:
            return given
        given["tail"] = tail.model_dump(mode="json", exclude_defaults=True)
        return given | dict(other) if tail.method == "sherman_boor" else given

    def pattern_of(self, triangle: Triangle, factors: Factors, tail: TailSettings | None) -> Pattern:
        pattern = selected_pattern(self.claims, triangle, factors, tail)
        return replace(pattern, tail=replace(pattern.tail, factor=pattern.tail.factor * self.tail_stress))

    @property
    def timing(self) -> Array:
        """When each origin pays: by its paid pattern, else by that of the line that it is part of, else at once."""
        pattern = attempt(lambda: self.pattern)
        if not pattern and self.owner and self.owner.paid.shape[0] == self.paid.shape[0]:
            return self.owner.timing
        return pattern.timing if pattern else np.ones((self.paid.shape[0], 1))

    def paid_out(self, reserves: Array) -> Array:
        """Payments by origin and future period, for reserves that rest on incurred claims or case reserves."""
        paid, incurred = attempt(lambda: self.pattern), attempt(lambda: self.incurred_pattern)
        if not paid or not incurred:
            return retime(reserves, self.timing)
        tail = self.settings.incurred_tail
        return paid_on(
            fitted_to_incurred(paid, incurred, own_timing=bool(tail and (tail.periods or tail.is_curve))), reserves
        )

    def from_incurred(self, fit: Fit) -> Fit:
        """An estimate of incurred claims as a reserve: ultimate less paid."""
        payments = self.paid_out(fit.ultimate - self.paid.latest)
        return replace(fit, triangle=self.paid, payments=payments, findings=about(Term("Incurred"), fit.findings))

    def times(self, periods: int) -> Array:
        """When the next `periods` periods' payments fall, in years."""
        return payment_times(periods, self.paid.periods_per_year, self.basis.timing)

    def discounted(self, payments: Array, curve: Curve | None = None) -> Array:
        """The present value of payments whose last axis is the future period."""
        curve = curve or self.basis.curve
        if curve is None:
            raise NotApplicable("No discount curve was given.")
        return (payments * curve.factors(self.times(payments.shape[-1]))).sum(axis=-1)

    def present_value(self, fit: Estimate, curve: Curve | None = None) -> float:
        return float(self.discounted(fit.cash_flows, curve)) + (fit.unscheduled if isinstance(fit, Provision) else 0.0)

    def changed(self, **settings: object) -> Line:
        """The same data under other judgement."""
        return replace(self, settings=self.settings.model_copy(update=settings))

    def with_part(self, name: str, **settings: object) -> Line:
        """With other judgement on one of its parts."""
        return replace(self, settings=with_own(self.settings, name, settings))

    def rejudged(self, change: Change) -> Line:
        """With the same change made to its own judgement, and to what each part has of its own."""
        return replace(self, settings=rejudged(self.claims, self.settings, change))

    def changed_throughout(self, **settings: object) -> Line:
        return self.rejudged(lambda claims, given: given.model_copy(update=settings))

    @property
    def claims_only(self) -> Line:
        """Without the expenses and other reserves, which are given for one date."""
        return self.changed(expenses=0.0, other_reserves=())

    def earlier(self, periods: int) -> Line:
        """The line's claims as they could have been valued `periods` diagonals ago."""
        then = replace(self.claims_only, claims=self.claims.earlier(periods), net_claims=None, last_reserves=None)
        return then.rejudged(lambda claims, given: applicable(given, claims, steps=self.paid.steps))
