"""One year of fishing, step by step, in each of the model's two ways of fishing."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bmsy.advice.productivity import Productivity
from bmsy.theory import production
from bmsy.theory.dynamics import MIN_SURVIVAL, fish_one_year
from bmsy.theory.noise import TRACE

# A stock below this share of K counts as collapsed.
COLLAPSE = 0.05
_LOG_RANGE = -np.log(TRACE)
# Newton's last step is not checked. One of this relative size errs by about its square.
_CLOSE = 1e-3
_MOST_TRIES = 40


class Rate(NamedTuple):
    """Fishing that follows the biomass through the year.

    `pace` is F times the biomass at the start: the year's catch if the stock stayed at that size.
    The catch follows the biomass to this `power`, which is 1 at a constant F.
    """

    pace: Any
    power: Any = 1.0


class Fished(NamedTuple):
    """A year's outcome, by draw. `asked` is the catch before any shortfall, `rate` is F as the fit
    defines it, and `left` is the biomass at the start of the next year."""

    asked: np.ndarray
    catch: np.ndarray
    rate: np.ndarray
    shortfall: np.ndarray
    left: np.ndarray


@dataclass(frozen=True, eq=False)
class RemovalYear:
    """Each step's catch is taken from the stock, and F is the sum of catch over biomass.

    `spread` is each step's share of the year's fishing, and `deviations` its process error. Both
    are by step and draw.
    """

    now: Productivity
    spread: np.ndarray
    deviations: np.ndarray

    def take(self, biomass: np.ndarray, catch: np.ndarray) -> Fished:
        return self.at_rate(biomass, Rate(catch, 0.0))._replace(asked=catch)

    @np.errstate(over="ignore")
    def at_rate(self, biomass: np.ndarray, rate: Rate) -> Fished:
        now, start, r = self.now, biomass, self.now.r / len(self.spread)
        asked, catch, harvest = np.zeros((3, biomass.size))
        short = np.zeros(biomass.size, dtype=bool)
        for share, error in zip(self.spread, self._errors, strict=True):
            wanted = rate.pace * share * (biomass / start) ** rate.power
            taken, left = fish_one_year(biomass, wanted, r, now.K, now.shape, now.log_limit)
            asked, catch, harvest = asked + wanted, catch + taken, harvest + taken / biomass
            short |= taken < wanted
            biomass = np.clip(left * error, TRACE * now.K, now.K / TRACE)
        return Fished(asked, catch, harvest, short, biomass)

    @np.errstate(over="ignore")
    def grown(self, biomass: np.ndarray) -> np.ndarray:
        """After one step without fishing or process error."""
        now = self.now
        r = now.r / len(self.spread)
        return fish_one_year(biomass, 0.0, r, now.K, now.shape, now.log_limit)[1]

    @cached_property
    def _errors(self) -> np.ndarray:
        return np.exp(np.minimum(self.deviations, _LOG_RANGE))


@dataclass(frozen=True, eq=False)
class WalkYear:
    """F is instantaneous, and a step's catch is F dt times the biomass at its start.

    Those equations give any catch at all from a large enough F, so F has a ceiling. It is never
    below `fitted_rate`, the F that the fit has seen. The other fields are as in `RemovalYear`.
    """

    now: Productivity
    spread: np.ndarray
    deviations: np.ndarray
    fitted_rate: np.ndarray

    @np.errstate(all="ignore")
    def take(self, biomass: np.ndarray, catch: np.ndarray) -> Fished:
        """By the lowest F that gives `catch`: Newton's method, kept within a bracket."""
        state, wanted = np.log(biomass / self.now.K), catch / self.now.K
        rate = self._first_guess(state, catch / biomass)
        low, high = np.zeros(state.size), np.full(state.size, np.inf)
        found, short = np.empty((3, state.size)), np.zeros(state.size, dtype=bool)
        rows, year, most = np.arange(state.size), self, self._most_rate
        for _ in range(_MOST_TRIES):
            taken, slope, end, end_slope = year._with_slopes(state, rate)
            step = np.where(taken == wanted, 0, (wanted - taken) / slope)
            close = (step == 0) | ((slope > 0) & (abs(step) <= _CLOSE * rate))
            fails = ~close & (taken < wanted) & (rate >= most)
            last = close & (step != 0)
            found[:, rows] = taken, rate + np.where(last, step, 0), end
            found[2, rows[last]] += np.nan_to_num(step * end_slope, posinf=0, neginf=0)[last]
            short[rows] = fails
            if not (going := ~(close | fails | np.isnan(taken))).any():
                break
            over, newton = taken > wanted, rate + step
            low, high = np.where(over, low, rate), np.where(over, rate, high)
            inside = (slope > 0) & (newton > low) & (newton < high)
            rate = np.minimum(np.where(inside, newton, (low + high) / 2), most)
            if not going.all():
                kept = np.flatnonzero(going)
                rows, state, wanted, rate, low, high, most = (
                    each[kept] for each in (rows, state, wanted, rate, low, high, most)
                )
                year = year._of(kept)
        taken, rate, end = found
        taken = np.where(short, taken * self.now.K, catch)
        return Fished(catch, taken, rate * self.spread.sum(axis=0), short, self._biomass(end))

    @np.errstate(over="ignore", invalid="ignore")
    def at_rate(self, biomass: np.ndarray, rate: Rate) -> Fished:
        start = state = np.log(biomass / self.now.K)
        first, steady = rate.pace / biomass, np.all(rate.power == 1)
        asked, catch, total = np.zeros((3, biomass.size))
        for share, deviation in zip(self.spread, self.deviations, strict=True):
            wanted = first * share
            if not steady:
                wanted = wanted * np.exp((rate.power - 1) * (state - start))
            harvest, depletion = np.minimum(wanted, self._most_harvest), np.exp(state)
            asked += wanted * depletion
            catch += harvest * depletion
            total += harvest
            state = _held(state + self._growth(state, depletion)[0] - harvest + deviation)
        K = self.now.K
        return Fished(asked * K, catch * K, total, catch < asked, self._biomass(state))

    @np.errstate(over="ignore", invalid="ignore")
    def grown(self, biomass: np.ndarray) -> np.ndarray:
        """After one step without fishing or process error."""
        depletion = biomass / self.now.K
        return biomass * np.exp(self._growth(np.log(depletion), depletion)[0])

    def _with_slopes(self, state: np.ndarray, rate: np.ndarray) -> tuple[np.ndarray, ...]:
        """The catch over K and the last ln(B/K), each followed by its derivative in F."""
        size, size_slope, slope = np.zeros((3, state.size))
        for share, deviation in zip(self.spread, self.deviations, strict=True):
            depletion = np.exp(state)
            growth, growth_slope = self._growth(state, depletion)
            fished = share * depletion
            size += fished
            size_slope += fished * slope
            slope += slope * growth_slope - share
            state = _held(state + growth - rate * share + deviation)
        return rate * size, size + rate * size_slope, state, slope

    def _growth(self, state: np.ndarray, depletion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A step's g(B)/B and its derivative in ln B. This is `theory.dynamics.survival`, in the
        few operations that the innermost loop of every search can afford."""
        power, scale = self._curve
        excess = depletion - 1 if power is None else np.expm1(power * state)
        growth = scale * excess
        slope = growth + scale if power is None else (growth + scale) * power
        if (limit := self.now.log_limit) is None:
            return growth, slope
        share = np.exp(np.minimum(state - limit, 0))
        return growth * share, (slope + growth * (share < 1)) * share

    @cached_property
    def _curve(self) -> tuple[np.ndarray | None, np.ndarray]:
        """m - 1, which is None for Schaefer's curve, and -r dt/(m - 1)."""
        power = np.where(self.now.shape == 1, 1e-12, self.now.shape - 1)
        return None if (power == 1).all() else power, -self.now.r / len(self.spread) / power

    def _first_guess(self, state: np.ndarray, share: np.ndarray) -> np.ndarray:
        """At most 1: beyond that, more fishing can yield less within one year."""
        growth = self._growth(state, np.exp(state))[0] * len(self.spread)
        rate = share / self._luck
        change = np.clip(rate - np.nan_to_num(growth), -1, 1) * (1 - 1 / len(self.spread))
        return np.minimum(rate * np.exp(change / 2), np.minimum(self._most_rate, 1))

    @cached_property
    def _luck(self) -> np.ndarray:
        """By how much the process errors multiply the biomass that is fished."""
        before = self.deviations.cumsum(axis=0) - self.deviations
        return (self.spread * np.exp(_held(before))).sum(axis=0)

    @cached_property
    def _fastest_growth(self) -> np.ndarray:
        return production.relative_growth(np.log(COLLAPSE), self.now.r, self.now.shape)

    @cached_property
    def _most_harvest(self) -> np.ndarray:
        """A step's catch over its biomass: all but MIN_SURVIVAL of the stock and of its growth."""
        guard = 1 - MIN_SURVIVAL + self._fastest_growth / len(self.spread)
        return np.maximum(guard, (1 + 1e-9) * self.fitted_rate * self.spread.max(axis=0))

    @cached_property
    def _most_rate(self) -> np.ndarray:
        """A catch is pursued up to the F that cuts even a collapsed stock to MIN_SURVIVAL."""
        ruin = np.maximum(self._fastest_growth - np.log(MIN_SURVIVAL), self.fitted_rate)
        return np.minimum(ruin, self._most_harvest / self.spread.max(axis=0))

    def _biomass(self, state: np.ndarray) -> np.ndarray:
        return self.now.K * np.exp(_held(state))

    def _of(self, draws: np.ndarray) -> "WalkYear":
        spread, deviations = (each.take(draws, axis=1) for each in (self.spread, self.deviations))
        return WalkYear(self.now.of(draws), spread, deviations, self.fitted_rate[draws])


@dataclass(frozen=True, eq=False)
class Year:
    """The year of every fit of an ensemble, each with the place of its draws among all."""

    parts: list[tuple[slice, RemovalYear | WalkYear]]

    def take(self, biomass: np.ndarray, catch: Any) -> Fished:
        return _joined([year.take(biomass[at], _of(catch, at, biomass)) for at, year in self.parts])

    def at_rate(self, biomass: np.ndarray, rate: Rate) -> Fished:
        return _joined(
            [
                year.at_rate(biomass[at], Rate(*(_of(each, at, biomass) for each in rate)))
                for at, year in self.parts
            ]
        )

    def grown(self, biomass: np.ndarray) -> np.ndarray:
        return np.concatenate([year.grown(biomass[at]) for at, year in self.parts])


def either(first: np.ndarray, one: Fished, other: Fished) -> Fished:
    """`one` in the draws where `first` is true."""
    return Fished(*(np.where(first, a, b) for a, b in zip(one, other, strict=True)))


def _of(values: Any, at: slice, like: np.ndarray) -> np.ndarray:
    return np.broadcast_to(values, like.shape)[at]


def _joined(parts: list[Fished]) -> Fished:
    return parts[0] if len(parts) == 1 else Fished(*map(np.concatenate, zip(*parts, strict=True)))


def _held(state: np.ndarray) -> np.ndarray:
    """Within the range of floating point, which the far tails of a mode's draws can leave."""
    return np.minimum(np.maximum(state, -_LOG_RANGE), _LOG_RANGE)
