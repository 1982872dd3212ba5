"""The data, and how the model and priors meet them."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bmsy.diagnostics import statistics
from bmsy.diagnostics.residuals import residual_table
from bmsy.plots import style
from bmsy.plots.public import takes
from bmsy.posterior import curves, words
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import is_approximate
from bmsy.stock.stock import Stock


@takes(Fit, Stock)
def data(source: Fit | Stock, *, ax: style.AxesLike = None) -> list[Axes]:
    """Catch, and below it each index over its own geometric mean.

    Args:
        source: A stock, or a fit to one.
        ax: Axes for each panel, or one to divide. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.data(fit)
    """
    if isinstance(source, Stock):
        stock, unit = source, ""
    else:
        stock, unit = source.stock, source.spec.unit
    drawn = style.panels(style.axes(None, (9, 6)) if ax is None else ax, 1 + bool(stock.series), 1)
    top = drawn[0]
    top.bar(stock.years, np.nan_to_num(stock.catch), color=style.GREY, width=0.8)
    for year in stock.years[np.isnan(stock.catch)]:
        top.text(year, 0, "?", ha="center", va="bottom", color=style.VERMILION, fontweight="bold")
    top.set_ylabel(style.with_unit("Catch", unit))
    style.plain_numbers(top.yaxis)
    if stock.series:
        _indices(stock, drawn[1])
        drawn[1].sharex(top)
    for each in drawn:
        style.year_axis(each)
    drawn[-1].set_xlabel("Year")
    return drawn


def _indices(stock: Stock, ax: Axes) -> None:
    lines = []
    for i, series in enumerate(stock.series):
        relative = series.value / np.exp(np.log(series.value).mean())
        # The line breaks where a survey was missed.
        steps = np.diff(series.time)
        gaps = np.flatnonzero(steps > 1.5 * max(1, min(steps, default=1))) + 1
        lines += ax.plot(
            np.insert(series.time, gaps, np.nan),
            np.insert(relative, gaps, np.nan),
            lw=0.9,
            **_look(i),
        )
    ax.set(yscale="log", ylabel="Index over its mean")
    style.log_ticks(ax.yaxis)
    _series_legend(stock, ax, lines)


def _look(i: int) -> dict[str, Any]:
    return {
        "color": style.COLOURS[i % len(style.COLOURS)],
        "marker": style.MARKERS[i % len(style.MARKERS)],
        "mfc": "white" if i // len(style.COLOURS) % 2 else None,
        "ms": 3.5,
    }


def _series_legend(stock: Stock, ax: Axes, lines: list[Any]) -> None:
    ax.legend(
        lines,
        [style.wrapped(name) for name in stock.series_names],
        loc="upper center",
        bbox_to_anchor=(0.5, -0.2),
        ncols=max(1, min(7, 80 // (5 + min(30, max(map(len, stock.series_names)))))),
        frameon=False,
        fontsize="small",
    )


@takes(Fit)
def index_fits(fit: Fit, *, series: style.Names = None, ax: style.AxesLike = None) -> list[Axes]:
    """A panel for each series: observations, the fitted index, and 95% limits for a new value.

    Args:
        fit: A fit.
        series: The names of the series to draw. By default all are drawn.
        ax: Axes for each panel, or one to divide. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.index_fits(fit)
    """
    names = style.chosen("series", series, fit.stock.series_names)
    drawn = style.panels(ax, len(names))
    for name, each in zip(names, drawn, strict=True):
        table = curves.index_fit(fit, name)
        time = table.index.to_numpy()
        each.vlines(time, table["new_lower"], table["new_upper"], color="#c4c4c4", lw=1, zorder=0)
        style.draw_bands(each, time, table[curves.BANDS].to_numpy().T)
        each.plot(time, table["observed"], "o", color=style.BLACK, ms=3)
        each.set_title(style.wrapped(name), fontsize="medium", loc="left")
        each.set_ylim(bottom=0)
        each.set_xlim(math.floor(time[0]) - 1, math.ceil(time[-1]) + 1)
        style.year_axis(each, 4 if len(names) > 1 else 8)
        style.plain_numbers(each.yaxis)
    for each in drawn[::3]:
        each.set_ylabel("Index")
    style.flag(drawn[0], fit)
    return drawn


def joint_residuals(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The log residuals of every series, with each year's median and middle half."""
    ax, table = style.axes(ax), residual_table(fit)
    by_year = table.groupby(np.floor(table["time"]))["residual"]
    lower, median, upper = (by_year.quantile(level) for level in (0.25, 0.5, 0.75))
    ax.bar(median.index, upper - lower, 0.8, lower, color="#d4d4d4", zorder=0)
    lines = []
    for i, name in enumerate(fit.stock.series_names):
        own = table[table["series"] == name]
        lines += ax.plot(own["time"], own["residual"], ls="", **_look(i))
    ax.plot(median.reindex(np.arange(median.index[0], median.index[-1] + 1)), color=style.BLACK)
    style.reference_line(ax, 0)
    rmse = statistics.rmse(table["residual"].to_numpy())
    title = f"RMSE {rmse:.1f}%. The line is each year's median, and a box its middle half."
    ax.set_title(title, fontsize="medium", loc="left")
    reach = 1.1 * max(0.01, table["residual"].abs().max())
    ax.set(xlabel="Year", ylabel="Log residual", ylim=(-reach, reach))
    style.year_axis(ax)
    _series_legend(fit.stock, ax, lines)
    style.flag(ax, fit)
    return ax


@takes(Fit)
def prior_posterior(
    fit: Fit, *, parameters: style.Names = None, ax: style.AxesLike = None
) -> list[Axes]:
    """A panel for each parameter that has a proper prior.

    Args:
        fit: A fit.
        parameters: Their names, as in `Fit.priors`. By default all are drawn.
        ax: Axes for each panel, or one to divide. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.prior_posterior(fit, parameters=["r", "K"])
    """
    estimated = curves.estimated(fit)
    names = style.chosen("estimated parameter", parameters, list(estimated))
    drawn = style.panels(ax, len(names), height=1.6)
    label = "Estimate" if is_approximate(fit) else "Posterior"
    for name, each in zip(names, drawn, strict=True):
        update = curves.prior_update(*estimated[name])
        each.stairs(update.posterior, update.edges, fill=True, color=style.SKY, label=label)
        each.plot(update.grid, update.prior, color=style.BLACK, lw=1.2, ls="--", label="Prior")
        each.set_title(
            style.wrapped(words.label(name, fit.spec), 34), fontsize="medium", loc="left"
        )
        each.set(yticks=[], ylim=(0, None))
        each.spines["left"].set_visible(False)
        if update.log:
            each.set_xscale("log")
            style.log_ticks(each.xaxis)
    style.legend_below(drawn)
    style.flag(drawn[0], fit)
    return drawn
