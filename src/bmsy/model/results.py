"""Between draws of the model's variables and the named quantities of a posterior."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bmsy.model import covariates, drift
from bmsy.model.equations import Equations
from bmsy.model.fishing import in_groups
from bmsy.model.form import FISHING, STATES
from bmsy.model.inputs import Inputs
from bmsy.spec.priors import EFFECTS

DRAWS = ("chain", "draw")


class _Named:
    """A dataset in the making. `draws` is the number of chains and of draws in each."""

    def __init__(self, inputs: Inputs, equations: Equations, draws: tuple[int, int]) -> None:
        self.draws = draws
        self.variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = {}
        self.coords: dict[str, Any] = {"chain": np.arange(draws[0]), "draw": np.arange(draws[1])}
        self.add(equations.parameters())
        none = {"q": np.empty(0), "observation_sd": np.empty(0)}
        self.add(none | equations.series_parameters(), series=np.array(inputs.series, dtype=str))
        for name, value in covariates.per_unit(equations).items():
            self.add({name: value}, **effect_labels(inputs, name))

    def add(self, values: dict[str, Any], **dimension: np.ndarray) -> None:
        self.coords |= dimension
        shape = (*self.draws, *map(len, dimension.values()))
        for name, value in values.items():
            spread = np.broadcast_to(value, shape if dimension else (*shape, 1))
            self.variables[name] = (*DRAWS, *dimension), spread.reshape(shape).copy()

    def dataset(self) -> xr.Dataset:
        return xr.Dataset(self.variables, self.coords)


def effect_labels(inputs: Inputs, parameter: str) -> dict[str, np.ndarray]:
    """The dimension of the effects on r, K or q, and its labels."""
    own = [effect for effect in inputs.effects if effect.parameter == parameter]
    return {f"{own[0].target}_covariate": np.array([effect.label for effect in own])}


def named_parameters(inputs: Inputs, equations: Equations, draws: tuple[int, int]) -> xr.Dataset:
    """Parameters and reference points, draw by draw."""
    return _Named(inputs, equations, draws).dataset()


def named_draws(inputs: Inputs, equations: Equations, draws: tuple[int, int]) -> xr.Dataset:
    """Every quantity, draw by draw. `draws` is the number of chains and of draws in each."""
    form, n_years, named = inputs.form, inputs.n_years, _Named(inputs, equations, draws)
    by_year = equations.trajectories(slice(n_years))
    if estimated := equations.has("catch_error") or form.walk:
        by_year["catch"] = in_groups(equations.catch, form.steps)[..., :n_years]
    if equations.has("r_drift"):
        by_year["r_drift"] = drift.padded(equations, "r_drift")
    if equations.has("q_drift"):
        rows = drift.q_drifts(inputs.data)
        named.add(
            {
                "q_drift": drift.padded(equations, "q_drift")[
                    ..., inputs.data["q_drift_places"][rows]
                ]
            },
            drifting_series=np.array(inputs.series)[rows],
            index_year=inputs.first_year + np.arange(n_years + 1),
        )
    named.add(by_year, year=inputs.first_year + np.arange(n_years))
    named.add(_beyond(inputs, equations))
    if form.by_step:
        by_step = {"biomass_by_step": equations.K * np.exp(equations.states)}
        if form.walk:
            by_step["f_by_step"] = np.exp(equations.walk.log_level)
        elif estimated:
            by_step["catch_by_step"] = equations.concatenate([equations.catch, np.zeros(1)])
        # These are large, and seven figures are enough.
        by_step = {name: value.astype(np.float32) for name, value in by_step.items()}
        named.add(by_step, step=inputs.first_year + np.arange(inputs.n_states) / form.steps)
    if equations.has("season"):
        named.add(
            {"season_coefficient": equations.joined("season")}, season=1 + np.arange(form.periods)
        )
    return named.dataset()


def _beyond(inputs: Inputs, equations: Equations) -> dict[str, np.ndarray]:
    """What lies after the last catch year, and before the latest regime."""
    n_years, steps = inputs.n_years, inputs.form.steps
    after = np.exp(equations.states[..., n_years * steps :: steps])
    beyond = {
        "biomass_next": equations.K * after[..., :1],
        "depletion_next": after[..., :1],
        "process_deviation_next": equations.yearly_deviations[..., n_years : n_years + 1],
    }
    if after.shape[-1] > 1:
        beyond["catch_next"] = equations.catch[..., -steps:].sum(axis=-1, keepdims=True)
        beyond["biomass_after_next"] = equations.K * after[..., 1:]
    if equations.has("r_ratio") or equations.has("K_ratio"):
        r, K = (np.exp(equations.log_regime(name, slice(1))) for name in ("r", "K"))
        r, K = r * equations.r, K * equations.K
        b_msy, f_msy, msy = equations.points_for(equations.log_regime("r", slice(1)))
        before = {"r": r, "K": K, "msy": K * msy, "b_msy": K * b_msy, "f_msy": f_msy}
        beyond |= {f"{name}_before": value for name, value in before.items()}
    return beyond


class PosteriorEquations(Equations):
    """The equations at the draws of a posterior, with chain and draw as the first two axes."""

    def __init__(self, inputs: Inputs, posterior: xr.Dataset) -> None:
        super().__init__(inputs.form, inputs.data, {})
        self._posterior, self._series = posterior, inputs.series
        if self.form.walk:
            self.walk.log_level = np.log(self._by_step("f_by_step"))
        elif self.has("catch_error") and self.form.by_step:
            self.fishing.catch = self._by_step("catch_by_step")[..., :-1]
        elif self.has("catch_error"):
            self.fishing.catch = self._extended("catch", "catch_next")

    def scalar(self, parameter: str) -> np.ndarray:
        """The parameter that has the prior, which for MSY and F_MSY is the deterministic one."""
        if self.form.stochastic_points and parameter in ("f_msy", "msy"):
            r, K, shape = map(self.scalar, ("r", "K", "shape"))
            return r / shape * (K * self.bmsy_over_k if parameter == "msy" else 1)
        return self._posterior[parameter].values[..., None]

    def by_series(self, parameter: str) -> np.ndarray:
        values = self._posterior[parameter].values
        return values * self.data[f"{parameter}_scale"] if parameter in EFFECTS else values

    def joined(self, parameter: str) -> np.ndarray:
        """The values of the parameter's blocks, end to end."""
        if parameter == "season":
            return self._posterior["season_coefficient"].values
        if parameter == "r_drift":
            return self._posterior[parameter].values[..., :-1]
        if parameter == "q_drift":
            return self._q_drift()
        if parameter == "catch_error":
            return self._catch_errors()
        if not self.form.of(parameter)[0].vector:
            return self.scalar(parameter)
        _, first = np.unique(self.data[f"{parameter}_slot"], return_index=True)
        return self.by_series(parameter)[..., first]

    @cached_property
    def states(self) -> np.ndarray:
        if self.form.by_step:
            return np.log(self._by_step("biomass_by_step") / self.K)
        return np.log(self._extended("biomass", "biomass_next", "biomass_after_next") / self.K)

    def _q_drift(self) -> np.ndarray:
        """The inputs may have later observations than the fit had. The drift then stays put."""
        rows, years = self.data["q_drift_series"], self.data["q_drift_year"]
        if "q_drift" not in self._posterior:
            return np.zeros(rows.size)
        drifts = self._posterior["q_drift"].reindex(drifting_series=[*self._series], fill_value=0)
        return drifts.values[..., rows, years]

    def _catch_errors(self) -> np.ndarray:
        data = self.data
        steps = np.flatnonzero(data["catch_is_uncertain"] * data["catch"])
        steps = steps[np.unique(data["catch_error_slot"][steps], return_index=True)[1]]
        error = np.log(self.catch[..., steps] / data["catch"][steps])
        if "catch_factor" not in data:
            return error
        sd = self.catch_sd[..., steps]
        return error / sd + self.form.mean_unbiased * data["catch_is_symmetric"][steps] * sd / 2

    def _by_step(self, name: str) -> np.ndarray:
        return self._posterior[name].values.astype(float)

    def _extended(self, by_year: str, *later: str) -> np.ndarray:
        parts = [self.scalar(name) for name in later if name in self._posterior]
        return np.concatenate([self._posterior[by_year].values, *parts], axis=-1)


def variables(inputs: Inputs, posterior: xr.Dataset) -> dict[str, np.ndarray]:
    """The draws of the model's own variables, from the named quantities of a posterior."""
    equations, data = PosteriorEquations(inputs, posterior), inputs.data
    values = {STATES: equations.states}
    if inputs.form.walk:
        values[FISHING] = equations.walk.log_level
    for parameter in dict.fromkeys(block.parameter for block in inputs.form.blocks):
        blocks, joined = inputs.form.of(parameter), equations.joined(parameter)
        ends = np.cumsum([inputs.prior_parameters(block)[0].size for block in blocks])
        for block, value in zip(blocks, np.split(joined, ends[:-1], axis=-1), strict=True):
            if block.family in ("flat", "uniform"):
                value = np.log(value * equations.K) - data[f"{block.name}_0"]
            elif block.family == "log_flat":
                value = np.log(value)
            values[block.name] = value**2 if block.family == "inverse_gamma_variance" else value
    return values
