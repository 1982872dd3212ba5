"""Straighten the ridge of a model without process error.

A depleted stock magnifies any change in K year by year, so the other parameters leave K a range
that is too thin and too curved to learn. Here K is worked out instead: from how far it must move
for the dynamics to end at the biomass that those parameters lead one to expect.
"""

from typing import Self

import numpy as np

from bmsy.model.equations import Equations
from bmsy.model.fishing import EVERY_STEP
from bmsy.model.form import STATES
from bmsy.model.layout import Layout
from bmsy.sampling.parameter_map import owners, regress
from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.recorder import Tape, Traced

_NUDGE = 1e-3
# Unless the dynamics magnify a change by this much, there is no thin ridge.
_MAGNIFIED = 3


class RidgeMap:
    """The parameter at `place` is its expected value plus its spread times a new variable."""

    def __init__(self, layout: Layout, draws: np.ndarray, place: int) -> None:
        self._layout, self._place = layout, place
        self._mean, self._sd = draws.mean(axis=0), draws.std(axis=0) + 1e-9
        self._on = np.array([not b.vector or b.parameter == "q" for b in owners(layout)])
        self._on[place] = False
        states = np.maximum(layout.equations(draws).states, -10)
        seen = np.column_stack([states, draws[:, place]])
        *self._fitted, residual = regress(seen, (draws - self._mean) / self._sd, self._on, self._on)
        self._last = int(layout.inputs.data["state"].max())
        self._state_sd, self._own_sd = residual.std(axis=0)[[self._last, -1]] + 1e-9
        tape = Tape(layout.size)
        centre, spread = self._expected(tape, tape.point)
        new = (tape.point[place] - centre) / spread
        self._inverse = tape.finish(new, self._replaced(tape.point, new))

    @classmethod
    def if_needed(cls, layout: Layout, draws: np.ndarray) -> Self | None:
        form = layout.inputs.form
        if form.stochastic or not layout.inputs.series or (block := form.room) is None:
            return None
        slopes = _slopes(layout.equations(draws))[..., : layout.inputs.data["state"].max()]
        gains = np.cumprod(abs(slopes[..., ::-1]), axis=-1).max(axis=-1, initial=0)
        needed = np.median(gains) > _MAGNIFIED
        return cls(layout, draws, layout.slices[block.name].start) if needed else None

    def record(self, tape: Tape, point: Traced) -> tuple[Traced, Traced]:
        """The model's own point, and the log-Jacobian."""
        centre, spread = self._expected(tape, point)
        return self._replaced(point, centre + spread * point[self._place]), tape.log(spread)

    def invert(self, points: np.ndarray) -> np.ndarray:
        return self._inverse.output(points)

    def _expected(self, tape: Tape, point: Traced) -> tuple[Traced, Traced]:
        """The centre and the spread, by two of Newton's steps from a regression."""
        u, (guess, linear, curved) = (point - self._mean) / self._sd, self._fitted
        for j in np.flatnonzero(self._on):
            guess = u[j] * linear[j] + tape.sqrt(1 + u * u)[j] * curved[j] + guess
        guess = tape.traced(guess)
        path, centre, last = guess[:-1], guess[-1], self._last
        for _ in range(2):
            here, beside = (self._along(point, centre + nudge, path) for nudge in (0, _NUDGE))
            slopes = tape.concatenate([0.0, _slopes(here)])
            # How far the dynamics take each state from the path, and how the parameter moves it.
            astray = tape.apply(op.RECUR, -here.deviations, slopes)
            moved = tape.apply(op.RECUR, (here.deviations - beside.deviations) / _NUDGE, slopes)
            weight = moved[last] / self._state_sd**2
            precision = weight * moved[last] + (3 * self._own_sd) ** -2
            change = weight * (guess[last] - path[last] - astray[last]) / precision
            step = astray + moved * change
            path = path + step / tape.sqrt(1 + step * step)
            centre = centre + change / tape.sqrt(1 + change * change)
        return centre, 1 / tape.sqrt(precision)

    def _along(self, point: Traced, value: Traced, path: Traced) -> Equations:
        inputs, tape = self._layout.inputs, point.tape
        values = self._layout.values(self._replaced(point, value), tape) | {STATES: path}
        return Equations(inputs.form, inputs.data, values, tape)

    def _replaced(self, point: Traced, value: Traced) -> Traced:
        return point.tape.concatenate([point[: self._place], value, point[self._place + 1 :]])


def _slopes(along: Equations) -> np.ndarray:
    """Of each next state with respect to the one before."""
    states = along.states[..., :-1]
    nudged = along.next_state(states + _NUDGE, EVERY_STEP)
    return (nudged - along.next_state(states, EVERY_STEP)) / _NUDGE
