"""Fit a model by its mode, with the states integrated out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import figure
from bmsy.libraries import one_blas_thread
from bmsy.model.equations import Equations
from bmsy.model.fishing import in_groups
from bmsy.model.form import FISHING, STATES
from bmsy.model.layout import Added, Layout
from bmsy.sampling.laplace import Marginal
from bmsy.sampling.optimum import Peak, climb, measured, normal_draws
from bmsy.sampling.starts import starting_points
from bmsy.sampling.target import plain_program
from bmsy.sampling.verdict import MODE_RULE, ModeCheck, ModeConvergence
from bmsy.spec.spec import Sampling

# For each chain. Independent, mirrored draws are worth more than a sampler's.
DRAWS = 500
# Starts are spread widely at first. If the best mode is still found only once, the rest are
# scattered about it, by _SCATTER standard deviations.
FEWEST_STARTS, WIDE_STARTS, MOST_STARTS = 4, 6, 10
_SCATTER = 1.5
# The mean and sd of ln initial_depletion that lead a search past spikes. SPiCT too starts at 0.5.
_FIRST_BIOMASS = np.log(0.5), 0.5
# The first state and the first F are states too, though they have priors of their own.
_INTEGRATED = ("catch_error", "initial_depletion", "initial_f", "r_drift", "q_drift")
# Two peaks give one answer if their MSY and status differ by less than this share.
_SAME_ANSWER = 0.05
# They give another status if it lies on the other side of 1, and differs by this factor.
_OTHER_STATUS = 1.25


@dataclass(frozen=True)
class Search:
    """`peaks` has the highest first."""

    marginal: Marginal
    peaks: list[Peak]
    starts: int


def fit_mode(
    layout: Layout, settings: Sampling, say: Callable[[str], None]
) -> tuple[np.ndarray, Equations, ModeConvergence]:
    """Draws of the normal approximation by chain and draw, their equations, and the verdict."""
    with one_blas_thread(), np.errstate(all="ignore"):
        found = search(layout, say)
        best = measured(found.marginal, found.peaks[0])
        shape = settings.chains, settings.draws or DRAWS
        draws = normal_draws(found.marginal, best, shape, np.random.default_rng(settings.seed))
        mode, deviations = best.solution.point, None
        if layout.inputs.form.stochastic:
            # Normal draws follow the dynamics to first order only. The rest is no process error.
            centre = layout.equations(mode).deviations
            near = layout.equations(mode + (draws - mode) / 1000).deviations
            deviations = centre + (near - centre) * 1000
        equations = layout.equations(draws := _with_normal_log_msy(layout, mode, draws))
        if deviations is not None:
            equations.deviations = deviations
        return draws, equations, _verdict(layout, found, best, draws)


def search(layout: Layout, say: Callable[[str], None], more: Iterable[np.ndarray] = ()) -> Search:
    """Its own starts are the same for every seed, and so is the mode. `more` are further ones."""
    program, rng = plain_program(layout.inputs), np.random.default_rng(0)
    is_latent = np.zeros(layout.size, dtype=bool)
    latent = [block.name for block in layout.blocks if block.parameter in _INTEGRATED]
    # An added vector may be a random effect, whose joint mode with its spread would mislead.
    latent += [block.name for block in layout.blocks if isinstance(block, Added) and block.vector]
    for name in {STATES, FISHING, *latent} & layout.slices.keys():
        is_latent[layout.slices[name]] = True
    marginal, peaks = None, list[Peak]()

    def hopeless(point: np.ndarray) -> bool:
        return _k_over_catch(layout, point) > 10 * MODE_RULE["K over largest catch"][0]

    def climb_from(marginal: Marginal, start: np.ndarray) -> None:
        if (peak := climb(marginal, start, peaks, hopeless)) is not None and peak.count == 1:
            peaks.append(peak)
            peaks.sort(key=lambda each: (each.is_spike, -each.solution.value))

    for tried in range(1, MOST_STARTS + 1):
        say(f"Finding the mode: start {tried}")
        (start,) = starting_points(layout, 1, rng, first=tried - 1)
        best = peaks[0] if peaks else None
        is_sound = best and not (best.is_spike or hopeless(best.solution.point))
        if marginal and best and is_sound and tried > WIDE_STARTS:
            move = _SCATTER * best.root @ rng.standard_normal(marginal.parameters.size)
            offset = marginal.spread(
                best.solution,
                move[None] / abs(move).max(initial=1),
                np.zeros((1, marginal.latent.size)),
            )
            start = best.solution.point + offset[0]
        if not np.isfinite(program(start)[0]):
            continue
        if (tried <= WIDE_STARTS or not is_sound) and any(each.is_spike for each in peaks):
            start = _past_spikes(layout, is_latent, start, hopeless)
        marginal = marginal or Marginal(program, is_latent, start)
        climb_from(marginal, start)
        if tried >= FEWEST_STARTS and peaks and peaks[0].count > 1:
            break
    if marginal is None or not peaks:
        raise InputError(
            "No mode of the biomass could be found from any start. Check that K is in the unit of "
            "the catch, and free or raise K, r or initial_depletion. A very small fixed error can "
            "cause this too."
        )
    for start in more:
        climb_from(marginal, start)
    return Search(marginal, [peak for peak in peaks if not peak.is_spike] or peaks[:1], tried)


def _past_spikes(
    layout: Layout, is_latent: np.ndarray, start: np.ndarray, hopeless: Callable[[np.ndarray], bool]
) -> np.ndarray:
    """A better start: the peak above `start` under a narrow prior on the first biomass.

    Under a vague one, the spikes of a stock that soon forgets its first biomass draw most searches.
    """
    inputs, (block,) = layout.inputs, layout.inputs.form.of("initial_depletion")
    if block.family != "lognormal" or inputs.prior_parameters(block)[1] <= _FIRST_BIOMASS[1]:
        return start
    narrow = {f"{block.name}_{i}": np.array(each) for i, each in enumerate(_FIRST_BIOMASS)}
    program = plain_program(replace(inputs, data=inputs.data | narrow))
    peak = climb(Marginal(program, is_latent, start), start, [], hopeless)
    return start if peak is None or peak.is_spike else peak.solution.point


def _k_over_catch(layout: Layout, point: np.ndarray) -> float:
    inputs = layout.inputs
    largest = in_groups(inputs.data["catch"], inputs.form.steps).max()
    return float(np.ravel(layout.equations(point).K)[0] / largest)


def log_answer(layout: Layout, points: np.ndarray) -> np.ndarray:
    """ln of MSY and of the last B/B_MSY and F/F_MSY, along the last axis."""
    equations, n = layout.equations(points), layout.inputs.n_years
    last = equations.trajectories(slice(n - 1, n))
    parts = [equations.parameters()["msy"], last["b_over_bmsy"], last["f_over_fmsy"] + 1e-300]
    return np.log(equations.concatenate(parts))


def _with_normal_log_msy(layout: Layout, mode: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """The data say more of MSY than of r, so with a free shape the normal distribution is taken on
    ln MSY in place of ln r. On ln r, the curve between the two would bias MSY and widen it."""
    form = layout.inputs.form
    rate = next((b for name in ("r", "f_msy") for b in form.of(name) if b.free), None)
    if rate is None or not form.of("K") or not form.of("shape")[0].free:
        return draws

    def log_msy(points: np.ndarray) -> np.ndarray:
        equations = layout.equations(points)
        return np.log(equations.r / equations.shape * equations.bmsy_over_k * equations.K)

    k, centre = layout.bounds[len(layout.blocks)], log_msy(mode)
    near = mode[:k] + (draws[..., :k] - mode[:k]) / 1000
    straight = centre + 1000 * (log_msy(near) - centre)
    draws[..., layout.slices[rate.name]] += straight - log_msy(draws)
    return draws


def _verdict(layout: Layout, found: Search, best: Peak, draws: np.ndarray) -> ModeConvergence:
    answer = log_answer(layout, best.solution.point)
    agreeing, others = best.count, []
    for peak in found.peaks[1:]:
        if (abs((own := log_answer(layout, peak.solution.point)) - answer) < _SAME_ANSWER).all():
            agreeing += peak.count
        else:
            others.append((best.solution.value - peak.solution.value, own))
    sds = log_answer(layout, draws[0, :200]).std(axis=0) if others else np.zeros(answer.size)
    rival = next((other for other in others if _conflicts(answer, other[1], sds)), None)
    loosest, widest = _loosest(layout, found.marginal, best)
    K = layout.equations(draws[:1, :1000]).K
    values = {
        "distance from the top": best.distance,
        "largest log-sd": widest,
        "starts that agree": agreeing,
        "lead over another mode": rival[0] if rival else None,
        "K over largest catch": _k_over_catch(layout, best.solution.point),
        "log-sd of K": float(np.std(np.log(K))),
    }
    checks = {name: ModeCheck.of(name, value) for name, value in values.items()}
    failed = {name for name, check in checks.items() if not check.passes}
    causes = []
    if found.peaks[0].is_spike:
        causes.append(
            "Laplace's approximation breaks down, since the data leave some biomass undetermined. "
            "Give initial_depletion and r narrower priors, "
            + "fix the shape, " * layout.inputs.form.of("shape")[0].free
            + 'or try method = "nuts".'
        )
    elif failed & {"K over largest catch", "log-sd of K"}:
        causes.append(
            "K runs away: the data fit as well with a far larger stock that is hardly fished. "
            "Give K a prior from what is known of the stock, or give one to r or initial_depletion."
        )
    elif "largest log-sd" in failed:
        causes.append(f"The data do not determine {loosest}. Give it a narrower prior, or fix it.")
    elif "distance from the top" in failed:
        causes.append(
            "The search stopped short of the top. A bound, the catch guard or impaired_below can "
            'put a corner there, which suits sampling better: try method = "nuts".'
        )
    if rival and "lead over another mode" in failed:
        causes.append(
            f"{another_mode(rival[1])} Choose between them with a prior from outside knowledge, "
            'or weigh them with method = "nuts".'
        )
    elif "starts that agree" in failed and not causes:
        causes.append(
            f"Only one of {found.starts} starts found this mode, so there may be a better one. "
            'Give narrower priors, or try method = "nuts".'
        )
    elif not failed and others and others[0][0] < MODE_RULE["lead over another mode"][0]:
        causes.append(
            f"{another_mode(others[0][1])} That is within this fit's intervals, but another "
            "program may report it instead."
        )
    return ModeConvergence(0, {}, tuple(causes), checks=checks, starts=found.starts)


def _conflicts(answer: np.ndarray, other: np.ndarray, sds: np.ndarray) -> bool:
    """Whether another mode is a standard deviation away, or reverses the status. Intervals can be
    so wide that they hold both a depleted stock and a healthy one."""
    gap = abs(other - answer)
    reverses = (answer * other < 0) & (gap > np.log(_OTHER_STATUS))
    return bool(not (gap < np.maximum(sds, _SAME_ANSWER)).all() or reverses[1:].any())


def another_mode(answer: np.ndarray) -> str:
    msy, b, f = map(figure, np.exp(answer))
    return f"Another mode fits nearly as well, with MSY {msy}, B/B_MSY {b} and F/F_MSY {f}."


def _loosest(layout: Layout, marginal: Marginal, peak: Peak) -> tuple[str, float | None]:
    """The parameter that is least well determined, and its standard deviation on the log scale.
    That is infinite where the Hessian is not negative definite."""
    names, scale = np.empty(layout.size, dtype=object), np.ones(layout.size)
    for block in layout.blocks:
        names[layout.slices[block.name]] = block.parameter
        # The level of the seasonal pattern has no effect, and a variance is a square.
        variance = block.family == "inverse_gamma_variance"
        scale[layout.slices[block.name]] = (
            0 if block.parameter == "season" else 0.5 if variance else 1
        )
    names, scale = names[marginal.parameters], scale[marginal.parameters]
    if not names.size:
        return "", None
    values, vectors = np.linalg.eigh(peak.precision)
    if values[0] <= 0:
        return names[np.argmax(abs(vectors[:, 0]))], np.inf
    sds = scale * np.sqrt(vectors**2 @ (1 / values))
    return names[np.argmax(sds)], float(sds.max())
