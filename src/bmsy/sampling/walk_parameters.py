"""The parameter map for the walk in F, whose posteriors have longer tails than the plain model's.

Of two errors that explain the same scatter, either can be small, but not both, so their ratio is
drawn first. Then comes q, which sets how depleted the stock is. Each parameter has a shape of its
own, and a spread that follows the earlier ones.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from bmsy.model.form import Block
from bmsy.sampling.tape.recorder import Tape, Traced

_ORDER = (
    "process_sd", "catch_sd", "fishing_sd", "observation_sd", "shape", "q", "msy", "K", "r",
    "f_msy", "initial_depletion",
)  # fmt: skip
_PAIRS = {"process_sd": "observation_sd", "catch_sd": "fishing_sd"}
# A shape is a line with rounded bends at _KNOTS, through the quantiles at _LEVELS.
_LEVELS = np.array([-2.4, -1.7, -0.9, 0, 0.9, 1.7, 2.4])
_KNOTS, _ROUNDING = _LEVELS[1:-1], 0.25
_THIN = 0.15
_GRID = np.linspace(-8, 8, 801)
# Penalties on the coefficients, for draws that are worth some hundreds of independent ones.
_RIDGE_LINEAR, _RIDGE_CURVED, _RIDGE_SPREAD = 0.001, 0.01, 0.04


@dataclass(frozen=True)
class WalkParameterMap:
    """parameters = mixing @ (centre + linear @ u + curved @ v + exp(spread @ (u/v)) shape(u)),
    with v = sqrt(1 + u^2). `linear`, `curved` and `spread` are strictly lower triangular, and
    `slopes` has a row for each stretch of the shapes."""

    mixing: np.ndarray
    centre: np.ndarray
    linear: np.ndarray
    curved: np.ndarray
    spread: np.ndarray
    slopes: np.ndarray
    tight: np.ndarray  # which u the states are regressed on
    bent: np.ndarray  # which of those also through v

    def record(self, tape: Tape, u: Traced) -> tuple[Traced, Traced]:
        """The parameters, and the log-Jacobian."""
        v = tape.sqrt(1 + u * u)
        log_scale = tape.matvec(self.spread, u / v)
        mean = tape.matvec(self.linear, u) + tape.matvec(self.curved, v) + self.centre
        shape, slope = _shape(u, self.slopes, tape)
        parameters = tape.matvec(self.mixing, mean + tape.exp(log_scale) * shape)
        return parameters, tape.sum(log_scale + tape.log(slope))

    def invert(self, parameters: np.ndarray) -> np.ndarray:
        """Near enough to start a chain from, or to learn from."""
        mixed, u = np.linalg.solve(self.mixing, parameters.T).T, np.zeros_like(parameters)
        for j in np.flatnonzero(self.tight).tolist():
            u[:, j] = self.own(j, mixed[:, j], u)
        return u

    def own(self, j: int, values: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The u of quantity j, given those before it."""
        v = np.hypot(1, u)
        rest = values - self.centre[j] - u @ self.linear[j] - v @ self.curved[j]
        shape, _ = _shape(_GRID, self.slopes[:, j], np)
        return np.interp(rest / np.exp(u / v @ self.spread[j]), shape, _GRID)


def late_rate(owners: list[Block], draws: np.ndarray) -> str:
    """The name of r or F_MSY, if the other parameters hold it to a thin ridge and it can be drawn
    with the states; otherwise ''."""
    names = np.array([block.parameter * (block.family == "lognormal") for block in owners])
    is_rate = np.isin(names, ("r", "f_msy"))
    if "K" not in names or not is_rate.any():
        return ""
    others = np.isin([block.parameter for block in owners], ("K", "q", "shape"))
    features = np.column_stack([np.ones(len(draws)), draws[:, others]])
    rate = draws[:, is_rate][:, 0]
    residual = rate - features @ np.linalg.lstsq(features, rate)[0]
    return str(names[is_rate][0]) if np.median(abs(residual)) < _THIN else ""


def learn_walk_parameters(owners: list[Block], draws: np.ndarray, late: str) -> WalkParameterMap:
    """`draws` has a row for each draw and a column for each parameter. The first F and the `late`
    rate are drawn with the states, so they are left as they are."""
    size = len(owners)
    names = np.array([block.parameter for block in owners], dtype=object)
    unmixing = np.eye(size)
    for name in _PAIRS.keys() & set(names):
        among = names == _PAIRS[name]
        unmixing[np.argmax(names == name), among] = -1 / max(among.sum(), 1)
    for name in ("q", "observation_sd"):  # the first stands for those of all the series
        names[np.flatnonzero(names == name)[1:]] = "other"
    order = np.argsort([(*_ORDER, name).index(name) for name in names], kind="stable")
    names, unmixing = names[order], unmixing[order]
    tight, bent = ~np.isin(names, ["initial_f", late]), np.isin(names, _ORDER)
    bent &= tight
    linear, curved, spread = np.zeros((3, size, size))
    centre, slopes = np.zeros(size), np.ones((_LEVELS.size - 1, size))
    learned = WalkParameterMap(
        np.linalg.inv(unmixing), centre, linear, curved, spread, slopes, tight, bent
    )
    mixed, u = draws @ unmixing.T, np.zeros_like(draws)
    for j in np.flatnonzero(tight).tolist():
        before = np.arange(size) < j
        on, through = before & tight, before & bent
        v, one = np.hypot(1, u[:, through]), np.ones((len(u), 1))
        features, of_spread = np.hstack([one, u[:, on], v]), np.hstack([one, u[:, through] / v])
        ridge = np.repeat([0, _RIDGE_LINEAR, _RIDGE_CURVED], [1, on.sum(), through.sum()])
        means, spreads = _fit(mixed[:, j], features, ridge, of_spread)
        linear[j, on], curved[j, through] = np.split(means[1:], [on.sum()])
        spread[j, through] = spreads[1:]
        residual, scale = mixed[:, j] - features @ means, np.exp(of_spread[:, 1:] @ spreads[1:])
        middle = np.quantile(residual, 0.5, weights=1 / scale, method="inverted_cdf")
        centre[j], slopes[:, j] = means[0] + middle, _fit_slopes((residual - middle) / scale)
        u[:, j] = learned.own(j, mixed[:, j], u)
    return learned


def _shape(u: Any, slopes: np.ndarray, xp: Any) -> tuple[Any, Any]:
    """Its value, which is 0 at u = 0, and its slope."""
    slope = (slopes[0] + slopes[-1]) / 2
    value = u * slope
    for knot, bend in zip(_KNOTS, np.diff(slopes, axis=0) / 2, strict=True):
        root = xp.sqrt((u - knot) ** 2 + _ROUNDING)
        value = value + bend * (root - np.sqrt(knot**2 + _ROUNDING))
        slope = slope + bend * (u - knot) / root
    return value, slope


def _fit_slopes(values: np.ndarray) -> np.ndarray:
    """Of each stretch between two quantiles."""
    slopes = np.diff(np.quantile(values, ndtr(_LEVELS))) / np.diff(_LEVELS)
    return np.maximum(slopes, max(0.1 * slopes[2:4].min(), 1e-6))


def _fit(
    values: np.ndarray, features: np.ndarray, ridge: np.ndarray, of_spread: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients of the mean and of ln sd, each by least squares given the other."""
    n, spreads = len(values), np.zeros(of_spread.shape[1])
    penalty = np.diag(np.r_[0, np.full(spreads.size - 1, _RIDGE_SPREAD)])
    for turn in range(8):
        weights = np.exp(-2 * of_spread[:, 1:] @ spreads[1:])
        weighted = features.T * weights / weights.sum()
        means = np.linalg.solve(weighted @ features + np.diag(ridge), weighted @ values)
        sizes = abs(values - features @ means) + 1e-9
        if not turn:
            spreads[0] = np.log(sizes.mean())
        excess = np.minimum(sizes / np.exp(of_spread @ spreads), 5) - 1
        gradient = of_spread.T @ excess / n - penalty @ spreads
        spreads += np.linalg.solve(of_spread.T @ of_spread / n + penalty, gradient)
    return means, spreads
