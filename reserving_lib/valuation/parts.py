"""A line is a sum of signed parts. Each is valued as a line is, on its own triangles and under its own judgement."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..config.parts import PartSettings, Recoveries
from ..config.schema import LineSettings
from ..data.claims import Claims
from ..findings import InputError, Term, attempt
from ..methods.chain_ladder import chain_ladder
from ..triangle import divide
from .earlier import applicable


@dataclass(frozen=True)
class Part:
    title: Term
    sign: int
    keys: tuple[str, ...]
    """Where its judgement stands, under the line's key in the config."""


PARTS = {
    "capped": Part(Term("Capped claims"), 1, ("large_claims", "capped")),
    "excess": Part(Term("Excess of large claims"), 1, ("large_claims", "excess")),
    "recoveries": Part(Term("Recoveries"), -1, ("recoveries",)),
}
WHOLE_LINE = {
    key: LineSettings.model_fields[key].default
    for key in (
        *("floor_ibnr", "expenses", "margin", "reinsurance", "last_reserves"),
        *("large_claims", "recoveries", "other_reserves", "ledger_balance"),
    )
}
"""What applies once, to the sum of the parts."""
Change = Callable[[Claims, LineSettings], LineSettings]


def part_names(claims: Claims, settings: LineSettings) -> list[str]:
    split = list(claims.parts) if settings.large_claims else []
    return [*split, "recoveries"] if "recovered" in claims.measures else split


def part_claims(claims: Claims, name: str) -> Claims:
    if name == "recoveries":
        return Claims(claims.measures["recovered"], premium=claims.premium)
    part = claims.parts[name]  # every claim has a capped part, so the line's counts are its counts
    counts = claims.counts if name == "capped" else {}
    return replace(part, premium=claims.premium, measures={**counts, **part.measures})


def own_settings(settings: LineSettings, name: str) -> PartSettings:
    """What the config says of the part itself."""
    if name == "recoveries":
        return settings.recoveries or Recoveries()
    return getattr(settings.large_claims, name) if settings.large_claims else PartSettings()


def judgement_by_place(settings: LineSettings) -> dict[tuple[str, ...], LineSettings]:
    """The line's judgement and each part's own, by where it stands under the line's key in the config."""
    own = {part.keys: own_settings(settings, name).given for name, part in PARTS.items()}
    return {(): settings} | {keys: LineSettings().model_copy(update=given) for keys, given in own.items() if given}


def with_own(settings: LineSettings, name: str, judgement: Mapping[str, object]) -> LineSettings:
    own = own_settings(settings, name).model_copy(update=dict(judgement))
    if name == "recoveries":
        return settings.model_copy(update={"recoveries": own})
    assert settings.large_claims
    return settings.model_copy(update={"large_claims": settings.large_claims.model_copy(update={name: own})})


def rejudged(claims: Claims, settings: LineSettings, change: Change) -> LineSettings:
    """With the same change made to the line's judgement, and to what each part has of its own."""
    for name in part_names(claims, settings):
        if own := own_settings(settings, name).given:
            changed = change(part_claims(claims, name), LineSettings().model_copy(update=own))
            settings = with_own(settings, name, {key: getattr(changed, key) for key in own})
    return change(claims, settings)


def part_settings(claims: Claims, settings: LineSettings, name: str) -> LineSettings:
    """A part of the claims has the line's judgement wherever it has none of its own. Recoveries have only theirs."""
    own = own_settings(settings, name).given
    if name == "recoveries":
        return LineSettings(name=settings.name).model_copy(update=own)
    if "booked" not in own and any(entry.by_hand for entry in settings.booked):
        raise InputError(
            "`booked` has a manual amount or ultimate, but the line is booked part by part. Move it under "
            "`large_claims.capped` or `large_claims.excess`."
        )
    part = claims.parts[name]
    inherited = applicable(settings, part, steps=part.paid.steps)
    ratio = {} if "loss_ratio" in own else {"loss_ratio": _loss_ratio(claims, settings, name)}
    return inherited.model_copy(update=WHOLE_LINE | {"booked": settings.booked} | ratio | own)


def _loss_ratio(claims: Claims, settings: LineSettings, name: str) -> dict[str, float] | None:
    """The parts' loss ratios add up to the line's: what the other's leaves, or else each part's share of the claims."""
    if settings.loss_ratio is None:
        return None
    whole = _by_origin(settings.loss_ratio, claims)
    (other,) = set(claims.parts) - {name}
    taken, share = _by_origin(own_settings(settings, other).loss_ratio, claims), _share(claims, name)
    for origin in (origin for origin in whole if taken.get(origin, 0.0) > whole[origin]):
        raise InputError(f"`large_claims.{other}.loss_ratio` is above the whole line's for origin {origin}. Lower it.")
    return {origin: ratio - taken[origin] if origin in taken else ratio * share for origin, ratio in whole.items()}


def _by_origin(given: float | dict[str, float] | None, claims: Claims) -> dict[str, float]:
    return given if isinstance(given, dict) else {} if given is None else dict.fromkeys(claims.paid.origins, given)


def _share(claims: Claims, name: str) -> float:
    """Of the plain chain ladder's ultimate, on incurred claims where there are any."""
    triangles = {key: part.incurred or part.paid for key, part in claims.parts.items()}
    sizes = {
        key: float((fit.ultimate if (fit := attempt(chain_ladder, triangle)) else triangle.latest).sum())
        for key, triangle in triangles.items()
    }
    return float(np.clip(divide(sizes[name], sum(sizes.values()), float(name == "capped")), 0, 1))
