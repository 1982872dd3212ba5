"""Sampling through nutpie's public interface, for when the tape cannot be used."""

import inspect
from typing import Any

import numpy as np
import nutpie
import pymc as pm

from bmsy.model.density import pymc_model
from bmsy.model.extension import Extension, unconstrained
from bmsy.model.layout import Layout
from bmsy.sampling.run import Run
from bmsy.spec.spec import Sampling

# nutpie's names for the statistics that are kept, and ArviZ's.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


def run_compiled(
    layout: Layout,
    settings: Sampling,
    start: np.ndarray,
    draws: int,
    target_accept: float,
    cores: int,
) -> Run:
    extension = layout.inputs.extension
    model = extension.model if extension else pymc_model(layout.inputs)
    added = {name: _as_sampled(extension, name) for name in extension.centres} if extension else {}
    names = {name: added.get(name, name) for name in layout.slices}
    initial = {
        name: value if model[name].ndim else value[0]
        for name, value in layout.values(start).items()
        if name not in added
    }
    sampler = nutpie.sample(
        nutpie.compile_pymc_model(model, initial_points=initial, var_names=[*names.values()]),
        draws=draws,
        tune=settings.tune or 1000,
        chains=settings.chains,
        cores=cores,
        seed=settings.seed,
        target_accept=target_accept,
        save_warmup=False,
        blocking=False,  # so that Ctrl-C raises
        progress_bar=False,
        **_low_rank(),
    )
    try:
        trace = sampler.wait()
    except BaseException:
        sampler.cancel()
        raise
    values = {name: np.atleast_3d(trace["posterior"][each].values) for name, each in names.items()}
    statistics = {
        ours: trace["sample_stats"][theirs].values for theirs, ours in _STATISTICS.items()
    }
    return Run(layout.points(values), statistics)


def _as_sampled(extension: Extension, name: str) -> str:
    """The name of a new quantity: an added parameter as its `Layout` has it."""
    model = extension.model
    value = (unconstrained(model, name) - extension.centres[name]) / extension.scales[name]
    return str(pm.Deterministic(f"{name} as sampled", value.ravel(), model=model).name)


def _low_rank() -> dict[str, Any]:
    """The option has two names, in different versions of nutpie."""
    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}
