"""First draws for a model with the walk in F, from which its geometry is learned."""

import numpy as np

from bmsy.model.layout import Layout
from bmsy.sampling.geometry import Geometry
from bmsy.sampling.mode import search
from bmsy.sampling.nuts import Tuning, run_chains
from bmsy.sampling.optimum import normal_draws
from bmsy.sampling.run import Run


def walk_pilot(layout: Layout, chains: int, rng: np.random.Generator, cores: int) -> Run:
    """In its own variables the walk is too stiff to explore, so the modes give a first geometry.
    The chains start from each that could matter, and a second pilot finds the tails."""
    found = search(layout, lambda _: None)
    peaks = [p for p in found.peaks if p.solution.value > found.peaks[0].solution.value - 5]
    seen = normal_draws(found.marginal, peaks[0], (1, 400), rng)
    starts = np.array([peaks[i % len(peaks)].solution.point for i in range(chains)])
    for draws in (100, 250):
        geometry = Geometry(layout, seen)
        run = run_chains(
            geometry.program,
            geometry.invert(starts) + rng.normal(0, 0.2, starts.shape),
            rng.integers(2**63, size=chains).tolist(),
            draws,
            Tuning(80, 0.8, 6),
            cores,
        )
        seen, starts = run.points, run.points[:, -1]
    return run
