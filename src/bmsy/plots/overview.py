"""Many stocks on one Kobe plot."""

import pandas as pd
from matplotlib.axes import Axes

from bmsy.plots import style
from bmsy.plots.status import kobe_background

# Stocks beyond this multiple of a reference point are drawn on the edge.
_EDGE = 5.0
_MOST_NUMBERED = 100


def kobe_overview(results: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Each stock's median status, numbered by the index of `results`."""
    ax = style.axes(ax, (7, 6))
    b, f = (results[f"{name}_median"].astype(float) for name in ("b_over_bmsy", "f_over_fmsy"))
    right, top = (min(_EDGE, max(2.0, 1.1 * values.max())) for values in (b, f))
    kobe_background(ax, right, top)
    beyond, converged = (b > right) | (f > top), results["converged"].astype(bool)
    b, f = b.clip(upper=right), f.clip(upper=top)
    approximate = results["method"] == "mode"
    kinds = {
        "Converged": (converged & ~beyond & ~approximate, "o"),
        "Approximate fit": (converged & ~beyond & approximate, "s"),
        "Beyond the axes": (converged & beyond, "^"),
        "Not converged": (~converged, "X"),
    }
    for label, (chosen, marker) in kinds.items():
        if chosen.any():
            ax.plot(
                b[chosen],
                f[chosen],
                marker,
                ms=7,
                mfc=style.BLACK,
                mec="white",
                label=label,
                clip_on=False,
            )
    if len(results) <= _MOST_NUMBERED:
        for number, place in zip(results.index, zip(b, f, strict=True), strict=True):
            ax.annotate(str(number), place, (4, 2), textcoords="offset points", fontsize="x-small")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1.02), ncols=4, frameon=False, fontsize="small")
    return ax
