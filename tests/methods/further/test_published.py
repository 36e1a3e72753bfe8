"""The further methods against their papers and peers."""

import numpy as np
from counted_books import classic, with_counts
from pytest import approx
from support import reference

import reserving_lib as rl
from reserving_lib.methods.chain_ladder import chain_ladder
from reserving_lib.methods.factors import fit_pattern
from reserving_lib.methods.further.additive import additive
from reserving_lib.methods.further.berquist_sherman import berquist_sherman, restate
from reserving_lib.methods.further.case_development import case_development
from reserving_lib.methods.further.clark import clark
from reserving_lib.methods.further.frequency_severity import disposal_rate, frequency_severity
from reserving_lib.methods.further.paid_incurred import paid_incurred_chain


def data(case):
    return [classic(name) for name in case.fields["data"]]


def cells(triangle):
    return triangle.values[triangle.known]


def rounded(triangle, latest, tail=1.0, to_ultimate=False):
    """Friedland's ultimate counts, from factors of three decimals."""
    factors = np.append(fit_pattern(triangle, latest=latest).factors.round(3), tail)
    remaining = factors[::-1].cumprod()[::-1]
    return triangle.latest * (remaining.round(3) if to_ultimate else remaining)[triangle.ages]


@reference("further.additive.*")
def test_additive(case):
    fit = additive(*data(case), trend=0.05 if ".trend." in case.id else 0.0)
    case.check({"ratio": fit.ratios, "ultimate": fit.ultimate, "se": [*fit.errors, fit.standard_error]}[case.last])


@reference("further.frequency_severity.auto_bi.*")
def test_frequency_severity_on_closed_claims(case):
    paid, closed = data(case)
    fit = frequency_severity(paid, paid, closed)
    case.check(fit.severities if case.last == "severity" else fit.ultimate)


@reference("further.frequency_severity.xyz.*")
def test_frequency_severity_as_friedland_prints_it(case):
    paid, incurred, reported, closed = with_counts("xyz")
    counts = (rounded(reported, 2, to_ultimate=True) + rounded(closed, 2, to_ultimate=True)) / 2
    fit = frequency_severity(paid, incurred, reported, incurred_pattern=fit_pattern(incurred, latest=2), counts=counts)
    case.check(fit.counts if case.last == "count" else fit.ultimate)


@reference("further.disposal.auto_bi.*")
def test_disposal_rates_and_closings(case):
    paid, _, reported, closed = with_counts("auto_bi")
    fit = disposal_rate(paid, reported, closed, trend=0.0)
    case.check(fit.rates if case.last == "rates" else fit.closings[np.column_stack([paid.future, [True] * 8])])


@reference("further.disposal.liability.*")
def test_disposal_rate_as_friedland_prints_it(case):
    """Her numbers and rates are selections. A rate is the link ratio from the ultimate number to the number closed."""
    paid, reported, closed = (classic(f"liability_{name}") for name in ("paid", "reported_count", "closed_count"))
    counts = (rounded(reported, 3) + rounded(closed, 3, 1.1)) / 2
    pairs = (np.column_stack([counts, column])[~np.isnan(column)] for column in closed.values.T)
    rates = np.array([rl.fit_pattern(one, average="simple", latest=5, drop_high_low=True).factors[0] for one in pairs])
    chosen = {"counts": counts, "rates": rates.round(3), "average": "simple", "pool_from": 6}
    fit = disposal_rate(paid, reported, closed, trend=0.05, pattern=fit_pattern(paid, latest=3), **chosen)
    found = {"count": fit.counts, "rates": rates, "severity": fit.severities[:6], "ultimate": fit.ultimate}
    case.check(found[case.last])


@reference("further.case_development.us_auto.ultimate")
def test_case_development(case):
    case.check(case_development(*data(case)).ultimate)


@reference("further.case_development.us_auto.printed.*")
def test_case_development_as_friedland_prints_it(case):
    """She projects with ratios of three decimals. So the past is redrawn to have just those, up to today's amounts."""
    paid, incurred = data(case)
    fit = case_development(paid, incurred, incurred_pattern=fit_pattern(incurred, latest=3))
    payments, held = paid.values.copy(), incurred.values - paid.values
    for row, k in np.argwhere(paid.known[:, 1:])[::-1]:
        held[row, k] = held[row, k + 1] / fit.kept_ratios[k].round(3)
        payments[row, k] = payments[row, k + 1] - held[row, k] * fit.paid_ratios[k].round(3)
    redrawn = case_development(paid.with_values(payments), paid.with_values(payments + held), last_cost=1.1)
    case.check({"ratios": [*fit.paid_ratios, *fit.kept_ratios], "ultimate": redrawn.ultimate}[case.last])


@reference("further.case_development.benchmark_factor")
def test_case_development_of_claims_that_follow_friedlands_benchmarks(case):
    paid, incurred = (
        rl.Triangle.from_array([1 / np.array(to_ultimate[::-1])] * 2)
        for to_ultimate in ([1, 1.046, 1.067, 1.109, 1.187, 1.306, 1.489], [1, 1.015, 1.02, 1.03, 1.051, 1.077, 1.131])
    )
    case.check(case_development(paid, incurred).costs[-2::-1])


@reference("further.berquist_sherman.med_mal.*")
def test_case_reserves_restated(case):
    fit = berquist_sherman(*with_counts("med_mal"), trend=0.15)
    simple = fit_pattern(fit.restated.incurred, average="simple").factors
    case.check({"incurred": cells(fit.restated.incurred), "factors": simple, "ultimate": fit.ultimate}[case.last])


@reference("further.berquist_sherman.auto_bi.*")
def test_settlement_restated(case):
    paid, _, reported, closed = with_counts("auto_bi")
    counts = reported.latest * [1, 1, 1, 1.001, 1.003, 1.008, 1.021, 1.221] if ".printed." in case.id else None
    fit = berquist_sherman(paid, None, reported, closed, adjust="settlement", counts=counts)
    found = {"closed": cells(fit.restated.closed), "paid": cells(fit.restated.paid), "ultimate": fit.ultimate}
    case.check(found[case.last])
    assert chain_ladder(paid).reserve == approx(31_754, abs=0.5)


@reference("further.berquist_sherman.xyz.*")
def test_both_restated(case):
    paid, incurred, reported, closed = (one.younger(3) for one in with_counts("xyz"))
    counts = reported.latest * [1, 1, 1.001, 1.002, 1.005, 1.013, 1.035, 1.131]
    case.check(restate(paid, incurred, reported, closed, adjust="both", trend=0.05, counts=counts).incurred.values[0])


@reference("further.clark.*")
def test_clark(case):
    paid, *premium = data(case)
    curve = "weibull" if "weibull" in case.id else "loglogistic"
    truncate = 240 if "240" in case.options else None
    fit = clark(paid, *(premium or ([40_000] if "cape_cod" in case.id else [])), curve=curve, truncate=truncate)
    shape = [fit.growth.omega, fit.growth.theta]
    printed = {
        "parameters": [*([fit.loss_ratio] if premium else []), *shape, fit.dispersion],
        "covariance": fit.covariance[np.triu_indices(3)],
        "reserve": [*fit.by_origin, fit.reserve],
        "process_se": [*fit.process_errors, fit.process_error],
        "parameter_se": [*fit.parameter_errors, fit.parameter_error],
        "total_se": [fit.process_error, fit.standard_error] if premium else fit.standard_error,
        "untruncated": fit.reserve,
        "weibull": [*shape, fit.reserve],
    }
    peers = [*shape, fit.dispersion, fit.reserve, fit.process_error, fit.parameter_error, fit.standard_error]
    case.check(printed[case.last] if ".printed." in case.id else peers)


@reference("further.pic.*")
def test_paid_incurred_chain(case):
    fit = paid_incurred_chain(*data(case))
    found = {"reserve": fit.by_origin[1:], "total": [fit.reserve, fit.standard_error], "ultimate": fit.ultimate}
    case.check(found[case.last])
