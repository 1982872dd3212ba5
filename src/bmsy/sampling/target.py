"""The PyMC model's log-density for one stock, on a tape."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from bmsy.model.density import pymc_model
from bmsy.model.form import Form
from bmsy.model.inputs import Inputs
from bmsy.model.layout import Layout
from bmsy.sampling.extended.density import added_log_density
from bmsy.sampling.starts import starting_points
from bmsy.sampling.tape.check import check
from bmsy.sampling.tape.program import Program
from bmsy.sampling.tape.recorder import Tape, Traced
from bmsy.sampling.tape.translate import record

_graphs: dict[Form, tuple[Any, Any]] = {}
_checked: set[Form] = set()
_lock = threading.Lock()  # PyTensor's graphs are not safe to share between threads


def log_density(inputs: Inputs, point: Traced) -> Traced:
    """The model's joint log-density at `point`, which follows its `Layout`.

    Raises NotImplementedError if the tape cannot compute it, or disagrees with PyTensor.
    """
    with _lock:
        if not inputs.extension:
            return _record(inputs, point)
        # Only the plain model's graph is kept for later fits. An extension's holds its data.
        layout = Layout(inputs)
        plain = _record(replace(inputs, extension=None), point[layout.is_own])
        return plain + added_log_density(layout, inputs.extension, point)


def _record(inputs: Inputs, point: Traced) -> Traced:
    if inputs.form not in _graphs:
        model = pymc_model(inputs)
        _graphs[inputs.form] = model, model.logp()
    (model, logp), layout = _graphs[inputs.form], Layout(inputs)

    def known_at(point: Any) -> dict[Any, Any]:
        known = {model[f"{name}_data"]: value for name, value in inputs.data.items()}
        for name, place in layout.slices.items():
            variable = model.rvs_to_values[model[name]]
            known[variable] = point[place] if variable.ndim else point[place.start]
        return known

    if inputs.form not in _checked:
        rng = np.random.default_rng(0)
        if check(logp, known_at, (starting_points(layout, 1, rng)[0] for _ in range(5))):
            _checked.add(inputs.form)
    return point.tape.traced(record(point.tape, logp, known_at(point)))


def plain_program(inputs: Inputs) -> Program:
    """The log-density in the model's own variables."""
    tape = Tape(Layout(inputs).size)
    return tape.finish(log_density(inputs, tape.point), tape.point)
