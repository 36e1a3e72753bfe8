"""Any triangle seen by year, as the supervisor and the accounts want it."""

from __future__ import annotations

from datetime import date

import numpy as np

from ..triangle import Array, Triangle


def years_back(triangle: Triangle) -> np.ndarray:
    """For each origin, how many whole years before the latest twelve months it lies."""
    return (triangle.last_diagonal - np.arange(triangle.shape[0])) // triangle.periods_per_year


def sum_by_year(triangle: Triangle, amounts: Array, years: int) -> Array:
    """Amounts by origin as amounts for each of the last `years` accident years, oldest first."""
    return np.bincount(years - 1 - years_back(triangle), amounts, years).astype(float)


def year_ends(triangle: Triangle, years: int) -> Array:
    """Cumulative amounts by accident year and development year; years are the twelve months to the valuation date.

    An origin stands still once it has passed the triangle's last age, and at the latest date it has its latest amount.
    """
    rows, table = np.arange(triangle.shape[0]), np.full((years, years), np.nan)
    for back in range(years):
        ages = triangle.last_diagonal - back * triangle.periods_per_year - rows
        amounts = triangle.values[rows, np.clip(ages, 0, triangle.shape[1] - 1)] if back else triangle.latest
        existing = np.arange(years - back)
        table[existing, years - 1 - back - existing] = sum_by_year(triangle, np.where(ages < 0, 0, amounts), years)[
            existing
        ]
    return table


def year_count(triangle: Triangle) -> int:
    return int(years_back(triangle)[0]) + 1


def year_labels(day: date | None, years: int) -> list[str]:
    """The last `years` spans of twelve months up to `day`, oldest first; numbered, where there is no date."""
    if day is None:
        return [str(number + 1) for number in range(years)]
    ends = range(day.year - years + 1, day.year + 1)
    return [str(end) if (day.month, day.day) == (12, 31) else f"{end - 1}/{end % 100:02}" for end in ends]
