"""What `board.pdf` adds to the summary: its key charts, and the actuary's own words."""

from __future__ import annotations

import numpy as np

from ..findings import attempt
from ..valuation.cash_flows import joint_payments, yearly_payments
from ..valuation.history.movement import book_movement
from ..valuation.inputs.attachments import markdown
from ..valuation.portfolio import portfolio
from ..valuation.ranges import TESTED
from ..valuation.totals import reserve_by_accident_year, totals
from .bootstrap import Simulated
from .kit.chapter import Blocks, Chapter, counted, exhibit
from .summary import Overview


class KeyCharts(Overview, Simulated):
    def result(self) -> str:
        flows = joint_payments(self.book.lines)
        return self._("Payments of {amount:money} are expected in the next twelve months.", amount=flows[0])

    @exhibit
    def lines(self) -> Blocks:
        if len(self.book.lines) > 3:  # fewer are plain enough in the summary's table
            amounts = np.array([totals(lines).total for _name, lines in self.groups])
            with self.chart() as chart:
                chart.spans(
                    [name for name, _lines in self.groups], np.zeros_like(amounts), amounts, range(len(amounts))
                )
            yield self.figure(self._("The reserve by line of business"), chart)

    @exhibit
    def timing(self) -> Blocks:
        _, flows, reserves = self._, joint_payments(self.book.lines), reserve_by_accident_year(self.book)
        years = counted(len(flows))
        if any(yearly_payments(line).open_ended for line in self.book.lines):
            years[-1] += "+"
        with self.chart(panels=2, height=1.9) as chart:
            chart.bars(self.book.years(self.book.lines).labels, {"": reserves}, x=_("Accident year"))
            chart.bars(years, {"": flows}, x=_("Year from valuation"), panel=1)
        yield self.figure(_("Expected payments, by when the accidents happened and by when they will be made"), chart)
        if other := self.whole.other:
            yield self.note(
                _(
                    "Reserves valued elsewhere, {amount:money}, belong to no accident year. They count among the "
                    "yearly payments only where their timing was given.",
                    amount=other,
                )
            )

    @exhibit
    def uncertainty(self) -> Blocks:
        _ = self._
        if joint := attempt(portfolio, self.book, TESTED):
            caption = _("What may remain to be paid: the higher the shading, the likelier the amount")
            names = _("Exceeded 1 time in 20"), _("Exceeded 1 time in 200")
            yield self.histogram(caption, joint.undiscounted, _("Expected payments"), names)

    @exhibit
    def movement(self) -> Blocks:
        if found := attempt(book_movement, self.book):
            yield self.waterfall_chart(self._("Movement in the booked reserve"), found)

    @exhibit
    def recommendations(self) -> Blocks:
        if own := self.book.config.recommendations:
            yield self.heading(self._("Recommendations"))
            yield self.bullets(("", text) for text in own)


class Opinion(Chapter):
    @exhibit
    def words(self) -> Blocks:
        _, config = self._, self.book.config
        for title, path in ((_("Commentary"), config.commentary), (_("Opinion"), config.opinion)):
            if path:
                yield self.heading(title)
                yield {"kind": "prose", "text": markdown(path), "maths": False}

    @exhibit
    def signature(self) -> Blocks:
        if signatory := self.book.config.signatory:
            yield {"kind": "signature", "text": signatory.name, "label": signatory.role}
