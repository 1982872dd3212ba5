"""Starting points: spread out, and such that every catch can be taken."""

import numpy as np

from bmsy.model.equations import Equations
from bmsy.model.fishing import in_groups
from bmsy.model.form import FISHING, STATES, Block
from bmsy.model.layout import Layout
from bmsy.model.prior_draws import draw_parameters, fishing_for_catches, taking_catches

# A prior wider than this, as a log-sd, says little about where to start.
_VAGUE = 1.5
# Under a flat prior the starts take these values of r in turn.
_RATES = (0.5, 0.25, 1.2, 0.7, 0.12, 3.0)
_USUAL = {"shape": 2.0, "process_sd": 0.1}


def starting_points(layout: Layout, n: int, rng: np.random.Generator, first: int = 0) -> np.ndarray:
    """Half follow the index and half the dynamics. The two explanations of the data can be
    separate modes, and R-hat can show that only if chains start in both."""
    if extension := layout.inputs.extension:
        from bmsy.sampling.extended.placing import extended_starts

        return extended_starts(layout, extension, n, rng, first, starting_points)
    with np.errstate(all="ignore"):
        return np.concatenate([_start(layout, rng, turn) for turn in range(first, first + n)])


def _start(layout: Layout, rng: np.random.Generator, turn: int) -> np.ndarray:
    form, data = layout.inputs.form, layout.inputs.data
    values = draw_parameters(layout.inputs, 1, rng, central=0.6)
    for block in layout.blocks:
        values[block.name] = _tamed(layout, block, values[block.name], turn)
    follow_index = turn % 2 == 0 and form.stochastic and bool(layout.inputs.series)
    # It is raised until the catch can be taken. With MSY fixed the growth rate is lowered instead,
    # which raises K.
    room = form.room
    is_rate = room is not None and room.parameter in ("r", "f_msy")
    factor = 0.8 if is_rate and form.of("msy") else 1.25
    for _ in range(8 if is_rate and form.of("K") else 40):
        equations = taking_catches(Equations(form, data, values))
        if follow_index:
            path = equations.initial_state + _index_trend(layout)
            values[STATES] = np.minimum(path, np.maximum(equations.initial_state, 0.1))
        else:
            values[STATES] = equations.run_forward()
        values[STATES] = np.atleast_2d(values[STATES])
        if room is None or equations.survival.min() > 0.5**form.steps**-0.5:
            break
        old, logged = values[room.name], room.family == "log_flat"
        values[room.name] = old + np.log(factor) if logged else old * factor
    if form.stochastic:
        values[STATES] = np.maximum(values[STATES], np.log(1e-3))
    for block in form.of("q"):
        if block.family in ("flat", "uniform"):
            level = -np.maximum(values[STATES][:, data["state"]], np.log(1e-3)).mean()
            values[block.name] = np.full_like(values[block.name], level)
    if form.walk:
        values[FISHING] = fishing_for_catches(Equations(form, data, values))
        values["initial_f"] = np.exp(values[FISHING][:, :1])
    return layout.points(values)


def _tamed(layout: Layout, block: Block, drawn: np.ndarray, turn: int) -> np.ndarray:
    """A start in place of a draw from a prior that is flat, or has absurd quantiles."""
    inputs = layout.inputs
    form, parameters = inputs.form, inputs.prior_parameters(block)
    if block.family == "inverse_gamma_variance":
        return np.clip(drawn, 0.05**2, 0.3**2)
    if block.family == "lognormal":
        mu, sigma = parameters
        return np.where(sigma > _VAGUE, np.exp(mu + (np.log(drawn) - mu) / sigma / 2), drawn)
    if block.parameter == "season":
        usual = (
            inputs.data["catch"].reshape(-1, form.periods, form.steps // form.periods).sum((0, 2))
        )
        return np.log(np.maximum(usual / usual.mean(), 0.05))[None]
    if block.family != "log_flat":
        return drawn
    largest = in_groups(inputs.data["catch"], form.steps).max()
    r = min(_RATES[turn % len(_RATES)], form.steps)
    usual = _USUAL | {"r": r, "f_msy": r / 2, "K": 2 * largest / r, "msy": largest / 2}
    return np.full_like(drawn, np.log(usual.get(block.parameter, 0.2)))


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
