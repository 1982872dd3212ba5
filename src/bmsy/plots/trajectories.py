"""Quantities against time."""

import numpy as np
from matplotlib.axes import Axes

from bmsy.plots import style
from bmsy.plots.public import takes
from bmsy.posterior.curves import bands, in_force
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import (
    Posterior,
    by_year,
    fits_of,
    overfished_below,
    unit_of,
    years_of,
)


@takes(Posterior)
def biomass(fit: Posterior, *, ax: Axes | None = None) -> Axes:
    """Biomass at the start of each year, with the median of B_MSY.

    Args:
        fit: A fit or an ensemble.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.biomass(fit)
    """
    ax = _trajectory(fit, "biomass", ax)
    b_msy = np.median(in_force(fit, "b_msy"), axis=0)
    label = style.typeset("B_MSY")
    ax.step(years_of(fit), b_msy, where="post", color=style.BLACK, lw=0.9, ls="--", label=label)
    return _finish(ax, fit, style.with_unit("Biomass", unit_of(fit)))


@takes(Posterior)
def b_over_bmsy(fit: Posterior, *, ax: Axes | None = None) -> Axes:
    """B/B_MSY by year: the median, with 50% and 95% intervals.

    Args:
        fit: A fit or an ensemble.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.b_over_bmsy(fit)
    """
    ax = _trajectory(fit, "b_over_bmsy", ax)
    style.reference_line(ax, 1)
    style.overfished_line(ax, overfished_below(fit))
    return _finish(ax, fit, style.typeset("B/B_MSY"))


@takes(Posterior)
def f_over_fmsy(fit: Posterior, *, ax: Axes | None = None) -> Axes:
    """F/F_MSY. Above the dashed line there is overfishing.

    Args:
        fit: A fit or an ensemble.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.f_over_fmsy(fit)
    """
    ax = _trajectory(fit, "f_over_fmsy", ax)
    style.reference_line(ax, 1)
    return _finish(ax, fit, style.typeset("F/F_MSY"))


def depletion(fit: Posterior, *, ax: Axes | None = None) -> Axes:
    """B/K, with the median of B_MSY/K."""
    ax = _trajectory(fit, "depletion", ax)
    level = np.median(in_force(fit, "b_msy") / in_force(fit, "K"), axis=0)
    label = style.typeset("B_MSY/K")
    ax.step(years_of(fit), level, where="post", color=style.BLACK, lw=0.9, ls="--", label=label)
    return _finish(ax, fit, "B/K")


@takes(Fit)
def process_deviations(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """How far each year's log biomass departs from what growth and catch would give.

    Args:
        fit: A fit.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.process_deviations(fit)
    """
    ax = _trajectory(fit, "process_deviation", ax)
    style.reference_line(ax, 0)
    return _finish(ax, fit, "Process deviation (log scale)", bottom=None)


@takes(Posterior)
def catch(fit: Posterior, *, ax: Axes | None = None) -> Axes:
    """Catch against the bands of MSY. An estimated catch has a 95% interval, and no line.

    Args:
        fit: A fit or an ensemble.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.catch(fit)
    """
    years, ax = years_of(fit), style.axes(ax)
    style.draw_bands(ax, years, bands(in_force(fit, "msy")), style.GREEN, "MSY (50%, 95%)")
    fits = fits_of(fit)
    # The fits of an ensemble may differ in their catches.
    reported = {(c := each.stock.catch[-years.size :]).tobytes(): c for each in fits}
    for i, values in enumerate(reported.values()):
        label = "_" if i else "Reported catch"
        ax.plot(years, values, "o-", color=style.BLACK, ms=3, lw=1.2, label=label)
    if all("catch" in each.posterior for each in fits):
        lower, _, median, _, upper = bands(by_year(fit, "catch"))
        shown = upper > lower
        ax.errorbar(
            years[shown],
            median[shown],
            [(median - lower)[shown], (upper - median)[shown]],
            fmt="D",
            color=style.VERMILION,
            mfc="white",
            ms=3.5,
            lw=0.9,
            label="Estimated catch (95%)",
        )
    return _finish(ax, fit, style.with_unit("Catch", unit_of(fit)))


def _trajectory(fit: Posterior, name: str, ax: Axes | None) -> Axes:
    years, ax = years_of(fit), style.axes(ax)
    style.draw_bands(ax, years, bands(by_year(fit, name)))
    return ax


def _finish(ax: Axes, fit: Posterior, label: str, bottom: float | None = 0) -> Axes:
    regimes = {each.spec.regime_year for each in fits_of(fit)}
    for i, year in enumerate(sorted(filter(None, regimes))):
        ax.axvline(year, color=style.GREY, lw=1, ls=":", label="_" if i else "New regime")
    ax.set(xlabel="Year", ylabel=label)
    ax.set_ylim(bottom=bottom)
    style.year_axis(ax)
    style.plain_numbers(ax.yaxis)
    entries = ax.get_legend_handles_labels()[1]
    style.legend_above(ax, 5 if sum(map(len, entries)) <= 36 else 2 if len(entries) < 5 else 3)
    style.flag(ax, fit)
    return ax
