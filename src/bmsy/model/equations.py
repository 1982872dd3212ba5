"""The model's equations, without their distributions.

They run on PyTensor variables to build the density, and on NumPy draws to derive results, so the
two cannot drift apart. Vectors run along the last axis. With NumPy a scalar parameter has a last
axis of length one, and any axes before it hold draws.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from bmsy.model.inputs import Block, Form
from bmsy.spec.priors import SERIES_PARAMETERS
from bmsy.theory import dynamics, production
from bmsy.theory.production import Values

# Name of the latent variable: ln(B/K) at the start of each year, with the latest regime's K.
STATES = "log_state"
EVERY_STEP = slice(None, -1)


def survival_given(
    state: Values, catch_over_k: Values, r: Values, log_k: Values, shape: Values, xp: Any
) -> Values:
    """`log_k` is ln of the K in force over the latest regime's."""
    return dynamics.survival(state - log_k, catch_over_k * xp.exp(-state), r, shape, xp)


class Equations:
    """Quantities that follow from `values`, which holds each block that is not fixed, and STATES
    if there is process error."""

    def __init__(
        self, form: Form, data: Mapping[str, Values], values: Mapping[str, Values], xp: Any = np
    ) -> None:
        self.form, self.data, self.values, self.xp = form, data, values, xp

    def has(self, parameter: str) -> bool:
        return bool(self.form.of(parameter))

    def scalar(self, parameter: str) -> Values:
        return self._block(*self.form.of(parameter))

    def by_series(self, parameter: str) -> Values:
        return self._joined(parameter)[..., self.data[f"{parameter}_slot"]]

    @cached_property
    def shape(self) -> Values:
        return self.scalar("shape")

    @cached_property
    def r(self) -> Values:
        return self.scalar("r") if self.has("r") else self.scalar("f_msy") * self.shape

    @cached_property
    def K(self) -> Values:
        if self.has("K"):
            return self.scalar("K")
        return self.scalar("msy") / (production.f_msy(self.r, self.shape) * self.bmsy_over_k)

    @cached_property
    def bmsy_over_k(self) -> Values:
        return production.bmsy_over_k(self.shape, self.xp)

    def log_regime(self, parameter: str, states: Any = slice(None)) -> Values:
        """ln of r or K in force at `states`, over its value in the latest regime."""
        if not self.has(f"{parameter}_ratio"):
            return 0.0
        return -self.xp.log(self.scalar(f"{parameter}_ratio")) * self.data["old_regime"][states]

    @cached_property
    def catch(self) -> Values:
        """The true catch of each step."""
        if not self.has("catch_error"):
            return self.data["catch"]
        error = self.by_series("catch_error") * self.data["catch_is_uncertain"]
        return self.data["catch"] * self.xp.exp(error)

    @cached_property
    def initial_state(self) -> Values:
        return self.xp.log(self.scalar("initial_depletion")) + self.log_regime("K", 0)

    @cached_property
    def states(self) -> Values:
        return self.values[STATES] if STATES in self.values else self.run_forward()

    def survival_at(self, state: Values, steps: Any) -> Values:
        """Next year's biomass over this year's, before process error and the guard."""
        return survival_given(state, *self.drivers(steps), self.shape, self.xp)

    def drivers(self, steps: Any) -> tuple[Values, Values, Values]:
        """What acts on the stock in `steps`, as `survival_given` takes it."""
        r = self.r * self.xp.exp(self.log_regime("r", steps))
        return self.catch_over_k(steps), r, self.log_regime("K", steps)

    def catch_over_k(self, steps: Any) -> Values:
        # There is one catch fewer than there are states, so EVERY_STEP is all of them.
        return (self.catch if steps is EVERY_STEP else self.catch[..., steps]) / self.K

    @cached_property
    def survival(self) -> Values:
        return self.survival_at(self.states[..., :-1], EVERY_STEP)

    @cached_property
    def overdraft(self) -> Values:
        return dynamics.overdraft(self.survival, self.xp)

    @cached_property
    def deviations(self) -> Values:
        """The process deviation that led to each state."""
        first = self.states[..., :1] - self.initial_state
        expected = self.states[..., :-1] + dynamics.log_survival(self.survival, self.xp)
        return self._concatenate([first, self.states[..., 1:] - expected])

    @cached_property
    def deviation_mean(self) -> Values:
        return -(self.scalar("process_sd") ** 2) / 2 if self.form.mean_unbiased else 0.0

    @cached_property
    def innovations(self) -> Values:
        """The deviations made independent, with mean 0 and standard deviation process_sd."""
        centred = self.deviations - self.deviation_mean
        if not self.has("process_autocorrelation"):
            return centred
        rho = self.scalar("process_autocorrelation")
        later = (centred[..., 1:] - rho * centred[..., :-1]) / self.xp.sqrt(1 - rho**2)
        return self._concatenate([centred[..., :1], later])

    @cached_property
    def index_sd(self) -> Values:
        """The scale of each observation's error on the log scale."""
        estimated = self._observed(self.by_series("observation_sd") ** 2)
        return self.xp.sqrt(self.data["known_variance"] + estimated)

    @cached_property
    def expected_log_index(self) -> Values:
        state = self.states[..., self.data["state"]]
        if self.form.within_year:
            later = self.states[..., self.data["next_state"]]
            state = state + self.data["year_fraction"] * (later - state)
        if self.has("hyperstability"):
            state = state * self._observed(self.by_series("hyperstability"))
        expected = state + self._observed(self.xp.log(self.by_series("q") * self.K))
        if self.has("creep"):
            expected = expected + self._observed(self.by_series("creep")) * self.data["series_age"]
        return expected - self.index_sd**2 / 2 if self.form.mean_unbiased else expected

    @cached_property
    def log_status(self) -> Values:
        """ln of the quantity to which each prior on status applies."""
        at, xp = self.data["status_state"], self.xp
        is_b, is_f = self.data["status_is_b_over_bmsy"], self.data["status_is_f_over_fmsy"]
        state = self.states[..., at]
        of_biomass = state - self.log_regime("K", at) - is_b * xp.log(self.bmsy_over_k)
        # The sum keeps the logarithm finite for a prior on biomass in a year without catch.
        log_harvest = xp.log(self.catch_over_k(at) + (1 - is_f)) - state
        log_f_msy = xp.log(production.f_msy(self.r, self.shape)) + self.log_regime("r", at)
        return (1 - is_f) * of_biomass + is_f * (log_harvest - log_f_msy)

    def parameters(self) -> dict[str, Values]:
        """Scalar parameters and reference points, of the latest regime."""
        f_msy, b_msy = production.f_msy(self.r, self.shape), self.K * self.bmsy_over_k
        given = {b.parameter: self._block(b) for b in self.form.blocks if not b.vector}
        return given | {
            "r": self.r,
            "K": self.K,
            "msy": f_msy * b_msy,
            "b_msy": b_msy,
            "f_msy": f_msy,
        }

    def series_parameters(self) -> dict[str, Values]:
        return {name: self.by_series(name) for name in SERIES_PARAMETERS if self.has(name)}

    def trajectories(self, years: slice) -> dict[str, Values]:
        """Biomass and status at the start of `years`, against the regime then in force."""
        xp, state = self.xp, self.states[..., years]
        depletion = xp.exp(state - self.log_regime("K", years))
        harvest_rate = self.catch_over_k(years) * xp.exp(-state)
        f_msy = production.f_msy(self.r, self.shape) * xp.exp(self.log_regime("r", years))
        return {
            "biomass": self.K * xp.exp(state),
            "depletion": depletion,
            "harvest_rate": harvest_rate,
            "b_over_bmsy": depletion / self.bmsy_over_k,
            "f_over_fmsy": harvest_rate / f_msy,
            "process_deviation": self.deviations[..., years] * float(self.form.stochastic),
        }

    def next_state(self, state: Values, step: Any) -> Values:
        """The state a year later, before process error."""
        return state + dynamics.log_survival(self.survival_at(state, step), self.xp)

    def run_forward(self, deviations: np.ndarray | None = None) -> Values:
        """The states that the parameters and these process deviations lead to (NumPy only)."""
        n_steps = self.data["catch"].size
        if deviations is None:
            deviations = np.zeros(n_steps + 1)
        states = [self.initial_state + deviations[..., :1]]
        for step in range(n_steps):
            # A collapsed stock would otherwise run to overflow within a few years.
            state = np.maximum(self.next_state(states[-1], slice(step, step + 1)), -100)
            states.append(state + deviations[..., step + 1 : step + 2])
        return self._concatenate(states)

    def _block(self, block: Block) -> Values:
        if block.family == "fixed":
            return self.data[f"{block.name}_0"]
        value = self.values[block.name]
        if block.family in ("flat", "uniform"):
            return self.xp.exp(value + self.data[f"{block.name}_0"]) / self.K
        return self.xp.sqrt(value) if block.family == "inverse_gamma_variance" else value

    def _joined(self, parameter: str) -> Values:
        return self._concatenate([self._block(block) for block in self.form.of(parameter)])

    def _observed(self, by_series: Values) -> Values:
        return by_series[..., self.data["series"]]

    def _concatenate(self, parts: list[Values]) -> Values:
        if len(parts) == 1:
            return parts[0]
        if self.xp is np:
            draws = np.broadcast_shapes(*(np.shape(part)[:-1] for part in parts))
            parts = [np.broadcast_to(part, draws + (np.shape(part)[-1:] or (1,))) for part in parts]
        return self.xp.concatenate(parts, axis=-1)
