"""The run-off chapter."""

from __future__ import annotations

import numpy as np

from ..findings import attempt
from ..triangle import Array, share
from ..valuation.history.backtest import back_test, past_ultimates
from ..valuation.history.run_off import Outcome, booked_run_off, last_year, outcome, run_off_methods
from ..valuation.methods import METHODS
from .kit.chapter import Blocks, Chapter, exhibit
from .kit.language import Language
from .kit.tables import SUM, Column, blanked


def verdict(_: Language, found: Outcome) -> str:
    """Like for like: on the ages that the earlier reserve could have known of."""
    amount, held = abs(found.like_for_like), found.like_for_like >= 0
    values = {"opening": found.opening, "amount": amount, "share": share(amount, found.opening), "date": found.since}
    if found.since and held:
        return _(
            "The claims reserve at {date}, {opening:money}, has so far left a surplus of {amount:money} ({share:.1%}).",
            **values,
        )
    if found.since:
        return _(
            "The claims reserve at {date}, {opening:money}, has fallen short by {amount:money} ({share:.1%}).", **values
        )
    if held:
        return _(
            "Last year's reserve, {opening:money}, has so far left a surplus of {amount:money} ({share:.1%}).", **values
        )
    return _("Last year's reserve, {opening:money}, has fallen short by {amount:money} ({share:.1%}).", **values)


def unforeseen(_: Language, found: Outcome) -> str:
    if not found.beyond_last_age:
        return ""
    return _(
        "That compares like with like. The data now reaches one year further than it did, and shows {amount:+money} "
        "for very late payments, of which last year's figure could know nothing.",
        amount=-found.beyond_last_age,
    )


def on_new_accidents(_: Language) -> str:
    return _(
        "New accidents are those since then in an origin that was still running. The data does not tell them from its "
        "earlier ones, so its result also shows any difference between the two."
    )


def source(_: Language, found: Outcome) -> str:
    said = [_source(_, found)]
    if found.unaided:
        said.append(
            _("Amounts booked by hand are left out at both dates, so today's reserve here is not the booked one.")
        )
    if found.interpolated:
        said.append(
            _("Today's reserve is interpolated between year ends, and any error of that is part of the result.")
        )
    return " ".join(said)


def _source(_: Language, found: Outcome) -> str:
    if "recalculated" not in found.sources:
        return _("That reserve is the one that was booked, before expenses and any margin.")
    if len(found.sources) > 1:
        return _("For some lines that reserve is the one that was booked; for the others it was recalculated.")
    return _(
        "No earlier report was supplied, so that reserve was recalculated from the data of its date, in the way that "
        "today's is, before expenses and any margin."
    )


class RunOff(Chapter):
    def result(self) -> str:
        return verdict(self._, outcome(self.book, [self.line]))

    @exhibit
    def results(self) -> Blocks:
        _, tested, whole = self._, booked_run_off(self.book, self.line), outcome(self.book, [self.line])
        found, result = tested.run, tested.like_for_like
        largest = int(abs(result).argmax())
        yield self.text(
            unforeseen(_, whole),
            source(_, whole),
            _(
                "The largest single result is that of origin {origin}: {amount:+money}.",
                origin=found.origins[largest],
                amount=result[largest],
            )
            if not np.allclose(found.opening + result, found.opening, rtol=1e-9, atol=1e-6)
            else "",
        )
        added = found.new_accidents if found.new_accidents.any() else None
        amounts: list[tuple[str, Array | None]] = [
            (_("Opening reserve"), found.opening),
            (_("Added for very late payments"), tested.later_ages),
            (_("New accidents"), added),
            (_("Paid since"), found.paid),
            (_("Closing reserve"), found.closing),
        ]
        if found.opening_rbns is not None:
            amounts = [
                (_("Opening RBNS"), found.opening_rbns),
                (_("Opening IBNR"), found.opening_ibnr),
                *amounts[1:4],
                (_("Closing RBNS"), found.closing_rbns),
                (_("Closing IBNR"), found.closing_ibnr),
            ]
        yield self.by_origin(
            _("Run-off since {date}", date=whole.since) if whole.since else _("Run-off over the last twelve months"),
            *(Column(header, values, total=SUM) for header, values in amounts if values is not None),
            Column(_("Surplus (+) or shortfall (-)"), result, "+amount", SUM),
            origins=found.origins,
            note="" if added is None else on_new_accidents(_),
        )

    @exhibit
    def by_method(self) -> Blocks:
        """Only where the books give no answer, so that there is never a second one."""
        _, line = self._, self.line
        runs = {METHODS[one].title: run for one in run_off_methods(line) if (run := attempt(last_year, line, one))}
        if len(runs) < 2 or booked_run_off(self.book, line).source != "recalculated":
            return
        ibnr = [None if run.opening_ibnr is None else run.opening_ibnr.sum() for run in runs.values()]
        added = [run.new_accidents.sum() for run in runs.values()]
        yield self.table(
            self.about_line(_("Run-off by method")),
            Column(_("Method"), list(runs), "text"),
            Column(_("Opening reserve"), [run.opening.sum() for run in runs.values()]),
            *([] if None in ibnr else [Column(_("Of which IBNR"), ibnr)]),
            *([Column(_("New accidents"), added)] if any(added) else []),
            Column(_("Paid since"), [run.paid.sum() for run in runs.values()]),
            Column(_("Closing reserve"), [run.closing.sum() for run in runs.values()]),
            Column(_("Surplus (+) or shortfall (-)"), [run.result.sum() for run in runs.values()], "+amount"),
            note=self._before_late_payments(),
        )

    def _before_late_payments(self) -> str:
        text = self._("These results include the very late payments, which the like-for-like one sets apart.")
        return text if booked_run_off(self.book, self.line).beyond_last_age else ""

    @exhibit
    def split(self) -> Blocks:
        _, found = self._, booked_run_off(self.book, self.line).run
        if not found.parts:
            return
        titles = _("RBNS: claims known at the opening date"), _("IBNR: claims reported since, or not yet")
        parts = {
            title: [amounts.sum() for amounts in (part.opening, part.paid, part.closing_rbns, part.closing_ibnr)]
            for title, part in zip(titles, found.parts, strict=True)
        }
        amounts, results = np.array(list(parts.values())), [part.result.sum() for part in found.parts]
        yield self.text(
            _(
                "Of the result, {rbns:+money} arose on the case reserves of known claims and {ibnr:+money} on IBNR.",
                rbns=results[0],
                ibnr=results[1],
            )
        )
        headers = _("Opening reserve"), _("Paid since"), _("Closing RBNS"), _("Closing IBNR")
        columns = [Column(header, column, total=SUM) for header, column in zip(headers, amounts.T, strict=True)]
        added = [part.new_accidents.sum() for part in found.parts]
        yield self.table(
            self.about_line(_("Run-off of RBNS and of IBNR")),
            Column(_("Item"), list(parts), "text"),
            columns[0],
            *([Column(_("New accidents"), added, total=SUM)] if any(added) else []),
            *columns[1:],
            Column(_("Surplus (+) or shortfall (-)"), results, "+amount", SUM),
            note=self._before_late_payments(),
        )
        with self.chart(panels=2) as chart:
            for panel, (title, row) in enumerate(parts.items()):
                series = {
                    name: [x, 0] if i == 0 else [0, x] for i, (name, x) in enumerate(zip(headers, row, strict=True))
                }
                chart.bars([_("A year ago"), _("Today")], series, stacked=True, panel=panel)
                chart.title(title, panel)
        yield self.figure(self.about_line(_("The opening reserves, and what has become of them")), chart)

    @exhibit
    def back_test(self) -> Blocks:
        _, found = self._, back_test(self.line)
        best = found.scores[0]
        yield self.text(
            _(
                "In the back-test at {dates:one earlier date|# earlier dates}, the best forecast of the next period's "
                "payments missed by {error:.0%} on average ({method}).",
                error=best.error,
                method=METHODS[best.method].title,
                dates=found.dates,
            )
        )
        yield self.table(
            self.about_line(_("Back-test over earlier diagonals, the best method first")),
            Column(_("Method"), [METHODS[score.method].title for score in found.scores], "text"),
            Column(_("Average miss"), [score.error for score in found.scores], ".1%"),
            Column(_("Actual less expected, as share of actual"), [score.bias for score in found.scores], "+.1%"),
        )

    @exhibit
    def ultimates(self) -> Blocks:
        _, paid, years = self._, self.line.paid, self.book.years([self.line])
        shown = min(years.count, 10)
        by_year = past_ultimates(self.line, years, shown)
        if np.isnan(by_year[:, :-1]).all():
            return
        labels = (paid.origins if paid.shape[0] == years.count and paid.grain == "year" else years.labels)[-shown:]
        yield self.table(
            self.about_line(_("Chain-ladder ultimates as estimated in each year")),
            Column(_("Accident year"), labels, "text"),
            *(
                Column(label, blanked(column))
                for label, column in zip(labels, by_year.T, strict=True)
                if not np.isnan(column).all()
            ),
            note=_("Each estimate reaches only to the last age known at its date, with no selected factor or tail."),
            unit_in_caption=True,
        )
