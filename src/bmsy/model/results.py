"""Between draws of the model's variables and the named quantities of a posterior."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bmsy.model.equations import Equations
from bmsy.model.inputs import Inputs

DRAWS = ("chain", "draw")


def named_draws(inputs: Inputs, equations: Equations, draws: tuple[int, int]) -> xr.Dataset:
    """Every quantity, draw by draw. `draws` is the number of chains and of draws in each."""
    n_years = inputs.n_years
    coords: dict[str, Any] = {
        "chain": np.arange(draws[0]),
        "draw": np.arange(draws[1]),
        "year": inputs.first_year + np.arange(n_years),
        "series": np.array(inputs.series, dtype=str),
    }

    def along(dimension: str | None, value: Any) -> tuple[tuple[str, ...], np.ndarray]:
        if dimension is None:
            return DRAWS, np.broadcast_to(value, (*draws, 1))[..., 0].copy()
        return (*DRAWS, dimension), np.broadcast_to(value, (*draws, len(coords[dimension]))).copy()

    variables = {name: along(None, value) for name, value in equations.parameters().items()}
    by_series = {"q": np.empty(0), "observation_sd": np.empty(0)} | equations.series_parameters()
    variables |= {name: along("series", value) for name, value in by_series.items()}
    by_year = equations.trajectories(slice(n_years))
    if equations.has("catch_error"):
        by_year["catch"] = equations.catch[..., :n_years]
    variables |= {name: along("year", value) for name, value in by_year.items()}
    after = np.exp(equations.states[..., n_years:])
    beyond = {
        "biomass_next": equations.K * after[..., :1],
        "depletion_next": after[..., :1],
        "process_deviation_next": equations.deviations[..., n_years : n_years + 1]
        * inputs.form.stochastic,
    }
    if inputs.n_states > n_years + 1:
        beyond["catch_next"] = equations.catch[..., n_years:]
        beyond["biomass_after_next"] = equations.K * after[..., 1:]
    if equations.has("r_ratio") or equations.has("K_ratio"):
        r, K = (np.exp(equations.log_regime(name, slice(1))) for name in ("r", "K"))
        scale = {"r": r, "K": K, "msy": r * K, "b_msy": K, "f_msy": r}
        latest = equations.parameters()
        beyond |= {f"{name}_before": latest[name] * factor for name, factor in scale.items()}
    variables |= {name: along(None, value) for name, value in beyond.items()}
    return xr.Dataset(variables, coords)


class PosteriorEquations(Equations):
    """The equations at the draws of a posterior, with chain and draw as the first two axes."""

    def __init__(self, inputs: Inputs, posterior: xr.Dataset) -> None:
        super().__init__(inputs.form, inputs.data, {})
        self._posterior = posterior

    def scalar(self, parameter: str) -> np.ndarray:
        return self._posterior[parameter].values[..., None]

    def by_series(self, parameter: str) -> np.ndarray:
        return self._posterior[parameter].values

    @cached_property
    def catch(self) -> np.ndarray:
        if not self.has("catch_error"):
            return self.data["catch"]
        return self._extended("catch", "catch_next")

    @cached_property
    def states(self) -> np.ndarray:
        return np.log(self._extended("biomass", "biomass_next", "biomass_after_next") / self.K)

    def _extended(self, by_year: str, *later: str) -> np.ndarray:
        parts = [self.scalar(name) for name in later if name in self._posterior]
        return np.concatenate([self._posterior[by_year].values, *parts], axis=-1)
