"""Turns the factors and tail of a config into a development pattern."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from ..config.judgement import Exclusion, Factors, TailSettings
from ..config.schema import LineSettings
from ..data.claims import Claims
from ..findings import InputError, NotApplicable, Notice
from ..methods.averages import averaged, high_and_low
from ..methods.factors import EXPONENTS, fit_pattern
from ..methods.pattern import Pattern, Tail
from ..methods.tails import Curve, after, constant_tail, curve_factors, curve_tail, sherman_boor
from ..triangle import Triangle
from .exclusions import ratios_of

EXCLUDED = Notice("excluded", "note", "The link ratio of origin {origin} at step {step} is excluded. {reason}")
ORIGIN_EXCLUDED = Notice("excluded", "note", "The link ratios of origin {origin} are excluded. {reason}")
PERIOD_EXCLUDED = Notice("excluded", "note", "The link ratios that end in {calendar} are excluded. {reason}")
SELECTED = Notice("selected", "note", "The factor of step {step} is selected as {value:.4f}. {reason}")
UNUSUAL = Notice(
    "unusual_factor",
    "warning",
    "The selected factor or tail of {value:.4f} is far from what the data shows. Confirm that it is meant.",
)
NO_TAIL = Notice(
    "no_tail",
    "warning",
    "Payments still grow by {growth:.1%} a year at the end of the triangle, but nothing is reserved beyond it. "
    "Each 1% of tail would add {amount:money}. Decide whether a tail is needed.",
)


def incurred_judgement(settings: LineSettings) -> tuple[Factors, TailSettings | None]:
    """Incurred shares the paid triangle's kind of average, but not its exclusions, selections or tail.

    Those describe one triangle. The exception is the Sherman-Boor tail, which gives both from the same case reserve.
    """
    factors = settings.incurred_factors or settings.factors.model_copy(
        update=dict.fromkeys(("exclude", "select", "steps"), ()) | {"benchmark": None}
    )
    shared = settings.tail if settings.tail and settings.tail.method == "sherman_boor" else None
    return factors, settings.incurred_tail or shared


def factors_by_key(settings: LineSettings) -> dict[str, Factors]:
    """Those in force on each triangle."""
    return {"factors": settings.factors, "incurred_factors": incurred_judgement(settings)[0]}


def selected_pattern(claims: Claims, triangle: Triangle, factors: Factors, tail: TailSettings | None) -> Pattern:
    """Each of these overrides the one before: the averages, the benchmark, a curve, and the selections."""
    steps, given = triangle.steps, _given(factors, triangle.steps)
    pattern = fit_pattern(
        triangle,
        average=factors.average if factors.average in EXPONENTS else "volume",
        latest=[factors.of_step(step).latest for step in range(1, steps + 1)],
        exclude=[pair for one in factors.exclude for pair in _excluded(one, triangle)],
        select={step: value for step, value in given.items() if step <= steps},
        last_sigma=factors.last_sigma,
        interpolation=factors.interpolation,
    )
    beyond = np.array([given[step] for step in range(steps + 1, factors.last_step + 1)])
    pattern = replace(_averaged(pattern, factors), beyond=beyond)
    last_year = float(np.append(pattern.factors, beyond)[-triangle.periods_per_year :].prod())
    findings = [
        (PERIOD_EXCLUDED if one.calendar else EXCLUDED if one.step else ORIGIN_EXCLUDED)(
            **one.model_dump(exclude_none=True)
        )
        for one in factors.exclude
    ]
    findings += [SELECTED(**dict(one)) for one in factors.select]
    shown = np.append(pattern.averages, np.full(len(beyond), pattern.averages[-1] if steps else np.nan))
    chosen = [(value, shown[step - 1]) for step, value in given.items()]
    chosen += [(tail.value, last_year)] if tail and tail.value else []
    findings += [UNUSUAL(value=value) for value, seen in chosen if value < 0.8 * min(seen, 1) or value > 1.8 * seen]
    pattern = replace(pattern, findings=(*findings, *pattern.findings))
    if not tail:
        pattern = pattern.with_tail(after(beyond, Tail()))
        if triangle is claims.paid and last_year > 1.005:
            amount = 0.01 * float(pattern.project()[:, -1].sum()) * pattern.tail.factor
            pattern = replace(pattern, findings=(*pattern.findings, NO_TAIL(growth=last_year - 1, amount=amount)))
        return pattern
    last = _tail(claims, pattern, tail)
    if tail.replace_from:
        pattern = _on_curve(pattern, tail, {one.step for one in factors.select})
    last = replace(after(pattern.beyond, last), sigma=tail.sigma, standard_error=tail.standard_error)
    return pattern.with_tail(replace(last, timed=tail.is_curve or bool(tail.periods and tail.value)))


def tail_age(factors: Factors, triangle: Triangle) -> int:
    """In months: where the tail of the config begins."""
    return int(triangle.calendar.age(max(triangle.steps, factors.last_step)))


def _given(factors: Factors, steps: int) -> dict[int, float]:
    """The factors of the benchmark and of the selections, by step."""
    given = (factors.benchmark.steps if factors.benchmark else {}) | {one.step: one.value for one in factors.select}
    for step in range(steps + 1, factors.last_step):
        if step not in given:
            raise InputError(
                f"A factor is selected for step {factors.last_step}, but the triangle has steps 1 to {steps}, and step "
                f"{step} has none. To lengthen the pattern, give each further step a factor."
            )
    return given


def _excluded(one: Exclusion, triangle: Triangle) -> list[tuple[str, int]]:
    if one.origin and one.step:
        return [(one.origin, one.step)]
    if not (ratios := ratios_of(one, triangle)):
        which = f"of origin {one.origin}" if one.origin else f"that end in {one.calendar}"
        raise InputError(
            f"The link ratios {which} are excluded, but there are none. The origins run from {triangle.origins[0]} to "
            f"{triangle.origins[-1]}."
        )
    return ratios


def _averaged(pattern: Pattern, factors: Factors) -> Pattern:
    """With each step's own average, and the benchmark's weight. Like a selection, they leave the spread alone."""
    chosen, dropped = pattern.factors.copy(), np.zeros_like(pattern.used)
    benchmark = factors.benchmark.steps if factors.benchmark else {}
    for k in sorted(set(range(len(chosen))) - {one.step - 1 for one in factors.select}):
        own, value = factors.of_step(k + 1), pattern.averages[k]
        if own.drop_high_low:
            dropped[:, k] = high_and_low(pattern, k)
        if dropped[:, k].any() or EXPONENTS.get(own.average) != pattern.exponent:
            value = averaged(pattern, k, pattern.used[:, k] & ~dropped[:, k], own.average)
        if factors.benchmark and k + 1 in benchmark:
            value += factors.benchmark.weight * (benchmark[k + 1] - value)
        chosen[k] = chosen[k] if np.isnan(value) else value
    return replace(pattern, factors=chosen, selected=pattern.selected | (chosen != pattern.factors), dropped=dropped)


def _on_curve(pattern: Pattern, tail: TailSettings, selected: set[int]) -> Pattern:
    factors, count = np.append(pattern.factors, pattern.beyond), len(pattern.factors)
    replaced = np.array(
        [step >= (tail.replace_from or 0) and step not in selected for step in range(1, len(factors) + 1)]
    )
    curve = curve_factors(pattern.for_curve, cast(Curve, tail.method), from_step=tail.from_step)
    factors = np.where(replaced, curve, factors)
    return replace(
        pattern, factors=factors[:count], beyond=factors[count:], selected=pattern.selected | replaced[:count]
    )


def _tail(claims: Claims, pattern: Pattern, tail: TailSettings) -> Tail:
    year = pattern.triangle.periods_per_year
    if tail.method == "constant":
        return constant_tail(tail.value or 1.0, periods=tail.periods or year)
    if tail.method != "sherman_boor":
        return curve_tail(pattern, tail.method, periods=tail.periods or 100, from_step=tail.from_step)
    if not claims.incurred:
        raise InputError("a Sherman-Boor tail needs an incurred triangle. Add `incurred`, or choose another tail.")
    if pattern.beyond.size:
        raise NotApplicable("This tail begins at the data's last age, so the pattern cannot be lengthened too.")
    on_incurred = pattern.projected is claims.incurred
    claims = claims.earlier(1) if pattern.interim else claims
    assert claims.incurred
    _, of_paid, of_incurred = sherman_boor(claims.paid, claims.incurred, steps=tail.steps)
    if min(of_paid, of_incurred) <= 0:
        raise NotApplicable("This tail needs positive amounts, and case reserves that fall at late ages.")
    oldest = int(pattern.triangle.ages.argmax())  # the same amount, also on payments restated for inflation
    of_paid = 1 + (of_paid - 1) * claims.paid.latest[oldest] / pattern.triangle.latest[oldest]
    return constant_tail(of_incurred if on_incurred else of_paid, periods=tail.periods or year)


def named_origins(settings: LineSettings, triangle: Triangle) -> LineSettings:
    """With the origins that each `latest` booking means at this date."""
    booked = (
        entry.model_copy(update={"origins": triangle.origins[-entry.latest :], "latest": None})
        if entry.latest
        else entry
        for entry in settings.booked
    )
    return settings.model_copy(update={"booked": tuple(booked)})
