"""The numbers behind the figures of covariates and drift. Each gives a grid, and BANDS on it."""

import numpy as np

from bmsy.model.results import PosteriorEquations
from bmsy.posterior.curves import bands, effect_draws, in_force
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of
from bmsy.posterior.tables import flat
from bmsy.spec.covariates import Effect
from bmsy.spec.resolve import drifting_groups


def response(fit: Fit, effect: Effect) -> tuple[np.ndarray, np.ndarray]:
    """What r, K or q is multiplied by, across the values that the covariate took."""
    reference = (fit.spec.reference_conditions or {})[effect.covariate]
    seen = np.append(effect.values(fit.stock), reference)
    grid = np.union1d(np.linspace(seen.min(), seen.max(), 50), reference)
    return grid, bands(np.exp(np.outer(effect_draws(fit, effect), grid - reference)))


def yearly_msy(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """The MSY that each year's conditions would give if they lasted."""
    varies = "msy_by_year" in fit.posterior
    draws = flat(fit.posterior["msy_by_year"]) if varies else in_force(fit, "msy")
    return fit.stock.years, bands(draws)


def changing_series(fit: Fit) -> list[str]:
    """Those whose catchability has a covariate or a drift."""
    groups = [*drifting_groups(fit.stock, fit.spec), *(e.series for e in inputs_of(fit).effects)]
    return [name for name in fit.stock.series_names if any(name in group for group in groups)]


def relative_q(fit: Fit, series: str) -> tuple[np.ndarray, np.ndarray]:
    """What creep, covariates and drift multiply q by, at each observation."""
    inputs = inputs_of(fit)
    inputs = inputs.observations(inputs.data["series"] == inputs.series.index(series))
    time = inputs.data["time"]
    change = PosteriorEquations(inputs, fit.posterior).log_q_change + np.zeros(time.size)
    return time, bands(np.exp(change).reshape(-1, time.size))
