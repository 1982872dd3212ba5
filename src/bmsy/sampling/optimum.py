"""The top of a marginal density, and the normal approximation about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bmsy.sampling.laplace import Marginal, Solution

# Distances are in standard deviations of the normal approximation.
_ARRIVED, _SAME, _STEEP = 0.005, 0.3, 20
# Less curvature than this, on the log scale, is none.
_LEAST_CURVATURE = 0.01
_MOST_STEPS = 80


@dataclass
class Peak:
    """Where `count` searches ended. `precision` is minus the Hessian in the parameters."""

    solution: Solution
    precision: np.ndarray
    count: int = 1

    @cached_property
    def root(self) -> np.ndarray:
        """A root of the covariance, which is finite even where the Hessian is not negative."""
        values, vectors = np.linalg.eigh(self.precision)
        return vectors / np.sqrt(np.maximum(abs(values), _LEAST_CURVATURE))

    @property
    def distance(self) -> float:
        """From the top, by Newton's step."""
        return float(np.linalg.norm(self.solution.gradient @ self.root))

    @cached_property
    def is_spike(self) -> bool:
        """Where the states' Hessian turns singular, Laplace's approximation rises without limit.
        A search that stalls on so steep a slope has found that, and no mode."""
        return Peak(self.solution, self.solution.curvature).distance > _STEEP

    def holds(self, solution: Solution, parameters: np.ndarray) -> bool:
        offset = (solution.point - self.solution.point)[parameters]
        level = abs(solution.value - self.solution.value) < _SAME
        return bool(level and np.linalg.norm(np.linalg.solve(self.root, offset)) < _SAME)


def climb(
    marginal: Marginal,
    start: np.ndarray,
    known: Sequence[Peak],
    hopeless: Callable[[np.ndarray], bool],
) -> Peak | None:
    """The peak above `start`, which may be one of those `known`.

    Newton's method. The determinant's share of the Hessian is learned on the way, by symmetric
    rank-one updates.
    """
    if (here := marginal.at(start)) is None:
        return None
    learned, reach = np.zeros_like(here.curvature), 1.0
    for _ in range(_MOST_STEPS):
        if same := next((p for p in known if p.holds(here, marginal.parameters)), None):
            same.count += 1
            return same
        peak = Peak(here, here.curvature + learned)
        if peak.distance < _ARRIVED or hopeless(here.point):
            break
        step = peak.root @ (here.gradient @ peak.root)
        step *= min(1, reach / abs(step).max())
        for shortened in range(8):
            there = _moved(marginal, here, step)
            if there is not None and there.value > here.value - 1e-6:
                reach = max(abs(step).max(), 0.1) if shortened else min(2 * reach, 2)
                break
            step = step / 3
        else:
            if not learned.any():
                break
            learned = np.zeros_like(learned)
            continue
        if shortened > 1 and abs(step).max() < 0.02 and Peak(there, learned).is_spike:
            return Peak(there, there.curvature)
        missed = here.volume_gradient - there.volume_gradient - learned @ step
        if abs(missed @ step) > 0.01 * np.linalg.norm(missed) * np.linalg.norm(step):
            learned = learned + np.outer(missed, missed) / (missed @ step)
        here = there
    return Peak(here, here.curvature + learned)


def measured(marginal: Marginal, peak: Peak) -> Peak:
    """The peak with its Hessian measured, by differences along the axes of the learned one."""
    here, steps = peak.solution, 0.02 * peak.root.T
    steps = steps / np.maximum(1, abs(steps).max(axis=1, keepdims=True, initial=0) / 0.02)
    changes = np.zeros_like(steps)
    for i, step in enumerate(steps):
        sides = [_moved(marginal, here, sign * step) for sign in (1, -1)]
        if sides[0] is None or sides[1] is None:
            return Peak(here, np.zeros_like(steps), peak.count)
        changes[i] = (sides[1].volume_gradient - sides[0].volume_gradient) / 2
    volume = np.linalg.solve(steps, changes)
    return Peak(here, here.curvature + (volume + volume.T) / 2, peak.count)


def normal_draws(
    marginal: Marginal, peak: Peak, shape: tuple[int, int], rng: np.random.Generator
) -> np.ndarray:
    """Draws in mirrored pairs, so that the median of each variable is its mode."""
    solution, count = peak.solution, shape[0] * shape[1]
    noise = rng.standard_normal((-(-count // 2), solution.point.size))
    k = marginal.parameters.size
    offsets = marginal.spread(solution, noise[:, :k] @ peak.root.T, noise[:, k:])
    return solution.point + np.concatenate([offsets, -offsets])[:count].reshape(*shape, -1)


def _moved(marginal: Marginal, here: Solution, step: np.ndarray) -> Solution | None:
    point = here.point.copy()
    point[marginal.parameters] += step
    return marginal.at(point, here)
