"""The draws of a fit or an ensemble, as flat arrays from which the future can be simulated."""

import warnings
from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bmsy.advice.member import Member
from bmsy.advice.outlook import Outlook, checked
from bmsy.advice.productivity import Productivity
from bmsy.advice.record import Record, carried
from bmsy.advice.reported import catch_scales
from bmsy.errors import ConvergenceWarning, InputError, unknown
from bmsy.findings import CAUTION, graded
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.interface import (
    Posterior,
    alarm,
    fingerprint,
    inputs_of,
    is_approximate,
    members,
)
from bmsy.posterior.tables import flat
from bmsy.stock.stock import Stock


class Population:
    """Every array has one value for each draw, and all draws weigh the same."""

    def __init__(self, source: Posterior, covariates: Any = None) -> None:
        if not isinstance(source, Posterior):
            raise InputError(
                f"Give a fit or an ensemble, not a {type(source).__name__}. "
                "They come from bmsy.fit, bmsy.load and bmsy.pool."
            )
        self.source = source
        self.members: list[Member] = []
        self.size = 0
        for fit, rows in members(source):
            self.members.append(Member(fit, rows, self.size))
            self.size += rows.size
        self.fits = [member.fit for member in self.members]
        self.covariates = checked({} if covariates is None else covariates, self.fits)
        self.outlooks = [Outlook(each.fit, each.rows, self.covariates) for each in self.members]
        self.last_year = int(self.fits[0].stock.years[-1])
        self.unit = self.fits[0].spec.unit
        curves = [member.productivity for member in self.members]
        self.productivity = Productivity(
            *(np.concatenate([getattr(c, f.name) for c in curves]) for f in fields(Productivity))
        )
        self.walks = self._each([member.walks for member in self.members])
        self.mean_unbiased = self._each([fit.spec.mean_unbiased for fit in self.fits])

    def draws(self, name: str, missing: float = np.nan) -> np.ndarray:
        """A quantity of the posterior, or `missing` for a fit that has none of that name."""
        return np.concatenate([member.draws(name, missing) for member in self.members])

    def by_year(self, name: str, years: int | np.ndarray) -> np.ndarray:
        return np.concatenate(
            [flat(each.fit.posterior[name].sel(year=years))[each.rows] for each in self.members]
        )

    def of_walks(self, value: Callable[[Member], Any]) -> np.ndarray:
        """`value` of each fit that has a random walk in F, and NaN for the others."""
        found = np.full(self.size, np.nan)
        for member in self.members:
            if member.walks:
                found[member.place] = value(member)
        return found

    @cached_property
    def last_rate(self) -> np.ndarray:
        return np.concatenate([member.last_rate for member in self.members])

    @cached_property
    def last_catch(self) -> np.ndarray:
        """The true catch of the last year, which the fit estimates if it is not known."""
        return np.concatenate([member.past_catch[-1] for member in self.members])

    @cached_property
    def last_reported_catch(self) -> np.ndarray:
        if self.last_catch_is_known:
            return np.full(self.size, self.reported.catch[-1])
        return self.last_catch / self.mean_catch_ratio

    @property
    def last_catch_is_known(self) -> bool:
        return self.members[self.scales[0]].last_catch_is_known

    @cached_property
    def scales(self) -> tuple[int, list[float]]:
        """Which fit has the reported catches, and each fit's catch over those."""
        return catch_scales(self.source)

    @property
    def reported(self) -> Stock:
        """The data with the catches as they were reported."""
        return self.fits[self.scales[0]].stock

    @property
    def is_scaled(self) -> bool:
        return any(scale != 1 for scale in self.scales[1])

    @property
    def is_misreported(self) -> bool:
        """Whether a true catch can differ from the reported one."""
        return self.is_scaled or bool(self.catch_sd.any())

    @cached_property
    def catch_sd(self) -> np.ndarray:
        return np.concatenate([member.catch_sd for member in self.members])

    @cached_property
    def season_shares(self) -> np.ndarray:
        """By season and draw, the shares of a year's catch that have errors of their own."""
        counts = [member.periods if member.catch_sd.any() else 1 for member in self.members]
        shares = np.zeros((max(counts), self.size))
        for member, count in zip(self.members, counts, strict=True):
            by_season = member.spread.reshape(count, -1, member.rows.size).sum(axis=1)
            shares[:count, member.place] = by_season / by_season.sum(axis=0)
        return shares

    @cached_property
    def under_reported(self) -> np.ndarray:
        return self._each([fit.spec.catch_error == "under-reported" for fit in self.fits])

    def catch_ratio(self, shocks: np.ndarray) -> np.ndarray:
        """True over reported catch, as the fit's model has it, from standard normal `shocks`."""
        symmetric = self.lognormal(shocks, self.catch_sd)
        error = np.where(self.under_reported, np.exp(self.catch_sd * abs(shocks)), symmetric)
        return error * self._each(self.scales[1])

    @cached_property
    def mean_catch_ratio(self) -> np.ndarray:
        mean = np.exp(self.catch_sd**2 / 2)
        symmetric = np.where(self.mean_unbiased, 1, mean)
        error = np.where(self.under_reported, 2 * mean * ndtr(self.catch_sd), symmetric)
        return error * self._each(self.scales[1])

    def lognormal(self, shocks: np.ndarray, sd: float | np.ndarray) -> np.ndarray:
        """Errors with a median of 1, or a mean of 1 if that is the fit's choice."""
        return np.exp(sd * shocks - self.mean_unbiased * sd**2 / 2)

    @cached_property
    def series_names(self) -> list[str]:
        first, *others = (fit.stock.series_names for fit in self.fits)
        return [name for name in first if all(name in names for names in others)]

    def choose_series(self, series: str | None) -> str:
        """The index whose catch per effort defines effort."""
        names = self.series_names
        if not names:
            whose = "The fit has no index" if len(self.fits) == 1 else "The fits share no index"
            raise InputError(f"{whose}, so effort has no scale. Work with harvest rates instead.")
        if series is None and len(names) > 1:
            raise InputError(f"Effort belongs to one index. Name its series: {', '.join(names)}.")
        if series is not None and series not in names:
            raise InputError(unknown("series", series, names))
        return names[0] if series is None else series

    def catchability(self, series: str, year: int) -> tuple[np.ndarray, np.ndarray]:
        """q in `year`, with all that changes it, and the power h of the index q K (B/K)^h."""
        parts = []
        for fit, rows in members(self.source):
            inputs, posterior = inputs_of(fit), fit.posterior.sel(series=series)
            last = np.flatnonzero(inputs.data["series"] == inputs.series.index(series))[-1]
            since = year - inputs.first_year - inputs.data["state"][last] // inputs.form.steps
            q, creep, power = (
                flat(posterior[name])[rows] if name in posterior else np.full(rows.size, usual)
                for name, usual in (("q", np.nan), ("creep", 0.0), ("hyperstability", 1.0))
            )
            parts.append([q * np.exp(creep * (inputs.data["series_age"][last] + since)), power])
        q, power = np.concatenate(parts, axis=1)
        return q * np.concatenate([each.q_factor(series, year) for each in self.outlooks]), power

    def record(
        self, values: dict[str, Any], notes: list[str], tables: dict[str, pd.DataFrame]
    ) -> Record:
        """A result of these draws, with their alarm and their findings."""
        findings = carried(self.source.findings)
        return Record(
            fingerprint(self.source), self.alarm, self.unit, values, notes, tables, findings
        )

    @property
    def alarm(self) -> str:
        """Empty if every fit converged."""
        if isinstance(self.source, Ensemble):
            return alarm(self.source)
        return "" if self.source.converged else "NOT CONVERGED: do not use this for advice."

    @property
    def attrs(self) -> dict[str, int]:
        """For a dataset of draws."""
        approximate = {"approximate": 1} if is_approximate(self.source) else {}
        return {"converged": int(not self.alarm)} | approximate

    @property
    def cautions(self) -> list[str]:
        """Those that the advice does not carry as findings."""
        cautions = graded(self.source.findings, CAUTION)
        return [str(each) for each in cautions if not carried([each])]

    def warn_if_unconverged(self) -> None:
        if self.alarm:
            warnings.warn(self.alarm, ConvergenceWarning, stacklevel=3)

    def _each(self, by_fit: list) -> np.ndarray:
        return np.repeat(by_fit, [member.rows.size for member in self.members])
