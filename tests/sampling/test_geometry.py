import numpy as np
import pytest
from model_cases import CASES, laid_out
from term_cases import TERM_CASES

from bmsy.sampling.geometry import Geometry
from bmsy.sampling.starts import starting_points
from bmsy.sampling.target import plain_program

DRIFTS = [pytest.param(name, marks=pytest.mark.slow) for name in TERM_CASES if "drift" in name]


@pytest.mark.parametrize("cautious", [False, True])
@pytest.mark.parametrize("name", [*CASES, *DRIFTS])
def test_change_of_variables_is_exact_whatever_it_learned_from(name, cautious):
    layout, point = laid_out((CASES | TERM_CASES)[name])
    rng = np.random.default_rng(0)
    nonsense = point + 0.05 * (rng.exponential(size=(200, point.size)) - 1)
    geometry = Geometry(layout, nonsense, cautious=cautious)
    program, plain, gaps = geometry.program, plain_program(layout.inputs), []
    steps = 1e-6 * np.eye(point.size)
    for u in rng.normal(size=(3, point.size)):
        jacobian = [(program.output(u + step) - program.output(u - step)) / 2e-6 for step in steps]
        logp, gradient = program(u)
        gaps.append(logp - plain(program.output(u))[0] - np.linalg.slogdet(jacobian)[1])
        numerical = [(program(u + step)[0] - program(u - step)[0]) / 2e-6 for step in steps]
        assert gradient == pytest.approx(numerical, rel=1e-4, abs=1e-4)
        assert geometry.invert(program.output(u)[None])[0] == pytest.approx(u, abs=1e-6)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize("name", CASES)
def test_every_catch_can_be_taken_at_the_starts(name):
    layout, _ = laid_out(CASES[name])
    starts = starting_points(layout, 4, np.random.default_rng(0))
    assert layout.equations(starts).survival.min() > 0.1
    assert len(np.unique(starts[:, 0])) == 4
