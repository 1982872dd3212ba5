"""Between an extension and a fit: its names, its record, and whether a refit has the same one."""

from typing import Any

import numpy as np
import xarray as xr
from pymc.printing import str_for_dist

from bmsy.errors import InputError
from bmsy.model.extension import Extension, name_is_taken, roots
from bmsy.model.form import FISHING, STATES
from bmsy.model.inputs import Inputs
from bmsy.model.layout import Layout
from bmsy.model.results import DRAWS, variables
from bmsy.posterior.extension_record import ExtensionRecord
from bmsy.posterior.tables import BY_YEAR, LABELS
from bmsy.sampling.extended.graphs import computed
from bmsy.sampling.extended.values import shaped, unconstrained_of, usual_value

# Other code looks these up in a posterior, also of a model that does not have them.
_TAKEN = {*LABELS, *BY_YEAR, *DRAWS, STATES, FISHING, "year", "series", "step", "catch_error"}
_TAKEN |= {"season", "season_coefficient", "biomass_after_next", "f_by_step", "r_drift", "q_drift"}
_TAKEN |= {f"{name}_{end}" for name in BY_YEAR for end in ("next", "by_step")}
_BY_SERIES = ("series", "q_covariate")
_PROBES = 10


def check_names(extension: Extension) -> None:
    names = {*extension.parameters, *extension.derived}
    dims = {dim for name in names for dim in extension.model.named_vars_to_dims.get(name, ())}
    for name in sorted(names | dims - {None, "year", "series"}):
        if name in _TAKEN:
            raise InputError(name_is_taken(name))
        if not name.strip() or set(name) & set("[]/") or name in names & dims:
            raise InputError(
                f"The extension cannot use the name '{name}'. A name must have no [, ] or /, and "
                "a variable and a dimension cannot share one."
            )


def with_added(posterior: xr.Dataset, added: xr.Dataset) -> xr.Dataset:
    for name in [*added.variables]:
        if name in posterior.variables and not added[name].equals(posterior[name]):
            raise InputError(name_is_taken(str(name)))
    return posterior.assign(added.data_vars)


def record_of(
    extension: Extension, source: str, inputs: Inputs, posterior: xr.Dataset
) -> ExtensionRecord:
    priors = {
        name: str_for_dist(extension.model[name]).partition("~")[2].strip()
        for name in extension.parameters
    }
    return ExtensionRecord(
        source,
        priors,
        list(extension.derived),
        list(extension.observations),
        list(extension.potentials),
        {name: each.tolist() for name, each in _probed(extension, inputs, posterior).items()},
    )


def different_terms(
    record: ExtensionRecord, extension: Extension, inputs: Inputs, posterior: xr.Dataset
) -> list[str]:
    """The terms in which `extension` is not the one that gave `posterior`, for the same data."""
    if names := set(record.probes) ^ set(extension.terms) or _unknown(extension, posterior):
        return sorted(names)
    return [
        name
        for name, now in _probed(extension, inputs, posterior).items()
        if (then := np.reshape(record.probes[name], (-1, _PROBES))).shape != now.shape
        or not _close(now, then).all()
    ]


def moved_terms(
    record: ExtensionRecord, extension: Extension, inputs: Inputs, posterior: xr.Dataset
) -> list[str]:
    """The terms that mean something else now that `inputs` are only a part of the data.

    For the same parameters and biomass, each value of each term must be one that the whole fit has
    too. A term may lose values, but one that takes the last year by [-1] gets a new one.
    """
    if names := _unknown(extension, posterior):
        return sorted(names)
    whole = np.reshape([row for rows in record.probes.values() for row in rows], (-1, _PROBES))
    return [
        name
        for name, now in _probed(extension, inputs, posterior).items()
        if not all(_close(row, whole).all(axis=1).any() for row in now)
        # The prior of a vector, such as a random walk, is one number that changes with its length.
        and not (name in record.parameters and len(now) == 1 and extension.model[name].ndim)
    ]


def terms_by_step(extension: Extension) -> list[str]:
    """The terms that use the model's states, whose positions change with the number of steps."""
    model, added = extension.model, {*extension.terms, *extension.derived}
    own = {variable for name, variable in model.named_vars.items() if name not in added}
    return [
        name
        for name in extension.terms
        if {STATES, FISHING} & {each.name for each in roots([model[name]], own)}
    ]


def _unknown(extension: Extension, posterior: xr.Dataset) -> set[str]:
    return {
        name
        for name in extension.parameters
        if name not in posterior or posterior[name].ndim != 2 + extension.model[name].ndim
    }


def _close(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.isclose(one, other, rtol=1e-6, atol=1e-7, equal_nan=True)


def _probed(extension: Extension, inputs: Inputs, posterior: xr.Dataset) -> dict[str, np.ndarray]:
    """A row for each value of each term, and a column for each of a few draws. `posterior` may
    cover more years and series than `inputs`."""
    if not extension.terms:
        return {}
    model, layout = extension.model, Layout(inputs)
    chosen = np.arange(_PROBES) * posterior.sizes["draw"] // _PROBES
    kept = {dim: list(labels) for dim, labels in model.coords.items() if dim in _BY_SERIES}
    if "drifting_series" in posterior.dims:
        kept["drifting_series"] = np.isin(posterior["drifting_series"], inputs.series).tolist()
    some = posterior.isel(chain=[0], draw=chosen).sel(kept)
    with np.errstate(all="ignore"):
        own = variables(inputs, some)
    values = {name: own[name][0, :, : at.stop - at.start] for name, at in layout.slices.items()}
    if STATES in values:
        # Some leave the posterior, inside which a limit would always give the same value.
        turns = np.outer(np.arange(_PROBES), 1 + np.arange(inputs.n_states))
        values[STATES] = values[STATES] + np.linspace(0, 1, _PROBES)[:, None] * np.sin(turns)
    natural = shaped(model, values)
    for name in extension.parameters:
        natural[name] = _part(extension, name, some[name][0], natural)
    terms = computed([*extension.terms.values()], unconstrained_of(model, natural))
    return {
        name: term.reshape(_PROBES, term[0].size).T
        for name, term in zip(extension.terms, terms, strict=True)
    }


def _part(
    extension: Extension, name: str, draws: xr.DataArray, natural: dict[str, Any]
) -> np.ndarray:
    """The draws of the elements that the parameter has in this model. A new element gets NaN."""
    if draws.ndim == 1:
        return draws.values
    labels = extension.labels(name, usual_value(extension.model, name, natural).shape[1:])
    renamed = xr.DataArray(
        draws.values,
        {new: draws[old].values for new, old in zip(labels, draws.dims[1:], strict=True)},
        ("draw", *labels),
    )
    return renamed.reindex(labels).values
