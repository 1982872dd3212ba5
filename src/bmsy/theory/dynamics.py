"""One year's change in biomass, and the guard against catching more than there is."""

from typing import Any

import numpy as np

from bmsy.theory.production import Values, relative_growth

# The guard acts only where growth and catch would leave less than this share of the stock.
MIN_SURVIVAL = 0.1
# Near K, a step multiplies the distance from K by 1 - r dt, whatever the shape. So a stock
# oscillates once r dt is above this.
OSCILLATING_RATE = 2


def survival(
    log_depletion: Values,
    harvest: Values,
    r: Values,
    shape: Values,
    xp: Any = np,
    log_limit: Values = None,
) -> Values:
    """Next year's biomass over this year's, before process error: 1 + g(P)/P - C/B.

    For a shorter step, multiply `r` by its length. Below the depletion whose logarithm is
    `log_limit`, production is lowered in proportion.
    """
    growth = relative_growth(log_depletion, r, shape, xp)
    if log_limit is not None:
        growth = growth * xp.exp(-xp.maximum(log_limit - log_depletion, 0))
    return 1 + growth - harvest


def overdraft(survival: Values, xp: Any = np) -> Values:
    """How far a year leans on the guard: 0 in ordinary years, ln 2 if nothing would be left."""
    return xp.log1p(xp.maximum(MIN_SURVIVAL - survival, 0) / MIN_SURVIVAL)


def log_survival(survival: Values, xp: Any = np) -> Values:
    """ln(survival), continued below MIN_SURVIVAL with the same slope and no floor."""
    return xp.log(xp.maximum(survival, MIN_SURVIVAL)) - overdraft(survival, xp)


def fish_one_year(
    biomass: Values, catch: Values, r: Values, K: Values, shape: Values, log_limit: Values = None
) -> tuple[Values, Values]:
    """The catch really taken and next year's biomass before process error.

    For simulation and projection. The catch is cut to leave MIN_SURVIVAL of the stock, which is
    the range in which the fitted model's dynamics are unguarded.
    """
    unfished = survival(np.log(biomass / K), 0.0, r, shape, np, log_limit)
    taken = np.minimum(catch, biomass * np.maximum(unfished - MIN_SURVIVAL, 0))
    return taken, biomass * np.exp(log_survival(unfished - taken / biomass))
