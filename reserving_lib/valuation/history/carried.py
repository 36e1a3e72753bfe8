"""The last report's judgement, carried to another state of the line's data."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...config.judgement import Booking
from ...data.claims import Claims
from ...findings import attempt
from ...triangle import Array, Triangle, divide
from ..earlier import applicable
from ..judgement import incurred_judgement, tail_age
from ..line import Line
from ..parts import own_settings, part_claims
from .other_ages import factors_at, same_ages, tail_at


def carried(then: Line, line: Line, history: Claims | None = None) -> Line:
    """`line`'s data under the judgement of `then`. Raises `NotApplicable` where a step cannot be found again.

    `history` is that data at the earlier date, if payments have been made since.
    """
    state = _carried(then.claims_only, line, history)
    for name, part in then.parts.items():
        if (own := own_settings(then.settings, name).given) and name in state.parts:
            moved = _carried(part, state.parts[name], history and part_claims(history, name)).settings
            state = state.with_part(name, **{key: getattr(moved, key) for key in own})
    return state


def _carried(then: Line, line: Line, history: Claims | None) -> Line:
    given, before, paid = then.settings, then.paid, line.paid
    earlier = dict(zip(history.paid.origins, history.paid.latest, strict=True)) if history else {}
    paid_since = {key: now - earlier[key] for key, now in zip(paid.origins, paid.latest, strict=True) if key in earlier}
    ratios = given.loss_ratio
    if isinstance(ratios, dict):  # the reserves of the other origins are not used
        ratios = dict.fromkeys(set(paid.origins) - set(before.origins), 0.0) | ratios
    settings = then.changed(
        booked=tuple(_less_paid(entry, before, paid, paid_since) for entry in given.booked),
        loss_ratio=ratios,
        factors=factors_at(given.factors, before, paid),
        incurred_factors=given.incurred_factors
        and factors_at(given.incurred_factors, then.claims.incurred or before, line.claims.incurred or paid),
    ).settings
    tails = {}
    for key, factors in (("tail", lambda one: one.factors), ("incurred_tail", lambda one: incurred_judgement(one)[0])):
        if tail := getattr(given, key):
            tails[key] = tail_at(
                tail, before, paid, tail_age(factors(settings), paid) - tail_age(factors(given), before)
            )
    steps = before.steps if same_ages(before, paid) else paid.steps
    settings = applicable(settings.model_copy(update=tails), line.claims, steps=steps)
    state = replace(line, settings=settings, index=_index(then, line))
    return replace(state, claims=_with_premium(then, state))


def _less_paid(entry: Booking, before: Triangle, after: Triangle, paid_since: dict[str, float]) -> Booking:
    """A manual amount keeps its ultimate until it is used up. Payments beyond it are experience."""
    if not entry.by_hand or not entry.origins:
        return entry
    origin, row = entry.origins[0], before.origins.index(entry.origins[0])
    amount = entry.reserve(before.latest[row])
    if origin in after.origins:  # a running origin's new accidents cost what its others do
        grown = after.happened[after.origins.index(origin)] / before.happened[row]
        amount += (before.latest[row] + amount) * (grown - 1)
    left = amount - paid_since.get(origin, 0.0)
    return entry.model_copy(update={"amount": left if left * amount > 0 else 0.0, "ultimate": None})


def _index(then: Line, line: Line) -> Array | None:
    """Today's prices or, without them, the last report's, continued at the rate that it assumed."""
    if then.index is None or not then.settings.inflation:
        return None
    if line.index is not None and len(line.index) > line.paid.last_diagonal:
        return line.index
    assert then.paid.valuation_date and line.paid.valuation_date
    since = round((line.paid.valuation_date - then.paid.valuation_date).days / 365.25 * 12)
    known = -then.paid.calendar.step * np.arange(len(then.index))[::-1]
    wanted = since - line.paid.calendar.step * np.arange(line.paid.last_diagonal + 1)[::-1]
    future = (1 + then.settings.inflation.future) ** (np.maximum(wanted, 0) / 12)
    return np.exp(np.interp(wanted, known, np.log(then.index))) * future


def _with_premium(then: Line, line: Line) -> Claims:
    """The last report's premium stands in where today's data has none. An origin that neither has is given the
    premium that leaves Cape Cod's loss ratio as it is."""
    paid, claims = line.paid, line.claims
    if then.claims.premium is None or (claims.premium is not None and not np.isnan(claims.premium).any()):
        return claims
    whole = dict(zip(then.paid.origins, then.premium / then.paid.happened, strict=True))
    premium = np.array([whole.get(origin, np.nan) for origin in paid.origins]) * paid.happened
    developed = attempt(lambda: line.pattern.developed_now / paid.happened)
    if developed is None:
        return replace(claims, premium=None)
    given = ~np.isnan(premium)
    loss_ratio = divide(paid.latest[given].sum(), premium[given] @ developed[given], 0.0)
    return replace(claims, premium=np.where(given, premium, divide(paid.latest, developed * loss_ratio, 0.0)))
