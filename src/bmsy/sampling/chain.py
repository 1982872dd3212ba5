"""A Gaussian with tridiagonal precision, on a tape: only neighbours are linked."""

from typing import Any

from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.recorder import Tape, Traced

_BACKWARDS = slice(None, None, -1)


class Chain:
    """The precision has `diagonal`, and -`coupling` between each value and the next."""

    def __init__(self, tape: Tape, diagonal: Any, coupling: Any) -> None:
        self._tape = tape
        padded = tape.traced(tape.concatenate([coupling, 0.0]))
        squares = self._reversed(padded**2)
        self._pivot = tape.apply(op.PIVOT, self._reversed(diagonal), squares)[_BACKWARDS]
        self._gain = padded[:-1] / self._pivot[1:]
        self._forwards = tape.concatenate([0.0, self._gain])
        self.sd = 1 / tape.sqrt(self._pivot)  # of each value, given those before it

    def noise(self, z: Traced) -> Traced:
        """A draw about zero, for standard normal `z`."""
        return self._tape.apply(op.RECUR, z * self.sd, self._forwards)

    def solve(self, gradient: Any) -> Traced:
        """The covariance times `gradient`."""
        tape = self._tape
        backwards = tape.concatenate([self._gain, 0.0])[_BACKWARDS]
        gathered = tape.apply(op.RECUR, self._reversed(gradient), backwards)[_BACKWARDS]
        return tape.apply(op.RECUR, gathered / self._pivot, self._forwards)

    def carried(self, pull: Traced) -> Traced:
        """How far each value moves when all but the first are pulled, given those before it."""
        moves = self._tape.concatenate([0.0, pull / self._pivot[1:]])
        return self._tape.apply(op.RECUR, moves, self._forwards)

    @property
    def log_jacobian(self) -> Traced:
        return self._tape.sum(self._tape.log(self.sd))

    def _reversed(self, x: Any) -> Traced:
        return self._tape.traced(x)[_BACKWARDS]
