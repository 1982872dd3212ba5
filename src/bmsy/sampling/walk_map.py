"""A map from nearly standard normal variables z to the walk in F and the biomass.

The catches pin down F times B, so that product is drawn first, as a random walk that is observed
through its mean over each period. Given it, the biomass is a chain as it is without the walk.
"""

import numpy as np

from bmsy.model.equations import Equations
from bmsy.model.fishing import EVERY_STEP, in_groups
from bmsy.model.form import FISHING, STATES
from bmsy.model.layout import Layout
from bmsy.sampling.chain import Chain
from bmsy.sampling.state_map import observation_terms
from bmsy.sampling.tape.recorder import Tape, Traced

_NUDGE = 0.01
# The share of the process variance that the path of the states leaves out.
_NOISE_SHARE = 0.7
_MOST_MISSED = 0.2  # a year, on the log scale


def record_walk(
    layout: Layout, along: Equations, parameters: Traced, z: Traced, rate: str
) -> tuple[Traced, Traced, Traced]:
    """The parameters, the states followed by ln F, and the log-Jacobian.

    `along` holds the parameters and a path of the states. The first F, and the growth `rate` if
    one is named, are drawn here, so they come in `parameters` as standard normal variables.
    """
    tape, n, form, data = z.tape, z.shape[0] // 2, along.form, along.data
    free = "initial_f" in layout.slices
    centre = data["initial_f_0"] if free else np.log(data["initial_f_0"])
    doubt = data["initial_f_1"] ** 2 if free else 0.0
    values = {**along.values, "initial_f": np.exp(centre)}
    fishing, log_jacobian = _fishing(tape, Equations(form, data, values, tape), z[n:], doubt)

    # The path can be far off in a tail of the parameters, so Newton's steps mend it first.
    values[FISHING], drawn = fishing, {}
    for noise in (0.0, parameters[layout.slices[rate]]) if rate else (0.0,):
        first = _Biomass(Equations(form, data, dict(values), tape), doubt)
        shift = _damped(tape, first.step)
        if rate:
            change, sd, shift = first.with_rate(rate, noise)
            drawn[rate] = tape.log(values[rate]) + change
            values[rate] = tape.exp(drawn[rate])
        values |= {STATES: values[STATES] + shift, FISHING: values[FISHING] - shift}
    if rate:
        log_jacobian = log_jacobian + tape.sum(tape.log(sd))

    second = _Biomass(Equations(form, data, values, tape), doubt)
    shift = second.drawn(z[:n])
    states, fishing = values[STATES] + shift, values[FISHING] - shift
    if free:
        variance = along.walk.move_sd**2
        sd = tape.sqrt(tape.traced(variance * doubt / (variance + doubt)))
        own = sd * parameters[layout.slices["initial_f"]]
        drawn["initial_f"] = centre + (fishing[:1] - centre) * sd * sd / variance + own
        log_jacobian = log_jacobian + tape.sum(tape.log(sd))
    for name, value in drawn.items():
        place = layout.slices[name]
        parameters = tape.concatenate([parameters[: place.start], value, parameters[place.stop :]])
    return parameters, tape.concatenate([states, fishing]), log_jacobian + second.chain.log_jacobian


def _fishing(tape: Tape, along: Equations, z: Traced, doubt: float) -> tuple[Traced, Traced]:
    """ln F as it would be if the biomass were on the path: its value at the start of each period,
    and then the bridge across each. `doubt` is the prior variance of the first ln F."""
    form, data = along.form, along.data
    width = form.steps // form.periods
    count = (z.shape[0] - 1) // width
    variance = along.walk.move_sd**2 + _NOISE_SHARE * along.scalar("process_sd") ** 2 / form.steps
    # The catch over K of each step, for F = 1. Where fishing is closed its period is not observed.
    closed = 1 - data["is_open"]
    exposure = (along.walk.pattern + closed) * tape.exp(along.states[:-1]) / form.steps
    total = in_groups(exposure, width)
    target = np.log(in_groups(data["catch"] + closed, width)) - tape.log(total * along.K)
    seen, error = _period_errors(along, count)
    mean_shape, shapes, bridge_variance = _bridge(width)
    share = (width - 1) / (2 * width)  # of the later end, in the mean over a period
    weight, link = seen / (error + bridge_variance * variance), 1 / (width * variance)
    first = np.r_[1.0, np.zeros(count)] / (variance + doubt)
    diagonal = _ends(tape, link + weight * (1 - share) ** 2, link + weight * share**2) + first
    chain = Chain(tape, diagonal, link - weight * share * (1 - share))
    pull = _ends(tape, weight * target * (1 - share), weight * target * share)
    ends = chain.solve(pull + first * tape.log(along.scalar("initial_f"))) + chain.noise(
        z[: count + 1]
    )
    if width == 1:
        return ends, chain.log_jacobian

    scale, rest = tape.sqrt(variance), z[count + 1 :]
    steps = np.arange(count * width)
    period, within = np.divmod(steps, width)
    path = ends[period] * (1 - within / width) + ends[period + 1] * (within / width)
    wiggles = (rest[(i + 1) * count + period] * shape[within] for i, shape in enumerate(shapes))
    path = path + scale * sum(wiggles, 0.0)
    # The bridge's mean comes last, so that it can make up exactly what the catch still lacks.
    lacking = target - tape.log(in_groups(exposure * tape.exp(path), width) / total)
    gain = weight * bridge_variance * variance
    sd = tape.sqrt(bridge_variance * variance * (1 - gain))
    path = path + (gain * lacking + sd * rest[:count])[period] * mean_shape[within]
    log_jacobian = tape.sum(tape.log(sd)) + count * len(shapes) * tape.sum(tape.log(scale))
    return tape.concatenate([path, ends[-1:]]), chain.log_jacobian + log_jacobian


def _period_errors(along: Equations, count: int) -> tuple[np.ndarray, Traced]:
    """Whether each period's catch is observed, and the variance of its logarithm. A catch for the
    whole of a year counts as a vaguer one for each of its periods."""
    periods = along.form.periods
    record, parts = np.zeros(count, dtype=int), np.zeros(count)
    for i, slot in enumerate(along.data["catch_slot"]):
        year = slot - count
        covered = slice(slot, slot + 1) if year < 0 else slice(year * periods, (year + 1) * periods)
        record[covered], parts[covered] = i, covered.stop - covered.start
    seen = (parts > 0) & (in_groups(along.data["is_open"], along.form.steps // periods) > 0)
    return 1.0 * seen, (along.catch_sd**2)[record] * np.maximum(parts, 1)


def _bridge(width: int) -> tuple[np.ndarray, np.ndarray, float]:
    """A walk with unit steps that is tied at both ends: its shape for a mean of 1, the shapes that
    are independent of its mean, and the variance of that mean."""
    steps = np.arange(width)
    covariance = np.minimum.outer(steps, steps) - np.outer(steps, steps) / width
    if not (variance := float(covariance.mean())):
        return np.zeros(1), np.zeros((0, 1)), 0.0
    mean_shape = covariance.mean(axis=1) / variance
    values, vectors = np.linalg.eigh(covariance - variance * np.outer(mean_shape, mean_shape))
    shapes = (vectors[:, 2:] * np.sqrt(values[2:])).T
    shapes[:, 0] = 0
    return mean_shape, shapes, variance


class _Biomass:
    """The states about the path in `along`, where F falls by as much as the biomass rises."""

    def __init__(self, along: Equations, doubt: float) -> None:
        self._along, tape, n, walk = along, along.xp, along.states.shape[0], along.walk
        growth = along.survival_at(along.states[:-1] + _NUDGE, EVERY_STEP) - along.survival
        self._slope = slope = 1 + growth / _NUDGE + walk.rate
        self._precision = precision = np.ones(n) / along.deviation_sd**2
        stiffness = 1 / (walk.move_sd**2 + np.r_[doubt, np.zeros(n - 1)])
        weight, pull = observation_terms(tape, along, n)
        later = tape.concatenate([precision[1:] * slope * slope + stiffness[1:], 0.0])
        diagonal = precision + stiffness + later + weight
        self.chain = Chain(tape, diagonal, precision[1:] * slope + stiffness[1:])
        self._process = precision * (along.deviations - along.deviation_mean)
        moves = stiffness * walk.moves
        ahead = tape.concatenate([slope * self._process[1:] - moves[1:], 0.0])
        self.step = self.chain.solve(ahead - self._process + moves + pull)

    def with_rate(self, name: str, z: Traced | float) -> tuple[Traced, Traced, Traced]:
        """A change in the logarithm of the growth rate, its standard deviation, and the step of
        the states that goes with it. The catches and the index hold it to a ridge that is too thin
        and too curved to learn."""
        along, tape = self._along, self._along.xp
        mu, sigma = along.data[f"{name}_0"], along.data[f"{name}_1"]
        growth = along.survival - 1 + along.walk.rate
        weighted = self._precision[1:] * growth
        cross = _ends(tape, weighted * self._slope, -weighted)
        response = self.chain.solve(cross)
        precision = tape.sum(weighted * growth) - tape.sum(cross * response) + sigma**-2
        pull = tape.sum(self._process[1:] * growth) - tape.sum(cross * self.step)
        pull = pull + (mu - tape.log(along.values[name])) / sigma**2
        sd = 1 / tape.sqrt(precision)
        change = _damped(tape, pull / precision) + sd * z
        return change, sd, _damped(tape, self.step - response * change)

    def drawn(self, z: Traced) -> Traced:
        """The states less the path."""
        along, tape = self._along, self._along.xp
        shift = self.chain.noise(z) + _damped(tape, self.step)
        # With little process error, what the straight line misses of the dynamics matters. Each
        # state makes up for it from earlier ones alone, which leaves the Jacobian as it is.
        moved = shift[:-1]
        survival = along.survival_at(along.states[:-1] + moved, EVERY_STEP)
        change = survival - along.walk.rate * tape.expm1(-moved) - along.survival
        missed = change - (self._slope - 1) * moved
        missed = missed / tape.sqrt(1 + missed * missed * (along.form.steps / _MOST_MISSED) ** 2)
        return shift + self.chain.carried(self._precision[1:] * missed)


def _damped(tape: Tape, step: Traced) -> Traced:
    """A long Newton step means that the linearisation is poor there."""
    return step / tape.sqrt(1 + step * step / 4)


def _ends(tape: Tape, to_earlier: Traced, to_later: Traced) -> Traced:
    """What the periods give to their two ends."""
    return tape.concatenate([to_earlier, 0.0]) + tape.concatenate([0.0, to_later])
