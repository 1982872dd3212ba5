"""What the figures have in common."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from bmsy.errors import InputError, unknown
from bmsy.posterior.interface import Posterior, is_approximate

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers tell them apart too.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK = COLOURS = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#222222",
)  # fmt: skip
GREY = "#8a8a8a"
MARKERS = "os^Dv*PX<>hpd"
# The Kobe colours are fixed by custom; these differ in lightness too, and are named on the plot.
KOBE = {"green": "#7fcdb0", "yellow": "#fff6b0", "orange": "#ffc673", "red": "#e08572"}
SIZE = (6.4, 3.8)
RED = "#b2182b"
APPROXIMATE = "(approximate fit)"

AxesLike = Axes | Sequence[Axes] | np.ndarray | None
Names = str | Iterable[str] | None


def chosen(kind: str, wanted: Names, valid: list[str]) -> list[str]:
    """The `wanted` names, by default all."""
    if wanted is None:
        wanted = valid
    names = [wanted] if isinstance(wanted, str) or not isinstance(wanted, Iterable) else [*wanted]
    if not names:
        raise InputError(f"There is no {kind} to draw.")
    for name in names:
        if name not in valid:
            raise InputError(unknown(kind, name, valid))
    return names


def literal(name: object) -> str:
    """A name from a user's file, safe from being read as mathematics."""
    return str(name).replace("$", r"\$")


def typeset(label: str) -> str:
    """As `literal`, with the subscripts of B_MSY and its kin set as such."""
    return re.sub(r"\b([BFE])_(MSY|MEY)\b", r"\1$_\\mathrm{\2}$", literal(label))


def with_unit(label: str, unit: str) -> str:
    return typeset(f"{label} ({unit})" if unit else label)


def wrapped(name: str, width: int = 30) -> str:
    return "\n".join(typeset(line) for line in textwrap.wrap(name, width, max_lines=3))


def axes(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    if not isinstance(ax, Axes):
        raise InputError(
            f"ax takes Matplotlib's Axes, not this {type(ax).__name__}. Give one of the axes from "
            "pyplot.subplots(), or leave ax out."
        )
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def grid_size(n: int, columns: int = 3, height: float = 2.1) -> tuple[float, float]:
    """The size in inches of a figure of `n` panels."""
    return (9.0, 3.4 if n <= 2 else height * math.ceil(n / columns) + 0.5)


def panels(ax: AxesLike, n: int, columns: int = 3, height: float = 2.1) -> list[Axes]:
    if isinstance(ax, Sequence | np.ndarray):
        given = list(np.ravel(np.array(ax, dtype=object)))
        if len(given) < n:
            raise InputError(
                f"This figure has {n} panels, but ax has {len(given)}. Give one or {n}."
            )
        return [axes(each) for each in given[:n]]
    whole = axes(ax, grid_size(n, columns, height))
    if n == 1:
        return [whole]
    place, figure = whole.get_subplotspec(), whole.figure
    if place is None:
        raise InputError(f"This figure has {n} panels. Give a subplot, or {n} axes.")
    grid = place.subgridspec(math.ceil(n / columns), min(n, columns))
    whole.set_visible(False)
    return [axes(figure.add_subplot(grid[i])) for i in range(n)]


def draw_bands(ax: Axes, x: Any, bands: np.ndarray, colour: str = BLUE, label: str = "") -> None:
    """The median with its 50% and 95% bands. With a `label`, the legend has only that."""
    names = ("_", "_", label) if label else ("95%", "50%", "Median")
    ax.fill_between(x, bands[0], bands[4], color=colour, alpha=0.18, lw=0, label=names[0])
    ax.fill_between(x, bands[1], bands[3], color=colour, alpha=0.35, lw=0, label=names[1])
    ax.plot(x, bands[2], color=colour, lw=1.8, label=names[2])


def reference_line(ax: Axes, level: float) -> None:
    ax.axhline(level, color=BLACK, lw=0.9, ls="--")


def overfished_line(ax: Axes, level: float, *, upright: bool = False) -> None:
    """On an axis of B/B_MSY, the threshold of an overfished stock, unless that is B_MSY itself."""
    if level == 1:
        return
    (ax.axvline if upright else ax.axhline)(level, color=RED, lw=0.9, ls="-.")
    ax.annotate(
        f"Overfished below {level:g}",
        (level, 1) if upright else (0, level),
        (-2, -3) if upright else (3, -1.5),
        xycoords=ax.get_xaxis_transform() if upright else ax.get_yaxis_transform(),
        textcoords="offset points",
        rotation=90 * upright,
        ha="right" if upright else "left",
        va="top",
        color=BLACK if upright else RED,  # there, it stands on the red quadrant
        fontsize="small",
        annotation_clip=True,
        in_layout=False,
    )


def legend_above(ax: Axes, columns: int = 5) -> None:
    ax.legend(
        loc="lower right",  # so that a long one runs over the axis's labels, and not off the figure
        bbox_to_anchor=(1, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        borderaxespad=0.1,
        columnspacing=1.2,
        handlelength=1.6,
    )


def legend_below(drawn: list[Axes], columns: int = 3) -> None:
    """Under the last row of panels, where it covers no data."""
    drawn[(len(drawn) - 1) // columns * columns].legend(
        loc="upper left",
        bbox_to_anchor=(0, 0),
        borderaxespad=0,
        borderpad=0,
        title=" \n",  # room for the ticks, in points whatever the panel's height
        title_fontsize="small",
        ncols=2,
        frameon=False,
        fontsize="small",
        handlelength=1.4,
    )


def year_axis(ax: Axes, ticks: int = 8) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.margins(x=0.02)


def plain_numbers(axis: Any) -> None:
    """Ticks such as 250,000, since a reader can miss a multiplier in the corner."""
    axis.set_major_formatter(
        FuncFormatter(
            lambda value, _: f"{value:,.0f}" if 1e3 <= abs(value) < 1e10 else f"{value:.4g}"
        )
    )


def log_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    if decades < 0.8:
        axis.set_major_locator(MaxNLocator(3))
    else:
        subs = (1, 2, 5) if decades < 1.3 else (1, 3) if decades < 2 else (1,)
        if axis.axis_name == "x" and high >= 1e6 and decades >= 1.3:
            subs = (1,)  # long numbers would touch
        axis.set_major_locator(LogLocator(subs=subs, numticks=5))
    axis.set_minor_formatter(NullFormatter())
    plain_numbers(axis)


def flag(ax: Axes, result: Any, *, approximate: bool = False) -> None:
    """Mark what is approximate or unconverged: figures get pasted without the text around them."""
    if approximate or (isinstance(result, Posterior) and is_approximate(result)):
        ax.set_ylabel(f"{ax.get_ylabel()}\n{APPROXIMATE}".lstrip())
    if not result.converged:
        ax.text(
            0.5,
            0.5,
            "NOT CONVERGED",
            transform=ax.transAxes,
            ha="center",
            va="center",
            color=VERMILION,
            alpha=0.6,
            fontsize="x-large",
            fontweight="bold",
            zorder=10,
        )
