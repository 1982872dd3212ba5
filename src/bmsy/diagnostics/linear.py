"""The model made linear around a fit, so that it can be conditioned on any part of the data.

Every unknown is kept: parameters, catchabilities, catch errors and biomass. Only the sizes and
shapes of the errors are held, at their posterior medians.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import special

from bmsy.model.equations import Equations
from bmsy.model.inputs import Inputs
from bmsy.model.joint_prior import conditional_parameters
from bmsy.model.layout import Layout
from bmsy.model.prior_draws import prior_distribution
from bmsy.model.results import variables

_HELD = ("process_sd", "observation_sd", "process_autocorrelation", "observation_df")
_STEP = 1e-6
# A standard deviation on the log scale so wide that it stands for a flat prior.
_FLAT = 100.0


@dataclass(frozen=True)
class LinearModel:
    """Before any index is seen, ln(index) = mean + loadings @ z + scale * error.

    z is standard normal; the error is too, or Student-t if `df` is given.
    """

    mean: np.ndarray
    loadings: np.ndarray
    scale: np.ndarray
    df: float | None


def linearise(inputs: Inputs, posterior: xr.Dataset) -> LinearModel:
    layout = Layout(inputs)
    free = np.ones(layout.size, dtype=bool)
    for block in layout.blocks:
        free[layout.slices[block.name]] = block.parameter not in _HELD
    centre = _centre(layout.points(variables(inputs, posterior)), free, inputs.form.stochastic)
    points = centre + _STEP * np.vstack([np.zeros(layout.size), np.eye(layout.size)[free]])
    equations = layout.equations(points)

    def at_points(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, (len(points), np.shape(values)[-1]))

    def value_and_slope(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return values[0], (values[1:] - values[0]).T / _STEP

    scores = [(points - centre)[:, free] / _FLAT, *_normal_scores(layout, points, equations)]
    score, score_slope = value_and_slope(np.hstack([at_points(each) for each in scores]))
    index, index_slope = value_and_slope(at_points(equations.expected_log_index))
    # The scores are standard normal, so least squares on them gives the prior's mean and root.
    rotation, root = np.linalg.qr(score_slope)
    loadings = np.linalg.solve(root.T, index_slope.T).T
    heavy = equations.has("observation_df")
    return LinearModel(
        index - loadings @ (rotation.T @ score),
        loadings,
        at_points(equations.index_sd)[0],
        float(np.ravel(equations.scalar("observation_df"))[0]) if heavy else None,
    )


def _centre(points: np.ndarray, free: np.ndarray, stochastic: bool) -> np.ndarray:
    points = points.reshape(-1, points.shape[-1])
    centre = points.mean(axis=0)
    if not stochastic:
        # The mean can lie off the ridge of r and K, where the stock collapses. A draw cannot.
        offsets = (points - centre)[:, free]
        centre = points[np.argmin((np.linalg.svd(offsets, full_matrices=False)[0] ** 2).sum(1))]
    return np.where(free, centre, np.median(points, axis=0))


def _normal_scores(layout: Layout, points: np.ndarray, equations: Equations) -> list[np.ndarray]:
    """Functions of the unknowns that the priors make independent and standard normal."""
    inputs, scores = layout.inputs, []
    for block in layout.blocks:
        parameters = conditional_parameters(inputs.form, block, inputs.data, equations.values)
        if block.parameter in _HELD or block.family in ("flat", "uniform"):
            continue
        if block.family in ("lognormal", "normal"):
            scores.append((points[:, layout.slices[block.name]] - parameters[0]) / parameters[1])
        else:
            prior = prior_distribution(block.family, *parameters)
            below, above = (tail(equations.values[block.name]) for tail in (prior.cdf, prior.sf))
            scores.append(np.sign(above - below) * special.ndtri(np.minimum(below, above)))
    if inputs.form.stochastic:
        scores.append(equations.scores)
    if inputs.form.status_priors:
        scores.append((equations.log_status - inputs.data["status_mu"]) / inputs.data["status_sd"])
    return scores
