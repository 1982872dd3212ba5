"""A finished tape, ready to run."""

import ctypes

import numpy as np

from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.machine_code import function_addresses

_SIZE, _POINTER = ctypes.c_int64, ctypes.c_void_p
_EVALUATE = ctypes.CFUNCTYPE(_SIZE, _SIZE, _SIZE, _POINTER, _POINTER, _POINTER)


class Program:
    """It works in its own memory, so each thread needs its own `copy`."""

    def __init__(self, words: np.ndarray, memory: np.ndarray, size: int, n_outputs: int) -> None:
        self.words, self.size, self.n_outputs = words.copy(), size, n_outputs
        self._memory, self._adjoint = memory.copy(), np.zeros_like(memory)
        self.words[[op.MEMORY, op.ADJOINT]] = self._memory.ctypes.data, self._adjoint.ctypes.data
        self._evaluate = _EVALUATE(function_addresses()["evaluate"])
        self._address = self.words.ctypes.data

    @property
    def work(self) -> int:
        """A measure of the cost of one evaluation."""
        return self._memory.size + 10 * int(self.words[op.N_INSTRUCTIONS])

    def copy(self) -> "Program":
        return Program(self.words, self._memory, self.size, self.n_outputs)

    def ending_in(self, values: np.ndarray) -> "Program":
        """A copy whose point is shorter, since its last places keep these values."""
        program = Program(self.words, self._memory, self.size - values.size, self.n_outputs)
        program._memory[program.size : self.size] = values
        return program

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The result and its gradient; the result is -inf where either is not finite."""
        (row,) = self._rows(point, 0)
        return float(row[-1]) if np.isfinite(row).all() else -np.inf, row[:-1]

    def at_many(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The result and its gradient for each row of `points`, finite or not."""
        results = self._rows(points, 0)
        return results[:, -1], results[:, :-1]

    def output(self, points: np.ndarray) -> np.ndarray:
        """For points along the last axis."""
        shape = (*np.shape(points)[:-1], self.n_outputs)
        return self._rows(points, self.n_outputs).reshape(shape) if all(shape) else np.empty(shape)

    def _rows(self, points: np.ndarray, outputs: int) -> np.ndarray:
        points = np.ascontiguousarray(points, dtype=float).reshape(-1, self.size)
        results = np.empty((len(points), outputs or self.size + 1))
        self.words[op.WANTED] = outputs
        self._evaluate(
            len(points), self.size, points.ctypes.data, results.ctypes.data, self._address
        )
        self.words[op.WANTED] = 0
        return results
