"""Findings on the judgement itself: choices that are valid, and probably do not do what was meant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..findings import Finding, Notice, Term, attempt
from .booking import booked, booked_or_none, claims_parts, judged, methods_booked, unaided
from .exclusions import ratios_of
from .fits import real_pattern
from .history.link import Link
from .judgement import factors_by_key, incurred_judgement, tail_age
from .line import Line
from .methods import METHODS, central
from .parts import PARTS, own_settings
from .provision import amount_of
from .selection import judged_pattern, methods_chosen, of_part, selected

OUTSIDE_METHODS = Notice(
    "booked_outside_methods",
    "warning",
    "The reserve chosen, {chosen:money}, lies outside what the methods give; the nearest of them gives "
    "{nearest:money}. Its range, and the chance that it is enough, take the chosen figure to be right.",
)
BELOW_PAID = Notice(
    "ultimate_below_paid",
    "warning",
    "The ultimate booked for origin {origin} is {amount:money} below what it has paid, so its reserve is negative.",
)
NEWEST_UNBOOKED = Notice(
    "newest_origin_unbooked",
    "warning",
    "Origin {origin} is in no booking and falls to the chain ladder, though the older {older} is booked on another "
    "method. Add it to that booking, or book the newest origins with latest.",
)
OLDER_THAN_TAIL = Notice(
    "older_than_tail",
    "warning",
    "Origins up to {origin} are older than the triangle's last age, but are given the whole tail, {amount:money} in "
    "all. Some or all of that may have been paid already. Give their later ages, or book them by hand.",
)
TAIL_UNCHANGED = Notice(
    "tail_moved",
    "warning",
    "The tail of {value:.4f} is the last report's, but it now begins at {now} months, where it began at {then}. "
    "Choose a tail for that age.",
)
STEPS_MOVED = Notice(
    "steps_moved",
    "warning",
    "The judgement on step {step} is the last report's, but that step now leads from {now} months, where it led from "
    "{then}. Review all the selections and exclusions.",
)
AMOUNT_UNCHANGED = Notice(
    "amount_unchanged",
    "warning",
    "The manual amount of {amount:money} for origin {origin}, and its reason, are the last report's, though "
    "{paid:money} has been paid since. Review it.",
)
OTHER_UNCHANGED = Notice(
    "amount_unchanged",
    "warning",
    "{name}: the reserve of {amount:money}, and its reason, are the last report's. Give its value at this date.",
)
NOMINAL_SELECTION = Notice(
    "selection_includes_inflation",
    "warning",
    "With explicit inflation, the factor {value:.4f} selected for step {step} replaces the restated {real:.4f}. It is "
    "nearer to the unrestated {nominal:.4f}, so inflation may be counted twice.",
)
NOT_EXCLUDED = Notice(
    "not_inherited",
    "warning",
    "The line's exclusion of origin {origin} at step {step} is not applied, since it would leave the step with no "
    "link ratio. Select a factor for that step of this part.",
)
NOT_INHERITED = Notice(
    "not_inherited", "note", "The line's judgement on step {step} is not applied, since this part has its own {key}."
)
SHRINKS = Notice(
    "running_origin_shrinks",
    "warning",
    "Only {share:.0%} of origin {origin} has happened, so its factor to ultimate of {factor:.4f} has the claims so far "
    "fall by {fall:.0%}. Select factors that also cover the accidents yet to happen.",
)
INCURRED = Term("Incurred")


def outside_methods(line: Line) -> Iterator[Finding]:
    """Methods chosen origin by origin may add up to a little beyond any one of them; manual amounts get less room."""
    methods = {method for method, entry in METHODS.items() if entry.back_test} | set(methods_booked(line))
    ways = [[line], claims_parts(line)] if line.settings.large_claims else [[line]]
    fits = [[attempt(central, part, method) for part in parts] for parts in ways for method in methods]
    reserves = [sum(fit.reserve for fit in some if fit) for some in fits if all(some)]
    chosen = float(booked(line).selected.sum())
    if not reserves:
        return
    nearest = float(np.clip(chosen, min(reserves), max(reserves)))
    alone = booked_or_none(unaided(line))
    by_hand = (chosen - float(alone.selected.sum())) * (chosen - nearest) > 0 if alone else True
    if abs(chosen - nearest) > (0.05 if by_hand else 0.2) * abs(nearest) + 1e-4 * np.abs(line.paid.latest).sum():
        yield OUTSIDE_METHODS(chosen=chosen, nearest=nearest)


def below_paid(line: Line) -> Iterator[Finding]:
    """An ultimate that was set without regard to the payments, and that they have passed."""
    fit = booked(line)
    for origin, entry, reserve in zip(line.paid.origins, fit.entries, fit.gross, strict=True):
        if reserve < 0 and (entry.ultimate is not None or entry.method == "expected_loss_ratio"):
            yield BELOW_PAID(origin=origin, amount=-float(reserve))


def newest_unbooked(line: Line) -> Iterator[Finding]:
    """Within the last two years, an origin that no entry names follows one that is booked as immature."""
    entries, origins = booked(line).entries, line.paid.origins

    def leans_on_more(row: int) -> bool:
        return any({"premium", "incurred", "reported"} & set(METHODS[one].needs) for one in entries[row].weights)

    named = [row for row, entry in enumerate(entries) if entry.origins]
    recent = named and 0 < len(origins) - 1 - named[-1] <= 2 * line.paid.calendar.origins_per_year
    if recent and leans_on_more(named[-1]) and not leans_on_more(-1):
        yield NEWEST_UNBOOKED(origin=origins[-1], older=origins[named[-1]])


def older_than_tail(line: Line) -> Iterator[Finding]:
    """Only origins whose booked reserve rests on the tail count."""
    paid, fit = line.paid, booked(line)
    older = (paid.months >= paid.last_age + paid.calendar.step) & (paid.latest_months <= paid.last_age)
    plain = older.any() and booked_or_none(line.changed(tail=None, incurred_tail=None))
    if plain and abs(amount := float((fit.selected - plain.selected)[older].sum())) > 0.005 * abs(fit.reserve):
        yield OLDER_THAN_TAIL(origin=paid.origins[np.flatnonzero(older)[-1]], amount=amount)


def nominal_selections(line: Line) -> Iterator[Finding]:
    real = attempt(real_pattern, line)
    if not real or not (nominal := attempt(lambda: line.pattern)):
        return
    for one in (one for one in line.settings.factors.select if one.step <= len(real.factors)):
        restated, shown = real.averages[one.step - 1], nominal.averages[one.step - 1]
        if abs(shown - restated) > 0.001 * restated and abs(one.value - shown) < abs(one.value - restated) / 2:
            yield NOMINAL_SELECTION(step=one.step, value=one.value, real=float(restated), nominal=float(shown))


def shrinking(line: Line) -> Iterator[Finding]:
    """A factor that was selected, or rests on a few large claims, may leave out the rest of a running origin."""
    share, weights = float(line.paid.happened[-1]), selected(line).entries[-1].weights
    if share == 1 or "ratio_to_payments" in weights:
        return
    for key, name in (("factors", "paid"), ("incurred_factors", "incurred")):
        booked_on = any(METHODS[method].projects == name for method in weights)
        if not booked_on or not (pattern := attempt(judged_pattern, line, key)) or pattern.interim:
            continue
        calendar, select = line.paid.calendar, factors_by_key(line.settings)[key].select
        chosen = any(calendar.age(one.step - 1) < calendar.origin for one in select)
        factor, negative = float(pattern.remaining[-1]), selected(line).by_origin[-1] < 0
        if (chosen or line.part == "excess") and negative and factor * share < 0.8:
            found = SHRINKS(share=share, origin=line.paid.origins[-1], factor=factor, fall=1 - factor * share)
            yield replace(found, subject=INCURRED if name == "incurred" else None)


def not_inherited(part: Line) -> Iterator[Finding]:
    """The line's exclusions and selections that a part of its claims goes without, though they would change it."""
    if not part.owner or not part.part or PARTS[part.part].sign < 0:
        return
    own, wanted = own_settings(part.owner.settings, part.part).given, factors_by_key(part.owner.settings)
    projected = {METHODS[method].projects for method in methods_chosen(part)}
    for (key, given), name in zip(factors_by_key(part.settings).items(), ("paid", "incurred"), strict=True):
        if not (triangle := getattr(part.claims, name)):
            continue
        meant, struck = (
            {pair for one in factors.exclude for pair in ratios_of(one, triangle)} for factors in (wanted[key], given)
        )
        chosen, felt = {one.step for one in given.select}, np.diff(triangle.values) != 0
        if key in own:  # beside other ratios, one of 1 counts too
            felt |= triangle.values[:, :-1] != 0
        lost = sorted((step, origin) for origin, step in meant - struck if step not in chosen)
        lost = [(step, origin) for step, origin in lost if felt[triangle.origins.index(origin), step - 1]]
        if key in own:
            steps = {step for step, _origin in lost} | {one.step for one in wanted[key].select} - chosen
            yield from (NOT_INHERITED(step=step, key=key) for step in sorted(steps))
            continue
        for step, origin in lost:
            found = replace(NOT_EXCLUDED(origin=origin, step=step), subject=INCURRED if name == "incurred" else None)
            yield found if name in projected else replace(found, severity="note")


def left_behind(link: Link) -> Iterator[Finding]:
    """Judgement that is the last report's, on data that has moved on. A new reason says that it was reviewed."""
    for before, after in ((one, other) for one in judged(link.then) for other in judged(link.now)):
        if before.part == after.part and (not after.part or after.part == "recoveries" or link.same_split):
            found = _left_behind(replace(link, then=before, now=after) if after.part else link)
            yield from of_part(after, found)
    for other in link.now.settings.other_reserves:
        if other in link.then.settings.other_reserves and amount_of(other):
            yield OTHER_UNCHANGED(name=other.name, amount=amount_of(other))


def _left_behind(link: Link) -> Iterator[Finding]:
    then, now = link.then.paid, link.now.paid
    for row, paid in zip(link.old, link.paid_since, strict=True):
        entry = booked(link.now).entries[row]
        if entry.amount and entry in link.then.settings.booked and abs(paid) > 0.05 * abs(entry.amount):
            yield AMOUNT_UNCHANGED(amount=entry.amount, origin=now.origins[row], paid=float(paid))
    for tail, factors, subject in (("tail", "factors", None), ("incurred_tail", "incurred_factors", INCURRED)):
        found = []
        before, after = getattr(link.then.settings, tail), getattr(link.now.settings, tail)
        same = before and after and (before.value, before.reason) == (after.value, after.reason)
        begun, begins = (
            tail_age(incurred_judgement(one.settings)[0] if subject else one.settings.factors, one.paid)
            for one in (link.then, link.now)
        )
        if same and after.value not in (None, 1) and begun != begins:
            found.append(TAIL_UNCHANGED(value=after.value, then=begun, now=begins))
        before, after = getattr(link.then.settings, factors), getattr(link.now.settings, factors)
        if before and after and not link.same_ages:
            earlier = before.select + before.exclude + before.steps
            steps = [one.step for one in after.select + after.exclude + after.steps if one in earlier and one.step]
            steps += [after.benchmark.from_step] if after.benchmark and after.benchmark == before.benchmark else []
            for step in steps[:1]:
                ages = {"then": int(then.calendar.age(step - 1)), "now": int(now.calendar.age(step - 1))}
                found.append(STEPS_MOVED(step=step, **ages))
        yield from (replace(finding, subject=subject) for finding in found)
