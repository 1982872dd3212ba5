"""Whether draws fall into two groups."""

import numpy as np

from bmsy.findings import CAUTION, TWO_MODES, Finding
from bmsy.formats import figure, percent

_NAMES = {"K": "K", "b_over_bmsy": "the final B/B_MSY", "r": "r", "process_sd": "process_sd"}


def two_modes(draws: dict[str, np.ndarray], *, mixed: bool = True) -> Finding | None:
    """A finding if the draws of a main quantity fall into two groups. Their shares of the draws are
    their probabilities only if the chains have `mixed`."""
    for name, label in _NAMES.items():
        if name not in draws or draws[name].size < 1000 or not (draws[name] > 0).all():
            continue
        values = np.log(draws[name].ravel())
        if not np.isfinite(values).all() or np.ptp(values) < 1e-6:
            continue
        counts, edges = np.histogram(values, 48, tuple(np.quantile(values, [0.002, 0.998])))
        density = np.convolve(counts, [1, 4, 6, 4, 1], "same")
        rims = np.minimum(
            np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1]
        )
        below = np.cumsum(counts) / counts.sum()
        depth = np.where((below > 0.05) & (below < 0.95), density / np.maximum(rims, 1), 1)
        if depth.min() < 0.5:
            low = values < edges[np.argmin(depth)]
            share = round(float(low.mean()), 2)
            first, second = (figure(np.exp(np.median(values[side]))) for side in (low, ~low))
            weights = (
                f"Their probabilities are about {percent(share)} and {percent(1 - share)}."
                if mixed
                else "The chains seldom move between them, so their probabilities are unknown."
            )
            return Finding(
                TWO_MODES,
                CAUTION,
                f"The data allow two explanations, with {label} near {first} and near {second}, so "
                f"a median describes neither well. {weights}",
                "Choose between them with a prior from outside knowledge, or fit each as a "
                "scenario.",
            )
    return None
