"""The figures that may differ from the release's. To list a correction, add a line here and a row to the page."""

from fnmatch import fnmatchcase

CORRECTIONS: dict[str, list[str]] = {
    "Timing of incurred reserves": [
        "*.back_test.methods.*_incurred.*",
        "examples/czechia:lines.MTPL.methods.*_incurred.cash_flows*",
    ],
    "Part of an oldest origin": [],
    "Young lines": [],
    "Whole years in the own sigma": [],
    "Steps of the movement": ["*.movement.*.experience", "*.movement.*.assumptions"],
    "Unknown totals": [],
    "Absent regions": [],
    "Totals counted twice": [],
    "Ages and dates of a file": [],
    "Misread cells": [],
    "Runaway bootstrap": [],
    "Selections beyond the data": [],
    "Incurred exclusions": [],
    "Labelled amounts": [],
    "Risk margin": [],
    "Correlation tests": ["*.findings.factor_correlation", "*.findings.ratio_correlation"],
    "Shortfall like for like": [],
}
"""The first cell of a row of docs/upgrade.md, and the places where it shows, as `folder:path in results.json`:

    "Expenses on recoveries": ["close:lines.motor.booked.*", "run:portfolio.total"],

The folders are those of `probes.BOOKS`, `run`, and `program` for the library's results. The list is empty for a
correction that touches none of them. Keep the patterns narrow: whatever they match is no longer held.
"""

SPREAD = ("standard_error*", "*quantiles.*", "*tvar.*")
SIMULATED = [
    *("*.methods.*bootstrap*", "*.one_year.bootstrap.*"),
    *(f"*.methods.munich*.{name}" for name in SPREAD),
    *(f"*.booked.{name}" for name in (*SPREAD, "margin", "total")),
    *(f"*:portfolio.{name}" for name in (*SPREAD, "margin", "total", "diversification.*", "risk_adjustment.amount")),
    *(f"*.movement.undiscounted.{name}" for name in ("loadings", "closing")),
]
"""What rests on random numbers, and so cannot be held where NumPy draws others than it did for the release."""


def matches(place, patterns):
    return any(fnmatchcase(place, pattern) for pattern in patterns)


def is_corrected(place):
    return any(matches(place, patterns) for patterns in CORRECTIONS.values())
