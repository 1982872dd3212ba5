"""Equilibrium yield of one production curve, without a fit."""

import numpy as np
from matplotlib.axes import Axes

from bmsy import theory
from bmsy.errors import InputError, unknown
from bmsy.plots import style
from bmsy.theory.domains import NOT_NEGATIVE, POSITIVE, number


def yield_curve(
    *,
    r: float,
    K: float,
    shape: float = 2.0,
    against: str = "biomass",
    q: float | None = None,
    price: float | None = None,
    cost: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Equilibrium yield of a production curve.

    With `q`, `price` and `cost` it also draws cost and profit, each as the catch that it is worth.

    Args:
        r: The intrinsic growth rate, per year.
        K: The unfished biomass.
        shape: The shape m of the curve: 2 is Schaefer's, and 1 is Fox's.
        against: "biomass", or "effort", which without `q` is the harvest rate.
        q: The harvest rate that one unit of effort gives.
        price: The price of one unit of catch.
        cost: The cost of one unit of effort.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.yield_curve(r=0.3, K=1000)
    """
    if against not in (choices := ("biomass", "effort")):
        raise InputError(unknown("axis", against, choices))
    by_effort, curve = against == "effort", {"r": r, "K": K, "shape": shape}
    curve = {name: number(name, value, POSITIVE) for name, value in curve.items()}
    if (price is not None or cost is not None) and None in (q, price, cost):
        raise InputError("Cost and profit need q, price and cost. Give all three.")
    scale = 1.0 if q is None else number("q", q, POSITIVE)
    peak = theory.msy_points(**curve)
    marks = {"MSY": (peak["b_msy"], peak["f_msy"] / scale, peak["msy"])}
    if price is not None:
        price, cost = number("price", price, POSITIVE), number("cost", cost, NOT_NEGATIVE)
        found = theory.economics(**curve, q=scale, price=price, cost=cost)
        marks["MEY"] = found["b_mey"], found["effort_mey"], found["mey"]
        b, e, c = (found[f"{name}_open_access"] for name in ("b", "effort", "catch"))
        marks |= {"Open access": (b, e, c)} if np.isfinite(e) else {}
    if by_effort:
        # Fox's curve and its neighbours have a tail without end.
        extinct = curve["r"] / (curve["shape"] - 1) if curve["shape"] > 1 else np.inf
        end = max(min(extinct, 4 * peak["f_msy"]) / scale, *(mark[1] for mark in marks.values()))
        x = effort = np.linspace(0, 1.03 * end, 300)
        catch = theory.equilibrium(scale * effort, **curve)["catch"]
    else:
        x = curve["K"] * np.linspace(1e-4, 1, 300)
        catch = theory.surplus_production(x, **curve)
        effort = catch / x / scale
    ax = style.axes(ax)
    ax.plot(x, catch, color=style.BLUE, lw=2, label="Yield")
    if price is not None and cost is not None:
        spent = cost * effort / price
        ax.plot(x, spent, color=style.VERMILION, ls="--", label="Cost / price")
        ax.plot(x, catch - spent, color=style.GREEN, ls="-.", label="Profit / price")
        ax.axhline(0, color=style.GREY, lw=0.7)
    for (name, mark), marker in zip(marks.items(), style.MARKERS, strict=False):
        ax.plot(mark[by_effort], mark[2], marker, color=style.BLACK, mfc="white", label=name)
    ax.set_xlabel(("Effort" if q else "Harvest rate F") if by_effort else "Biomass")
    ax.set(ylabel="Catch a year", ylim=(-0.25 * peak["msy"] * bool(price), 1.15 * peak["msy"]))
    ax.set_xlim(left=0)
    ax.locator_params(axis="x", nbins=5)
    style.plain_numbers(ax.xaxis)
    style.plain_numbers(ax.yaxis)
    style.legend_above(ax, 3)
    return ax
