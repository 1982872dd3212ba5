"""Several fits in one figure."""

from typing import Any

from matplotlib.axes import Axes

from bmsy.diagnostics.comparison import Comparison, row_labels
from bmsy.errors import InputError, unknown
from bmsy.plots import style
from bmsy.plots.public import takes
from bmsy.plots.status import kobe_background
from bmsy.posterior import words
from bmsy.posterior.ensemble import why_not_one_scale
from bmsy.posterior.interface import overfished_below

_QUANTITIES = ("b_over_bmsy", "f_over_fmsy", "depletion", "harvest_rate", "biomass")
# With more fits than this, bands would hide the lines.
_MOST_BANDS = 4


@takes(Comparison)
def overlay(
    comparison: Comparison, *, quantity: str = "b_over_bmsy", ax: Axes | None = None
) -> Axes:
    """Each fit's median by year, with 95% bands for up to four fits.

    Args:
        comparison: The result of `bmsy.compare`.
        quantity: "b_over_bmsy", "f_over_fmsy", "depletion", "harvest_rate" or "biomass".
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.overlay(bmsy.compare({"first": fit, "second": fit}))
    """
    if quantity not in _QUANTITIES:
        raise InputError(unknown("quantity", quantity, _QUANTITIES))
    fits = comparison.fits
    if quantity == "biomass" and (reason := why_not_one_scale(fits)):
        raise InputError(reason)
    ax, lines = style.axes(ax, (8, 3.8)), []
    for i, fit in enumerate(fits.values()):
        path, look = fit.trajectories().query("quantity == @quantity"), line_style(i)
        if len(fits) <= _MOST_BANDS:
            band = path["year"], path["lower"], path["upper"]
            ax.fill_between(*band, color=look["color"], alpha=0.12, lw=0)
        lines += ax.plot(path["year"], path["median"], markevery=[-1], lw=1.6, **look)
    if quantity.endswith("msy"):
        style.reference_line(ax, 1)
    if quantity == "b_over_bmsy":
        _overfished_lines(ax, comparison, upright=False)
    label = words.label(quantity, fit.spec)
    if quantity == "harvest_rate" and len(set(map(words.name_of_f, fits.values()))) > 1:
        label = "F"
    ax.set(xlabel="Year", ylabel=style.typeset(label), ylim=(0, None))
    style.year_axis(ax)
    style.plain_numbers(ax.yaxis)
    legend_beside(ax, lines, row_labels(comparison)[: len(fits)])
    style.flag(ax, comparison)
    return ax


def kobe_overlay(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """The final status of each fit and of their ensemble, as medians with 95% intervals."""
    ax, table = style.axes(ax, (8, 5)), comparison.summary()
    right, top = (1.05 * max(1.9, table[f"{name}_upper"].max()) for name in _QUANTITIES[:2])
    kobe_background(ax, right, top)
    _overfished_lines(ax, comparison, upright=True)
    marks = []
    for i, (_, row) in enumerate(table.iterrows()):
        look: dict[str, Any] = (
            line_style(i) if i < len(comparison.fits) else {"color": style.BLACK, "marker": "*"}
        )
        b, f = row["b_over_bmsy_median"], row["f_over_fmsy_median"]
        ax.hlines(f, row["b_over_bmsy_lower"], row["b_over_bmsy_upper"], look["color"], lw=1)
        ax.vlines(b, row["f_over_fmsy_lower"], row["f_over_fmsy_upper"], look["color"], lw=1)
        size = 8 if i < len(comparison.fits) else 14
        look.update(ls="", ms=size, mec="white", zorder=3)
        marks += ax.plot(b, f, **look)
    legend_beside(ax, marks, row_labels(comparison))
    style.flag(ax, comparison)
    return ax


def _overfished_lines(ax: Axes, comparison: Comparison, *, upright: bool) -> None:
    for level in sorted(set(map(overfished_below, comparison.fits.values()))):
        style.overfished_line(ax, level, upright=upright)


def line_style(i: int) -> dict[str, Any]:
    """Black is kept for the full fit or the ensemble."""
    colours = style.COLOURS[:-1]
    return {
        "color": colours[i % len(colours)],
        "ls": ("-", "--", ":")[i // len(colours) % 3],
        "marker": style.MARKERS.replace("*", "")[i % (len(style.MARKERS) - 1)],
        "ms": 5,
    }


def legend_beside(ax: Axes, handles: list[Any], labels: list[str]) -> None:
    ax.legend(
        handles,
        [style.wrapped(label, 34) for label in labels],
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize="small",
        ncols=1 + len(labels) // 18,
    )
