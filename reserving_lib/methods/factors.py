"""From link ratios to a pattern: which ratios count, and how they are averaged."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ..findings import Finding, InputError, NotApplicable, Notice
from ..triangle import Array, Mask, Triangle, divide
from .interpolation import CURVES, Interpolation
from .pattern import ROUNDING, Pattern, Tail, ratio_weights
from .sigma import LastSigma, completed

EXPONENTS: dict[str, int] = {"simple": 0, "volume": 1, "regression": 2}

NO_BASE = Notice(
    "no_base",
    "note",
    "{count:One link ratio starts from zero or a negative amount, at|# link ratios start from zero or a negative "
    "amount, the first at} origin {origin}, age {age}. {count:It stays|They stay} out of the estimate of spread.",
)
NO_BASE_IN_AVERAGE = Notice(
    "no_base_in_average",
    "warning",
    "Development from a zero amount has no link ratio, so this average leaves it out {count:at|in # cells, first at} "
    "origin {origin}, age {age}.",
)
NO_EXPERIENCE = Notice(
    "no_experience",
    "warning",
    "Step {step} rests only on origins without claims, so no development is assumed there.{count:| This applies to # "
    "steps in all.} Select a factor if development is expected.",
)
PART_ORIGIN = Notice(
    "part_origin",
    "note",
    "Origin {origin} holds only the later part of its period. Its claims are younger than the others', so its link "
    "ratios stay out of the averages.",
)
PART_ORIGIN_USED = Notice(
    "part_origin_used",
    "warning",
    "Step {step} rests only on origin {origin}, which holds just the later part of its period. Its claims are "
    "younger than the others', so the factor of {factor:.4f} is probably too high. Select one.",
)
INTERPOLATED = Notice(
    "interpolated",
    "note",
    "The last diagonal is short. The factors come from the whole diagonals, and the shares developed are interpolated.",
)
NEWEST_INTERPOLATED = Notice(
    "newest_interpolated",
    "warning",
    "Origin {origin} is younger than the triangle's first age, where no interpolation is safe: its reserve may be far "
    "out, and its standard error too low. A ledger, or a triangle with shorter ages, would avoid that.",
)


def fit_pattern(
    triangle: Triangle,
    *,
    average: str = "volume",
    latest: int | Sequence[int | None] | None = None,
    exclude: Iterable[tuple[object, int]] = (),
    select: Mapping[int, float] | None = None,
    tail: Tail | float = 1.0,
    last_sigma: LastSigma = "mack",
    interpolation: Interpolation = "linear",
) -> Pattern:
    """Average the link ratios F(i, k) = C(i, k + 1) / C(i, k) of each step.

        f(k)      = Σ C^alpha F / Σ C^alpha            alpha: 0 simple, 1 volume, 2 regression
        sigma²(k) = Σ C^alpha (F − f)² / (n − 1)

    `latest` keeps the last ratios, of all steps or by step; `exclude` holds (origin, step) pairs and `select` maps
    steps to factors, counted from 1. A short last diagonal gives no ratios, and is placed by `interpolation`.
    """
    if interpolation not in ("linear", *CURVES):
        raise InputError(f"The interpolation {interpolation!r} is not one of: linear, {', '.join(CURVES)}.")
    interim = triangle if triangle.calendar.missing else None
    triangle = triangle.earlier(1) if interim else triangle
    if average not in EXPONENTS:
        raise InputError(f"The average {average!r} is not one of: {', '.join(EXPONENTS)}.")
    exponent, select = EXPONENTS[average], select or {}
    used = _used(triangle, latest, exclude, select)
    base, following = (np.where(used, part, 0.0) for part in (triangle.values[:, :-1], triangle.values[:, 1:]))
    weights = ratio_weights(triangle, used, exponent)
    numerator = following if exponent == 1 else weights * divide(following, base, 0.0)
    volume = weights.sum(axis=0)
    volume[np.abs(volume) <= ROUNDING * np.abs(weights).sum(axis=0)] = 0
    averages = divide(numerator.sum(axis=0), volume)
    averages[np.abs(averages - 1) < ROUNDING] = 1.0

    findings = [*_on_the_calendar(triangle, interim, used, averages, select)]
    if (baseless := used & (base <= 0) & ((base != 0) | (following != 0))).any():
        findings.append(NO_BASE(**triangle.first(baseless)))
    if exponent != 1 and (dropped := baseless & (base == 0)).any():
        findings.append(NO_BASE_IN_AVERAGE(**triangle.first(dropped)))

    factors, selected = averages.copy(), np.isin(np.arange(1, len(averages) + 1), list(select))
    for step, value in select.items():
        factors[step - 1] = value
    undefined = np.isnan(factors)
    idle = undefined & used.any(axis=0) & ~following.any(axis=0) & ~base.any(axis=0)
    unreached = _unreached(triangle, undefined & ~idle)
    if (assumed := np.flatnonzero(idle & (np.arange(len(idle)) >= unreached))).size:
        findings.append(NO_EXPERIENCE(step=int(assumed[0]) + 1, count=assumed.size))
    factors[undefined] = np.where(idle, _new_accidents(triangle), 1.0)[undefined]

    sigma = _sigma(triangle, used & (base > 0), averages, exponent)
    sigma, carried = completed(sigma, last_sigma)
    pattern = Pattern(
        triangle,
        used,
        exponent,
        averages,
        factors,
        selected,
        unreached,
        last_sigma,
        sigma,
        Tail(),
        (*findings, *carried),
        interim,
        interpolation,
        first_window=next(iter(np.ravel(np.array(latest, object))), None),
    )
    return pattern.with_tail(tail if isinstance(tail, Tail) else Tail(tail))


def _on_the_calendar(
    triangle: Triangle, interim: Triangle | None, used: Mask, averages: Array, select: Mapping[int, float]
) -> Iterator[Finding]:
    for row in np.flatnonzero(triangle.part_origins):
        yield PART_ORIGIN(origin=triangle.origins[row])
        steps = [k for k in np.flatnonzero(used[row]).tolist() if k + 1 not in select]
        if (factor := float(averages[steps].prod())) > 1.005:
            yield PART_ORIGIN_USED(origin=triangle.origins[row], step=steps[0] + 1, factor=factor)
    if interim:
        yield INTERPOLATED()
        if interim.happened[-1] < 1:
            yield NEWEST_INTERPOLATED(origin=interim.origins[-1])


def pattern_for(triangle: Triangle, pattern: Pattern | None, *, interim: bool = False) -> Pattern:
    """The pattern that a caller gave for `triangle`, or the plain volume-weighted one.

    `interim` says that the calling method can project a short last diagonal.
    """
    if not interim:
        triangle.require_whole_diagonals()
    if pattern is None:
        return fit_pattern(triangle)
    fitted = pattern.projected
    alike = fitted.calendar == triangle.calendar and np.array_equal(fitted.happened, triangle.happened)
    if not (alike and np.array_equal(fitted.values, triangle.values, equal_nan=True)):
        raise InputError("The pattern was fitted to another triangle. Fit it to this one with fit_pattern.")
    return pattern


def volume_sigma(pattern: Pattern) -> Array:
    """Sigma for a variance proportional to the amount, whichever average gave the factors."""
    if pattern.exponent == 1:
        return pattern.sigma
    return completed(_sigma(pattern.triangle, pattern.measured, pattern.averages, 1), pattern.last_sigma)[0]


def _used(
    triangle: Triangle,
    latest: int | Sequence[int | None] | None,
    exclude: Iterable[tuple[object, int]],
    select: Mapping[int, float],
) -> Mask:
    pairs = triangle.known[:, :-1] & triangle.known[:, 1:]
    used, steps = pairs.copy(), pairs.shape[1]
    windows = np.array(latest, float)  # NaN is no limit
    if (windows < 1).any():
        raise InputError(f"An average needs at least one link ratio, but latest is {latest}.")
    used &= ~(np.cumsum(pairs[::-1], axis=0)[::-1] > windows)
    for step, value in select.items():
        if not 1 <= step <= steps:
            raise InputError(f"A factor is selected for step {step}, but the triangle has steps 1 to {steps}.")
        if not 0 < value < np.inf:
            raise InputError(f"The factor selected for step {step} must be a positive number; {value} is not.")
    has_ratio = triangle.values[:, :-1] != 0
    before = (used & has_ratio).any(axis=0)
    for origin, step in exclude:
        if str(origin) not in triangle.origins:
            raise InputError(
                f"Origin {origin} is excluded, but the origins run from {triangle.origins[0]} to "
                f"{triangle.origins[-1]}."
            )
        row = triangle.origins.index(str(origin))
        if not (1 <= step <= steps and pairs[row, step - 1]):
            raise InputError(f"Step {step} of origin {origin} is excluded, but that origin has no such link ratio.")
        used[row, step - 1] = False
    for k in np.flatnonzero(before & ~(used & has_ratio).any(axis=0)):
        if k + 1 not in select:
            raise InputError(
                f"The exclusions leave step {k + 1} with no link ratio. Keep one, or select a factor for that step."
            )
    part = triangle.part_origins
    used[part] &= ~(used & has_ratio)[~part].any(axis=0)  # it serves only where no whole origin does
    return used


def _new_accidents(triangle: Triangle) -> Array:
    """By step: the factor at which a running origin's accidents so far do not develop, and it only gains others."""
    calendar, share = triangle.calendar, triangle.happened[-1]
    if share == 1:
        return np.ones(triangle.steps)
    happened = np.interp(calendar.age(range(triangle.steps + 1)), [triangle.months[-1], calendar.origin], [share, 1.0])
    return happened[1:] / happened[:-1]


def _unreached(triangle: Triangle, blind: Mask) -> int:
    """A step with no factor is harmless only if every origin that has yet to cross it stands at zero."""
    for k in np.flatnonzero(blind):
        for row in np.flatnonzero((triangle.ages <= k) & (triangle.latest != 0)):
            raise NotApplicable(
                "Step {step} has no factor, because the amounts it starts from are unknown or add up to zero, "
                "and origin {origin} needs one. Select a factor for that step.",
                step=int(k) + 1,
                origin=triangle.origins[row],
            )
    from_nothing = np.flatnonzero(blind & (triangle.known[:, :-1] & triangle.known[:, 1:]).any(axis=0))
    return int(from_nothing[-1]) + 1 if from_nothing.size else 0


def _sigma(triangle: Triangle, measured: Mask, averages: Array, exponent: int) -> Array:
    deviations = np.where(measured, triangle.link_ratios - averages, 0.0)
    deviations[np.abs(deviations) < ROUNDING] = 0.0
    squares = (ratio_weights(triangle, measured, exponent) * deviations**2).sum(axis=0)
    return np.sqrt(divide(squares, np.maximum(measured.sum(axis=0) - 1, 0)))
