"""Posteriors with a thin ridge, a sharp corner or two modes."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from arviz_stats.base import array_stats
from scipy import special, stats

import bmsy
from bmsy.model.inputs import model_inputs
from bmsy.model.layout import Layout
from bmsy.sampling.regions import Regions
from bmsy.sampling.starts import starting_points
from bmsy.sampling.verdict import Attempt, Convergence
from bmsy.spec.resolve import resolve


def test_the_ridge_of_a_depleted_stock_matches_numerical_integration(depleted):
    """Without process error, and with P1 and the error known, r and K fit on a grid. The flat prior
    on ln q is integrated out by centring the residuals."""
    priors = {"process_sd": 0, "initial_depletion": 1, "observation_sd": 0.2}
    fit = bmsy.fit(depleted, bmsy.Spec(priors=priors, min_observation_sd=0), seed=1, draws=2000)
    assert fit.converged and len(fit.convergence.attempts) == 1
    r, K = np.meshgrid(np.geomspace(0.03, 0.9, 120), np.geomspace(450, 2500, 12_000))
    logp = stats.norm(np.log(0.2), 0.75).logpdf(np.log(r))
    logp += stats.norm(np.log(8 * depleted.catch.max()), np.log(2) ** 0.5).logpdf(np.log(K))
    biomass, total, squares = K, 0, 0
    for catch, index in zip(depleted.catch, depleted.series[0].value, strict=True):
        last, residual = biomass, np.log(index / biomass)
        total, squares = total + residual, squares + residual**2
        biomass = np.maximum(biomass + r * biomass * (1 - biomass / K) - catch, 1e-9)
    logp -= (squares - total**2 / depleted.catch.size) / (2 * 0.2**2)
    weight = np.exp(logp - logp.max()) * (biomass > 1e-9)
    for name, grid in (("r", r), ("K", K), ("depletion", last / K)):
        draws = np.log(fit.posterior[name].isel(year=-1, missing_dims="ignore").values)
        mean = np.average(np.log(grid), weights=weight)
        sd = np.average((np.log(grid) - mean) ** 2, weights=weight) ** 0.5
        assert abs(draws.mean() - mean) < 4 * array_stats.mcse(draws, method="mean"), name
        assert abs(draws.std() - sd) < 4 * array_stats.mcse(draws, method="sd"), name


@pytest.mark.slow
def test_a_third_run_keeps_the_smaller_of_two_modes(without_peaks):
    def two_peaks(model):
        x = pm.Normal("x", 0, 1)
        pm.Potential("peaks", -200 * (x**2 - 1) ** 2 + x)

    years = range(2000, 2005)
    stock = bmsy.Stock(years, [10] * 5, [bmsy.Series("cpue", years, [1, 1.1, 0.9, 1, 0.95])])
    known = {"process_sd": 0, "r": 0.5, "initial_depletion": 1, "observation_sd": 0.2, "q": 0.001}
    spec = bmsy.Spec(priors=known | {"K": {"median": 1000, "cv": 0.1}})
    fits = [bmsy.fit(stock, spec, extend=two_peaks, draws=250, seed=seed) for seed in range(1, 6)]
    assert any(len(fit.convergence.attempts) > 2 for fit in fits)
    for fit in fits:
        # The peaks are at -1 and 1. The rule's ESS of 400 leaves their shares an error of 0.016.
        assert (fit.posterior["x"] > 0).mean() == pytest.approx(special.expit(2), abs=0.065)
        assert fit.converged


@pytest.fixture(scope="module")
def opposed():
    """Two invented surveys. Either the stock is healthy and the second is noisy, or the reverse."""
    surveys = {
        "steady": "95 100 93 75 96 89 77 85 81 77 73 77 65 69 67 "
        "77 72 70 66 71 73 71 87 84 54 60 74 72 78 78",
        "falling": "98 68 73 93 77 74 62 52 60 55 44 44 44 38 39 "
        "38 36 32 34 34 30 25 28 23 24 18 21 17 13 13",
    }
    years = np.arange(1990, 2020)
    series = [bmsy.Series(k, years, np.array(v.split(), float)) for k, v in surveys.items()]
    catch = np.interp(years, [1990, 1998, 2004, 2019], [500, 6000, 4200, 3300])
    priors = {"process_sd": 0, "initial_depletion": 0.9}
    return bmsy.Stock(years, catch, tuple(series)), bmsy.Spec(priors=priors)


@pytest.fixture(scope="module")
def share_depleted(opposed):
    """On a grid of r and K, with each survey's q and error integrated out."""
    stock = opposed[0]
    r, K = np.meshgrid(np.geomspace(0.01, 1.5, 150), np.geomspace(15_000, 600_000, 8000))
    logp = stats.norm(np.log(0.2), 0.75).logpdf(np.log(r))
    logp += stats.norm(np.log(8 * stock.catch.max()), np.log(2) ** 0.5).logpdf(np.log(K))
    biomass, total, squares = 0.9 * K, 0, 0
    for catch, *index in zip(stock.catch, *(each.value for each in stock.series), strict=True):
        last, residual = biomass, np.log(np.reshape(index, (2, 1, 1)) / biomass)
        total, squares = total + residual, squares + residual**2
        biomass = np.maximum(biomass + r * biomass * (1 - biomass / K) - catch, 1e-9)
    sums, sd = np.geomspace(0.01, 1e5, 2000), np.geomspace(0.002, 30, 1000)[:, None]
    variance = 0.1**2 + sd**2
    terms = stats.norm(np.log(0.15), 0.7).logpdf(np.log(sd)) - 29 / 2 * np.log(variance)
    by_sum = special.logsumexp(terms - sums / (2 * variance), axis=0)
    logp += np.interp(squares - total**2 / 30, sums, by_sum).sum(axis=0)
    return np.average(last / K < 0.35, weights=np.exp(logp - logp.max()) * (biomass > 1e-9))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 5))
def test_a_minor_mode_gets_its_weight_whichever_the_chains_start_in(opposed, share_depleted, seed):
    fit = bmsy.fit(*opposed, seed=seed)
    is_low = 1.0 * (fit.posterior["depletion"].values[..., -1] < 0.35)
    assert fit.converged and 0.02 < share_depleted < 0.2
    assert abs(is_low.mean() - share_depleted) < 4 * array_stats.mcse(is_low, method="mean")


def test_a_mode_that_the_draws_leave_out_is_said_to_have_an_unknown_weight(opposed):
    layout = Layout(model_inputs(opposed[0], resolve(*opposed)[0]))
    with np.errstate(all="ignore"):
        regions = Regions(layout, starting_points(layout, 8, np.random.default_rng(0)))
        major, minor = regions.samples(np.random.default_rng(0))
    assert not regions.missing(np.concatenate([major, minor[:5]]))
    run = Attempt(4, 1000, 0.9, "", 0, 1, 999)
    (finding,) = Convergence(0, {}, regions.missing(major), (run,)).notes
    assert finding.code == "two_modes" and "its probability is unknown" in finding.message


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ALBAMED", "CMACKPJPN", "NZLINGLIN5-6", "TIGERFLATSE"])
def test_real_stocks_with_sharp_corners_converge(reference_data, name):
    table = pd.read_csv(reference_data / "assessed" / "data.csv", index_col="stock")
    assert bmsy.fit(bmsy.read_stock(table.loc[name].reset_index(drop=True)), seed=1).converged
