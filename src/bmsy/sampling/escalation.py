"""Sample a model: a pilot, then runs of growing care until one converges.

A failed run changes the next one's geometry, step size or length, and lets its chains jump between
modes. It never changes the model or the rule, and the result comes from the last run alone.
"""

import dataclasses
import warnings
from collections.abc import Callable

import numpy as np

from bmsy.errors import InputError
from bmsy.libraries import one_blas_thread
from bmsy.model.layout import Layout
from bmsy.sampling.causes import causes, too_short
from bmsy.sampling.geometry import Geometry
from bmsy.sampling.jumps import Region
from bmsy.sampling.monitored import monitored
from bmsy.sampling.nuts import Tuning, run_chains
from bmsy.sampling.pilot import pilot
from bmsy.sampling.regions import Regions
from bmsy.sampling.run import Run
from bmsy.sampling.starts import starting_points
from bmsy.sampling.tape.machine_code import function_addresses, needs_compiling
from bmsy.sampling.verdict import Attempt, Convergence, judge, with_efficiency
from bmsy.spec.spec import Sampling

DRAWS, MOST_DRAWS, TUNE = 1000, 8000, 150
# Of a chain. One that is longer than its number of draws is thinned.
MOST_TRANSITIONS = 32_000
TARGETS = (0.9, 0.97, 0.995, 0.999)
_FALLBACK_TARGET = 0.995  # nutpie cannot divide a step, so all must be short
MOST_RUNS = 5
# Values computed, as a clock that is the same on every machine: some minutes of one core.
MOST_WORK, _A_MINUTE = 2e11, 6e10
_FALLBACK_AS_CAUSE = (
    "This fit had to use the slower sampler, which converges less often. Its warning says why."
)
COMPILING = "Compiling the sampler for this machine. This takes a few seconds, the first time only."


@dataclasses.dataclass(frozen=True)
class _Plan:
    draws: int
    target_accept: float
    thin: int = 1


def sample(
    layout: Layout, settings: Sampling, cores: int, say: Callable[[str], None]
) -> tuple[Run, Convergence]:
    """`settings` must have a seed. `say` is told of each stage."""
    with one_blas_thread(), np.errstate(all="ignore"):
        rng = np.random.default_rng(settings.seed)
        starts = starting_points(layout, max(settings.chains, 4), rng)
        try:
            if needs_compiling():
                say(COMPILING)
            function_addresses()
            say("Pilot run")
            first, regions = pilot(layout, starts, rng, cores)
        except InputError:
            raise
        except Exception as error:  # a library's internals have changed
            warnings.warn(
                f"The fast sampler is not available ({error!r}). Falling back on nutpie's own "
                "compiler, which is slower and converges less often.",
                RuntimeWarning,
                stacklevel=4,
            )
            run, verdict = _without_tape(layout, settings, starts, cores, say)
        else:
            run, verdict = _escalate(layout, settings, first, regions, rng, cores, say)
        verdict = with_efficiency(verdict, run.statistics)
        if not verdict.converged:
            found = *verdict.causes, *causes(layout, run, verdict)
            verdict = dataclasses.replace(verdict, causes=found)
    return run, verdict


def _escalate(
    layout: Layout,
    settings: Sampling,
    run: Run,
    regions: Regions,
    rng: np.random.Generator,
    cores: int,
    say: Callable[[str], None],
) -> tuple[Run, Convergence]:
    walk, seen = layout.inputs.form.walk, run.points.reshape(-1, layout.size)
    plan = _Plan(settings.draws or DRAWS, settings.target_accept or TARGETS[0])
    attempts: list[Attempt] = []
    work = 0.0
    while True:
        stage = f"Run {len(attempts) + 1}, with more care" if attempts else "Sampling"
        samples, tuning = regions.samples(rng), _tuning(layout, settings, plan, bool(attempts))
        geometry = Geometry(layout, np.concatenate([seen, *samples]))
        peaks = [Region.of(geometry.program, geometry.invert(each, rng)) for each in samples]
        # A pilot's trajectories are longer than a run's, which has the better geometry.
        steps = min(run.statistics["n_steps"].mean() / run.thin, np.inf if attempts else 25)
        ahead = (plan.draws * plan.thin + tuning.tune) * steps * geometry.program.work
        if ahead * -(-settings.chains // cores) > _A_MINUTE:
            stage += " (this will take minutes)"

        def chain_done(done: int, stage: str = stage) -> None:
            say(f"{stage}: {done} of {settings.chains} chains done")

        chain_done(0)
        run = run_chains(
            geometry.program,
            geometry.invert(run.next_starts[: settings.chains], rng),
            rng.integers(2**63, size=settings.chains).tolist(),
            plan.draws,
            tuning,
            cores,
            chain_done,
            [peak for peak in peaks if peak],
        )
        regions.note(run.points)
        verdict = judge(monitored(layout, run.points), run.statistics["diverging"])
        # The walk's long tails are seldom visited, so every visit is kept to learn from.
        latest = run.points.reshape(-1, layout.size)
        seen = np.concatenate([seen[:: 1 + len(seen) // 4000], latest]) if walk else latest
        method = "learned geometry" + ", jumps between modes" * bool(tuning.jumps or peaks)
        method += f", keeping 1 draw in {plan.thin}" * (plan.thin > 1)
        attempts.append(_attempt(run, verdict, plan.target_accept, method))
        work += run.statistics["n_steps"].sum() * geometry.program.work
        following = _next_plan(plan, verdict, settings, len(attempts))
        if following is None or len(attempts) == MOST_RUNS or work > MOST_WORK:
            missing = regions.missing(run.points)
            return run, dataclasses.replace(verdict, causes=missing, attempts=tuple(attempts))
        plan = following


def _tuning(layout: Layout, settings: Sampling, plan: _Plan, again: bool) -> Tuning:
    return Tuning(
        settings.tune or TUNE * (2 if again else 1),
        plan.target_accept,
        most_depth=9 if again else 8,
        # The geometry leaves out AR(1) errors, so the mass matrix must learn them.
        low_rank=bool(layout.inputs.form.of("process_autocorrelation")),
        jumps=again,
        thin=plan.thin,
    )


def _next_plan(plan: _Plan, verdict: Convergence, settings: Sampling, runs: int) -> _Plan | None:
    """None unless something other than the random numbers can change for the better."""
    if verdict.converged or settings.chains == 1 or too_short(settings.chains, plan.draws):
        return None
    following = plan
    if verdict.divergences:
        target = next((t for t in TARGETS if t > plan.target_accept), plan.target_accept)
        following = dataclasses.replace(plan, target_accept=target)
    if not verdict.mixed:
        length = min(plan.draws * plan.thin * (4 if verdict.ess < 200 else 2), MOST_TRANSITIONS)
        draws = settings.draws or min(length, MOST_DRAWS)
        following = dataclasses.replace(following, draws=draws, thin=max(length // draws, 1))
    return following if following != plan or runs == 1 else None


def _without_tape(
    layout: Layout, settings: Sampling, starts: np.ndarray, cores: int, say: Callable[[str], None]
) -> tuple[Run, Convergence]:
    from bmsy.sampling.fallback import run_compiled

    say("Compiling the model")
    target = settings.target_accept or _FALLBACK_TARGET
    run = run_compiled(layout, settings, starts[0], settings.draws or 4 * DRAWS, target, cores)
    verdict = judge(monitored(layout, run.points), run.statistics["diverging"])
    attempt = _attempt(run, verdict, target, "the model's own variables")
    why = () if verdict.converged else (_FALLBACK_AS_CAUSE,)
    return run, dataclasses.replace(verdict, causes=why, attempts=(attempt,))


def _attempt(run: Run, verdict: Convergence, target_accept: float, method: str) -> Attempt:
    chains, draws = run.points.shape[:2]
    return Attempt(
        chains, draws, target_accept, method, verdict.divergences, verdict.r_hat, verdict.ess
    )
