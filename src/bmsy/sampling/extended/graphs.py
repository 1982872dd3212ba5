"""The values of PyTensor graphs for many draws, on the tape where it agrees with PyTensor."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm

from bmsy.errors import InputError
from bmsy.model.extension import roots
from bmsy.sampling.tape.recorder import Tape
from bmsy.sampling.tape.translate import record

Given = dict[Any, np.ndarray]


def computed(outputs: Sequence[Any], given: Given) -> list[np.ndarray]:
    """The arrays of `given`, and the results, have the draws as their first axis."""
    n = len(next(iter(given.values()))) if given else 1
    used = set(roots(outputs, given))
    given = {variable: values for variable, values in given.items() if variable in used}
    try:
        with np.errstate(all="ignore"):
            # Whatever stops the tape, PyTensor gives the answer or names the mistake.
            with contextlib.suppress(Exception):
                return _on_tape(outputs, given, n)
            return _by_pytensor(outputs, given, n)
    except (ArithmeticError, AssertionError, IndexError, TypeError, ValueError) as error:
        reason = str(error).partition("\n")[0].rstrip(".")
        raise InputError(
            f"The extension cannot be computed ({type(error).__name__}: {reason}). Check the "
            'lengths of its arrays and the positions that it takes. `model.coords["year"]` has '
            "the model's years."
        ) from error


def _on_tape(outputs: Sequence[Any], given: Given, n: int) -> list[np.ndarray]:
    def exactly(row: int) -> list[np.ndarray]:
        # With nothing traced, every operation is computed by PyTensor's own Python code.
        known = {variable: values[row] for variable, values in given.items()}
        return [np.asarray(record(Tape(0), each, known), dtype=float) for each in outputs]

    first = exactly(0)
    ends = np.cumsum([each.size for each in first], dtype=int)
    if n == 1 or not given or not ends[-1]:
        return [np.repeat(each[None], n, axis=0) for each in first]
    rows = np.hstack([values.reshape(n, values[0].size) for values in given.values()])
    tape, known, start = Tape(rows.shape[1]), {}, 0
    for variable, values in given.items():
        known[variable] = tape.point[start : start + values[0].size].reshape(values.shape[1:])
        start += values[0].size
    parts = [tape.traced(record(tape, each, known)).reshape(-1) for each in outputs]
    joined = tape.concatenate(parts)
    program = tape.finish(joined[0], joined)
    results = np.array([program.output(row) for row in rows])
    for row, expected in ((0, first), (n - 1, exactly(n - 1))):
        theirs = np.concatenate([each.ravel() for each in expected])
        # The tape avoids some overflows, as PyTensor's compiler does and its Python code does not.
        finite = np.isfinite(theirs)
        if not np.allclose(results[row, finite], theirs[finite], rtol=1e-7, atol=1e-10):
            raise NotImplementedError("The tape differs from PyTensor.")
    columns = np.split(results, ends[:-1], axis=1)
    return [part.reshape(n, *each.shape) for part, each in zip(columns, first, strict=True)]


def _by_pytensor(outputs: Sequence[Any], given: Given, n: int) -> list[np.ndarray]:
    function = pm.pytensorf.compile(list(given), list(outputs), random_seed=0, mode="FAST_COMPILE")
    rows = [
        function(*(np.asarray(values[row], each.dtype) for each, values in given.items()))
        for row in range(n)
    ]
    return [np.array(column, dtype=float) for column in zip(*rows, strict=True)]
