"""Run chains of the no-U-turn sampler on a tape: warm-up, then draws, in threads."""

import ctypes
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np

from bmsy.sampling.jumps import Jumps, Region
from bmsy.sampling.metric import Metric, learn_metric
from bmsy.sampling.run import Run
from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.machine_code import function_addresses
from bmsy.sampling.tape.program import Program

_TRANSITIONS = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, *[ctypes.c_double] * 3)
_STATISTICS: dict[str, tuple[int, type]] = {
    "diverging": (op.DIVERGING, bool),
    "energy": (op.ENERGY, float),
    "tree_depth": (op.DEPTH, int),
    "reached_max_treedepth": (op.SATURATED, bool),
    "n_steps": (op.N_STEPS, int),
    "step_size": (op.STEP, float),
    "acceptance_rate": (op.ACCEPTANCE, float),
}
# The bounds of the stages of warm-up, as shares. After each but the last, the metric is learned.
_STAGES = (0.0, 0.1, 0.25, 0.45, 0.75, 1.0)
_AT_ONCE, _BETWEEN_JUMPS = 500, 5  # draws, and transitions


@dataclass(frozen=True)
class Tuning:
    """`scale` is the first guess at each variable's standard deviation."""

    tune: int
    target_accept: float
    most_depth: int
    low_rank: bool = False
    scale: float = 1.0
    jumps: bool = False
    thin: int = 1  # transitions for each draw


def run_chains(
    program: Program,
    starts: np.ndarray,
    seeds: Sequence[int],
    draws: int,
    tuning: Tuning,
    cores: int,
    on_chain: Callable[[int], None] = lambda done: None,
    regions: Sequence[Region] = (),
) -> Run:
    """One chain from each start. They jump between `regions`, and between the places where they
    ended their warm-up if `tuning.jumps`."""
    stop = np.zeros(1)
    chains = [
        _Chain(program.copy(), start, seed, tuning, stop)
        for start, seed in zip(starts, seeds, strict=True)
    ]
    with ThreadPoolExecutor(cores, initializer=lambda: np.seterr(all="ignore")) as pool:
        try:
            warm = _results([pool.submit(chain.warm_up) for chain in chains], lambda done: None)
            regions = [*warm, *regions] if tuning.jumps else regions
            jumps = Jumps(regions) if len(regions) > 1 else None
            found = _results([pool.submit(c.sample, draws, jumps) for c in chains], on_chain)
        finally:
            stop[0] = 1
    points, records, visited = map(np.stack, zip(*found, strict=True))
    statistics: dict[str, np.ndarray] = {
        name: records[..., at].astype(kind) for name, (at, kind) in _STATISTICS.items()
    }
    homes = None
    if jumps and tuning.jumps:
        homes = program.output(jumps.homes(np.concatenate(visited), visited[:, -1]))
    return Run(points, statistics, tuning.thin, homes)


def _results(tasks: list[Future[Any]], on_done: Callable[[int], None]) -> list[Any]:
    running = set(tasks)
    while running:
        # On Windows, only a wait that times out lets Ctrl-C through.
        ended, running = wait(running, 0.1, FIRST_COMPLETED)
        if ended:
            on_done(len(tasks) - len(running))
    return [task.result() for task in tasks]


class _Chain:
    def __init__(
        self, program: Program, start: np.ndarray, seed: int, tuning: Tuning, stop: np.ndarray
    ) -> None:
        self._program, self._tuning, self._stop = program, tuning, stop
        self._rng = np.random.default_rng(seed)
        self._states = np.zeros((2**tuning.most_depth + 1, 5 * program.size + 2))
        self._states[0, : program.size] = start
        self._metric = Metric.diagonal(np.full(program.size, tuning.scale))
        self._step = program.size**-0.25

    def sample(self, draws: int, jumps: Jumps | None) -> list[np.ndarray]:
        """The program's output for each draw, its record, and the position after each batch."""
        thin, here, parts = self._tuning.thin, self._states[0, : self._program.size], []
        at_once = max(_BETWEEN_JUMPS // thin, 1) if jumps else _AT_ONCE
        for done in range(0, draws, at_once):
            if jumps:
                here[:] = jumps.moved(self._program, here, self._rng)
            records, points, _ = self._advance(thin * min(at_once, draws - done))
            # A draw answers for every transition that led to it.
            by_draw = records.reshape(-1, thin, op.RECORD)
            kept = by_draw[:, -1].copy()
            kept[:, op.DIVERGING] = by_draw[..., op.DIVERGING].max(axis=1)
            kept[:, op.N_STEPS] = by_draw[..., op.N_STEPS].sum(axis=1)
            parts.append((self._program.output(points[thin - 1 :: thin]), kept, [here.copy()]))
        return [np.concatenate(each) for each in zip(*parts, strict=True)]

    def warm_up(self) -> Region:
        """Sets the metric and the step, and returns where the chain then is."""
        tuning = self._tuning
        *stages, last = np.diff(np.unique(np.ceil(np.multiply(_STAGES, tuning.tune)).astype(int)))
        # The acceptance rate varies less, and responds less to the step, the nearer it is to 1.
        gain = 0.2 / np.sqrt(max(tuning.target_accept * (1 - tuning.target_accept), 1e-4))
        for count in stages:
            _, points, gradients = self._advance(count, gain)
            self._metric = learn_metric(self._metric, points, gradients, tuning.low_rank)
        records, points, gradients = self._advance(last, gain / 2)
        self._step = np.exp(np.log(records[len(records) // 4 :, op.STEP]).mean())
        # The mean gradient is zero in the long run, so it measures the error of the mean position.
        error = self._metric.times(gradients.mean(axis=0))
        return Region(points.mean(axis=0) + error, self._metric)

    def _advance(self, count: int, gain: float = 0.0) -> list[np.ndarray]:
        """The records, positions and gradients of `count` more draws."""
        n, depth, addresses = self._program.size, self._tuning.most_depth, function_addresses()
        momenta = self._metric.momenta(self._rng.standard_normal((count, n)))
        random = np.hstack([momenta, self._rng.random((count, 3 * depth + 1))])
        records, metric = np.zeros((count, op.RECORD + 2 * n)), self._metric.packed()
        job = np.zeros(op.JOB, dtype=np.int64)
        job[[op.SIZE, op.RANK, op.MOST_DEPTH]] = n, self._metric.variances.size, depth
        job[[op.FUNCTION, op.STOP]] = addresses["evaluate"], self._stop.ctypes.data
        arrays = self._program.words, metric, self._states, random, records
        places = [op.PROGRAM, op.METRIC, op.STATES, op.RANDOM, op.RECORDS]
        job[places] = [each.ctypes.data for each in arrays]
        advance = _TRANSITIONS(addresses["transitions"])
        advance(job.ctypes.data, int(count), self._step, self._tuning.target_accept, gain)
        if self._stop[0]:
            raise CancelledError
        self._step = records[-1, op.STEP]
        return np.split(records, [op.RECORD, op.RECORD + n], axis=1)
