"""A line's methods set against each other, against what is booked, and under other tails."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..config.judgement import TailSettings
from ..findings import Finding, NotApplicable, attempt
from ..methods.chain_ladder import chain_ladder
from ..methods.estimate import Estimate
from ..methods.exposure import Exposure
from ..methods.pattern import Tail
from ..triangle import Array, divide, share
from .booking import booked, methods_booked
from .line import Line
from .methods import METHODS, calculated, central, estimate


@dataclass(frozen=True)
class Compared:
    reserve: float
    against_booked: float | None
    """The difference, as a share of the booked reserve."""
    ibnr: float | None
    discounted: float | None


def compared(line: Line, fit: Estimate) -> Compared:
    """With what is booked for claims alone: no method has expenses, recoveries or reserves valued elsewhere."""
    chosen = booked(line)
    ibnr = line.ibnr(chosen.gross if fit is chosen else fit.by_origin)
    reserve = float(chosen.gross.sum())
    return Compared(
        fit.reserve,
        share(fit.reserve - reserve, reserve),
        None if ibnr is None else float(ibnr.sum()),
        attempt(line.present_value, fit),
    )


def compared_methods(line: Line) -> list[str]:
    """One that only repeats another's reserve is left out, unless it is booked."""
    ladder, used = attempt(central, line, "chain_ladder"), methods_booked(line)

    def is_aside(method: str) -> bool:
        entry = METHODS[method]
        if entry.on_request or entry.repeats:
            return True
        fit = None if method == "chain_ladder" or entry.needs else attempt(central, line, method)
        return bool(fit and ladder and abs(fit.reserve - ladder.reserve) <= 1e-7 * abs(ladder.reserve))

    return [method for method in calculated(line) if method in used or not is_aside(method)]


def gap(line: Line, method: str, other: str) -> float:
    """How far the first method's reserve lies above the other's."""
    return central(line, method).reserve - central(line, other).reserve


def ultimate_ratios(line: Line, method: str, other: str) -> Array:
    return divide(central(line, method).ultimate, central(line, other).ultimate)


def ultimate_loss_ratios(line: Line, method: str) -> Array:
    return divide(central(line, method).ultimate, line.premium)


def expected_loss_ratio(line: Line) -> float | None:
    """Over all origins, weighted by premium."""
    return share(estimate(line, "bornhuetter_ferguson", Exposure).prior.sum(), line.premium.sum())


@dataclass(frozen=True)
class UnderTail:
    """The paid chain ladder under one tail."""

    factor: float
    added: float
    """To the reserve without a tail."""
    reserve: float
    standard_error: float | None
    findings: tuple[Finding, ...]


def under_tail(line: Line, tail: TailSettings | None) -> UnderTail:
    variant = line.changed(tail=tail)
    reserve, fit = central(variant, "chain_ladder").reserve, attempt(estimate, variant, "mack")
    return UnderTail(
        variant.pattern.tail.factor,
        reserve - chain_ladder(line.paid, pattern=replace(line.changed(tail=None).pattern, tail=Tail())).reserve,
        reserve,
        fit.standard_error if fit else None,
        variant.pattern.tail.findings,
    )


def missing_tail(line: Line) -> float | None:
    """What an exponential tail would add, if that is over a thousandth of the reserve."""
    try:
        added = under_tail(line, TailSettings(method="exponential")).added
    except NotApplicable:
        return None
    return added if added > 0.001 * abs(central(line, "chain_ladder").reserve) else None
