"""The mode against the posterior, where only K is unknown and a grid gives both."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bmsy
from bmsy import LogNormal
from bmsy.diagnostics import departures, methods, prior_influence
from bmsy.spec.improper import for_sampling, unheld
from bmsy.spec.resolve import resolve

YEARS, K = np.arange(2001, 2016), np.geomspace(700, 1e7, 20_001)


def path(K, steps=1):
    """Biomass at the start of each year, under a catch of 100."""
    biomass = [K]
    for _ in range(14 * steps):
        now = biomass[-1]
        biomass.append(np.maximum(now + (0.2 * now * (1 - now / K) - 100) / steps, 1e-9))
    return np.array(biomass[::steps])


def assessment(true, sd, prior, **options):
    stock = bmsy.Stock(YEARS, np.full(15, 100.0), (bmsy.Series("A", YEARS, path(true)),))
    priors = bmsy.Priors(r=0.2, K=prior, initial_depletion=1, process_sd=0, observation_sd=sd)
    return stock, bmsy.Spec(min_observation_sd=0, priors=priors, **options)


def on_grid(true, sd, median, log_sd):
    """The last F/F_MSY at the mode, and its posterior median. q is flat, and so drops out."""
    misfit = np.log(path(K) / path(true)[:, None]).var(axis=0) * 15 / sd**2 / 2
    density = np.exp(-misfit) * stats.norm.pdf(np.log(K), np.log(median), log_sd)
    middle = np.searchsorted(density.cumsum(), density.sum() / 2)
    return 100 / path(K)[-1, [density.argmax(), middle]] / 0.1


def compared(fit):
    found, paths = methods.against_other_method(fit, None, 1, lambda _: None)
    return found, found.details.set_index("quantity").loc["f_over_fmsy"], paths


def test_a_flat_prior_that_had_to_be_made_proper_is_named_as_the_cause():
    fit = bmsy.fit(*assessment(6000.0, 0.09, "flat"), method="mode", seed=1)
    found, row, paths = compared(fit)
    mode, posterior = on_grid(6000.0, 0.09, 800, np.log(2) ** 0.5)
    assert row["mode"] == approx(1000 / path(6000.0)[-1], rel=0.01)
    assert row["mode_with_proper_priors"] == approx(mode, rel=0.01)
    assert row["posterior"] == approx(posterior, rel=0.04)
    assert found.status == "flag"
    assert "The priors on K are the cause" in found.message
    assert paths["fit"].nunique() == 2


@pytest.mark.slow
def test_skew_is_named_and_only_a_fit_by_the_mode_is_flagged():
    stock, spec = assessment(2500.0, 0.2, LogNormal(median=3000, log_sd=2))
    exact = on_grid(2500.0, 0.2, 3000, 2)
    for method, status in (("mode", "flag"), ("nuts", "report only")):
        found, row, _ = compared(bmsy.fit(stock, spec, method=method, seed=1))
        assert row["mode"] == approx(exact[0], rel=0.01)
        assert row["posterior"] == approx(exact[1], rel=0.15)
        assert found.status == status
        assert "skewed toward high K" in found.message


@pytest.mark.slow
def test_agreement_passes_and_fewer_steps_are_used_only_if_they_change_little():
    stock, spec = assessment(2000.0, 0.02, LogNormal(median=2000, cv=1), steps_per_year=8)
    fit = bmsy.fit(stock, spec, method="mode", seed=1)
    found, row, _ = compared(fit)
    assert found.status == "pass"
    assert "sampled with 4 steps a year in place of 8" in found.message
    assert row["mode_with_fewer_steps"] == approx(row["mode"], rel=0.05)
    other = bmsy.fit(*assessment(1500.0, 0.02, LogNormal(median=2000, cv=1)), method="mode", seed=1)
    asked = []
    route = methods._to_posterior(fit, lambda _, spec: asked.append(spec.steps) or other)
    assert (route.coarse, asked) == (fit, [4, 8])


@pytest.mark.slow
def test_short_chains_are_a_rough_guide_and_very_short_ones_are_none(albacore):
    mode = bmsy.fit(albacore.stock, albacore.spec, method="mode")
    rough, none = (methods.against_other_method(mode, n, 1, lambda _: None)[0] for n in (110, 10))
    assert (rough.status, none.status) == ("report only", "could not run")
    assert "only a rough guide" in rough.message


def with_draws(fit, **draws):
    tree, old = fit._tree.copy(), fit.posterior
    tree["posterior"] = old.assign(
        {
            name: old[name] * 0 + old["K"].copy(data=new.reshape(4, -1))
            for name, new in draws.items()
        }
    )
    return bmsy.Fit(tree)


def test_a_small_error_and_a_second_mode_are_told_apart(albacore):
    mode = bmsy.fit(albacore.stock, albacore.spec, method="mode")
    rng, at = np.random.default_rng(0), mode.summary()["median"]
    z, side = rng.standard_normal(albacore.posterior["K"].size), rng.random(4000) < 0.6
    small = with_draws(
        albacore,
        process_sd=at["process_sd"] * np.exp(1.5 * z - 1.5),
        b_over_bmsy=at["b_over_bmsy"] * np.exp(0.3 * z - 0.3),
    )
    (said,) = departures.explain(mode, small, "b_over_bmsy")
    assert said.startswith("The data cannot tell a small error from none: process_sd")
    split = with_draws(albacore, b_over_bmsy=at["b_over_bmsy"] * np.exp(0.1 * z + side))
    (said,) = departures.explain(mode, split, "b_over_bmsy")
    assert said.startswith("The posterior has a second mode")


ERRORS = {"process_sd", "observation_sd", "fishing_sd", "catch_sd"}


@pytest.mark.parametrize(
    ("priors", "changed"),
    [
        ({}, {"r", "K", "shape", "initial_depletion"} | ERRORS),
        ({"msy": "flat", "f_msy": 0.2, "shape": 2, "initial_depletion": 1}, {"msy"} | ERRORS),
        (
            {
                "observation_sd_ratio": 1,
                "catch_sd_ratio": "flat",
                "series": {"B": {"observation_sd_ratio": "flat"}},
            },
            {"r", "K", "shape", "initial_depletion"} | ERRORS - {"observation_sd"},
        ),
    ],
)
def test_the_nearest_model_can_be_sampled_and_keeps_the_other_priors(priors, changed):
    series = tuple(bmsy.Series(name, YEARS, path(2000.0)) for name in "AB")
    stock = bmsy.Stock(YEARS, np.full(15, 100.0), series)
    spec = resolve(stock, bmsy.Spec(preset="spict", priors=priors, sampling={"method": "mode"}))[0]
    near, names = for_sampling(stock, spec)
    near = resolve(stock, near)[0]
    assert set(names) == changed
    assert not unheld(stock, near)
    differ = {name for name, prior in near.priors if prior != getattr(spec.priors, name)}
    assert differ == changed


@pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")  # only its priors are used
@pytest.mark.slow
def test_the_status_that_the_priors_imply_keeps_to_a_soft_bound():
    """The stock neither grows nor is fished, so its status is its first depletion."""
    stock = bmsy.Stock(YEARS, np.full(15, 1e-6), (bmsy.Series("A", YEARS, np.ones(15)),))
    start = LogNormal(median=0.5, log_sd=0.5)
    priors = bmsy.Priors(
        r=1e-6, K=1000, initial_depletion=start, process_sd=1e-4, observation_sd=0.1
    )
    spec = bmsy.Spec(priors=priors, steps_per_year=2, bounds={"depletion": {"upper": 0.6}})
    found = prior_influence.status_source(bmsy.fit(stock, spec, method="mode", seed=1))
    x = np.linspace(-4, 1, 5001)
    weight = np.exp(-15 * 500 * np.maximum(x - np.log(0.6), 0) ** 2)
    below = np.cumsum(stats.norm.pdf(x, np.log(0.5), 0.5) * weight)
    median = np.exp(x[np.searchsorted(below, below[-1] / 2)])
    assert found.details["priors_alone"][0] == approx(2 * median, rel=0.02)
