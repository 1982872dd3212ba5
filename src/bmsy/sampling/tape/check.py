"""Check the tape's value of a graph against PyTensor's own evaluation of it."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from bmsy.sampling.tape.recorder import Tape
from bmsy.sampling.tape.translate import record


def check(logp: Any, known_at: Callable[[Any], dict], points: Iterable[np.ndarray]) -> bool:
    """Whether each term of `logp` could be compared, at the first of `points` where it is finite.

    `known_at` gives the graph's inputs for a point, traced or not. Raises NotImplementedError if
    a term differs. They are compared one by one, so that a large one cannot hide a small one.
    """
    # PyMC 5 adds up the terms' sums, where PyMC 6 sums a vector of them.
    added = logp.owner and type(getattr(logp.owner.op, "scalar_op", None)).__name__ == "Add"
    terms = [term for each in (logp.owner.inputs if added else [logp]) for term in _terms(each)]
    program = None
    compared = np.zeros(len(terms), dtype=bool)
    for point in points:
        tape = Tape(point.size)
        if program is None:
            sums = tape.traced(_sums(tape, terms, known_at(tape.point)))
            program = tape.finish(sums[0], sums)
        # With nothing traced, every operation is computed by PyTensor's own Python code.
        known = known_at(point)
        ours, theirs = program.output(point), _sums(tape, terms, known)
        dtype = np.float32 if any(each.dtype == "float32" for each in terms) else np.float64
        tolerance, finite = float(np.finfo(dtype).eps) ** 0.4, np.isfinite(theirs)
        for i in np.flatnonzero(finite & ~np.isclose(ours, theirs, tolerance, tolerance)):
            raise NotImplementedError(
                f"The fast sampler gives {ours[i]:.9g} for {terms[i].name or 'a term'} in the "
                f"log-density, where PyTensor gives {theirs[i]:.9g}."
            )
        compared |= finite
        if compared.all():
            return True
    return False


def _sums(tape: Tape, terms: list[Any], known: dict[Any, Any]) -> Any:
    with np.errstate(all="ignore"):
        return tape.concatenate([tape.sum(record(tape, term, known)) for term in terms])


def _terms(logp: Any) -> list[Any]:
    """The arrays whose elements add up to `logp`."""
    node = logp.owner
    if node is None or type(node.op).__name__ not in ("Sum", "MakeVector"):
        return [logp]
    return [term for each in node.inputs for term in _terms(each)]
