"""The chapters on the ODP bootstrap and the Mack bootstrap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

from ..findings import attempt
from ..methods.estimate import Distribution, Sample
from ..methods.simulation.bootstrap import Bootstrap as Fit
from ..valuation.comparison import gap
from .kit.blocks import Block
from .kit.chapter import Blocks, Chapter, exhibit_of
from .kit.tables import SUM, Column


class Simulated(Chapter):
    """The exhibits that every simulation has."""

    keys: ClassVar = {key: key for key in ("simulations", "seed", "process", "loss_ratio")}

    def simulated(self, fit: Distribution) -> str:
        _ = self._
        return _(
            "The mean reserve is {mean:money}, with a standard deviation of {deviation:money}. In 95% of the "
            "simulations it stays below {quantile:money}.",
            mean=fit.reserve,
            deviation=fit.standard_error,
            quantile=fit.quantile(0.95),
        )

    def outcomes_by_origin(self, caption: str, fit: Distribution) -> Block:
        _ = self._
        assert fit.errors is not None
        return self.by_origin(
            caption,
            Column(_("Mean"), fit.by_origin, total=SUM),
            Column(_("Standard deviation"), fit.errors, total=fit.standard_error),
            *(
                Column(
                    _("{level} quantile", level=_.level(level)),
                    fit.quantiles_by_origin(level),
                    total=fit.quantile(level),
                )
                for level in (0.05, 0.5, 0.95, 0.995)
            ),
            note=_("Standard deviations and quantiles do not add up across origins."),
        )

    def histogram(self, caption: str, outcomes: Sample, centre: str, names: Sequence[str] = ()) -> Block:
        """`names` are other words for the 95% and the 99.5% quantile."""
        _, levels = self._, (0.95, 0.995)
        names = names or [_("{level} quantile", level=_.level(level)) for level in levels]
        marks = dict(zip(names, map(outcomes.quantile, levels), strict=True))
        with self.chart(height=1.8) as chart:
            chart.histogram(outcomes.values, {centre: outcomes.mean} | marks, x=_("Future payments"))
        return self.figure(caption, chart)


class Bootstrap(Simulated):
    def result(self) -> str:
        return self.simulated(self.estimate("bootstrap", Fit))

    @exhibit_of("bootstrap")
    def outcomes(self) -> Blocks:
        _, fit = self._, self.estimate("bootstrap", Fit)
        yield self.text(
            _(
                "The mean of {count:# simulation|# simulations} differs from the chain ladder by {difference:+money}. "
                "The seed is {seed}, and the dispersion {dispersion:.4g}.",
                difference=gap(self.line, "bootstrap", "chain_ladder"),
                count=len(fit.totals.values),
                seed=str(self.line.basis.seed),
                dispersion=fit.residuals.dispersion,
            )
        )
        yield self.outcomes_by_origin(_("Reserves simulated by the ODP bootstrap"), fit)
        yield from self.findings_of(fit, "unstable_simulation", "no_residual", "cancelling_payments", "thin_steps")

    @exhibit_of("bootstrap")
    def distribution(self) -> Blocks:
        _ = self._
        caption = self.about_line(_("Distribution of the total reserve"))
        yield self.histogram(caption, self.estimate("bootstrap", Fit).totals, _("Mean"))


class MackBootstrap(Simulated):
    def result(self) -> str:
        return self.simulated(self.estimate("mack_bootstrap", Distribution))

    @exhibit_of("mack_bootstrap")
    def outcomes(self) -> Blocks:
        _, fit = self._, self.estimate("mack_bootstrap", Distribution)
        yield self.text(
            _("Mack's formula gives a standard error of {error:money}.", error=self.estimate("mack").standard_error)
        )
        yield self.outcomes_by_origin(_("Reserves simulated by the Mack bootstrap"), fit)
        yield from (self.note(_.say(one)) for one in fit.findings if one not in self.estimate("mack").findings)
        yield self.histogram(self.about_line(_("Distribution of the total reserve")), fit.totals, _("Mean"))

    @exhibit_of("mack_bootstrap_bf")
    def bornhuetter_ferguson(self) -> Blocks:
        _ = self._
        if fit := attempt(lambda: self.estimate("mack_bootstrap_bf", Distribution)):
            yield self.text(_("Through Bornhuetter-Ferguson:"), self.simulated(fit))
            yield self.outcomes_by_origin(_("Reserves simulated through Bornhuetter-Ferguson"), fit)
