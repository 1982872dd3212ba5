"""What a user's own PyMC code adds to the model."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from pymc.logprob.basic import transformed_conditional_logp
from pymc.logprob.utils import replace_rvs_by_values
from pytensor.graph.basic import clone_get_equiv

from bmsy.errors import InputError, unknown
from bmsy.model.added import MARK
from bmsy.model.density import pymc_model
from bmsy.model.inputs import Inputs
from bmsy.model.results import DRAWS


@dataclass(frozen=True, eq=False)
class Extension:
    """`model` is the whole extended model, made for one fit and never shared between fits.

    `terms` has the log-density of each added parameter, observation and potential, in PyMC's
    unconstrained variables. The sampler moves in (unconstrained value - centre) / scale, and
    `start` is a point of its `Layout` at which every term is finite.
    """

    model: Any
    parameters: tuple[str, ...]
    derived: tuple[str, ...]
    observations: tuple[str, ...]
    potentials: tuple[str, ...]
    terms: dict[str, Any]
    centres: dict[str, np.ndarray] = field(default_factory=dict)
    scales: dict[str, np.ndarray] = field(default_factory=dict)
    start: np.ndarray | None = None

    @property
    def is_empty(self) -> bool:
        return not (self.terms or self.derived)

    def dataset(self, draws: dict[str, np.ndarray]) -> xr.Dataset:
        """Draws of the added variables, by chain and draw, with their labels."""
        variables, coords = {}, dict[str, np.ndarray]()
        for name, values in draws.items():
            labels = self.labels(name, values.shape[2:])
            kind = "parameter" if name in self.parameters else "derived"
            variables[name] = (*DRAWS, *labels), values, {MARK: kind}
            coords |= labels
        return xr.Dataset(variables, coords)

    def labels(self, name: str, shape: tuple[int, ...]) -> dict[str, np.ndarray]:
        """The name and the labels of each of a variable's dimensions."""
        labels = {}
        dims = self.model.named_vars_to_dims.get(name) or [None] * len(shape)
        for i, (dim, size) in enumerate(zip(dims, shape, strict=True)):
            given = self.model.coords.get(dim)
            values = np.arange(size) if given is None else np.array(given)
            if values.ndim != 1 or values.dtype.kind not in "iuf":
                values = np.array([str(each) for each in given], dtype=str)
            if len(values) != size or len(np.unique(values)) != size or dim in labels:
                raise InputError(
                    f"The extension's '{name}' has {size} values along '{dim}', which has "
                    f"{len(np.unique(values))} different labels. Give each value a label of its "
                    "own, and each axis a dimension of its own, or leave out dims."
                )
            labels[dim or f"{name}_dim_{i}"] = values
        return labels


def extend_model(inputs: Inputs, function: Callable[[Any], object]) -> Extension:
    """Run `function` on a new model of `inputs`."""
    model = pymc_model(inputs)
    own = list(model.named_vars)
    before = _parts(model, own)
    try:
        with model:
            result = function(model)
    except Exception as error:
        raise InputError(_explained(error, own)) from error
    if (isinstance(result, pm.Model) and result.root is not model) or _parts(model, own) != before:
        raise InputError(
            "The extension replaces the model or a part of it, and it may only add to it. To fix "
            "a parameter or change its prior, use the specification."
        )
    return extension_in(model, own, inputs)


def extension_in(model: Any, own: Collection[str], inputs: Inputs) -> Extension:
    """All of `model` but the variables named in `own`, which are those of `inputs`."""

    def added(variables: Iterable[Any]) -> tuple[str, ...]:
        return tuple(each.name for each in variables if each.name not in own)

    for name, value in inputs.data.items():
        if not np.array_equal(model[f"{name}_data"].get_value(), value, equal_nan=True):
            raise InputError(
                f"The model's own data, '{name}_data', were changed. Change the stock or the "
                "specification instead, so that the results describe the data that were fitted."
            )
    parameters, derived = added(model.free_RVs), added(model.deterministics)
    observations, potentials = added(model.observed_RVs), added(model.potentials)
    for name in parameters:
        if not model[name].dtype.startswith("float"):
            raise InputError(
                f"The extension's parameter '{name}' is discrete, and the sampler needs continuous "
                "ones. Sum over its values, as pm.Mixture does, or fit each value as a scenario. "
                "If it is data, give it `observed=`, without missing values."
            )
    for name in (*derived, *potentials):
        if any(map(_is_random, roots([model[name]], set(model.basic_RVs)))):
            raise InputError(
                f"The extension's '{name}' uses a random draw that is not a variable of this "
                "model. Give that distribution a name inside the function, as in pm.Normal('x')."
            )
    names = [*parameters, *observations, *potentials]
    try:
        terms = _log_densities(model, own, [*parameters, *observations], potentials)
    except Exception as error:
        raise InputError(
            f"PyMC cannot work out the density of the extension ({error}). Make each of its "
            "variables inside the function, from the model that the function is given."
        ) from error
    by_name = {name: term.copy(name=name) for name, term in zip(names, terms, strict=True)}
    return Extension(model, parameters, derived, observations, potentials, by_name)


def _log_densities(
    model: Any, own: Collection[str], variables: list[str], potentials: tuple[str, ...]
) -> list[Any]:
    """As `model.logp` gives them, but with stand-ins for the model's own quantities meanwhile.
    PyMC would otherwise rework all their equations, which takes as long as half a fit."""
    if not (graphs := [model[name] for name in (*variables, *potentials)]):
        return []
    used = [each for each in roots(graphs, {model[name] for name in own}) if each.owner]
    stand_ins = {each: each.type() for each in used}
    cut = _replaced(graphs, stand_ins)
    added = dict(zip(cut, graphs[: len(variables)], strict=False))
    maps = {
        "rvs_to_values": {new: model.rvs_to_values[old] for new, old in added.items()},
        "rvs_to_transforms": {new: model.rvs_to_transforms[old] for new, old in added.items()},
    }
    terms = transformed_conditional_logp(list(added), **maps) if added else []
    terms += replace_rvs_by_values(cut[len(added) :], **maps) if potentials else []
    values = zip(stand_ins.values(), model.replace_rvs_by_values(used), strict=True)
    return _replaced(terms, dict(values))


def _replaced(graphs: list[Any], new: dict[Any, Any]) -> list[Any]:
    """Unlike in PyTensor's `graph_replace`, one key of `new` may be computed from another."""
    copies = clone_get_equiv(list(new), graphs, copy_inputs=False, copy_orphans=False, memo={**new})
    return [copies[each] for each in graphs]


def unconstrained(model: Any, name: str) -> Any:
    """A free variable's value in PyMC's unconstrained space, as a function of the variable."""
    variable = model[name]
    transform = model.rvs_to_transforms[variable]
    return variable if transform is None else transform.forward(variable, *variable.owner.inputs)


def roots(outputs: Iterable[Any], known: Collection[Any]) -> Iterator[Any]:
    """The variables of `known`, and the leaves, from which `outputs` are computed."""
    waiting, seen = list(outputs), set()
    while waiting:
        if (variable := waiting.pop()) not in seen:
            seen.add(variable)
            if variable in known or variable.owner is None:
                yield variable
            else:
                waiting += variable.owner.inputs


def _is_random(variable: Any) -> bool:
    return type(variable.type).__name__ == "RandomGeneratorType"


def _parts(model: Any, own: Collection[str]) -> list[tuple[int, ...]]:
    """Changes if one of the model's own variables is removed, replaced or observed."""
    groups = model.free_RVs, model.observed_RVs, model.potentials
    return [
        (i, id(each), id(model.rvs_to_transforms.get(each)))
        for i, group in enumerate(groups)
        for each in group
        if each.name in own
    ]


def _explained(error: Exception, own: Collection[str]) -> str:
    said = f"The extension raised {type(error).__name__}: {str(error).rstrip('.')}."
    if clash := next((name for name in own if f"name {name} already exists" in str(error)), None):
        return name_is_taken(clash)
    if isinstance(error, KeyError) and error.args and isinstance(error.args[0], str):
        names = [name for name in own if not name.endswith("_data")]
        return f"{said} If the model was asked: {unknown('variable', error.args[0], names)}"
    if isinstance(error, TypeError) and "takes 0 positional arguments" in str(error):
        return f"{said} The function must take the model, as in `def tagging(model):`."
    return said


def name_is_taken(name: str) -> str:
    return (
        f"The extension uses the name '{name}', which bmsy has for a quantity of its own. Choose "
        f"another, such as 'my_{name}'."
    )
