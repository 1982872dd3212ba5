"""The figure of a report's first page."""

from typing import Any

from matplotlib.axes import Axes

from bmsy.plots import style, trajectories
from bmsy.plots.status import kobe
from bmsy.posterior.interface import Posterior


def status_panels(source: Posterior, advice: tuple[int, float] | None, *, ax: Axes) -> list[Axes]:
    """Catch, B/B_MSY and F/F_MSY beside the Kobe plot. `advice` is a year and its catch."""
    canvas: Any = ax.figure
    ax.remove()
    left, right = canvas.subfigures(1, 2, width_ratios=[1, 1.1])
    top, middle, bottom = left.subplots(3, sharex=True)
    trajectories.catch(source, ax=top)
    if advice:
        top.plot(*advice, "*", color=style.VERMILION, ms=8, label="Advice", clip_on=False)
        top.set_ylim(top=max(top.get_ylim()[1], 1.08 * advice[1]))
    handles, labels = top.get_legend_handles_labels()
    for handle, label in zip(handles, labels, strict=True):
        handle.set_label(label.partition(" (")[0])
    style.legend_above(top, 3 if len(labels) <= 3 else 2)
    trajectories.b_over_bmsy(source, ax=middle)
    trajectories.f_over_fmsy(source, ax=bottom)
    for each in (middle, bottom):
        each.legend().remove()
    for each in (top, middle, bottom):
        # These panels are too low for the mark, which the Kobe plot has.
        each.set(xlabel="", ylabel=each.get_ylabel().removesuffix(f"\n{style.APPROXIMATE}"))
        each.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    style.year_axis(bottom, 6)
    left.align_ylabels()
    return [top, middle, bottom, kobe(source, ax=right.subplots())]
