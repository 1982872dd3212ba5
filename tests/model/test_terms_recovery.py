"""Covariates, drift and other estimates recover, from simulated data, what the plain model misses.

"Right" is a truth inside the 99% interval, and "wrong" one outside the 95% interval. Each effect
is made large against the noise.
"""

from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import special, stats

import bmsy

YEARS = np.arange(1980, 2020)
HARVEST = np.interp(YEARS, [1980, 1992, 1998, 2006, 2019], [0.02, 0.3, 0.3, 0.05, 0.2])
SST = {"sst": dict(zip(YEARS, 14 + np.sin(YEARS / 1.5) + np.cos(YEARS * 2), strict=True))}
TRUE = {"r": 0.4, "K": 1000, "initial_depletion": 1, "process_sd": 0.03, "observation_sd": 0.03}
KNOWN = {"initial_depletion": 1, "K": {"median": 1000, "cv": 1}}
DRIFT = {"median": 0.05, "log_sd": 0.7}
WALK = {"fishing": "random-walk", "steps_per_year": 2, "sampling": {"method": "mode"}}

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::bmsy.ConvergenceWarning")]


def simulate(true=None, series=None, estimates=(), harvest=HARVEST, **options):
    spec = bmsy.Spec(priors=TRUE | (true or {}), min_observation_sd=0, **options)
    given = {"series": series, "covariates": SST, "estimates": estimates}
    return bmsy.simulate(spec, years=YEARS, harvest_rate=harvest, seed=1, **given)


def fit(stock, priors=None, **options):
    spec = bmsy.Spec(priors=KNOWN | (priors or {}), **({"min_observation_sd": 0.02} | options))
    return bmsy.fit(stock, spec, seed=1).posterior


def inside(draws, truth, interval=0.99):
    lower, upper = draws.quantile([(1 - interval) / 2, (1 + interval) / 2], ("chain", "draw"))
    return ((lower <= truth) & (truth <= upper)).values


@pytest.mark.parametrize(
    ("target", "effect", "absorbs", "options"),
    [
        ("r", -0.5, "process_sd", {}),
        ("K", 0.3, "process_sd", {}),
        ("q", 0.2, "observation_sd", {}),
        ("r", -0.5, "process_sd", WALK),
    ],
)
def test_covariate(target, effect, absorbs, options):
    """Left out, its effect passes for error."""
    on, name = {f"{target}_covariates": "sst"}, f"{target}_effect"
    true = {name: {"sst": effect}} | ({"catch_sd": 0.05} if options else {})
    stock, truth = simulate(true, **on, **options)
    found = fit(stock, **on, **options)
    assert not inside(fit(stock, **options)[absorbs], truth[absorbs], 0.95).any()
    assert all(inside(found[each], truth[each]).all() for each in (name, absorbs, "msy"))
    assert found[name].std() < abs(effect) / 4


@pytest.mark.parametrize("method", ["nuts", "mode"])
def test_drift_in_productivity(method):
    stock, truth = simulate({"r_drift_sd": 0.15})
    # The default prior expects more process error than there is, which would hide the drift.
    found = fit(stock, {"r_drift_sd": DRIFT, "process_sd": 0.03}, sampling={"method": method})
    plain = fit(stock, sampling={"method": method})
    assert inside(found.r_drift_sd, 0.15)
    assert inside(found.r_by_year, truth.r_by_year).mean() > 0.9
    assert inside(plain.r, truth.r_by_year, 0.95).mean() < 0.75
    assert np.corrcoef(found.r_drift.median(("chain", "draw")), truth.r_drift)[0, 1] > 0.7


@pytest.mark.parametrize("method", ["nuts", "mode"])
def test_drift_in_catchability(method):
    """A survey pins the biomass down, so the data say much of the drift: a funnel's other end."""
    series = {"cpue": YEARS, "survey": YEARS}
    stock, truth = simulate({"series": {"cpue": {"q_drift_sd": 0.15}}}, series)
    # An index's own error is hard to tell from a fast drift, so it is taken as known.
    priors = {"observation_sd": 0.03, "series": {"cpue": {"q_drift_sd": DRIFT}}}
    found = fit(stock, priors, sampling={"method": method})
    plain = fit(stock, sampling={"method": method})
    assert not inside(plain.observation_sd, truth.observation_sd, 0.95).all()
    assert inside(found.q_drift_sd, truth.q_drift_sd).all()
    assert inside(found.q_drift, truth.q_drift).mean() > 0.9
    assert found.q_drift.std(("chain", "draw")).max() < truth.q_drift.std() / 2


def test_a_drift_and_an_index_error_share_the_noise_as_the_exact_posterior_does():
    """With the biomass and q known, the residuals are jointly normal, so a grid gives the two."""
    known = TRUE | {"process_sd": 0, "q": 1e-3}
    stock, truth = simulate(known | {"q_drift_sd": 0.1, "observation_sd": 0.08})
    # A variance rests on a tail that a run of the usual length can miss, along with its own error.
    priors = known | {"q_drift_sd": DRIFT, "observation_sd": DRIFT}
    found = fit(stock, priors, min_observation_sd=0, sampling={"draws": 10_000})
    residuals = np.log(stock.series[0].value / (1e-3 * truth.biomass.values.ravel()))
    spreads, waves = np.linalg.eigh(np.minimum.outer(YEARS, YEARS) - YEARS[0])
    logs = np.meshgrid(*[np.linspace(-6, 0, 200)] * 2)
    sd = np.sqrt(np.exp(2 * logs[0][..., None]) * spreads + np.exp(2 * logs[1][..., None]))
    density = stats.norm(0, sd).logpdf(residuals @ waves).sum(axis=-1)
    weights = special.softmax(density + stats.norm(np.log(0.05), 0.7).logpdf(logs).sum(axis=0))
    for name, values in zip(("q_drift_sd", "observation_sd"), logs, strict=True):
        draws, mean = np.log(found[name].values[..., 0]), (weights * values).sum()
        for power in (1, 2):
            own, exact = (draws - mean) ** power, (weights * (values - mean) ** power).sum()
            assert abs(own.mean() - exact) < 4 * array_stats.mcse(own, method="mean")


@pytest.mark.parametrize(
    ("quantity", "name"),
    [("f", "harvest_rate"), ("f_over_fmsy", "f_over_fmsy"), ("depletion", "depletion")],
)
def test_estimates(quantity, name):
    """An index that ends early leaves the status open, and the estimates settle it."""
    design = bmsy.Estimates("other", quantity, YEARS[-8:], np.ones(8), 0.1)
    stock, truth = simulate(series={"cpue": YEARS[:25]}, estimates=[design])
    mode = {"sampling": {"method": "mode"}}
    priors = {"process_sd": 0.1}
    found = fit(stock, priors, **({} if quantity == "f" else mode))[name].isel(year=-1)
    plain = fit(replace(stock, estimates=()), priors, **mode)[name].isel(year=-1)
    assert inside(found, truth[name].isel(year=-1))
    assert np.log(found).std() < min(0.1, np.log(plain).std() / 2)


def test_a_drift_that_no_data_inform_keeps_its_prior():
    """The whole route, from the density through the sampler's geometry: the funnel's usual end."""
    stock, _ = simulate()
    priors = TRUE | {"observation_sd": 1000, "q_drift_sd": DRIFT}
    stock = replace(stock, catch=stock.catch / 100)
    found = fit(stock, priors)
    log_sd = np.log(found.q_drift_sd / 0.05)
    assert (log_sd.mean(), log_sd.std()) == pytest.approx((0, 0.7), abs=0.06)
    last = found.q_drift.sel(index_year=2019).squeeze() / found.q_drift_sd.squeeze()
    assert last.std() == pytest.approx(np.sqrt(39), rel=0.06)
