"""The summary for the board: how much, how sure, what changed and what to decide."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from ..findings import NotApplicable, attempt
from ..valuation.booking import total
from ..valuation.history.movement import book_movement
from ..valuation.history.previous import last_total, last_total_of_others
from ..valuation.history.run_off import outcome
from ..valuation.line import Line
from ..valuation.net import is_ceded
from ..valuation.portfolio import chance_of_enough, own_outcomes, portfolio
from ..valuation.ranges import TESTED, quoted
from ..valuation.regulatory.capital import reserve_risk
from ..valuation.totals import Totals, totals
from ..valuation.worth import is_judged, plain_and_judged
from .capital import capital_in_words
from .decision import Decision
from .kit.blocks import Block
from .kit.chapter import Blocks, exhibit
from .kit.tables import SUM, Column, Scale
from .movement import Waterfall
from .risk import Ranges
from .run_off import on_new_accidents, source, unforeseen, verdict

MOST_LINES = 8


class Overview(Waterfall):
    """The book in few rows: beyond `MOST_LINES`, the smaller lines share one."""

    @cached_property
    def scale(self) -> Scale:
        return Scale.fitting(self._, sum(abs(total(line)) for line in self.book.lines), digits=6)

    @cached_property
    def groups(self) -> list[tuple[str, list[Line]]]:
        lines = self.book.lines
        if len(lines) <= MOST_LINES:
            return [(line.name, [line]) for line in lines]
        ranked = sorted(lines, key=lambda line: -abs(total(line)))
        return [
            *((line.name, [line]) for line in ranked[: MOST_LINES - 1]),
            (self._("Other lines"), ranked[MOST_LINES - 1 :]),
        ]

    @cached_property
    def whole(self) -> Totals:
        return totals(self.book.lines)

    def by_group(
        self, caption: str, amounts: Mapping[str, Sequence[float | None]], note: str, signed: str = ""
    ) -> Block:
        """The column with the header `signed` shows a plus too."""
        total = SUM if len(self.groups) > 1 else None
        names = Column(self._("Line of business"), [name for name, _lines in self.groups], "text")
        columns = (
            Column(header, values, "+amount" if header == signed else "amount", total)
            for header, values in amounts.items()
        )
        return self.table(caption, names, *columns, note=note)


class Summary(Overview, Ranges, Decision):
    def result(self) -> str:
        _ = self._
        text = _("The reserve for claims that have already happened is {total:money}.", total=self.whole.total)
        if chance := attempt(chance_of_enough, self.book):
            return f"{text} {_('The chance that it is enough is about {chance:.0%}.', chance=chance)}"
        return text

    @exhibit
    def key_figures(self) -> Blocks:
        _, tiles = self._, {self._("Booked reserve"): self._.money(self.whole.total)}
        if self.whole.discounted is not None:
            tiles[_("Best estimate, discounted")] = _.money(self.whole.discounted)
        if joint := attempt(portfolio, self.book, TESTED):
            tiles[_("Exceeded 1 time in 20")] = _.money(joint.undiscounted.quantile(0.95))
        if risk := attempt(reserve_risk, self.book):
            tiles[_("Capital for reserve risk")] = _.money(risk.scr)
        yield {"kind": "tiles", "entries": [{"label": label, "text": text} for label, text in tiles.items()]}

    @exhibit
    def how_much(self) -> Blocks:
        _, lines = self._, self.book.lines
        yield self.heading(_("How much"))
        plain, judged = plain_and_judged(lines)
        if not any(map(is_judged, lines)):
            basis = _("The reserve assumes that claims will be paid as they have been in the past, without adjustment.")
        elif plain is None:
            basis = _("Past payments alone give no figure, so the reserve rests on the actuary's judgement.")
        else:
            basis = _(
                "If claims are paid as they have been in the past, {plain:money} is needed. The actuary's judgements "
                "change that by {change:+money} in all.",
                plain=plain,
                change=judged,
            )
        net = ""
        if any(map(is_ceded, lines)):
            net = _(
                "After the reinsurers' share, and without any margin, the reserve is {net:money}.",
                net=self.whole.net_reserve,
            )
        elif self.book.config.basis == "net":
            net = _("All amounts are net of reinsurance.")
        recovered, other = self.whole.recoveries, self.whole.other
        yield self.text(
            basis,
            _("Expected recoveries take {amount:money} from it.", amount=recovered) if recovered else "",
            _("Reserves valued elsewhere add {amount:money}.", amount=other) if other else "",
            net,
        )

        split = self.whole.case_reserves is not None
        rows = [totals(group) for _name, group in self.groups]
        added = bool(recovered or other or any(line.settings.expenses or line.settings.margin for line in lines))
        columns: list[tuple[bool, str, Sequence[float | None]]] = [
            (not (added or split), _("Paid to date"), [row.paid for row in rows]),
            (added and not split, _("Reserve for claims"), [row.claims for row in rows]),
            (split, _("RBNS"), [row.case_reserves for row in rows]),
            (split, _("IBNR"), [row.ibnr for row in rows]),
            (bool(recovered), _("Recoveries"), [-row.recoveries for row in rows]),
            (bool(other), _("Valued elsewhere"), [row.other for row in rows]),
            (any(line.settings.expenses for line in lines), _("Expenses"), [row.expenses for row in rows]),
            (any(line.settings.margin for line in lines), _("Prudence margin"), [row.margin for row in rows]),
            (True, _("Booked reserve"), [row.total for row in rows]),
            (bool(self.book.config.previous), _("Last report"), [self._last(group) for _name, group in self.groups]),
            (bool(self.book.curve), _("Best estimate, discounted"), [row.discounted for row in rows]),
        ]
        notes = []
        if split:
            notes.append(
                _(
                    "RBNS is what claims handlers expect to pay on reported claims. IBNR is for claims not yet "
                    "reported, and for changes in those estimates."
                )
            )
        if self.book.curve:
            notes.append(
                _("The discounted best estimate is today's worth of the expected payments, without any margin.")
            )
        if gone := attempt(last_total_of_others, self.book):
            notes.append(_("The last report also held {amount:money} for lines that this one lacks.", amount=gone))
        amounts = {header: amount for shown, header, amount in columns if shown}
        yield self.by_group(_("The reserve by line of business"), amounts, note=" ".join(notes))
        yield from self.judged()

    def _last(self, lines: Sequence[Line]) -> float:
        return sum(attempt(last_total, self.book, line.key) or 0.0 for line in lines)

    @exhibit
    def how_sure(self) -> Blocks:
        _, book = self._, self.book
        yield self.heading(_("How sure"))
        yield self.text(self._tested())
        if attempt(portfolio, book, TESTED):
            yield self.note(self.tested_on())
        if attempt(reserve_risk, book):
            yield self.text(capital_in_words(_, book))

    def _tested(self) -> str:
        _ = self._
        try:
            low, high = quoted(portfolio(self.book, TESTED).undiscounted)
        except NotApplicable as error:
            return _("There is no tested range. {reason}", reason=error.reason)
        return _(
            "With a probability of 90%, what remains to be paid lies between {low:money} and {high:money}. That allows "
            "for bad or good luck, and for the actuary's methods being wrong. The chance that the reserve is enough "
            "is judged against a second estimate, {own:money}, from a fixed blend of several methods.",
            low=low,
            high=high,
            own=own_outcomes(self.book).mean,
        )

    @exhibit
    def what_changed(self) -> Blocks:
        _, lines = self._, self.book.lines
        yield self.heading(_("What changed"))
        if found := attempt(book_movement, self.book):
            yield self.text(self.moved(found))
            if held := attempt(outcome, self.book, lines):
                yield self.text(verdict(_, held), source(_, held))
            note = _("Experience is the effect of claims turning out better or worse than expected.")
            if found.discounted:
                note += " " + _("The discount unwinds as the payments come nearer.")
            yield self.waterfall_table(_("From the last report to this one"), found) | {"note": note}
            return
        whole, rows = outcome(self.book, lines), [outcome(self.book, group) for _name, group in self.groups]
        yield self.text(verdict(_, whole), unforeseen(_, whole), source(_, whole))
        amounts = {
            _("Opening reserve"): [row.opening for row in rows],
            _("Added for very late payments"): [-row.beyond_last_age for row in rows],
            _("New accidents"): [row.new_accidents for row in rows],
            _("Paid since"): [row.paid for row in rows],
            _("Still reserved"): [row.closing for row in rows],
        }
        if not any(row.beyond_last_age for row in rows):
            del amounts[_("Added for very late payments")]
        if not whole.new_accidents:
            del amounts[_("New accidents")]
        notes = [
            _("The amounts are after recoveries, and so can be negative.") if self.whole.recoveries else "",
            on_new_accidents(_) if whole.new_accidents else "",
        ]
        result = _("Surplus (+) or shortfall (-)")
        amounts[result] = [row.like_for_like for row in rows]
        yield self.by_group(_("What became of the earlier reserve"), amounts, " ".join(filter(None, notes)), result)
