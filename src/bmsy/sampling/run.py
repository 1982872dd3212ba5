"""What a run of nutpie takes and gives, by its public interface alone."""

import dataclasses
import inspect
from typing import Any

import numpy as np
import nutpie

# nutpie's names for the statistics that are kept, and ArviZ's.
STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


@dataclasses.dataclass(frozen=True)
class Run:
    """Arrays with chain and draw as their first axes, without warm-up."""

    points: np.ndarray
    statistics: dict[str, np.ndarray]


def sampler_options(low_rank: bool) -> dict[str, Any]:
    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        return {"adaptation": "low_rank" if low_rank else "diag", "progress_bar": False}
    return {"low_rank_modified_mass_matrix": low_rank, "progress_bar": False}
