import numpy as np
import pytest
from model_cases import CASES, in_python, laid_out, model_point

import bmsy
from bmsy.model.results import PosteriorEquations, named_draws
from bmsy.posterior.groups import pointwise


@pytest.mark.parametrize("name", CASES)
def test_log_density_matches_scipy(name):
    case = CASES[name]
    model = bmsy.build_model(*case.assessment())
    logp = in_python(model, model.logp(jacobian=False))(model_point(model, case))
    assert logp == pytest.approx(case.by_hand(), abs=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_tape_gives_pymcs_density_and_its_gradient(name):
    from bmsy.sampling.target import plain_program

    case = CASES[name]
    model = bmsy.build_model(*case.assessment())
    layout, point = laid_out(case)
    program = plain_program(layout.inputs)
    logp, gradient = program(point)
    assert logp == pytest.approx(in_python(model, model.logp())(model_point(model, case)), abs=1e-9)
    steps = 1e-6 * np.eye(point.size)
    numerical = [(program(point + step)[0] - program(point - step)[0]) / 2e-6 for step in steps]
    assert gradient == pytest.approx(numerical, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("name", CASES)
def test_named_results_match_the_point(name):
    case = CASES[name]
    truth, (layout, point) = case.point, laid_out(case)
    results = named_draws(layout.inputs, layout.equations(point[None, None]), (1, 1))
    one = results.squeeze(("chain", "draw"))
    r, K = np.array([truth.in_force(t) for t in range(8)]).T
    biomass = np.array(truth.path())
    peak = 1 / np.e if truth.m == 1 else truth.m ** (-1 / (truth.m - 1))
    assert one.biomass.values == pytest.approx(biomass[:8])
    assert one.biomass_next.item() == pytest.approx(biomass[8])
    assert one.b_over_bmsy.values == pytest.approx(biomass[:8] / (K * peak))
    assert one.f_over_fmsy.values == pytest.approx(truth.catch[:8] / biomass[:8] / (r / truth.m))
    assert one.msy.item() == pytest.approx(r[-1] / truth.m * K[-1] * peak)
    if truth.old[0]:
        assert one.msy_before.item() == pytest.approx(r[0] / truth.m * K[0] * peak)
    assert PosteriorEquations(layout.inputs, results).catch.ravel() == pytest.approx(truth.catch)
    if truth.series:
        terms = pointwise(layout.inputs, results, 0)["log_likelihood"].log_index.values.ravel()
        assert terms == pytest.approx(truth.observations())


def test_a_zero_catch_stays_zero_when_catch_is_uncertain():
    layout, point = laid_out(CASES["uncertain catch"])
    assert layout.equations(point).catch[2] == 0


def test_guard_has_no_floor_to_sit_on():
    """However small the stock, yielding the same catch from a smaller one is less probable."""
    from bmsy.sampling.target import plain_program

    layout, point = laid_out(CASES["schaefer"])
    program, states, logps = plain_program(layout.inputs), layout.slices["log_state"], []
    for level in np.log([0.03, 1e-2, 1e-3, 1e-4, 1e-6]):
        point[states] = level
        point[layout.slices["q_flat"]] = -level
        point[layout.slices["initial_depletion"]] = level
        logps.append(program(point)[0])
    assert (np.diff(logps) < -100).all()
