"""The summary's parts on the actuary's large judgements, and on what the board is to decide."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import groupby

from ..findings import Finding, Term, attempt
from ..valuation.booking import total
from ..valuation.cautions import OUTSIDE_METHODS
from ..valuation.findings import concerns, data_findings
from ..valuation.history.previous import last_total, previous
from ..valuation.line import Line
from ..valuation.worth import EARNED, EXPENSES, FLOOR, Worth, large_judgements
from .advice import layers, matter_of, plainly
from .findings import named
from .kit.chapter import Blocks, Chapter, exhibit
from .kit.tables import SUM, Column

MOST_CONCERNS = 6
SPEED = Term("Another view of how fast claims are paid")
PLAINLY = {
    "exclude": Term("Unusual past payments are set aside"),
    "tail": Term("Payments later than the data reaches"),
    "inflation": Term("Future inflation"),
    "earned": Term("How much of the latest period's claims has happened"),
    "large_claims": Term("Large claims are estimated apart"),
    "loss_ratio": Term("The share of premium that claims are expected to take"),
    "floor_ibnr": Term("No less than claims handlers expect to pay"),
    "expenses": Term("The cost of handling the claims"),
    "margin": Term("A margin for prudence"),
    **dict.fromkeys(("average", "latest", "drop_high_low", "steps", "select", "benchmark", "interpolation"), SPEED),
}
BASES = {
    "hand": Term("The actuary's own figure"),
    "premium": Term("Premium is used as well as claims"),
    "incurred": Term("Claims handlers' estimates are used as well as payments"),
}


class Decision(Chapter):
    def judged(self) -> Blocks:
        """Those of either sign come one by one, since they may nearly cancel."""
        _, lines = self._, self.book.lines
        large, rest = large_judgements(lines)
        if not large:
            return
        others = [] if rest is None else [("", _("Smaller judgements together"), rest, "")]
        rows = [(line.name, self._plainly(line, one), one.worth, self._why(line, one)) for line, one in large]
        names, labels, amounts, reasons = zip(*rows, *others, strict=True)
        yield self.table(
            _("The actuary's judgements, the largest first"),
            *([Column(_("Line of business"), names, "text")] if len(lines) > 1 else []),
            Column(_("Judgement"), labels, "text"),
            Column(_("Effect"), amounts, "+amount", SUM if len(amounts) > 1 else None),
            Column(_("Reason"), reasons, "text"),
        )

    def _plainly(self, line: Line, one: Worth) -> str:
        _ = self._
        if one.label.code == FLOOR.code and line.case_reserves is None:
            return _("No reserve below zero")
        text = _(PLAINLY.get(one.label.code) or BASES.get(one.rests_on or "") or Term("Another way of estimating"))
        if one.origins:
            text = f"{text} ({_spans(line.paid.origins, one.origins)})"
        return f"{_(one.part)}: {text}" if one.part else text

    def _why(self, line: Line, one: Worth) -> str:
        """The actuary's reason or, for a rule whose key takes none, what the rule assumes."""
        _, label = self._, one.label
        if label.template == EXPENSES.template:
            return _("Assumed to cost {share:.1%} of the reserve for claims", **label.values)
        if label.code == EARNED.code:
            return _("Assumed to be {share:.0%}", **label.values)
        if label.code == FLOOR.code and line.case_reserves is None:
            return _("Money that may come back is not counted in advance")
        if label.code == FLOOR.code:
            return _("Savings on open claims are not counted in advance")
        return one.reason or _("Not given")

    @exhibit
    def what_to_decide(self) -> Blocks:
        _, book = self._, self.book
        yield self.heading(_("What to decide"))
        amount, matters = sum(map(total, book.lines)), self._matters()
        last = attempt(last_total, book)
        yield self.text(
            _("The board is asked to approve a reserve of {total:exact}.", total=amount),
            "" if any(line.settings.margin for line in book.lines) else _("It holds no prudence margin."),
            ""
            if last is None
            else _("At {date} the reserve was {last:exact}.", date=previous(book).book.date, last=last),
            _("These matters need attention first:") if matters else _("No finding needs the board's attention."),
        )
        if matters:
            yield self.bullets((_shortened(names), text) for names, text in matters[:MOST_CONCERNS])
        if len(matters) > MOST_CONCERNS:
            more = len(matters) - MOST_CONCERNS
            yield self.note(
                _("The full report's findings list {count:one further matter|# further matters}.", count=more)
            )

    def _matters(self) -> list[tuple[str, str]]:
        """Each once, with its lines. A booking that no method supports is the board's own business, and comes first."""
        found = [(line, one) for line in self.book.lines for one in concerns(self.book, line)]
        found.sort(key=lambda pair: (pair[1].code != OUTSIDE_METHODS.code, pair[1].severity != "serious"))
        kinds: dict[tuple[str, str], tuple[Line, Finding]] = {}
        for line, one in found:  # paid and incurred come once
            kinds.setdefault((line.key, layers(one)[-1].template), (line, one))
        texts: dict[str, dict[str, None]] = {}
        for line, one in kinds.values():
            text = plainly(self._, one, matter_of(one, about_data=one in data_findings(line)))
            texts.setdefault(text, {})[line.name] = None
        return [(named(self, list(names)), text) for text, names in texts.items()]


def _spans(origins: Sequence[str], chosen: Collection[str]) -> str:
    """Those that follow one another share a span."""
    runs = [list(run) for inside, run in groupby(origins, chosen.__contains__) if inside]
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]} – {run[-1]}" for run in runs)


def _shortened(names: str) -> str:
    return names if len(names) <= 120 else f"{names[:100]}…"
