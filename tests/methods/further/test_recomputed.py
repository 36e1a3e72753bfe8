"""The paid-incurred chain by another route, and the counts' methods by hand where no paper has an example."""

from functools import partial

import numpy as np
import pytest
from counted_books import classic
from pytest import approx
from support import typed

from reserving_lib import Triangle
from reserving_lib.methods.factors import fit_pattern
from reserving_lib.methods.further.berquist_sherman import berquist_sherman
from reserving_lib.methods.further.frequency_severity import disposal_rate
from reserving_lib.methods.further.paid_incurred import paid_incurred_chain


def log_steps(pattern, *, from_nothing):
    """With their variances. The line for a lone step's variance has the first payments as a point."""
    logs = np.log(pattern.triangle.values)
    steps = np.where(pattern.used, np.diff(logs), np.nan)
    columns = [one[~np.isnan(one)] for one in [logs[:, 0], *steps.T][0 if from_nothing else 1 :]]
    variances = np.array([one.var(ddof=1) if len(one) > 1 else np.nan for one in columns])
    known = np.flatnonzero(variances > 0)
    line = np.exp(np.polyval(np.polyfit(known, np.log(variances[known]), 1), range(len(variances))))
    return steps, np.where(variances > 0, variances, line)[-steps.shape[1] :]


def kriged(of_paid, of_incurred):
    """Reserves and their error, from the best linear unbiased prediction of all origins' log steps as one vector."""
    paid, incurred = of_paid.triangle, of_incurred.triangle
    (xi, sigma2), (zeta, tau2) = log_steps(of_paid, from_nothing=True), log_steps(of_incurred, from_nothing=False)
    steps, origins, ahead = np.hstack([xi, zeta]).ravel(), np.eye(len(xi)), 1.0 * paid.future[:, 1:]
    noise, design = np.diag(np.tile([*sigma2, *tau2], len(xi))), np.tile(np.eye(2 * paid.steps), (len(xi), 1))
    wanted, gaps = (np.hstack([own[:, None] * np.hstack([ahead, s * ahead]) for own in origins]) for s in (0, -1))
    ends, is_open = (paid.latest * of_paid.tail.factor, incurred.latest * of_incurred.tail.factor), ahead.any(axis=1)
    seen = np.vstack([np.eye(len(steps))[~np.isnan(steps)], gaps[is_open]])
    values = np.append(steps[~np.isnan(steps)], np.log(ends[1] / ends[0])[is_open])

    precision, x = np.linalg.inv(seen @ noise @ seen.T), seen @ design
    covariance = np.linalg.inv(x.T @ precision @ x)
    gain = wanted @ noise @ seen.T @ precision
    left = wanted @ design - gain @ x
    k = (wanted - gain @ seen) @ noise @ wanted.T + left @ covariance @ left.T
    ultimate = paid.happened * ends[0] * np.exp((gain + left @ covariance @ x.T @ precision) @ values + np.diag(k) / 2)
    return ultimate - paid.latest, np.sqrt(ultimate @ np.expm1(k) @ ultimate)


@pytest.mark.parametrize(
    ("ages", "first_age", "of_paid", "of_incurred"),
    [
        (10, 12, {"exclude": [(2003, 1), (2001, 3)]}, {"exclude": [(2002, 2)]}),
        (10, 12, {"latest": 4, "tail": 1.05}, {"tail": 1.01}),
        (10, 6, {"tail": 1.02}, {"latest": 3}),
        (7, 12, {}, {}),
    ],
    ids=["exclusions", "tails", "inside a year", "more origins than ages"],
)
def test_the_paid_incurred_chain_is_the_best_linear_prediction(ages, first_age, of_paid, of_incurred):
    paid, incurred = (
        Triangle.from_array(classic(name).values[:, :ages], origins=range(2000, 2010), first_age=first_age)
        for name in ("usaa_paid", "usaa_incurred")
    )
    patterns = fit_pattern(paid, **of_paid), fit_pattern(incurred, **of_incurred)
    fit = paid_incurred_chain(paid, incurred, paid_pattern=patterns[0], incurred_pattern=patterns[1])
    reserves, error = kriged(*patterns)
    assert [*fit.by_origin, fit.standard_error] == approx([*reserves, error], rel=1e-8, abs=1e-6)


def test_an_age_whose_newest_origin_has_no_open_claims_keeps_its_case_reserves():
    """At age 1 an open claim has 132 / 6 = 22 today, 20 a year ago and 200 / 11 before. Age 2 shows no average."""
    paid, incurred = typed("40 80 100 / 50 120 / 60"), typed("100 110 100 / 110 120 / 192")
    counts = typed("15 15 15 / 10 10 / 10"), typed("4 13 15 / 5 10 / 4")
    fit = berquist_sherman(paid, incurred, *counts, trend=0.1, develop=partial(fit_pattern, tail=1.1))
    assert fit.restated.incurred.values[paid.known] == approx([240, 110, 100, 150, 120, 192])
    assert fit.ultimate == approx([110, 120, 192 * 230 / 390])
    assert [one.age for one in fit.findings if one.code == "no_average_case_reserve"] == [2]


@pytest.mark.parametrize(("first_age", "happened"), [(12, 1), (6, 0.5)])
def test_both_adjustments_by_hand_under_an_exclusion(first_age, happened):
    """Each origin has 100 claims, and today 40, 80 and 100 are closed. The oldest had 40 closed half way from 10 paid
    to 40, so at 20, and 80 half way from 40 to 90, so at 60. An open claim has 2 at age 1, and 3 at age 2."""
    rows = "10 40 90 / 30 70 / 25", "50 60 90 / 80 130 / 145", "100 100 100 / 100 100 / 100", "20 60 100 / 40 80 / 40"
    triangles = [typed(one, origins=[2021, 2022, 2023], first_age=first_age) for one in rows]
    fit = berquist_sherman(*triangles, adjust="both", trend=0, develop=partial(fit_pattern, exclude=[(2022, 1)]))
    assert fit.restated.incurred.values[0] == approx([20 + 60 * 2, 60 + 20 * 3, 90])
    assert fit.by_origin == approx([0, 130 * 90 / 120 - 70, happened * 145 * 90 / 140 - 25])


def test_the_window_of_the_disposal_rates_holds_at_the_first_age_too():
    """Lately 50, 80 and 100 of 100 claims are closed, at 1, 2 and 5 each. The oldest origin was slower."""
    paid, closed = typed("20 140 240 / 50 110 / 50"), typed("20 80 100 / 50 80 / 50")
    fit = disposal_rate(
        paid, typed("100 100 100 / 100 100 / 100"), closed, trend=0, pattern=fit_pattern(paid, latest=1)
    )
    assert fit.by_origin == approx([0, 20 * 5, 30 * 2 + 20 * 5])
