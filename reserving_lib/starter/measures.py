"""Which of a table's amounts are paid, incurred, recovered and premium, and under which keys."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..data.cells.titles import says_year_to_date
from ..data.ledger.source import PER_PERIOD
from ..data.looks import Measure
from ..data.meaning import COLUMNS
from ..triangle import Mask
from .amounts import Amount, added, setting_of
from .axes import Axes, months_of
from .draft import Draft, listed, quoted, setting, snippet
from .headers import kind_of_amount, names, says, says_totals
from .running import Verdict, table_verdict

UNDER = "under `data.columns`"
SHAPES = {True: "running totals", False: "the amounts of single periods"}
RELEASE = r"releases?|decreases?|rozwiaz\w+|rozpust\w+|snizeni|zmniejsz\w+"
NOT_PAID = (
    "A reserve is the ultimate less what was paid, so draft again from a file that has payments. To project these "
    "amounts as if they were paid, which gives only their own further development, "
)


@dataclass
class Measures:
    """Fills `mapped`, by the keys of `data.columns`. `rows` are those that the table's `where` keeps."""

    draft: Draft
    axes: Axes
    amounts: list[Amount]
    rows: Mask
    mapped: dict[str, list[Amount]] = field(default_factory=dict)

    def guess(self) -> dict[str, list[Amount]]:
        self.amounts = self._on_one_basis([one for one in self.amounts if np.nan_to_num(one.values).any()])
        if parts := self._paid():
            paid = self._map("paid", parts)
            self._incurred(parts, paid)
            self._beside_paid(paid)
        else:
            self._without_paid()
        premiums = self._of("premium")
        if premiums and "claim" not in self.axes and months_of(self.axes["origin"]):
            self.mapped["premium"] = [max(premiums, key=lambda one: says("earn|zarob|zaslouz", one.name)).positive()]
        self._mark_year_to_date()
        return self.mapped

    def _are_year_to_date(self, parts: list[Amount]) -> bool:
        """In rows of whole years they are those years' own."""
        period = self.axes.get("period")
        return bool(period and months_of(period) < 12 and all(says_year_to_date(one.name) for one in parts))

    def _mark_year_to_date(self) -> None:
        for key, parts in self.mapped.items():
            if key in PER_PERIOD and self._are_year_to_date(parts):
                self.mapped[key] = [replace(one, year_to_date=True) for one in parts]
                self.draft.ask(
                    f"The amounts of {parts[0].told} are for the year to date. Does that year end in December?",
                    f"If not, write its last month under `data`, as in {setting('year_end', 3)}.",
                    assumed=f"Column {quoted(parts[0].column.header)} begins again each January.",
                )

    def _of(self, *kinds: str | None) -> list[Amount]:
        return [one for one in self.amounts if one.kind in kinds]

    def _on_one_basis(self, amounts: list[Amount]) -> list[Amount]:
        """Gross, unless the payments are only given net."""
        amounts = [one for one in amounts if one.basis not in ("ceded", "plan")]
        paid = [one for one in amounts if one.kind == "paid"] or [one for one in amounts if one.kind is None]
        if not paid or any(one.basis != "net" for one in paid):
            return [one for one in amounts if one.basis != "net"]
        self.draft.fields["basis"], self.draft.guesses["basis",] = "net", f"{paid[0].told} is net of reinsurance"
        return sorted((one for one in amounts if one.basis != "gross"), key=lambda one: one.basis != "net")

    def _verdict(self, measure: Measure, parts: list[Amount], paid: Verdict | None = None) -> Verdict:
        if measure == "paid" and self._are_year_to_date(parts):
            return Verdict(False, True)
        values = np.where(self.rows, added(parts), np.nan)
        named = next((said for one in parts if (said := says_totals(one.name)) is not None), None)
        return table_verdict(values, self.axes, measure, named, paid)

    def _map(self, measure: Measure, parts: list[Amount], paid: Verdict | None = None) -> Verdict:
        found = self._verdict(measure, parts, paid)
        key, other = COLUMNS[measure] if found.totals else COLUMNS[measure][::-1]
        self.mapped[key] = parts
        if not found.sure:
            confirmed = f", and {setting('cumulative', not found.totals)} under `data`" if measure == "paid" else ""
            self.draft.ask(
                f"Are the amounts of {parts[0].told} {SHAPES[True]}, or {SHAPES[False]}?",
                f"If they are {SHAPES[not found.totals]}, write {setting(other, setting_of(parts))} in place of "
                f"`{key}` {UNDER}{confirmed}.",
                assumed=f"The amounts of column {quoted(parts[0].column.header)} are {SHAPES[found.totals]}.",
            )
        return found

    def _paid(self) -> list[Amount]:
        named, unnamed, debits, credits = map(self._of, ("paid", None, "debit", "credit"))
        if not named and debits and credits:
            parts = [debits[0].positive(), credits[0].positive().turned()]
            return [one.turned() for one in parts] if np.nansum(added(parts)) < 0 else parts
        if any(one.typed for one in self.amounts):
            return self._paid_types([one for one in named if one.typed], [one for one in unnamed if one.typed])
        if named:
            return [self._one_of(named, "paid claims").positive()]
        if len(unnamed) != 1 or (self._of("incurred") and self._of("case")):
            return []
        if not ("period" in self.axes and kind_of_amount(self.axes["period"].header) == "paid"):
            self.draft.ask(
                f"Does {unnamed[0].told} hold paid claims? Nothing in the file says so.",
                "If it holds incurred claims or counts, the result is no reserve: draft again from a file of payments.",
                assumed=f"The amounts of {unnamed[0].told} are paid claims.",
            )
        return [unnamed[0].positive()]

    def _paid_types(self, named: list[Amount], unknown: list[Amount]) -> list[Amount]:
        """Types of payment are added up, unless some are the running totals of the others."""
        named = [one for one in named if says_totals(one.name)] or named
        turn = sum(one.total for one in named) < 0
        if unknown:
            alone = bool(named) and not self._of("case", "incurred", "reported")
            self.draft.ask(
                f"What are the rows whose {quoted(unknown[0].typed and unknown[0].typed.header)} is "
                f"{listed(one.types[0] for one in unknown)}?",
                f"Keep only the types of payments in the list of the paid amount {UNDER}. Give any others a key of "
                "their own (`recovered`, `case_change`, `case_reserve` or `incurred_to_date`), as in "
                f"{setting('case_change', unknown[-1].setting)}.",
                assumed="Rows of types that were not recognised are payments." if alone else None,
            )
        return [self._reversed(one.turned() if turn else one) for one in named + unknown]

    def _reversed(self, part: Amount) -> Amount:
        """Reversals that have the sign of the payments are deducted."""
        if not part.is_reversal or part.total <= 0:
            return part
        self.draft.ask(
            f"Do {part.told} undo payments? They have the same sign.",
            f"If they add to the payments, turn their `sign` {UNDER}. If they are the cancelled payments themselves, "
            "remove them from the list.",
            assumed="Rows whose type is a reversal are deducted from the payments.",
        )
        return part.turned()

    def _one_of(self, rivals: list[Amount], what: str) -> Amount:
        """The sum of the others, or else the first. Copies, and the same amounts in the other shape, are no rivals."""
        first, values = rivals[0], np.nan_to_num([one.values for one in rivals])
        for one, own in zip(rivals, values, strict=True):
            if len(rivals) > 2 and np.allclose(2 * own, values.sum(axis=0), atol=0.02 * len(rivals)):
                return one
        others = [
            one
            for one, own in zip(rivals, values, strict=True)
            if not np.allclose(own, values[0]) and bool(says_totals(one.name)) == bool(says_totals(first.name))
            if (says_totals(one.name) is False) == (says_totals(first.name) is False)
        ]
        if others:
            self.draft.ask(
                f"Which columns hold the {what}: {listed(one.name for one in (first, *others))}?",
                f"Name the right one in place of {quoted(first.name)} {UNDER} or, to add them up, write "
                f"{snippet(setting_of([first, *others]))} there.",
                assumed=f"The {what} are those of {first.told} alone.",
            )
        return first

    def _incurred(self, parts: list[Amount], paid: Verdict) -> None:
        """Case reserves come first, since incurred claims may include IBNR."""
        measure: Measure = "case_reserve"
        if not (found := self._of("case")):
            measure, found = "incurred", self._of("incurred") or self._reported(parts)
        if not found:
            return
        chosen = [one for one in found if one.typed]
        if not chosen:
            chosen = [self._one_of(found, "case reserves" if measure == "case_reserve" else "incurred claims")]
        chosen = [one.positive().turned() if chosen[1:] and names(RELEASE, one.name) else one for one in chosen]
        values = np.nan_to_num(added(chosen))
        if parts[0].sign < 0 and values.sum() <= 0:
            chosen = [one.turned() for one in chosen]
        self._map(measure, chosen, paid)
        for bulk in self._of("ibnr")[:1] if measure == "incurred" else ():
            self.draft.ask(
                f"Does {chosen[0].told} include the IBNR of {bulk.told}?",
                f"If so, write {setting(list(self.mapped)[-1], setting_of([*chosen, bulk.turned()]))} {UNDER}.",
                assumed="Incurred claims are paid claims and case reserves, without IBNR.",
            )

    def _reported(self, paid: list[Amount]) -> list[Amount]:
        """Reported claims in money come to about as much as the payments, or more. Counts do not."""
        payments = np.abs(np.nan_to_num(added(paid)))
        return [
            replace(one, kind="incurred")
            for one in self._of("reported")
            if 0.8 < np.nanmax(np.abs(one.values)) / payments.max() < 30
            and not (one.column.is_whole and (payments % 1).any() and payments.max() < 1000)
        ]

    def _beside_paid(self, paid: Verdict) -> None:
        """Rows of recoveries are kept apart. A column of them, or of expenses, may be in the payments already."""
        key = COLUMNS["paid"][not paid.totals]
        recovered = "recovered_to_date" if paid.totals else "recovered"
        parts, recoveries = self.mapped[key], self._of("recovery")
        recoveries = [one.positive() for one in recoveries if not names("reported|reserv\\w*|rezer\\w*", one.name)]
        if rows := [one for one in recoveries if one.typed]:
            self.mapped[recovered] = rows
        expenses = [
            one.positive() for one in self._of("expense") if not names("reported|incur\\w*|reserv\\w*", one.name)
        ]
        columns = [one for one in recoveries if not one.typed]
        for what, others, amounts, under, advice in (
            ("recoveries", columns, columns, recovered, "If the payments are before them, write {}."),
            (
                "expenses",
                expenses,
                parts + expenses,
                key,
                "To add them, write {}, and do the same for any incurred amount.",
            ),
        ):
            if others:
                self.draft.ask(
                    f"Are the {what} of {others[0].told} to be counted in the payments?",
                    advice.format(f"{setting(under, setting_of(amounts))} {UNDER}"),
                    assumed=f"The payments are taken as they stand, without the {what} of {others[0].told}.",
                )

    def _without_paid(self) -> None:
        incurred, case = self._of("incurred", "reported"), self._of("case")
        if incurred and case:
            parts = [incurred[0], case[0].turned()]
            if self._verdict("incurred", parts[:1]).totals == self._verdict("case_reserve", case[:1]).totals:
                self._map("case_reserve", case[:1], self._map("paid", parts))
                return
        unnamed = self._of(None)
        first = next(iter(unnamed or incurred or self.amounts), None)
        key = COLUMNS["paid"][not self._verdict("paid", [first]).totals] if first else "paid"
        advice = f"write {setting(key, first.setting if first else 'HEADER')} {UNDER}."
        if unnamed or not first:
            among = f": {listed(one.name for one in unnamed)}" if unnamed else ""
            self.draft.ask(f"Which column holds the paid claims{among}?", f"Name it. For example, {advice}")
        else:
            held = listed(one.name for one in self.amounts)
            self.draft.ask(f"Where are the paid claims? The table has only {held}.", NOT_PAID + advice)
