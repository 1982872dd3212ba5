"""What one fit hands on to the future: its steps, its seasons and its last year."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import exprel

from bmsy.advice.productivity import Productivity
from bmsy.advice.year import RemovalYear, WalkYear
from bmsy.model.catches import catch_table
from bmsy.model.results import PosteriorEquations
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of
from bmsy.posterior.tables import flat
from bmsy.spec.distributions import log_sd_from_cv
from bmsy.spec.resolve import catch_cvs, periods_per_year
from bmsy.theory import dynamics
from bmsy.theory.noise import next_deviation

# The seasons ahead are those of this many last years.
_RECENT = 3


class Member:
    """The draws `rows` of a fit, which stand at `place` among those of its ensemble.

    Arrays have the draws along their last axis.
    """

    def __init__(self, fit: Fit, rows: np.ndarray, start: int) -> None:
        self.fit, self.rows, self.place = fit, rows, slice(start, start + rows.size)
        self.steps, self.walks = fit.spec.steps, fit.spec.walks
        self.by_step = self.walks or self.steps > 1
        self.periods = periods_per_year(fit.stock, fit.spec)
        self.sees_next_year = "catch_next" in fit.posterior
        # The steps of the last catch year end here.
        self._end = fit.stock.years.size * self.steps

    def draws(self, name: str, missing: float = np.nan) -> np.ndarray:
        """A quantity of the posterior, or `missing` if the fit has none of that name."""
        if name not in self.fit.posterior:
            return np.full(self.rows.size, missing)
        return flat(self.fit.posterior[name])[self.rows].T

    @cached_property
    def productivity(self) -> Productivity:
        spec, (r, K, shape) = self.fit.spec, map(self.draws, ("r", "K", "shape"))
        noise = self.draws("process_sd") * (spec.reference_points == "stochastic")
        return Productivity(r, K, shape, np.full(K.size, spec.impaired_below or 0.0), noise)

    def year(
        self, now: Productivity, deviations: np.ndarray, spread: np.ndarray, draws: Any = ...
    ) -> RemovalYear | WalkYear:
        if self.walks:
            return WalkYear(now, spread, deviations, self.last_rate[draws])
        return RemovalYear(now, spread, deviations)

    @cached_property
    def last_rate(self) -> np.ndarray:
        return self.draws("harvest_rate")[-1]

    @cached_property
    def past_catch(self) -> np.ndarray:
        """The true catch, by year."""
        if not self.by_step:
            return self.draws("harvest_rate") * self.draws("biomass")
        if "catch" in self.fit.posterior:
            return self.draws("catch")
        return self.fit.stock.catch[:, None] * np.ones(self.rows.size)

    @property
    def last_catch_is_known(self) -> bool:
        """A model with seasons estimates those that the last year lacks."""
        missing = np.isnan(catch_table(self.fit.stock, self.periods)[-1])
        return not np.isnan(self.fit.stock.catch[-1]) and (missing.all() or not missing.any())

    @cached_property
    def last_mortality(self) -> np.ndarray:
        """The last year's F as an instantaneous rate: in each step, catch over mean biomass."""
        if self.walks:
            return self.last_rate
        if self.by_step:
            biomass = self.draws("biomass_by_step")[self._end - self.steps : self._end + 1]
            biomass = biomass.astype(float)
            harvest = self._by_step(self._equations.catch, self._end - self.steps) / biomass[:-1]
        else:
            biomass = np.array([self.draws("biomass")[-1], self.draws("biomass_next")])
            harvest = self.last_rate
        return (harvest / exprel(np.log(biomass[1:] / biomass[:-1]))).sum(axis=0)

    @cached_property
    def catch_sd(self) -> np.ndarray:
        """Log-sd of a true over a reported catch. The future is like the last catch reported.

        With the walk that error is one of observation, and does not act on the stock.
        """
        stock, spec = self.fit.stock, self.fit.spec
        if self.walks:
            return np.zeros(self.rows.size)
        last = np.flatnonzero(stock.catch > 0)[-1]
        factor = (spec.catch_sd_factor or {}).get(int(stock.years[last]), 1.0)
        known = log_sd_from_cv(catch_cvs(stock, spec)[last])
        return np.hypot(known, factor * self.draws("catch_sd", 0.0))

    @cached_property
    def recent(self) -> np.ndarray:
        """The places of the last years that have a catch, known for all seasons if any is."""
        known = catch_table(self.fit.stock, self.periods).sum(axis=1) > 0
        if not known.any():
            known = inputs_of(self.fit).data["catch"][: self._end].reshape(known.size, -1).any(1)
        return np.flatnonzero(known)[-_RECENT:]

    @cached_property
    def spread(self) -> np.ndarray:
        """Each step's share of a year's catch, or with the walk of its F."""
        return self._seasons / self._seasons.sum(axis=0)

    def deviations(self, shocks: np.ndarray) -> np.ndarray:
        """The process deviations by year and step, continued from the fit's last one."""
        sd, rho = self.step_sd, self.draws("process_autocorrelation", 0.0)
        mean = self.mean_deviation
        # Only a model with yearly steps can have autocorrelation.
        centred, found = self.draws("process_deviation_next") - mean, []
        for year, shock in enumerate(shocks):
            centred = next_deviation(centred, shock, sd, rho)
            if year == 0 and self.sees_next_year:
                seen = self._seen_deviations()
                centred = np.where(np.isnan(seen) | (sd == 0), centred, seen - mean)
            found.append(centred + mean)
        return np.array(found)

    @cached_property
    def step_sd(self) -> np.ndarray:
        return self.draws("process_sd") / np.sqrt(self.steps)

    @cached_property
    def mean_deviation(self) -> np.ndarray:
        return -(self.step_sd**2) / 2 * (self.fit.spec.mean_unbiased or self.walks)

    @cached_property
    def seen_fishing(self) -> np.ndarray:
        """By step of the year after the last catch: the fit's catch, or with the walk its F dt."""
        if not self.by_step:
            return self.draws("catch_next")[None]
        equations = self._equations
        return self._by_step(equations.walk.rate if self.walks else equations.catch, self._end)

    def walk_rate(self, years_after: int) -> np.ndarray:
        """F where the walk stands so many years after the last catch year, in a usual year."""
        level = self.draws("f_by_step")[self._end + years_after * self.steps]
        return level * self._seasons.mean(axis=0)

    @cached_property
    def _seasons(self) -> np.ndarray:
        """By step: the recent catch, or with the walk F over its level."""
        if self.periods == 1:
            return np.ones((self.steps, self.rows.size))
        values = self._equations.walk.pattern if self.walks else inputs_of(self.fit).data["catch"]
        return np.mean([self._by_step(values, year * self.steps) for year in self.recent], axis=0)

    def _seen_deviations(self) -> np.ndarray:
        """Those that, with the fit's own fishing, lead to its biomass in the year it sees into."""
        if self.by_step or inputs_of(self.fit).form.productivity_varies:
            return self._by_step(self._equations.deviations, self._end + 1)
        now, start = self.productivity, self.draws("biomass_next")
        harvest, state = self.draws("catch_next") / start, np.log(start / now.K)
        survival = dynamics.survival(state, harvest, now.r, now.shape, np, now.log_limit)
        return np.log(self.draws("biomass_after_next") / start) - dynamics.log_survival(survival)

    @cached_property
    def _equations(self) -> PosteriorEquations:
        return PosteriorEquations(inputs_of(self.fit), self.fit.posterior)

    def _by_step(self, values: Any, first: int) -> np.ndarray:
        """A year of `values`, which are laid out as in the model's equations."""
        year = values[..., first : first + self.steps]
        year = np.broadcast_to(year, (*self.fit.posterior["K"].shape, self.steps))
        return np.ascontiguousarray(year.reshape(-1, self.steps)[self.rows].T)
