"""Run nutpie's NUTS on a tape. The only module that touches nutpie's internals."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import nutpie
import pyarrow

from bmsy.sampling.run import STATISTICS, Run, sampler_options
from bmsy.sampling.tape.program import Program


def run_chains(
    program: Program,
    starts: np.ndarray,
    seeds: Sequence[int],
    *,
    draws: int,
    tune: int,
    cores: int,
    low_rank: bool,
    on_chain: Callable[[int], None] = lambda done: None,
    **settings: Any,
) -> Run:
    """One chain from each start. Each is a sampler of its own, because it needs its own memory."""
    waiting = list(enumerate(zip(starts, seeds, strict=True)))
    running: dict[int, Any] = {}
    finished = {}
    try:
        while waiting or running:
            while waiting and len(running) < cores:
                chain, (start, seed) = waiting.pop(0)
                running[chain] = nutpie.sample(
                    _as_model(program.copy(), start),
                    draws=draws,
                    tune=tune,
                    chains=1,
                    cores=1,
                    seed=int(seed),
                    # When it blocks, nutpie answers Ctrl-C with a short trace and no error.
                    blocking=False,
                    return_raw_trace=True,
                    **sampler_options(low_rank),
                    **settings,
                )
            for chain in list(running):
                with contextlib.suppress(TimeoutError):
                    finished[chain] = _read(running[chain].wait(timeout=0.002), draws, tune)
                    del running[chain]
                    on_chain(len(finished))
    finally:
        for sampler in running.values():
            sampler.cancel()
    chains = [finished[chain] for chain in sorted(finished)]
    arrays = {name: np.stack([chain[name] for chain in chains]) for name in chains[0]}
    return Run(arrays.pop("point"), arrays)


def _as_model(program: Program, start: np.ndarray) -> Any:
    # Imported here, so that its absence leads to the fallback and does not stop bmsy's import.
    from nutpie.compile_pymc import CompiledPyMCModel

    # The fields differ between nutpie's versions; those not named here are not used.
    fields = dict.fromkeys(field.name for field in dataclasses.fields(CompiledPyMCModel))
    return CompiledPyMCModel(
        **fields
        | {
            "compiled_logp_func": SimpleNamespace(address=program.addresses["logp"]),
            "compiled_expand_func": SimpleNamespace(address=program.addresses["expand"]),
            # nutpie refuses a start where a derivative is zero, and then asks for another.
            "initial_point_func": lambda seed: (
                start + np.random.default_rng(seed).normal(0, 1e-6, start.size)
            ),
            "user_data": program.words,
            "logp_func": program,  # keeps its memory alive for as long as the sampler
            "n_expanded": program.n_outputs,
            "shape_info": (["point"], [slice(program.n_outputs)], [(program.n_outputs,)]),
            "_n_dim": program.size,
        }
    )


def _read(trace: Any, draws: int, tune: int) -> dict[str, np.ndarray]:
    (points,), (statistics,) = trace.get_arrow_trace()
    if points.num_rows != tune + draws:
        raise RuntimeError(f"The sampler stopped after {points.num_rows} of {tune + draws} draws.")
    values = pyarrow.array(points.column("point")).flatten().to_numpy()
    return {"point": values.reshape(tune + draws, -1)[tune:]} | {
        ours: pyarrow.array(statistics.column(theirs)).to_numpy(zero_copy_only=False)[tune:]
        for theirs, ours in STATISTICS.items()
    }
