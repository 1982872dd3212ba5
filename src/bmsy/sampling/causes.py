"""Why a fit did not converge, in the analyst's terms, and what to do about it."""

import numpy as np

from bmsy.formats import year_list
from bmsy.model.drift import every_q_drifts
from bmsy.model.layout import Layout
from bmsy.sampling.modes import two_modes
from bmsy.sampling.monitored import monitored
from bmsy.sampling.run import Run
from bmsy.sampling.verdict import MIN_ESS, Convergence
from bmsy.theory.dynamics import OSCILLATING_RATE


def causes(layout: Layout, run: Run, verdict: Convergence) -> tuple[str, ...]:
    chains, draws = run.points.shape[:2]
    if chains == 1:
        return ("R-hat needs two chains or more. Set chains = 4 in the sampling settings.",)
    if too_short(chains, draws):
        return ("There are too few draws. Raise draws, or leave it out to let bmsy choose.",)
    seen = monitored(layout, run.points)
    found = [str(two_modes(seen, mixed=verdict.mixed) or ""), _near_collapse(layout, run)]
    found += [_no_steady_index(layout), _oscillation(layout, run)]
    if verdict.divergences:
        found += [
            _little_process_error(layout, run, seen.get("process_sd")),
            _unwatched_end(layout),
        ]
    if not any(found) and not verdict.causes:
        found = [
            "The data leave the parameters on a long, curved ridge. An informative prior on r, K "
            "or initial_depletion, from biology or history, would shorten it."
        ]
    if not verdict.mixed and not verdict.divergences:
        found.append(f"More draws may be enough: try draws = {2 * draws * run.thin}.")
    return tuple(filter(None, found))


def too_short(chains: int, draws: int) -> bool:
    """Whether even well-behaved chains would be unlikely to reach the ESS that the rule needs."""
    return chains * draws < 2.5 * MIN_ESS


def _no_steady_index(layout: Layout) -> str:
    if not every_q_drifts(layout.inputs.data):
        return ""
    return (
        "The catchability of every index drifts, so either the stock or q can explain a trend, and "
        "the chains may move slowly between the two. Give q_drift_sd a lower prior, or keep one "
        "series without drift."
    )


def _oscillation(layout: Layout, run: Run) -> str:
    limit = OSCILLATING_RATE * layout.inputs.form.steps
    oscillates = np.broadcast_to(layout.equations(run.points).r, (*run.points.shape[:2], 1))
    oscillates, diverging = oscillates[..., 0] > limit, run.statistics["diverging"]
    if oscillates.mean() < 0.02 and not 2 * (oscillates & diverging).sum() > diverging.sum():
        return ""
    return (
        f"In some draws r is above {limit}, where the model's stock oscillates or is chaotic. "
        "If the stock cannot grow that fast, give r a narrower prior. If it can, raise "
        "steps_per_year."
    )


def _near_collapse(layout: Layout, run: Run) -> str:
    if layout.inputs.form.walk:
        return ""
    with np.errstate(all="ignore"):
        tight = np.atleast_3d(layout.equations(run.points).survival < 0.25)
    if tight.any(axis=-1).mean() < 0.02:
        return ""
    by_year = tight.mean(axis=(0, 1))
    years = layout.inputs.years_of(by_year >= by_year.max() / 2)
    return (
        f"The stock can barely have yielded the catch of {year_list(years)}. Check that catch and "
        "its unit, allow for error in it with catch_cv, or allow a larger K or initial_depletion."
    )


def _little_process_error(layout: Layout, run: Run, sd: np.ndarray | None) -> str:
    if not layout.inputs.form.stochastic:
        return (
            "Without process error, only a thin ridge of r and K fits the data. "
            "Remove process_sd = 0, or give r a narrower prior."
        )
    if sd is None or np.median(sd[run.statistics["diverging"]]) > np.quantile(sd, 0.15):
        return ""
    return (
        "The divergences occur where process_sd is near zero, which the data do not exclude. "
        "Give it a prior with little probability near zero, or set it to one value."
    )


def _unwatched_end(layout: Layout) -> str:
    inputs = layout.inputs
    if (
        not inputs.series
        or inputs.n_years - (last := int(inputs.data["time"].max()) - inputs.first_year) <= 5
    ):
        return ""
    return (
        f"No index follows the stock after {inputs.first_year + last}, so it may have recovered or "
        "nearly collapsed since. Add a recent index or a prior on recent depletion, or end the "
        "assessment earlier."
    )
