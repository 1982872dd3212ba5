"""The regions of the Kobe plot in which the status most probably lies."""

from typing import NamedTuple

import numpy as np

SHARES = (0.95, 0.8, 0.5)
_CELLS = 70


class Density(NamedTuple):
    """Heights on a curved grid. The contour at each of `levels` holds that of SHARES."""

    b: np.ndarray
    f: np.ndarray
    height: np.ndarray
    levels: np.ndarray


def status_density(b: np.ndarray, f: np.ndarray) -> Density | None:
    """A kernel estimate on the log scale. None if the draws lie on a line, as without a catch."""
    from scipy import ndimage

    if min(b.min(), f.min()) <= 0:
        return None
    logs = np.log([b, f])
    variances, axes = np.linalg.eigh(np.cov(logs))
    if variances[0] <= 1e-8 * variances[1]:
        return None
    # The two are strongly correlated, so the smoothing is done where they are not.
    centre, stretch = logs.mean(axis=1, keepdims=True), axes * np.sqrt(variances)
    even = np.linalg.solve(stretch, logs - centre)
    edges = np.linspace(-6, 6, _CELLS + 1)
    width = edges[1] - edges[0]
    counts, *_ = np.histogram2d(even[0], even[1], (edges, edges))
    height = ndimage.gaussian_filter(counts, b.size ** (-1 / 6) / width, mode="constant")
    at_draws = ndimage.map_coordinates(height, (even - edges[0]) / width - 0.5, order=1)
    levels = np.quantile(at_draws, 1 - np.array(SHARES))
    if (np.diff(levels) <= 0).any():
        return None
    middles = np.array(np.meshgrid(*[edges[1:] - width / 2] * 2, indexing="ij"))
    grid = np.exp(centre + stretch @ middles.reshape(2, -1)).reshape(middles.shape)
    return Density(grid[0], grid[1], height, levels)
