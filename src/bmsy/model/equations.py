"""The model's equations, without their distributions.

They run on PyTensor variables to build the density, and on NumPy draws to derive results, so the
two cannot drift apart. Vectors run along the last axis. With NumPy a scalar parameter has a last
axis of length one, and any axes before it hold draws.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from bmsy.model.covariates import log_effect
from bmsy.model.drift import log_drift
from bmsy.model.estimates import ESTIMATE, STATUS, log_quantity
from bmsy.model.fishing import EVERY_STEP, Removal, Walk, in_groups
from bmsy.model.form import STATES, Block, Form
from bmsy.spec.priors import RATIOS, SERIES_PARAMETERS
from bmsy.theory import dynamics, production, stochastic
from bmsy.theory.production import Values

# The process error before `process_error_from`, as in JABBA.
QUIET_SD = 0.01
# The degrees of freedom at which Student's t stands for the normal.
_NORMAL_DF = 1e10


class Equations:
    """Quantities that follow from `values`, which holds each free block and latent variable."""

    def __init__(
        self, form: Form, data: Mapping[str, Values], values: Mapping[str, Values], xp: Any = np
    ) -> None:
        self.form, self.data, self.values, self.xp = form, data, values, xp
        self._of_fishing: dict[str, Any] = {}

    @property
    def walk(self) -> Walk:
        return Walk(self, self._of_fishing)

    @property
    def fishing(self) -> Walk | Removal:
        return self.walk if self.form.walk else Removal(self, self._of_fishing)

    def has(self, parameter: str) -> bool:
        return bool(self.form.of(parameter))

    def scalar(self, parameter: str) -> Values:
        return self._block(*self.form.of(parameter))

    def by_series(self, parameter: str) -> Values:
        return self.joined(parameter)[..., self.data[f"{parameter}_slot"]]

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

    def log_in_force(self, parameter: str, states: Any = slice(None)) -> Values:
        """As `log_regime`, with the covariates and the drift too."""
        changes = log_effect(self, parameter, states) + log_drift(self, parameter, states)
        return self.log_regime(parameter, states) + changes

    def reference_points(self, states: Any) -> tuple[Values, Values, Values]:
        """B_MSY/K, F_MSY and MSY/K with the regime and the drift of `states`, and with the
        covariates at their reference values."""
        return self.points_for(self.log_regime("r", states) + log_drift(self, "r", states))

    def points_for(self, log_r: Values) -> tuple[Values, Values, Values]:
        """As `reference_points`, where r is exp(`log_r`) times the parameter."""
        f_msy = production.f_msy(self.r, self.shape) * self.xp.exp(log_r)
        points = self.bmsy_over_k, f_msy, f_msy * self.bmsy_over_k
        if not self.form.stochastic_points:
            return points
        b, f, msy = stochastic.factors(f_msy, self.shape, self.scalar("process_sd"), self.xp)
        return points[0] * b, points[1] * f, points[2] * msy

    @property
    def catch(self) -> Values:
        """The true catch of each step."""
        return self.fishing.catch

    @cached_property
    def catch_sd(self) -> Values:
        """The log-scale error of the catches, where a part of it is catch_sd."""
        estimated = self.scalar("catch_sd") * self.data["catch_factor"]
        return self.xp.sqrt(self.data["catch_known_variance"] + estimated**2)

    @cached_property
    def initial_state(self) -> Values:
        return self.xp.log(self.scalar("initial_depletion")) + self.log_in_force("K", 0)

    @cached_property
    def states(self) -> Values:
        return self.values[STATES] if STATES in self.values else self.run_forward()

    def survival_at(self, state: Values, steps: Any) -> Values:
        """1 + growth - harvest in `steps`, each as a share of the biomass."""
        r, log_k = self.drivers(steps)
        harvest = self.fishing.harvest(state, steps)
        return dynamics.survival(state - log_k, harvest, r, self.shape, self.xp, self.log_limit)

    def drivers(self, steps: Any) -> tuple[Values, Values]:
        """r times the length of a step, and ln of the K in force over the parameter."""
        if self._constant_drivers:
            return self._constant_drivers
        r = self.r * self.xp.exp(self.log_in_force("r", steps)) / self.form.steps
        return r, self.log_in_force("K", steps)

    @cached_property
    def _constant_drivers(self) -> tuple[Values, Values] | None:
        varies = self.form.productivity_varies or self.has("r_ratio") or self.has("K_ratio")
        return None if varies else (self.r / self.form.steps, 0.0)

    @property
    def log_limit(self) -> Values:
        return self.data["log_limit"] if self.form.impaired else None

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
        expected = self.states[..., :-1] + self.fishing.log_change(self.survival)
        return self.concatenate([first, self.states[..., 1:] - expected])

    @cached_property
    def deviation_sd(self) -> Values:
        sd = self.scalar("process_sd")
        if self.form.quiet_start:
            sd = sd * (1 - self.data["is_quiet"]) + QUIET_SD * self.data["is_quiet"]
        return sd * self.form.steps**-0.5

    @cached_property
    def deviation_mean(self) -> Values:
        return -(self.deviation_sd**2) / 2 if self.form.mean_unbiased or self.form.walk else 0.0

    @cached_property
    def scores(self) -> Values:
        """The deviations made independent and standard normal."""
        scaled = (self.deviations - self.deviation_mean) / self.deviation_sd
        if not self.has("process_autocorrelation"):
            return scaled
        rho = self.scalar("process_autocorrelation")
        later = (scaled[..., 1:] - rho * scaled[..., :-1]) / self.xp.sqrt(1 - rho**2)
        return self.concatenate([scaled[..., :1], later])

    @cached_property
    def yearly_deviations(self) -> Values:
        """The sum of the deviations that led to the start of each year."""
        later = in_groups(self.deviations[..., 1:], self.form.steps)
        return self.concatenate([self.deviations[..., :1], later]) * float(self.form.stochastic)

    @cached_property
    def index_df(self) -> Values:
        """By observation, for a model in which some have Student-t errors."""
        robust = self.data["is_robust"]
        return self.scalar("observation_df") * robust + _NORMAL_DF * (1 - robust)

    @cached_property
    def index_sd(self) -> Values:
        """The scale of each observation's error on the log scale."""
        estimated = (
            self._observed(self.by_series("observation_sd") ** 2) * self.data["sd_factor"] ** 2
        )
        return self.xp.sqrt(self.data["known_variance"] + estimated)

    @property
    def log_q_change(self) -> Values:
        """By observation, ln of what creep, covariates and drift multiply q by."""
        change = log_effect(self, "q") + log_drift(self, "q")
        if self.has("creep"):
            change = self._observed(self.by_series("creep")) * self.data["series_age"] + change
        return change

    @cached_property
    def expected_log_index(self) -> Values:
        state = self.states[..., self.data["state"]]
        if self.form.within_step:
            later = self.states[..., self.data["next_state"]]
            state = state + self.data["step_fraction"] * (later - state)
        if self.form.effort:
            state = state + self.data["is_effort"] * (self.walk.log_catch_over_f - state)
        if self.has("hyperstability"):
            state = state * self._observed(self.by_series("hyperstability"))
        expected = state + self._observed(self.xp.log(self.by_series("q") * self.K))
        expected = expected + self.log_q_change
        return expected - self.index_sd**2 / 2 if self.form.mean_unbiased else expected

    @cached_property
    def log_status(self) -> Values:
        """ln of the quantity to which each prior on status applies."""
        return log_quantity(self, STATUS)

    @cached_property
    def expected_log_estimate(self) -> Values:
        return log_quantity(self, ESTIMATE)

    def log_ratio(self, error: str) -> Values:
        """ln of `error` over the one that it is compared with, where that has a prior."""
        _, below = RATIOS[f"{error}_ratio"]
        if error == "catch_sd":
            return self.xp.log(self.scalar(error) / self.scalar(below))
        above = self.by_series(error)[..., self.data["ratio_series"]]
        return self.xp.log(above / self.scalar(below))

    def beyond_bounds(self, name: str) -> Values:
        """How far each value of a quantity lies outside its soft bounds, on the log scale."""
        xp, limits = self.xp, self.data[f"{name}_bounds"]
        if name == "depletion":
            at = self.data["year_state"]
            value = self.states[..., at] - self.log_regime("K", at)
        elif name in ("K", "process_sd"):
            value = xp.log(self.K if name == "K" else self.scalar(name))
        else:
            value = xp.log(self.joined(name)[..., self.data[f"{name}_bounded"]])
        return xp.maximum(limits[0] - value, 0) + xp.maximum(value - limits[1], 0)

    def parameters(self) -> dict[str, Values]:
        """Scalar parameters and reference points, of the latest regime and reference conditions."""
        b_msy, f_msy, msy = self.points_for(0.0)
        given = {b.parameter: self._block(b) for b in self.form.blocks if not b.vector}
        points = {"msy": self.K * msy, "b_msy": self.K * b_msy, "f_msy": f_msy}
        return given | {"r": self.r, "K": self.K} | points

    def series_parameters(self) -> dict[str, Values]:
        return {name: self.by_series(name) for name in SERIES_PARAMETERS if self.has(name)}

    def trajectories(self, years: slice) -> dict[str, Values]:
        """Biomass at the start of `years` and F over them, against the regime then in force."""
        xp, at = self.xp, self.data["year_state"][years]
        state = self.states[..., at]
        depletion = xp.exp(state - self.log_regime("K", at))
        harvest_rate = self.fishing.yearly_rate[..., years]
        b_msy, f_msy, _ = self.reference_points(at)
        in_force = {}
        if self.form.productivity_varies:
            log_r, K = self.log_in_force("r", at), self.K * xp.exp(self.log_in_force("K", at))
            # The product gives a value for each year to what does not vary.
            ones = xp.exp(0 * state)
            in_force = {"r_by_year": self.r * xp.exp(log_r) * ones, "K_by_year": K * ones}
            in_force["msy_by_year"] = K * self.points_for(log_r)[2] * ones
        return in_force | {
            "biomass": self.K * xp.exp(state),
            "depletion": depletion,
            "harvest_rate": harvest_rate,
            "b_over_bmsy": depletion / b_msy,
            "f_over_fmsy": harvest_rate / f_msy,
            "process_deviation": self.yearly_deviations[..., years],
        }

    def next_state(self, state: Values, step: Any) -> Values:
        """The state a step later, before process error."""
        return state + self.fishing.log_change(self.survival_at(state, step))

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
        return self.concatenate(states)

    def _block(self, block: Block) -> Values:
        if block.family == "fixed":
            return self.data[f"{block.name}_0"]
        if block.family == "tied":
            return self.data[f"{block.name}_0"] * self.scalar(RATIOS[f"{block.parameter}_ratio"][1])
        value = self.values[block.name]
        if block.family == "log_flat":
            return self.xp.exp(value)
        if block.family in ("flat", "uniform"):
            return self.xp.exp(value + self.data[f"{block.name}_0"]) / self.K
        return self.xp.sqrt(value) if block.family == "inverse_gamma_variance" else value

    def joined(self, parameter: str) -> Values:
        return self.concatenate([self._block(block) for block in self.form.of(parameter)])

    def _observed(self, by_series: Values) -> Values:
        return by_series[..., self.data["series"]]

    def concatenate(self, parts: list[Values]) -> Values:
        if len(parts) == 1:
            return parts[0]
        if self.xp is np:
            draws = np.broadcast_shapes(*(np.shape(part)[:-1] for part in parts))
            parts = [np.broadcast_to(part, draws + (np.shape(part)[-1:] or (1,))) for part in parts]
        return self.xp.concatenate(parts, axis=-1)
