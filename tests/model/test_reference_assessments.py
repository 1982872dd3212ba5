"""Agreement with other software and with papers. docs/validation.md gives the tolerances."""

import json

import numpy as np
import pytest

import bmsy

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["albacore", "hake", "swordfish", "white-marlin"])
def test_agrees_with_jabba(name, reference_data):
    folder = reference_data / "reference"
    fit = bmsy.fit(*bmsy.read_assessment(folder / f"{name}.toml"), seed=1)
    assert fit.converged
    summary = fit.summary()
    for quantity, jabba in json.loads((folder / "expected.json").read_text())[name].items():
        for point, tolerance in (("median", 0.2), ("lower", 0.5), ("upper", 0.5)):
            gap = np.log(summary.loc[quantity, point] / jabba[point]) / jabba["log_sd"]
            assert abs(gap) < tolerance, (quantity, point)
    if name == "swordfish":  # ICCAT's 2017 assessment
        assert summary.loc["b_over_bmsy", "median"] == pytest.approx(0.72, rel=0.05)
        assert summary.loc["f_over_fmsy", "median"] == pytest.approx(0.98, rel=0.05)


def test_agrees_with_meyer_and_millar():
    fit = bmsy.fit(*bmsy.read_assessment("meyer-millar"))
    assert fit.converged
    published = {"K": 279.8, "r": 0.293, "q": 0.2389, "msy": 19.26, "depletion_next": 0.297}
    means = {name: fit.posterior[name].mean().item() for name in published}
    assert means == pytest.approx(published, rel=0.05)


@pytest.mark.parametrize(("name", "r", "K"), [("albacore", 0.328, 240), ("hake", 0.379, 2770)])
def test_observation_error_only_agrees_with_polacheck(name, r, K):
    stock, _ = bmsy.read_assessment(name)
    priors = bmsy.Priors(
        r=bmsy.LogNormal(median=0.2, log_sd=1.5),
        K=bmsy.LogNormal(median=8 * stock.catch.max(), log_sd=1.5),
        process_sd=0,
        initial_depletion=1,
    )
    fit = bmsy.fit(stock, bmsy.Spec(priors=priors, min_observation_sd=0), seed=1)
    assert fit.converged
    assert not fit.posterior.process_deviation.any()
    summary = fit.summary(interval=0.8)
    assert summary.loc["r", "lower"] < r < summary.loc["r", "upper"]
    assert summary.loc["K", "lower"] < K < summary.loc["K", "upper"]
