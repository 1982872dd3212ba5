"""Fill in the defaults of a `Spec` for one stock, and check that the two agree."""

from collections.abc import Iterable

import numpy as np

from bmsy.errors import InputError, unknown
from bmsy.spec.covariates import with_covariate_defaults
from bmsy.spec.defaults import with_defaults
from bmsy.spec.distributions import LogNormal, Prior, Tied
from bmsy.spec.priors import SERIES_PARAMETERS
from bmsy.spec.spec import Spec, per_series
from bmsy.stock.stock import Series, Stock
from bmsy.theory.production import SHAPES, shape_from_bmsy_over_k

SCALAR_PARAMETERS = (
    "r", "f_msy", "K", "msy", "shape", "initial_depletion", "process_sd",
    "process_autocorrelation", "observation_df", "r_ratio", "K_ratio", "fishing_sd", "initial_f",
    "catch_sd", "r_drift_sd",
)  # fmt: skip


def resolve(stock: Stock, spec: Spec) -> tuple[Spec, dict[str, str]]:
    """A copy of `spec` that leaves nothing to a default, and the origin of each value added."""
    _check_names(stock, spec)
    spec, origins = with_defaults(stock, spec)
    _check_seasons(stock, spec)
    _check_years(stock, spec)
    for series in stock.series:
        _check_series(series, spec)
    for parameter in ("q", "observation_sd", "q_drift_sd"):
        _check_sharing(stock, spec, parameter)
    return with_covariate_defaults(stock, spec, origins), origins


def scalar_priors(spec: Spec) -> dict[str, Prior]:
    """The priors of a resolved specification that belong to no series."""
    priors = {name: getattr(spec.priors, name) for name in SCALAR_PARAMETERS}
    if spec.priors.bmsy_over_k is not None:
        priors["shape"] = shape_from_bmsy_over_k(spec.priors.bmsy_over_k)
    priors["shape"] = SHAPES.get(spec.production, priors["shape"])
    if isinstance(spec.priors.catch_sd_ratio, float):
        priors["catch_sd"] = Tied(spec.priors.catch_sd_ratio, "fishing_sd")
    return {name: prior for name, prior in priors.items() if prior is not None}


def series_priors(stock: Stock, spec: Spec) -> dict[str, dict[tuple[str, ...], Prior]]:
    """For each parameter of the series that is in use, the prior of each group that shares it."""
    neutral = {"creep": 0.0, "hyperstability": 1.0, "q_drift_sd": 0.0}
    priors = {}
    for parameter in SERIES_PARAMETERS:
        groups = _groups(stock, spec, parameter)
        given = {group: _of_series(spec, group[0], parameter) for group in groups}
        if any(prior is not None for prior in given.values()):
            priors[parameter] = {
                group: neutral[parameter] if prior is None else prior
                for group, prior in given.items()
            }
    return priors


def drifting_groups(stock: Stock, spec: Spec) -> dict[tuple[str, ...], range]:
    """Each group of series whose q drifts, with the years from its first value to its last."""
    found = {}
    for group, prior in series_priors(stock, spec).get("q_drift_sd", {}).items():
        times = np.concatenate([series.time for series in stock.series if series.name in group])
        if prior != 0 and len(years := range(int(times.min()), int(times.max()) + 1)) > 1:
            found[group] = years
    return found


def sd_ratios(stock: Stock, spec: Spec) -> dict[tuple[str, ...], LogNormal]:
    """The prior on observation_sd over process_sd, for each group of series that has one."""
    return {
        group: ratio
        for group, prior in series_priors(stock, spec).get("observation_sd", {}).items()
        if isinstance(ratio := spec.priors.of_series(group[0], "observation_sd_ratio"), LogNormal)
        if prior != 0 and spec.priors.process_sd != 0
    }


def periods_per_year(stock: Stock, spec: Spec) -> int:
    """Into how many parts of the year the model divides the catch."""
    given = stock.seasonal_catch.per_year if stock.seasonal_catch else 1
    if spec.steps % given and given % spec.steps:
        raise InputError(
            f"steps_per_year: {spec.steps} steps do not line up with the {given} catches in a "
            f"year. Choose a multiple of {given}, or a number that divides it."
        )
    return min(given, spec.steps)


def first_noisy_year(stock: Stock, spec: Spec) -> int | None:
    """The year from which process error has its full size, if that is not the first."""
    if spec.process_error_from != "first-index":
        return None if spec.process_error_from is None else int(spec.process_error_from)
    return int(min((series.time[0] for series in stock.series), default=stock.years[0]))


def observation_times(series: Series, spec: Spec) -> np.ndarray:
    """Times with a fraction are taken as they are; whole years move by the series' timing."""
    return series.time + (
        0 if _has_fractions(series) else per_series(spec.timing, series.name) or 0
    )


def known_sd(series: Series, spec: Spec) -> np.ndarray:
    """The part of each observation's log-scale error that is not estimated."""
    se = np.zeros(series.time.size) if spec.standard_errors == "relative" else _errors(series)
    return np.hypot(se, per_series(spec.min_observation_sd, series.name))


def sd_factors(series: Series, spec: Spec) -> np.ndarray:
    """By observation, the multiple of the series' estimated error."""
    by_year = (spec.observation_sd_factor or {}).get(series.name, {})
    factors = np.array([by_year.get(int(time), 1.0) for time in series.time])
    if spec.standard_errors == "relative" and (se := _errors(series)).any():
        factors *= se / se.mean()
    return factors


def catch_cvs(stock: Stock, spec: Spec) -> np.ndarray:
    """The CV of the reported catch, by year."""
    if isinstance(spec.catch_cv, dict):
        return np.array([spec.catch_cv.get(year, 0.0) for year in stock.years.tolist()])
    return np.broadcast_to(spec.catch_cv, stock.years.shape)


def _errors(series: Series) -> np.ndarray:
    se = np.zeros(series.time.size) if series.se is None else series.se
    return np.where(np.isnan(se), np.nanmax(se), se)


def _of_series(spec: Spec, name: str, parameter: str) -> Prior | None:
    """A fixed ratio stands in place of observation_sd, unless the series has one of its own."""
    if parameter == "observation_sd":
        own = spec.priors.series.get(name)
        ratio = spec.priors.of_series(name, "observation_sd_ratio")
        if isinstance(ratio, float) and (own is None or own.observation_sd is None):
            return Tied(ratio, "process_sd")
        if spec.priors.of_series(name, parameter) is None:
            return LogNormal(median=0.15, log_sd=2)  # its own ratio undoes a fixed one
    return spec.priors.of_series(name, parameter)


def _groups(stock: Stock, spec: Spec, parameter: str) -> list[tuple[str, ...]]:
    shared = {name: group for group in getattr(spec, _sharing(parameter), ()) for name in group}
    return list(dict.fromkeys(shared.get(name, (name,)) for name in stock.series_names))


def _sharing(parameter: str) -> str:
    """The key that groups the series. Those with one q have one drift in it."""
    return f"shared_{parameter.removesuffix('_drift_sd')}"


def _has_fractions(series: Series) -> bool:
    return bool((series.time % 1).any())


def _check_names(stock: Stock, spec: Spec) -> None:
    if not (stock.series or stock.estimates or spec.priors.on_status()):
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
    named["effort_series"] = spec.effort_series or ()
    if spec.q_covariates and not stock.series:
        raise InputError("q_covariates: the data hold no index, so there is no q. Remove it.")
    by_series = ("timing", "min_observation_sd", "observation_error", "observation_sd_factor")
    for key in (*by_series, "q_covariates"):
        if isinstance(setting := getattr(spec, key), dict):
            named[key] = setting
    for key, names in named.items():
        for name in names:
            if name not in stock.series_names:
                raise InputError(f"{key}: {unknown('series', name, stock.series_names)}")
            if list(names).count(name) > 1:
                raise InputError(f"{key}: '{name}' is listed twice. A series has one group.")


def _check_seasons(stock: Stock, spec: Spec) -> None:
    """A season without any catch counts as closed, which takes a whole year of records to know."""
    if periods_per_year(stock, spec) == 1 or (seasonal := stock.seasonal_catch) is None:
        return
    if round(np.ptp(seasonal.time) * seasonal.per_year) + 1 < seasonal.per_year:
        raise InputError(
            f"The catches by season cover less than a year, in {int(seasonal.time[-1])}, so they "
            "cannot show how much is caught in the other seasons. Give the catch that you expect "
            "in each of those, with 0 for a closed season, or one catch for the whole year."
        )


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
    named += [("catch_sd_factor", year) for year in spec.catch_sd_factor or ()]
    if isinstance(spec.process_error_from, int):
        named.append(("process_error_from", spec.process_error_from))
    for series in stock.series:
        years = series.time.astype(int)
        if series.name in (spec.effort_series or ()):
            named += [(f"effort_series, '{series.name}'", year) for year in years.tolist()]
    for key, year in named:
        if not first <= year <= last:
            raise InputError(f"{key}: {year} is not a catch year. Choose from {first}-{last}.")
        if key == "priors.f_over_fmsy" and stock.catch[year - first] == 0:
            raise InputError(f"{key}: the catch in {year} is 0, so F is 0. Choose another year.")
        if key.startswith("effort_series") and not stock.catch[year - first] > 0:
            raise InputError(
                f"{key}: {year} has no catch, so the series says nothing of its effort. "
                "Leave that value out."
            )
    known = catch_cvs(stock, spec) > 0
    if spec.walks and spec.priors.catch_sd == 0 and not known[stock.catch > 0].all():
        raise InputError(
            "With the random walk in F each catch needs an error. Give catch_sd a small value, "
            "such as 0.01, or give catch_cv for every year."
        )


def _check_series(series: Series, spec: Spec) -> None:
    if isinstance(spec.timing, dict) and series.name in spec.timing and _has_fractions(series):
        raise InputError(
            f"timing: the data already give '{series.name}' its times within the year. "
            "Remove it from timing."
        )
    if (
        series.name in (spec.effort_series or ())
        and np.diff(series.time.astype(int)).min(initial=1) < 1
    ):
        raise InputError(
            f"effort_series: '{series.name}' has several values in a year. Give catch over effort "
            "for each whole year."
        )
    prior = _of_series(spec, series.name, "observation_sd")
    none = prior == 0 or (isinstance(prior, Tied) and spec.priors.process_sd == 0)
    factors = (spec.observation_sd_factor or {}).get(series.name)
    if factors and not factors.keys() & set(series.time.astype(int).tolist()):
        raise InputError(
            f"observation_sd_factor: '{series.name}' has no value in any of those years. It runs "
            f"from {series.time[0]:.0f} to {series.time[-1]:.0f}."
        )
    if none and (factors or (spec.standard_errors == "relative" and series.se is not None)):
        raise InputError(
            f"Series '{series.name}' has its errors as multiples of observation_sd, which is 0. "
            'Estimate observation_sd, or set standard_errors = "added" and give no factors.'
        )
    exact = (known_sd(series, spec) == 0) & (none | (sd_factors(series, spec) == 0))
    if exact.any():
        raise InputError(
            f"Series '{series.name}' would have no observation error in "
            f"{series.time[exact][0]:g}. Raise min_observation_sd or observation_sd above 0."
        )


def _check_sharing(stock: Stock, spec: Spec, parameter: str) -> None:
    for group in _groups(stock, spec, parameter):
        priors = [_of_series(spec, name, parameter) for name in group]
        if any(prior != priors[0] for prior in priors):
            raise InputError(
                f"{_sharing(parameter)}: {', '.join(group)} share one {parameter} but have "
                "different priors for it. Give them the same prior."
            )
