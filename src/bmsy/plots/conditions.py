"""The effects of covariates and drift, and the fit to estimates of F or status."""

import numpy as np
from matplotlib.axes import Axes

from bmsy.formats import percent
from bmsy.plots import style
from bmsy.plots.public import takes
from bmsy.posterior import condition_curves, curves
from bmsy.posterior.conditions import QUANTITY_LABELS
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import by_year, inputs_of
from bmsy.spec.distributions import Z_95


@takes(Fit)
def productivity(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The MSY that each year's conditions would give if they lasted, with the fit's MSY.

    Args:
        fit: A fit. It needs covariates on r or K, a drift in r or a regime to show any change.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.productivity(fit)
    """
    ax = style.axes(ax)
    style.draw_bands(ax, *condition_curves.yearly_msy(fit), style.GREEN, "By year (50%, 95%)")
    msy = float(np.median(fit.posterior["msy"]))
    ax.axhline(msy, color=style.BLACK, lw=0.9, ls="--", label="Reference point")
    ax.plot(fit.stock.years, fit.stock.catch, "o", color=style.BLACK, ms=2.5, label="Catch")
    ax.set(xlabel="Year", ylabel=style.with_unit("MSY", fit.spec.unit), ylim=(0, None))
    style.year_axis(ax)
    style.plain_numbers(ax.yaxis)
    style.legend_above(ax)
    style.flag(ax, fit)
    return ax


@takes(Fit)
def covariate_effects(
    fit: Fit, *, effects: style.Names = None, ax: style.AxesLike = None
) -> list[Axes]:
    """A panel for each effect: what r, K or q is multiplied by at each value of the covariate.

    Args:
        fit: A fit with covariates.
        effects: Their names, as in `Fit.summary`, such as "r_effect[sst]". By default all.
        ax: Axes for each panel, or one to divide. By default a new figure is made.

    Examples:
        >>> from dataclasses import replace
        >>> stock = replace(fit.stock, covariates={"sst": {y: y % 5 for y in fit.stock.years}})
        >>> warm = bmsy.fit(stock, fit.spec.replace(r_covariates="sst"), method="mode")
        >>> ax = bmsy.plots.covariate_effects(warm)
    """
    known = {effect.row: effect for effect in inputs_of(fit).effects}
    names = style.chosen("effect of a covariate", effects, list(known))
    drawn = style.panels(ax, len(names))
    for effect, each in zip(map(known.__getitem__, names), drawn, strict=True):
        style.draw_bands(each, *condition_curves.response(fit, effect))
        style.reference_line(each, 1)
        values = effect.values(fit.stock)
        along = each.get_xaxis_transform()
        each.plot(values, np.full(values.size, 0.03), "|", color=style.BLACK, transform=along)
        draws = curves.effect_draws(fit, effect)
        up = float((draws > 0).mean())
        sign = f"P({'rises' if up > 0.5 else 'falls'}): {percent(max(up, 1 - up))}"
        what = effect.affected.removeprefix("the ")
        title = [style.wrapped(what[0].upper() + what[1:]), sign if np.ptp(draws) else "Fixed"]
        each.set_title("\n".join(title), fontsize="medium", loc="left")
        each.set(xlabel=style.wrapped(effect.covariate), ylabel=f"Multiple of {effect.target}")
        each.set_ylim(bottom=0)
    style.flag(drawn[0], fit)
    return drawn


@takes(Fit)
def catchability(fit: Fit, *, series: style.Names = None, ax: style.AxesLike = None) -> list[Axes]:
    """A panel for each series: what covariates, drift and creep multiply its q by.

    Args:
        fit: A fit.
        series: The names of the series to draw. By default all are drawn.
        ax: Axes for each panel, or one to divide. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.catchability(fit)
    """
    names = style.chosen("series", series, fit.stock.series_names)
    drawn = style.panels(ax, len(names))
    for name, each in zip(names, drawn, strict=True):
        style.draw_bands(each, *condition_curves.relative_q(fit, name))
        style.reference_line(each, 1)
        _finish(each, name, "Multiple of q", len(names))
    style.flag(drawn[0], fit)
    return drawn


@takes(Fit)
def estimate_fits(fit: Fit, *, series: style.Names = None, ax: style.AxesLike = None) -> list[Axes]:
    """A panel for each series of `Estimates`: its values with 95% intervals, and the model's.

    Args:
        fit: A fit to a stock that has estimates of F or of status.
        series: The names of the series to draw. By default all are drawn.
        ax: Axes for each panel, or one to divide. By default a new figure is made.

    Examples:
        >>> from dataclasses import replace
        >>> tags = bmsy.Estimates("tags", "f", [1984, 1985], [0.15, 0.2], 0.3)
        >>> tagged = bmsy.fit(replace(fit.stock, estimates=(tags,)), fit.spec, method="mode")
        >>> ax = bmsy.plots.estimate_fits(tagged)
    """
    known = {each.name: each for each in fit.stock.estimates}
    names = style.chosen("series of estimates", series, list(known))
    drawn = style.panels(ax, len(names))
    for given, each in zip(map(known.__getitem__, names), drawn, strict=True):
        quantity = "harvest_rate" if given.quantity == "f" else given.quantity
        style.draw_bands(each, fit.stock.years, curves.bands(by_year(fit, quantity)))
        limits = given.value * np.exp(np.outer([-Z_95, Z_95], given.se))
        each.vlines(given.years, *limits, color=style.BLACK, lw=0.8)
        each.plot(given.years, given.value, "o", color=style.BLACK, ms=3)
        _finish(each, given.name, QUANTITY_LABELS[given.quantity], len(names))
    style.flag(drawn[0], fit)
    return drawn


def _finish(ax: Axes, title: str, label: str, panels: int) -> None:
    ax.set_title(style.wrapped(title), fontsize="medium", loc="left")
    ax.set(ylabel=style.typeset(label), ylim=(0, None))
    style.year_axis(ax, 4 if panels > 1 else 8)
