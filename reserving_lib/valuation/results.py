"""Every figure of a book as plain data: the content of `results.json`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..findings import Finding, NotApplicable
from ..methods.estimate import Estimate, Sample
from ..triangle import Array
from .book import Book
from .booking import booked, booked_range, margin, total
from .hindsight import RUN_OFF_METHODS, last_year
from .line import Line, attempt
from .methods import METHODS, estimate
from .ranges import Range, method_range
from .review import findings

FORMAT = 1
Fields = dict[str, Any]


def results(book: Book, say: Callable[[Finding], str] = str) -> Fields:
    """`say` words a finding, or the reason that a figure is absent."""
    return _Writer(book, say).document()


def _sum(amounts: Array | None) -> float | None:
    return None if amounts is None else float(amounts.sum())


def _present(fields: Fields) -> Fields:
    return {key: value for key, value in fields.items() if value is not None}


class _Writer:
    def __init__(self, book: Book, say: Callable[[Finding], str]) -> None:
        self.book, self.say = book, say

    def document(self) -> Fields:
        book = self.book
        return {
            "format": FORMAT,
            "valuation_date": book.date and book.date.isoformat(),
            "currency": book.config.currency,
            "units": book.config.units,
            "lines": {line.key: self.line(line) for line in book.lines},
            "portfolio": self.or_skipped(self.portfolio),
        }

    def or_skipped(self, fields: Callable[..., Fields], *arguments: Any) -> Fields:
        try:
            return fields(*arguments)
        except NotApplicable as error:
            return {"skipped": self.say(error.reason)}

    def line(self, line: Line) -> Fields:
        return {
            "name": line.name,
            "grain": line.paid.grain,
            "origins": list(line.paid.origins),
            "paid_to_date": _sum(line.paid.latest),
            "case_reserve": _sum(line.case_reserves),
            "findings": [self.finding(one) for one in findings(line)],
            "methods": {method: self.or_skipped(self.method, line, method) for method in METHODS},
            "booked": self.or_skipped(self.booked, line),
            "run_off": {method: self.or_skipped(self.run_off, line, method) for method in RUN_OFF_METHODS},
        }

    def finding(self, one: Finding) -> Fields:
        fields = {"code": one.code, "severity": one.severity, "message": self.say(one)}
        return _present(fields | {"origin": one.origin, "age": one.age})

    def method(self, line: Line, method: str) -> Fields:
        fit = estimate(line, method)
        return (
            self.reserve(line, fit)
            | self.spread(attempt(method_range, line, method))
            | _present(
                {
                    "standard_error": fit.standard_error,
                    "standard_error_by_origin": None if fit.errors is None else fit.errors.tolist(),
                }
            )
        )

    def reserve(self, line: Line, fit: Estimate) -> Fields:
        return _present(
            {
                "reserve": fit.reserve,
                "by_origin": fit.by_origin.tolist(),
                "cash_flows": fit.cash_flows.tolist(),
                "discounted": _sum(attempt(line.discounted, fit.cash_flows)),
            }
        )

    def spread(self, outcomes: Range | None) -> Fields:
        if not outcomes:
            return {}
        fields = {"standard_error": outcomes.undiscounted.standard_deviation, **self.levels(outcomes.undiscounted, "")}
        return fields | (self.levels(outcomes.discounted, "discounted_") if outcomes.discounted else {})

    def levels(self, sample: Sample, prefix: str) -> Fields:
        levels = self.book.config.levels
        return {
            f"{prefix}quantiles": {str(level): sample.quantile(level) for level in levels},
            f"{prefix}tvar": {str(level): sample.tail_mean(level) for level in levels},
        }

    def booked(self, line: Line) -> Fields:
        fit, outcomes = booked(line), attempt(booked_range, line)
        parts = {"selected": fit.selected, "floor": fit.floor, "expenses": fit.expenses}
        return (
            self.reserve(line, fit)
            | self.spread(outcomes)
            | {name: _sum(amounts) for name, amounts in parts.items()}
            | {"margin": margin(line), "total": total(line), "range": outcomes and outcomes.method}
        )

    def run_off(self, line: Line, method: str) -> Fields:
        found = last_year(line, method)
        names = ("opening_rbns", "opening_ibnr", "paid", "closing_rbns", "closing_ibnr", "rbns_result", "ibnr_result")
        return {
            "opening_reserve": _sum(found.opening),
            "closing_reserve": _sum(found.closing),
            **{name: _sum(getattr(found, name)) for name in names},
            "result": _sum(found.result),
            "by_origin": found.result.tolist(),
        }

    def portfolio(self) -> Fields:
        lines = [self.booked(line) for line in self.book.lines]
        names = ("reserve", "discounted", "margin", "total")
        return {name: sum(line[name] for line in lines) for name in names if name in lines[0]}
