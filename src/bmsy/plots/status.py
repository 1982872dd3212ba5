"""Status against the reference points."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from bmsy.formats import percent
from bmsy.plots import style
from bmsy.plots.public import takes
from bmsy.posterior import curves
from bmsy.posterior.contours import SHARES, status_density
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import Posterior, by_year, overfished_below, years_of
from bmsy.posterior.tables import flat

_CLOUD = 2000
# In shares of the axes, on the report's first page: from a point to its year's label, and its size.
_OFFSET, _LABEL = np.array([0.1, 0.06]), np.array([0.13, 0.07])


@takes(Posterior)
def kobe(fit: Posterior, *, ax: Axes | None = None) -> Axes:
    """The Kobe plot: the median path of status, and the draws of the last year.

    The contours hold 50%, 80% and 95% of the draws, and the legend has each quadrant's share.

    Args:
        fit: A fit or an ensemble.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.kobe(fit)
    """
    years, ax = years_of(fit), style.axes(ax, (6.4, 5.2))
    b, f = (by_year(fit, name) for name in ("b_over_bmsy", "f_over_fmsy"))
    path_b, path_f = np.median(b, axis=0), np.median(f, axis=0)
    right, top = (
        1.08 * max(1.9, path.max(), np.quantile(draws[:, -1], 0.99))
        for path, draws in ((path_b, b), (path_f, f))
    )
    kobe_background(ax, right, top)
    _last_year(ax, b[:, -1], f[:, -1])
    style.overfished_line(ax, overfished_below(fit), upright=True)
    ax.plot(path_b, path_f, "o-", color=style.BLACK, lw=1, ms=3, mfc="white", mew=0.8)
    marks = [
        ax.plot(
            path_b[i], path_f[i], mark, ms=9, mfc=colour, mec=edge, label=years[i], clip_on=False
        )[0]
        for i, mark, colour, edge in ((0, "s", "white", "black"), (-1, "^", style.BLUE, "white"))
    ]
    cloud = np.column_stack([b[:, -1], f[:, -1]])[:: max(1, len(b) // 50)]
    _label_years(ax, years, np.column_stack([path_b, path_f]), cloud)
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
    style.flag(ax, fit)
    return ax


def _last_year(ax: Axes, b: np.ndarray, f: np.ndarray) -> None:
    cloud = slice(None, None, max(1, len(b) // _CLOUD))
    ax.plot(b[cloud], f[cloud], ".", color="#333333", ms=2.5, mew=0, alpha=0.25, rasterized=True)
    if density := status_density(b, f):
        widths = [2.2 - 1.6 * share for share in SHARES]
        ax.contour(*density[:3], density.levels, colors=[style.BLUE], linewidths=widths, zorder=2)


def _label_years(ax: Axes, years: np.ndarray, path: np.ndarray, cloud: np.ndarray) -> None:
    """The last, the first, and the roundest of the others that there is room for."""
    size = np.array([ax.get_xlim()[1], ax.get_ylim()[1]])
    places, drawn = path / size, np.concatenate([path, (path[1:] + path[:-1]) / 2, cloud]) / size
    round_years = [i for step in (10, 5) for i in np.flatnonzero(years % step == 0).tolist()]
    labelled: list[int] = []
    labels: list[np.ndarray] = []
    for i in [len(years) - 1, 0, *round_years]:
        if any((np.abs(places[i] - places[j]) < (0.11, 0.055)).all() for j in labelled):
            continue
        free = [
            way
            for way in product((1, -1), repeat=2)
            if not any((np.abs(places[i] + way * _OFFSET - each) < _LABEL).all() for each in labels)
        ]
        if not free:
            continue
        side, up = min(free, key=lambda way: _crowding(drawn, i, way))
        labelled.append(i)
        labels.append(places[i] + (side, up) * _OFFSET)
        ax.annotate(
            str(years[i]),
            tuple(path[i]),
            (7 * side, 9 * up),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize="small",
            bbox={"boxstyle": "round,pad=0.12", "fc": "white", "alpha": 0.75, "lw": 0},
            arrowprops={"arrowstyle": "-", "lw": 0.5, "shrinkA": 0, "shrinkB": 1},
        )


def _crowding(places: np.ndarray, i: int, way: tuple[int, ...]) -> float:
    """How much a label in that direction would hide. Places are in shares of the axes."""
    centre, reach = places[i] + np.array(way) * (0.06, 0.045), np.array([0.06, 0.035])
    if (centre < reach / 2).any() or (centre > 1 - reach).any():
        return np.inf
    return float((np.abs(places - centre) < reach).all(axis=1).sum())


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


@takes(Fit)
def production_curve(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Surplus production against biomass, with each year's catch at its median biomass.

    Args:
        fit: A fit.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.production_curve(fit)
    """
    ax = style.axes(ax)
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
    ax.locator_params(axis="x", nbins=5 if biomass.max() < 2e5 else 3 if biomass.max() < 2e7 else 2)
    style.plain_numbers(ax.xaxis)
    style.plain_numbers(ax.yaxis)
    style.legend_above(ax, 2 if fit.spec.regime_year else 3)
    style.flag(ax, fit)
    return ax
