"""The mode against the posterior: do they give one status, and if not, why?

From a fit by the mode to a posterior, up to three things change: the number of steps, the priors
that sampling needs, and the method. A mode is found after each, which separates their effects.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmsy.diagnostics import departures
from bmsy.diagnostics.refits import fit_again, status_paths
from bmsy.diagnostics.result import (
    FLAG,
    NOT_APPLICABLE,
    NOT_RUN,
    PASS,
    REPORTED,
    STATUS,
    Outcome,
    listed,
)
from bmsy.formats import figure, percent
from bmsy.posterior import tables
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import is_approximate, overfished_below
from bmsy.sampling.verdict import r_hat_text
from bmsy.spec.improper import for_sampling
from bmsy.spec.spec import Spec, with_sampling

# Two fits disagree if a probability differs by _PROBABILITY, or if a median differs by both the
# factor _FACTOR and _SDS standard deviations of the posterior.
_PROBABILITY, _FACTOR, _SDS = 0.25, 1.25, 0.3
# Fewer steps serve if they move no median by both this factor and this many standard deviations.
_FEWEST_STEPS, _STEP_FACTOR, _STEP_SDS = 4, 1.05, 0.2
# A cause is named if it gives this share of a difference.
_SHARE = 0.25
# Chains that fail the convergence rule still give a rough median within these limits.
_ROUGH_R_HAT, _ROUGH_ESS, _ROUGH_DIVERGENCES = 1.05, 100, 0.01
_EVENTS = {"b_over_bmsy": "the stock is overfished", "f_over_fmsy": "there is overfishing"}

Say = Callable[[str], None]
Again = Callable[[str, Spec], Fit | None]


@dataclass(frozen=True)
class Route:
    """From `mode` to `posterior`. `coarse` is the mode with the posterior's steps, and `alike` has
    its priors too. `priors` names those that were changed. A fit that failed is None."""

    mode: Fit
    coarse: Fit
    alike: Fit | None
    posterior: Fit | None
    priors: tuple[str, ...] = ()


def against_other_method(
    fit: Fit, draws: int | None, cores: int | None, say: Say
) -> tuple[Outcome, pd.DataFrame]:
    """The check, and the status paths of the other fits, each under the name of its `fit`."""
    if not fit.converged:
        message = "The fit did not converge, so it is not compared with the other method."
        return Outcome(NOT_APPLICABLE, message), pd.DataFrame()
    failures = []

    def again(stage: str, spec: Spec) -> Fit | None:
        say(f"Mode and posterior: {stage}")
        is_mode = spec.sampling.method == "mode"
        try:
            other = fit_again(fit, fit.stock, spec, None if is_mode else draws, cores)
        except Exception as error:  # it must not cost the other checks; it is named instead
            failures.append(f"failed ({str(error).rstrip('.')})")
            return None
        failures.append("did not converge")
        return other if other.converged or _is_rough_guide(other) else None

    if is_approximate(fit):
        route = _to_posterior(fit, again)
        label = "Mode, posterior's priors"
        others = {"Posterior": route.posterior, label: route.alike if route.priors else None}
    elif mode := again("finding the mode", with_sampling(fit.spec, method="mode")):
        route, others = Route(mode, mode, mode, fit), {"Mode": mode}
    else:
        message = f"The search for a mode {failures[-1]}. The posterior does not need one."
        return Outcome(NOT_APPLICABLE, message), pd.DataFrame()
    paths = [status_paths(each).assign(fit=name) for name, each in others.items() if each]
    found = (
        judge(route, is_approximate(fit)) if route.posterior else _unsampled(route, failures[-1])
    )
    return found, pd.concat(paths, ignore_index=True) if paths else pd.DataFrame()


def judge(route: Route, approximate: bool) -> Outcome:
    """`approximate` says that the fit being checked is the mode."""
    posterior = route.posterior
    assert posterior is not None
    details = _details(route, posterior).assign(approximate=approximate)
    apart = details[details["differs"]]
    shown = details if apart.empty else apart
    values = "; ".join(
        f"{tables.LABELS[row.quantity]} is {figure(row.mode)} at the mode and "
        f"{figure(row.posterior)} in the posterior"
        for row in shown.itertuples()
    )
    verdict = "agree" if apart.empty else "disagree"
    said = [f"Mode and posterior {verdict} on the status in {posterior.stock.years[-1]}: {values}."]
    said += [
        f"The probability that {_EVENTS[row.quantity]} is {percent(row.p_mode)} by the mode and "
        f"{percent(row.p_posterior)} by the posterior."
        for row in apart.itertuples()
        if abs(row.p_mode - row.p_posterior) >= _PROBABILITY
    ]
    if not apart.empty:
        worst = (np.log(apart["mode"] / apart["posterior"]).abs() / apart["log_sd"]).idxmax()
        said += _causes(route, posterior, apart.loc[worst, "quantity"])
    said += _how_sampled(route, posterior)
    if approximate:
        status = FLAG if not apart.empty else PASS if posterior.converged else REPORTED
    elif not apart.empty and posterior.spec.preset == "spict":
        said.append("SPiCT reports a mode, so expect its status to differ from this fit's.")
        status = FLAG
    else:
        said += ["This fit is the posterior, so it stands."] * (not apart.empty)
        status = REPORTED
    return Outcome(status, " ".join(said), details.drop(columns="log_sd"))


def _is_rough_guide(fit: Fit) -> bool:
    verdict = fit.convergence
    few = verdict.divergences < _ROUGH_DIVERGENCES * fit.posterior["K"].size
    return (
        not is_approximate(fit)
        and few
        and verdict.r_hat < _ROUGH_R_HAT
        and verdict.ess > _ROUGH_ESS
    )


def _to_posterior(fit: Fit, again: Again) -> Route:
    coarse = fit
    for steps in _fewer_steps(fit):
        other = again(f"the mode with {steps} steps", fit.spec.replace(steps_per_year=steps))
        if other and not _moved(fit, other):
            coarse = other
            break
    spec, priors = for_sampling(fit.stock, coarse.spec)
    alike: Fit | None = coarse
    if priors:
        alike = again("the mode with proper priors", with_sampling(spec, method="mode"))
    return Route(fit, coarse, alike, again("sampling", spec), tuple(priors))


def _fewer_steps(fit: Fit) -> list[int]:
    """The two smallest numbers worth trying, each twice the one before, that suit the catches."""
    seasons = fit.stock.seasonal_catch.per_year if fit.stock.seasonal_catch else 1
    found: list[int] = []
    for steps in range(_FEWEST_STEPS, fit.spec.steps):
        if not (steps % seasons and seasons % steps) and steps >= 2 * max(found, default=0):
            found.append(steps)
    return found[:2]


def _moved(fit: Fit, other: Fit) -> bool:
    ours, theirs = _log_status(fit), _log_status(other)
    return any(
        abs(np.median(draws) - np.median(theirs[name]))
        > max(np.log(_STEP_FACTOR), _STEP_SDS * draws.std())
        for name, draws in ours.items()
    )


def _log_status(fit: Fit) -> dict[str, np.ndarray]:
    """Log draws of the last year. F is left out if it is zero, in a year without catch."""
    draws = {name: tables.flat(fit.posterior[name])[:, -1] for name in STATUS}
    return {name: np.log(each.clip(1e-300)) for name, each in draws.items() if each.any()}


def _median(fit: Fit | None, quantity: str) -> float:
    return float(np.exp(np.median(_log_status(fit)[quantity]))) if fit else np.nan


def _details(route: Route, posterior: Fit) -> pd.DataFrame:
    rows = []
    for name, draws in _log_status(posterior).items():
        of_biomass, row = name == STATUS[0], dict[str, object](quantity=name)
        row["threshold"] = threshold = overfished_below(posterior) if of_biomass else 1.0
        row["mode"] = _median(route.mode, name)
        if route.coarse is not route.mode:
            row["mode_with_fewer_steps"] = _median(route.coarse, name)
        if route.priors:
            row["mode_with_proper_priors"] = _median(route.alike, name)
        row["posterior"] = _median(posterior, name)
        for key, each in (("p_mode", _log_status(route.mode)[name]), ("p_posterior", draws)):
            row[key] = float(((each < np.log(threshold)) == of_biomass).mean())
        rows.append(row | {"log_sd": max(draws.std(), 1e-9)})
    table = pd.DataFrame(rows)
    gap = np.log(table["mode"] / table["posterior"]).abs()
    far = gap > np.maximum(np.log(_FACTOR), _SDS * table["log_sd"])
    return table.assign(
        differs=far | ((table["p_mode"] - table["p_posterior"]).abs() >= _PROBABILITY)
    )


def _causes(route: Route, posterior: Fit, quantity: str) -> list[str]:
    """Of the difference in one quantity, the larger first."""
    label, priors = tables.LABELS[quantity], listed(route.priors or [""])
    if route.alike is None:
        return [
            "With the posterior's priors no mode converged, so their effect cannot be told from "
            "that of the method.",
            *departures.explain(route.coarse, posterior, quantity),
        ]
    start, middle, end = (_median(f, quantity) for f in (route.coarse, route.alike, posterior))
    of_priors, of_method = abs(np.log(middle / start)), abs(np.log(end / middle))
    least = _SHARE * (of_priors + of_method)
    if not route.priors:
        return departures.explain(route.alike, posterior, quantity)
    if of_priors < least:
        cause = (
            f"The priors are not the cause: with the posterior's, the mode gives {figure(middle)}."
        )
    else:
        cause = (
            f"The priors on {priors} are {'the' if of_method < least else 'one'} cause: with the "
            f"posterior's, the mode of {label} moves from {figure(start)} to {figure(middle)}."
        )
    return [
        cause,
        *(departures.explain(route.alike, posterior, quantity) * int(of_method >= least)),
    ]


def _how_sampled(route: Route, posterior: Fit) -> list[str]:
    said = []
    if route.priors:
        priors = posterior.priors()["prior"]
        given = [f"{name} ({priors[name]})" if name in priors else name for name in route.priors]
        said.append(f"To be sampled, the model was given general priors on {listed(given)}.")
    if route.coarse is not route.mode:
        ours, theirs = route.mode, route.coarse
        most = max(abs(_median(theirs, q) / _median(ours, q) - 1) for q in _log_status(ours))
        said.append(
            f"It was sampled with {theirs.spec.steps} steps a year in place of {ours.spec.steps}, "
            f"which moves the mode's status by {percent(most)}."
        )
    if not posterior.converged:
        verdict = posterior.convergence
        said.append(
            f"The sampling fell short of the convergence rule (divergences: {verdict.divergences}; "
            f"R-hat {r_hat_text(verdict.r_hat)}; ESS {verdict.ess:,.0f}), so the posterior is only "
            "a rough guide."
        )
    return said


def _unsampled(route: Route, failure: str) -> Outcome:
    message = f"The sampling {failure}, so there is no posterior to compare."
    if route.priors and route.alike:
        moves = listed(
            f"{tables.LABELS[name]} from {figure(_median(route.coarse, name))} to "
            f"{figure(_median(route.alike, name))}"
            for name in _log_status(route.coarse)
        )
        message += (
            f" The priors that it needs, on {listed(route.priors)}, move the mode of {moves}."
        )
    return Outcome(NOT_RUN, message)
