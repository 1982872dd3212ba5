"""A projection must go on as the fitted model would."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bmsy
from bmsy import InputError, LogNormal, Policy, Spec


def quick_fit(changes=(), **options):
    """Of albacore, with few draws: these tests hold for each draw, converged or not."""
    albacore, spec = bmsy.read_assessment("albacore")
    priors = spec.priors.replace(**options.pop("priors", {}))
    stock = replace(albacore, **dict(changes))
    return bmsy.fit(stock, spec.replace(priors=priors, **options), draws=50, chains=2)


@pytest.fixture(autouse=True)
def _convergence_is_not_the_point():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
        yield


@pytest.fixture(scope="module")
def data():
    return bmsy.read_assessment("albacore")[0]


def flat(fit, name):
    return fit.posterior[name].values.reshape(fit.posterior["K"].size, -1)[:, -1]


def deviations(result, r, K):
    """Year by draw, recovered from the first policy with Schaefer's curve."""
    b, catch = (result.draws[name].values[0] for name in ("biomass", "catch"))
    return np.log(b[1:] / (b + r * b * (1 - b / K) - catch)[:-1])


@pytest.mark.parametrize("mean_unbiased", [False, True])
@pytest.mark.parametrize("rho", [0.0, 0.7])
def test_process_errors_continue_from_the_last_one(invent, rho, mean_unbiased):
    ar1 = {"process_autocorrelation": rho} if rho else {}
    spec = Spec(mean_unbiased=mean_unbiased)
    fit = invent(40_000, spec, process_sd=0.2, process_deviation_next=0.3, **ar1)
    found = deviations(bmsy.project(fit, catches=[0], years=9), 0.4, 1000)
    mean, memory = -0.02 * mean_unbiased, rho ** np.arange(1, 9)
    assert found.mean(axis=1) == approx(mean + memory * (0.3 - mean), abs=0.004)
    assert found.std(axis=1) == approx(0.2 * np.sqrt(1 - memory**2), rel=0.015)
    assert np.corrcoef(found[-2:])[0, 1] == approx(rho, abs=0.02)


def test_a_real_ar1_fit_hands_on_its_last_deviation():
    fit = quick_fit(process_error="ar1", priors={"process_autocorrelation": 0.95})
    found = deviations(bmsy.project(fit, catches=[0]), flat(fit, "r"), flat(fit, "K"))[0]
    shocks = (found - 0.95 * flat(fit, "process_deviation_next")) / flat(fit, "process_sd")
    assert shocks.std() == approx(np.sqrt(1 - 0.95**2), rel=0.25)


def test_without_process_error_the_latest_regime_goes_on():
    fit = quick_fit(regime_year=1980, regime_change="both", priors={"process_sd": 0})
    result = bmsy.project(fit, policies=Policy.f_msy(), years=600)
    assert result.draws["biomass"].values[0, 0] == approx(flat(fit, "biomass_next"))
    assert abs(deviations(result, flat(fit, "r"), flat(fit, "K"))).max() < 1e-12
    assert result.draws["catch"].values[0, -1] == approx(flat(fit, "msy"), rel=1e-4)
    assert flat(fit, "msy") != approx(flat(fit, "msy_before"), rel=0.01)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"catch_error": "under-reported"}, lambda sd: stats.halfnorm(0, sd)),
        ({}, lambda sd: stats.norm(0, sd)),
        ({"mean_unbiased": True}, lambda sd: stats.norm(-(sd**2) / 2, sd)),
    ],
)
def test_catches_and_advice_are_as_reported(invent, options, error):
    fit = invent(20_000, Spec(catch_cv=[0.9, 0.3], **options))
    error = error(np.sqrt(np.log(1 + 0.3**2)))
    policies = [Policy.effort(62.5), Policy.harvest_rate(0.1)]
    result = bmsy.project(fit, catches=[50], policies=policies, years=1)
    true, reported = (result.draws[name].values[:, 0] for name in ("catch", "reported_catch"))
    assert abs(reported[:2] - 50).max() < 1e-9 and abs(true[2] - 80).max() < 1e-9
    assert stats.kstest(np.log(true[0] / 50), error.cdf).pvalue > 0.001
    # The true catch at F_MSY is 160, and must be exceeded no more often than was asked for.
    assert result.ices_advice() == approx(160 / np.exp(error.ppf(0.65)), rel=0.01)
    assert result.largest_catch(probability=0.9) == approx(160 / np.exp(error.ppf(0.9)), rel=0.015)
    ratio = error.expect(np.exp, ub=10)
    points = bmsy.reference_points(invent(1, fit.spec), catch=64 / ratio).draws
    assert points["tipping_point"].item() == approx(200)
    assert points["effort_msy[cpue]"].item() == approx(200 / ratio)
    interim = bmsy.project(fit, catches=[0], interim_catch=50, years=1).draws["catch"][0, 0]
    assert interim.values.mean() == approx(50 * ratio, rel=0.01)


def test_a_missing_last_catch_is_taken_from_each_draw(data):
    fit = quick_fit({"catch": [*data.catch[:-1], np.nan]})
    capped = bmsy.project(fit, catches=[0], max_change=0.9).draws["catch"].values[0, 0]
    assert capped == approx(flat(fit, "catch") / 10) and capped.std() > 0.1
    same = bmsy.project(fit, policies=Policy.current_rate(0.5)).draws["harvest_rate"].values[0, 0]
    assert same == approx(0.5 * flat(fit, "catch") / flat(fit, "biomass"))
    said = repr(bmsy.project(fit)) + repr(bmsy.reference_points(fit))
    assert "nan" not in said and "(estimated last catch)" in said
    assert f"last catch was an estimated {np.median(flat(fit, 'catch')):.1f} kt" in said


def test_effort_follows_creep_and_hyperstability(data):
    late = bmsy.Series("late", data.series[0].time[5:-2], data.series[0].value[5:-2])
    fit = quick_fit(
        {"series": (data.series[0], late)}, priors={"creep": 0.02, "hyperstability": 0.7}
    )
    q, K = flat(fit, "q"), flat(fit, "K")

    def index(biomass, year):
        return q * np.exp(0.02 * (year - 1972)) * K * (biomass / K) ** 0.7

    draws = bmsy.project(fit, policies=Policy.effort(0.2, series="late"), K_factor=0.9).draws
    for year in (1990, 1995):
        now = draws.sel(year=year).squeeze()
        assert now["catch"].values == approx(0.2 * index(now["biomass"].values, year))
    points = bmsy.reference_points(fit, series="late", price=2, cost=30).draws
    assert points["effort_msy[late]"].values == approx(flat(fit, "msy") / index(K / 2, 1990))
    assert index(points["b_open_access"].values, 1990) == approx(15)
    with pytest.raises(InputError, match="Name its series: cpue, late"):
        bmsy.project(fit, policies=Policy.effort(1))


def test_a_fit_without_an_index_has_advice_but_no_effort():
    fit = quick_fit({"series": ()}, priors={"depletion": {1989: LogNormal(median=0.4, cv=0.2)}})
    result = bmsy.project(fit)
    assert result.ices_advice() > 0 and "mostly reflects the priors" in repr(result)
    assert not [name for name in bmsy.reference_points(fit).draws if "effort" in name]
    with pytest.raises(InputError, match="no index"):
        bmsy.project(fit, policies=Policy.effort(1))


def test_an_observation_during_the_next_year_is_not_thrown_away(data, albacore):
    cpue = data.series[0]
    fit = quick_fit({"series": (bmsy.Series("cpue", [*cpue.time, 1990.5], [*cpue.value, 30]),)})
    result = bmsy.project(fit, catches=[5])
    biomass, catch = (result.draws[name].values[0] for name in ("biomass", "catch"))
    assert result.advice_year == 1991 and "its catch is the fit's estimate" in repr(result)
    assert biomass[0] == approx(flat(fit, "biomass_next"))
    assert catch[0] == approx(flat(fit, "catch_next")) and catch[1] == approx(5)
    assert biomass[1] == approx(flat(fit, "biomass_after_next"))
    # A known catch, or advice within the year, replaces the estimate and keeps the deviation.
    curve = flat(fit, "r"), flat(fit, "K")
    for interim, year in (([5], 1991), ([], 1990)):
        other = bmsy.project(fit, catches=[5], interim_catch=interim)
        assert other.advice_year == year and other.draws["catch"].values[0, 0] == approx(5)
        assert deviations(other, *curve)[0] == approx(deviations(result, *curve)[0])
    # So does a year at the last rate: one such year is 1990, whether or not an index sees into it.
    other = bmsy.project(fit, catches=[5], interim_years=1)
    assert other.advice_year == 1991
    assert other.draws["harvest_rate"].values[0, 0] == approx(flat(fit, "harvest_rate"))
    assert deviations(other, *curve)[0] == approx(deviations(result, *curve)[0])
    mixed = bmsy.project(bmsy.pool([fit, albacore]), catches=[5]).draws["catch"].values[0, 0]
    assert mixed == approx([*flat(fit, "catch_next"), *[data.catch[-1]] * 100])
