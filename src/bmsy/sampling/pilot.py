"""First draws, from which the geometry is learned, and the peaks that they lead to."""

import numpy as np

from bmsy.errors import InputError
from bmsy.model.layout import Layout
from bmsy.sampling.geometry import Geometry
from bmsy.sampling.mode import search
from bmsy.sampling.nuts import Tuning, run_chains
from bmsy.sampling.optimum import normal_draws
from bmsy.sampling.regions import Regions
from bmsy.sampling.run import Run
from bmsy.sampling.target import plain_program


def pilot(
    layout: Layout, starts: np.ndarray, rng: np.random.Generator, cores: int
) -> tuple[Run, Regions]:
    program, walk = plain_program(layout.inputs), layout.inputs.form.walk
    if not all(np.isfinite(program(start)[0]) for start in starts):
        raise InputError(
            "With these priors the stock cannot have yielded its catches. Check that K is in the "
            "unit of the catch, and free or raise K, r or initial_depletion."
        )

    def plain(starts: np.ndarray, tune: int) -> Run:
        seeds = rng.integers(2**63, size=len(starts)).tolist()
        tuning = Tuning(tune, 0.8, 7, low_rank=True, scale=0.1)
        return run_chains(
            program, starts, seeds, 100 + 4 * len(layout.inputs.series), tuning, cores
        )

    run = _of_walk(layout, len(starts), rng, cores) if walk else plain(starts, 150)
    regions = Regions(layout, run.points[:, -1])
    regions.note(run.points)
    if regions.peaks and not walk:
        regions.note(plain(np.repeat([p.solution.point for p in regions.peaks], 2, 0), 60).points)
    return run, regions


def _of_walk(layout: Layout, chains: int, rng: np.random.Generator, cores: int) -> Run:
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
            geometry.invert(starts, rng),
            rng.integers(2**63, size=chains).tolist(),
            draws,
            Tuning(80, 0.8, 6),
            cores,
        )
        seen, starts = run.points, run.points[:, -1]
    return run
