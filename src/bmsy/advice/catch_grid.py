"""The constant catches that are projected when the user gives none."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from bmsy.advice import catch_advice
from bmsy.advice.advised import rounded_down
from bmsy.advice.future import Future
from bmsy.advice.policies import Policy
from bmsy.advice.record import Record

# What follows the names of the catches that are not round.
ADVISED, ICES, LAST = "advised", "ICES rule", "last catch"
_EVEN_STEPS = 18
# Catches are added until no probability changes by more than this from one row to the next.
_LARGEST_JUMP = 0.1
_MOST_ADDED = 12
# A share of the even step. Without uncertainty the odds jump however fine the grid is.
_FINEST = 0.05


def catch_grid(
    future: Future, goal: str, probability: float, year: int, limit: float
) -> list[Policy]:
    """Round catches from zero to well past MSY, closer together where the odds in `year` change,
    with the last catch and the advised ones among them."""
    past = catch_advice.past_catches(future.population)
    estimated, last = past["last_catch_is_estimated"], past["last_catch"]
    top = max(1.4 * catch_advice.reported_msy(future), 1.1 * last)
    decade = 10.0 ** math.floor(math.log10(top / _EVEN_STEPS))
    step = next(size * decade for size in (1, 2, 2.5, 5, 10) if top <= _EVEN_STEPS * size * decade)
    catches = [_figures(i * step, 6) for i in range(math.ceil(top / step) + 1)]

    exact, shown = (_figures(last, 3 if estimated else digits) for digits in (9, 5))
    ices = _figures(catch_advice.ices_advice(future).catch, 3)
    marked = [(exact, shown, "estimated " * estimated + LAST), (ices, ices, ICES)]
    largest = catch_advice.largest_catch(future, goal, probability, year, limit)
    if math.isfinite(largest):
        marked.append((rounded_down(largest), rounded_down(largest), ADVISED))
        if 1.1 * largest > catches[-1]:
            catches.append(_round_between(1.1 * largest, 1.6 * largest))

    @cache
    def odds(catch: float) -> np.ndarray:
        chances = catch_advice.goal_chances(future, catch, year, limit)
        return np.array([chances[name] for name in ("biomass", "harvest_rate", "green", goal)])

    catches += _where_odds_change([*catches, *(each[0] for each in marked)], odds, _FINEST * step)
    policies = [(catch, Policy.catch(catch)) for catch in catches] + [
        (catch, replace(Policy.catch(catch), name=f"{Policy.catch(named).name} ({mark})"))
        for catch, named, mark in marked
    ]
    return [policy for _, policy in sorted(policies, key=lambda pair: pair[0])]


def has_mark(name: str, mark: str) -> bool:
    """Whether a policy of the grid is the ADVISED, ICES or LAST catch."""
    return name.startswith("Catch ") and name.endswith(f"{mark})")


def without_repeats(table: pd.DataFrame, record: Record) -> pd.DataFrame:
    """For a reader, a table by policy without each round catch that is also a marked one."""
    names = record.tables["summary"]["policy"]
    catches = dict(zip(names, record.values["constant_catches"], strict=True))
    marked = [name for name in names if any(has_mark(name, m) for m in (ADVISED, ICES, LAST))]
    plain = {name.partition(" (")[0]: catches[name] for name in marked}
    return table.drop([name for name in names if name in plain and plain[name] == catches[name]])


def _where_odds_change(
    catches: list[float], odds: Callable[[float], np.ndarray], finest: float
) -> list[float]:
    """Further catches, each in the gap across which the odds then jump most."""
    added: list[float] = []
    while len(added) < _MOST_ADDED:
        gaps = [(a, b) for a, b in pairwise(sorted(catches + added)) if b - a >= 2 * finest]
        jump, low, high = max((np.abs(odds(a) - odds(b)).max(), a, b) for a, b in gaps)
        if jump <= _LARGEST_JUMP:
            break
        added.append(_round_between(low, high))
    return added


def _round_between(low: float, high: float) -> float:
    """The roundest number in the middle half of the gap."""
    middle, decade = (low + high) / 2, 10.0 ** math.floor(math.log10(high - low))
    nearest = (round(middle / (size * decade)) * size * decade for size in (10, 5, 1, 0.5))
    return _figures(next((x for x in nearest if abs(x - middle) <= (high - low) / 4), middle), 9)


def _figures(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
