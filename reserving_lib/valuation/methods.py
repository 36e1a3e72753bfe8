"""The table of methods. An entry puts a method in `results.json` and the comparison, and lets it be booked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeVar, overload

from ..data.cells.text import suggestion
from ..data.claims import Measure
from ..findings import InputError, NotApplicable, Notice, Term, distinct
from ..methods.chain_ladder import chain_ladder
from ..methods.estimate import Estimate
from ..methods.exposure import benktander, bornhuetter_ferguson, expected_loss_ratio
from ..methods.mack import mack
from ..methods.regression.glm import Glm, glm, glm_bootstrap
from ..methods.regression.lognormal import lognormal
from . import fits, further
from .line import Line
from .memory import remembered, simulated

NO_ERROR = Notice("no_standard_error", "note", "No standard error can be given. {reason}")


Fit = TypeVar("Fit", bound=Estimate)
Need = Literal["incurred", "premium", "loss_ratio", "inflation", "multivariate", "credibility", "whole"] | Measure


@dataclass(frozen=True)
class Method:
    title: Term
    fit: Callable[[Line], Estimate]
    """Its reserve is ultimate minus paid, whichever triangle it projects."""
    error: Callable[[Line], Estimate] | None = None
    """A simulation that gives the standard error, where the fit has none of its own."""
    needs: tuple[Need, ...] = ()
    """What the line must have, besides its payments."""
    projects: Literal["paid", "incurred"] = "paid"
    back_test: bool = False
    """It has a forecast of its own, which needs no simulation."""
    run_off: bool = False
    """Its run-off is given even where it is not booked."""
    usual: bool = False
    """It stands beside the selection in each line's chapter."""
    repeats: str | None = None
    """The method whose reserve it gives, with an error or a range of its own."""
    own_tail: bool = False
    """It reserves beyond the last age without the line's `tail`."""
    on_request: bool = False
    """The comparison shows it only where it is booked."""
    only_if_used: bool = False
    """It is calculated only where it is booked, or its chapter is asked for."""
    chapter: str | None = None
    """The chapter that joins the standard report when the method is booked or gives the range."""


@simulated
def glm_simulation(line: Line) -> Estimate:
    basis = line.basis
    return glm_bootstrap(estimate(line, "glm", Glm), simulations=min(basis.simulations, fits.REFITS), seed=basis.seed)


def _if_used(title: Term, fit: Callable[[Line], Estimate], *needs: Need, chapter: str | None = None) -> Method:
    """Its chapter has the name of its function, unless it shares another's."""
    return Method(
        title,
        lambda line: further.checked(line, fit(line)),
        needs=needs,
        only_if_used=True,
        own_tail=(chapter or fit.__name__) == "clark",
        chapter=chapter or fit.__name__,
    )


METHODS: dict[str, Method] = {
    "chain_ladder": Method(
        Term("Chain ladder"),
        lambda line: chain_ladder(line.paid, pattern=line.pattern),
        back_test=True,
        run_off=True,
        usual=True,
    ),
    "chain_ladder_incurred": Method(
        Term("Chain ladder, incurred"),
        lambda line: line.from_incurred(chain_ladder(line.incurred, pattern=line.incurred_pattern)),
        needs=("incurred",),
        projects="incurred",
        back_test=True,
        run_off=True,
        usual=True,
    ),
    "chain_ladder_inflation": Method(
        Term("Chain ladder, explicit inflation"), fits.with_inflation, needs=("inflation",), back_test=True, usual=True
    ),
    "mack": Method(Term("Mack"), lambda line: mack(line.paid, pattern=line.pattern), repeats="chain_ladder"),
    "mack_incurred": Method(
        Term("Mack, incurred"),
        lambda line: line.from_incurred(mack(line.incurred, pattern=line.incurred_pattern)),
        repeats="chain_ladder_incurred",
        needs=("incurred",),
        projects="incurred",
    ),
    "munich": Method(
        Term("Munich"),
        lambda line: fits.munich_pair(line).paid,
        lambda line: fits.munich_errors(line).paid,
        usual=True,
        needs=("incurred",),
        back_test=True,
        run_off=True,
    ),
    "munich_incurred": Method(
        Term("Munich, incurred"),
        lambda line: line.from_incurred(fits.munich_pair(line).incurred),
        lambda line: line.from_incurred(fits.munich_errors(line).incurred),
        needs=("incurred",),
        projects="incurred",
        back_test=True,
        run_off=True,
    ),
    "bornhuetter_ferguson": Method(
        Term("Bornhuetter-Ferguson"),
        lambda line: bornhuetter_ferguson(line.paid, line.premium, line.loss_ratios, pattern=line.pattern),
        usual=True,
        needs=("premium", "loss_ratio"),
        back_test=True,
    ),
    "cape_cod": Method(
        Term("Cape Cod"),
        lambda line: fits.cape_cod_on(line, line.paid, line.pattern),
        usual=True,
        needs=("premium",),
        back_test=True,
    ),
    "benktander": Method(
        Term("Benktander"),
        lambda line: benktander(line.paid, line.premium, line.loss_ratios, pattern=line.pattern),
        needs=("premium", "loss_ratio"),
        back_test=True,
    ),
    "expected_loss_ratio": Method(
        Term("Expected loss ratio"),
        lambda line: expected_loss_ratio(line.paid, line.premium, line.loss_ratios, pattern=line.pattern),
        needs=("premium", "loss_ratio"),
        on_request=True,
    ),
    "bornhuetter_ferguson_incurred": Method(
        Term("Bornhuetter-Ferguson, incurred"),
        fits.on_incurred(bornhuetter_ferguson),
        needs=("incurred", "premium", "loss_ratio"),
        projects="incurred",
        on_request=True,
    ),
    "cape_cod_incurred": Method(
        Term("Cape Cod, incurred"),
        lambda line: line.from_incurred(fits.cape_cod_on(line, line.incurred, line.incurred_pattern)),
        needs=("incurred", "premium"),
        projects="incurred",
        on_request=True,
    ),
    "benktander_incurred": Method(
        Term("Benktander, incurred"),
        fits.on_incurred(benktander),
        needs=("incurred", "premium", "loss_ratio"),
        projects="incurred",
        on_request=True,
    ),
    "bootstrap": Method(Term("ODP bootstrap"), fits.odp_draws, repeats="chain_ladder"),
    "mack_bootstrap": Method(Term("Mack bootstrap"), fits.mack_draws, repeats="chain_ladder", chapter="mack_bootstrap"),
    "mack_bootstrap_bf": Method(
        Term("Mack bootstrap, Bornhuetter-Ferguson"),
        lambda line: fits.mack_draws(line, with_prior=True),
        repeats="bornhuetter_ferguson",
        needs=("premium", "loss_ratio"),
        chapter="mack_bootstrap",
    ),
    "glm": Method(
        Term("GLM"), lambda line: glm(line.paid, power=line.settings.glm_power, pattern=line.pattern), chapter="glm"
    ),
    "lognormal": Method(
        Term("Log-normal regression"), lambda line: lognormal(line.paid, pattern=line.pattern), chapter="lognormal"
    ),
    "multivariate": Method(Term("Multivariate chain ladder"), fits.multivariate, needs=("multivariate",)),
    "credibility": Method(Term("Credibility chain ladder"), fits.credibility, needs=("credibility",)),
    "ensemble": Method(Term("Ensemble"), fits.blend),
    "frequency_severity": _if_used(Term("Frequency-severity"), further.frequency_severity, "incurred", "reported"),
    "case_development": _if_used(Term("Case development"), further.case_development, "incurred"),
    "additive": _if_used(Term("Additive"), further.additive, "premium"),
    "berquist_sherman": _if_used(Term("Berquist-Sherman"), further.berquist_sherman, "reported", "closed"),
    "clark": _if_used(Term("Clark"), further.clark),
    "clark_cape_cod": _if_used(Term("Clark, Cape Cod"), further.clark_cape_cod, "premium", chapter="clark"),
    "paid_incurred_chain": _if_used(Term("Paid-incurred chain"), further.paid_incurred_chain, "incurred"),
    "ratio_to_payments": Method(Term("Ratio to payments"), fits.recovery_ratio, needs=("whole",), only_if_used=True),
}


def calculated(line: Line) -> list[str]:
    """The methods that the line's results give."""
    used = {method for entry in line.settings.booked for method in entry.weights}
    return [
        method
        for method, entry in METHODS.items()
        if not entry.only_if_used or method in used or {entry.chapter, entry.chapter and "all"} & {*line.basis.chapters}
    ]


@remembered
def central(line: Line, method: str) -> Estimate:
    """The method's fit alone, for uses that need no standard error. Raises `NotApplicable`."""
    if method not in METHODS:
        raise InputError(f"there is no method `{method}`. {suggestion(method, METHODS)}")
    return METHODS[method].fit(line)


@overload
def estimate(line: Line, method: str) -> Estimate: ...


@overload
def estimate(line: Line, method: str, kind: type[Fit]) -> Fit: ...


def estimate(line: Line, method: str, kind: type[Estimate] = Estimate) -> Estimate:
    """The method's result for the line, as the `kind` of estimate that the method gives. Raises `NotApplicable`."""
    fit = _with_error(line, method)
    assert isinstance(fit, kind)
    return fit


@remembered
def _with_error(line: Line, method: str) -> Estimate:
    fit, error = central(line, method), METHODS[method].error
    if not error:
        return fit
    try:
        spread = error(line)
    except NotApplicable as refusal:
        return replace(fit, findings=(*fit.findings, NO_ERROR(reason=refusal.reason)))
    findings = distinct(fit.findings + spread.findings)
    return replace(fit, standard_error=spread.standard_error, errors=spread.errors, findings=findings)
