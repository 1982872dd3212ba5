"""Starting points: spread out, and such that every catch can be taken."""

import numpy as np

from bmsy.model.equations import STATES, Equations
from bmsy.model.layout import Layout
from bmsy.model.prior_draws import draw_parameters


def starting_points(layout: Layout, n: int, rng: np.random.Generator) -> np.ndarray:
    """Half follow the index and half the dynamics. The two explanations of the data can be
    separate modes, and R-hat can show that only if chains start in both."""
    with np.errstate(all="ignore"):
        return np.concatenate([_start(layout, rng, follow_index=i % 2 == 0) for i in range(n)])


def _start(layout: Layout, rng: np.random.Generator, follow_index: bool) -> np.ndarray:
    form, data = layout.inputs.form, layout.inputs.data
    values = draw_parameters(layout.inputs, 1, rng, central=0.6)
    for block in layout.blocks:
        if block.family == "inverse_gamma_variance":  # vague ones have absurd quantiles
            values[block.name] = np.clip(values[block.name], 0.05**2, 0.3**2)
    follow_index &= form.stochastic and bool(layout.inputs.series)
    # Of the parameters that make room for the catch, the first that is free is raised.
    room = next((name for name in ("K", "msy", "r", "f_msy") if name in values), None)
    for _ in range(40 if room in ("K", "msy") else 8):
        equations = Equations(form, data, values)
        if follow_index:
            path = equations.initial_state + _index_trend(layout)
            values[STATES] = np.minimum(path, np.maximum(equations.initial_state, 0.1))
        else:
            values[STATES] = equations.run_forward()
        values[STATES] = np.atleast_2d(values[STATES])
        if room is None or equations.survival.min() > 0.5:
            break
        values[room] = values[room] * 1.25
    if form.stochastic:
        values[STATES] = np.maximum(values[STATES], np.log(1e-3))
    for block in form.of("q"):
        if block.family in ("flat", "uniform"):
            level = -np.maximum(values[STATES][:, data["state"]], np.log(1e-3)).mean()
            values[block.name] = np.full_like(values[block.name], level)
    return layout.points(values)


def _index_trend(layout: Layout) -> np.ndarray:
    """The series' common trend on the log scale, from zero at the first state."""
    data, n_states = layout.inputs.data, layout.inputs.n_states
    state, series, trend = data["state"], data["series"], np.zeros(n_states)
    seen = np.unique(state)
    for _ in range(10):
        level = np.bincount(series, data["log_index"] - trend[state]) / np.bincount(series)
        total = np.bincount(state, data["log_index"] - level[series])
        trend = np.interp(np.arange(n_states), seen, total[seen] / np.bincount(state)[seen])
    return trend - trend[0]
