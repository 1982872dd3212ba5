"""Fill in the defaults of a `Spec` for one stock, and check that the two agree."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bmsy.errors import InputError, unknown
from bmsy.spec.distributions import Beta, LogNormal, Prior
from bmsy.spec.priors import ALTERNATIVES, SERIES_PARAMETERS
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Series, Stock
from bmsy.theory.production import SHAPES, shape_from_bmsy_over_k

SCALAR_PARAMETERS = (
    "r", "f_msy", "K", "msy", "shape", "initial_depletion", "process_sd",
    "process_autocorrelation", "observation_df", "r_ratio", "K_ratio",
)  # fmt: skip


def resolve(stock: Stock, spec: Spec) -> tuple[Spec, dict[str, str]]:
    """A copy of `spec` that leaves nothing to a default, and the origin of each value added."""
    added: dict[str, Any] = {}
    origins: dict[str, str] = {}
    for name, default in default_priors(stock, spec).items():
        spellings = next((pair for pair in ALTERNATIVES if name in pair), (name,))
        if all(getattr(spec.priors, spelling) is None for spelling in spellings):
            added[name] = stock.suggested_priors.get(name, default)
            origins[name] = "data file" if name in stock.suggested_priors else "default"
    _check_names(stock, spec)
    floors = {}
    for series in stock.series:
        floor = per_series(spec.min_observation_sd, series.name)
        if floor is None:
            floor = 0.1 if series.se is None else 0.0
            origins[f"min_observation_sd[{series.name}]"] = "default"
        floors[series.name] = floor
    spec = spec.replace(
        name=spec.name or stock.name,
        min_observation_sd=floors,
        priors=spec.priors.replace(**added),
    )
    _check_years(stock, spec)
    for series in stock.series:
        _check_series(series, spec)
    for parameter in ("q", "observation_sd"):
        _check_sharing(stock, spec, parameter)
    return spec, origins


def scalar_priors(spec: Spec) -> dict[str, Prior]:
    """The priors of a resolved specification that belong to no series."""
    priors = {name: getattr(spec.priors, name) for name in SCALAR_PARAMETERS}
    if spec.priors.bmsy_over_k is not None:
        priors["shape"] = shape_from_bmsy_over_k(spec.priors.bmsy_over_k)
    priors["shape"] = SHAPES.get(spec.production, priors["shape"])
    return {name: prior for name, prior in priors.items() if prior is not None}


def series_priors(stock: Stock, spec: Spec) -> dict[str, dict[tuple[str, ...], Prior]]:
    """For each parameter of the series that is in use, the prior of each group that shares it."""
    neutral = {"creep": 0.0, "hyperstability": 1.0}
    priors = {}
    for parameter in SERIES_PARAMETERS:
        groups = _groups(stock, spec, parameter)
        given = {group: spec.priors.of_series(group[0], parameter) for group in groups}
        if any(prior is not None for prior in given.values()):
            priors[parameter] = {
                group: neutral[parameter] if prior is None else prior
                for group, prior in given.items()
            }
    return priors


def per_series(setting: Any, name: str) -> Any:
    """The value for one series of a setting that is either one value or a table by series."""
    return setting.get(name) if isinstance(setting, dict) else setting


def observation_times(series: Series, spec: Spec) -> np.ndarray:
    """Times with a fraction are taken as they are; whole years move by the series' timing."""
    return series.time + (
        0 if _has_fractions(series) else per_series(spec.timing, series.name) or 0
    )


def known_sd(series: Series, spec: Spec) -> np.ndarray:
    """The part of each observation's log-scale error that is not estimated."""
    se = np.zeros(series.time.size) if series.se is None else series.se
    se = np.where(np.isnan(se), np.nanmax(se), se)
    return np.hypot(se, per_series(spec.min_observation_sd, series.name))


def catch_cvs(stock: Stock, spec: Spec) -> np.ndarray:
    """The CV of the reported catch, by year."""
    if isinstance(spec.catch_cv, dict):
        return np.array([spec.catch_cv.get(year, 0.0) for year in stock.years.tolist()])
    return np.broadcast_to(spec.catch_cv, stock.years.shape)


def default_priors(stock: Stock, spec: Spec) -> dict[str, Prior]:
    defaults: dict[str, Prior] = {
        "r": LogNormal(median=0.2, log_sd=0.75),
        "K": LogNormal(median=8 * float(np.nanmax(stock.catch)), cv=1),
        "initial_depletion": LogNormal(median=0.9, cv=0.25),
        "process_sd": LogNormal(median=0.08, log_sd=0.5),
        "q": "flat",
        "observation_sd": LogNormal(median=0.15, log_sd=0.7),
    }
    if spec.production == "pella-tomlinson":
        defaults["shape"] = LogNormal(median=1.478, log_sd=0.6)
    if spec.process_error == "ar1":
        defaults["process_autocorrelation"] = Beta(alpha=2, beta=2)
    if spec.observation_error == "student-t":
        defaults["observation_df"] = 4.0
    for name in spec.regime_parameters:
        defaults[f"{name}_ratio"] = LogNormal(median=1, log_sd=0.5)
    return defaults


def _groups(stock: Stock, spec: Spec, parameter: str) -> list[tuple[str, ...]]:
    shared = {name: group for group in getattr(spec, f"shared_{parameter}", ()) for name in group}
    return list(dict.fromkeys(shared.get(name, (name,)) for name in stock.series_names))


def _has_fractions(series: Series) -> bool:
    return bool((series.time % 1).any())


def _check_names(stock: Stock, spec: Spec) -> None:
    if not stock.series and not spec.priors.on_status():
        raise InputError(
            "The data hold no abundance index. Add one, or give a prior on status in a named "
            f"year, such as depletion = {{ {stock.years[-1]} = {{ lower = 0.2, upper = 0.6 }} }} "
            "under [priors]."
        )
    named: dict[str, Iterable[str]] = {
        "priors.series": spec.priors.series,
        "shared_q": sum(spec.shared_q, ()),
        "shared_observation_sd": sum(spec.shared_observation_sd, ()),
    }
    for key in ("timing", "min_observation_sd"):
        if isinstance(setting := getattr(spec, key), dict):
            named[key] = setting
    for key, names in named.items():
        for name in names:
            if name not in stock.series_names:
                raise InputError(f"{key}: {unknown('series', name, stock.series_names)}")
            if list(names).count(name) > 1:
                raise InputError(f"{key}: '{name}' is listed twice. A series has one group.")


def _check_years(stock: Stock, spec: Spec) -> None:
    first, last = int(stock.years[0]), int(stock.years[-1])
    if spec.regime_year is not None and not first < spec.regime_year <= last:
        raise InputError(
            f"regime_year: {spec.regime_year} leaves a regime without data. "
            f"Choose a year from {first + 1} to {last}."
        )
    if isinstance(spec.catch_cv, tuple) and len(spec.catch_cv) != stock.years.size:
        raise InputError(
            f"catch_cv: there are {len(spec.catch_cv)} values for the {stock.years.size} years "
            f"{first}-{last}. Give one value, one for each year, or a table of year = value."
        )
    named = [(f"priors.{quantity}", year) for quantity, year, _ in spec.priors.on_status()]
    if isinstance(spec.catch_cv, dict):
        named += [("catch_cv", year) for year in spec.catch_cv]
    for key, year in named:
        if not first <= year <= last:
            raise InputError(f"{key}: {year} is not a catch year. Choose from {first}-{last}.")
        if key == "priors.f_over_fmsy" and stock.catch[year - first] == 0:
            raise InputError(f"{key}: the catch in {year} is 0, so F is 0. Choose another year.")


def _check_series(series: Series, spec: Spec) -> None:
    if isinstance(spec.timing, dict) and series.name in spec.timing and _has_fractions(series):
        raise InputError(
            f"timing: the data already give '{series.name}' its times within the year. "
            "Remove it from timing."
        )
    exact = known_sd(series, spec) == 0
    if spec.priors.of_series(series.name, "observation_sd") == 0 and exact.any():
        raise InputError(
            f"Series '{series.name}' would have no observation error in "
            f"{series.time[exact][0]:g}. Raise min_observation_sd or observation_sd above 0."
        )


def _check_sharing(stock: Stock, spec: Spec, parameter: str) -> None:
    for group in _groups(stock, spec, parameter):
        priors = [spec.priors.of_series(name, parameter) for name in group]
        if any(prior != priors[0] for prior in priors):
            raise InputError(
                f"shared_{parameter}: {', '.join(group)} share one {parameter} but have different "
                "priors for it. Give them the same prior."
            )
