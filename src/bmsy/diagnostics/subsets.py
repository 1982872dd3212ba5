"""A fit's data with a part taken away, and the specification that keeps all else the same."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from bmsy.errors import InputError
from bmsy.spec.priors import STATUS_QUANTITIES
from bmsy.spec.resolve import catch_cvs
from bmsy.spec.spec import Spec, per_series
from bmsy.stock.stock import Series, Stock

Assessment = tuple[Stock, Spec]


def peel(stock: Stock, spec: Spec, last: int) -> Assessment:
    """The data as they stood when `last` was the last year with a catch.

    A series that runs a year past the catch keeps that lead, since the assessment of that time
    would have had it too.
    """
    if spec.regime_year is not None and last < spec.regime_year:
        raise InputError(
            f"it ends before the regime of {spec.regime_year}, which the priors are for"
        )
    kept = stock.years <= last
    if kept.sum() < 2 or not (stock.catch[kept] > 0).any():
        raise InputError("too few catches are left")
    whole = stock
    leading = [series.name for series in stock.series if series.time[-1] >= stock.years[-1] + 1]
    stock, spec = index_up_to(stock, spec, last, leading)
    if _count(stock) == _count(whole):
        raise InputError("it removes no index value, and so tests nothing")
    if isinstance(spec.catch_cv, dict):
        cvs = {year: cv for year, cv in spec.catch_cv.items() if year <= last}
        error = spec.catch_error if any(cvs.values()) else "symmetric"
        spec = spec.replace(catch_cv=cvs, catch_error=error)
    return replace(stock, years=stock.years[kept], catch=stock.catch[kept]), spec


def index_up_to(stock: Stock, spec: Spec, last: int, leading: Collection[str] = ()) -> Assessment:
    """Every catch, but no index value or prior on status from after the calendar year `last`.

    The series named in `leading` keep one year more.
    """
    stock, spec = keeping(stock, spec, lambda each: each.time < last + 1 + (each.name in leading))
    if not stock.series:
        raise InputError("no index value is left")
    status = {
        quantity: {y: prior for y, prior in getattr(spec.priors, quantity).items() if y <= last}
        for quantity in STATUS_QUANTITIES
    }
    return stock, spec.replace(priors=spec.priors.replace(**status))


def without_series(stock: Stock, spec: Spec, name: str) -> Assessment:
    return keeping(stock, spec, lambda series: np.full(series.time.size, series.name != name))


def keeping(stock: Stock, spec: Spec, chosen: Callable[[Series], np.ndarray]) -> Assessment:
    """Only the chosen values of each series. `spec` must be resolved."""
    # Timing, a missing standard error and a list of CVs take their meaning from the data around
    # them, so they are spelt out before those change.
    timing = {
        series.name: per_series(spec.timing, series.name) or 0.0
        for series in stock.series
        if not (series.time % 1).any()
    }
    spec = spec.replace(timing=timing)
    if isinstance(spec.catch_cv, tuple):
        cvs = zip(stock.years.tolist(), catch_cvs(stock, spec).tolist(), strict=True)
        spec = spec.replace(catch_cv=dict(cvs))
    left = []
    for series in stock.series:
        if (kept := chosen(series)).any():
            se = series.se
            se = None if se is None else np.where(np.isnan(se), np.nanmax(se), se)[kept]
            left.append(replace(series, time=series.time[kept], value=series.value[kept], se=se))
    stock = replace(stock, series=tuple(left))
    return stock, spec.with_series_renamed({name: name for name in stock.series_names})


def _count(stock: Stock) -> int:
    return sum(series.time.size for series in stock.series)
