"""Status against the reference points."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from bmsy.formats import percent
from bmsy.plots import style
from bmsy.posterior import curves
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import Posterior, as_fit, as_posterior, by_year, years_of
from bmsy.posterior.tables import flat

_CLOUD = 2000


def kobe(fit: Posterior, *, ax: Axes | None = None) -> Axes:
    """The median path of status, draws of the last year, and each quadrant's share of them."""
    years, ax = years_of(as_posterior(fit, "kobe")), style.axes(ax, (6.4, 5.2))
    b, f = (by_year(fit, name) for name in ("b_over_bmsy", "f_over_fmsy"))
    path_b, path_f = np.median(b, axis=0), np.median(f, axis=0)
    right, top = (
        1.08 * max(1.9, path.max(), np.quantile(draws[:, -1], 0.99))
        for path, draws in ((path_b, b), (path_f, f))
    )
    kobe_background(ax, right, top)
    cloud = slice(None, None, max(1, len(b) // _CLOUD))
    ax.plot(
        b[cloud, -1], f[cloud, -1], ".", color="#333333", ms=2.5, mew=0, alpha=0.3, rasterized=True
    )
    ax.plot(path_b, path_f, "o-", color=style.BLACK, lw=1, ms=3, mfc="white", mew=0.8)
    marks = [
        ax.plot(
            path_b[i], path_f[i], mark, ms=9, mfc=colour, mec=edge, label=years[i], clip_on=False
        )[0]
        for i, mark, colour, edge in ((0, "s", "white", "black"), (-1, "^", style.BLUE, "white"))
    ]
    shares = [
        Patch(fc=style.KOBE[name], ec=style.GREY, label=f"{name.capitalize()} {percent(share)}")
        for name, share in fit.kobe().items()
    ]
    # Columns fill downwards, so this order puts each share where its quadrant is.
    ax.legend(
        handles=[shares[3], shares[1], shares[2], shares[0], *marks],
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        frameon=False,
        fontsize="small",
    )
    style.flag_unconverged(ax, fit)
    return ax


def kobe_background(ax: Axes, right: float, top: float) -> None:
    boxes = {
        "red": ((0, 1), 1, top),
        "orange": ((1, 1), right, top),
        "yellow": ((0, 0), 1, 1),
        "green": ((1, 0), right, 1),
    }
    for name, box in boxes.items():
        ax.add_patch(Rectangle(*box, color=style.KOBE[name], lw=0, zorder=0))
    style.reference_line(ax, 1)
    ax.axvline(1, color=style.BLACK, lw=0.9, ls="--")
    ax.set(xlim=(0, right), ylim=(0, top))
    ax.set(xlabel=style.typeset("B/B_MSY"), ylabel=style.typeset("F/F_MSY"))


def production_curve(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Surplus production against biomass, with each year's catch at its median biomass."""
    fit, ax = as_fit(fit, "production_curve"), style.axes(ax)
    if fit.spec.regime_year:
        style.draw_bands(ax, *curves.production(fit, "_before"), style.ORANGE, "Old regime")
    style.draw_bands(ax, *curves.production(fit), label="Production (50%, 95%)")
    biomass, catch = np.median(flat(fit.posterior["biomass"]), axis=0), fit.stock.catch
    ax.plot(biomass, catch, "o-", color=style.BLACK, lw=0.7, ms=3, mfc="white", label="Catch")
    ax.plot(biomass[-1], catch[-1], "^", color=style.VERMILION, ms=8, label=fit.stock.years[-1])
    msy = np.quantile(curves.in_force(fit, "msy"), 0.975, axis=0).max()
    ax.set(
        xlabel=style.with_unit("Biomass", fit.spec.unit),
        ylim=(0, 1.08 * max(msy, np.nanmax(catch))),
    )
    ax.set_ylabel(style.with_unit("Production and catch", fit.spec.unit))
    ax.margins(x=0)
    ax.locator_params(axis="x", nbins=5)
    style.plain_numbers(ax.xaxis)
    style.plain_numbers(ax.yaxis)
    style.legend_above(ax)
    style.flag_unconverged(ax, fit)
    return ax
