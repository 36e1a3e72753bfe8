"""The run-off chapter."""

from __future__ import annotations

from typing import Any

from ..valuation.hindsight import RUN_OFF_METHODS, last_year, main_run_off, year_ago
from ..valuation.line import attempt
from ..valuation.methods import METHODS
from .chapter import Blocks, Chapter, exhibit
from .language import Language
from .tables import SUM, Column, share


def verdict(_: Language, opening: float, result: float) -> str:
    values = {"opening": opening, "amount": abs(result), "share": share(abs(result), opening)}
    if result >= 0:
        return _(
            "The reserve of twelve months ago, {opening:money}, has so far left a surplus of {amount:money} "
            "({share:.1%}).",
            **values,
        )
    return _(
        "The reserve of twelve months ago, {opening:money}, has fallen short by {amount:money} ({share:.1%}).", **values
    )


class RunOff(Chapter):
    def result(self) -> str:
        method, found = main_run_off(self.line)
        text = verdict(self._, found.opening.sum(), found.result.sum())
        return f"{text} {self._('Method: {method}.', method=METHODS[method].title)}"

    @exhibit
    def results(self) -> Blocks:
        _, (method, found) = self._, main_run_off(self.line)
        largest = int(abs(found.result).argmax())
        yield self.text(
            _(
                "The largest single result is that of origin {origin}: {amount:+money}.",
                origin=found.origins[largest],
                amount=found.result[largest],
            )
        )
        amounts: list[tuple[str, Any]] = [
            (_("Opening reserve"), found.opening),
            (_("Paid since"), found.paid),
            (_("Closing reserve"), found.closing),
        ]
        if found.opening_rbns is not None:
            amounts = [
                (_("Opening RBNS"), found.opening_rbns),
                (_("Opening IBNR"), found.opening_ibnr),
                amounts[1],
                (_("Closing RBNS"), found.closing_rbns),
                (_("Closing IBNR"), found.closing_ibnr),
            ]
        shorter = year_ago(self.line).paid.shape[1] < self.line.paid.shape[1] and not self.line.settings.tail
        yield self.by_origin(
            _("Run-off over the last twelve months; {method}", method=METHODS[method].title),
            *(Column(header, values, total=SUM) for header, values in amounts),
            Column(_("Surplus (+) or shortfall (-)"), found.result, "+amount", SUM),
            note=shorter * _("The opening triangle was shorter, and nothing was reserved beyond its last age."),
        )

    @exhibit
    def by_method(self) -> Blocks:
        _ = self._
        runs = {METHODS[one].title: run for one in RUN_OFF_METHODS if (run := attempt(last_year, self.line, one))}
        if len(runs) < 2:
            return
        yield self.table(
            self.about_line(_("Run-off by method")),
            Column(_("Method"), list(runs), "text"),
            Column(_("Opening reserve"), [run.opening.sum() for run in runs.values()]),
            Column(_("Paid since"), [run.paid.sum() for run in runs.values()]),
            Column(_("Closing reserve"), [run.closing.sum() for run in runs.values()]),
            Column(_("Surplus (+) or shortfall (-)"), [run.result.sum() for run in runs.values()], "+amount"),
        )
