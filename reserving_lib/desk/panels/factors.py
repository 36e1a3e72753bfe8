"""Factors: the link ratios as a heat map, and the rows that a step's factor is selected from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property, lru_cache

import numpy as np

from ...config.schema import Factors as Given
from ...exhibits.kit.language import Language
from ...methods.pattern import Pattern
from ...triangle import Triangle
from ...valuation.candidates import Rule, averages, last_factors, standing_out, tail_factor
from ...valuation.exclusions import ratios_of
from ..actions import rule_in_words
from ..revised import known, obstacle
from .panel import Data, Panel

RULES = (
    Rule(),
    Rule(latest=5),
    Rule(latest=3),
    Rule(drop_high_low=True),
    Rule("simple"),
    Rule("median"),
)
"""Those that are always on offer. Windows count years, and any other rule that the config uses is added."""
USED, STRUCK, UNUSED = range(3)


@lru_cache(maxsize=4)
def _ratios(language: Language, triangle: Triangle) -> list[list[tuple[str, float] | None]]:
    """Each one's text and heat. No judgement changes them."""
    whole = triangle.earlier(1) if triangle.calendar.missing else triangle
    pairs, ratios, heat = whole.known[:, :-1] & whole.known[:, 1:], whole.link_ratios, standing_out(whole).round(2)
    return [
        [(language.format(ratios[row, k], ".4f"), heat[row, k]) if there else None for k, there in enumerate(cells)]
        for row, cells in enumerate(pairs)
    ]


class Factors(Panel):
    @cached_property
    def triangle(self) -> Triangle:
        return self.which.triangle(self.line)

    @cached_property
    def given(self) -> Given:
        return self.which.judgement(self.line)[0]

    @cached_property
    def pattern(self) -> Pattern | None:
        return known(self.which.pattern, self.line)

    @cached_property
    def selections(self) -> dict[int, float]:
        return {one.step: one.value for one in self.given.select}

    def data(self) -> Data:
        ages = self.triangle.calendar.age(range(max(self.triangle.steps, self.given.last_step) + 1))
        return {
            **self.triangles(),
            "origin": self.origin_title,
            "ages": [f"{ages[k]}–{ages[k + 1]}" for k in range(len(ages) - 1)],
            "rows": list(self._heat_map()),
            "choices": [*self._averages(), *self._last_close()],
            "note": self.say(obstacle(self.which.pattern, self.line)),
            **self._selected(len(ages) - 1),
        }

    def _heat_map(self) -> Iterator[Data]:
        reasons = {pair: one.reason for one in self.given.exclude for pair in ratios_of(one, self.triangle)}
        averaged = self.pattern.averaged if self.pattern else None
        saved = known(self.which.triangle, self.saved_line)  # the same one at every click, so its texts are kept
        steady = saved if saved and saved.shape == self.triangle.shape else self.triangle
        for row, cells in enumerate(_ratios(self._, steady)):
            origin = self.triangle.origins[row]
            struck = {step: reason for (name, step), reason in reasons.items() if name == origin}
            states = [
                STRUCK if k + 1 in struck else USED if averaged is None or averaged[row, k] else UNUSED
                for k in range(len(cells))
            ]
            if any(cells):
                marked = [cell and (*cell, state) for cell, state in zip(cells, states, strict=True)]
                yield {"origin": origin, "cells": marked, "reasons": struck}

    def _averages(self) -> Iterator[Data]:
        per_year, count = self.triangle.calendar.origins_per_year, self.triangle.shape[0]
        own = [Rule.of(self.given, step, self.triangle) for step in range(1, self.triangle.steps + 1)]
        offered = [Rule(one.average, one.latest and one.latest * per_year, one.drop_high_low) for one in RULES]
        rules = list(dict.fromkeys([*(one for one in offered if (one.latest or 0) < count - 1), *own]))
        found = known(list, averages(self.line, self.which, rules)) or []
        for rule, values in zip(rules, found, strict=False):
            chosen = [own[k] == rule and k + 1 not in self.selections for k in range(len(values))]
            yield {
                "title": self._.format(rule_in_words(rule)),
                "rule": asdict(rule),
                "cells": self._cells(values, chosen),
            }

    def _last_close(self) -> Iterator[Data]:
        _, values = self._, known(last_factors, self.saved, self.saved_line, self.which)
        if values is not None:
            recalculated = _("{count:# month|# months} ago, recalculated", count=self.triangle.calendar.year_ago)
            title = _("Last close") if self.book.config.previous else recalculated
            yield {"title": title, "cells": self._cells(values, [k + 1 in self.selections for k in range(len(values))])}

    def _cells(self, values: np.ndarray, chosen: list[bool]) -> list[tuple[str, bool] | None]:
        """A cell is marked only if it is the factor: a benchmark or a curve may override the rule."""
        factors = self.pattern.factors if self.pattern else np.full(len(values), np.nan)
        marked = np.isclose(values, factors, rtol=0, atol=1e-6) & np.array(chosen, bool)
        return [None if np.isnan(one) else (self.factor(one), bool(on)) for one, on in zip(values, marked, strict=True)]

    def _selected(self, steps: int) -> Data:
        _, pattern, tail = self._, self.pattern, self.which.judgement(self.line)[1]
        values = [*pattern.factors, *pattern.beyond] if pattern else [self.selections.get(k + 1) for k in range(steps)]
        reasons = {one.step: one.reason for one in self.given.steps} | {
            one.step: one.reason for one in self.given.select
        }

        def source(step: int) -> str:
            if step in self.selections:
                return _("Selected")
            if tail and tail.replace_from and step >= tail.replace_from:
                return _("Tail curve")
            return _("Benchmark") if self.given.benchmark and step in self.given.benchmark.steps else ""

        def text(step: int, value: float | None) -> str:
            """No factor leads out of an age at which nothing is ever paid."""
            return "" if pattern and step <= pattern.unreached and step not in self.selections else self.factor(value)

        selected = [
            {"text": text(step, value), "source": source(step), "reason": reasons.get(step, "")}
            for step, value in enumerate(values, 1)
        ]
        return {
            "selected": selected,
            "tail": self.factor(known(tail_factor, self.line, self.which)),
            "toUltimate": [text(*one) for one in enumerate(pattern.to_ultimate, 1)] if pattern else [],
        }
