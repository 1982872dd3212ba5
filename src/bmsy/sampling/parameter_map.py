"""A map from nearly standard normal variables u to the parameters, learned from draws.

Each parameter is a function of its own u and of earlier ones, through u and sqrt(1 + u^2). The
second term straightens skewed and curved posteriors, such as the wall that the catches put under
MSY, yet grows only linearly where there were no draws to learn from.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bmsy.model.form import Block
from bmsy.model.layout import Layout
from bmsy.sampling.tape.recorder import Tape, Traced

_SKEWS = np.linspace(-0.6, 0.6, 13)[:, None]
# These are many, and nearly independent of each other; learning otherwise would only add noise.
_LOOSE = ("observation_sd", "catch_error")


@dataclass(frozen=True)
class ParameterMap:
    """parameters = centre + linear @ u + curved @ sqrt(1 + u^2), both matrices lower triangular."""

    centre: np.ndarray
    linear: np.ndarray
    curved: np.ndarray
    tight: np.ndarray  # which u the other variables are regressed on
    bent: np.ndarray  # which of those also through sqrt(1 + u^2)

    def record(self, tape: Tape, u: Traced) -> tuple[Traced, Traced]:
        """The parameters, and the log-Jacobian up to a constant."""
        root = tape.sqrt(1 + u * u)
        parameters = tape.matvec(self.linear, u) + tape.matvec(self.curved, root) + self.centre
        skew = np.diag(self.curved) / np.diag(self.linear)
        return parameters, tape.sum(tape.log(1 + skew * u / root))

    def invert(self, parameters: np.ndarray) -> np.ndarray:
        u = np.zeros_like(parameters)
        for j, (linear, curved) in enumerate(zip(self.linear, self.curved, strict=True)):
            earlier = u[:, :j] @ linear[:j] + np.hypot(1, u[:, :j]) @ curved[:j]
            rest = (parameters[:, j] - self.centre[j] - earlier) / linear[j]
            u[:, j] = _unskewed(rest, curved[j] / linear[j])
        return u


def owners(layout: Layout) -> list[Block]:
    """The block of each parameter."""
    places = ((block, layout.slices[block.name]) for block in layout.blocks)
    return [block for block, place in places for _ in range(place.stop - place.start)]


def learn_parameter_map(owners: list[Block], draws: np.ndarray) -> ParameterMap:
    """`draws` has a row for each draw and a column for each parameter."""
    size = len(owners)
    tight = np.array([block.parameter not in _LOOSE for block in owners], dtype=bool)
    bent = np.array([not block.vector for block in owners], dtype=bool)
    centre, linear, curved = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
    u = np.zeros_like(draws)
    for j in range(size):
        before = np.arange(size) < j
        on = before & (tight if tight[j] else bent)
        centre[j], linear[j], curved[j], residual = regress(draws[:, j], u, on, before & bent)
        shift, scale, skew = _fit_skew(residual)
        centre[j] += shift
        linear[j, j], curved[j, j] = scale, scale * skew
        u[:, j] = _unskewed((residual - shift) / scale, skew)
    return ParameterMap(centre, linear, curved, tight, bent)


def regress(y: np.ndarray, u: np.ndarray, on: np.ndarray, bent: np.ndarray) -> tuple[Any, ...]:
    """Intercept, coefficients of u and of sqrt(1 + u^2), and residuals of a ridge regression."""
    features = np.hstack([u[:, on], np.hypot(1, u[:, bent])])
    means = features.mean(axis=0)
    centred = features - means
    ridge = np.diag(np.r_[np.full(on.sum(), 0.1), np.full(bent.sum(), 30.0)])
    slopes = np.linalg.solve(centred.T @ centred + ridge, centred.T @ (y - y.mean(axis=0)))
    linear, curved = np.zeros((2, u.shape[1], *y.shape[1:]))
    linear[on], curved[bent] = slopes[: on.sum()], slopes[on.sum() :]
    intercept = y.mean(axis=0) - means @ slopes
    return intercept, linear, curved, y - intercept - features @ slopes


def _fit_skew(values: np.ndarray) -> tuple[float, float, float]:
    """Shift, scale and skew of shift + scale (u + skew sqrt(1 + u^2)), by matching quantiles."""
    normal = np.array([-1.960, -1.282, -0.674, 0, 0.674, 1.282, 1.960])
    seen = np.quantile(values, [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
    shapes = normal + _SKEWS * np.hypot(1, normal)
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    scales = centred @ seen / (centred**2).sum(axis=1)
    best = np.argmax(scales**2 * (centred**2).sum(axis=1))
    scale = max(scales[best], 1e-6)
    return seen.mean() - scale * shapes[best].mean(), scale, _SKEWS[best, 0]


def _unskewed(value: np.ndarray, skew: float) -> np.ndarray:
    """The u for which u + skew sqrt(1 + u^2) is `value`."""
    return (value - skew * np.sqrt(value**2 + 1 - skew**2)) / (1 - skew**2)
