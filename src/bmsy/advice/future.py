"""Carrying every draw forward, by the dynamics of the fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bmsy.advice.policies import Policy, State
from bmsy.advice.population import Population, Productivity
from bmsy.theory.dynamics import fish_one_year
from bmsy.theory.noise import TRACE, next_deviation


@dataclass(frozen=True)
class Scenario:
    """What all policies share. `interim_catch` is None where the user gave none."""

    years: int
    interim_catch: tuple[float, ...] | None
    interim_years: int
    max_change: float | None
    biomass_error_sd: float
    r_factor: float
    K_factor: float
    seed: int


class Paths(NamedTuple):
    """By year and draw. `catch` is the true catch taken."""

    biomass: np.ndarray
    catch: np.ndarray
    shortfall: np.ndarray


class Future:
    """The years ahead, with their random numbers drawn once so that all policies meet the same."""

    def __init__(self, population: Population, scenario: Scenario) -> None:
        self.population, self.scenario = population, scenario
        estimated = population.draws("catch_next")
        self.sees_next_year = bool(np.isfinite(estimated).any())
        # What the user says of the interim years replaces the fit's guess at the first of them.
        unsaid = scenario.interim_catch is None and not scenario.interim_years
        self.interim_is_estimated = self.sees_next_year and unsaid
        stated = len(scenario.interim_catch or ()) + scenario.interim_years
        self.n_interim = 1 if self.interim_is_estimated else stated
        self.years = population.last_year + 1 + np.arange(self.n_interim + scenario.years)
        self.advice_year = int(self.years[self.n_interim])
        self.productivity = population.productivity.scaled(scenario.r_factor, scenario.K_factor)
        self.process_error = np.exp(self._deviations())
        self.catch_ratio = population.catch_ratio(self._shocks(1))
        self.biomass_error = population.lognormal(self._shocks(2), scenario.biomass_error_sd)
        self._start = population.draws("biomass_next")
        if self.interim_is_estimated:
            self.interim = [np.where(np.isnan(estimated), population.last_catch, estimated)]
        else:
            given = scenario.interim_catch or ()
            self.interim = [catch * self.catch_ratio[i] for i, catch in enumerate(given)]

    def in_force(self, step: int) -> Productivity:
        """A change of productivity starts with the policies."""
        return self.productivity if step >= self.n_interim else self.population.productivity

    def by_year(self, name: str) -> np.ndarray:
        """K or a reference point, by year and draw."""
        return np.array([getattr(self.in_force(step), name) for step in range(self.years.size)])

    def run(self, policy: Policy, until: int | None = None, *, capped: bool = True) -> Paths:
        change = self.scenario.max_change if capped else None
        steps = self.years.size if until is None else until - self.years[0] + 1
        size = (steps, self.population.size)
        paths = Paths(np.empty(size), np.empty(size), np.empty(size, dtype=bool))
        biomass = self._start
        true, reported = self.population.last_catch, self.population.last_reported_catch
        for step in range(steps):
            now, ratio = self.in_force(step), self.catch_ratio[step]
            if step < len(self.interim):
                true = self.interim[step]
            elif step < self.n_interim:
                true = self.population.last_rate * biomass
            else:
                wanted = policy._rule(self._state(step, biomass, reported))
                if policy._reported:
                    true = _capped(wanted, reported, change) * ratio
                else:
                    true = _capped(wanted, true, change)
            reported = true / ratio
            taken, left = fish_one_year(biomass, true, now.r, now.K, now.shape)
            paths.biomass[step], paths.catch[step] = biomass, taken
            paths.shortfall[step] = taken < true
            biomass = np.maximum(left * self.process_error[step], TRACE * now.K)
        return paths

    @cached_property
    def overshoot(self) -> float:
        """The share of draws in which, without fishing, growth alone takes a stock from above K
        to below B_MSY in one year. That is an effect of yearly steps, and not of biology."""
        biomass = self.run(Policy.catch(0), capped=False).biomass
        r, K, shape, b_msy = map(self.by_year, ("r", "K", "shape", "b_msy"))
        _, left = fish_one_year(biomass, 0.0, r, K, shape)
        return float(((biomass > K) & (left < b_msy))[:-1].any(axis=0).mean())

    def _state(self, step: int, biomass: np.ndarray, previous: np.ndarray) -> State:
        now, seen = self.productivity, biomass * self.biomass_error[step]
        # Copies, so that a user's rule cannot change what the next year or policy gets.
        known = {name: getattr(now, name).copy() for name in ("K", "msy", "b_msy", "f_msy")}
        return State(
            year=int(self.years[step]),
            biomass=seen,
            previous_catch=previous.copy(),
            **known,
            _step=step - self.n_interim,
            _true_biomass=biomass,
            _population=self.population,
        )

    def _deviations(self) -> np.ndarray:
        """The process deviation at the end of each year, continued from the fit's last one."""
        population = self.population
        sd, rho = population.draws("process_sd"), population.draws("process_autocorrelation", 0.0)
        mean = -(sd**2) / 2 * population.mean_unbiased
        centred, found = population.draws("process_deviation_next") - mean, []
        for step, shock in enumerate(self._shocks(0)):
            centred = next_deviation(centred, shock, sd, rho)
            if step == 0 and self.sees_next_year:
                observed = population.observed_deviation
                centred = np.where(np.isnan(observed) | (sd == 0), centred, observed - mean)
            found.append(centred + mean)
        return np.array(found)

    def _shocks(self, stream: int) -> np.ndarray:
        """One stream for each kind of error, year after year: a longer run extends a shorter."""
        rng = np.random.default_rng([self.scenario.seed, 3, stream])
        return rng.standard_normal((self.years.size, self.population.size))


def _capped(wanted: np.ndarray, previous: np.ndarray, change: float | None) -> np.ndarray:
    if change is None:
        return wanted
    # A share of nothing is nothing, so a closed fishery could otherwise never reopen.
    highest = np.where(previous > 0, previous * (1 + change), np.inf)
    return np.clip(wanted, previous * (1 - change), highest)
