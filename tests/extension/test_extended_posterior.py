"""An extended fit has the right posterior. Each expectation is worked out without the extension."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from arviz_stats.base import array_stats
from pytest import approx
from scipy import special, stats

import bmsy

QUANTITIES = ("K", "r", "msy", "b_over_bmsy", "f_over_fmsy")


def logs(fit, name):
    draws = fit.posterior[name]
    return np.log(draws.isel(year=-1) if "year" in draws.dims else draws).values


def assert_mean(draws, expected, error=0.0):
    own = array_stats.mcse(draws, method="mean")
    assert abs(draws.mean() - expected) < 4 * np.hypot(own, error)


def assert_reweighted(extended, plain, log_weights):
    """Moments are compared within their Monte Carlo error, and not within a fixed share. Without
    process error MSY has a long tail, and the ratio of its variances then varies by 12%."""
    weights = special.softmax(log_weights)
    for name in QUANTITIES:
        centre = logs(plain, name).mean()
        for power in (1, 2):
            values = (logs(plain, name) - centre) ** power
            mean = (weights * values).sum()
            error = array_stats.mcse(weights.size * weights * (values - mean), method="mean")
            assert_mean((logs(extended, name) - centre) ** power, mean, error)
    return weights


def miss(plain):
    return np.log(0.33 / plain.posterior["harvest_rate"].sel(year=1988).values)


def test_it_matches_importance_weighting_of_the_plain_fit(albacore, tagged):
    """The bias is integrated out by hand: it adds its variance to that of the estimate."""
    assert tagged.converged
    variance = 0.2**2 + 0.25**2
    weights = assert_reweighted(tagged, albacore, -(miss(albacore) ** 2) / variance / 2)
    assert_mean(logs(tagged, "bias"), (weights * miss(albacore)).sum() * 0.2**2 / variance, 0.003)
    shift = logs(tagged, "f_over_fmsy").mean() - logs(albacore, "f_over_fmsy").mean()
    assert shift > 0.04  # so that the plain posterior would fail


def test_the_added_terms_are_pymcs_own(albacore):
    from bmsy.model.extension import extend_model
    from bmsy.posterior.interface import inputs_of
    from bmsy.sampling.extended.graphs import computed

    def tangled(model):
        level = pm.Uniform("level", model["r"], model["K"])
        seen = pm.Gamma("seen", 2, 1 / level, observed=[3.0, 4.0])
        later = pm.Deterministic("later", model["biomass"][-1] * seen[0])
        error = pm.Normal.dist(model["log_index"][0], model["process_sd"])
        pm.Censored("capped", error, None, 4, observed=4)
        pm.Potential("pull", -pm.LogNormal("other", pt.log(later), 1) / level)

    extension = extend_model(inputs_of(albacore), tangled)
    model, rng = extension.model, np.random.default_rng(0)
    shapes = {"log_state": (24,)}
    given = {
        value: rng.normal(0, 0.3, (1, *shapes.get(value.name, (1,) * value.ndim)))
        for value in model.value_vars
    }
    given[model.rvs_to_values[model["K"]]] += 5
    theirs = computed(model.logp([model[name] for name in extension.terms], sum=False), given)
    for ours, expected in zip(computed([*extension.terms.values()], given), theirs, strict=True):
        assert np.isfinite(expected).all() and ours == approx(expected)


def test_added_variables_are_in_every_table(tagged):
    posterior, summary = tagged.posterior, tagged.summary()
    surplus = posterior["biomass"] - posterior["b_msy"]
    assert posterior["surplus"].dims == ("chain", "draw", "year")
    np.testing.assert_allclose(posterior["surplus"], surplus, atol=1e-9)
    assert summary.loc["surplus[1975]", "mean"] == approx(surplus.sel(year=1975).mean())
    assert summary.loc["bias", "median"] == approx(np.median(posterior["bias"]))
    assert {"bias", "surplus[1975]", "K"} <= set(tagged.convergence.table().index)
    assert (tagged.trajectories()["quantity"] == "surplus").sum() == tagged.stock.years.size
    assert list(tagged.priors().loc["bias"]) == ["LogNormal(0, 0.2)", "extension"]


@pytest.mark.slow
def test_parameters_of_any_shape_transform_and_scale_keep_their_priors(albacore):
    def unused(model):
        model.add_coord("fleet", ["trawl", "line", "net"])
        pm.Dirichlet("share", [2, 3, 5], dims="fleet")
        pm.Uniform("below_k", 0, model["K"])
        pm.Normal("tonnes", 5e6, 1e6)
        pm.Normal("tiny", 0, 1e-6, shape=(2, 2))
        ordered = pm.distributions.transforms.ordered
        pm.Normal("pair", 0, 1, shape=2, transform=ordered, initval=[-1, 1])
        pm.ZeroSumNormal("contrast", 1, dims="fleet")
        pm.TruncatedNormal("positive", 0, 1, lower=0)

    fit = bmsy.fit(albacore.stock, albacore.spec, extend=unused)
    draws = fit.posterior
    assert fit.converged
    assert_reweighted(fit, albacore, np.zeros(albacore.posterior["K"].shape))
    assert_mean(draws["share"].sel(fleet="line").values, 0.3)
    assert_mean((draws["below_k"] / draws["K"]).values, 0.5)
    assert_mean(draws["tonnes"].values, 5e6)
    assert_mean(draws["tiny"].values[..., 1, 0] ** 2 * 1e12, 1)
    assert_mean(draws["pair"].values[..., 1], 1 / np.sqrt(np.pi))
    assert_mean(draws["contrast"].values[..., 0] ** 2, 2 / 3)
    assert_mean(draws["positive"].values, np.sqrt(2 / np.pi))
    assert {"share[net]", "tiny[1, 0]"} <= set(fit.summary().index)


@pytest.mark.slow
def test_a_new_parameter_is_recovered():
    """Tags are reported at an unknown rate. A survey of absolute biomass gives the scale."""
    known = {"initial_depletion": 1, "process_sd": 0.05, "observation_sd": 0.1, "q": 1}
    spec, errors = bmsy.Spec(priors=bmsy.Priors(**known)), []
    true = spec.replace(priors=spec.priors.replace(r=0.4, K=1000))
    for seed, reporting in enumerate((0.2, 0.4, 0.6, 0.8)):
        stock, truth = bmsy.simulate(true, years=range(1990, 2020), catch=70, seed=seed)
        chance = reporting * truth["harvest_rate"].values.ravel()
        returns = np.random.default_rng(seed).binomial(500, chance)

        def tags(model, returns=returns):
            rate = pm.Beta("reporting", 1, 1) * model["harvest_rate"]
            pm.Binomial("returns", 500, rate, observed=returns, dims="year")

        fit = bmsy.fit(stock, spec, extend=tags, seed=seed)
        draws = logs(fit, "reporting")
        assert fit.converged and draws.std() < 0.1
        errors.append((draws.mean() - np.log(reporting)) / draws.std())
    assert stats.chi2(len(errors)).sf(np.square(errors).sum()) > 0.005


@pytest.mark.slow
@pytest.mark.parametrize("option", ["steps", "walk", "no process error"])
def test_other_forms_of_the_model_match_importance_weighting(albacore, tagging, option):
    spec = albacore.spec.replace(steps_per_year=2)
    if option == "walk":
        spec = albacore.spec.replace(fishing="random-walk")
    if option == "no process error":
        spec = albacore.spec.replace(priors=spec.priors.replace(process_sd=0))
    plain, extended = (bmsy.fit(albacore.stock, spec, extend=each) for each in (None, tagging))
    assert_reweighted(extended, plain, -(miss(plain) ** 2) / (0.2**2 + 0.25**2) / 2)


@pytest.mark.parametrize("fishing", [None, pytest.param("random-walk", marks=pytest.mark.slow)])
def test_the_mode_finds_a_random_effect_and_a_parameter_in_large_units(albacore, by_mode, fishing):
    """With the effects integrated out the values are N(0, 1 + spread^2). The flat prior is on
    ln(spread), so the mode has 1 + spread^2 at their mean square."""
    values = np.array([3.0, -2, 1, -4, 2, 0.5, -1, 3])

    def unrelated(model):
        spread = pm.Deterministic("spread", pt.exp(pm.Flat("log_spread")))
        pm.Normal("values", pm.Normal("effect", 0, spread, shape=8), 1, observed=values)
        pm.Normal("weighed", pm.Normal("tonnes", 5e6, 1e6), 1e6, observed=7e6)
        pm.Deterministic("same", model["process_deviation"], dims="year")

    spec = albacore.spec.replace(fishing=fishing)
    fit = by_mode(unrelated, spec)
    median = fit.summary()["median"]
    assert fit.converged
    assert median["spread"] == approx(np.sqrt(np.mean(values**2) - 1), rel=0.01)
    assert median["tonnes"] == approx(6e6, rel=0.002)
    assert fit.posterior["tonnes"].std() == approx(1e6 / np.sqrt(2), rel=0.15)
    assert median["K"] == approx(by_mode(None, spec).summary().loc["K", "median"], rel=0.01)
    np.testing.assert_array_equal(fit.posterior["same"], fit.posterior["process_deviation"])


def test_an_observation_that_lacks_its_value_is_pointed_out(by_mode, tagged):
    fit = by_mode(lambda model: pm.Normal("tags", model["harvest_rate"][-2], 0.05))
    for each, forgotten in ((fit, True), (tagged, False)):
        (finding,) = (found for found in each.findings if found.code == "extended")
        assert ("observed=" in finding.remedy) == forgotten


def test_data_that_change_between_calls_are_never_stale(by_mode):
    seen = np.array([1.0, 3.0])

    def mean(model):
        pm.Normal("seen", pm.Flat("level"), 1, observed=pm.Data("given", seen))

    first = by_mode(mean)
    seen += 10
    levels = [np.median(fit.posterior["level"]) for fit in (first, by_mode(mean))]
    assert levels == approx([2, 12], abs=0.01)
    assert "level" not in by_mode(None).posterior
    assert "seen = [1.0, 3.0]" in first.extension


def test_a_derived_quantity_that_the_tape_lacks_is_computed_without_it(by_mode):
    fit = by_mode(lambda model: pm.Deterministic("sorted", pt.sort(model["biomass"])[:2]))
    np.testing.assert_allclose(fit.posterior["sorted"], np.sort(fit.posterior["biomass"])[..., :2])


def arcsine(model):
    chance = pm.Beta("chance", 2, 2)
    pm.Potential("odd", pt.log(pt.sin(pt.arcsin(chance))))


@pytest.mark.slow
def test_what_the_tape_lacks_is_named_and_left_to_pymcs_compiler(albacore):
    priors = albacore.spec.priors.replace(process_sd=0.05, r=0.3, K=250)
    with pytest.warns(RuntimeWarning, match="function arcsin.*extension's 'odd'"):
        fit = bmsy.fit(
            albacore.stock, albacore.spec.replace(priors=priors), extend=arcsine, draws=1000
        )
    assert_mean(fit.posterior["chance"].values, 3 / 5)  # Beta(3, 2)


def test_the_mode_refuses_what_the_tape_lacks(by_mode):
    with pytest.raises(bmsy.InputError, match=r'function arcsin.*method = "nuts"'):
        by_mode(arcsine)


@pytest.mark.slow
def test_an_added_parameter_that_does_not_mix_fails_the_rule(albacore, without_peaks):
    def two_peaks(model):
        x = pm.Normal("x", 0, 1)
        pm.Potential("peaks", -200 * (x**2 - 1) ** 2)

    with pytest.warns(bmsy.ConvergenceWarning, match="without the extension"):
        fit = bmsy.fit(albacore.stock, albacore.spec, extend=two_peaks, chains=8, draws=120)
    assert fit.convergence.measures["x"].r_hat > 1.2


@pytest.mark.slow
def test_two_peaks_get_their_weights_once_the_chains_jump(albacore):
    def two_peaks(model):
        x = pm.Normal("x", 0, 1)
        pm.Potential("peaks", -200 * (x**2 - 1) ** 2 + 0.7 * x)

    fit = bmsy.fit(albacore.stock, albacore.spec, extend=two_peaks, chains=8)
    assert fit.converged
    grid = np.linspace(-1.5, 1.5, 3001)
    weights = special.softmax(-(grid**2) / 2 - 200 * (grid**2 - 1) ** 2 + 0.7 * grid)
    assert_mean(1.0 * (fit.posterior["x"].values > 0), weights[grid > 0].sum())


def changes_the_catch(model):
    pm.set_data({"catch_data": 2 * model["catch_data"].get_value()})


MISTAKES = {
    "name 'K', which bmsy has": lambda m: pm.Normal("K"),
    "name 'creep', which bmsy has": lambda m: pm.Normal("creep"),
    "name 'biomass_next'": lambda m: pm.Deterministic("biomass_next", m["K"]),
    "name 'step'": lambda m: (m.add_coord("step", [1, 2]), pm.Normal("x", dims="step")),
    "'count' is discrete": lambda m: pm.Poisson("count", 3),
    "raised ZeroDivisionError": lambda m: 1 / 0,
    "Did you mean 'biomass'": lambda m: m["biomas"],
    "must take the model": lambda: None,
    "must be a function": "tagging",
    "adds nothing": lambda m: None,
    "only add to it": lambda m: m.potentials.clear(),
    "'catch_data', were changed": changes_the_catch,
    "'noise' uses a random draw": lambda m: pm.Potential("noise", pm.Normal.dist()),
    "starts.*because of 'tags'": lambda m: pm.LogNormal("tags", m["r"], 1, observed=-1),
    "cannot be computed.*IndexError": lambda m: pm.Potential("late", m["biomass"][1988]),
    "'root' has no finite gradient": lambda m: pm.Potential("root", pt.sqrt(m["r"] - m["r"])),
    "22 values along 'year'": lambda m: pm.Deterministic("d", m["biomass"][1:], dims="year"),
    "'d' is not a finite number": lambda m: pm.Deterministic("d", pt.log(m["K"] - 250)),
}


@pytest.mark.parametrize("message", MISTAKES)
@pytest.mark.slow
def test_mistakes_are_explained(by_mode, message):
    with pytest.raises(bmsy.InputError, match=message):
        by_mode(MISTAKES[message])
