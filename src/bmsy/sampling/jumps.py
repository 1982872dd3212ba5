"""Metropolis moves between regions of a posterior, each of which has a normal approximation.

A trajectory cannot cross from one mode to another, so without these moves each mode's share of the
draws would be its share of the starts. A move carries a point from one approximation to the same
place in another. It is its reverse's inverse, so it leaves the posterior as it is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bmsy.sampling.metric import Metric, learn_metric
from bmsy.sampling.tape.program import Program


@dataclass(frozen=True)
class Region:
    centre: np.ndarray
    metric: Metric

    @classmethod
    def of(cls, program: Program, points: np.ndarray) -> Self | None:
        """None if the density is seldom finite at these points."""
        gradients = program.at_many(points)[1]
        size = np.nan_to_num(abs(gradients).max(axis=1), nan=np.inf)
        # A few points in a sharp corner would make the whole region seem narrow.
        if (usual := np.isfinite(size) & (size <= np.sort(size)[len(size) * 9 // 10])).sum() < 10:
            return None
        unit = Metric.diagonal(np.ones(program.size))
        metric = learn_metric(unit, points[usual], gradients[usual], low_rank=True)
        return cls(points[usual].mean(axis=0), metric)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        standard = self.metric.standard(points - self.centre)
        return -(standard * standard).sum(axis=-1) / 2 - self.metric.log_volume


class Jumps:
    def __init__(self, regions: Sequence[Region]) -> None:
        self._regions = regions

    def moved(self, program: Program, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The point after one try. The source is drawn by how well each region explains the point,
        and with the Jacobian that leaves a ratio of the density over their mixture."""
        here, count = self._densities(point), len(self._regions)
        i, onward = int(np.argmax(here + rng.gumbel(size=count))), int(rng.integers(1, count))
        source, goal = self._regions[i], self._regions[(i + onward) % count]
        there = goal.centre + goal.metric.offset(source.metric.standard(point - source.centre))
        gain = program(there)[0] - program(point)[0]
        gain += np.logaddexp.reduce(here) - np.logaddexp.reduce(self._densities(there))
        return there if gain > -rng.exponential() else point

    def homes(self, points: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
        """For each of the first regions, the most typical of the `points` that it explains best, or
        its row of `otherwise` if it has none."""
        densities = self._densities(points)
        is_own = (densities == densities.max(axis=0))[: len(otherwise)]
        best = points[np.where(is_own, densities[: len(otherwise)], -np.inf).argmax(axis=1)]
        return np.where(is_own.any(axis=1, keepdims=True), best, otherwise)

    def _densities(self, points: np.ndarray) -> np.ndarray:
        return np.array([region.log_density(points) for region in self._regions])
