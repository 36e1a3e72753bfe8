"""Simulated claims with noise, on any calendar, and the guards' verdict on a config."""

import sys
from dataclasses import replace

import numpy as np
from support import ROOT

from reserving_lib import Triangle
from reserving_lib.data.claims import Claims
from reserving_lib.dates import MONTHS
from reserving_lib.valuation.book import Book
from reserving_lib.valuation.findings import data_findings

sys.path.append(str(ROOT))  # for the benchmarks, which write the layouts

CALENDARS = {
    "years": {},
    "quarters": {"grain": "quarter", "months": 60},
    "months": {"grain": "month", "months": 24, "delay": 3},
    "years by quarters": {"development": "quarter", "months": 90},
    "ages of 6, 18 and 30 months": {"months": 90},
    "three months into a year": {"months": 87},
    "a short last diagonal": {"months": 90, "short": True},
}


def noisy(seed=0, *, months=96, grain="year", development=None, short=False, start=0, delay=10, size=10_000):
    """Accidents from month `start` on pay after `delay` months on average. The loss ratio is 70%."""
    rng, lags = np.random.default_rng(seed), np.arange(months)
    premium = size / 0.7 * 1.004**lags * (lags >= start)
    expected = 0.7 * np.outer(premium, np.exp(-lags / delay) * (1 - np.exp(-1 / delay)))
    paid = rng.gamma(3, expected / 3).round().cumsum(axis=1)
    case = (0.7 * np.outer(premium, np.exp(-(lags + 1) / delay)) * rng.uniform(0.5, 1.1, paid.shape)).round()
    length, step = MONTHS[grain], MONTHS[development or grain]
    first_age, starts = step if short else (months - 1) % step + 1, range(0, months, length)

    def triangle(totals):
        def at(start, end):
            accidents = np.arange(start, min(start + length, end))
            return totals[accidents, end - 1 - accidents].sum()

        rows = [[at(start, end) for end in (*range(start + first_age, months, step), months)] for start in starts]
        last_step = months % step if short else None
        calendar = {"grain": grain, "development": development, "first_age": first_age, "last_step": last_step}
        whole = Triangle.from_array(rows, **calendar)
        return replace(whole, part_oldest=whole.origins[start // length] if start % length else None)

    return Claims(triangle(paid), triangle(paid + case), np.add.reduceat(premium, starts).round())


def scaled(claims, factor):
    return claims.each(lambda triangle: triangle.with_values(triangle.values * factor))


def doubts(config, key=None):
    """A line's findings on its data that need attention, by code."""
    return {one.code: one for one in data_findings(Book(config).line(key)) if one.severity != "note"}
