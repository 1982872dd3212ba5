"""A stock's data beside its catch and indices: covariates, and estimates from other sources."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bmsy.errors import InputError, unknown

ESTIMATED = ("f", "f_over_fmsy", "depletion", "b_over_bmsy")
Covariates = Mapping[str, Mapping[int, float]]


@dataclass(frozen=True, eq=False)
class Estimates:
    """Estimates of fishing mortality or of status, from lengths, tags or another model.

    Args:
        name: The name of the series.
        quantity: "f" (per year), "f_over_fmsy", "depletion" (B/K) or "b_over_bmsy".
        years: Increasing calendar years, each one a catch year.
        value: The positive estimate for each year.
        se: The standard error of the logarithm of each value, or one number for all.

    Examples:
        >>> tags = bmsy.Estimates("tags", "f", [2002, 2003], [0.21, 0.18], 0.3)
    """

    name: str
    quantity: str
    years: np.ndarray
    value: np.ndarray
    se: np.ndarray

    def __post_init__(self) -> None:
        where = f"Series '{self.name}'"
        if self.quantity not in ESTIMATED:
            raise InputError(f"{where}: {unknown('quantity', self.quantity, ESTIMATED)}")
        years, value, se = (np.array(x, dtype=float) for x in (self.years, self.value, self.se))
        se = se if se.ndim else np.full(years.shape, se)
        if years.ndim != 1 or not years.size or not value.shape == se.shape == years.shape:
            raise InputError(f"{where} needs a year and an error for each value, and some values.")
        if not np.isfinite(years).all() or (years % 1).any() or (np.diff(years) <= 0).any():
            raise InputError(f"{where} must have whole, increasing years, none of them twice.")
        for what, numbers in (("is", value), ("has an error of", se)):
            if (bad := ~(np.isfinite(numbers) & (numbers > 0))).any():
                raise InputError(
                    f"{where} {what} {numbers[bad][0]:g} in {years[bad][0]:g}. It must be above "
                    "0: correct it, or leave that year out."
                )
        if self.quantity == "depletion" and np.median(value) > 2:
            raise InputError(
                f"{where} is a depletion of about {np.median(value):.3g}. Give B/K as a fraction, "
                "such as 0.4 for 40%."
            )
        if self.quantity == "f" and np.median(value) > 5:
            raise InputError(
                f"{where} is an F of about {np.median(value):.3g}. Give it as a rate per year, "
                "such as 0.3, and not as a percentage."
            )
        for key, array in (("years", years.astype(int)), ("value", value), ("se", se)):
            array.flags.writeable = False
            object.__setattr__(self, key, array)

    @property
    def of_fishing(self) -> bool:
        """Whether the quantity is F or F/F_MSY."""
        return self.quantity in ESTIMATED[:2]


def check_estimates(estimates: tuple[Estimates, ...], years: np.ndarray, catch: np.ndarray) -> None:
    for each in estimates:
        if [other.name for other in estimates].count(each.name) > 1:
            raise InputError(f"Two series of estimates are named '{each.name}'. Rename one.")
        if not np.isin(each.years, years).all():
            raise InputError(
                f"Series '{each.name}' has values outside the catch years, "
                f"{years[0]:g}-{years[-1]:g}. Leave them out."
            )
        if each.of_fishing and (closed := np.intersect1d(each.years, years[catch == 0])).size:
            raise InputError(
                f"Series '{each.name}' has an estimate for {closed[0]:g}, but the catch of that "
                "year is 0, so F is 0. Leave that value out."
            )


def checked_covariates(given: Any) -> Covariates:
    """Plain dictionaries in order of year, without the years that are NaN."""
    found = {}
    try:
        for name, by_year in given.items():
            pairs = sorted((float(year), float(value)) for year, value in by_year.items())
            found[str(name)] = [pair for pair in pairs if not math.isnan(pair[1])]
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            'Give covariates by name and year, as in {"sst": {2001: 14.2, 2002: 13.8}}, or as a '
            "DataFrame whose index is the year."
        ) from None
    for name, pairs in found.items():
        years = [year for year, _ in pairs]
        if any(year % 1 for year in years) or len(set(years)) < len(years):
            raise InputError(f"Covariate '{name}' must have whole years, and one value for each.")
        if any(math.isinf(value) for _, value in pairs):
            raise InputError(f"Covariate '{name}' has an infinite value. Correct it.")
    return {name: {int(year): value for year, value in pairs} for name, pairs in found.items()}
