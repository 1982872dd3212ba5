"""A fit's model, options and priors in plain words, each with its origin."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bmsy.formats import year_list
from bmsy.model.catches import catch_table
from bmsy.posterior.conditions import condition_rows, condition_sentences
from bmsy.spec.bounds import describe_bounds
from bmsy.spec.distributions import Prior, Tied, describe
from bmsy.spec.life_prior import recorded
from bmsy.spec.presets import OPTIONS, PRESETS
from bmsy.spec.priors import EFFECTS, STATUS_QUANTITIES
from bmsy.spec.resolve import (
    first_noisy_year,
    periods_per_year,
    scalar_priors,
    sd_ratios,
    series_priors,
)
from bmsy.spec.spec import Spec, per_series
from bmsy.stock.stock import Stock


def priors_table(stock: Stock, spec: Spec, origins: dict[str, str]) -> pd.DataFrame:
    """Every prior, bound and error floor of a resolved specification, and where it came from."""
    rows = {
        name: (describe(prior), origins.get(name, "set"))
        for name, prior in scalar_priors(spec).items()
    }
    if "bmsy_over_k" in origins:
        rows["shape"] = rows["shape"][0], origins["bmsy_over_k"]
    if spec.priors.catch_sd_ratio not in (None, "flat") and spec.priors.catch_sd is not None:
        rows["catch_sd_ratio"] = (
            describe(spec.priors.catch_sd_ratio),
            origins.get("catch_sd_ratio", "set"),
        )
    if spec.production != "pella-tomlinson":
        rows["shape"] = rows["shape"][0], spec.production.capitalize()
    by_series: dict[str, Mapping[tuple[str, ...], Prior]] = {**series_priors(stock, spec)}
    for parameter, groups in (by_series | {"observation_sd_ratio": sd_ratios(stock, spec)}).items():
        for group, prior in groups.items():
            own = getattr(spec.priors.series.get(group[0]), parameter, None) is not None
            common = getattr(spec.priors, parameter) is not None
            origin = origins.get(parameter, "set") if common else "default"
            origin = "set" if own or isinstance(prior, Tied) else origin
            rows[f"{parameter}[{' + '.join(group)}]"] = describe(prior, parameter), origin
    rows |= condition_rows(stock, spec, origins)
    assert isinstance(spec.min_observation_sd, dict)
    for series, floor in spec.min_observation_sd.items():
        name = f"min_observation_sd[{series}]"
        rows[name] = describe(floor), origins.get(name, "set")
    for quantity, year, prior in spec.priors.on_status():
        rows[f"{quantity}[{year}]"] = describe(prior), "set"
    for name, limits in (spec.bounds.given() if spec.bounds else {}).items():
        rows[f"bounds[{name}]"] = describe_bounds(*limits), origins.get(f"bounds[{name}]", "set")
    if life := recorded(origins):
        rows |= {f"life_history[{key}]": (text, "set") for key, text in life.in_words().items()}
    rows |= _preset_options(spec, origins)
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["prior", "origin"])
    return table.rename_axis("parameter")


def brief_priors(table: pd.DataFrame) -> pd.DataFrame:
    """`priors_table` for reading: one row for a prior that several series each have."""
    parts = []
    for name, rows in table.groupby(table.index.str.partition("[").get_level_values(0), sort=False):
        alike = (
            name not in (*STATUS_QUANTITIES, *EFFECTS, "bounds", "reference_conditions")
            and len(rows) > 1
            and len(rows.drop_duplicates()) == 1
        )
        if alike and not rows.index.str.contains(" + ", regex=False).any():
            rows = rows.head(1).set_axis([f"{name}[each series]"])
        parts.append(rows)
    return pd.concat(parts).rename(columns=str.capitalize)


def model_sentences(stock: Stock, spec: Spec) -> list[str]:
    """The model and each option in force."""
    errors = (
        "observation error only" if spec.priors.process_sd == 0 else "process and observation error"
    )
    said = [f"{spec.production.title()} production curve, with {errors}."]
    if spec.sampling.method == "mode":
        said.append(
            "The fit is approximate: the mode, with the states integrated out by Laplace's method, "
            "and a normal distribution about it."
        )
    if spec.preset:
        said.append(f"What was not set follows the defaults of {PRESETS[spec.preset]}.")
    said += _timing_sentences(stock, spec) + _error_sentences(stock, spec)
    if spec.impaired_below:
        said.append(
            f"Below {spec.impaired_below:g} K, production is lowered in proportion to the biomass. "
            "The reference points do not allow for that."
        )
    if spec.reference_points == "stochastic":
        said.append("The reference points are stochastic: they allow for the process error.")
    if spec.overfished_below not in (None, 1):
        said.append(f"The stock counts as overfished below {spec.overfished_below:g} B_MSY.")
    if isinstance(spec.timing, dict):
        said += [
            f"{name} is observed {time:g} into the year." for name, time in spec.timing.items()
        ]
    elif spec.timing:
        said.append(f"Series dated by whole years are observed {spec.timing:g} into the year.")
    said += [f"{' and '.join(group)} share a catchability." for group in spec.shared_q]
    said += [f"{' and '.join(group)} share a variance." for group in spec.shared_observation_sd]
    if spec.regime_year:
        said.append(
            f"A new regime of {' and '.join(spec.regime_parameters)} starts in {spec.regime_year}. "
            "Priors and reference points are the new regime's; each year's status is against the "
            "regime then in force."
        )
    return said + condition_sentences(stock, spec)


def _preset_options(spec: Spec, origins: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """Each option to which the preset gives a value, whether or not that was kept."""
    names = [*OPTIONS.get(spec.preset or "", ())]
    names += ["steps_per_year"] * (spec.preset == "spict")
    names += ["effort_series"] * ("effort_series" in origins)
    rows = {}
    for name in names:
        value = getattr(spec, name)
        text = ", ".join(value) if isinstance(value, tuple) and name == "effort_series" else value
        if name == "catch_cv":
            text = _size(spec.catch_cv_values)
        rows[name] = str(text), origins.get(name, "set")
    return rows


def _size(values: tuple[float, ...]) -> str:
    low, high = min(values, default=0), max(values, default=0)
    return f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g} by year"


def _timing_sentences(stock: Stock, spec: Spec) -> list[str]:
    """On steps within the year, and on what F means."""
    said, periods = [], periods_per_year(stock, spec)
    if spec.steps > 1:
        catches = (
            f"the catches of its {periods} periods are used as given"
            if periods > 1
            else "its catch is their total"
            if spec.walks
            else "its catch is spread evenly over them"
        )
        said.append(f"A year has {spec.steps} steps, and {catches}.")
    if spec.walks:
        seasonal = ", with a seasonal pattern" * (periods > 1)
        said.append(
            f"ln F follows a random walk{seasonal}, and the catches are observations with error. "
            "F is the year's mean instantaneous rate."
        )
    elif spec.steps > 1:
        said.append("F is the sum over the year's steps of catch over biomass, and can exceed 1.")
    unknown = np.isnan(catch_table(stock, periods))
    if partly := stock.years[unknown.any(axis=1) & ~unknown.all(axis=1)].tolist():
        said.append(f"The periods of {year_list(partly)} that have no catch are estimated.")
    return said


def _error_sentences(stock: Stock, spec: Spec) -> list[str]:
    said = []
    if spec.process_error == "ar1":
        said.append("Process error is autocorrelated, AR(1).")
    if (first := first_noisy_year(stock, spec)) is not None and first > stock.years[0]:
        said.append(f"Before {first} the process error is fixed at 0.01.")
    robust = [n for n in stock.series_names if per_series(spec.observation_error, n) == "student-t"]
    if robust:
        whose = f" of {', '.join(robust)}" * (robust != stock.series_names)
        said.append(f"Observation error{whose} is Student-t on the log scale.")
    unbiased = f"{'mean' if spec.mean_unbiased else 'median'}-unbiased"
    both = spec.mean_unbiased or not spec.walks
    said.append(
        f"Errors are {unbiased}."
        if both
        else "Process error is mean-unbiased, and the other errors are median-unbiased."
    )
    kind = "may be under-reported" if spec.catch_error == "under-reported" else "is uncertain"
    if any(cvs := spec.catch_cv_values):
        said.append(f"Catch {kind}, with CV {_size(cvs)}.")
    if scalar_priors(spec).get("catch_sd", 0) != 0 and not spec.walks:
        said.append(f"Catch {kind}, with a log-scale error of catch_sd.")
    if spec.standard_errors == "relative" and any(s.se is not None for s in stock.series):
        said.append("Standard errors, over their series' mean, multiply its estimated error.")
    factors = {"the catch": spec.catch_sd_factor or {}, **(spec.observation_sd_factor or {})}
    for name, by_year in factors.items():
        for factor in dict.fromkeys(by_year.values()):
            years = year_list(sorted(year for year, each in by_year.items() if each == factor))
            said.append(f"The estimated error of {name} is multiplied by {factor:g} in {years}.")
    said += [f"The effort of {name} is an observation of F." for name in spec.effort_series or ()]
    if missing := stock.years[np.isnan(stock.catch)].tolist():
        source = f"the neighbouring years with CV {spec.missing_catch_cv:g}"
        source = "the walk in F" if spec.walks else source
        said.append(f"The catch in {year_list(missing)} is estimated, from {source}.")
    return said
