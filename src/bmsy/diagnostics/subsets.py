"""A fit's data with a part taken away, and the specification that keeps all else the same."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from bmsy.errors import InputError
from bmsy.model.catches import catch_table
from bmsy.spec.priors import STATUS_QUANTITIES
from bmsy.spec.resolve import (
    catch_cvs,
    first_noisy_year,
    observation_times,
    periods_per_year,
    sd_factors,
)
from bmsy.spec.spec import Spec, per_series
from bmsy.stock.stock import SeasonalCatch, Series, Stock

Assessment = tuple[Stock, Spec]


def peel(stock: Stock, spec: Spec, last: int) -> Assessment:
    """The data as they stood when `last` was the last year with a catch.

    A series that runs a year past the catch keeps that lead, since the assessment of that time
    would have had it too. Likewise, if the catches stop part of the way through their last year,
    they stop at that time of year in the peel.
    """
    if spec.regime_year is not None and last < spec.regime_year:
        raise InputError(
            f"it ends before the regime of {spec.regime_year}, which the priors are for"
        )
    kept = stock.years <= last
    if kept.sum() < 2 or not (stock.catch[kept] > 0).any():
        raise InputError("too few catches are left")
    whole, part = stock, _known_part(stock, spec)
    leading = [series.name for series in stock.series if series.time[-1] >= stock.years[-1] + 1]
    stock, spec = index_up_to(stock, spec, last, leading)
    if part < 1:
        stock, spec = _stopping(whole, stock, spec, last, part)
    if isinstance(start := spec.process_error_from, int) and last < start:
        raise InputError(f"it ends before process error starts in {start}")
    if _count(stock) == _count(whole):
        raise InputError("it removes no index value, and so tests nothing")
    if isinstance(spec.catch_cv, dict):
        cvs = {year: cv for year, cv in spec.catch_cv.items() if year <= last}
        error = spec.catch_error if any(cvs.values()) or spec.priors.catch_sd else "symmetric"
        spec = spec.replace(catch_cv=cvs, catch_error=error)
    if factors := spec.catch_sd_factor:
        spec = spec.replace(catch_sd_factor={y: each for y, each in factors.items() if y <= last})
    return replace(stock, years=stock.years[kept], catch=stock.catch[kept]), spec


def index_up_to(stock: Stock, spec: Spec, last: int, leading: Collection[str] = ()) -> Assessment:
    """Every catch, but no index value, estimate or prior on status from after the year `last`.

    The series named in `leading` keep one year more.
    """
    stock, spec = keeping(stock, spec, lambda each: each.time < last + 1 + (each.name in leading))
    if not stock.series:
        raise InputError("no index value is left")
    status = {
        quantity: {y: prior for y, prior in getattr(spec.priors, quantity).items() if y <= last}
        for quantity in STATUS_QUANTITIES
    }
    estimates = tuple(
        replace(each, years=each.years[kept], value=each.value[kept], se=each.se[kept])
        for each in stock.estimates
        if (kept := each.years <= last).any()
    )
    return replace(stock, estimates=estimates), spec.replace(priors=spec.priors.replace(**status))


def without_series(stock: Stock, spec: Spec, name: str) -> Assessment:
    return keeping(stock, spec, lambda series: np.full(series.time.size, series.name != name))


def keeping(stock: Stock, spec: Spec, chosen: Callable[[Series], np.ndarray]) -> Assessment:
    """Only the chosen values of each series. `spec` must be resolved."""
    # Timing, a missing or relative standard error, a list of CVs and the first year with an index
    # take their meaning from the data around them, so they are spelt out before those change.
    timing = {
        series.name: per_series(spec.timing, series.name) or 0.0
        for series in stock.series
        if not (series.time % 1).any()
    }
    spec = spec.replace(timing=timing)
    if isinstance(spec.catch_cv, tuple):
        cvs = zip(stock.years.tolist(), catch_cvs(stock, spec).tolist(), strict=True)
        spec = spec.replace(catch_cv=dict(cvs))
    if (first := first_noisy_year(stock, spec)) is not None and first <= stock.years[-1]:
        spec = spec.replace(process_error_from=first)
    left = []
    for series in stock.series:
        if (kept := chosen(series)).any():
            se = series.se
            se = None if se is None else np.where(np.isnan(se), np.nanmax(se), se)[kept]
            left.append(replace(series, time=series.time[kept], value=series.value[kept], se=se))
            spec = _with_same_errors(spec, series, left[-1], kept)
    if factors := spec.observation_sd_factor:
        years = {each.name: each.time.astype(int) for each in left}
        factors = {
            name: {year: f for year, f in by_year.items() if year in years.get(name, ())}
            for name, by_year in factors.items()
        }
        spec = spec.replace(observation_sd_factor=factors)
    stock = replace(stock, series=tuple(left))
    return stock, spec.with_series_renamed({name: name for name in stock.series_names})


def _with_same_errors(spec: Spec, whole: Series, part: Series, kept: np.ndarray) -> Spec:
    """Relative errors are measured against their mean, so factors undo the change in that."""
    before, after = sd_factors(whole, spec)[kept].sum(), sd_factors(part, spec).sum()
    if not before or before == after:
        return spec
    given = spec.observation_sd_factor or {}
    own, years = given.get(whole.name, {}), part.time.astype(int).tolist()
    factors = {year: own.get(year, 1.0) * float(before / after) for year in years}
    return spec.replace(observation_sd_factor=given | {whole.name: factors})


def _known_part(stock: Stock, spec: Spec) -> float:
    """The share of the last year that has passed when its catches stop."""
    periods = catch_table(stock, periods_per_year(stock, spec))[-1]
    unknown = np.flatnonzero(np.isnan(periods))
    # A closed season can follow the unknown ones, but a gap in the middle is no stop.
    later = unknown[unknown > np.flatnonzero(periods > 0).max(initial=-1)]
    return later[0] / periods.size if later.size and later[0] else 1


def _stopping(whole: Stock, stock: Stock, spec: Spec, last: int, part: float) -> Assessment:
    """`stock` without what came after that `part` of the year `last`. A series keeps it if it also
    goes on after the catches in `whole`."""
    seasons, end = stock.seasonal_catch, last + part - 1e-6
    assert seasons is not None
    own = (seasons.time > last - 1e-6) & (seasons.time < end)
    if not seasons.value[own].any():
        return stock, spec  # that year's catch is known only as a whole, or came later
    kept = seasons.time < end
    stock = replace(
        stock,
        catch=np.where(stock.years == last, seasons.value[own].sum(), stock.catch),
        seasonal_catch=SeasonalCatch(seasons.per_year, seasons.time[kept], seasons.value[kept]),
    )
    stop = whole.years[-1] + part
    goes_on = {each.name: observation_times(each, spec)[-1] > stop for each in whole.series}
    stock, spec = keeping(
        stock,
        spec,
        lambda each: (observation_times(each, spec) <= last + part) | goes_on[each.name],
    )
    if not stock.series:
        raise InputError("no index value is left")
    return stock, spec


def _count(stock: Stock) -> int:
    return sum(series.time.size for series in stock.series) + sum(
        each.years.size for each in stock.estimates
    )
