"""From projected paths to a catch: the ICES rule, and the largest catch that meets a goal."""

import math
from typing import Any, NamedTuple

import numpy as np

from bmsy.advice.future import Future
from bmsy.advice.policies import LIMIT, TRIGGER, Policy, hockey_stick_share
from bmsy.advice.population import Population
from bmsy.advice.year import COLLAPSE, Rate

ICES_PERCENTILE = 35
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


class IcesAdvice(NamedTuple):
    catch: float
    b_over_bmsy: float
    share_of_f_msy: float


def ices_advice(future: Future) -> IcesAdvice:
    """The 35th percentile over draws of the catch, as reported, at the ICES rule's F.

    The share of F_MSY is one number, from the median status. A manager cannot close the fishery
    in some draws and not in others. With the walk, as in SPiCT, one multiplier takes the median of
    the current F to that share, and F then goes on with its walk.
    """
    now, walks = future.productivity, future.population.walks
    biomass, current = future.wander()
    status = np.median(biomass / now.b_msy)
    share = hockey_stick_share(status, TRIGGER, LIMIT)
    rate = share * now.f_msy
    if walks.any():
        rate = np.where(walks, current * share / np.median((current / now.f_msy)[walks]), rate)
    year = future.year(future.n_interim, wandering=True)
    catch = year.at_rate(biomass, Rate(rate * biomass)).catch
    reported = np.percentile(catch / future.catch_ratio[future.n_interim], ICES_PERCENTILE)
    return IcesAdvice(float(reported), float(status), float(share))


def collapse_risk(future: Future, catch: float, *, capped: bool = True) -> float:
    """The probability of collapse by the last year, at a constant reported `catch`."""
    if not math.isfinite(catch):
        return math.nan
    biomass = future.run(Policy.catch(catch), capped=capped).biomass
    return float((biomass / future.by_year("K") < COLLAPSE).any(axis=0).mean())


def goal_chances(future: Future, catch: float, year: int, limit: float) -> dict[str, float]:
    """The probability of each goal in `year`, at a constant reported `catch`."""
    if (key := (catch, year, limit)) not in future.known_chances:
        now = future.in_force(year - future.years[0])
        biomass, _, rate, short = (path[-1] for path in future.run(Policy.catch(catch), year))
        met = goals_met(biomass / now.b_msy, rate / now.f_msy, short, limit)
        future.known_chances[key] = {goal: float(draws.mean()) for goal, draws in met.items()}
    return future.known_chances[key]


def largest_catch(future: Future, goal: str, probability: float, year: int, limit: float) -> float:
    """NaN if no catch meets the goal, and infinity if every catch does."""
    now = future.productivity

    def meets(catch: float) -> bool:
        return goal_chances(future, catch, year, limit)[goal] >= probability

    msy = float(np.median(now.msy))
    # A stock that overshoots K can miss the goal without fishing, and meet it with some.
    starts = [0.0, *(np.linspace(1.5, 0.1, 15) * msy if future.overshoot else ())]
    low = next((float(catch) for catch in starts if meets(catch)), math.nan)
    if math.isnan(low):
        return low
    high = max(msy, 2 * low)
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


def past_catches(population: Population) -> dict[str, Any]:
    """The last and the largest catch, as reported."""
    stock = population.reported
    return {
        "last_catch": float(np.median(population.last_reported_catch)),
        "last_catch_year": population.last_year,
        "last_catch_is_estimated": not population.last_catch_is_known,
        "largest_past_catch": float(np.nanmax(stock.catch)),
        "largest_past_catch_year": int(stock.years[np.nanargmax(stock.catch)]),
    }
