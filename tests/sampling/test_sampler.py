import json
import warnings

import arviz_stats
import numpy as np
import pytest
from model_cases import CASES, laid_out
from scipy import signal, stats
from term_cases import TERM_CASES

import bmsy
from bmsy.model.results import named_draws
from bmsy.posterior.tables import scalars
from bmsy.sampling import causes, escalation
from bmsy.sampling.modes import two_modes
from bmsy.sampling.monitored import monitored
from bmsy.sampling.run import Run
from bmsy.sampling.verdict import Convergence, Measure, judge, with_efficiency
from bmsy.spec.spec import Sampling

QUANTITIES = ("r", "K", "process_sd", "b_over_bmsy", "f_over_fmsy")


def assert_same_posterior(first, second):
    for name in QUANTITIES:
        a, b = (
            np.log(each[name].isel(year=-1, missing_dims="ignore").values)
            for each in (first, second)
        )
        for method, statistic in (("mean", np.mean), ("sd", np.std)):
            error = np.hypot(*(arviz_stats.mcse(each, method=method) for each in (a, b)))
            assert abs(statistic(a) - statistic(b)) < 4 * error, (name, method)


@pytest.fixture(scope="module")
def hake():
    return bmsy.fit(*bmsy.read_assessment("hake"))


@pytest.mark.slow
def test_plain_pm_sample_gives_the_same_posterior(hake):
    model = bmsy.build_model(hake.stock, hake.spec)
    import pymc as pm

    with model:
        plain = pm.sample(
            8000, tune=700, chains=2, cores=1, target_accept=0.95, random_seed=1, progressbar=False
        )
    # A short run seldom enters the funnel of process_sd, and then understates its own error.
    assert arviz_stats.ess(plain["posterior"]["process_sd"].values) > 400
    assert_same_posterior(plain["posterior"], hake.posterior)


@pytest.mark.slow
def test_fallback_warns_and_gives_the_same_posterior(hake, monkeypatch):
    def changed_internals(*_):
        raise AttributeError("no such field")

    monkeypatch.setattr("bmsy.sampling.target.record", changed_internals)
    monkeypatch.setattr("bmsy.sampling.target._graphs", {})
    with pytest.warns(RuntimeWarning, match="Falling back"), warnings.catch_warnings(record=False):
        warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
        fallen = bmsy.fit(hake.stock, hake.spec, draws=1000)
    assert_same_posterior(fallen.posterior, hake.posterior)


def test_posterior_matches_numerical_integration():
    """Without process error and with q, P1 and the error known, r and K fit on a grid."""
    stock, _ = bmsy.read_assessment("hake")
    priors = {"process_sd": 0, "initial_depletion": 1, "q": 4.4e-4, "observation_sd": 0.3}
    fit = bmsy.fit(stock, bmsy.Spec(priors=priors, min_observation_sd=0), seed=1, draws=4000)
    r, K = np.meshgrid(np.geomspace(0.1, 0.9, 500), np.geomspace(1500, 6000, 500))
    logp = stats.norm(np.log(0.2), 0.75).logpdf(np.log(r))
    logp += stats.norm(np.log(8 * stock.catch.max()), np.log(2) ** 0.5).logpdf(np.log(K))
    biomass = K
    for catch, index in zip(stock.catch, stock.series[0].value, strict=True):
        logp += stats.norm(np.log(4.4e-4 * biomass), 0.3).logpdf(np.log(index))
        biomass = np.maximum(biomass + r * biomass * (1 - biomass / K) - catch, 1e-9)
    weight = np.exp(logp - logp.max())
    for name, grid in (("r", r), ("K", K), ("msy", r * K / 4)):
        draws, mean = fit.posterior[name].values, np.average(grid, weights=weight)
        sd = np.average((grid - mean) ** 2, weights=weight) ** 0.5
        assert abs(draws.mean() - mean) < 4 * arviz_stats.mcse(draws, method="mean")
        assert abs(draws.std() - sd) < 4 * arviz_stats.mcse(draws, method="sd")


def test_each_part_of_the_rule_can_fail_a_fit():
    rng = np.random.default_rng(0)
    good, calm = rng.normal(size=(4, 1000)), np.zeros((4, 1000), bool)
    assert judge({"K": good}, calm).converged
    one = calm.copy()
    one[2, 7] = True
    assert not judge({"K": good}, one).converged
    assert not judge({"r": good, "K": good + np.c_[[0, 0, 0, 0.5]]}, calm).converged
    assert not judge({"K": good[:, :50].repeat(20, axis=1)}, calm).converged
    assert not judge({"K": good[:1]}, calm).converged
    assert not judge({"K": np.ones((4, 1000))}, calm).converged
    assert not judge({"K": np.where(one, np.nan, good)}, calm).converged
    for measure in (Measure(1.01, 999, 999), Measure(1, 400, 999), Measure(1, 999, 400)):
        assert not Convergence(0, {"K": measure}).converged


@pytest.mark.parametrize(
    ("priors", "last_catch", "left_out"),
    [
        ({"r": 0.3, "K": 3000, "process_sd": 0.1}, 200, {"r", "K", "msy", "process_sd"}),
        ({"msy": 280}, 0, {"msy", "f_over_fmsy"}),
    ],
)
def test_fixed_quantities_are_left_out_of_the_rule(hake, priors, last_catch, left_out):
    stock = bmsy.Stock(hake.stock.years, [*hake.stock.catch[:-1], last_catch], hake.stock.series)
    verdict = bmsy.fit(stock, bmsy.Spec(priors=priors), seed=1).convergence
    of_index = {f"{name}[{stock.series[0].name}]" for name in ("q", "observation_sd")}
    assert set(verdict.measures) == {*QUANTITIES, "msy", "initial_depletion", *of_index} - left_out
    assert verdict.converged


@pytest.mark.parametrize("name", [*CASES, *TERM_CASES])
def test_the_rule_covers_every_estimated_scalar(name):
    layout, point = laid_out((CASES | TERM_CASES)[name])
    points = point + np.random.default_rng(0).normal(0, 0.01, (2, 20, point.size))
    rows = dict(scalars(named_draws(layout.inputs, layout.equations(points), (2, 20))))
    estimated = {block.parameter for block in layout.blocks}
    varying = {row for row in rows if row.partition("[")[0] in estimated and np.ptp(rows[row])}
    assert varying and varying <= set(monitored(layout, points))


def test_the_rule_is_not_empty_when_only_a_drift_is_estimated(hake):
    known = {"r": 0.4, "K": 4000, "initial_depletion": 1, "process_sd": 0, "q": 4e-4}
    spec = bmsy.Spec(priors=known | {"observation_sd": 0.2, "q_drift_sd": 0.05})
    with pytest.warns(bmsy.ConvergenceWarning, match="too few draws"):
        assert not bmsy.fit(hake.stock, spec, seed=1, draws=4).converged


def test_escalation_thins_longer_chains_and_keeps_the_number_of_draws(albacore):
    fit = bmsy.fit(albacore.stock, albacore.spec.replace(sampling={"tune": 1}), seed=1, draws=250)
    first, *_, last = fit.convergence.attempts
    assert first.ess < 400 < last.ess and fit.converged
    assert "keeping 1 draw in" in str(last)
    assert dict(fit.posterior.K.sizes) == {"chain": 4, "draw": 250}


@pytest.mark.parametrize(("draws", "minutes"), [(1000, False), (2_000_000, True)])
def test_a_run_of_minutes_says_so_before_it_starts(hake, draws, minutes):
    def stop_at_the_run(stage):
        if stage.startswith("Sampling"):
            raise TimeoutError(stage)

    with pytest.raises(TimeoutError, match="0 of 4 chains") as said:
        bmsy.fit(hake.stock, hake.spec, draws=draws, cores=2, progress=stop_at_the_run)
    assert ("will take minutes" in str(said.value)) == minutes


@pytest.mark.parametrize("draws", [None, 1000])
@pytest.mark.parametrize(("divergences", "ess"), [(5, 2000), (0, 100), (5, 100)])
def test_escalation_ends_and_never_merely_tries_again(divergences, ess, draws):
    failure = Convergence(divergences, {"K": Measure(1, ess, ess)})
    plans = [escalation._Plan(1000, 0.97)]
    while plan := escalation._next_plan(plans[-1], failure, Sampling(draws=draws), len(plans)):
        plans.append(plan)
        assert len(plans) < 8
    # The second run may differ from the first in its geometry and warm-up alone.
    assert len(set(plans[1:])) == len(plans) - 1
    assert max(plan.draws for plan in plans) <= (draws or 8000)


def test_two_modes_are_named_and_one_skewed_mode_is_not():
    rng = np.random.default_rng(0)
    two = np.exp(np.log([[100], [100], [100], [900]]) + 0.2 * rng.normal(size=(4, 1000)))
    assert "K near 100 and near" in str(two_modes({"K": np.round(two, -1) + 0.01 * two % 0.1}))
    assert "probabilities are about 75% and 25%" in str(two_modes({"K": two}))
    assert "probabilities are unknown" in str(two_modes({"K": two}, mixed=False))
    for _ in range(50):
        assert not two_modes({"K": np.exp(rng.gamma(2, size=(4, 250)))})


def test_a_catch_near_the_whole_stock_is_named_as_the_cause():
    layout, point = laid_out(CASES["guard"])
    run = Run(np.tile(point, (4, 500, 1)), {"diverging": np.ones((4, 500), bool)})
    assert any(
        "catch of 2004-2005" in cause for cause in causes.causes(layout, run, Convergence(9, {}))
    )


@pytest.mark.parametrize(("r", "is_named"), [(1.9, False), (2.1, True)])
def test_a_growth_rate_that_oscillates_is_named_as_the_cause(r, is_named):
    layout, point = laid_out(CASES["schaefer"])
    points, diverging = np.tile(point, (4, 500, 1)), np.zeros((4, 500), bool)
    points[0, :3, layout.slices["r"]], diverging[0, :3] = np.log(r), True
    found = causes.causes(layout, Run(points, {"diverging": diverging}), Convergence(3, {}))
    assert any("r is above 2," in cause for cause in found) == is_named


def test_nothing_to_estimate_is_refused(hake):
    fixed = dict.fromkeys(("r", "initial_depletion", "q", "observation_sd"), 0.5)
    with pytest.raises(bmsy.InputError, match="Every parameter is fixed"):
        bmsy.fit(hake.stock, bmsy.Spec(priors=fixed | {"K": 5000, "process_sd": 0}))


def test_an_unknown_r_hat_is_never_a_number():
    verdict = judge({"K": np.random.default_rng(0).normal(size=(1, 500))}, np.zeros(1))
    assert "R-hat unknown" in str(verdict) and verdict.table()["r_hat"].isna().all()
    assert json.loads(verdict.to_json())["measures"]["K"]["r_hat"] is None
    assert Convergence.from_json(verdict.to_json()) == verdict
    assert (
        Convergence.from_json(verdict.to_json().replace('"r_hat": null', '"r_hat": 99.0'))
        == verdict
    )


def test_deep_trees_and_slow_energy_are_reported():
    # An AR(1) series has an E-BFMI of 2 (1 - its correlation).
    energy = signal.lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=(2, 20_000)))
    deep = np.arange(energy.size).reshape(energy.shape) % 4 == 0
    verdict = with_efficiency(Convergence(0, {}), {"energy": energy, "reached_max_treedepth": deep})
    assert (verdict.saturated, verdict.e_bfmi) == pytest.approx((0.25, 0.2), abs=0.02)
    assert [note.code for note in verdict.notes] == ["tree_depth", "low_e_bfmi"]


def test_an_easy_fit_has_neither(albacore):
    assert albacore.convergence.e_bfmi > 0.5 and albacore.convergence.notes == []
