"""Equilibria of a production model, under a steady harvest rate, catch or market.

Biomass is in the unit of K, catches in that unit per year, and a harvest rate is a year's catch
over the biomass at its start. `shape` is 2 for Schaefer's curve and 1 for Fox's.
"""

import numpy as np

from bmsy.theory import production
from bmsy.theory.domains import checked, crossing, where_it_exists
from bmsy.theory.production import Values
from bmsy.theory.status import kobe_quadrants

CATCH_LIMITS = {"msy": 1.0, "precautionary": 0.8, "rebuilding": 0.5}


@checked
def surplus_production(biomass: Values, *, r: Values, K: Values, shape: Values = 2.0) -> Values:
    """A year's growth, r B (1 - (B/K)^(m-1))/(m-1), which is the catch that holds B steady.

    Args:
        biomass: B, in the unit of K.
        r: The intrinsic rate of growth, per year.
        K: The carrying capacity, in a unit of weight.
        shape: m, which is 2 for Schaefer's curve and 1 for Fox's.

    Examples:
        >>> round(bmsy.theory.surplus_production(500, r=0.4, K=1000), 3)
        100.0
    """
    return production.surplus_production(biomass, r, K, shape)


@checked
def msy_points(*, r: Values, K: Values, shape: Values = 2.0) -> dict[str, Values]:
    """`b_msy` = K m^(-1/(m-1)), `f_msy` = r/m and their product, `msy`.

    Args:
        r: The intrinsic rate of growth, per year.
        K: The carrying capacity, in a unit of weight.
        shape: m, which is 2 for Schaefer's curve and 1 for Fox's.

    Examples:
        >>> round(bmsy.theory.msy_points(r=0.4, K=1000)["msy"], 3)
        100.0
    """
    return {
        "msy": production.msy(r, K, shape),
        "b_msy": production.b_msy(K, shape),
        "f_msy": production.f_msy(r, shape),
    }


@checked
def catch_limits(*, r: Values, K: Values, shape: Values = 2.0) -> dict[str, Values]:
    """The simple limits: `msy`, `precautionary` (0.8 MSY) and `rebuilding` (0.5 MSY).

    Args:
        r: The intrinsic rate of growth, per year.
        K: The carrying capacity, in a unit of weight.
        shape: m, which is 2 for Schaefer's curve and 1 for Fox's.

    Examples:
        >>> round(bmsy.theory.catch_limits(r=0.4, K=1000)["precautionary"], 3)
        80.0
    """
    return {name: share * production.msy(r, K, shape) for name, share in CATCH_LIMITS.items()}


@checked
def kobe_quadrant(*, b_over_bmsy: Values, f_over_fmsy: Values) -> Values:
    """The name of the quadrant: green, yellow, orange or red. A stock exactly at MSY is green.

    Args:
        b_over_bmsy: B/B_MSY.
        f_over_fmsy: F/F_MSY.

    Examples:
        >>> bmsy.theory.kobe_quadrant(b_over_bmsy=0.8, f_over_fmsy=1.2)
        'red'
    """
    # Rounded, so that the last bit of a division cannot move a stock at MSY out of the green.
    inside = kobe_quadrants(b_over_bmsy.round(12), f_over_fmsy.round(12))
    return np.select(list(inside.values()), list(inside), "")


@checked
def equilibrium(
    harvest_rate: Values, *, r: Values, K: Values, shape: Values = 2.0
) -> dict[str, Values]:
    """`biomass`, K (1 - (m-1) F/r)^(1/(m-1)), and `catch` under a steady harvest rate F.

    For an effort E, F = qE. Both are zero from F = r/(m-1), which drives the stock extinct.

    Args:
        harvest_rate: F, the year's catch divided by the biomass at the start of the year.
        r: The intrinsic rate of growth, per year.
        K: The carrying capacity, in a unit of weight.
        shape: m, which is 2 for Schaefer's curve and 1 for Fox's.

    Examples:
        >>> round(bmsy.theory.equilibrium(0.1, r=0.4, K=1000)["biomass"], 3)
        750.0
    """
    pressure = (shape - 1) * harvest_rate / r
    usual = (pressure < 1) & (pressure != 0)
    safe = np.where(usual, pressure, 0.5)
    stretch = np.where(usual, -np.log1p(-safe) / safe, 1)  # tends to 1 at Fox's curve
    biomass = np.where(pressure < 1, K * np.exp(-stretch * harvest_rate / r), 0)
    return {"biomass": biomass, "catch": harvest_rate * biomass}


@checked
def catch_equilibria(
    catch: Values, *, r: Values, K: Values, shape: Values = 2.0
) -> dict[str, Values]:
    """The two biomasses that produce `catch`: the `stable` one, and the `tipping_point`.

    Below the tipping point that catch collapses the stock. A catch above MSY has neither: that is
    an error for one number, and NaN among draws.

    Args:
        catch: The catch per year, in the unit of K.
        r: The intrinsic rate of growth, per year.
        K: The carrying capacity, in a unit of weight.
        shape: m, which is 2 for Schaefer's curve and 1 for Fox's.

    Examples:
        >>> round(bmsy.theory.catch_equilibria(75, r=0.4, K=1000)["tipping_point"], 3)
        250.0
    """
    peak = np.log(production.bmsy_over_k(shape))

    def excess(log_depletion: np.ndarray) -> np.ndarray:
        growth = production.relative_growth(log_depletion, r, shape)
        return K * np.exp(log_depletion) * growth - catch

    found = {
        "stable": K * np.exp(crossing(lambda x: excess(x) > 0, peak, 0.0)),
        "tipping_point": K * np.exp(crossing(lambda x: excess(x) < 0, -600.0, peak)) * (catch > 0),
    }
    exists = catch <= production.msy(r, K, shape) * (1 + 1e-12)
    reason = "A catch above MSY has no equilibrium: it collapses the stock. Give a smaller catch."
    return {name: where_it_exists(exists, value, reason) for name, value in found.items()}


@checked
def pretty_good_yield(
    *, r: Values, K: Values, shape: Values = 2.0, share: Values = 0.8
) -> dict[str, Values]:
    """The ranges of biomass and harvest rate whose equilibrium yield is at least `share` of MSY.

    Args:
        r: The intrinsic rate of growth, per year.
        K: The carrying capacity, in a unit of weight.
        shape: m, which is 2 for Schaefer's curve and 1 for Fox's.
        share: The share of MSY, from 0 to 1.

    Examples:
        >>> limits = bmsy.theory.pretty_good_yield(r=0.4, K=1000, share=0.75)
        >>> round(limits["b_pgy_lower"]), round(limits["b_pgy_upper"])
        (250, 750)
    """
    catch = share * production.msy(r, K, shape)
    ends = catch_equilibria(catch, r=r, K=K, shape=shape)
    return {
        "pgy": catch,
        "b_pgy_lower": ends["tipping_point"],
        "b_pgy_upper": ends["stable"],
        "f_pgy_lower": catch / ends["stable"],
        "f_pgy_upper": catch / ends["tipping_point"],
    }


@checked
def effort_msy(
    *, r: Values, K: Values, q: Values, shape: Values = 2.0, hyperstability: Values = 1.0
) -> Values:
    """The effort that takes MSY from B_MSY. It is F_MSY/q, unless catch per effort is
    q K (B/K)^hyperstability with a power other than 1.

    Args:
        r: The intrinsic rate of growth, per year.
        K: The carrying capacity, in a unit of weight.
        q: Catchability, which is the harvest rate of one unit of effort.
        shape: m, which is 2 for Schaefer's curve and 1 for Fox's.
        hyperstability: The power of biomass that catch per unit of effort follows.

    Examples:
        >>> round(bmsy.theory.effort_msy(r=0.4, K=1000, q=0.001), 3)
        200.0
    """
    return production.msy(r, K, shape) / (q * K * production.bmsy_over_k(shape) ** hyperstability)


@checked
def economics(
    *,
    r: Values,
    K: Values,
    q: Values,
    price: Values,
    cost: Values,
    shape: Values = 2.0,
    hyperstability: Values = 1.0,
) -> dict[str, Values]:
    """Maximum economic yield and open access, for a price per catch and a cost per effort.

    Steady profit is G(B) (price - cost/(qB)), for production G. `b_mey` maximises it, and `mey`,
    `f_mey`, `effort_mey` and `profit_mey` are the catch, rate, effort and profit there. Open access
    settles at no profit: `b_open_access`, `catch_open_access` and `effort_open_access`. Where
    fishing can never make a profit, both biomasses are K. A subsidy is a lower cost.

    Args:
        r: The intrinsic rate of growth, per year.
        K: The carrying capacity, in a unit of weight.
        q: Catchability, which is the harvest rate of one unit of effort.
        price: The price of one unit of catch.
        cost: The cost of one unit of effort, in the same currency.
        shape: m, which is 2 for Schaefer's curve and 1 for Fox's.
        hyperstability: The power of biomass that catch per unit of effort follows.

    Examples:
        >>> market = bmsy.theory.economics(r=0.4, K=1000, q=0.001, price=2, cost=0.4)
        >>> round(market["b_mey"])
        600
    """
    # With free fishing the stock tends to nothing, and the effort to its limit on the way.
    break_even = np.clip((cost / (price * q * K)) ** (1 / hyperstability), 1e-100, 1)

    def growth(depletion: np.ndarray) -> np.ndarray:
        return np.abs(production.relative_growth(np.log(depletion), r, shape))

    def profit_rises(depletion: np.ndarray) -> np.ndarray:
        spent = (break_even / depletion) ** hyperstability
        slope = growth(depletion) - r * depletion ** (shape - 1)
        return slope * (1 - spent) + growth(depletion) * hyperstability * spent > 0

    def effort(depletion: np.ndarray) -> np.ndarray:
        return growth(depletion) * depletion ** (1 - hyperstability) / q

    best = crossing(profit_rises, break_even, 1.0)
    mey, costly = K * best * growth(best), cost > 0
    # Emptying the sea takes endless effort if catch per effort falls faster than production.
    bounded = np.where(shape == 1, hyperstability < 1, hyperstability <= np.minimum(shape, 1))
    return {
        "mey": mey,
        "b_mey": K * best,
        "f_mey": growth(best),
        "effort_mey": effort(best),
        "profit_mey": price * mey - cost * effort(best) + 0.0,
        "b_open_access": K * break_even * costly,
        "catch_open_access": K * break_even * growth(break_even) * costly,
        "effort_open_access": np.where(costly | bounded, effort(break_even), np.inf),
    }
