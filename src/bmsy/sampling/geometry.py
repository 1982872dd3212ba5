"""The change of variables in which the sampler moves.

It is learned from earlier draws, but it is one-to-one and its Jacobian is exact, so the posterior
is the model's own however poor those draws were. They only decide how fast it mixes.
"""

from functools import partial

import numpy as np

from bmsy.model.equations import Equations
from bmsy.model.form import STATES
from bmsy.model.layout import Layout
from bmsy.sampling.drift_map import DriftMap
from bmsy.sampling.parameter_map import learn_parameter_map, owners, regress
from bmsy.sampling.ridge_map import RidgeMap
from bmsy.sampling.state_map import record_states
from bmsy.sampling.tape.recorder import Tape, Traced
from bmsy.sampling.target import log_density
from bmsy.sampling.walk_map import record_walk
from bmsy.sampling.walk_parameters import late_rate, learn_walk_parameters

_MOST_DRAWS = 4000


class Geometry:
    """`program` is the log-density in the new variables; its output is the model's own point."""

    def __init__(self, layout: Layout, draws: np.ndarray) -> None:
        draws = draws.reshape(-1, layout.size)
        draws = draws[:: -(-len(draws) // _MOST_DRAWS)]
        self._layout, self._ridge = layout, RidgeMap.if_needed(layout, draws)
        draws = self._ridge.invert(draws) if self._ridge else draws
        self._k = k = layout.slices[STATES].start if STATES in layout.slices else layout.size
        walk = layout.inputs.form.walk
        rate = late_rate(owners(layout), draws[:, :k]) if walk else ""
        learn = partial(learn_walk_parameters, late=rate) if walk else learn_parameter_map
        self._map = DriftMap(layout, draws[:, :k], learn)
        tape = Tape(layout.size)
        point, log_jacobian = self._map.record(tape, tape.point[:k]) if k else (tape.point[:0], 0.0)
        if self._ridge:
            point, more = self._ridge.record(tape, point)
            log_jacobian = more + log_jacobian
        if k < layout.size:
            values = layout.values(point, tape) | {STATES: self._expected(tape, draws, STATES)}
            if rate:
                values[rate] = tape.exp(self._expected(tape, draws, rate))
            along = Equations(layout.inputs.form, layout.inputs.data, values, tape)
            if walk:
                point, states, more = record_walk(layout, along, point, tape.point[k:], rate)
            else:
                states, more = record_states(tape, along, tape.point[k:])
            point, log_jacobian = tape.concatenate([point, states]), more + log_jacobian
        self.program = tape.finish(log_density(layout.inputs, point) + log_jacobian, point)

    def invert(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The new variables at which the program's output is each row of `points`."""
        points = self._ridge.invert(points) if self._ridge else points
        found = np.zeros_like(points)
        found[:, : self._k] = self._map.invert(points[:, : self._k])
        if self._layout.inputs.form.walk:
            # Only the parameters are matched. The rest are nearly standard normal, given those.
            return np.where(found == 0, rng.standard_normal(found.shape), found)
        # Each state is linear in its own variable, given those before it.
        for i in range(self._k, self._layout.size):
            at_zero = self.program.output(found)[:, i]
            found[:, i] = 1
            found[:, i] = (points[:, i] - at_zero) / (self.program.output(found)[:, i] - at_zero)
        return found

    def _expected(self, tape: Tape, draws: np.ndarray, name: str) -> Traced:
        """The value of a variable that is expected for the parameters, by regression."""
        k, learned = self._k, self._map
        u = learned.invert(draws[:, :k])
        path, linear, curved, _ = regress(
            draws[:, self._layout.slices[name]], u, learned.tight, learned.bent
        )
        for j in np.flatnonzero(learned.tight):
            path = tape.point[j] * linear[j] + path
        for j in np.flatnonzero(learned.bent):
            path = tape.sqrt(1 + tape.point[:k] * tape.point[:k])[j] * curved[j] + path
        return tape.traced(path)
