"""From gross to net of reinsurance: first an excess of loss, or the user's net triangles, and then a quota share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..data.claims import Claims
from ..findings import Finding, InputError, NotApplicable, Notice, attempt
from ..triangle import Array, Triangle, divide
from .booking import booked, claims_parts, floored, gross, recoveries_part
from .judgement import factors_by_key
from .line import Line
from .memory import remembered
from .methods import central
from .provision import Provision, retained_of
from .selection import added, judged_pattern, selected

NET_ABOVE_GROSS = Notice(
    "net_reserve_above_gross",
    "warning",
    "The reserve net of reinsurance is {amount:money} above the gross one, as if the reinsurers were to be repaid. "
    "The net triangles are probably too thin for the methods that are booked.",
)


def doubts_on_net(line: Line) -> Iterator[Finding]:
    """A negative share for the reinsurers."""
    kept = attempt(net, line) if line.net_claims else None
    if kept and (amount := kept.reserve - booked(line).reserve) > 1e-3 * abs(booked(line).reserve):
        yield NET_ABOVE_GROSS(amount=amount)


def retained(line: Line) -> Array:
    """The share of each origin that a quota share leaves with the insurer."""
    given = line.settings.reinsurance
    return 1 - line.per_origin("quota_share", 0.0 if not given or given.quota_share is None else given.quota_share)


def net_paid(line: Line) -> Triangle:
    """After recoveries too."""
    paid = (line.net_claims or line.claims).after_recoveries.paid
    return paid.with_values(paid.values * retained(line)[:, None])


def is_ceded(line: Line) -> bool:
    return bool(line.settings.reinsurance) or any(one.ceded for one in line.settings.other_reserves)


@remembered
def net(line: Line) -> Provision:
    """The booked reserve less the reinsurers' share of its claims. Expenses stay with the insurer."""
    if not is_ceded(line):
        raise NotApplicable("No reinsurance was given.")
    fit = booked(line)
    claims = _on_own_terms(line) if line.net_claims else fit.claims_payments
    payments = added([claims * retained(line)[:, None], fit.payments - fit.claims_payments])
    return Provision(triangle=net_paid(line), payments=payments, others=tuple(map(retained_of, fit.others)))


def after_reinsurance(line: Line) -> Provision:
    return net(line) if is_ceded(line) else booked(line)


def _on_own_terms(line: Line) -> Array:
    """Where an excess of loss changes, each origin is projected on all the claims as its own terms would leave them."""
    assert line.net_claims
    origins, restated = line.paid.origins, line.net_claims.restated
    # A young line has lost its first origins, and the last terms to begin among those are its first.
    starts = {origins.index(origin) if origin in origins else 0: one for origin, one in restated.items()}
    payments = np.zeros((len(origins), 1))
    for start, claims in (starts or {0: line.net_claims}).items():
        counted = replace(claims, measures={**claims.measures, **line.claims.counts})
        since = np.arange(len(origins))[:, None] >= start
        payments = added([payments * ~since, _net_claims(line, counted) * since])
    return payments


def _net_claims(line: Line, net_claims: Claims) -> Array:
    """Each part's judgement, on its net triangles. What those do not show apart shrinks as the ultimate does."""
    if line.settings.floor_ibnr and line.claims.incurred and not net_claims.incurred:
        raise NotApplicable("The floor on IBNR needs net case reserves.")
    bare = replace(line, claims=replace(net_claims, premium=line.claims.premium))
    if len(claims_parts(bare)) == len(claims_parts(line)) and not _hides_excess(line, bare):
        terms = [_selected(*pair) for pair in zip(claims_parts(line), claims_parts(bare), strict=True)]
    else:
        whole = line.changed(large_claims=None)
        apart = added([*(selected(part).payments for part in claims_parts(line)), -selected(whole).payments])
        terms = [_selected(whole, bare), apart * _kept(whole, bare)[:, None]]
    claims = floored(bare, added(terms), [])
    if not (recoveries := recoveries_part(line)):
        return claims.payments
    if kept := bare.parts.get("recoveries"):
        return added([claims.payments, -_selected(recoveries, replace(kept, whole=claims))])
    shares = divide(claims.ultimate, gross(line).ultimate, 1.0)
    return added([claims.payments, -selected(recoveries).payments * shares[:, None]])


def _hides_excess(line: Line, bare: Line) -> bool:
    """Whether a layer has taken all of an origin's excess so far, at an age after which an older origin's passed the
    layer's top. The net excess then has nothing to develop from."""
    if "excess" not in bare.parts:
        return False
    whole, kept = line.parts["excess"].claims, bare.parts["excess"].claims
    return any(
        ((before.values > 0) & (after.values == 0))[after.latest > 0].any(axis=0)[after.ages[waiting]].any()
        for before, after in ((whole.paid, kept.paid), (whole.incurred, kept.incurred))
        if before and after and (waiting := (before.latest > 0) & (after.latest == 0)).any()
    )


def _selected(line: Line, bare: Line) -> Array:
    """The gross judgement on the net triangles. Premium and manual amounts shrink in step with the ultimate."""
    if _has_claims(line) and not _has_claims(bare):  # all is ceded, and no curve or method could be fitted
        return np.zeros((line.paid.shape[0], 1))
    if (treaty := (line.owner or line).settings.reinsurance) and treaty.excess_of_loss:
        bare = _with_net_selections(line, bare)
    if line.claims.premium is None and not any(entry.by_hand for entry in line.settings.booked):
        return selected(bare).payments
    ratios = _kept(line, bare)
    by_origin = dict(zip(line.paid.origins, ratios * selected(line).by_origin, strict=True))
    entries = tuple(
        entry.model_copy(update={"amount": by_origin[entry.origins[0]], "ultimate": None})
        if entry.by_hand and entry.origins
        else entry
        for entry in line.settings.booked
    )
    premium = None if line.claims.premium is None else line.claims.premium * ratios
    scaled = replace(bare, claims=replace(bare.claims, premium=premium))
    return selected(scaled.changed(booked=entries, loss_ratio=line.settings.loss_ratio)).payments


def _has_claims(line: Line) -> bool:
    return any(np.nan_to_num(one.values).any() for one in (line.paid, line.claims.incurred) if one)


def _with_net_selections(line: Line, bare: Line) -> Line:
    """A factor s was selected in place of the gross g, so it moves the net n in proportion, and no further than to s:

    net factor = the median of n, n × s / g and s
    """
    changes = {}
    for key, given in factors_by_key(bare.settings).items():
        select = []
        for one in given.select:
            whole, kept = (_replaced(of, key, one.step) for of in (line, bare))
            value = np.median([kept, kept * one.value / whole, one.value]) if whole and kept else one.value
            select.append(one.model_copy(update={"value": float(value)}))
        if select:
            changes[key] = given.model_copy(update={"select": tuple(select)})
    return bare.changed(**changes) if changes else bare


def _replaced(line: Line, key: str, step: int) -> float | None:
    """The factor that the step would have without its selection, if it would have a positive one."""
    given = factors_by_key(line.settings)[key]
    others = given.model_copy(update={"select": tuple(one for one in given.select if one.step != step)})
    try:
        pattern = judged_pattern(line.changed(**{key: others}), key)
    except (InputError, NotApplicable):
        return None
    factors = pattern.factors
    return float(factors[step - 1]) if pattern.unreached < step <= len(factors) and factors[step - 1] > 0 else None


def _kept(line: Line, bare: Line) -> Array:
    """By origin: net as a share of gross, in the chain ladder's ultimate or else in what has been paid."""
    fits = attempt(central, bare, "chain_ladder"), attempt(central, line, "chain_ladder")
    net, whole = (fits[0].ultimate, fits[1].ultimate) if fits[0] and fits[1] else (bare.paid.latest, line.paid.latest)
    overall = (net.sum(), whole.sum()) if line.part else (bare.paid.latest.sum(), line.paid.latest.sum())
    return np.where(whole == 0, divide(*overall, 1.0), divide(net, whole))


def ceded(line: Line) -> Array:
    """The reinsurers' share of each origin's reserve."""
    return booked(line).by_origin - net(line).by_origin
