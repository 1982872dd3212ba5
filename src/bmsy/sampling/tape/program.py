"""A finished tape, ready to run."""

import ctypes

import numpy as np

from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.machine_code import function_addresses

_SIZE, _POINTER = ctypes.c_int64, ctypes.c_void_p
_LOGP = ctypes.CFUNCTYPE(_SIZE, _SIZE, _POINTER, _POINTER, _POINTER, _POINTER)
_EXPAND = ctypes.CFUNCTYPE(_SIZE, _SIZE, _SIZE, _POINTER, _POINTER, _POINTER)


class Program:
    """It works in its own memory, so each thread needs its own `copy`."""

    def __init__(self, words: np.ndarray, memory: np.ndarray, size: int, n_outputs: int) -> None:
        self.words, self.size, self.n_outputs = words.copy(), size, n_outputs
        self._memory, self._adjoint = memory.copy(), np.zeros_like(memory)
        self.words[[op.MEMORY, op.ADJOINT]] = self._memory.ctypes.data, self._adjoint.ctypes.data
        self.addresses = function_addresses()
        self._logp = _LOGP(self.addresses["logp"])
        self._expand = _EXPAND(self.addresses["expand"])
        self._gradients = _EXPAND(self.addresses["gradients"])

    @property
    def work(self) -> int:
        """A measure of the cost of one evaluation."""
        return self._memory.size + 10 * int(self.words[op.N_INSTRUCTIONS])

    def copy(self) -> "Program":
        return Program(self.words, self._memory, self.size, self.n_outputs)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The result and its gradient; the result is -inf where either is not finite."""
        point, gradient, result = self._checked(point), np.empty(self.size), np.empty(1)
        pointers = (array.ctypes.data for array in (point, gradient, result, self.words))
        failed = self._logp(self.size, *pointers)
        return -np.inf if failed else float(result[0]), gradient

    def at_many(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The result and its gradient for each row of `points`, finite or not."""
        points = np.ascontiguousarray(points, dtype=float).reshape(-1, self.size)
        results = np.empty((len(points), self.size + 1))
        self._gradients(
            len(points), self.size, *(a.ctypes.data for a in (points, results, self.words))
        )
        return results[:, -1], results[:, :-1]

    def output(self, point: np.ndarray) -> np.ndarray:
        point, output = self._checked(point), np.empty(self.n_outputs)
        self._expand(
            self.size, self.n_outputs, *(a.ctypes.data for a in (point, output, self.words))
        )
        return output

    def _checked(self, point: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(point, dtype=float).reshape(self.size)
