"""A line of the last report, laid beside the same line today."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...data.claims import MEASURES, Claims
from ...dates import whole_months
from ...findings import Finding, InputError, NotApplicable, Notice, Term, about
from ...triangle import Array, Triangle
from ..book import Book
from ..line import Line
from ..memory import remembered
from .previous import previous

RESTATED = Notice(
    "history_restated",
    "warning",
    "{count:One past amount differs from that in the last report, at|# past amounts differ from those in the last "
    "report, the first at} origin {origin}, age {age}. The total at that date changes by {amount:+money}. Establish "
    "why.",
)
PREMIUM_RESTATED = Notice(
    "premium_restated",
    "warning",
    "The premium differs from that in the last report by {amount:+money} for {count:origin|# past origins together, "
    "the first being} {origin}. Establish why.",
)
SAME_DATA = Notice(
    "data_unchanged",
    "serious",
    "The payments to date are exactly those of the last report, of {date}. The data seems not to have been renewed.",
)
OTHER_ORIGINS = Notice(
    "origins_changed",
    "note",
    "The data now begins with origin {origin}, where the last report's began with {before}.",
)
Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Link:
    then: Line
    now: Line
    months: int
    """Between the two."""
    kept: Rows
    old: Rows
    """The rows of the origins that both have: the last report's, and today's."""

    @property
    def added(self) -> Rows:
        """Today's rows that are older than any of the last report's."""
        return np.arange(self.old[0])

    @property
    def new(self) -> Rows:
        return np.arange(self.old[-1] + 1, self.now.paid.shape[0])

    @property
    def same_ages(self) -> bool:
        """Whether a step means today what it meant then."""
        then, now = self.then.paid.calendar, self.now.paid.calendar
        return (then.step, then.first_age) == (now.step, now.first_age)

    @property
    def newly_happened(self) -> Array:
        """Of each common origin's accidents so far, the share that has happened since."""
        return 1 - self.then.paid.happened[self.kept] / self.now.paid.happened[self.old]

    @property
    def dropped(self) -> Rows:
        """The last report's rows that today's data no longer has, unless they never had claims."""
        return np.arange(self.kept[0] if np.nan_to_num(self.then.paid.values[: self.kept[0]]).any() else 0)

    @cached_property
    def history(self) -> Claims:
        """What today's data says of the earlier date, on the earlier calendar. Its last rows are the common origins,
        and before them come any that were added or dropped."""
        then, now = self.then.claims, self.now.claims
        claims = self._claims_then(then, now)
        if recovered := now.measures.get("recovered"):
            before = then.measures.get("recovered") or then.paid.with_values(then.paid.values * 0)
            claims = replace(claims, measures={**claims.measures, "recovered": self._rewound(before, recovered)})
        if self.same_split:
            claims = replace(
                claims, parts={key: self._claims_then(then.parts[key], now.parts[key]) for key in then.parts}
            )
        rows = min(triangle.shape[0] for triangle in _triangles(claims).values())
        claims = claims.each(lambda triangle: triangle.younger(triangle.shape[0] - rows))
        if then.premium is None:
            return claims
        premiums = dict(zip(then.paid.origins, then.premium, strict=True))
        if now.premium is not None:  # that of an origin which was still running has grown, and is no restatement
            running = then.paid.origins[-1:] if then.paid.happened[-1] < 1 else ()
            premiums |= {k: v for k, v in zip(now.paid.origins, now.premium, strict=True) if k not in running}
        return replace(claims, premium=np.array([premiums.get(origin, np.nan) for origin in claims.paid.origins]))

    @property
    def same_split(self) -> bool:
        """Whether large claims are taken apart today as they were then."""
        then, now = self.then.settings.large_claims, self.now.settings.large_claims
        return bool(then and now and then.threshold == now.threshold)

    @property
    def history_differs(self) -> bool:
        def amounts(claims: Claims) -> dict[str, Array]:
            premium = {} if claims.premium is None else {"premium": claims.premium}
            return {name: triangle.values for name, triangle in _triangles(claims).items()} | premium

        reported, today = amounts(self.then.claims), amounts(self.history)
        if not np.nan_to_num(today.get("recovered", 1)).any():
            reported.setdefault("recovered", today["recovered"])
        if ("recovered" in reported) != (
            "recovered" in today
        ) or self.then.paid.part_origins.any() != self.history.paid.part_origins.any():
            return True
        return any(
            one.shape != reported[name].shape or _differ(reported[name], one).any() for name, one in today.items()
        )

    def _claims_then(self, then: Claims, now: Claims) -> Claims:
        counts = {name: self._rewound(one, now.measures.get(name)) for name, one in then.counts.items()}
        incurred = then.incurred and self._rewound(then.incurred, now.incurred)
        return Claims(self._rewound(then.paid, now.paid), incurred, measures=counts)

    def _rewound(self, then: Triangle, now: Triangle | None) -> Triangle:
        """Cells are matched by their age in months. One that today's data does not show stays as it was reported."""
        calendar, dropped = then.calendar, len(self.dropped)
        origins = then.origins[:dropped] + self.now.paid.origins[: self.old[-1] + 1]
        months = then.months[-1] + calendar.origin * np.arange(len(origins))[::-1, None]
        ages = calendar.age(range(max(-(-(int(months[0, 0]) - calendar.first_age) // calendar.step), 0) + 1))
        reached = np.where(ages - calendar.missing <= months, np.minimum(ages, months), -1)
        values, reported = np.full(reached.shape, np.nan), then.values[-dropped - len(self.kept) :, : len(ages)]
        values[-len(reported) :, : then.shape[1]] = reported
        if now:
            today = np.where(now.known, now.cell_months, -2)
            for row in range(len(origins) - dropped):
                _, here, there = np.intersect1d(reached[dropped + row], today[row], return_indices=True)
                values[dropped + row, here] = now.values[row, there]
        shown = np.flatnonzero(np.isnan(values).all(axis=1)).max(initial=-1) + 1
        part_oldest = then.part_oldest if dropped or shown else self.now.paid.part_oldest
        return replace(then, values=values[shown:], origins=origins[shown:], part_oldest=part_oldest)

    @property
    def paid_since(self) -> Array:
        """For each common origin, after recoveries."""
        now, then = self.now.claims.after_recoveries, self.history.after_recoveries
        return now.paid.latest[self.old] - then.paid.latest[-len(self.old) :]

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        then, history, common = self.then.claims, self.history, np.s_[-len(self.old) :]
        found: list[Finding] = []
        compared = {
            None: (then.paid, history.paid),
            Term("Incurred"): (then.incurred, history.incurred),
            MEASURES["recovered"][0]: (then.measures.get("recovered"), history.measures.get("recovered")),
        }
        for subject, (before, after) in compared.items():
            if before and after:
                ages, changed = min(before.shape[1], after.shape[1]), np.zeros(before.shape, bool)
                changed[self.kept, :ages] = _differ(before.values[self.kept, :ages], after.values[common, :ages])
                if changed.any():
                    amount = float((after.latest[common] - before.latest[self.kept]).sum())
                    finding = RESTATED(**before.first(changed), amount=amount)
                    found += about(subject, [finding]) if subject else [finding]
        if then.premium is not None and history.premium is not None:
            reported, today = then.premium[self.kept], history.premium[common]
            if (rows := self.kept[_differ(reported, today)]).size:
                amount = float((today - reported).sum())
                found.append(PREMIUM_RESTATED(amount=amount, count=rows.size, origin=then.paid.origins[rows[0]]))
        paying = (np.abs(then.paid.increments[np.arange(then.paid.shape[0]), then.paid.ages]) > 0).sum() > 2
        if paying and np.array_equal(then.paid.latest[self.kept], self.now.paid.latest[self.old]):
            found.append(SAME_DATA(date=then.paid.valuation_date))
        if self.added.size or self.dropped.size:
            found.append(OTHER_ORIGINS(origin=self.now.paid.origins[0], before=then.paid.origins[0]))
        return tuple(found)


def _triangles(claims: Claims) -> dict[str, Triangle]:
    own = [("paid", claims.paid), ("incurred", claims.incurred), *claims.measures.items()]
    parts = {f"{key}.{name}": one for key, part in claims.parts.items() for name, one in _triangles(part).items()}
    return {name: triangle for name, triangle in own if triangle} | parts


def _differ(before: Array, after: Array) -> NDArray[np.bool_]:
    return ~np.isclose(before, after, rtol=1e-11, atol=0, equal_nan=True)


@remembered
def link(book: Book, line: Line) -> Link:
    last = previous(book)
    if line.key not in last.results["lines"]:
        raise NotApplicable("The last report did not cover this line.")
    earlier = last.book.line(line.key)
    then, now = earlier.paid, line.paid
    assert then.valuation_date and now.valuation_date
    months = whole_months(then.valuation_date, now.valuation_date)
    kept = np.flatnonzero(np.isin(then.origins, now.origins))
    old = np.flatnonzero(np.isin(now.origins, then.origins))
    if then.grain != now.grain or not months or not old.size or now.months[old[0]] != then.months[kept[0]] + months:
        raise InputError(
            f"the previous run's origins ({then.origins[0]} to {then.origins[-1]}, by {then.grain}) do not lead on to "
            f"these ({now.origins[0]} to {now.origins[-1]}, by {now.grain}). Both runs need the same grain and "
            "origins. For a close inside a year, `development: quarter` keeps a ledger on calendar accident years."
        )
    if kept[-1] != then.shape[0] - 1:
        raise InputError(f"origin {then.origins[-1]} of the previous run is missing from the data. Add it.")
    return Link(earlier, line, months, kept, old)
