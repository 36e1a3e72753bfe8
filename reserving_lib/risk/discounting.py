"""Present values on a spot curve."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..findings import InputError
from ..triangle import Array

Timing = Literal["mid_period", "period_end"]


@dataclass(frozen=True, eq=False)
class Curve:
    """Annually compounded spot rates, as fractions, by maturity in years."""

    maturities: Array
    rates: Array
    reference_date: date | None = None

    def __post_init__(self) -> None:
        maturities, rates = np.asarray(self.maturities, float), np.asarray(self.rates, float)
        if maturities.ndim != 1 or maturities.shape != rates.shape or not len(rates):
            raise InputError("A curve needs one rate for each maturity, and at least one maturity.")
        if not (np.diff(maturities, prepend=0) > 0).all() or not (rates > -1).all():
            raise InputError("A curve's maturities must be positive and rising, and its rates above -100%.")
        object.__setattr__(self, "maturities", maturities)
        object.__setattr__(self, "rates", rates)

    def factors(self, years: ArrayLike) -> Array:
        """P(t) = (1 + r(t))^−t at the maturities; ln P is linear between them, and the last forward rate continues."""
        years = np.asarray(years, float)
        knots = np.append(0.0, self.maturities)
        logs = np.append(0.0, -self.maturities * np.log1p(self.rates))
        forward = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
        return np.exp(np.interp(years, knots, logs) + forward * np.maximum(years - knots[-1], 0))

    def shifted(self, change: float) -> Curve:
        return replace(self, rates=self.rates + change)


def payment_times(periods: int, periods_per_year: int, timing: Timing = "mid_period") -> Array:
    """When the payments of each future period are taken to fall, in years from the valuation date."""
    return (np.arange(periods) + (0.5 if timing == "mid_period" else 1.0)) / periods_per_year
