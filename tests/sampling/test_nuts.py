"""The sampler alone, on densities whose answers are known in closed form."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from bmsy.sampling.metric import Metric, learn_metric
from bmsy.sampling.nuts import Tuning, run_chains
from bmsy.sampling.tape.recorder import Tape


def sampled(log_density, starts, draws, target=0.9, **tuning):
    tape = Tape(np.shape(starts)[1])
    program = tape.finish(log_density(tape, tape.point), tape.point)
    return run_chains(program, starts, range(4), draws, Tuning(300, target, 8, **tuning), 2)


def assert_mean(values, expected):
    values = values.astype(float)
    assert abs(values.mean() - expected) < 4 * array_stats.mcse(values, method="mean")


def standard(tape, x):
    return tape.sum(x * x) / -2


@pytest.mark.parametrize(("target", "low_rank"), [(0.9, False), (0.9, True), (0.2, False)])
def test_a_random_walk_has_its_known_variances(target, low_rank):
    """With the low target, most steps are divided and many cannot be retraced."""
    run = sampled(
        lambda tape, x: standard(tape, x[:1]) + standard(tape, (x[1:] - x[:-1]) / 0.3),
        np.ones((4, 12)),
        4000,
        target,
        low_rank=low_rank,
    )
    assert not run.statistics["diverging"].any()
    assert run.statistics["acceptance_rate"].mean() == pytest.approx(target, abs=0.07)
    assert_mean(run.points[..., -1], 0)
    assert_mean(run.points[..., -1] ** 2, 1 + 11 * 0.3**2)
    assert_mean((np.diff(run.points) ** 2).mean(axis=-1), 0.3**2)
    # The energy of a normal in n dimensions is a gamma variable of shape n.
    assert_mean(run.statistics["energy"], 12)


def test_the_neck_of_a_funnel_gets_its_share_without_a_divergence():
    def funnel(tape, x):
        return -(x[0] ** 2) / 8 + standard(tape, x[1:]) * tape.exp(-x[0]) - 2 * x[0]

    run = sampled(funnel, np.ones((4, 5)), 15_000)
    assert not run.statistics["diverging"].any()
    for level in (0.005, 0.05, 0.5, 0.95):
        assert_mean(run.points[..., 0] < stats.norm(0, 2).ppf(level), level)


@pytest.mark.parametrize("wall", [-np.inf, -5000.0])
def test_a_wall_is_a_divergence_and_thinning_hides_none(wall):
    def half(tape, x):
        return standard(tape, x) + tape.where(x[0] < -2.5, wall, 0.0)

    every, thinned = (sampled(half, np.ones((4, 2)), 2000 // thin, thin=thin) for thin in (1, 4))
    assert every.points[..., 0].min() > -2.5
    assert_mean(every.points[..., 0], stats.truncnorm(-2.5, np.inf).mean())
    count = every.statistics["diverging"].sum()
    assert count > 30
    assert thinned.statistics["diverging"].sum() > count / 2  # a quarter, if they were thinned too


def mixture(narrow_share):
    def log_density(tape, x):
        narrow = standard(tape, (x + 4) / 0.2) + np.log(narrow_share / 0.2**6)
        return tape.where(x[0] < 0, narrow, standard(tape, x - 8) + np.log1p(-narrow_share))

    return log_density


APART = np.outer([-4, 8, 8, 8], np.ones(6))


def test_jumps_weigh_modes_of_different_widths_that_no_trajectory_joins():
    apart, joined = (sampled(mixture(0.8), APART, 4000, jumps=jumps) for jumps in (False, True))
    assert (apart.points[..., 0] < 0).mean() == 0.25
    assert array_stats.ess(joined.points[..., 0]) > 200
    assert_mean(joined.points[..., 0] < 0, 0.8)


def test_a_thinned_chain_jumps_as_often_as_a_whole_one():
    is_narrow = sampled(mixture(0.8), APART, 250, jumps=True, thin=16).points[..., 0] < 0
    assert array_stats.ess(is_narrow) > 200  # about 50, with a jump for every 20 that are kept
    assert_mean(is_narrow, 0.8)


@pytest.mark.parametrize(("narrow_share", "starts"), [(0.03, 1), (0.97, 1), (1e-30, 0)])
def test_the_next_run_starts_in_every_mode_that_has_draws(narrow_share, starts):
    """Nine times in ten, all four chains end in the larger mode."""
    is_narrow = sampled(mixture(narrow_share), APART, 2000, jumps=True).next_starts[:, 0] < 0
    assert is_narrow[0] == starts and is_narrow.sum() <= 3 * starts


def test_the_metric_of_a_normal_is_its_covariance_from_very_few_draws():
    rng = np.random.default_rng(0)
    scale = np.geomspace(0.01, 100, 6)
    covariance = (0.05 * np.eye(6) + 0.95) * np.outer(scale, scale)
    points = rng.multivariate_normal(np.zeros(6), covariance, 30)
    gradients = -np.linalg.solve(covariance, points.T).T
    metric = learn_metric(Metric.diagonal(np.ones(6)), points, gradients, low_rank=True)
    root = metric.offset(np.eye(6))
    # Directions within a factor of 2 of the diagonal are left to it.
    assert abs(np.log(np.linalg.eigvals(np.linalg.solve(covariance, root.T @ root)))).max() < 0.7
    assert metric.log_volume == pytest.approx(np.linalg.slogdet(root)[1])
    assert metric.standard(root) == pytest.approx(np.eye(6))
