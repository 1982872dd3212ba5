"""The parameter map of a model with drift.

A drift's yearly changes, over their standard deviation, are expanded in cosines. The data inform
the slow waves and leave the fast ones at their prior, so each wave is scaled by the spread that it
has for the current standard deviation. That removes the funnel at both extremes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bmsy.model import drift
from bmsy.model.equations import Equations
from bmsy.model.layout import Layout
from bmsy.sampling.parameter_map import owners
from bmsy.sampling.tape.recorder import Tape, Traced

# The slowest waves of each walk join the other parameters in the triangular map.
_SLOW = 5


@dataclass(frozen=True)
class _Waves:
    """One walk: its `places` in the point, and the `information` on each wave in the data."""

    name: str
    first: int  # its first place within its own block
    places: np.ndarray
    basis: np.ndarray  # the walk that one unit of each wave gives
    information: np.ndarray

    def spread(self, layout: Layout, points: Any, xp: Any = np) -> Any:
        """Of each wave. Only the parameters before the drifts are read from `points`."""
        values = layout.values(points, xp)
        sd = drift.move_sd(Equations(layout.inputs.form, layout.inputs.data, values, xp), self.name)
        sd = sd if self.name == "r_drift" else sd[..., self.first : self.first + 1]
        return sd / xp.sqrt(1 + sd * sd * self.information)

    def of(self, points: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.basis, points[:, self.places].T).T


class DriftMap:
    """As the parameter map that `learn` makes, which it is for a model without drift."""

    def __init__(self, layout: Layout, draws: np.ndarray, learn: Callable[..., Any]) -> None:
        self._layout, self._walks = layout, _learn_waves(layout, draws)
        size = draws.shape[1]
        self._fast = np.concatenate([np.empty(0, int), *(w.places[_SLOW:] for w in self._walks)])
        self._slow = np.delete(np.arange(size), self._fast)
        scaled, blocks = self._scaled(draws), owners(layout)
        self._map = learn([blocks[i] for i in self._slow], scaled[:, self._slow])
        self._centre, self._sd = scaled[:, self._fast].mean(0), scaled[:, self._fast].std(0) + 1e-6
        self.tight, self.bent = np.zeros((2, size), dtype=bool)
        self.tight[self._slow], self.bent[self._slow] = self._map.tight, self._map.bent

    def record(self, tape: Tape, u: Traced) -> tuple[Traced, Traced]:
        """The parameters, and the log-Jacobian up to a constant."""
        point, log_jacobian = self._map.record(tape, u[self._slow])
        if self._fast.size:
            point = tape.concatenate([point, u[self._fast] * self._sd + self._centre])
        point = point[np.argsort(np.r_[self._slow, self._fast])]
        for walk in self._walks:
            spread = walk.spread(self._layout, point, tape)
            addresses = point.addresses.copy()
            addresses[walk.places] = tape.matvec(walk.basis, point[walk.places] * spread).addresses
            point, log_jacobian = Traced(tape, addresses), log_jacobian + tape.sum(tape.log(spread))
        return point, log_jacobian

    def invert(self, parameters: np.ndarray) -> np.ndarray:
        u = self._scaled(parameters)
        u[:, self._slow] = self._map.invert(u[:, self._slow])
        u[:, self._fast] = (u[:, self._fast] - self._centre) / self._sd
        return u

    def _scaled(self, points: np.ndarray) -> np.ndarray:
        scaled = points.copy()
        for walk in self._walks:
            scaled[:, walk.places] = walk.of(points) / walk.spread(self._layout, points)
        return scaled


def _learn_waves(layout: Layout, draws: np.ndarray) -> list[_Waves]:
    found = []
    for block in layout.inputs.form.drifts:
        for places in drift.walks(layout.inputs.data, block.parameter):
            n = places.size
            # These diagonalise the prior, and nearly so data that leave the walk's level free.
            waves = np.sin(np.pi * np.outer(np.arange(n) + 1, np.arange(n) + 1) / (n + 1))
            basis = np.sqrt(2 / (n + 1)) * waves.cumsum(axis=0)
            at = layout.slices[block.name].start + places
            prior = _Waves(block.parameter, int(places[0]), at, basis, np.zeros(n))
            sd, seen = prior.spread(layout, draws), prior.of(draws)
            # A wave's variance is 1/(1/sd^2 + information), whatever the sd.
            typical = np.median(sd)
            variance = np.maximum(np.minimum(seen.var(0), typical**2 * (seen / sd).var(0)), 1e-12)
            information = np.maximum(1 / variance - typical**-2, 0)
            found.append(_Waves(block.parameter, int(places[0]), at, basis, information))
    return found
