"""The joint prior on F_MSY and the shape: F_MSY has its own, and the shape's depends on it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bmsy.model.form import Block, Form
from bmsy.model.inputs import Inputs
from bmsy.theory.production import Values


def conditional_parameters(
    form: Form, block: Block, data: Mapping[str, Values], values: Mapping[str, Values], xp: Any = np
) -> list[Values]:
    """The parameters of a block's prior, given the `values` of the blocks before it."""
    parameters = [data[key] for i in (0, 1) if (key := f"{block.name}_{i}") in data]
    if not (form.joint_prior and block.parameter == "shape"):
        return parameters
    (mu, sigma), rho = parameters, data["f_msy_correlation"]
    score = (xp.log(values["f_msy"]) - data["f_msy_0"]) / data["f_msy_1"]
    return [mu + rho * sigma * score, sigma * xp.sqrt(1 - rho**2)]


def log_joint_prior(inputs: Inputs, posterior: xr.Dataset) -> np.ndarray:
    """By draw, the log density of ln F_MSY and ln shape."""
    # The posterior's own f_msy may be the stochastic one.
    r, shape = (posterior[name].values.ravel() for name in ("r", "shape"))
    values, total = {"f_msy": r / shape, "shape": shape}, np.zeros(r.size)
    for name, value in values.items():
        (block,) = inputs.form.of(name)
        mu, sigma = conditional_parameters(inputs.form, block, inputs.data, values)
        total -= ((np.log(value) - mu) / sigma) ** 2 / 2 + np.log(sigma * np.sqrt(2 * np.pi))
    return total
