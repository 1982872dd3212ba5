"""`Posterior`: what a `Fit` and an `Ensemble` have in common.

Its public members are users'. The functions below it are the internal interface: other packages
of bmsy call them, and never a member whose name starts with an underscore.
"""

import json
import warnings
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from bmsy.errors import ConvergenceWarning, InputError
from bmsy.findings import Finding
from bmsy.model.inputs import Inputs
from bmsy.posterior.extension_record import ExtensionRecord
from bmsy.posterior.tables import flat
from bmsy.theory.status import QUADRANTS

if TYPE_CHECKING:
    from bmsy.posterior.fit import Fit

Source = TypeVar("Source", bound="Posterior")


class Posterior(ABC):
    """Draws of a stock's status and reference points."""

    @property
    @abstractmethod
    def converged(self) -> bool:
        """Whether the draws meet the convergence rule."""

    @property
    @abstractmethod
    def findings(self) -> tuple[Finding, ...]:
        """All that there is to say about the data and the draws, the gravest first."""

    @abstractmethod
    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Median, equal-tailed interval and mean of each quantity; status is in the last year."""

    @abstractmethod
    def trajectories(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Median and equal-tailed interval, with a row for each quantity and year."""

    @abstractmethod
    def kobe(self, *, year: int | None = None) -> pd.Series:
        """The probability of each Kobe quadrant in `year`, by default the last with a catch."""

    @abstractmethod
    def _members(self) -> list[tuple["Fit", np.ndarray]]: ...

    @property
    @abstractmethod
    def _fingerprint(self) -> str: ...

    @property
    @abstractmethod
    def _alarm(self) -> str: ...


def as_posterior(source: object, taker: str) -> Posterior:
    """`source`, or an error that says what the function named `taker` takes."""
    if not isinstance(source, Posterior):
        raise InputError(
            f"{taker} takes a fit or an ensemble, not a {type(source).__name__}. "
            "They come from bmsy.fit, bmsy.load and bmsy.pool."
        )
    return source


def as_fit(source: object, taker: str) -> "Fit":
    """As `as_posterior`, for what only one model can show."""
    fits = fits_of(source) if isinstance(source, Posterior) else []
    if len(fits) != 1:
        remedy = "Give it one of ensemble.fits." if fits else "It comes from bmsy.fit or bmsy.load."
        raise InputError(f"{taker} takes one fit, not this {type(source).__name__}. {remedy}")
    return fits[0]


def members(source: Posterior) -> list[tuple["Fit", np.ndarray]]:
    """Each fit, and those of its draws that stand in an equally weighted pool."""
    return source._members()


def fits_of(source: Posterior) -> list["Fit"]:
    return [fit for fit, _ in source._members()]


def name_of(source: Posterior) -> str:
    """The stock's name. A scenario's name is its base case's, a colon and its own."""
    first, *others = (fit.spec.name for fit in fits_of(source))
    if all(name == first for name in others):
        return first
    stem = first.rpartition(": ")[0]
    shared = (
        each
        for each in (first, stem)
        if all(name == each or name.startswith(f"{each}: ") for name in others)
    )
    return next(shared, "")


def unit_of(source: Posterior) -> str:
    return fits_of(source)[0].spec.unit


def overfished_below(source: Posterior) -> float:
    """The multiple of B_MSY below which the stock counts as overfished."""
    return fits_of(source)[0].spec.overfished_below or 1.0


def quadrants_of(source: Posterior) -> dict[str, str]:
    """What each Kobe quadrant means. They meet at B_MSY, whatever counts as overfished."""
    if overfished_below(source) == 1:
        return QUADRANTS
    return {
        name: text.replace("not overfished", "above B_MSY").replace("overfished", "below B_MSY")
        for name, text in QUADRANTS.items()
    }


def is_approximate(source: Posterior) -> bool:
    """Whether any of the draws come from a mode."""
    return any(fit.spec.sampling.method == "mode" for fit in fits_of(source))


def years_of(source: Posterior) -> np.ndarray:
    """The years that every fit covers."""
    return min((fit.stock.years for fit in fits_of(source)), key=len)


def by_year(source: Posterior, name: str) -> np.ndarray:
    """Equally weighted draws of a trajectory, with `years_of` as the second axis."""
    years = years_of(source)
    return np.concatenate(
        [flat(fit.posterior[name].sel(year=years))[rows] for fit, rows in source._members()]
    )


def fingerprint(source: Posterior) -> str:
    """Ties saved results to these very draws."""
    return source._fingerprint


def alarm(source: Posterior) -> str:
    """Empty if every fit converged."""
    return source._alarm


def warn_if_unconverged(source: Source) -> Source:
    if not source.converged:
        warnings.warn(source._alarm, ConvergenceWarning, stacklevel=3)
    return source


def inputs_of(fit: "Fit") -> Inputs:
    """The fit's data and options, as the model's equations take them."""
    return fit._inputs


def extension_of(fit: "Fit") -> ExtensionRecord | None:
    return fit._extension


def is_altered(source: Posterior) -> bool:
    """Whether an extension makes any of the posteriors other than its specification's."""
    return any(fit._extension and fit._extension.changes_density for fit in fits_of(source))


def is_own_trace(fit: "Fit") -> bool:
    """Whether the user sampled the draws."""
    return "own_trace" in fit._tree.attrs


def provenance(fit: "Fit") -> dict[str, Any]:
    """When the fit was `created`, the libraries' `versions`, and the priors' `origins`."""
    attrs = fit._tree.attrs
    return {"created": attrs["created"]} | {
        k: json.loads(attrs[k]) for k in ("versions", "origins")
    }


def to_bytes(fit: "Fit") -> bytes:
    """The content of the fit's netCDF file."""
    return fit._to_bytes()
