"""Figures of a projection."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from bmsy.advice import wording
from bmsy.advice.catch_grid import ADVISED, LAST, has_mark, without_repeats
from bmsy.advice.outcomes import BAND_NAMES, FAN_QUANTITIES, MATRICES
from bmsy.advice.projection import Projection
from bmsy.advice.record import Record, record_of, shown_findings
from bmsy.errors import InputError, unknown
from bmsy.findings import SERIOUS, graded
from bmsy.plots import style
from bmsy.plots.comparison import legend_beside
from bmsy.plots.public import takes

# Below 50%, and then each band. They differ in lightness, and black text is legible on all.
SHADES = ("#ffffff", "#e6f3ee", "#c6e6d9", "#a0d6c0", "#76c3a5", "#4aad89")
_LABELS = {"b_over_bmsy": "B/B_MSY", "f_over_fmsy": "F/F_MSY", "biomass": "Biomass"}
# The harvest rate of a collapsing stock would flatten everything else.
F_CEILING = 4.0
_MOST_LINES, _MOST_BANDS = 6, 3


@takes(Projection)
def fan(
    projection: Projection,
    *,
    quantity: str = "b_over_bmsy",
    policies: str | Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The last years and the projected future: medians, with 50% and 95% bands.

    Colours get lighter as the catch grows. Of more than three policies, only one has bands.

    Args:
        projection: The result of `bmsy.project`.
        quantity: "b_over_bmsy", "f_over_fmsy", "biomass" or "catch".
        policies: The names of the policies to draw. By default there are up to six: the advised
            catch, the last catch, and those whose outcomes differ most from them.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.fan(bmsy.project(fit), quantity="biomass")
    """
    record = record_of(projection)
    if quantity not in FAN_QUANTITIES:
        raise InputError(unknown("quantity", quantity, FAN_QUANTITIES))
    names, ax = _chosen(record, policies), style.axes(ax, (8, 3.8))
    past, ahead = (
        table[table["quantity"] == quantity]
        for table in (recent_past(record), record.tables["bands"])
    )
    style.draw_bands(ax, past["year"], past[BAND_NAMES].values.T, style.GREY, "Fit")
    # Many bands would hide one another.
    advised = [name for name in names if has_mark(name, ADVISED)]
    banded = names if len(names) <= _MOST_BANDS else advised or [names[len(names) // 2]]
    # From dark to light as the catch grows, with no green to suggest that a catch is safe.
    colours = colormaps["plasma"](np.linspace(0, 0.82, len(names)))
    for i, (name, colour) in enumerate(zip(names, colours, strict=True)):
        path = pd.concat([past.tail(1), ahead[ahead["policy"] == name]])
        if name in banded:
            style.draw_bands(ax, path["year"], path[BAND_NAMES].values.T, colour, name)
        else:
            ax.plot(path["year"], path["median"], color=colour, lw=1.3, label=name)
        ax.lines[-1].set(marker=style.MARKERS[i % len(style.MARKERS)], ms=4, markevery=[-1])
    lines = list(ax.lines[-1 - len(names) :])
    legend_beside(
        ax, lines, ["Fit", *(name + ", with bands" * (banded == [name] != names) for name in names)]
    )
    ax.axvline(record.values["advice_year"], color=style.GREY, lw=1, ls=":")
    label = _LABELS.get(quantity, "Catch")
    if quantity in ("b_over_bmsy", "f_over_fmsy"):
        style.reference_line(ax, 1)
        if quantity == "b_over_bmsy":
            style.overfished_line(ax, record.values.get("overfished_below", 1))
        ax.set_ylabel(style.typeset(label))
    else:
        hidden = quantity == "catch" and "mean_true_catch" in record.tables["summary"]
        ax.set_ylabel(style.with_unit("True catch" if hidden else label, record.unit))
    ax.set_ylim(bottom=0)
    if quantity == "f_over_fmsy":
        ax.set_ylim(top=min(ax.get_ylim()[1], max(F_CEILING, 1.05 * past["upper"].max())))
    ax.set_xlabel("\n".join(filter(None, ["Year", wording.figure_note(record)])))
    style.year_axis(ax)
    style.plain_numbers(ax.yaxis)
    _flag(ax, record)
    return ax


@takes(Projection)
def kobe_matrix(projection: Projection, *, matrix: str = "green", ax: Axes | None = None) -> Axes:
    """A Kobe II strategy matrix, in percent.

    Args:
        projection: The result of `bmsy.project`.
        matrix: "biomass" for P(B >= B_MSY), "harvest_rate" for P(F <= F_MSY), or "green" for both.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.kobe_matrix(bmsy.project(fit))
    """
    record = record_of(projection)
    if matrix not in MATRICES:
        raise InputError(unknown("matrix", matrix, MATRICES))
    table = without_repeats(wording.matrix(record, matrix), record)
    rows, columns = table.shape
    ax = style.axes(ax, (max(6.4, 2.5 + 0.42 * columns), 1.2 + 0.3 * rows))
    ax.pcolormesh(
        table.map(wording.band).values,
        cmap=ListedColormap(SHADES),
        vmin=-0.5,
        vmax=len(SHADES) - 0.5,
        edgecolors="#dddddd",
        lw=0.5,
    )
    for (row, column), chance in np.ndenumerate(table.values):
        text = wording.cell(chance, matrix)
        ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize="small")
    ax.set_xticks(np.arange(columns) + 0.5, table.columns, rotation=90 * (columns > 10))
    ax.set_yticks(np.arange(rows) + 0.5, [style.wrapped(name, 40) for name in table.index])
    ax.set_ylim(rows, 0)
    ax.tick_params(length=0, labelsize="small")
    ax.spines[:].set_visible(False)
    unit = f"; catches in {record.unit}" if record.unit else ""
    title = f"{wording.matrix_title(record, matrix)}, %{unit}"
    ax.set_title(style.typeset(title), fontsize="medium")
    ax.set_xlabel(wording.figure_note(record))
    _flag(ax, record)
    return ax


def recent_past(record: Record) -> pd.DataFrame:
    """As much of the history as leaves most of a figure's width to the future."""
    past, ahead = record.tables["history"], record.tables["bands"]["year"].nunique()
    return past[past["year"] >= past["year"].max() - max(1, ahead // 2)]


def _chosen(record: Record, policies: style.Names) -> list[str]:
    """In order of their catch."""
    summary = record.tables["summary"].set_index("policy")
    names, final = list(summary.index), summary["b_over_bmsy"].fillna(0)
    if policies is not None or len(names) <= _MOST_LINES:
        chosen = style.chosen("policy", policies, names)
    else:
        chosen = [name for name in names if has_mark(name, ADVISED) or has_mark(name, LAST)]
        chosen = chosen or [final.idxmax()]
        while len(chosen) < _MOST_LINES:
            gaps = final.drop(chosen).map(lambda end: (final[chosen] - end).abs().min())
            chosen.append(gaps.idxmax())
    # A catch that collapses the stock soon has a small mean, so the first catch decides.
    return sorted(chosen, key=lambda name: (summary.loc[name, "first_catch"], names.index(name)))


def _flag(ax: Axes, record: Record) -> None:
    """Figures get pasted into reports without the text around them."""
    style.flag(ax, record)
    if graded(shown_findings(record), SERIOUS):
        ax.annotate(
            "Read the SERIOUS findings before you use this advice.",
            (0.5, 0),
            xycoords=ax.xaxis.label,
            xytext=(0, -4),
            textcoords="offset points",
            ha="center",
            va="top",
            color=style.RED,
            fontsize="small",
            fontweight="bold",
        )
