"""Draws that the user sampled from `build_model` become a fit, if they belong to the model."""

import dataclasses

import numpy as np
import pymc as pm
import pytest
import xarray as xr
from pytest import approx

import bmsy
from bmsy.posterior.fitting import is_fit_of

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")]


@pytest.fixture(scope="module")
def build(albacore, tagging):
    def build(stock=albacore.stock, spec=albacore.spec, extend=tagging):
        with bmsy.build_model(stock, spec) as model:
            extend(model)
        return model

    return build


@pytest.fixture(scope="module")
def trace(build):
    """Far too short to converge."""
    short = {"draws": 20, "tune": 20, "chains": 2, "cores": 1, "compute_convergence_checks": False}
    with build():
        step = pm.NUTS(
            max_treedepth=4, early_max_treedepth=4, compile_kwargs={"mode": "FAST_COMPILE"}
        )
        starts = {"K": 400, "log_state": np.linspace(0, -0.7, 24), "q_flat": [0.4]}
        return pm.sample(**short, step=step, initvals=starts, random_seed=1, progressbar=False)


def as_tree(trace, without=()):
    groups = ("posterior", "sample_stats", "constant_data", "observed_data")
    datasets = {name: xr.Dataset(dict(trace[name].data_vars)) for name in groups}
    return xr.DataTree.from_dict({k: each for k, each in datasets.items() if k not in without})


def test_a_trace_becomes_a_fit_with_a_verdict(trace, build, tagging, tmp_path):
    with pytest.warns(bmsy.ConvergenceWarning, match="Sample again"):
        bmsy.fit_from_trace(trace, build()).save(tmp_path / "fit.nc")
    fit = bmsy.load(tmp_path / "fit.nc")
    for name in ("K", "msy", "q", "process_sd", "f_over_fmsy", "bias", "surplus"):
        assert fit.posterior[name].values == approx(trace.posterior[name].values)
    assert fit.convergence.divergences == trace.sample_stats["diverging"].sum()
    assert "bias" in fit.convergence.measures
    assert {"extended", "own_trace", "not_converged"} <= {each.code for each in fit.findings}
    assert bmsy.fit_from_trace(as_tree(trace), build()).summary().equals(fit.summary())
    bmsy.diagnose(fit, extend=tagging, refits=False)


def test_converged_draws_of_the_plain_model_give_the_same_fit(albacore):
    from bmsy.model.results import variables
    from bmsy.posterior.interface import inputs_of

    model = bmsy.build_model(albacore.stock, albacore.spec)
    own = variables(inputs_of(albacore), albacore.posterior)
    groups = {
        "posterior": {
            name: (("chain", "draw", f"{name}_0"), own[name])
            if each.ndim
            else (("chain", "draw"), own[name][..., 0])
            for each in model.free_RVs
            for name in [each.name]
        },
        "sample_stats": dict(albacore.draws["sample_stats"].data_vars),
        "constant_data": {"catch_data": ("catches", albacore.stock.catch)},
        "observed_data": {"log_index": ("values", np.log(albacore.stock.series[0].value))},
    }
    tree = xr.DataTree.from_dict({name: xr.Dataset(each) for name, each in groups.items()})
    fit = bmsy.fit_from_trace(tree, model)
    assert fit.converged and fit.extension is None
    assert fit.summary().to_numpy() == approx(albacore.summary().to_numpy())
    assert not is_fit_of(fit, albacore.stock, albacore.spec)


@pytest.mark.parametrize("without", [(), ("constant_data", "observed_data")])
def test_a_trace_of_anything_else_is_refused(trace, build, albacore, tagging, without):
    stock, spec = albacore.stock, albacore.spec
    others = [
        build(stock=dataclasses.replace(stock, catch=stock.catch * 1.1)),
        build(*bmsy.read_assessment("hake")),
        build(spec=spec.replace(priors=spec.priors.replace(K=bmsy.LogNormal(median=300, cv=1)))),
        build(spec=spec.replace(mean_unbiased=not spec.mean_unbiased)),
        build(extend=lambda model: None),
        build(extend=lambda model: (tagging(model), pm.Potential("more", -model["r"]))),
        build(extend=lambda model: (tagging(model), pm.Normal("more"))),
    ]
    for model in others:
        with pytest.raises(bmsy.InputError, match="not sampled from this model"):
            bmsy.fit_from_trace(as_tree(trace, without), model)


def test_a_trace_without_divergences_or_a_model_is_refused(trace, build):
    with pytest.raises(bmsy.InputError, match="with the divergences"):
        bmsy.fit_from_trace(as_tree(trace, ["sample_stats"]), build())
    with pytest.raises(bmsy.InputError, match=r"the model of bmsy\.build_model"):
        bmsy.fit_from_trace(trace, pm.Model())
