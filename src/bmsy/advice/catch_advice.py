"""From projected paths to a catch: the ICES rule, and the largest catch that meets a goal."""

import math

import numpy as np

from bmsy.advice.future import Future
from bmsy.advice.policies import LIMIT, TRIGGER, Policy, hockey_stick_share
from bmsy.theory.dynamics import fish_one_year

ICES_PERCENTILE = 35
_GRID_STEPS = 18
GOALS = {
    "biomass": "B ≥ B_MSY",
    "harvest_rate": "F ≤ F_MSY",
    "green": "B ≥ B_MSY and F ≤ F_MSY",
    "limit": "B ≥ B_lim",
}
# Ratios closer than this to a threshold are on it, whatever the last bit of a division says.
_TIE = 1e-12


def at_least(ratio: np.ndarray, threshold: float) -> np.ndarray:
    return ratio >= threshold * (1 - _TIE)


def rate_at_most(f_over_fmsy: np.ndarray, shortfall: np.ndarray, threshold: float) -> np.ndarray:
    """A rate that is low only because the stock could not yield the catch does not count."""
    return (f_over_fmsy <= threshold * (1 + _TIE)) & ~shortfall


def goals_met(
    b_over_bmsy: np.ndarray, f_over_fmsy: np.ndarray, shortfall: np.ndarray, limit: float
) -> dict[str, np.ndarray]:
    biomass, rate = at_least(b_over_bmsy, 1), rate_at_most(f_over_fmsy, shortfall, 1)
    return {
        "biomass": biomass,
        "harvest_rate": rate,
        "green": biomass & rate,
        "limit": at_least(b_over_bmsy, limit),
    }


def ices_advice(future: Future) -> float:
    """The 35th percentile over draws of the catch, as reported, at the ICES rule's F."""
    now = future.productivity
    biomass = future.run(Policy.catch(0), future.advice_year).biomass[-1]
    rate = now.f_msy * hockey_stick_share(biomass / now.b_msy, TRIGGER, LIMIT)
    catch, _ = fish_one_year(biomass, rate * biomass, now.r, now.K, now.shape)
    return float(np.percentile(catch / future.catch_ratio[future.n_interim], ICES_PERCENTILE))


def largest_catch(future: Future, goal: str, probability: float, year: int, limit: float) -> float:
    """NaN if no catch meets the goal, and infinity if every catch does."""
    now = future.productivity

    def meets(catch: float) -> bool:
        biomass, taken, short = (path[-1] for path in future.run(Policy.catch(catch), year))
        met = goals_met(biomass / now.b_msy, taken / biomass / now.f_msy, short, limit)[goal]
        return bool(met.mean() >= probability)

    if not meets(0):
        return math.nan
    low, high = 0.0, float(np.median(now.msy))
    while meets(high):
        if high > 1000 * now.K.max():
            return math.inf
        low, high = high, 2 * high
    # `low` always meets the goal, so the answer errs on the safe side.
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if meets(middle) else (low, middle)
        if high - low < 1e-4 * high:
            break
    return low


def reported_msy(future: Future) -> float:
    """The median of MSY, as the catch would be reported."""
    return float(np.median(future.productivity.msy / future.population.mean_catch_ratio))


def catch_grid(future: Future) -> list[float]:
    """Round catches from zero to well past both MSY and the last catch."""
    top = max(1.4 * reported_msy(future), 1.1 * np.median(future.population.last_reported_catch))
    decade = 10.0 ** math.floor(math.log10(top / _GRID_STEPS))
    step = next(size * decade for size in (1, 2, 2.5, 5, 10) if top <= _GRID_STEPS * size * decade)
    return [float(f"{i * step:.6g}") for i in range(math.ceil(top / step) + 1)]
