"""The summary for the board."""

from __future__ import annotations

from ..valuation.booking import booked, total
from .chapter import Blocks, Chapter, exhibit
from .findings import every_finding
from .tables import SUM, Column


class Summary(Chapter):
    def result(self) -> str:
        return self._("The reserve is {reserve:money}.", reserve=sum(map(total, self.book.lines)))

    @exhibit
    def amounts(self) -> Blocks:
        _ = self._
        yield self.by_line(
            _("Reserve"), Column(_("Reserve"), [booked(line).reserve for line in self.book.lines], total=SUM)
        )

    @exhibit
    def concerns(self) -> Blocks:
        found = [one for one in every_finding(self.book) if one.severity != "note"]
        yield self.bullets((self.book.line(one.line).name, self._.say(one)) for one in found)
