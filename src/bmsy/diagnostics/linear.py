"""The model made linear around a fit, so that it can be conditioned on any part of the data.

Every unknown is kept: parameters, catchabilities, catch errors, biomass and F. Only the sizes and
shapes of the errors are held, at their posterior medians, so priors on their ratios drop out. Soft
bounds and the catch guard act on one side only, which a linear model cannot, and are left out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import splu

from bmsy.diagnostics.draws import Points, is_of_errors
from bmsy.diagnostics.observed import expected
from bmsy.model import drift
from bmsy.model.equations import Equations
from bmsy.model.form import FISHING, IMPROPER_FAMILIES, STATES, WALK
from bmsy.model.joint_prior import conditional_parameters
from bmsy.model.layout import Layout
from bmsy.model.prior_draws import prior_distribution

Function = Callable[[Equations], np.ndarray]

_STEP = 1e-6
# A standard deviation on the log scale so wide that it stands for a flat prior.
_FLAT = 100.0
# The unknowns that are moved in one go, which bounds the memory.
_AT_ONCE = 128
# For each latent variable, the functions of it that its prior makes standard normal.
_LATENT_SCORES: dict[str, Function] = {
    STATES: lambda equations: equations.scores,
    FISHING: lambda equations: equations.walk.moves / equations.walk.move_sd,
}


@dataclass(frozen=True)
class LinearModel:
    """Before anything is seen, the log observations are mean + loadings @ z + scale * error.

    z is standard normal; the error is too, or Student-t where `df` is finite.
    """

    mean: np.ndarray
    loadings: np.ndarray
    scale: np.ndarray
    df: np.ndarray


class Linearisation:
    """The `extra` quantities follow the observations in its models, with no error of their own."""

    def __init__(self, points: Points, extra: Function | None = None) -> None:
        self._points, self._extra = points, extra
        self._score, self._value = (each[0] for each in self._at(points.centre[None]))
        score_slopes, slopes, unknowns = [], [], np.flatnonzero(points.free)
        for first in range(0, max(unknowns.size, 1), _AT_ONCE):
            moved = unknowns[first : first + _AT_ONCE]
            near = np.tile(points.centre, (moved.size + 1, 1))
            near[np.arange(moved.size), moved] += _STEP
            scores, values = ((each[:-1] - each[-1]) / _STEP for each in self._at(near))
            score_slopes.append(sparse.csr_array(scores))
            slopes.append(values)
        # Each has a row for each unknown. An unknown enters only a few of the scores.
        self._score_slope, self._slope = sparse.vstack(score_slopes), np.vstack(slopes)
        if not (np.isfinite(self._score_slope.data).all() and np.isfinite(self._slope).all()):
            raise FloatingPointError("the model is not finite around the fit")

    def model(self, known: np.ndarray | None = None) -> LinearModel:
        """The variables marked as `known` also get a prior of sd 1 about the centre."""
        points, errors = self._points, expected(self._equations(self._points.centre[None]))
        width = np.where(False if known is None else known, 1, np.full(points.free.size, _FLAT))
        slope = sparse.hstack([self._score_slope, sparse.diags_array(1 / width[points.free])]).T
        score = np.pad(self._score, (0, slope.shape[1]))
        # The scores are standard normal, so least squares on them gives the prior's mean and root.
        loadings = np.zeros((score.size, self._value.size))
        if slope.shape[1]:
            try:
                solve = splu(sparse.csc_array(slope.T @ slope), permc_spec="MMD_AT_PLUS_A").solve
            except RuntimeError as error:
                raise FloatingPointError("the linear model is singular") from error
            for _ in range(3):  # repeats win back the digits that the normal equations lose
                loadings += slope @ solve(self._slope - slope.T @ loadings)
        extra = (0, self._value.size - errors.mean.shape[-1])
        return LinearModel(
            self._value - score @ loadings,
            np.transpose(np.linalg.qr(loadings, mode="r")),
            np.pad(errors.scale.ravel(), extra),
            np.pad(errors.df.ravel(), extra, constant_values=np.inf),
        )

    def _equations(self, points: np.ndarray) -> Equations:
        return self._points.layout.equations(points)

    def _at(self, points: np.ndarray) -> list[np.ndarray]:
        """The scores, and the expected observations, with a row for each point."""
        equations, none = self._equations(points), np.empty((len(points), 0))
        scores = _normal_scores(self._points.layout, points, equations)
        values = [expected(equations).mean, *([self._extra(equations)] if self._extra else [])]
        return [equations.concatenate([none, *parts]) for parts in (scores, values)]


def _normal_scores(layout: Layout, points: np.ndarray, equations: Equations) -> list[np.ndarray]:
    """Functions of the unknowns that the priors make independent and standard normal."""
    inputs, scores = layout.inputs, []
    for block in layout.blocks:
        parameters = conditional_parameters(inputs.form, block, inputs.data, equations.values)
        if is_of_errors(block) or block.family in IMPROPER_FAMILIES:
            continue
        if block.family == WALK:
            moves = drift.moves(equations, block.parameter)
            scores.append(moves / drift.move_sd(equations, block.parameter))
        elif block.family in ("lognormal", "normal"):
            scores.append((points[:, layout.slices[block.name]] - parameters[0]) / parameters[1])
        else:
            prior = prior_distribution(block.family, *parameters)
            below, above = (tail(equations.values[block.name]) for tail in (prior.cdf, prior.sf))
            scores.append(np.sign(above - below) * special.ndtri(np.minimum(below, above)))
    for name in list(layout.slices)[len(layout.blocks) :]:
        if name not in _LATENT_SCORES:
            raise ValueError(f"the prior of {name} has no linear form")
        scores.append(_LATENT_SCORES[name](equations))
    if inputs.form.status_priors:
        scores.append((equations.log_status - inputs.data["status_mu"]) / inputs.data["status_sd"])
    return scores
