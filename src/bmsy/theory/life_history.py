"""What a life history says of productivity: MSY by age, and the Euler-Lotka equation.

Ages run along the last axis, from 0 in whole years, with no plus group. Any axes before it hold
draws, so a value that differs by draw but not by age has a last axis of length one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bmsy.theory.domains import crossing
from bmsy.theory.production import Values, bmsy_over_k

# A yield that still rises at this instantaneous F, which leaves 0.7% of an age, has no maximum.
HIGHEST_F = 5.0
_LOG_F_GRID = np.linspace(np.log(1e-5), np.log(HIGHEST_F), 28)


def relative_length(ages: Values, k: Values, t0: Values) -> Values:
    """Von Bertalanffy's length over L_inf."""
    return np.maximum(-np.expm1(-k * (ages - t0)), 0)


def age_at(length: Values, k: Values, t0: Values) -> Values:
    """The age at a length over L_inf; infinite if that length is never reached."""
    with np.errstate(divide="ignore"):
        return t0 - np.log(np.maximum(1 - length, 0)) / k


def logistic(x: Values, x_50: Values, x_95: Values) -> Values:
    return (1 + np.tanh(np.log(19) * (x - x_50) / (x_95 - x_50) / 2)) / 2


def knife_edge(ages: Values, first: Values) -> Values:
    """1 from the age `first` on. A first age of 2.5 counts half of age 2."""
    return np.clip(ages - first + 1, 0, 1)


def survivorship(mortality: np.ndarray) -> np.ndarray:
    """The share that reaches each age, given the instantaneous mortality of each."""
    return np.exp(mortality - np.cumsum(mortality, axis=-1))


@dataclass(frozen=True)
class AgeStructure:
    """A stock in equilibrium, with Beverton-Holt recruitment. Amounts are per unfished recruit."""

    weight: np.ndarray
    maturity: np.ndarray
    selectivity: np.ndarray
    natural_mortality: Values
    steepness: Values

    def at(self, f: Values) -> dict[str, np.ndarray]:
        """The yield, and both kinds of biomass at the start of the year, at an instantaneous F."""
        z = self.natural_mortality + f * self.selectivity
        biomass, h = survivorship(z) * self.weight, self.steepness
        spawning = _total(biomass * self.maturity)
        recruits = (4 * h - (1 - h) * self._unfished_spawning / spawning) / (5 * h - 1)
        recruits = np.maximum(recruits, 0)
        exploitable = biomass * self.selectivity
        return {
            "yield": recruits * _total(exploitable * f / z * -np.expm1(-z)),
            "spawning": recruits * spawning,
            "exploitable": recruits * _total(exploitable),
        }

    @cached_property
    def _unfished_spawning(self) -> np.ndarray:
        z = self.natural_mortality + np.zeros_like(self.selectivity)
        return _total(survivorship(z) * self.weight * self.maturity)

    def best_f(self) -> np.ndarray:
        """The instantaneous F of the largest yield; NaN where the yield has no maximum."""
        yields = np.nan_to_num([self.at(np.exp(each))["yield"] for each in _LOG_F_GRID])
        best, step = yields.argmax(axis=0), _LOG_F_GRID[1] - _LOG_F_GRID[0]
        log_f = _LOG_F_GRID[best]
        for _ in range(24):
            step /= 2
            below, above = (self.at(np.exp(log_f + side))["yield"] for side in (-1e-5, 1e-5))
            log_f = log_f + np.where(above > below, step, -step)
        return np.where((best > 0) & (log_f < _LOG_F_GRID[-1]), np.exp(log_f), np.nan)

    def msy_points(self, biomass: str) -> tuple[np.ndarray, np.ndarray]:
        """MSY/B_MSY and B_MSY/B0, for "spawning" or "exploitable" biomass. NaN without an MSY."""
        with np.errstate(all="ignore"):
            best = self.at(self.best_f())
            rate, depletion = best["yield"] / best[biomass], best[biomass] / self.at(0.0)[biomass]
        return rate[..., 0], depletion[..., 0]


def shapes_peaking_at(depletion: np.ndarray) -> np.ndarray:
    """The shape m that solves m^(-1/(m-1)) = B_MSY/B0, for each draw."""
    log_shape = crossing(lambda each: bmsy_over_k(np.exp(each)) < depletion, -40.0, 40.0)
    return np.where(np.isnan(depletion), np.nan, np.exp(log_shape))


def intrinsic_rate(surviving: np.ndarray, female_pups: np.ndarray) -> np.ndarray:
    """The r that solves sum(l f exp(-r a)) = 1 over ages 1 and above, or -1 if it is less."""
    births = (surviving * female_pups)[..., 1:]
    ages = np.arange(1, births.shape[-1] + 1)
    low = np.full((*births.shape[:-1], 1), -1.0)
    return crossing(lambda r: _total(births * np.exp(-r * ages)) > 1, low, 20.0)[..., 0]


def _total(by_age: np.ndarray) -> np.ndarray:
    return by_age.sum(axis=-1, keepdims=True)
