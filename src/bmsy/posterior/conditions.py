"""Covariates, drift and other estimates: what a fit assumes of them, and what it finds."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bmsy.findings import CAUTION, NOTE, Finding
from bmsy.formats import figure, year_list
from bmsy.model.covariates import log_effect
from bmsy.model.drift import every_q_drifts
from bmsy.model.inputs import Inputs
from bmsy.model.results import PosteriorEquations
from bmsy.spec.covariates import effects
from bmsy.spec.distributions import describe
from bmsy.spec.resolve import drifting_groups
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock

QUANTITY_LABELS = {"f": "F", "f_over_fmsy": "F/F_MSY", "depletion": "B/K", "b_over_bmsy": "B/B_MSY"}
RECENT_CONDITIONS, RECENT_YEARS = "recent_conditions", 5
# The factor between recent MSY and that of the reference conditions from which it is reported.
_UNLIKE = 1.2
# The root mean square of a series' standardised residuals from which it is reported.
_MISFIT = 2
_NO_STEADY_INDEX = Finding(
    "no_steady_index",
    CAUTION,
    "The catchability of every index drifts, so the model can take a real fall in the stock for a "
    "fall in catchability. The status depends strongly on the prior on q_drift_sd.",
    "Keep one series without drift if you can, and compare with a fit that has no drift.",
)


def condition_rows(
    stock: Stock, spec: Spec, origins: Mapping[str, str]
) -> dict[str, tuple[str, str]]:
    """The rows of the table of priors."""
    rows = {
        each.row: (
            describe(each.prior(spec)),
            origins.get(f"{each.parameter}[{each.covariate}]", "set"),
        )
        for each in effects(stock, spec)
    }
    for name in spec.covariate_names:
        row = f"reference_conditions[{name}]"
        rows[row] = f"{(spec.reference_conditions or {})[name]:g}", origins.get(row, "set")
    return rows


def conditions_text(stock: Stock, spec: Spec) -> str:
    """What the reference points are for, such as "sst at 14.2". Empty if nothing varies."""
    names = dict.fromkeys(spec.covariates_on("r") + spec.covariates_on("K"))
    parts = [f"{name} at {(spec.reference_conditions or {})[name]:g}" for name in names]
    drift = [f"the productivity of {stock.years[-1]}"] * bool(spec.priors.r_drift_sd)
    return ", with ".join(drift + [" and ".join(parts)] * bool(parts))


def condition_sentences(stock: Stock, spec: Spec) -> list[str]:
    """For the description of the model."""
    by_affected: dict[str, list[str]] = {}
    for effect in effects(stock, spec):
        by_affected.setdefault(effect.affected, []).append(effect.covariate)
    said = [
        f"{what[0].upper()}{what[1:]} depends on {' and '.join(names)}."
        for what, names in by_affected.items()
    ]
    if spec.priors.r_drift_sd:
        said.append("Productivity drifts: ln r follows a random walk from year to year.")
    said += [
        f"The catchability of {' and '.join(group)} drifts from its value in {years[0]}."
        for group, years in drifting_groups(stock, spec).items()
    ]
    if text := conditions_text(stock, spec):
        said.append(f"The priors on r and K, and the reference points, are for {text}.")
    last = int(stock.years[-1])
    if any(series.time[-1] > last + 1 for series in stock.series):
        names = dict.fromkeys(spec.covariates_on("r") + spec.covariates_on("K"))
        said += [
            f"{name} has no value in {last + 1}, and is taken at its reference value."
            for name in names
            if last + 1 not in stock.covariates[name]
        ]
    return said + [
        f"{each.name} holds estimates of {QUANTITY_LABELS[each.quantity]} in "
        f"{year_list(each.years.tolist())}, with independent errors and no bias."
        for each in stock.estimates
    ]


def condition_findings(
    stock: Stock, spec: Spec, inputs: Inputs, posterior: xr.Dataset
) -> list[Finding]:
    found = []
    if text := conditions_text(stock, spec):
        message = f"MSY, B_MSY, F_MSY and the status are for {text}."
        if spec.priors.r_drift_sd:
            message += " An earlier year's F is compared with that year's own F_MSY."
        found.append(Finding("reference_conditions", NOTE, message))
    if every_q_drifts(inputs.data):
        found.append(_NO_STEADY_INDEX)
    if spec.r_covariates or spec.K_covariates:
        found += _unlike_recent(stock, spec, PosteriorEquations(inputs, posterior))
    for each, fitted in zip(
        stock.estimates, fitted_estimates(stock, inputs, posterior), strict=True
    ):
        residuals = np.log(each.value / np.median(fitted, axis=0))
        if (size := np.sqrt(np.mean((residuals / each.se) ** 2))) > _MISFIT:
            message = (
                f"The fit misses the estimates in '{each.name}' by {size:.1f} times their error. "
                f"On average they are {figure(np.exp(residuals.mean()), 2)} times the model's "
                f"{QUANTITY_LABELS[each.quantity]}, so the result is a compromise."
            )
            remedy = "Check their errors, and that they measure the same part of the stock."
            found.append(Finding("estimates_conflict", CAUTION, message, remedy))
    return found


def fitted_estimates(stock: Stock, inputs: Inputs, posterior: xr.Dataset) -> list[np.ndarray]:
    """For each series of estimates, the model's value by draw and year."""
    if not stock.estimates:
        return []
    expected = np.exp(PosteriorEquations(inputs, posterior).expected_log_estimate)
    ends = np.cumsum([each.years.size for each in stock.estimates])
    return np.split(expected.reshape(-1, ends[-1]), ends[:-1], axis=1)


def _unlike_recent(stock: Stock, spec: Spec, equations: PosteriorEquations) -> list[Finding]:
    at, years = equations.data["year_state"][-RECENT_YEARS:], stock.years[-RECENT_YEARS:].tolist()
    change = log_effect(equations, "r", at) + log_effect(equations, "K", at)
    ratio = float(np.median(np.exp(change).mean(axis=-1)))
    if 1 / _UNLIKE < ratio < _UNLIKE:
        return []
    names = dict.fromkeys(spec.covariates_on("r") + spec.covariates_on("K"))
    means = (np.mean([stock.covariates[name][year] for year in years]) for name in names)
    recent = ", ".join(f'"{name}" = {mean:.4g}' for name, mean in zip(names, means, strict=True))
    return [
        Finding(
            RECENT_CONDITIONS,
            CAUTION,
            f"Under the conditions of {year_list(years)}, MSY is {figure(ratio, 2)} times that of "
            "the reference conditions, which the status is measured against.",
            f"If those conditions will last, set reference_conditions = {{ {recent} }} under "
            "[model], and give the priors on r and K for them.",
        )
    ]
