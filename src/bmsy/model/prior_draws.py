"""Draws from the priors, with SciPy's distributions."""

from typing import Any

import numpy as np
from scipy import stats

from bmsy.model.equations import STATES, Equations
from bmsy.model.inputs import Inputs


def prior_distribution(family: str, a: Any, b: Any = None) -> Any:
    """The frozen SciPy distribution of a model variable with a proper prior."""
    match family:
        case "lognormal":
            return stats.lognorm(b, scale=np.exp(a))
        case "beta":
            return stats.beta(a, b)
        case "half_normal":
            return stats.halfnorm(scale=a)
        case "inverse_gamma_variance":
            return stats.invgamma(a, scale=b)
    return stats.norm(a, b)


def draw_parameters(
    inputs: Inputs, n: int, rng: np.random.Generator, central: float = 1.0
) -> dict[str, np.ndarray]:
    """`n` draws of each variable from the `central` share of its prior; NaN if that is improper."""
    values = {}
    for block in inputs.form.blocks:
        parameters = inputs.prior_parameters(block)
        size = (n, parameters[0].size)
        if block.family in ("flat", "uniform"):
            values[block.name] = np.full(size, np.nan)
        elif block.family != "fixed":
            quantiles = 0.5 + central * (rng.random(size) - 0.5)
            with np.errstate(all="ignore"):
                values[block.name] = prior_distribution(block.family, *parameters).ppf(quantiles)
    return values


def draw_deviations(equations: Equations, n: int, rng: np.random.Generator) -> np.ndarray:
    """Process deviations for every state, given `n` draws of the parameters."""
    noise = rng.standard_normal((n, equations.data["catch"].size + 1))
    if equations.has("process_autocorrelation"):
        rho = np.ravel(equations.scalar("process_autocorrelation"))
        for year in range(1, noise.shape[1]):
            noise[:, year] = rho * noise[:, year - 1] + np.sqrt(1 - rho**2) * noise[:, year]
    return equations.deviation_mean + equations.scalar("process_sd") * noise


def draw_index_errors(
    equations: Equations, draws: tuple[int, ...], rng: np.random.Generator
) -> np.ndarray:
    """An error on the log scale for each observation and each draw of the parameters."""
    size = (*draws, equations.data["log_index"].size)
    if equations.has("observation_df"):
        return equations.index_sd * rng.standard_t(equations.scalar("observation_df"), size)
    return equations.index_sd * rng.standard_normal(size)


def draw_prior(inputs: Inputs, n: int, rng: np.random.Generator) -> Equations:
    """Parameters from their priors, and the paths that the catches then give.

    Neither the index, the priors on status nor the guard's weight enter.
    """
    values = draw_parameters(inputs, n, rng)
    equations = Equations(inputs.form, inputs.data, values)
    with np.errstate(all="ignore"):
        values[STATES] = equations.run_forward(draw_deviations(equations, n, rng))
    return equations
