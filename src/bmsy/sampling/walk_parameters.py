"""The parameter map for the walk in F, whose four errors trade off against each other.

Of two errors that explain the same scatter, either can be near zero, but not both. So their ratio
is drawn first, and each later parameter has a spread that depends on the earlier ones.
"""

from dataclasses import dataclass

import numpy as np

from bmsy.model.form import Block
from bmsy.sampling.parameter_map import fit_skew, unskewed
from bmsy.sampling.tape.recorder import Tape, Traced

_PAIRS = {"process_sd": "observation_sd", "catch_sd": "fishing_sd"}
_ORDER = (
    "process_sd",
    "catch_sd",
    "fishing_sd",
    "observation_sd",
    "shape",
    "K",
    "msy",
    "r",
    "f_msy",
    "initial_depletion",
)
# Penalties on the coefficients, for draws that are worth some hundreds of independent ones.
_RIDGE_LINEAR, _RIDGE_CURVED, _RIDGE_SPREAD = 0.001, 0.01, 0.04


@dataclass(frozen=True)
class WalkParameterMap:
    """parameters = mixing @ (centre + linear @ u + curved @ v + exp(spread @ (u/v)) (u + skew v)),
    with v = sqrt(1 + u^2). `linear`, `curved` and `spread` are strictly lower triangular."""

    mixing: np.ndarray
    centre: np.ndarray
    linear: np.ndarray
    curved: np.ndarray
    spread: np.ndarray
    log_scale: np.ndarray
    skew: np.ndarray
    tight: np.ndarray  # which u the states are regressed on
    bent: np.ndarray  # which of those also through v

    def record(self, tape: Tape, u: Traced) -> tuple[Traced, Traced]:
        """The parameters, and the log-Jacobian up to a constant."""
        v = tape.sqrt(1 + u * u)
        log_scale = tape.matvec(self.spread, u / v) + self.log_scale
        mean = tape.matvec(self.linear, u) + tape.matvec(self.curved, v) + self.centre
        parameters = tape.matvec(self.mixing, mean + tape.exp(log_scale) * (u + self.skew * v))
        return parameters, tape.sum(log_scale + tape.log(1 + self.skew * u / v))

    def invert(self, parameters: np.ndarray) -> np.ndarray:
        mixed, u = np.linalg.solve(self.mixing, parameters.T).T, np.zeros_like(parameters)
        for j in range(u.shape[1]):
            v = np.hypot(1, u)
            rest = mixed[:, j] - self.centre[j] - u @ self.linear[j] - v @ self.curved[j]
            scale = np.exp(u / v @ self.spread[j] + self.log_scale[j])
            u[:, j] = unskewed(rest / scale, self.skew[j]) * self.tight[j]
        return u


def learn_walk_parameters(owners: list[Block], draws: np.ndarray) -> WalkParameterMap:
    """`draws` has a row for each draw and a column for each parameter. The first F is left as it
    is, since it is drawn with the walk."""
    size = draws.shape[1]
    names = np.array([block.parameter for block in owners], dtype=object)
    unmixing = np.eye(size)
    for error, other in _PAIRS.items():
        if (names == error).any() and (names == other).any():
            unmixing[np.argmax(names == error), names == other] = -1 / (names == other).sum()
    order = np.argsort([(*_ORDER, name).index(name) for name in names], kind="stable")
    names, unmixing = names[order], unmixing[order]
    tight, bent = names != "initial_f", np.isin(names, _ORDER)
    centre, log_scale, skew = np.zeros((3, size))
    linear, curved, spread = np.zeros((3, size, size))
    mixed, u = draws @ unmixing.T, np.zeros_like(draws)
    for j in np.flatnonzero(tight):
        before = np.arange(size) < j
        on, through = before & tight, before & bent
        v, one = np.hypot(1, u[:, through]), np.ones((len(u), 1))
        features = np.hstack([one, u[:, on], v - 1.35])
        ridge = np.r_[0, np.full(on.sum(), _RIDGE_LINEAR), np.full(through.sum(), _RIDGE_CURVED)]
        slopes, spreads = _fit(mixed[:, j], features, ridge, np.hstack([one, u[:, through] / v]))
        linear[j, on], curved[j, through] = np.split(slopes[1:], [on.sum()])
        spread[j, through], scale = spreads[1:], np.exp(u[:, through] / v @ spreads[1:])
        residual = (mixed[:, j] - features @ slopes) / scale
        shift, width, skew[j] = fit_skew(residual)
        centre[j], log_scale[j] = (
            slopes[0] - 1.35 * curved[j].sum() + shift * scale.mean(),
            np.log(width),
        )
        rest = mixed[:, j] - centre[j] - u @ linear[j] - np.hypot(1, u) @ curved[j]
        u[:, j] = unskewed(rest / scale / width, skew[j])
    mixing = np.linalg.inv(unmixing)
    return WalkParameterMap(mixing, centre, linear, curved, spread, log_scale, skew, tight, bent)


def _fit(
    values: np.ndarray, features: np.ndarray, ridge: np.ndarray, of_spread: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients of the mean and of ln sd, each by least squares given the other."""
    n, spreads = len(values), np.zeros(of_spread.shape[1])
    penalty = np.diag(np.r_[0, np.full(spreads.size - 1, _RIDGE_SPREAD)])
    for turn in range(8):
        weights = np.exp(-2 * of_spread[:, 1:] @ spreads[1:])
        weighted = features.T * weights / weights.sum()
        slopes = np.linalg.solve(weighted @ features + np.diag(ridge), weighted @ values)
        sizes = abs(values - features @ slopes) + 1e-9
        if not turn:
            spreads[0] = np.log(sizes.mean())
        excess = np.minimum(sizes / np.exp(of_spread @ spreads), 5) - 1
        gradient = of_spread.T @ excess / n - penalty @ spreads
        spreads += np.linalg.solve(of_spread.T @ of_spread / n + penalty, gradient)
    return slopes, spreads
