"""The PyMC model's log-density for one stock, on a tape."""

import threading
from dataclasses import dataclass, field, replace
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

# What differs between stocks of one length. Simulations fit thousands of such stocks, so their
# density is recorded once, with these left open.
_OPEN = ("catch", "log_catch", "log_index", "K_0", "q_flat_0", "q_uniform_0")
_MOST_KEPT = 64


@dataclass
class _Graph:
    model: Any
    logp: Any
    checked: bool = False
    programs: dict[tuple[Any, ...], Program] = field(default_factory=dict)


_graphs: dict[Form, _Graph] = {}
_lock = threading.Lock()  # PyTensor's graphs are not safe to share between threads


def log_density(inputs: Inputs, point: Traced) -> Traced:
    """The model's joint log-density at `point`, which follows its `Layout`.

    Raises NotImplementedError if the tape cannot compute it, or disagrees with PyTensor.
    """
    with _lock:
        if not inputs.extension:
            return _record(inputs, point, {})
        # Only the plain model's graph is kept for later fits. An extension's holds its data.
        layout = Layout(inputs)
        plain = _record(replace(inputs, extension=None), point[layout.is_own], {})
        return plain + added_log_density(layout, inputs.extension, point)


def plain_program(inputs: Inputs) -> Program:
    """The log-density in the model's own variables."""
    size, data = Layout(inputs).size, inputs.data
    if inputs.extension:
        tape = Tape(size)
        return tape.finish(log_density(inputs, tape.point), tape.point)
    arrays = {name: data[name] for name in _OPEN if name in data}
    values = np.concatenate([each.ravel() for each in arrays.values()])
    key = tuple((k, v.shape, k in arrays or v.tobytes()) for k, v in data.items())
    with _lock:
        programs = _graph(inputs).programs
        if key not in programs:
            tape, traced, at = Tape(size + values.size), {}, size
            for name, each in arrays.items():
                traced[name], at = (
                    tape.point[at : at + each.size].reshape(each.shape),
                    at + each.size,
                )
            if len(programs) == _MOST_KEPT:
                del programs[next(iter(programs))]
            point = tape.point[:size]
            programs[key] = tape.finish(_record(inputs, point, traced), point)
        return programs[key].ending_in(values)


def _graph(inputs: Inputs) -> _Graph:
    if inputs.form not in _graphs:
        model = pymc_model(inputs)
        _graphs[inputs.form] = _Graph(model, model.logp())
    return _graphs[inputs.form]


def _record(inputs: Inputs, point: Traced, traced: dict[str, Traced]) -> Traced:
    """`traced` stands in for some of the data."""
    graph, layout = _graph(inputs), Layout(inputs)
    model = graph.model

    def known_at(point: Any, data: dict[str, Any] = inputs.data) -> dict[Any, Any]:
        known = {model[f"{name}_data"]: value for name, value in data.items()}
        for name, place in layout.slices.items():
            variable = model.rvs_to_values[model[name]]
            known[variable] = point[place] if variable.ndim else point[place.start]
        return known

    if not graph.checked:
        rng = np.random.default_rng(0)
        points = (starting_points(layout, 1, rng)[0] for _ in range(5))
        graph.checked = check(graph.logp, known_at, points)
    return point.tape.traced(record(point.tape, graph.logp, known_at(point, inputs.data | traced)))
