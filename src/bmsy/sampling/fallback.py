"""Sampling through nutpie's public interface, for when the tape cannot be used."""

import numpy as np
import nutpie

from bmsy.model.density import pymc_model
from bmsy.model.layout import Layout
from bmsy.sampling.run import STATISTICS, Run, sampler_options
from bmsy.spec.spec import Sampling


def run_compiled(
    layout: Layout,
    settings: Sampling,
    start: np.ndarray,
    draws: int,
    target_accept: float,
    cores: int,
) -> Run:
    model = pymc_model(layout.inputs)
    initial = {
        name: value if model[name].ndim else value[0]
        for name, value in layout.values(start).items()
    }
    sampler = nutpie.sample(
        nutpie.compile_pymc_model(model, initial_points=initial, var_names=list(layout.slices)),
        draws=draws,
        tune=settings.tune or 1000,
        chains=settings.chains,
        cores=cores,
        seed=settings.seed,
        target_accept=target_accept,
        save_warmup=False,
        blocking=False,  # so that Ctrl-C raises
        **sampler_options(low_rank=True),
    )
    try:
        trace = sampler.wait()
    except BaseException:
        sampler.cancel()
        raise
    values = {name: np.atleast_3d(trace["posterior"][name].values) for name in layout.slices}
    statistics = {ours: trace["sample_stats"][theirs].values for theirs, ours in STATISTICS.items()}
    return Run(layout.points(values), statistics)
