"""Draws of F_MSY and the shape from a life history. No random number enters them."""

from typing import Any

import numpy as np

from bmsy.spec.life_history import LEAST_STEEPNESS, LifeHistory, Ogive, Uncertain, mean_of
from bmsy.theory import life_history as theory

DRAWS = 2048
# Each input keeps its own dimension of the sequence, whichever of the others are uncertain.
_INPUTS = (
    "natural_mortality", "steepness", "maturity", "selectivity", "k", "l_inf", "weight_exponent",
    "female_pups", "pup_survival",
)  # fmt: skip
_LEAST_SHARE = {"steepness": LEAST_STEEPNESS, "pup_survival": 0.0}


def at_means(life: LifeHistory) -> dict[str, float]:
    """`f_msy` and, for a fish, `shape`, when every input is at its mean."""
    means = {name: np.array([[mean_of(value)]]) for name, value in _inputs(life).items()}
    return {name: value.item() for name, value in _productivity(life, means).items()}


def draws(life: LifeHistory) -> dict[str, np.ndarray]:
    """The same by draw. F_MSY is NaN where yield has no maximum, and a shark's can be negative."""
    from scipy.stats import qmc

    points = qmc.Sobol(len(_INPUTS), scramble=False).random(DRAWS) + 0.5 / DRAWS
    values = {
        name: _quantiles(name, value, points[:, [_INPUTS.index(name)]])
        for name, value in _inputs(life).items()
    }
    return _productivity(life, values)


def share_below_least(name: str, value: Uncertain) -> float:
    """How much of the distribution of a share is cut off."""
    return float(_beta(value).cdf(_LEAST_SHARE[name]))


def _inputs(life: LifeHistory) -> dict[str, Any]:
    given = {name: getattr(life, name) for name in _INPUTS if getattr(life, name) is not None}
    return {name: each.half if isinstance(each, Ogive) else each for name, each in given.items()}


def _beta(value: Uncertain) -> Any:
    from scipy import stats

    size = value.mean * (1 - value.mean) / value.spread**2 - 1
    return stats.beta(value.mean * size, (1 - value.mean) * size)


def _quantiles(name: str, value: Uncertain | float, levels: np.ndarray) -> np.ndarray:
    from scipy import stats

    if not isinstance(value, Uncertain):
        return np.full_like(levels, value)
    if name in _LEAST_SHARE:
        cut = share_below_least(name, value)
        return _beta(value).ppf(cut + (1 - cut) * levels)
    size = (value.mean / value.spread) ** 2
    return stats.gamma.ppf(levels, size, scale=value.mean / size)


def _productivity(life: LifeHistory, values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    ages, mortality = np.arange(life.max_age + 1), values["natural_mortality"]
    maturity = _by_age(life, "maturity", values)
    if life.is_shark:
        first_year = values.get("pup_survival", np.exp(-mortality))
        surviving = np.where(ages == 0, 1, first_year * np.exp(-mortality * (ages - 1)))
        # This r is the growth of a small stock, which is twice F_MSY on Schaefer's curve.
        return {"f_msy": theory.intrinsic_rate(surviving, values["female_pups"] * maturity) / 2}
    length = theory.relative_length(ages, values["k"], life.t0 or 0)
    weight = length ** values.get("weight_exponent", 3)
    selectivity = _by_age(life, "selectivity", values)
    stock = theory.AgeStructure(weight, maturity, selectivity, mortality, values["steepness"])
    rate, depletion = stock.msy_points(life.biomass_kind)
    return {"f_msy": rate, "shape": theory.shapes_peaking_at(depletion)}


def _by_age(life: LifeHistory, name: str, values: dict[str, np.ndarray]) -> np.ndarray:
    ogive, half, ages = getattr(life, name), values[name], np.arange(life.max_age + 1)
    along = ages
    if ogive.by == "length":
        half, growth = half / values["l_inf"], (values["k"], life.t0 or 0)
        if ogive.most is None:
            return theory.knife_edge(ages, theory.age_at(half, *growth))
        along = theory.relative_length(ages, *growth)
    elif ogive.most is None:
        return theory.knife_edge(ages, half)
    # The 95% point moves in proportion to the 50% point.
    mean = mean_of(ogive.half)
    return theory.logistic(along, half, ogive.most * (half / mean if mean else 1))
