"""Draws from the priors, with SciPy's distributions."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special, stats

from bmsy.model import drift
from bmsy.model.equations import Equations
from bmsy.model.fishing import in_groups
from bmsy.model.form import FISHING, IMPROPER_FAMILIES, STATES, WALK
from bmsy.model.inputs import Inputs
from bmsy.model.joint_prior import conditional_parameters
from bmsy.spec.bounds import BOUND_WEIGHT


def prior_distribution(family: str, a: Any, b: Any = None) -> Any:
    """The frozen SciPy distribution of a model variable with a proper prior."""
    distribution, arguments = _scipy(family, a, b)
    return distribution(*arguments)


def _scipy(family: str, a: Any, b: Any = None) -> tuple[Any, tuple[Any, ...]]:
    """SciPy's distribution and its arguments. Freezing it takes far longer than using it."""
    match family:
        case "lognormal":
            return stats.lognorm, (b, 0, np.exp(a))
        case "beta":
            return stats.beta, (a, b)
        case "half_normal":
            return stats.halfnorm, (0, a)
        case "inverse_gamma_variance":
            return stats.invgamma, (a, 0, b)
    return stats.norm, (a, b)


def _quantiles(family: str, levels: np.ndarray, a: Any, b: Any = None) -> np.ndarray:
    if family == "lognormal":  # the usual case, and far quicker without SciPy's checks
        return np.exp(a + b * special.ndtri(levels))
    distribution, arguments = _scipy(family, a, b)
    return distribution.ppf(levels, *arguments)


def draw_parameters(
    inputs: Inputs, n: int, rng: np.random.Generator, central: float = 1.0
) -> dict[str, np.ndarray]:
    """`n` draws of each variable from the `central` share of its prior; NaN if that is improper."""
    values: dict[str, np.ndarray] = {}
    for block in inputs.form.blocks:
        parameters = conditional_parameters(inputs.form, block, inputs.data, values)
        size = (n, inputs.prior_parameters(block)[0].size)
        if block.family in IMPROPER_FAMILIES:
            values[block.name] = np.full(size, np.nan)
        elif block.family == WALK:
            so_far = Equations(inputs.form, inputs.data, values)
            values[block.name] = drift.drawn(so_far, block.parameter, n, rng)
        elif block.free:
            quantiles = 0.5 + central * (rng.random(size) - 0.5)
            with np.errstate(all="ignore"):
                values[block.name] = _quantiles(block.family, quantiles, *parameters)
    return values


def draw_deviations(equations: Equations, n: int, rng: np.random.Generator) -> np.ndarray:
    """Process deviations for every state, given `n` draws of the parameters."""
    noise = rng.standard_normal((n, equations.data["catch"].size + 1))
    if equations.has("process_autocorrelation"):
        rho = np.ravel(equations.scalar("process_autocorrelation"))
        for year in range(1, noise.shape[1]):
            noise[:, year] = rho * noise[:, year - 1] + np.sqrt(1 - rho**2) * noise[:, year]
    return equations.deviation_mean + equations.deviation_sd * noise


def draw_index_errors(
    equations: Equations, draws: tuple[int, ...], rng: np.random.Generator
) -> np.ndarray:
    """An error on the log scale for each observation and each draw of the parameters."""
    size = (*draws, equations.data["log_index"].size)
    if equations.has("observation_df"):
        return equations.index_sd * rng.standard_t(equations.index_df, size)
    return equations.index_sd * rng.standard_normal(size)


def draw_prior(inputs: Inputs, n: int, rng: np.random.Generator) -> Equations:
    """Parameters from their priors, and the paths that the catches then give.

    Neither the index, the priors on status and on ratios, the soft bounds nor the guard's weight
    enter. With the random walk, F is whatever takes the reported catches.
    """
    values = draw_parameters(inputs, n, rng)
    equations = Equations(inputs.form, inputs.data, values)
    with np.errstate(all="ignore"):
        values[STATES] = taking_catches(equations).run_forward(draw_deviations(equations, n, rng))
        if inputs.form.walk:
            values[FISHING] = fishing_for_catches(equations)
    return equations


def taking_catches(equations: Equations) -> Equations:
    """The same model and values, but with the reported catches in place of a walk in F."""
    return Equations(replace(equations.form, walk=False), equations.data, equations.values)


def yields_catches(equations: Equations, n_years: int) -> np.ndarray:
    """By draw from `draw_prior`, whether the stock could have yielded every catch."""
    survival = taking_catches(equations).survival
    return (survival[:, : n_years * equations.form.steps] > 0).all(axis=-1)


def fishing_for_catches(equations: Equations) -> np.ndarray:
    """The walk's ln F, level within each year, that takes the reported catches from the states."""
    steps = equations.form.steps
    fished = in_groups(equations.walk.pattern, steps) / steps
    rate = taking_catches(equations).fishing.yearly_rate / np.maximum(fished, 1e-9)
    rate = np.maximum(rate, 1e-3 * rate.max(axis=-1, keepdims=True))
    return np.log(np.repeat(rate, steps, axis=-1)[..., [*range(rate.shape[-1] * steps), -1]])


def log_bound_weight(equations: Equations, names: tuple[str, ...]) -> Any:
    """By draw, the logarithm of what the soft bounds on `names` multiply the density by."""
    bounded = [name for name in equations.form.bounded if name in names]
    squares = (np.atleast_2d(equations.beyond_bounds(name) ** 2) for name in bounded)
    return -BOUND_WEIGHT * sum(each.sum(axis=-1) for each in squares)
