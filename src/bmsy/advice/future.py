"""Carrying every draw forward, by the dynamics of the fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bmsy.advice.policies import Policy, State
from bmsy.advice.population import Population
from bmsy.advice.productivity import Productivity
from bmsy.advice.year import Fished, Rate, Year, either

# Each kind of error has its own random numbers, so that adding one changes no other.
_PROCESS, _CATCH, _BIOMASS, _PROCESS_BY_STEP, _WALK, _CONDITIONS = range(6)
# ln F cannot wander further than this, so that a far tail of fishing_sd does not overflow.
_FURTHEST = 30.0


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
    """By year and draw. `catch` is the true catch taken, and `rate` is F as the fit defines it."""

    biomass: np.ndarray
    catch: np.ndarray
    rate: np.ndarray
    shortfall: np.ndarray


class Future:
    """The years ahead, with their random numbers drawn once so that all policies meet the same.

    An `index` is the place of a year among `years`.
    """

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
        self._changed = population.productivity.scaled(scenario.r_factor, scenario.K_factor)
        # Each season's catch has an error of its own.
        first, *later = population.season_shares
        self.catch_ratio = first * population.catch_ratio(self._shocks(_CATCH))
        for season, share in enumerate(later, 1):
            self.catch_ratio += share * population.catch_ratio(self._shocks(_CATCH, season))
        self.biomass_error = population.lognormal(self._shocks(_BIOMASS), scenario.biomass_error_sd)
        self.start = population.draws("biomass_next")
        if self.interim_is_estimated:
            self.interim = [np.where(np.isnan(estimated), population.last_catch, estimated)]
        else:
            given = scenario.interim_catch or ()
            self.interim = [catch * self.catch_ratio[i] for i, catch in enumerate(given)]
        # Results by constant catch, which the searches and the grid ask for again and again.
        self.known_chances: dict[tuple, dict[str, float]] = {}

    def in_force(self, index: int) -> Productivity:
        """The reference points, and r and K before covariates and drift. A scenario starts with
        the policies."""
        return self._changed if index >= self.n_interim else self.population.productivity

    @property
    def productivity(self) -> Productivity:
        """That of the advice year."""
        return self.in_force(self.n_interim)

    def by_year(self, name: str) -> np.ndarray:
        """K or a reference point, by year and draw."""
        return np.array([getattr(self.in_force(index), name) for index in range(self.years.size)])

    def run(self, policy: Policy, until: int | None = None, *, capped: bool = True) -> Paths:
        change = self.scenario.max_change if capped else None
        count = self.years.size if until is None else until - self.years[0] + 1
        found, biomass = [], self.start
        true, reported = self.population.last_catch, self.population.last_reported_catch
        for index in range(count):
            if index < self.n_interim:
                fished = self._interim_years[index]
            else:
                fished = self._managed(policy, index, biomass, true, reported, change)
            found.append((biomass, fished.catch, fished.rate, fished.shortfall))
            biomass, true = fished.left, fished.asked
            reported = true / self.catch_ratio[index]
        return Paths(*map(np.array, zip(*found, strict=True)))

    def year(self, index: int, *, wandering: bool = False) -> Year:
        """If `wandering`, a fit's random walk in F goes on within the year."""
        parts = []
        for place, member in enumerate(self.population.members):
            spread = member.spread
            if index == 0 and self.interim_is_estimated and member.sees_next_year:
                total = member.seen_fishing.sum(axis=0)
                spread = np.divide(member.seen_fishing, total, spread.copy(), where=total > 0)
            elif wandering and member.walks:
                spread = spread * self._walk(place, index)[:-1]
            now = self.in_force(index).of(member.place)
            if (factors := self._conditions[place]) is not None:
                now = now.scaled(*factors[:, index])
            parts.append((member.place, member.year(now, self._deviations[place][index], spread)))
        return Year(parts)

    def wander(self) -> tuple[np.ndarray, np.ndarray]:
        """Biomass and F at the start of the advice year, if the random walk in F goes on through
        the interim years. F is NaN for a fit without the walk."""
        population, biomass = self.population, self.start
        last = population.of_walks(lambda member: member.walk_rate(0))
        rate = last.copy()
        for index in range(self.n_interim):
            if index == len(self.interim):
                rate = last.copy()
            # The walk goes on through a closure, and a closed fishery stays closed.
            moves = population.walks & (population.last_rate > 0)
            kept = np.where(moves, rate, population.last_rate)
            fished = self._interim(index, self.year(index, wandering=True), biomass, kept)
            biomass = fished.left
            for place, member in enumerate(population.members):
                if member.walks and self.interim_is_estimated and member.sees_next_year:
                    rate[member.place] = member.walk_rate(1)
                elif member.walks:
                    if index < len(self.interim):
                        # A year without catch says nothing of the walk, as in a fit.
                        spread = member.spread * self._walk(place, index)[:-1]
                        own = fished.rate[member.place] / spread.sum(axis=0)
                        np.copyto(rate[member.place], own, where=own > 0)
                    rate[member.place] *= self._walk(place, index)[-1]
        return biomass, rate

    @cached_property
    def overshoot(self) -> float:
        """The share of draws in which, without fishing, growth alone takes a stock from above K
        to below B_MSY in a year's first step. That is an effect of long steps, not of biology."""
        biomass = self.run(Policy.catch(0), capped=False).biomass
        left = np.array([year.grown(each) for year, each in zip(self._years, biomass, strict=True)])
        crashes = (biomass > self.by_year("K")) & (left < self.by_year("b_msy"))
        return float(crashes[:-1].any(axis=0).mean())

    @cached_property
    def _years(self) -> list[Year]:
        return [self.year(index) for index in range(self.years.size)]

    @cached_property
    def _interim_years(self) -> list[Fished]:
        found: list[Fished] = []
        for index, year in enumerate(self._years[: self.n_interim]):
            biomass = found[-1].left if found else self.start
            found.append(self._interim(index, year, biomass, self.population.last_rate))
        return found

    def _interim(self, index: int, year: Year, biomass: np.ndarray, kept: np.ndarray) -> Fished:
        """`kept` is the F of a year whose catch is not given."""
        if index >= len(self.interim):
            return year.at_rate(biomass, Rate(kept * biomass))
        fished = year.take(biomass, self.interim[index])
        if not self.interim_is_estimated:
            return fished
        # Two values of F can give one catch, and the fit knows which it was.
        own = self.population.of_walks(
            lambda member: member.seen_fishing.sum(axis=0) if member.sees_next_year else np.nan
        )
        return either(np.isnan(own), fished, year.at_rate(biomass, Rate(own * biomass)))

    def _managed(
        self,
        policy: Policy,
        index: int,
        biomass: np.ndarray,
        true: np.ndarray,
        reported: np.ndarray,
        change: float | None,
    ) -> Fished:
        """`true` and `reported` are the catch that was set for the year before."""
        year, wanted = self._years[index], policy._rule(self._state(index, biomass, reported))
        ratio, previous = (self.catch_ratio[index], reported) if policy._reported else (1.0, true)
        if not isinstance(wanted, Rate):
            return year.take(biomass, _capped(wanted, previous, change) * ratio)
        fished = year.at_rate(biomass, wanted._replace(pace=wanted.pace * ratio))
        free = fished.asked / ratio
        allowed = _capped(free, previous, change)
        if (unbound := allowed == free).all():
            return fished
        return either(unbound, fished, year.take(biomass, allowed * ratio))

    def _state(self, index: int, biomass: np.ndarray, previous: np.ndarray) -> State:
        now, seen = self.in_force(index), biomass * self.biomass_error[index]
        # Copies, so that a user's rule cannot change what the next year or policy gets.
        known = {name: getattr(now, name).copy() for name in ("K", "msy", "b_msy", "f_msy")}
        return State(
            year=int(self.years[index]),
            biomass=seen,
            previous_catch=previous.copy(),
            **known,
            _step=index - self.n_interim,
            _true_biomass=biomass,
            _population=self.population,
        )

    @cached_property
    def _deviations(self) -> list[np.ndarray]:
        """For each fit, the process deviations by year, step and draw."""
        yearly, found = self._shocks(_PROCESS), []
        for place, member in enumerate(self.population.members):
            shocks = yearly[:, None, member.place]
            if member.steps > 1:
                size = self.years.size, *member.spread.shape
                shocks = self._random(_PROCESS_BY_STEP, place).standard_normal(size)
            found.append(member.deviations(shocks))
        return found

    @cached_property
    def _conditions(self) -> list[np.ndarray | None]:
        """For each fit whose productivity varies, the factors of r and K by year and draw."""
        return [
            outlook.factors(self.years.size, self._random(_CONDITIONS, place))
            if "msy_by_year" in self.population.fits[place].posterior
            else None
            for place, outlook in enumerate(self.population.outlooks)
        ]

    def _walk(self, place: int, index: int) -> np.ndarray:
        """F over its value at the start of the year, in each step and at the end."""
        member = self.population.members[place]
        moves = self._random(_WALK, place, index).standard_normal(member.spread.shape)
        walk = moves.cumsum(axis=0) * member.draws("fishing_sd") / np.sqrt(member.steps)
        return np.exp(np.pad(walk.clip(-_FURTHEST, _FURTHEST), ((1, 0), (0, 0))))

    def _shocks(self, *stream: int) -> np.ndarray:
        """Year after year, so that a longer run extends a shorter."""
        return self._random(*stream).standard_normal((self.years.size, self.population.size))

    def _random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.scenario.seed, 3, *stream])


def _capped(wanted: np.ndarray, previous: np.ndarray, change: float | None) -> np.ndarray:
    if change is None:
        return wanted
    # A share of nothing is nothing, so a closed fishery could otherwise never reopen.
    highest = np.where(previous > 0, previous * (1 + change), np.inf)
    return np.clip(wanted, previous * (1 - change), highest)
