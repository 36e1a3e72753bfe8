"""The table of methods. An entry here puts a method in `results.json`, in the comparison and at `booked`'s disposal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..findings import InputError, Term
from ..methods.bootstrap import bootstrap
from ..methods.chain_ladder import chain_ladder
from ..methods.estimate import Estimate
from ..methods.exposure import benktander, bornhuetter_ferguson, cape_cod
from ..methods.mack import mack
from ..methods.munich import Munich, munich
from .config_file import suggestion
from .line import Line, remembered


@dataclass(frozen=True)
class Method:
    title: Term
    fit: Callable[[Line], Estimate]
    """Its reserve is ultimate minus paid, whichever triangle it projects."""


@remembered
def munich_pair(line: Line) -> Munich:
    return munich(line.paid, line.incurred, paid_pattern=line.pattern, incurred_pattern=line.incurred_pattern)


def _bootstrap(line: Line) -> Estimate:
    config = line.config
    return bootstrap(
        line.paid,
        pattern=line.pattern,
        simulations=config.simulations,
        seed=config.seed,
        process=config.process,
        by_period=True,
    )


METHODS: dict[str, Method] = {
    "chain_ladder": Method(Term("Chain ladder"), lambda line: chain_ladder(line.paid, pattern=line.pattern)),
    "chain_ladder_incurred": Method(
        Term("Chain ladder, incurred"),
        lambda line: line.from_incurred(chain_ladder(line.incurred, pattern=line.incurred_pattern)),
    ),
    "mack": Method(Term("Mack"), lambda line: mack(line.paid, pattern=line.pattern)),
    "mack_incurred": Method(
        Term("Mack, incurred"), lambda line: line.from_incurred(mack(line.incurred, pattern=line.incurred_pattern))
    ),
    "munich": Method(Term("Munich"), lambda line: munich_pair(line).paid),
    "munich_incurred": Method(Term("Munich, incurred"), lambda line: line.from_incurred(munich_pair(line).incurred)),
    "bornhuetter_ferguson": Method(
        Term("Bornhuetter-Ferguson"),
        lambda line: bornhuetter_ferguson(line.paid, line.premium, line.loss_ratios, pattern=line.pattern),
    ),
    "cape_cod": Method(Term("Cape Cod"), lambda line: cape_cod(line.paid, line.premium, pattern=line.pattern)),
    "benktander": Method(
        Term("Benktander"), lambda line: benktander(line.paid, line.premium, line.loss_ratios, pattern=line.pattern)
    ),
    "bootstrap": Method(Term("ODP bootstrap"), _bootstrap),
}


@remembered
def estimate(line: Line, method: str) -> Any:
    """The method's result for the line: an `Estimate` of the method's own kind. Raises `NotApplicable`."""
    if method not in METHODS:
        raise InputError(f"there is no method `{method}`. {suggestion(method, METHODS)}")
    return METHODS[method].fit(line)
