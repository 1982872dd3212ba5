"""Steps within the year, the walk in F, and the other options of JABBA and SPiCT."""

from dataclasses import replace

import numpy as np
import pytest
from model_cases import in_python, laid_out, model_point
from step_cases import CASES

import bmsy
from bmsy.model.results import PosteriorEquations, named_draws, variables
from bmsy.posterior.groups import pointwise
from bmsy.sampling.geometry import Geometry
from bmsy.sampling.target import plain_program
from bmsy.stock.stock import SeasonalCatch
from bmsy.theory import stochastic


@pytest.mark.parametrize("name", CASES)
def test_log_density_matches_scipy(name):
    case = CASES[name]
    layout, point = laid_out(case)
    logged = [k for k, family in layout.families.items() if family == "lognormal"]
    jacobian = sum(point[layout.slices[key]].sum() for key in logged)
    assert plain_program(layout.inputs)(point)[0] - jacobian == pytest.approx(
        case.by_hand(), abs=1e-6
    )


def test_pymc_itself_evaluates_the_seasonal_walk():
    case = CASES["seasonal walk"]
    model = bmsy.build_model(*case.assessment())
    logp = in_python(model, model.logp(jacobian=False))(model_point(model, case))
    assert logp == pytest.approx(case.by_hand(), abs=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_results_are_yearly_and_give_the_point_back(name):
    case = CASES[name]
    layout, point = laid_out(case)
    results = named_draws(layout.inputs, layout.equations(point[None, None]), (1, 1))
    one = results.squeeze(("chain", "draw"))
    assert one.biomass.values == pytest.approx(case.biomass[: -1 : case.n])
    assert one.biomass_next.item() == pytest.approx(case.biomass[-1])
    assert one.harvest_rate.values == pytest.approx(case.yearly_f())
    assert PosteriorEquations(layout.inputs, results).catch.ravel() == pytest.approx(case.catches())
    terms = pointwise(layout.inputs, results, 0)["log_likelihood"].log_index.values.ravel()
    assert terms == pytest.approx(case.observations(), abs=1e-4)
    assert layout.points(variables(layout.inputs, results)).ravel() == pytest.approx(
        point, abs=1e-5
    )


@pytest.mark.parametrize(
    "name",
    ["seasonal catches", "process error from a year", "yearly walk", "seasonal walk", "effort"],
)
def test_change_of_variables_is_exact(name):
    layout, point = laid_out(CASES[name])
    rng = np.random.default_rng(0)
    nonsense = point + 0.05 * (rng.exponential(size=(200, point.size)) - 1)
    program = Geometry(layout, nonsense).program
    plain, steps, gaps = plain_program(layout.inputs), 1e-6 * np.eye(point.size), []
    for u in rng.normal(size=(4, point.size)):
        jacobian = [(program.output(u + step) - program.output(u - step)) / 2e-6 for step in steps]
        gaps.append(program(u)[0] - plain(program.output(u))[0] - np.linalg.slogdet(jacobian)[1])
    assert np.ptp(gaps) < 1e-5


def test_stochastic_reference_points_are_spicts():
    msy, K, n, sd = 22.5827815, 201.4753823, 0.6875264, 0.0128136
    b_msy = K * n ** (1 / (1 - n))
    points = np.array([b_msy, msy / b_msy, msy]) * stochastic.factors(msy / b_msy, n, sd)
    assert points == pytest.approx([60.736437, 0.3717814, 22.580676], rel=1e-6)


def test_stochastic_reference_points_that_turn_negative_are_a_serious_finding():
    priors = bmsy.Priors(r={"median": 0.03, "log_sd": 0.1}, process_sd=0.3)
    spec = bmsy.Spec(reference_points="stochastic", priors=priors)
    fit = bmsy.fit(bmsy.read_assessment("hake")[0], spec, method="mode", seed=1)
    # 1 - 0.3^2/(0.015 (2 - 0.015)^2) is -0.52.
    assert (fit.posterior.b_msy > 0).all()
    assert {f.code: f.grade for f in fit.findings}["stochastic_points_unreliable"] == "serious"


def test_overfished_can_mean_half_of_b_msy():
    stock, spec = bmsy.read_assessment("albacore")
    spec = spec.replace(
        priors=spec.priors.replace(b_over_bmsy={1989: {"median": 0.75, "cv": 0.03}})
    )
    usual, lenient = (
        bmsy.fit(stock, spec.replace(overfished_below=limit), method="mode", seed=1)
        for limit in (1.0, 0.5)
    )
    assert usual.headline.overfished == "probably"
    assert lenient.headline.overfished in ("probably not", "unclear")
    assert "probability of <1% that it was below 0.5 B_MSY" in repr(lenient)
    assert lenient.kobe().equals(usual.kobe())
    with pytest.raises(bmsy.InputError, match="differ in overfished_below"):
        bmsy.pool([usual, lenient])


def test_seasons_that_have_not_yet_come_are_not_taken_as_closed():
    stock = bmsy.read_assessment("hake")[0]
    half = SeasonalCatch(4, np.array([1988, 1988.25]), np.array([50.0, 60.0]))
    stock = replace(stock, catch=np.r_[stock.catch[:-1], 110], seasonal_catch=half)
    with pytest.raises(bmsy.InputError, match="cover less than a year, in 1988"):
        bmsy.fit(stock, bmsy.Spec(preset="spict"), method="mode")


def test_the_walk_refuses_a_cv_for_missing_catches():
    with pytest.raises(bmsy.InputError, match="missing_catch_cv has no effect"):
        bmsy.Spec(preset="spict", missing_catch_cv=0.2)


def test_f_with_steps_is_no_harvest_rate_and_a_mode_is_no_posterior():
    stock = bmsy.read_assessment("hake")[0]
    fit = bmsy.fit(stock, bmsy.Spec(steps_per_year=2), method="mode", seed=1, draws=25)
    projected = repr(bmsy.project(fit, catches=[0], years=1, interim_years=1))
    assert "keeps its fishing mortality" in " ".join(projected.split())
    assert "harvest rate" not in " ".join(repr(bmsy.reference_points(fit)).lower().split())
    assert bmsy.diagnose(fit, refits=False)["predictive_spread"].title == "Predictive spread"
