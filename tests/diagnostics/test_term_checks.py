"""The checks of a fit with covariates, drift and other estimates."""

from dataclasses import replace

import numpy as np
import pytest
from term_cases import ESTIMATES, TERM_CASES

import bmsy
from bmsy.diagnostics.hindcast import _predictions
from bmsy.diagnostics.one_step import one_step_ahead
from bmsy.diagnostics.result import NOT_RUN
from bmsy.diagnostics.subsets import index_up_to, peel
from bmsy.model.inputs import model_inputs
from bmsy.spec.resolve import resolve


def test_a_peel_keeps_the_reference_and_the_prior_and_loses_later_estimates():
    stock, spec = TERM_CASES["covariate on r, with its defaults"].assessment()
    stock = replace(stock, estimates=ESTIMATES)
    spec = resolve(stock, spec)[0]
    short, short_spec = peel(stock, spec, 2003)
    assert {each.name: each.years.tolist() for each in short.estimates} == {
        "tags": [2001],
        "other": [2002],
    }

    def in_degrees(stock, spec):
        data = model_inputs(stock, resolve(stock, spec)[0]).data
        scale = data["r_effect_scale"]
        return np.r_[data["r_covariates"][:4, 0] * scale, data["r_effect_normal_1"] / scale]

    expected = [-0.525, 0.375, -1.425, -0.025, 0.365]
    assert in_degrees(stock, spec) == pytest.approx(expected)
    assert in_degrees(short, short_spec) == pytest.approx(expected)


@pytest.mark.slow
def test_predictions_of_a_drifting_catchability_match_the_local_level_model():
    """With the biomass known, the index is a random walk that is observed with error."""
    years, drift, error = np.arange(2000, 2012), 0.2, 0.1
    log_index = np.random.default_rng(0).normal(0, drift, years.size).cumsum()
    stock = bmsy.Stock(years, np.full(12, 100), (bmsy.Series("cpue", years, np.exp(log_index)),))
    # At MSY, the biomass stays at 500.
    priors = {"r": 0.4, "K": 1000, "initial_depletion": 0.5, "process_sd": 0, "q": 0.002}
    priors |= {"observation_sd": error, "q_drift_sd": drift}
    fit = bmsy.fit(stock, bmsy.Spec(priors=priors, min_observation_sd=0), seed=1)
    level, variance, expected = 0.0, 0.0, []
    for value in log_index:
        expected.append((level, np.sqrt(variance + error**2)))
        gain = variance / (variance + error**2)
        level, variance = level + gain * (value - level), variance * (1 - gain) + drift**2
    mean, sd = np.transpose(expected)
    assert one_step_ahead(fit)["one_step"].to_numpy() == pytest.approx(
        (log_index - mean) / sd, abs=1e-3
    )
    refit = bmsy.fit(*index_up_to(fit.stock, fit.spec, 2010))
    found = np.log(_predictions(fit, refit, 2011)[["lower", "predicted", "upper"]].to_numpy()[0])
    assert found == pytest.approx(mean[-1] + np.array([-1.96, 0, 1.96]) * sd[-1], abs=0.03)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")
def test_a_whole_assessment_with_every_term(tmp_path):
    years = np.arange(1990, 2020)
    sst = {"sst": dict(zip(years, 14 + np.sin(years), strict=True))}
    terms = {"r_drift_sd": 0.03, "q_drift_sd": 0.03}
    options = {"r_covariates": "sst", "q_covariates": "sst", "sampling": {"method": "mode"}}
    true = {"r": 0.4, "K": 1000, "process_sd": 0.05, "observation_sd": 0.05} | terms
    stock, _ = bmsy.simulate(
        bmsy.Spec(priors=true, **options),
        years=years,
        harvest_rate=np.interp(years, [1990, 2000, 2008, 2019], [0.05, 0.3, 0.05, 0.2]),
        covariates=sst,
        estimates=[bmsy.Estimates("tags", "f", years[-10:], np.ones(10), 0.2)],
        seed=1,
    )
    bmsy.fit(stock, bmsy.Spec(priors=terms, **options), seed=1).save(tmp_path / "fit.nc")
    fit = bmsy.load(tmp_path / "fit.nc")
    checks = bmsy.diagnose(fit, peels=2, cores=1)
    assert [check.message for check in checks.checks if check.status == NOT_RUN] == []
    assert (checks.tables["residuals"]["series"] == "tags").sum() == 10
    advice = bmsy.project(fit, catches=[50], covariates={"sst": 14.5})
    bmsy.write_report(fit, tmp_path / "report.html", checks, advice)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in (
        "The effect of each covariate",
        "Changes in catchability",
        "Estimates from other sources",
        "They are for the productivity of 2019, with sst at",
        "Scenario with sst at 14.5",
        "its productivity changes from year to year",
    ):
        assert text in page
