"""The Pella-Tomlinson family of production curves, and its reference points.

Shape m = 2 is Schaefer's curve and m = 1 is Fox's. Arguments are numbers or arrays, labelled or
not. `xp` is the array library, so that PyTensor graphs and NumPy share one set of formulas.
"""

from typing import Any, TypeAlias

import numpy as np

Values: TypeAlias = Any  # a number, a NumPy or xarray array, or a PyTensor variable

SHAPES = {"schaefer": 2.0, "fox": 1.0}


def relative_growth(log_depletion: Values, r: Values, shape: Values, xp: Any = np) -> Values:
    """Surplus production per unit of biomass, g(P)/P = r (1 - P^(m-1))/(m-1), per year."""
    return -r * _box_cox(log_depletion, shape - 1, xp)


def bmsy_over_k(shape: Values, xp: Any = np) -> Values:
    """Depletion at which production peaks: m^(-1/(m-1)), and 1/e at m = 1."""
    return xp.exp(-1 / _box_cox(1.0, xp.log(shape), xp))


def b_msy(K: Values, shape: Values = 2.0) -> Values:
    """Biomass that gives the maximum sustainable yield, in the unit of K."""
    return K * bmsy_over_k(shape)


def f_msy(r: Values, shape: Values = 2.0) -> Values:
    """Annual harvest rate that gives the maximum sustainable yield: r/m."""
    return r / shape


def msy(r: Values, K: Values, shape: Values = 2.0) -> Values:
    """Maximum sustainable yield, F_MSY B_MSY, in the unit of K per year."""
    return f_msy(r, shape) * b_msy(K, shape)


def surplus_production(biomass: Values, r: Values, K: Values, shape: Values = 2.0) -> Values:
    """A year's growth of the stock at `biomass`, which is also the catch that holds it there."""
    # An empty stock produces nothing; the sum keeps the logarithm finite on the way to that.
    return biomass * relative_growth(np.log(biomass / K + (biomass == 0)), r, shape)


def shape_from_bmsy_over_k(ratio: float) -> float:
    """The shape whose production peaks at depletion `ratio`, which lies between 0 and 1."""
    low, high = -40.0, 40.0
    # Bisection on ln m, since importing SciPy for this would slow every `bmsy check`.
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if bmsy_over_k(np.exp(middle)) < ratio else (low, middle)
    return float(np.exp(middle))


def _box_cox(log_x: Values, power: Values, xp: Any) -> Values:
    """(x^power - 1)/power, exact and differentiable through a power of zero."""
    near = (abs(power) < 1e-5) * 1.0
    value = xp.expm1((1 - near) * power * log_x) / (power + near)
    if xp is np and not np.any(near):
        return value
    z = power * log_x
    return value + near * log_x * (1 + z * (1 / 2 + z * (1 / 6 + z / 24)))
