"""Selection: origin by method, and what is booked for each origin."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...methods.estimate import Estimate
from ...triangle import Array
from ...valuation.booking import booked, methods_booked
from ...valuation.candidates import booked_claims, booked_ultimates, last_ultimates, loss_ratios
from ...valuation.line import GROUP_KINDS
from ...valuation.methods import METHODS, calculated, central
from ...valuation.selection import selected
from ...valuation.worth import choice
from ..revised import NOT_SIMULATED, known, obstacle
from .panel import Data, Panel, chart, round_ticks


class Selection(Panel):
    @cached_property
    def reserves(self) -> Array | None:
        return known(booked_claims, self.line)

    @cached_property
    def methods(self) -> dict[str, Estimate]:
        """Unless all are asked for: those with a forecast of their own, those of a group, and any that is booked."""
        kept = {*methods_booked(self.line), *methods_booked(self.saved_line)}
        usual = [
            method
            for method, entry in METHODS.items()
            if entry.back_test or method in kept or set(entry.needs) & {*GROUP_KINDS, "whole"}
        ]
        wanted = calculated(self.line) if self.look.all_methods else usual
        return {method: fit for method in wanted if (fit := known(central, self.line, method))}

    @cached_property
    def last(self) -> tuple[Array, bool] | None:
        return known(last_ultimates, self.saved, self.saved_line, self.line.paid.origins)

    def data(self) -> Data:
        _, line, reserves = self._, self.line, self.reserves
        fit = None if line.settings.large_claims else known(selected, line)
        methods = [
            {"name": name, **self._column(_.format(METHODS[name].title), self._shown(one.by_origin))}
            for name, one in self.methods.items()
        ]
        rows = [
            {
                "weights": {method: _.format(weight, ".0%") for method, weight in entry.weights.items() if weight},
                "basis": _.format(choice(entry)),
                "reason": entry.reason,
                "byHand": entry.by_hand,
            }
            for entry in (fit.entries if fit else ())
        ]
        title = _("Reserve") if self.look.reserves else _("Ultimate")
        notes = [self.say(obstacle(booked_claims, line))]
        whole = known(booked, self.whole)
        if whole and (whole.other or whole.expenses.any() or whole.recoveries.any() or line.settings.margin):
            notes.append(
                _("These figures are for claims alone: before any recoveries, expenses, other reserves or margin.")
            )
        if whole and whole.floor.any() and not line.part:
            notes.append(_("The booked figures include the floor on negative IBNR."))
        if line.paid.happened[-1] < 1:
            notes.append(_("An ultimate covers only the accidents that had happened by its date."))
        return {
            "origin": self.origin_title,
            "origins": line.paid.origins,
            "before": list(self._before()),
            "methods": methods,
            "booked": None if reserves is None else self._column(title, self._shown(reserves)),
            "after": [] if reserves is None else list(self._after(reserves)),
            "rows": rows,
            "note": " ".join(filter(None, notes)),
            "caution": self.caution,
            "simulate": self.look.all_methods and obstacle(central, line, "bootstrap") is NOT_SIMULATED,
            "chart": self._chart(),
        }

    def _shown(self, reserves: Array) -> Array:
        return reserves if self.look.reserves else self.line.paid.latest + reserves

    def _column(self, title: str, values: Array, sign: str = "") -> Data:
        return {"title": title, "cells": self.amounts([*values, np.nansum(values)], sign)}

    def _before(self) -> Iterator[Data]:
        _, line = self._, self.line
        yield self._column(_("Paid to date"), line.paid.latest)
        if line.case_reserves is not None:
            yield self._column(_("RBNS"), line.case_reserves)
        if self.last:
            last, reported = self.last
            months = self.line.paid.calendar.year_ago
            recalculated = _("Ultimate {count:# month|# months} ago, recalculated", count=months)
            title = _("Last ultimate") if reported else recalculated
            yield self._column(title, last)

    def _after(self, reserves: Array) -> Iterator[Data]:
        _, line = self._, self.line
        if self.look.reserves:
            yield self._column(_("Ultimate"), booked_ultimates(line))
        else:
            yield self._column(_("Reserve"), reserves)
        if self.last:
            yield self._column(_("Change in ultimate"), booked_ultimates(line) - self.last[0], "+")
        if (ibnr := line.ibnr(reserves)) is not None:
            yield self._column(_("IBNR"), ibnr)
        if ratios := known(loss_ratios, line):
            yield {"title": _("Loss ratio"), "cells": [_.format(one, ".1%") for one in (*ratios[0], ratios[1])]}

    def _chart(self) -> Data | None:
        _, origins = self._, self.line.paid.origins
        lines = [
            (_.format(METHODS[name].title), f"line c{place % 8}", self._shown(fit.by_origin))
            for place, (name, fit) in enumerate(self.methods.items())
        ]
        lines += [(_("Booked"), "dots", self._shown(self.reserves))] if self.reserves is not None else []
        if not lines:
            return None
        series: list[Data] = [
            {"name": name, "style": style, "points": [(row, float(value)) for row, value in enumerate(values)]}
            for name, style, values in lines
        ]
        amounts = np.concatenate([values for _name, _style, values in lines])
        up = [(tick, self.amount(tick)) for tick in round_ticks(amounts.min(), amounts.max())]
        return chart(_("Reserves") if self.look.reserves else _("Ultimates"), series, list(enumerate(origins)), up)
