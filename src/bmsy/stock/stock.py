"""`Stock`: one stock's catch and index series, checked once and then immutable."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bmsy.errors import InputError
from bmsy.findings import Finding
from bmsy.stock.other_data import Covariates, Estimates, check_estimates, checked_covariates


@dataclass(frozen=True, eq=False)
class Series:
    """An abundance index, such as CPUE or a survey. It holds only the years that have a value.

    Args:
        name: The name of the series.
        time: Increasing calendar years. 1990.5 is the middle of 1990.
        value: The positive value at each time, in any unit.
        se: The standard error of the logarithm of each value, or NaN where there is none.
        from_effort: Whether the values are the catch divided by an effort.

    Examples:
        >>> survey = bmsy.Series("survey", [2001.5, 2003.5], [12.0, 9.5], [0.2, 0.25])
    """

    name: str
    time: np.ndarray
    value: np.ndarray
    se: np.ndarray | None = None
    from_effort: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        time, value = _frozen(self.time), _frozen(self.value)
        se = None if self.se is None else _frozen(self.se)
        where = f"Series '{self.name}'"
        if (
            time.ndim != 1
            or value.shape != time.shape
            or not (se is None or se.shape == time.shape)
        ):
            raise InputError(f"{where} needs one time, and one error if any, for each value.")
        if not time.size:
            raise InputError(f"{where} has no values. Leave it out.")
        if not np.isfinite(time).all() or (np.diff(time) <= 0).any():
            raise InputError(f"{where} must have increasing times, none of them twice.")
        if (bad := ~(np.isfinite(value) & (value > 0))).any():
            raise InputError(
                f"{where} is {value[bad][0]:g} in {time[bad][0]:g}. "
                "An index must be positive: leave that value out."
            )
        if se is not None and (bad := (se < 0) | np.isinf(se)).any():
            raise InputError(
                f"{where} has a standard error of {se[bad][0]:g} in {time[bad][0]:g}. "
                "It must be finite and not negative."
            )
        object.__setattr__(self, "time", time)
        object.__setattr__(self, "value", value)
        object.__setattr__(self, "se", None if se is None or np.isnan(se).all() else se)


@dataclass(frozen=True, eq=False)
class SeasonalCatch:
    """Catches by quarter, month or another of `per_year` equal parts of the year.

    `time` is the start of each period, such as 1990.25. A period that is absent is unknown.
    """

    per_year: int
    time: np.ndarray
    value: np.ndarray

    def __post_init__(self) -> None:
        time, value = _frozen(self.time), _frozen(self.value)
        if time.ndim != 1 or value.shape != time.shape or (np.diff(time) <= 0).any():
            raise InputError("Seasonal catches need increasing times, and one value for each.")
        periods = time * self.per_year
        if self.per_year < 2 or not np.allclose(periods, periods.round(), rtol=0, atol=1e-6):
            raise InputError("Each seasonal catch must be at the start of a part of the year.")
        if not (np.isfinite(value) & (value >= 0)).all():
            raise InputError("A seasonal catch must be finite and not negative.")
        object.__setattr__(self, "time", time)
        object.__setattr__(self, "value", value)

    def adding_to(self, years: np.ndarray, catch: np.ndarray) -> "SeasonalCatch | None":
        """Only the years whose parts add up to their `catch`; None if there is no such year."""
        own = np.floor(self.time + 1e-9)
        sums = [self.value[own == year].sum() for year in years]
        kept = np.isin(own, years[np.isclose(sums, catch, rtol=1e-9, atol=0)])
        return (
            SeasonalCatch(self.per_year, self.time[kept], self.value[kept]) if kept.any() else None
        )


@dataclass(frozen=True, eq=False)
class Stock:
    """Annual catch, with any number of index series. `bmsy.read_stock` makes one from files.

    Args:
        years: Consecutive calendar years.
        catch: The catch in each year, or NaN where it is unknown. Biomass and MSY get its unit.
        series: The indices. Their times lie between the start of the first year and the end of the
            year after the last.
        name: The name of the stock.
        notes: What the reader of the files left out or assumed.
        suggested_priors: Priors that came with the data, written as in a specification.
        graded_notes: Those of the notes that have a code and a grade.
        seasonal_catch: The catch by part of the year. A copy of the stock with other years or
            catches keeps only the years whose parts still add up to the catch.
        covariates: Values by name and year, such as {"sst": {2001: 14.2, 2002: 13.8}}, or a
            DataFrame whose index is the year. Projections use the years after the last catch.
        estimates: Series of `Estimates` of F or of status, from other sources.

    Examples:
        >>> cpue = bmsy.Series("cpue", [2001, 2002, 2003], [1.0, 0.9, 0.7])
        >>> stock = bmsy.Stock([2001, 2002, 2003], [120, 150, 140], (cpue,))
    """

    years: np.ndarray
    catch: np.ndarray
    series: tuple[Series, ...] = ()
    name: str = ""
    notes: tuple[str, ...] = ()
    suggested_priors: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    graded_notes: tuple[Finding, ...] = field(default=(), kw_only=True)
    seasonal_catch: SeasonalCatch | None = field(default=None, kw_only=True)
    covariates: Covariates = field(default_factory=dict, kw_only=True)
    estimates: tuple[Estimates, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        years, catch = _frozen(self.years), _frozen(self.catch)
        if years.ndim != 1 or catch.shape != years.shape or years.size < 2:
            raise InputError("A stock needs at least two years, and one catch for each.")
        if (np.diff(years) != 1).any() or years[0] % 1:
            raise InputError("Years must be whole and consecutive. Give an unknown catch as NaN.")
        if (bad := (catch < 0) | np.isinf(catch)).any():
            raise InputError(
                f"The catch in {years[bad][0]:g} is {catch[bad][0]:g}. "
                "It must be finite and not negative."
            )
        if not (catch > 0).any():
            raise InputError("No year has a catch above zero, so biomass has no scale.")
        object.__setattr__(self, "years", _frozen(years, int))
        object.__setattr__(self, "catch", catch)
        object.__setattr__(self, "series", tuple(self.series))
        object.__setattr__(self, "notes", tuple(self.notes))
        object.__setattr__(self, "graded_notes", tuple(self.graded_notes))
        if self.seasonal_catch is not None:
            object.__setattr__(self, "seasonal_catch", self.seasonal_catch.adding_to(years, catch))
        object.__setattr__(self, "covariates", checked_covariates(self.covariates))
        object.__setattr__(self, "estimates", tuple(self.estimates))
        check_estimates(self.estimates, years, catch)
        self._check_series()

    def _check_series(self) -> None:
        for series in self.series:
            if self.series_names.count(series.name) > 1:
                raise InputError(f"Two series are named '{series.name}'. Rename one.")
            if series.time[0] < self.years[0] or series.time[-1] >= self.years[-1] + 2:
                raise InputError(
                    f"Series '{series.name}' has values outside {self.years[0]}-"
                    f"{self.years[-1] + 1}, the catch years and the one after. Leave them out."
                )

    @property
    def series_names(self) -> list[str]:
        """The name of each series, in order."""
        return [series.name for series in self.series]

    def __repr__(self) -> str:
        counts = ", ".join(f"{series.name} ({series.time.size})" for series in self.series)
        return (
            f"<Stock {self.name or 'without a name'}: catch {self.years[0]}-{self.years[-1]}; "
            f"series: {counts or 'none'}>"
        )


def _frozen(values: ArrayLike, dtype: type = float) -> np.ndarray:
    array: np.ndarray = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array
