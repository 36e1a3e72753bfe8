"""The methods that the ensemble blends, and the checks that keep unusable data out of it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..findings import Finding, NotApplicable, Notice, Term, about
from ..triangle import Array, Triangle, divide
from .estimate import Estimate, retime
from .exposure import cape_cod
from .mack import Mack, mack
from .munich import INCURRED, munich
from .pattern import Pattern
from .speed import Speed, settlement_speed

CHAIN_LADDER = Term("Chain ladder")
CHAIN_LADDER_SPEED = Term("Chain ladder, changing speed")
CAPE_COD_SPEED = Term("Cape Cod, changing speed")
CHAIN_LADDER_INCURRED = Term("Chain ladder, incurred")
CAPE_COD_INCURRED = Term("Cape Cod, incurred")
MUNICH = Term("Munich")
MUNICH_INCURRED = Term("Munich, incurred")

APART = 1.25
"""Ultimates of the older origins that differ by more than this factor, paid against incurred, need explaining."""
IRRECONCILABLE = 5.0
"""No missing tail explains a factor of this size."""

LEFT_OUT = Notice("ensemble_left_out", "note", "The ensemble leaves out one method: {method}. {reason}")
WITHOUT_INCURRED = Notice("ensemble_without_incurred", "warning", "The ensemble does not use incurred claims. {reason}")
WITHOUT_PREMIUM = Notice(
    "ensemble_without_premium",
    "warning",
    "The ensemble does not use premium, because that of origin {origin} is not positive.",
)
TAIL_MISSING = Notice(
    "ensemble_tail_missing",
    "warning",
    "On the older origins, incurred claims lead to {ratio:.2f} times the ultimate that payments do. If payments "
    "need a longer tail, the ensemble is too low.",
)


@dataclass(frozen=True, eq=False)
class Projection:
    title: Term
    payments: Array
    """By origin and future period; they add up to ultimate minus paid."""
    error: float
    """Mack's standard error on the triangle that is projected."""


@dataclass(eq=False)
class Panel:
    """The projections that the data allows, and why any other is missing."""

    speed: Speed
    projections: list[Projection] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    uses_incurred: bool = False

    def add(self, title: Term, payments: Array, error: float) -> None:
        self.projections.append(Projection(title, payments, error))

    @contextmanager
    def attempt(self, title: Term) -> Iterator[None]:
        try:
            yield
        except NotApplicable as error:
            self.findings.append(LEFT_OUT(method=title, reason=error.reason))


def project_all(
    paid: Triangle,
    incurred: Triangle | None,
    premium: ArrayLike | None,
    pattern: Pattern | None,
    incurred_pattern: Pattern | None,
) -> Panel:
    """Up to four projections of paid claims and three of incurred. Mack's method must apply to the paid ones."""
    on_paid = mack(paid, pattern=pattern)
    panel = Panel(settlement_speed(on_paid.pattern), findings=list(on_paid.findings))
    panel.add(CHAIN_LADDER, on_paid.payments, on_paid.standard_error)
    panel.add(CHAIN_LADDER_SPEED, on_paid.pattern.schedule(panel.speed.project()), on_paid.standard_error)

    exposure = None if premium is None else paid.by_origin(premium, "premium")
    if exposure is not None and (unusable := (exposure < 0) | ((exposure == 0) & (paid.latest != 0))).any():
        panel.findings.append(WITHOUT_PREMIUM(origin=paid.origins[int(unusable.argmax())]))
        exposure = None
    if exposure is not None:
        with panel.attempt(CAPE_COD_SPEED):
            panel.add(CAPE_COD_SPEED, _cape_cod(panel.speed, exposure), on_paid.standard_error)

    if incurred is not None:
        try:
            paid.require_same_shape(incurred)
            on_incurred = mack(incurred, pattern=incurred_pattern)
            panel.findings += _reconcile(on_paid, on_incurred)
        except NotApplicable as error:
            panel.findings.append(WITHOUT_INCURRED(reason=error.reason))
        else:
            _add_incurred(panel, on_paid, on_incurred, exposure)
    return panel


def _cape_cod(speed: Speed, premium: Array) -> Array:
    """Cape Cod's payments, with each origin's own share developed."""
    paid, developed = speed.pattern.triangle, speed.developed
    used_up = premium @ developed[np.arange(paid.shape[0]), paid.ages]
    if used_up <= 0:
        raise NotApplicable("The premium used up so far is not positive, so it gives no loss ratio.")
    return speed.pattern.schedule(premium[:, None] * paid.latest.sum() / used_up * developed)


def _add_incurred(panel: Panel, on_paid: Mack, on_incurred: Mack, premium: Array | None) -> None:
    paid, incurred, timing = on_paid.triangle, on_incurred.triangle, on_paid.pattern.timing

    def add(title: Term, fit: Estimate) -> None:
        panel.add(title, retime(fit.ultimate - paid.latest, timing), on_incurred.standard_error)

    panel.uses_incurred = True
    panel.findings += about(INCURRED, on_incurred.findings)
    add(CHAIN_LADDER_INCURRED, on_incurred)
    if premium is not None:
        with panel.attempt(CAPE_COD_INCURRED):
            add(CAPE_COD_INCURRED, cape_cod(incurred, premium, pattern=on_incurred.pattern))
    with panel.attempt(MUNICH):
        pair = munich(paid, incurred, paid_pattern=on_paid.pattern, incurred_pattern=on_incurred.pattern)
        panel.add(MUNICH, pair.paid.payments, on_paid.standard_error)
        add(MUNICH_INCURRED, pair.incurred)
        panel.findings += pair.paid.findings + pair.incurred.findings


def _reconcile(on_paid: Mack, on_incurred: Mack) -> list[Finding]:
    """Both triangles should lead the older half of the origins to about the same ultimate.

    Incurred may lead higher while case reserves are still running down: then it is the paid tail that is in doubt.
    """
    paid = on_paid.triangle
    case = on_incurred.triangle.values - paid.values
    if not (np.abs(case) > 0).any():
        raise NotApplicable("They are the same as the payments.")
    active = (paid.latest != 0) | (on_incurred.triangle.latest != 0)
    older = paid.ages >= np.median(paid.ages[active] if active.any() else paid.ages)
    ratio = float(divide(on_incurred.ultimate[older].sum(), on_paid.ultimate[older].sum()))
    if np.isnan(ratio):
        raise NotApplicable("The older origins have no payments to check them against.")
    if 1 / APART <= ratio <= APART:
        return []
    running_down = np.nansum(np.diff(case)[:, (paid.shape[1] - 1) // 2 :]) < 0
    if running_down and APART < ratio < IRRECONCILABLE:
        return [TAIL_MISSING(ratio=ratio)]
    raise NotApplicable(
        "On the older origins they lead to {ratio:.2f} times the ultimate that payments do. Check both triangles, "
        "and whether payments need a tail.",
        ratio=ratio,
    )
