import numpy as np
import pytest
from model_cases import CASES, laid_out
from term_cases import TERM_CASES

import bmsy
from bmsy.model.inputs import model_inputs
from bmsy.model.layout import Layout
from bmsy.sampling.geometry import Geometry
from bmsy.sampling.mode import search
from bmsy.sampling.ridge_map import RidgeMap
from bmsy.sampling.starts import starting_points
from bmsy.sampling.target import plain_program
from bmsy.spec.resolve import resolve

DRIFTS = [pytest.param(name, marks=pytest.mark.slow) for name in TERM_CASES if "drift" in name]


def assert_exact(geometry, layout, rng):
    program, plain, gaps = geometry.program, plain_program(layout.inputs), []
    steps = 1e-6 * np.eye(layout.size)
    for u in rng.normal(size=(3, layout.size)):
        jacobian = [(program.output(u + step) - program.output(u - step)) / 2e-6 for step in steps]
        logp, gradient = program(u)
        gaps.append(logp - plain(program.output(u))[0] - np.linalg.slogdet(jacobian)[1])
        numerical = [(program(u + step)[0] - program(u - step)[0]) / 2e-6 for step in steps]
        assert gradient == pytest.approx(numerical, rel=1e-4, abs=1e-4)
        assert geometry.invert(program.output(u)[None], rng)[0] == pytest.approx(u, abs=1e-6)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize("name", [*CASES, *DRIFTS])
def test_change_of_variables_is_exact_whatever_it_learned_from(name):
    layout, point = laid_out((CASES | TERM_CASES)[name])
    rng = np.random.default_rng(0)
    nonsense = point + 0.05 * (rng.exponential(size=(200, point.size)) - 1)
    assert_exact(Geometry(layout, nonsense), layout, rng)


@pytest.mark.parametrize(
    "options",
    [{}, {"production": "pella-tomlinson", "steps_per_year": 2, "catch_cv": {2000: 0.1}}],
)
def test_the_ridge_without_process_error_is_exact_too(depleted, options):
    spec = bmsy.Spec(priors={"process_sd": 0}, **options)
    layout = Layout(model_inputs(depleted, resolve(depleted, spec)[0]))
    rng = np.random.default_rng(0)
    top = search(layout, lambda _: None).peaks[0].solution.point
    near = top + 0.003 * rng.normal(size=(200, top.size))
    assert RidgeMap.if_needed(layout, near)
    assert_exact(Geometry(layout, near), layout, rng)


@pytest.mark.parametrize("name", CASES)
def test_every_catch_can_be_taken_at_the_starts(name):
    layout, _ = laid_out(CASES[name])
    starts = starting_points(layout, 4, np.random.default_rng(0))
    assert layout.equations(starts).survival.min() > 0.1
    assert len(np.unique(starts[:, 0])) == 4


def test_every_catch_can_be_taken_at_the_starts_with_msy_fixed(depleted):
    spec = bmsy.Spec(priors={"process_sd": 0, "msy": 75})
    layout = Layout(model_inputs(depleted, resolve(depleted, spec)[0]))
    starts = starting_points(layout, 12, np.random.default_rng(0))
    assert layout.equations(starts).survival.min() > 0.5
