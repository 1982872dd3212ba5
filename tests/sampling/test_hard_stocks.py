"""Posteriors with a thin ridge, a sharp corner or two modes."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from arviz_stats.base import array_stats
from scipy import special, stats

import bmsy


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
def test_a_third_run_keeps_the_smaller_of_two_modes():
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


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ALBAMED", "CMACKPJPN", "NZLINGLIN5-6", "TIGERFLATSE"])
def test_real_stocks_with_sharp_corners_converge(reference_data, name):
    table = pd.read_csv(reference_data / "assessed" / "data.csv", index_col="stock")
    assert bmsy.fit(bmsy.read_stock(table.loc[name].reset_index(drop=True)), seed=1).converged
