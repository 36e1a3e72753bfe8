"""The chapter that lists every finding."""

from __future__ import annotations

from ..findings import SEVERITIES, Finding, Term
from ..valuation.book import Book
from ..valuation.review import findings
from .chapter import Blocks, Chapter, exhibit
from .tables import Column

WEIGHTS = {"serious": Term("Serious"), "warning": Term("Needs attention"), "note": Term("For information")}


def every_finding(book: Book) -> list[Finding]:
    found = [finding for line in book.lines for finding in findings(line)]
    return sorted(found, key=lambda finding: SEVERITIES.index(finding.severity))


class Findings(Chapter):
    def result(self) -> str:
        _, severities = self._, [finding.severity for finding in every_finding(self.book)]
        if not severities:
            return _("The checks and the methods raised no findings.")
        counts = {severity: severities.count(severity) for severity in SEVERITIES}
        return _("Serious findings: {serious}. Needing attention: {warning}. For information: {note}.", **counts)

    @exhibit
    def listing(self) -> Blocks:
        _, found = self._, every_finding(self.book)
        if not found:
            return
        names = Column(_("Line of business"), [self.book.line(finding.line).name for finding in found], "text")
        yield self.table(
            _("Findings"),
            Column(_("Weight"), [WEIGHTS[finding.severity] for finding in found], "text"),
            *[names] * (len(self.book.lines) > 1),
            Column(_("Finding"), [_.say(finding) for finding in found], "text"),
        )
