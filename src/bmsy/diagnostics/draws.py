"""A fit's draws in the forms that the checks need, whether they were sampled or not."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bmsy.diagnostics.observed import Expected, expected
from bmsy.model.form import Block
from bmsy.model.layout import Layout
from bmsy.model.results import PosteriorEquations, variables
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of, is_approximate

DRAWS_A_CHAIN = 1000
_NEAR = 1000
_MOST_VALUES = 20_000_000  # draws times observations


@dataclass(frozen=True)
class Points:
    """Draws of the model's variables, by row. `free` marks all but the errors' sizes and shapes.
    `centre` is a typical point, with those at their medians."""

    layout: Layout
    draws: np.ndarray
    free: np.ndarray
    centre: np.ndarray


def is_of_errors(block: Block) -> bool:
    return block.parameter.endswith(("_sd", "_df", "_autocorrelation"))


def thinned(fit: Fit, a_chain: int = DRAWS_A_CHAIN) -> xr.Dataset:
    return fit.posterior.isel(
        draw=slice(None, None, max(1, fit.posterior.sizes["draw"] // a_chain))
    )


def affordable(fit: Fit) -> xr.Dataset:
    """All the draws of a yearly model, and fewer with steps or with thousands of observations."""
    inputs = inputs_of(fit)
    a_chain = _MOST_VALUES // (fit.posterior.sizes["chain"] * max(inputs.data["log_index"].size, 1))
    a_chain = min(a_chain, DRAWS_A_CHAIN // 2) if inputs.form.by_step else a_chain
    return thinned(fit, max(a_chain, 100))


def points_of(fit: Fit) -> Points:
    layout = Layout(inputs := inputs_of(fit))
    free = np.ones(layout.size, dtype=bool)
    for block in layout.blocks:
        free[layout.slices[block.name]] = not is_of_errors(block)
    draws = layout.points(variables(inputs, affordable(fit))).reshape(-1, layout.size)
    centre = median = np.median(draws, axis=0)
    if not is_approximate(fit):  # for which the median is the mode
        centre = draws.mean(axis=0)
        if not inputs.form.stochastic:
            # The mean can lie off the ridge of r and K, where the stock collapses. A draw cannot.
            offsets = (draws - centre)[:, free]
            centre = draws[np.argmin((np.linalg.svd(offsets, full_matrices=False)[0] ** 2).sum(1))]
    return Points(layout, draws, free, np.where(free, centre, median))


def expected_by_draw(fit: Fit, posterior: xr.Dataset) -> Expected:
    """With a row for each draw. `posterior` has those to use, if the fit was sampled.

    A mode's draws do not pair small errors with a close fit, and obey the equations to first order
    only. So they are taken given the errors at the mode, and through the equations made linear.
    """
    if not is_approximate(fit):
        found = expected(PosteriorEquations(inputs_of(fit), posterior))
        return Expected(*(each.reshape(-1, each.shape[-1]) for each in vars(found).values()))
    points = points_of(fit)
    offsets = points.draws - points.centre
    errors = offsets[:, ~points.free]
    offsets -= errors @ (np.linalg.pinv(errors) @ offsets)
    middle = expected(points.layout.equations(points.centre[None]))
    near = expected(points.layout.equations(points.centre + offsets / _NEAR))
    return replace(near, mean=middle.mean + (near.mean - middle.mean) * _NEAR)
