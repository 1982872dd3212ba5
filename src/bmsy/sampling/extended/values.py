"""An extended model's variables on their three scales.

*Points* are the sampler's, and follow a `Layout`. *Unconstrained* values are PyMC's transformed
variables. *Natural* values are the parameters themselves, by name. All have the draws as their
first axis.
"""

from typing import Any

import numpy as np
import xarray as xr
from pymc.distributions.distribution import support_point

from bmsy.errors import InputError
from bmsy.formats import percent
from bmsy.model.added import added_elements
from bmsy.model.extension import Extension, roots, unconstrained
from bmsy.model.layout import Layout
from bmsy.sampling.extended.graphs import Given, computed

Natural = dict[str, np.ndarray]


def unconstrained_at(layout: Layout, extension: Extension, points: Any) -> dict[Any, Any]:
    """By PyMC's value variable. `points` may also be a single point, traced or not."""
    model, found = extension.model, {}
    for name, place in layout.slices.items():
        variable, value = model.rvs_to_values[model[name]], points[..., place]
        if name in extension.parameters:
            centre, scale = extension.centres[name], extension.scales[name]
            value = value * scale.ravel() + centre.ravel()
            found[variable] = value.reshape(points.shape[:-1] + centre.shape)
        else:
            found[variable] = value if variable.ndim else value[..., 0]
    return found


def natural_at(layout: Layout, extension: Extension, points: np.ndarray) -> Natural:
    model, points = extension.model, points.reshape(-1, layout.size)
    natural = shaped(model, layout.values(points))
    if names := extension.parameters:
        graphs = model.replace_rvs_by_values([model[name] for name in names])
        values = computed(graphs, unconstrained_at(layout, extension, points))
        natural |= dict(zip(names, values, strict=True))
    return natural


def shaped(model: Any, values: dict[str, np.ndarray]) -> Natural:
    """A layout's values, in which a scalar has a last axis of length one, as PyMC has them."""
    return {name: value if model[name].ndim else value[..., 0] for name, value in values.items()}


def unconstrained_of(model: Any, natural: Natural) -> Given:
    """By PyMC's value variable."""
    graphs = [unconstrained(model, name) for name in natural]
    values = computed(graphs, by_variable(model, natural, graphs))
    return dict(zip((model.rvs_to_values[model[name]] for name in natural), values, strict=True))


def by_variable(model: Any, values: dict[str, np.ndarray], graphs: list[Any]) -> Given:
    """With the data of any observed variable that `graphs` use, since it stands for those."""
    given = {model[name]: value for name, value in values.items()}
    n = len(next(iter(values.values()))) if values else 1
    for each in set(model.observed_RVs).intersection(roots(graphs, {*given, *model.observed_RVs})):
        given[each] = np.repeat(computed([model.rvs_to_values[each]], {})[0], n, axis=0)
    return given


def usual_value(model: Any, name: str, earlier: Natural) -> np.ndarray:
    """Where PyMC would start a parameter, given the variables that were made before it."""
    try:
        graph = support_point(model[name])
    except NotImplementedError:
        graph = model[name]  # a draw from its prior
    (value,) = computed([graph], by_variable(model, earlier, [graph]))
    if isinstance(wanted := model.rvs_to_initial_values.get(model[name]), str | None):
        return value
    return np.broadcast_to(np.asarray(wanted, dtype=float), value.shape)


def added_draws(extension: Extension, known: Natural, draws: tuple[int, ...]) -> xr.Dataset:
    """The added parameters and derived quantities. `known` has every free variable, and may have
    named quantities too. `draws` is the number of chains and of draws in each."""
    model, found = extension.model, {name: known[name] for name in extension.parameters}
    if graphs := [model[name] for name in extension.derived]:
        values = computed(graphs, by_variable(model, known, graphs))
        found |= dict(zip(extension.derived, values, strict=True))
    return extension.dataset({k: each.reshape(draws + each.shape[1:]) for k, each in found.items()})


def varying(added: xr.Dataset) -> dict[str, np.ndarray]:
    """The added numbers that the convergence rule covers: all that are not constant."""
    found = {}
    for name, draws in added_elements(added):
        if share := float(1 - np.isfinite(draws).mean()):
            raise InputError(
                f"The extension's '{name}' is not a finite number in {percent(share)} of the "
                "draws. Look for a division by zero, or the logarithm or root of a number that "
                "can be zero or negative. pm.math.switch can give those draws another value."
            )
        if np.ptp(draws) > 1e-9 * abs(draws).max():
            found[name] = draws
    return found
