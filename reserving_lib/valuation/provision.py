"""An estimate for claims, together with the reserves that are valued elsewhere."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..config.parts import OtherReserve
from ..methods.estimate import Estimate, padded
from ..tabular import Table
from ..triangle import Array


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Provision(Estimate):
    """`others` belong to no origin. They are in `reserve` and, where they have dates, in `cash_flows`."""

    others: tuple[OtherReserve, ...] = ()

    @property
    def other(self) -> float:
        return float(sum(map(amount_of, self.others)))

    @property
    def unscheduled(self) -> float:
        """The part of the reserve that has no dates of payment, and so is not discounted here."""
        return float(sum(one.amount or 0.0 for one in self.others))

    @property
    def reserve(self) -> float:
        return float(self.payments.sum()) + self.other

    @property
    def cash_flows(self) -> Array:
        per_year = self.triangle.periods_per_year
        flows = [self.payments.sum(axis=0)]
        flows += [np.repeat(one.cash_flows, per_year) / per_year for one in self.others if one.cash_flows]
        return np.sum([padded(one, max(map(len, flows))) for one in flows], axis=0)

    @property
    def elsewhere(self) -> Self:
        """Only the reserves that are valued elsewhere."""
        return replace(self, payments=np.zeros_like(self.payments))

    def _table(self) -> Table:
        table, amounts = super()._table(), [amount_of(one) for one in self.others]
        more = {"ultimate": amounts, "reserve": amounts}
        return replace(
            table,
            labels=[*table.labels, *(one.name for one in self.others)],
            columns={key: np.append(one, more.get(key, [np.nan] * len(amounts))) for key, one in table.columns.items()},
            totals={**table.totals, "ultimate": float(self.ultimate.sum()) + self.other},
        )


def amount_of(reserve: OtherReserve) -> float:
    return sum(reserve.cash_flows or ()) if reserve.amount is None else reserve.amount


def retained_of(reserve: OtherReserve) -> OtherReserve:
    kept, flows = 1 - reserve.ceded, reserve.cash_flows
    update = {"cash_flows": tuple(kept * flow for flow in flows)} if flows else {"amount": kept * amount_of(reserve)}
    return reserve.model_copy(update={**update, "ceded": 0.0})
