"""The influence of the priors: on each parameter, and on the status."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from bmsy.diagnostics import grades
from bmsy.diagnostics.result import (
    FLAG,
    NOT_APPLICABLE,
    NOT_RUN,
    PASS,
    REPORTED,
    SENSITIVE,
    STATUS,
    Outcome,
    listed,
)
from bmsy.model.inputs import Inputs
from bmsy.model.joint_prior import log_joint_prior
from bmsy.model.prior_draws import draw_prior, log_bound_weight, prior_distribution, yields_catches
from bmsy.model.results import PosteriorEquations
from bmsy.posterior import curves, tables, words
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of, is_approximate
from bmsy.spec.distributions import Distribution
from bmsy.spec.improper import flat_priors
from bmsy.spec.resolve import sd_ratios, series_priors

ALL_PRIORS = "all priors"
_POWERS = (0.99, 1 / 0.99)
# A sensitivity matters if twice the weight on the prior moves the estimate by _MATERIAL. It also
# does above _CONFLICT, which is twice what a prior gives where the data say nothing at all.
_MATERIAL, _CONFLICT = 0.25, 0.2
_PRIOR_DRAWS, _FEWEST_PRIOR_DRAWS = 20_000, 100
# A model with steps is drawn from in parts, to save memory, until this many effective draws.
_ENOUGH_PRIOR_DRAWS = 2000
# Errors of observation. Without an index, and with exact catches, the status does not need them.
_OF_OBSERVATIONS = ("observation_sd", "fishing_sd", "catch_sd")


def contraction(fit: Fit) -> Outcome:
    rows = []
    for name, (prior, draws) in _estimated(fit).items():
        mean, variance = _log_moments(prior)
        values = draws if prior.family == "normal" else np.log(draws)
        rows.append((name, values.var() / variance, (values.mean() - mean) / np.sqrt(variance)))
    if not rows:
        return Outcome(NOT_APPLICABLE, "No estimated parameter has a proper prior.")
    details = pd.DataFrame(rows, columns=["parameter", "variance_ratio", "shift"])
    unmoved = [_name(fit, name) for name in details.loc[grades.unmoved(details), "parameter"]]
    message = (
        f"The data add little to the prior on {_few(unmoved)}."
        if unmoved
        else "The data narrow or move every prior."
    )
    return Outcome(REPORTED, message, details)


def sensitivity(fit: Fit) -> Outcome:
    """Power-scaling of each prior and of all together, by reweighting the draws."""
    from arviz_stats.base import array_stats

    if is_approximate(fit):
        message = (
            "Power-scaling needs draws from the posterior, which a fit by the mode does not have. "
            'To test its priors, vary them in scenarios, or fit with method = "nuts".'
        )
        return Outcome(NOT_APPLICABLE, message)
    densities, targets = log_priors(fit), _log_targets(fit, (*STATUS, "msy"))
    if not densities or not targets:
        return Outcome(NOT_APPLICABLE, "There is no prior that could move the status or MSY.")
    densities[ALL_PRIORS] = np.sum(list(densities.values()), axis=0)
    rows = []
    for name, density in densities.items():
        weights = [special.softmax((power - 1) * density)[None] for power in _POWERS]
        rows.append(
            {"prior": name}
            | {
                target: float(array_stats.power_scale_sense(draws[None], *weights, *_POWERS))
                for target, draws in targets.items()
            }
            | {f"{target}_change": _change(draws, density) for target, draws in targets.items()}
        )
    found = judge_sensitivity(pd.DataFrame(rows), lambda name: _name(fit, name))
    # A wall is as firm at any power, so a bound would seem to have no influence.
    untested = ["flat priors"] * bool(flat_priors(fit.stock, fit.spec))
    untested += ["soft bounds"] * bool(inputs_of(fit).form.bounded)
    if not untested:
        return found
    return replace(found, message=f"{found.message} This does not test the {listed(untested)}.")


def judge_sensitivity(details: pd.DataFrame, name: Callable[[str], str]) -> Outcome:
    """Every proper prior has some influence, so only one that changes an answer is flagged."""
    table = details.set_index("prior")
    targets = [column for column in table if column in tables.LABELS]
    values = table[targets]
    changes = table[[f"{target}_change" for target in targets]].set_axis(targets, axis=1)
    sensitive = values > SENSITIVE
    if not sensitive.any(axis=None):
        most = values.max(axis=None)
        message = f"Status and MSY are not sensitive to any prior (at most {most:.3f})."
        return Outcome(PASS, message, details)
    said = []
    for target in sensitive.columns[sensitive.any()]:
        strong = values.loc[sensitive[target], target].sort_values(ascending=False)
        named = [f"{name(row)} ({value:.2f})" for row, value in strong.items() if row != ALL_PRIORS]
        together = f"the priors together ({strong.max():.2f})"
        cause = f"the prior on {_few(named)}" if named else together
        said.append(f"{tables.LABELS[target]} is sensitive to {cause}.")
    change = changes[sensitive].max(axis=None)
    said.append(f"Doubling the weight of the priors would move an estimate by up to {change:.0%}.")
    matters = change >= _MATERIAL or values.max(axis=None) > _CONFLICT
    return Outcome(FLAG if matters else REPORTED, " ".join(said), details)


def _change(log_draws: np.ndarray, density: np.ndarray) -> float:
    """The relative change in the geometric mean, if the prior's power is doubled.

    To first order, raising the power changes a mean by its covariance with the log prior.
    """
    return float(np.expm1(np.log(2) * abs(np.cov(log_draws, density)[0, 1])))


def status_source(fit: Fit) -> Outcome:
    """The final status, against what the priors and catches imply without any index."""
    if not (fit.stock.series or fit.stock.estimates):
        message = "There is no index, so the status comes from the priors and not from the data."
        return Outcome(FLAG, message)
    targets = _log_targets(fit, STATUS)
    if not targets:
        return Outcome(FLAG, "The status is set by fixed parameters, and not by the data.")
    exact = _OF_OBSERVATIONS if fit.spec.walks else _OF_OBSERVATIONS[:1]
    if flat := [name for name in flat_priors(fit.stock, fit.spec) if name not in exact]:
        message = f"The prior on {listed(flat)} is flat, so the priors alone imply no status."
        return Outcome(NOT_APPLICABLE, message)
    implied, weights = _implied_status(fit, list(targets))
    if not weights.size or 1 / (weights @ weights) < _FEWEST_PRIOR_DRAWS:
        message = "Too few draws from the priors can produce the observed catches."
        return Outcome(NOT_RUN, message)
    rows = []
    for (name, draws), prior in zip(targets.items(), implied, strict=True):
        mean = weights @ prior
        sd = np.sqrt(weights @ (prior - mean) ** 2)
        medians = np.quantile(prior, 0.5, weights=weights, method="inverted_cdf"), np.median(draws)
        rows.append((name, *np.exp(medians), draws.var() / sd**2, (draws.mean() - mean) / sd))
    columns = ["quantity", "priors_alone", "with_index", "variance_ratio", "shift"]
    details = pd.DataFrame(rows, columns=columns)
    unmoved = details[grades.unmoved(details)]
    changes = listed(
        f"{tables.LABELS[row.quantity]} from {row.priors_alone:.2f} to {row.with_index:.2f} "
        f"({row.variance_ratio:.0%} of the prior variance remains)"
        for row in (details if unmoved.empty else unmoved).itertuples()
    )
    # The draws from the priors take the catches as exact, so the walk's share cannot be split off.
    parts = {"indices": fit.stock.series, "other estimates": fit.stock.estimates}
    source = " and the ".join(name for name in parts if parts[name])
    source += " and the walk in F" * fit.spec.walks
    if unmoved.empty:
        return Outcome(PASS, f"The {source} inform the status: they move {changes}.", details)
    part = "The status" if len(unmoved) == len(details) else "Part of the status"
    message = (
        f"{part} comes from the priors and not from the data: the {source} only move {changes}."
    )
    return Outcome(FLAG, message, details)


def log_priors(fit: Fit) -> dict[str, np.ndarray]:
    """Each prior's log density by draw, on the unbounded scale of its parameter.

    On that scale a weaker prior tends to one that is flat on the logarithm, and a uniform prior
    on q shows as the pull on K that it is.
    """
    densities = {}
    for name, (prior, draws) in _estimated(fit).items():
        value = draws**2 if prior.family == "inverse_gamma_variance" else draws
        density = prior_distribution(prior.family, *prior.parameters).logpdf(value)
        if prior.family != "normal":
            density += np.log(value) + (np.log1p(-value) if prior.family == "beta" else 0)
        densities[name] = density
    if fit.spec.priors.f_msy_correlation:  # the two are one prior, and are scaled as one
        del densities["f_msy"], densities["shape"]
        densities["f_msy_and_shape"] = log_joint_prior(inputs_of(fit), fit.posterior)
    groups = series_priors(fit.stock, fit.spec).get("q", {})
    if uniform := [group[0] for group, prior in groups.items() if prior == "uniform"]:
        densities["q"] = np.log(tables.flat(fit.posterior["q"].sel(series=uniform))).sum(axis=1)
    return densities


def _estimated(fit: Fit) -> dict[str, tuple[Distribution, np.ndarray]]:
    """Each proper prior and the draws that it applies to, with the ratios of errors."""
    found, equations = curves.estimated(fit), PosteriorEquations(inputs_of(fit), fit.posterior)
    ratios: dict[str, dict[str, Any]] = {
        "observation_sd": {
            f"[{' + '.join(group)}]": prior
            for group, prior in sd_ratios(fit.stock, fit.spec).items()
        },
        "catch_sd": {"": fit.spec.priors.catch_sd_ratio},
    }
    for error in equations.form.ratios:
        draws = np.exp(equations.log_ratio(error))
        for i, (which, prior) in enumerate(ratios[error].items()):
            found[f"{error}_ratio{which}"] = prior, draws[..., i].ravel()
    return found


def _log_moments(prior: Distribution) -> tuple[float, float]:
    """Mean and variance of the parameter's logarithm; of creep, which is a log rate, itself."""
    a, b = (*prior.parameters, 0.0)[:2]
    match prior.family:
        case "beta":
            mean = special.digamma(a) - special.digamma(a + b)
            return mean, special.polygamma(1, a) - special.polygamma(1, a + b)
        case "half_normal":
            return np.log(a) - (np.euler_gamma + np.log(2)) / 2, np.pi**2 / 8
        case "inverse_gamma_variance":
            return (np.log(b) - special.digamma(a)) / 2, float(special.polygamma(1, a)) / 4
    return a, b**2


def _log_targets(fit: Fit, names: tuple[str, ...]) -> dict[str, np.ndarray]:
    """Log draws for the last year, except of what is fixed, such as F without a catch."""
    draws = dict(tables.scalars(fit.posterior))
    return {n: np.log(draws[n]) for n in names if np.ptp(draws[n]) > 1e-9 * draws[n].max()}


def _implied_status(fit: Fit, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Log status in prior draws that can yield the catches, and their weights."""
    inputs, rng, parts = inputs_of(fit), np.random.default_rng([fit.seed, 3]), []
    for _ in range(inputs.form.steps):
        parts.append(_prior_status(inputs, names, _PRIOR_DRAWS // inputs.form.steps, rng))
        drawn = np.hstack(parts)
        weights = special.softmax(drawn[-1]) if drawn.size else np.empty(0)
        if weights.size and 1 / (weights @ weights) > _ENOUGH_PRIOR_DRAWS:
            break
    return drawn[:-1], weights


def _prior_status(inputs: Inputs, names: list[str], n: int, rng: np.random.Generator) -> np.ndarray:
    """A row for each of `names`, and then the log weight from soft bounds and from the priors on
    status and on ratios. There is a column for each of `n` draws that can yield the catches."""
    data, n_years = inputs.data, inputs.n_years
    with np.errstate(all="ignore"):
        equations = draw_prior(inputs, n, rng)
        last = equations.trajectories(slice(n_years - 1, n_years))
        log_weights = np.zeros(n) + log_bound_weight(equations, ("depletion", "K", "process_sd"))
        if inputs.form.status_priors:
            prior = stats.norm(data["status_mu"], data["status_sd"])
            log_weights += prior.logpdf(equations.log_status).sum(axis=-1)
        for error in inputs.form.ratios:
            # Where one of the errors has a flat prior, the ratio says nothing of the other.
            prior = stats.norm(data[f"{error}_ratio_mu"], data[f"{error}_ratio_sd"])
            log_weights += np.nansum(np.atleast_2d(prior.logpdf(equations.log_ratio(error))), -1)
        drawn = np.vstack([np.log([last[name][:, 0] for name in names]), log_weights])
        return drawn[:, yields_catches(equations, n_years) & np.isfinite(drawn.sum(axis=0))]


def _name(fit: Fit, row: str) -> str:
    """A parameter's name within a sentence."""
    text = words.label(row, fit.spec.replace(unit="")).replace(
        ", ", " of " if "[" in row else ", ", 1
    )
    return text[0].lower() + text[1:] if text[1:2].islower() else text


def _few(names: list[str], most: int = 4) -> str:
    return listed(names if len(names) <= most + 1 else [*names[:most], f"{len(names) - most} more"])
