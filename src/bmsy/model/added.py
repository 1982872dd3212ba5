"""The variables that a user's extension adds to a posterior. Reading them needs no PyMC."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr

# The attribute that marks them. Its value is "parameter" or "derived".
MARK = "extension"


def added_names(posterior: xr.Dataset) -> list[str]:
    return [str(name) for name, draws in posterior.data_vars.items() if MARK in draws.attrs]


def added_elements(posterior: xr.Dataset) -> Iterator[tuple[str, np.ndarray]]:
    """Each number, named as in `bias` or `effect[1990]`, and its draws by chain and draw."""
    for name in added_names(posterior):
        draws = posterior[name]
        labels = product(*(map(str, draws[dim].values) for dim in draws.dims[2:]))
        values = draws.values
        for label, index in zip(labels, np.ndindex(values.shape[2:]), strict=True):
            yield f"{name}[{', '.join(label)}]" if label else name, values[:, :, *index]
