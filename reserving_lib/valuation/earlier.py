"""Judgement on an earlier state of the data, which lacks some of the cells that it speaks of."""

from __future__ import annotations

import re

import numpy as np

from ..config.judgement import Exclusion, Factors, Selection
from ..config.schema import LineSettings
from ..data.claims import Claims
from ..findings import Finding, InputError, Notice, attempt
from ..methods.factors import fit_pattern
from ..triangle import Triangle
from .exclusions import ratios_of

TAIL_CUT = Notice(
    "tail_moved",
    "warning",
    "The data was cut at an earlier date, so the tail of {value:.4f} now begins at {months} months, and has to cover "
    "the later ages too. Claims still grow by {growth:.1%} a year there. Choose a tail for that age.",
)


def applicable(settings: LineSettings, claims: Claims, *, steps: int) -> LineSettings:
    """What can be applied to `claims`, of judgement that was made for `steps` paid steps: none about later cells."""
    triangle, incurred = claims.paid, claims.incurred or claims.paid
    its_steps = steps + incurred.steps - triangle.steps
    booked = []
    for entry in settings.booked:
        origins = entry.origins and tuple(origin for origin in entry.origins if origin in triangle.origins)
        if origins != ():
            booked.append(entry.model_copy(update={"origins": origins}))
    return settings.model_copy(
        update={
            "factors": _pruned(settings.factors, triangle, steps),
            "incurred_factors": settings.incurred_factors and _pruned(settings.incurred_factors, incurred, its_steps),
            "booked": tuple(booked),
        }
    )


def _pruned(factors: Factors, triangle: Triangle, steps: int) -> Factors:
    """Selections that lengthen the pattern are about no cell, so they stay, with no development in any step before
    them that the triangle has yet to reach."""
    reached, select = triangle.steps, factors.select
    if (last := max((one.step for one in select), default=0)) > steps:
        given = {one.step for one in select} | set(factors.benchmark.steps if factors.benchmark else ())
        select += tuple(Selection(step=k, value=1) for k in range(reached + 1, min(last, steps + 1)) if k not in given)
    else:
        select = tuple(one for one in select if one.step <= reached)
    ratios = {one: ratios_of(one, triangle) for one in factors.exclude}
    excluded, last_ones = {pair for pairs in ratios.values() for pair in pairs}, set()
    for step in {step for _origin, step in excluded} - {one.step for one in select}:
        window = [origin for origin, _step in ratios_of(Exclusion.model_construct(step=step), triangle)]
        window = window[-(factors.of_step(step).latest or len(window)) :]
        bases = triangle.values[np.isin(triangle.origins, window), step - 1]
        if all((origin, step) in excluded for origin, base in zip(window, bases, strict=True) if base != 0):
            last_ones.add(step)  # no other ratio existed yet
    exclude: list[Exclusion] = []
    for one, pairs in ratios.items():
        kept = [
            Exclusion(origin=origin, step=step, reason=one.reason) for origin, step in pairs if step not in last_ones
        ]
        exclude += [one] if pairs and len(kept) == len(pairs) else kept
    return factors.model_copy(update={"exclude": tuple(exclude), "select": select})


def at_earlier_date(settings: LineSettings, claims: Claims, uncut: Triangle | None, *, elsewhen: bool) -> LineSettings:
    """`applicable`, for a user's judgement on data that was cut: an origin must be there, or be one of the next."""
    triangle = claims.paid
    named = [origin for entry in settings.booked for origin in entry.origins or ()]
    named += [
        one.origin
        for factors in (settings.factors, settings.incurred_factors)
        if factors
        for one in factors.exclude
        if one.origin
    ]
    last = triangle.origins[-1]
    for origin in (origin for origin in named if origin not in triangle.origins):
        here, end = ([int(digits) for digits in re.findall(r"\d+", label)] for label in (origin, last))
        if re.sub(r"\d+", "0", origin) != re.sub(r"\d+", "0", last) or not here > end or here[0] > end[0] + 30:
            raise InputError(
                f"origin {origin} is named, but at this date the origins run from {triangle.origins[0]} to {last}."
            )
    if uncut:
        return applicable(
            settings, claims, steps=triangle.steps + (uncut.last_age - triangle.last_age) // triangle.calendar.step
        )
    # A table's later steps are not known. Selections that go on from its last are taken to lengthen the pattern.
    selected = {
        one.step for factors in (settings.factors, settings.incurred_factors) if factors for one in factors.select
    }
    lengthened = not elsewhen and selected >= set(range(triangle.steps + 1, max(selected, default=0)))
    return applicable(settings, claims, steps=triangle.steps if lengthened else max(selected, default=0))


def tails_cut_short(settings: LineSettings, claims: Claims, uncut: Claims | None, *, elsewhen: bool) -> list[Finding]:
    """For data that was cut. A constant tail was chosen for a later age if the config is of another date
    (`elsewhen`). It seems to have been if it falls short of what `uncut` shows beyond its age or, without that, if it
    is small beside the growth that leads up to it."""
    if max(one.last_step for one in (settings.factors, settings.incurred_factors) if one) > claims.paid.steps:
        return []  # the tail begins after the last step that was given, wherever the data ends
    findings, later = [], (uncut.paid, uncut.incurred) if uncut else (None, None)
    for tail, triangle, whole in zip(
        (settings.tail, settings.incurred_tail), (claims.paid, claims.incurred), later, strict=True
    ):
        edge_moved = triangle and triangle.latest_months[0] == triangle.months[0]
        if not (tail and tail.value and triangle and edge_moved and (pattern := attempt(fit_pattern, triangle))):
            continue
        growth = float(pattern.factors[-triangle.periods_per_year :].prod()) - 1
        short = growth > max(0.02, 1.5 * (tail.value - 1))
        if whole and (shown := attempt(fit_pattern, whole)):
            ages = whole.calendar.age(range(len(shown.factors)))
            short = bool(shown.factors[ages >= triangle.last_age].prod() > tail.value + 0.002)
        if short or (elsewhen and growth > 0.005):
            findings.append(TAIL_CUT(value=tail.value, months=triangle.last_age, growth=growth))
    return findings
