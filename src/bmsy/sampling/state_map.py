"""A map from nearly standard normal variables z to the states, given the parameters.

Linearised about a path, the states are Gaussian with a tridiagonal precision. Its mean and
Cholesky factor follow every parameter, which removes the funnel between the states and
process_sd and most of their curved dependence on r and K.
"""

from typing import Any

import numpy as np

from bmsy.model.equations import Equations
from bmsy.model.estimates import ESTIMATE, STATUS, log_quantity
from bmsy.model.fishing import EVERY_STEP
from bmsy.sampling.chain import Chain
from bmsy.sampling.tape.arrays import add_at
from bmsy.sampling.tape.recorder import Tape, Traced
from bmsy.theory.dynamics import log_survival


def record_states(tape: Tape, along: Equations, z: Traced) -> tuple[Traced, Traced]:
    """The states and the log-Jacobian. `along` holds the parameters and the path."""
    n = z.shape[0]
    precision = np.ones(n) / along.deviation_sd**2
    slope = _slopes(along)
    weight, pull = observation_terms(tape, along, n)
    coupling = precision[1:] * slope
    chain = Chain(tape, precision + tape.concatenate([coupling * slope, 0.0]) + weight, coupling)
    deviations = along.deviations - along.deviation_mean
    later = tape.concatenate([coupling * deviations[1:], 0.0])
    step = chain.solve(later - precision * deviations + pull)
    # A long Newton step means that the linearisation is poor there, so it is damped.
    states = along.states + chain.noise(z) + step / tape.sqrt(1 + step * step)
    if n - 1 not in along.data.get("next_state", ()):
        # Nothing observes the last state, so its exact distribution is known.
        last = along.next_state(states[-2:-1], slice(n - 2, n - 1)) + z[-1:] * chain.sd[-1:]
        states = tape.concatenate([states[:-1], last])
    return states, chain.log_jacobian


def _slopes(along: Equations) -> Any:
    """The derivative of each next state with respect to the one before, near enough."""
    xp, nudge = along.xp, 0.01
    nudged = along.survival_at(along.states[..., :-1] + nudge, EVERY_STEP)
    fall = 0.2 / along.form.steps
    excess = fall + (log_survival(nudged, xp) - log_survival(along.survival, xp)) / nudge
    # Near the guard the true slope changes too fast for the map to follow, so it is kept within
    # 2 of a typical one.
    return 1 - fall + excess / xp.sqrt(1 + excess * excess / 4)


def observation_terms(tape: Tape, along: Equations, n: int) -> tuple[Any, Any]:
    """By state: the precision that the observations give it, and their log-density's slope."""
    data, none = along.data, np.zeros(n)
    weight = pull = none
    if along.has("q"):
        residual = data["log_index"] - along.expected_log_index
        each = 1 / along.index_sd**2
        if along.has("observation_df"):
            df = along.index_df
            each = each * (df + 1) / (df + each * residual * residual)
        power = (
            along.by_series("hyperstability")[data["series"]]
            if along.has("hyperstability")
            else 1.0
        )
        shares = [("state", 1 - data["step_fraction"]), ("next_state", data["step_fraction"])]
        for key, share in shares[: 1 + along.form.within_step]:
            weight = add_at(tape, none, data[key], each * power * power * share) + weight
            pull = add_at(tape, none, data[key], each * power * residual * share) + pull
    for kind in (kind for kind in (STATUS, ESTIMATE) if f"{kind}_state" in data):
        each, sign = data[f"{kind}_sd"] ** -2, 1 - 2 * data[f"{kind}_is_fishing"]
        weight = add_at(tape, none, data[f"{kind}_state"], each) + weight
        residual = data[f"{kind}_mu"] - log_quantity(along, kind)
        pull = add_at(tape, none, data[f"{kind}_state"], each * sign * residual) + pull
    return weight, pull
