"""Why a fit did not converge, in the analyst's terms, and what to do about it."""

import numpy as np

from bmsy.formats import figure, year_list
from bmsy.model.layout import Layout
from bmsy.sampling.monitored import monitored
from bmsy.sampling.nuts import Run
from bmsy.sampling.verdict import MIN_ESS, Convergence

_NAMES = {"K": "K", "b_over_bmsy": "the final B/B_MSY", "r": "r", "process_sd": "process_sd"}


def causes(layout: Layout, run: Run, verdict: Convergence) -> tuple[str, ...]:
    chains, draws = run.points.shape[:2]
    if chains == 1:
        return ("R-hat needs two chains or more. Remove chains from the sampling settings.",)
    if too_short(chains, draws):
        return ("There are too few draws. Raise draws, or leave it out to let bmsy choose.",)
    found = [two_modes(monitored(layout, run.points)), _near_collapse(layout, run)]
    if verdict.divergences:
        found += [_little_process_error(layout, run), _unwatched_end(layout)]
    if not any(found):
        found = [
            "The data leave the parameters on a long, curved ridge. An informative prior on r, K "
            "or initial_depletion, from biology or history, would shorten it."
        ]
    if not verdict.mixed and not verdict.divergences:
        found.append(f"More draws may be enough: try draws = {4 * draws}.")
    return tuple(filter(None, found))


def too_short(chains: int, draws: int) -> bool:
    """Whether even well-behaved chains would be unlikely to reach the ESS that the rule needs."""
    return chains * draws < 2.5 * MIN_ESS


def two_modes(draws: dict[str, np.ndarray]) -> str:
    """A sentence if the draws of a main quantity fall into two groups, and otherwise nothing."""
    for name, label in _NAMES.items():
        if name not in draws or draws[name].size < 1000 or not (draws[name] > 0).all():
            continue
        values = np.log(draws[name].ravel())
        if not np.isfinite(values).all() or np.ptp(values) < 1e-6:
            continue
        counts, edges = np.histogram(values, 48, tuple(np.quantile(values, [0.002, 0.998])))
        density = np.convolve(counts, [1, 4, 6, 4, 1], "same")
        rims = np.minimum(
            np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1]
        )
        below = np.cumsum(counts) / counts.sum()
        depth = np.where((below > 0.05) & (below < 0.95), density / np.maximum(rims, 1), 1)
        if depth.min() < 0.5:
            low = values < edges[np.argmin(depth)]
            first, second = (figure(np.exp(np.median(values[side]))) for side in (low, ~low))
            return (
                f"The data allow two explanations, with {label} near {first} and near {second}, so "
                "a median describes neither well. Choose between them with a prior from outside "
                "knowledge, or fit each as a scenario."
            )
    return ""


def _near_collapse(layout: Layout, run: Run) -> str:
    with np.errstate(all="ignore"):
        tight = np.atleast_3d(layout.equations(run.points).survival < 0.25)
    if tight.any(axis=-1).mean() < 0.02:
        return ""
    by_year = tight.mean(axis=(0, 1))
    years = (layout.inputs.first_year + np.flatnonzero(by_year >= by_year.max() / 2)).tolist()
    return (
        f"The stock can barely have yielded the catch of {year_list(years)}. Check that catch and "
        "its unit, allow for error in it with catch_cv, or allow a larger K or initial_depletion."
    )


def _little_process_error(layout: Layout, run: Run) -> str:
    if not layout.inputs.form.stochastic:
        return (
            "Without process error, only a thin ridge of r and K fits the data. "
            "Remove process_sd = 0, or give r a narrower prior."
        )
    sd = monitored(layout, run.points).get("process_sd")
    if sd is None or np.median(sd[run.statistics["diverging"]]) > np.quantile(sd, 0.15):
        return ""
    return (
        "The divergences come where process_sd is near zero, which the data cannot rule out. "
        "Give it a prior that keeps away from zero, or fix it."
    )


def _unwatched_end(layout: Layout) -> str:
    inputs = layout.inputs
    if not inputs.series or inputs.n_years - (last := int(inputs.data["state"].max())) <= 5:
        return ""
    return (
        f"No index follows the stock after {inputs.first_year + last}, so it may have recovered or "
        "nearly collapsed since. Add a recent index or a prior on recent depletion, or end the "
        "assessment earlier."
    )
