"""The files that a config names beside the claims: discount curves, net triangles and a price index."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..data.claims import Claims, Reading
from ..data.curves import read_curve, read_index
from ..data.frozen import _read_rows, thaw, thaw_curve
from ..data.wide import read_wide
from ..findings import InputError, Term
from ..risk.discounting import Curve
from ..triangle import Array, Triangle
from .config import Config, LineSettings, Reinsurance


@dataclass(frozen=True, eq=False)
class Curves:
    main: Curve | None = None
    basic: Curve | None = None
    readings: tuple[Reading, ...] = ()


def read_curves(config: Config) -> Curves:
    if not (given := config.discounting):
        return Curves()
    if not given.curve:
        main, readings = Curve(np.array([1000.0]), np.array([given.rate])), list[Reading]()
    elif given.record:
        main, frozen = thaw_curve(given.record, given.curve.file)
        readings = list(frozen)
    else:
        main, reading = read_curve(given.curve, config.currency)
        readings = [reading]
    main = replace(main, reference_date=main.reference_date or given.curve_date)
    source = given.basic_curve
    if not source and given.curve and given.curve.volatility_adjustment:
        source = given.curve.model_copy(update={"volatility_adjustment": False})
    if not source:
        return Curves(main, main, tuple(readings))
    if given.record:
        return Curves(main, thaw_curve(given.record, source.file)[0], tuple(readings))
    basic, reading = read_curve(source, config.currency)
    return Curves(main, basic, (*readings, reading))


def with_companions(claims: Claims, settings: LineSettings) -> tuple[Claims, Claims | None, Array | None]:
    """The claims, now with the readings of these files too; the net claims; and the index."""
    net, index, readings = None, None, list[Reading]()
    if settings.reinsurance and settings.reinsurance.net_paid:
        net, readings = _net(claims.paid, settings.reinsurance)
    if settings.inflation and (source := settings.inflation.index):
        if settings.record:
            index = _read_rows(source.file)[1][:, 0]
        else:
            index, reading = read_index(source, claims.paid)
            readings.append(reading)
    return replace(claims, readings=(*claims.readings, *readings)), net, index


def _net(gross: Triangle, given: Reinsurance) -> tuple[Claims, list[Reading]]:
    assert given.net_paid
    readings: list[Reading] = []
    if given.record:
        net = thaw(given.record, given.net_paid.file, given.net_incurred.file if given.net_incurred else None, None)
    else:
        sources = ((given.net_paid, Term("Net paid")), (given.net_incurred, Term("Net incurred")))
        triangles, readings = map(list, zip(*(read_wide(one, role) for one, role in sources if one), strict=True))
        net = Claims(*triangles)
    net = net.at(gross.valuation_date)
    for triangle in filter(None, (net.paid, net.incurred)):
        if triangle.origins != gross.origins or not np.array_equal(triangle.ages, gross.ages):
            raise InputError(
                f"{given.net_paid.file}: the net triangles must have the gross one's origins and ages "
                f"({gross.origins[0]} to {gross.origins[-1]})."
            )
    return net, readings
