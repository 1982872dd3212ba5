"""Metropolis moves between the places where the chains ended their warm-up.

A trajectory cannot cross from one mode to another, so without these moves each mode's share of the
draws would be its share of the starts. A move carries a point from one chain's normal approximation
to the same place in another's. It is its reverse's inverse, so it leaves the posterior as it is.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from bmsy.sampling.metric import Metric
from bmsy.sampling.tape.program import Program

_TRIES = 12


class Jumps:
    def __init__(self, centres: Sequence[np.ndarray], metrics: Sequence[Metric]) -> None:
        self._centres, self._metrics = centres, metrics
        self._pairs = list(permutations(range(len(centres)), 2))

    def moved(self, program: Program, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The point after some tries."""
        value = program(point)[0]
        for pair in rng.integers(len(self._pairs), size=_TRIES):
            i, j = self._pairs[pair]
            source, goal = self._metrics[i], self._metrics[j]
            there = self._centres[j] + goal.offset(source.standard(point - self._centres[i]))
            found = program(there)[0]
            if found - value + goal.log_volume - source.log_volume > -rng.exponential():
                point, value = there, found
        return point

    def homes(self, points: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
        """For each chain, the most typical of the `points` that its normal approximation explains
        best, or its row of `otherwise` if it has none."""
        densities = np.array(
            [
                -(metric.standard(points - centre) ** 2).sum(axis=1) / 2 - metric.log_volume
                for centre, metric in zip(self._centres, self._metrics, strict=True)
            ]
        )
        is_own = densities == densities.max(axis=0)
        best = points[np.where(is_own, densities, -np.inf).argmax(axis=1)]
        return np.where(is_own.any(axis=1, keepdims=True), best, otherwise)
