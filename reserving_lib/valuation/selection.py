"""The actuary's choice for each origin of one triangle."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..config.judgement import Booking
from ..findings import Finding, InputError, NotApplicable, Notice
from ..methods.estimate import Estimate, padded, retime
from ..methods.pattern import Pattern
from ..triangle import Array
from .fits import ratio_pattern, real_pattern
from .line import Line
from .memory import remembered
from .methods import central
from .parts import PARTS

OF_PART = Notice("part", "note", "{part}: {finding}")
PRUDENT = ("no_tail", "nothing_to_develop", "no_experience")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Selected(Estimate):
    entries: tuple[Booking, ...]
    """The entry that decided each origin."""


def default_method(line: Line) -> str:
    return "chain_ladder_inflation" if line.settings.inflation else "chain_ladder"


@remembered
def selected(line: Line) -> Selected:
    """What goes wrong in a part, or is found in it, names the part."""
    if not line.part:
        return _selected(line)
    part = PARTS[line.part]
    try:
        fit = _selected(line)
    except NotApplicable as error:
        raise NotApplicable(OF_PART.template, part=part.title, finding=error.reason) from None
    except InputError as error:
        raise InputError(f"{'.'.join(part.keys)}: {error}") from None
    return replace(fit, findings=tuple(of_part(line, fit.findings)))


def of_part(line: Line, findings: Iterable[Finding]) -> Iterator[Finding]:
    """With the name of the part that they are about. What only understates recoveries needs no one's decision."""
    for finding in findings:
        yield about_part(line.part, finding) if line.part else finding


def about_part(name: str, finding: Finding) -> Finding:
    mild = name == "recoveries" and finding.code in PRUDENT
    named = OF_PART(part=PARTS[name].title, finding=finding)
    values = {"origin": finding.origin, "age": finding.age, **named.values}
    return replace(named, code=finding.code, severity="note" if mild else finding.severity, values=values)


def methods_chosen(line: Line) -> set[str]:
    """Those that decide some origin."""
    return {method for entry in _entries(line) for method in entry.weights}


def judged_pattern(line: Line, key: str) -> Pattern:
    """The pattern through which `factors` or `incurred_factors`, and its tail, reach the booked figure."""
    if key == "incurred_factors":
        return line.incurred_pattern
    if "ratio_to_payments" in (methods := methods_chosen(line)):
        return ratio_pattern(line)
    return real_pattern(line) if "chain_ladder_inflation" in methods else line.pattern


def _entries(line: Line) -> list[Booking]:
    paid = line.paid
    entries = [Booking(method=default_method(line))] * paid.shape[0]
    for entry in line.settings.booked:
        for origin in entry.origins or paid.origins:
            if origin not in paid.origins:
                raise InputError(
                    f"`booked` names origin {origin}, but the origins run from {paid.origins[0]} to {paid.origins[-1]}."
                )
            entries[paid.origins.index(origin)] = entry
    return entries


def _selected(line: Line) -> Selected:
    paid, entries = line.paid, _entries(line)
    fits: dict[str, Estimate] = {method: central(line, method) for entry in entries for method in entry.weights}
    periods = max(line.timing.shape[1], *(fit.payments.shape[1] for fit in fits.values()), 1)
    by_hand = np.array([entry.reserve(latest) for entry, latest in zip(entries, paid.latest, strict=True)])
    payments = retime(by_hand, padded(line.timing, periods))
    for method, fit in fits.items():
        payments += np.array([[entry.weights.get(method, 0.0)] for entry in entries]) * padded(fit.payments, periods)
    for row in np.flatnonzero(~np.isfinite(payments).all(axis=1)):
        raise NotApplicable("The booked methods give no figure for origin {origin}.", origin=paid.origins[row])
    findings = tuple(finding for fit in fits.values() for finding in fit.findings)
    return Selected(triangle=paid, payments=payments, entries=tuple(entries), findings=findings)


def added(payments: Iterable[Array]) -> Array:
    """Payments by origin and future period, however many periods each has."""
    terms = list(payments)
    return np.sum([padded(one, max(term.shape[1] for term in terms)) for one in terms], axis=0)
