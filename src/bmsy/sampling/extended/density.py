"""An extension's share of the log-density, on a tape."""

from typing import Any
from weakref import WeakSet

import numpy as np
import pytensor.tensor as pt

from bmsy.errors import InputError
from bmsy.model.extension import Extension
from bmsy.model.layout import Layout
from bmsy.sampling.extended.values import unconstrained_at
from bmsy.sampling.tape.check import check
from bmsy.sampling.tape.recorder import Tape, Traced
from bmsy.sampling.tape.translate import record

_checked: WeakSet[Extension] = WeakSet()


def added_log_density(layout: Layout, extension: Extension, point: Traced) -> Any:
    """Raises NotImplementedError if the tape cannot compute it, or disagrees with PyTensor."""
    if extension not in _checked:
        for name, term in extension.terms.items():
            _check(layout, extension, name, term)
        _checked.add(extension)
    tape, known = point.tape, unconstrained_at(layout, extension, point)
    return sum(tape.sum(record(tape, term, known)) for term in extension.terms.values())


def _check(layout: Layout, extension: Extension, name: str, term: Any) -> None:
    def known_at(point: Any) -> dict[Any, Any]:
        return unconstrained_at(layout, extension, point)

    assert extension.start is not None
    try:
        check(pt.sum(term), known_at, [extension.start])
    except NotImplementedError as error:
        raise NotImplementedError(f"{error} That is in the extension's '{name}'.") from None
    tape = Tape(layout.size)
    total = tape.traced(tape.sum(record(tape, term, known_at(tape.point))))
    near = extension.start + np.multiply.outer([0, 1e-6, -1e-6], np.cos(np.arange(layout.size)))
    if not np.isfinite(tape.finish(total, total).at_many(near)[1]).all(axis=1).any():
        raise InputError(
            f"The extension's '{name}' has no finite gradient, which the sampler needs. Look for "
            "the root or the logarithm of zero, such as the harvest rate in a year without catch."
        )
