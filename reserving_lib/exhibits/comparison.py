"""The comparison of methods."""

from __future__ import annotations

from collections import defaultdict

from ..findings import NotApplicable, attempt
from ..methods.estimate import Estimate
from ..valuation.comparison import compared, compared_methods
from ..valuation.methods import METHODS
from ..valuation.ranges import method_range, quoted
from .kit.chapter import Blocks, Chapter, exhibit
from .kit.tables import Column


class Comparison(Chapter):
    @property
    def compared(self) -> list[str]:
        return compared_methods(self.line)

    def _spread_from(self, method: str) -> str:
        """The method itself or, if it gives no error, the first that repeats it and does."""
        others = [method, *(other for other, entry in METHODS.items() if entry.repeats == method)]
        return next((one for one in others if attempt(method_range, self.line, one)), method)

    @property
    def fits(self) -> dict[str, Estimate]:
        return {method: fit for method in self.compared if (fit := attempt(self.estimate, method))}

    def result(self) -> str:
        _, booked = self._, self.estimate().reserve
        reserves = [fit.reserve for fit in self.fits.values()] or [booked]
        return _(
            "The methods give from {low:money} to {high:money}; the best estimate that is booked is {booked:money}.",
            low=min(reserves),
            high=max(reserves),
            booked=booked,
        )

    @exhibit
    def methods(self) -> Blocks:
        _, line, booked = self._, self.line, self.estimate()
        if not self.fits:
            return
        titles = {method: _(METHODS[method].title) for method in self.fits}
        low, high = (
            pick(self.fits, key=lambda method: float(f"{self.fits[method].reserve:.8g}")) for pick in (min, max)
        )
        yield self.text(_("Lowest: {low}. Highest: {high}.", low=titles[low], high=titles[high]))
        rows = [compared(line, fit) for fit in (*self.fits.values(), booked)]
        columns = [
            Column(_("Method"), [*titles.values(), _("Booked best estimate")], "text"),
            Column(_("Reserve"), [row.reserve for row in rows]),
            Column(_("Against booked"), [*(row.against_booked for row in rows[:-1]), ""], "+.1%"),
            Column(
                _("Standard error"), [*(self.estimate(self._spread_from(one)).standard_error for one in self.fits), ""]
            ),
        ]
        if line.case_reserves is not None:
            columns.append(Column(_("IBNR"), [row.ibnr for row in rows]))
        if self.book.curve:
            columns.append(Column(_("Discounted"), [row.discounted for row in rows]))
        notes = [
            _("{method}: the error is that of {other}.", method=title, other=METHODS[other].title)
            for method, title in titles.items()
            if (other := self._spread_from(method)) != method
        ]
        if line.settings.expenses or line.settings.other_reserves or "recoveries" in line.parts:
            notes.append(
                _(
                    "Only the booked figure includes any expenses, recoveries or reserves valued elsewhere, so the "
                    "percentages leave them out."
                )
            )
        yield self.table(
            self.about_line(_("Reserve by method")),
            *columns,
            styles={len(rows) - 1: "total"},
            note=" ".join([*notes, _("A method that only repeats another's reserve has no row.")]),
        )

    @exhibit
    def spread(self) -> Blocks:
        _ = self._
        if not self.fits:
            return
        ranges = [attempt(method_range, self.line, self._spread_from(method)) for method in self.fits]
        with self.chart() as chart:
            chart.intervals(
                [_(METHODS[method].title) for method in self.fits],
                [fit.reserve for fit in self.fits.values()],
                [quoted(one.undiscounted) if one else None for one in ranges],
                x=_("Reserve"),
                mark=(_("Booked best estimate"), self.estimate().reserve),
            )
        yield self.figure(self.about_line(_("Reserve by method, with its 90% range where it has one")), chart)

    @exhibit
    def absent(self) -> Blocks:
        _, reasons = self._, defaultdict(list)
        choices = [("inflation", self.line.settings.inflation), *self.book.groups.items()]
        unasked = {need for need, given in choices if not given}
        for method in self.compared:
            entry = METHODS[method]
            try:
                self.estimate(method)
            except NotApplicable as error:
                if unasked.isdisjoint(entry.needs):
                    reasons[_.say(error.reason)].append(_(entry.title))
        for reason, titles in reasons.items():
            yield self.note(_("{reason} Not calculated: {methods}.", reason=reason, methods="; ".join(titles)))
