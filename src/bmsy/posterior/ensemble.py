"""`Ensemble`: several fits of one stock, pooled into a mixture of their posteriors."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bmsy.errors import InputError, unknown
from bmsy.findings import Finding, labelled, ranked
from bmsy.formats import figure, percent
from bmsy.posterior import tables
from bmsy.posterior.fit import Fit
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.interface import Posterior, warn_if_unconverged, years_of

# These mean the same in every model. r does not: its meaning changes with the shape.
QUANTITIES = (
    "msy", "b_msy", "f_msy", "b_over_bmsy", "f_over_fmsy", "depletion", "biomass", "harvest_rate",
    "K",
)  # fmt: skip
# Catches that differ by more than this factor are not two views of the same landings.
_CATCH_RATIO = 20
EQUAL_WEIGHTS = "equal_weights"

Fits = Mapping[str, Fit] | Iterable[Fit]
Weights = Mapping[str, float] | Sequence[float] | None


@dataclass(frozen=True, repr=False)
class Ensemble(Posterior):
    """Several fits as one posterior. `bmsy.pool` makes it.

    Each fit counts by its weight, whatever its number of draws.

    Attributes:
        fits: The fits.
        weights: Their weights, which add up to 1.
        names: Their names.

    Examples:
        >>> fox = bmsy.load("hake-results")
        >>> schaefer = bmsy.fit(fox.stock, fox.spec.replace(production="schaefer"))
        >>> green = bmsy.pool({"Fox": fox, "Schaefer": schaefer}).kobe()["green"]
    """

    fits: tuple[Fit, ...]
    weights: tuple[float, ...]
    names: tuple[str, ...]

    @property
    def converged(self) -> bool:
        """Whether every fit converged."""
        return all(fit.converged for fit in self.fits)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """The findings of all the fits. One that only some of them have says which."""
        return pooled_findings(
            {name: fit.findings for name, fit in zip(self.names, self.fits, strict=True)}
        )

    def kobe(self, *, year: int | None = None) -> pd.Series:
        """The probability of each Kobe quadrant.

        Args:
            year: The default is the last year with a catch.
        """
        return sum(w * fit.kobe(year=year) for fit, w in zip(self.fits, self.weights, strict=True))

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Median, equal-tailed interval and mean of the mixture; status is in the last year.

        Args:
            interval: The probability inside the interval, from 0 to 1.
        """
        scalars = [dict(tables.scalars(fit.posterior)) for fit in self.fits]
        rows = {}
        for name in QUANTITIES:
            draws = np.concatenate([each[name] for each in scalars])
            mean = np.average(draws, weights=self._draw_weights)
            rows[name] = [*self._quantiles(draws, interval), mean]
        columns = ["median", "lower", "upper", "mean"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("quantity")

    def trajectories(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Median and equal-tailed interval of the mixture, in the years that all fits cover.

        Args:
            interval: The probability inside the interval, from 0 to 1.
        """
        years, parts = years_of(self), []
        for name in (name for name in tables.BY_YEAR if name in QUANTITIES):
            draws = [tables.flat(fit.posterior[name].sel(year=years)) for fit in self.fits]
            median, lower, upper = self._quantiles(np.concatenate(draws), interval)
            columns = {"median": median, "lower": lower, "upper": upper}
            parts.append(pd.DataFrame({"quantity": name, "year": years, **columns}))
        return pd.concat(parts, ignore_index=True)

    def members(self) -> list[tuple[Fit, np.ndarray]]:
        """Each fit, and which of its draws (chain after chain) stand in an equally weighted pool.

        The pool is the largest that uses no draw twice. Every fit has at least one draw in it.
        """
        sizes, weights = self._sizes(), np.array(self.weights)
        counts = np.clip(np.rint(weights * (sizes / weights).min()).astype(int), 1, sizes)
        return [
            (fit, np.arange(count) * size // count)
            for fit, size, count in zip(self.fits, sizes, counts, strict=True)
        ]

    def _sizes(self) -> np.ndarray:
        return np.array([fit.posterior["K"].size for fit in self.fits])

    @cached_property
    def _draw_weights(self) -> np.ndarray:
        return np.repeat(self.weights / self._sizes(), self._sizes())

    def _quantiles(self, draws: np.ndarray, interval: float) -> np.ndarray:
        levels, weights = tables.limits(interval), self._draw_weights
        return np.quantile(draws, levels, axis=0, weights=weights, method="inverted_cdf")

    def _members(self) -> list[tuple[Fit, np.ndarray]]:
        return self.members()

    @cached_property
    def _fingerprint(self) -> str:
        pooled = [(fit._fingerprint, rows.size) for fit, rows in self.members()]
        return hashlib.sha256(repr(pooled).encode()).hexdigest()[:16]

    @property
    def _alarm(self) -> str:
        return unconverged_alarm(dict(zip(self.names, self.fits, strict=True)))

    def __repr__(self) -> str:
        shares = ", ".join(f"{n} ({w:.3g})" for n, w in zip(self.names, self.weights, strict=True))
        kobe = ", ".join(f"{name} {percent(p)}" for name, p in self.kobe().items())
        parts = [f"Ensemble of {shares}", self._alarm, " ".join(status_sentences(self))]
        parts += [f"Kobe quadrants: {kobe}.", *map(labelled, self.findings)]
        parts += [self.summary().map(figure).to_string()]
        return "\n\n".join(filter(None, parts))


def pool(fits: Fits, *, weights: Weights = None) -> Ensemble:
    """Pool several fits of one stock into an ensemble. The fits must end in the same year.

    Args:
        fits: The fits, as a list, or as a dictionary by name.
        weights: The weight of each fit, in order or by name. They are scaled to add up to 1. The
            default is equal weights.

    Warns:
        ConvergenceWarning: If a fit did not converge.

    Examples:
        >>> fox = bmsy.load("hake-results")
        >>> schaefer = bmsy.fit(fox.stock, fox.spec.replace(production="schaefer"))
        >>> bmsy.pool([fox, schaefer], weights=[3, 1]).weights
        (0.75, 0.25)
    """
    return warn_if_unconverged(pool_quietly(fits, weights))


def pool_quietly(fits: Fits, weights: Weights = None) -> Ensemble:
    named = named_fits(fits)
    if reason := why_not_pooled(named):
        raise InputError(reason)
    return Ensemble(tuple(named.values()), _shares(weights, list(named)), tuple(named))


def named_fits(fits: Fits) -> dict[str, Fit]:
    """Fits without given names take those of their specifications, numbered if they clash."""
    given = list(fits.values() if isinstance(fits, Mapping) else _listed(fits))
    if len(given) < 2 or not all(isinstance(fit, Fit) for fit in given):
        raise InputError("Give two or more fits, as a list or as a dictionary by name.")
    if isinstance(fits, Mapping):
        names = [str(name) for name in fits]
    else:
        names = [fit.spec.name or "Fit" for fit in given]
    if len(set(names)) < len(names):
        names = [f"{i}. {name}" for i, name in enumerate(names, 1)]
    return dict(zip(names, given, strict=True))


def why_not_pooled(fits: Mapping[str, Fit]) -> str:
    """Empty if the fits can be pooled."""
    ends = {name: int(fit.stock.years[-1]) for name, fit in fits.items()}
    if len(set(ends.values())) > 1:
        listed = "; ".join(f"{name}: {year}" for name, year in ends.items())
        return f"The fits end in different years ({listed}). Pool only fits that end together."
    if len({fit.spec.overfished_below or 1 for fit in fits.values()}) > 1:
        return "The fits differ in overfished_below. Pool only fits that have the same."
    return why_not_one_scale(fits)


def why_not_one_scale(fits: Mapping[str, Fit]) -> str:
    """Empty if the fits' biomasses and yields are in one unit."""
    if len({fit.spec.unit for fit in fits.values()}) > 1:
        listed = "; ".join(f"{name}: {fit.spec.unit or 'none'}" for name, fit in fits.items())
        return f"The fits have different units ({listed}). Fit them in one unit, and name it."
    largest = {name: np.nanmax(fit.stock.catch) for name, fit in fits.items()}
    low, *_, high = sorted(largest, key=largest.__getitem__)
    if largest[high] > _CATCH_RATIO * largest[low]:
        return (
            f"The largest catch of {high} is {figure(largest[high] / largest[low])} times that of "
            f"{low}. Check that they are the same stock, in the same unit."
        )
    return ""


def pooled_findings(by_fit: Mapping[str, Sequence[Finding]]) -> tuple[Finding, ...]:
    """One list for several fits. A finding that not all of them have starts with their names."""
    found = []
    for finding in ranked(each for findings in by_fit.values() for each in findings):
        having = [name for name, findings in by_fit.items() if finding in findings]
        whose = "" if len(having) == len(by_fit) else f"{', '.join(having)}: "
        found.append(replace(finding, message=whose + finding.message))
    return tuple(found)


def unconverged_alarm(fits: Mapping[str, Fit]) -> str:
    failed = ", ".join(name for name, fit in fits.items() if not fit.converged)
    return failed and f"NOT CONVERGED: {failed}. Do not use these estimates for advice."


def _listed(fits: object) -> Iterable[Fit]:
    return fits if isinstance(fits, Iterable) else []


def _shares(weights: Weights, names: list[str]) -> tuple[float, ...]:
    if isinstance(weights, Mapping | pd.Series):
        weights = dict(weights)
        for name in weights:
            if name not in names:
                raise InputError(f"weights: {unknown('fit', name, names)}")
        weights = [weights[name] for name in names if name in weights]
    try:
        values = np.ones(len(names)) if weights is None else np.array(weights, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (len(names),) or not (np.isfinite(values.sum()) and (values > 0).all()):
        raise InputError(
            f"Give {len(names)} weights above zero, one for each of: {', '.join(names)}. "
            "Leave out a fit that should not count."
        )
    return tuple((values / values.sum()).tolist())
