"""Laplace's method: a density with its latent variables integrated out, and its gradient.

Higher derivatives are differences of the tape's exact gradient. Each latent variable meets only a
few others, so many are moved at once, and their Hessian is a band.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from bmsy.sampling.tape.program import Program

_STEP = 1e-4
# The square of the distance from the latent variables' mode, in standard deviations.
_SOLVED = 1e-11
# Added in turn to the diagonal of a precision, until it is positive.
_EXTRA = (0, *10.0 ** np.arange(-1, 12))


@dataclass(frozen=True)
class Solution:
    """The latent variables' mode for one set of parameters.

    `gradient` is that of `value`, the log marginal density, and `volume_gradient` the part of it
    that comes from the determinant. `curvature` is minus the Hessian of the other part. `drift` is
    the derivative of the mode, and `factor` the Cholesky band of the precision about it.
    """

    point: np.ndarray
    value: float
    gradient: np.ndarray
    volume_gradient: np.ndarray
    curvature: np.ndarray
    drift: np.ndarray
    factor: np.ndarray


class Marginal:
    """`is_latent` marks the variables to integrate out. `point` is any with a finite density."""

    def __init__(self, program: Program, is_latent: np.ndarray, point: np.ndarray) -> None:
        self._program = program
        self.parameters, latent = np.flatnonzero(~is_latent), np.flatnonzero(is_latent)
        linked = self._links(latent, point)
        order = reverse_cuthill_mckee(linked, True) if latent.size else latent
        self.latent, linked = latent[order], linked[order][:, order]
        colour = _colours(linked)
        lower = sparse.tril(linked).tocoo()
        self._row, self._column = lower.row, lower.col
        self._below = lower.row - lower.col
        self._width = int(self._below.max(initial=0))
        # Where each entry of the band, and its mirror image, lies among the probes' differences.
        pairs = np.array([lower.row, lower.col])
        self._mirrored = colour[pairs[::-1]] * point.size + self.latent[pairs]
        self._probes = np.zeros((colour.max(initial=-1) + 1, point.size))
        self._probes[colour, self.latent] = 1
        self._units = 1.0 * (self.parameters[:, None] == np.arange(point.size))

    def at(self, point: np.ndarray, near: Solution | None = None) -> Solution | None:
        """For the parameters in `point`. The search starts from its latent variables, or from
        those that `near` predicts. None if it finds no mode."""
        point = point.copy()
        if near is not None:
            moved = (point - near.point)[self.parameters]
            point[self.latent] = near.point[self.latent] + near.drift @ moved
        if (found := self._latent_mode(point)) is None:
            return None
        point, value, gradient, factor = found
        mixed = self._differences(point, self._units)
        drift = _solve(factor, mixed[:, self.latent].T)
        curvature = -mixed[:, self.parameters] - mixed[:, self.latent] @ drift
        volume = self._volume_gradient(point, factor)
        volume = volume[self.parameters] + volume[self.latent] @ drift
        if not (np.isfinite(volume).all() and np.isfinite(curvature).all()):
            return None
        value += self.latent.size * np.log(2 * np.pi) / 2 - np.log(factor[0]).sum()
        gradient = gradient[self.parameters] + volume
        return Solution(
            point, value, gradient, volume, (curvature + curvature.T) / 2, drift, factor
        )

    def spread(self, solution: Solution, parameters: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Offsets from the solution's point: a row for each row of offsets of the parameters and
        of standard normal `noise`."""
        offsets = np.empty((len(parameters), solution.point.size))
        offsets[:, self.parameters] = parameters
        if self.latent.size:
            own = lapack.dtbtrs(solution.factor, noise.T, uplo="L", trans="T")[0]
            offsets[:, self.latent] = parameters @ solution.drift.T + own.T
        return offsets

    def noise(self, solution: Solution, offsets: np.ndarray) -> np.ndarray:
        """The noise for which `spread` gives these offsets."""
        own = offsets[:, self.latent] - offsets[:, self.parameters] @ solution.drift.T
        noise, n = np.zeros_like(own), self.latent.size
        for below, band in enumerate(solution.factor):
            noise[:, : n - below] += own[:, below:] * band[: n - below]
        return noise

    def _links(self, latent: np.ndarray, point: np.ndarray) -> sparse.csr_array:
        """Which latent variables change the gradient of which. The others leave every bit alone."""
        point = point + np.random.default_rng(0).normal(0, 0.01, point.size)
        points = np.tile(point, (latent.size + 1, 1))
        points[np.arange(latent.size), latent] += 0.01
        gradients = self._program.at_many(points)[1][:, latent]
        changed = gradients[:-1] != gradients[-1]
        return sparse.csr_array(changed | changed.T | np.eye(latent.size, dtype=bool))

    def _differences(self, point: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """The Hessian times each direction."""
        steps = _STEP * directions
        gradients = self._program.at_many(np.concatenate([point + steps, point - steps]))[1]
        return (gradients[: len(steps)] - gradients[len(steps) :]) / (2 * _STEP)

    def _factor(self, point: np.ndarray) -> tuple[np.ndarray | None, bool]:
        """The Cholesky band of the precision, and whether that is positive without help."""
        products = self._differences(point, self._probes)
        band = np.zeros((self._width + 1, self.latent.size))
        band[self._below, self._column] = -products.take(self._mirrored).sum(axis=0) / 2
        if np.isfinite(band).all():
            for extra in _EXTRA:
                band[0] += extra
                factor, failed = lapack.dpbtrf(band, lower=1)
                if not failed:
                    return factor, not extra
        return None, False

    def _latent_mode(
        self, point: np.ndarray
    ) -> tuple[np.ndarray, float, np.ndarray, np.ndarray] | None:
        """Newton's method. A Hessian is costly, so each serves for as long as it gains fast."""
        value, gradient = self._program(point)
        if not np.isfinite(value):
            return None
        if not self.latent.size:
            return point, value, gradient, np.ones((1, 0))
        for _ in range(60):
            factor, exact = self._factor(point)
            if factor is None:
                return None
            before = np.inf
            for reuse in range(12):
                step = _solve(factor, gradient[self.latent])
                left = gradient[self.latent] @ step
                if left < _SOLVED and not reuse:
                    return (point, value, gradient, factor) if exact else None
                if left < _SOLVED / 100 or left > before / 4:
                    break
                before, step = left, step / max(1, abs(step).max() / 2)
                for _ in range(20):
                    trial = point.copy()
                    trial[self.latent] += step
                    found = self._program(trial)
                    if found[0] > value - 1e-9 * (1 + abs(value)):
                        point, (value, gradient) = trial, found
                        break
                    step = step / 3
                else:
                    return None
        return None

    def _volume_gradient(self, point: np.ndarray, factor: np.ndarray) -> np.ndarray:
        """The gradient of -ln det(precision)/2 over all variables.

        That is half the gradient of trace(covariance Hessian) with the covariance held, and the
        trace is a sum over colours of weights' Hessian probe.
        """
        if not self.latent.size:
            return np.zeros(point.size)
        weights = np.zeros_like(self._probes)
        weights.put(self._mirrored, _covariances(factor, self._row, self._column))
        size = abs(weights).max(axis=1)
        both, apart = (_STEP * (self._probes + sign * weights / size[:, None]) for sign in (1, -1))
        points = point + np.concatenate([both, -both, apart, -apart])
        a, b, c, d = self._program.at_many(points)[1].reshape(4, -1, point.size)
        return size @ ((a - c) + (b - d)) / (8 * _STEP**2)


def _solve(factor: np.ndarray, right: np.ndarray) -> np.ndarray:
    return lapack.dpbtrs(factor, right, lower=1)[0] if right.size else right


def _colours(linked: sparse.csr_array) -> np.ndarray:
    """Variables of one colour change no gradient in common, so one difference serves them all."""
    counts = linked.astype(np.int32)
    rivals, colour = (counts @ counts).tocsr(), np.full(linked.shape[0], -1)
    for i in range(colour.size):
        taken = set(colour[rivals.indices[rivals.indptr[i] : rivals.indptr[i + 1]]].tolist())
        colour[i] = next(each for each in range(colour.size) if each not in taken)
    return colour


def _covariances(factor: np.ndarray, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Entries of the inverse that lie within the band, by Takahashi's recursion on blocks."""
    width, n = factor.shape
    if n <= 64:  # the whole inverse is then quicker
        return _solve(factor, np.eye(n))[row, column]
    size = min(n, max(width, 24))
    count = -(-n // size)
    padded = np.zeros((width, count * size))
    padded[0], padded[:, :n] = 1, factor
    below, at = np.indices(padded.shape)
    blocks = np.zeros((count, 2 * size, size))
    blocks[at // size, at % size + below, at % size] = padded * (at + below < count * size)
    inverses = np.linalg.inv(blocks[:, :size])
    gains, own = blocks[:, size:] @ inverses, inverses.transpose(0, 2, 1) @ inverses
    found, later = np.zeros_like(blocks), np.zeros((size, size))
    for i in reversed(range(count)):
        found[i, size:] = -later @ gains[i]
        found[i, :size] = later = own[i] - gains[i].T @ found[i, size:]
    return found[column // size, row - column // size * size, column % size]
