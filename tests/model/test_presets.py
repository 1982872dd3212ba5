"""Assessments that were made with JABBA and SPiCT keep their answers."""

import json
import math

import pytest

import bmsy
from bmsy.diagnostics.subsets import peel

pytestmark = pytest.mark.slow
SPICT_YEARLY = [f"spict-{name}" for name in ("albacore", "hake", "pollack", "sole", "cod")]


@pytest.fixture(scope="module")
def expected(reference_data):
    return json.loads((reference_data / "presets" / "expected.json").read_text())


@pytest.mark.parametrize("name", SPICT_YEARLY)
def test_the_ices_advice_is_spicts(preset_fit, expected, name):
    # SPiCT advised on the year after the last catch, even where an index sees into that year.
    projection = bmsy.project(preset_fit(name), catches=[0], interim_catch=[], years=1)
    assert projection.advice_year == expected[name]["year"] + 1
    assert projection.ices_advice() == pytest.approx(expected[name]["ices_advice"], rel=0.1)


@pytest.mark.parametrize(
    ("name", "sds", "share"),
    [
        *((name, 0.5, 0.05) for name in SPICT_YEARLY),
        ("spict-anchovy", 1, 0),
        ("jabba-blue-shark", 0.35, 0),
        ("jabba-red-lobster", 0.35, 0),
    ],
)
def test_the_estimates_agree(preset_fit, expected, name, sds, share):
    fit = preset_fit(name)
    assert fit.converged and fit.stock.years[-1] == expected[name]["year"]
    medians = fit.summary()["median"]
    for quantity, theirs in expected[name].items():
        if isinstance(theirs, dict):
            gap = abs(math.log(medians[quantity] / theirs["value"]))
            assert gap < max(sds * theirs["log_sd"], math.log1p(share)), quantity


def test_a_catch_larger_than_k_is_plausible_for_anchovy(preset_fit):
    fit = preset_fit("spict-anchovy")
    assert fit.stock.catch.max() > fit.summary().loc["K", "median"]
    assert "absurd_size" not in [finding.code for finding in fit.findings]


def test_anchovy_has_its_mode_with_a_year_less_too(preset_fit, expected):
    # Most searches end on a spike here, so finding the mode must not rest on one lucky start.
    whole = preset_fit("spict-anchovy")
    fit = bmsy.fit(*peel(whole.stock, whole.spec, 2019))
    msy = expected["spict-anchovy"]["msy"]["value"]
    assert fit.converged and fit.summary().loc["msy", "median"] == pytest.approx(msy, rel=0.2)


@pytest.mark.parametrize("name", [*SPICT_YEARLY, "spict-anchovy"])
def test_sampling_with_four_steps_converges_given_a_prior_on_k(reference_data, name):
    stock, spec = bmsy.read_assessment(reference_data / "presets" / f"{name}.toml")
    priors = spec.priors.replace(K={"median": 8 * float(stock.catch.max()), "cv": 1})
    assert bmsy.fit(stock, spec.replace(steps_per_year=4, priors=priors), seed=1).converged
