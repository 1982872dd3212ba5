"""The mass matrix, learned from the draws of warm-up and their gradients.

For a Gaussian, the gradients' covariance is the inverse of the draws'. Their geometric mean needs
far fewer draws than either (Seyboldt, Carlson and Carpenter, as in nutpie).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# A direction is kept if its variance differs from the diagonal's by more than this factor.
_NOTABLE = 2.0


@dataclass(frozen=True)
class Metric:
    """The position over `scale` has unit variance, but `variances` along the orthonormal rows of
    `directions`."""

    scale: np.ndarray
    directions: np.ndarray
    variances: np.ndarray

    @classmethod
    def diagonal(cls, scale: np.ndarray) -> "Metric":
        return cls(scale, np.empty((0, scale.size)), np.empty(0))

    @cached_property
    def log_volume(self) -> float:
        return float(np.log(self.scale).sum() + np.log(self.variances).sum() / 2)

    def momenta(self, normal: np.ndarray) -> np.ndarray:
        """From rows of standard normal values."""
        return self._stretched(normal, -0.5) / self.scale

    def offset(self, normal: np.ndarray) -> np.ndarray:
        """From the centre, for standard normal values."""
        return self._stretched(normal, 0.5) * self.scale

    def standard(self, offset: np.ndarray) -> np.ndarray:
        """The inverse of `offset`."""
        return self._stretched(offset / self.scale, -0.5)

    def times(self, gradient: np.ndarray) -> np.ndarray:
        """The covariance times `gradient`."""
        return self._stretched(gradient * self.scale, 1) * self.scale

    def _stretched(self, values: np.ndarray, power: float) -> np.ndarray:
        return values + values @ self.directions.T * (self.variances**power - 1) @ self.directions

    def packed(self) -> np.ndarray:
        """The inverse mass matrix as the sampler reads it: the diagonal, and then each direction
        with its weight."""
        rows = np.column_stack([self.directions * self.scale, self.variances - 1])
        return np.concatenate([self.scale**2, rows.ravel()])


def learn_metric(old: Metric, points: np.ndarray, gradients: np.ndarray, low_rank: bool) -> Metric:
    """`old` is kept where the chain has hardly moved."""
    if len(np.unique(points[:, 0])) < 5:
        return old
    points, gradients = points - points.mean(axis=0), gradients - gradients.mean(axis=0)
    scale = np.sqrt(points.std(axis=0) / gradients.std(axis=0))
    scale = np.where(np.isfinite(scale) & (scale > 0), scale, old.scale)
    if not low_rank:
        return Metric.diagonal(scale)
    points, gradients = points / scale, gradients * scale
    basis = np.linalg.qr(np.vstack([points, gradients]).T)[0]
    seen, felt = (_covariance(each @ basis) for each in (points, gradients))
    values, vectors = np.linalg.eigh(felt)
    root, inverse = vectors * values**0.5, vectors * values**-0.5
    values, vectors = np.linalg.eigh(root.T @ seen @ root)
    half = inverse @ vectors * np.maximum(values, 1e-16) ** 0.25
    variances, vectors = np.linalg.eigh(half @ half.T)
    kept = abs(np.log(np.maximum(variances, 1e-8))) > np.log(_NOTABLE)
    return Metric(scale, (basis @ vectors[:, kept]).T, np.maximum(variances[kept], 1e-8))


def _covariance(centred: np.ndarray) -> np.ndarray:
    """With a little added, so that a direction that neither has seen gets a variance of 1."""
    product = centred.T @ centred
    return product + 1e-7 * max(product.diagonal().mean(), 1) * np.eye(len(product))
