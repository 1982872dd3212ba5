"""Figures of a projection."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from bmsy.advice import wording
from bmsy.advice.outcomes import BAND_NAMES, FAN_QUANTITIES, MATRICES
from bmsy.advice.projection import Projection, as_record
from bmsy.advice.record import Record, shown_findings
from bmsy.errors import InputError, unknown
from bmsy.findings import SERIOUS, graded
from bmsy.plots import style

# Below 50%, and then each band. They differ in lightness, and black text is legible on all.
SHADES = ("#ffffff", "#e6f3ee", "#c6e6d9", "#a0d6c0", "#76c3a5", "#4aad89")
_LABELS = {"b_over_bmsy": "B/B_MSY", "f_over_fmsy": "F/F_MSY", "biomass": "Biomass"}
# The harvest rate of a collapsing stock would flatten everything else.
F_CEILING = 4.0
_RED = "#b2182b"


def fan(
    projection: Projection,
    *,
    quantity: str = "b_over_bmsy",
    policies: str | Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The past and the projected future, as medians with 50% and 95% bands.

    `quantity` is "b_over_bmsy", "f_over_fmsy", "biomass" or "catch". `policies` are names; by
    default up to three are chosen from across the projection.
    """
    record = as_record(projection)
    if quantity not in FAN_QUANTITIES:
        raise InputError(unknown("quantity", quantity, FAN_QUANTITIES))
    names, ax = _chosen(record, policies), style.axes(ax)
    past, ahead = (
        table[table["quantity"] == quantity]
        for table in (record.tables["history"], record.tables["bands"])
    )
    style.draw_bands(ax, past["year"], past[BAND_NAMES].values.T, style.GREY, "Fit")
    for i, name in enumerate(names):
        path = pd.concat([past.tail(1), ahead[ahead["policy"] == name]])
        colour = style.COLOURS[i % len(style.COLOURS)]
        style.draw_bands(ax, path["year"], path[BAND_NAMES].values.T, colour, style.wrapped(name))
        ax.lines[-1].set(marker=style.MARKERS[i % len(style.MARKERS)], ms=4, markevery=[-1])
    ax.axvline(record.values["advice_year"], color=style.GREY, lw=1, ls=":")
    label = _LABELS.get(quantity, "Catch")
    if quantity in ("b_over_bmsy", "f_over_fmsy"):
        style.reference_line(ax, 1)
        ax.set_ylabel(style.typeset(label))
    else:
        hidden = quantity == "catch" and "mean_true_catch" in record.tables["summary"]
        ax.set_ylabel(style.with_unit("True catch" if hidden else label, record.unit))
    ax.set_ylim(bottom=0)
    if quantity == "f_over_fmsy":
        ax.set_ylim(top=min(ax.get_ylim()[1], max(F_CEILING, 1.05 * past["upper"].max())))
    ax.set_xlabel("\n".join(filter(None, ["Year", wording.scenario(record)])))
    style.year_axis(ax)
    style.plain_numbers(ax.yaxis)
    style.legend_above(ax, 4 if max(map(len, names)) <= 10 else 2)
    _flag(ax, record)
    return ax


def kobe_matrix(projection: Projection, *, matrix: str = "green", ax: Axes | None = None) -> Axes:
    """A Kobe II strategy matrix in percent: "biomass", "harvest_rate", or both as "green"."""
    record = as_record(projection)
    if matrix not in MATRICES:
        raise InputError(unknown("matrix", matrix, MATRICES))
    table = wording.matrix(record, matrix)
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
    ax.set_xlabel(wording.scenario(record))
    _flag(ax, record)
    return ax


def _chosen(record: Record, policies: str | Sequence[str] | None) -> list[str]:
    names = list(record.tables["summary"]["policy"])
    if policies is None:
        return names if len(names) <= 3 else [names[len(names) * i // 4] for i in (1, 2, 3)]
    chosen = list(policies) if isinstance(policies, list | tuple | pd.Index) else [policies]
    for name in chosen or [""]:
        if name not in names:
            raise InputError(unknown("policy", name, names))
    return list(map(str, chosen))


def _flag(ax: Axes, record: Record) -> None:
    """Figures get pasted into reports without the text around them."""
    style.flag_unconverged(ax, record)
    if graded(shown_findings(record), SERIOUS):
        ax.annotate(
            "This fit has SERIOUS findings.\nRead them before you use this advice.",
            (0.5, 0),
            xycoords=ax.xaxis.label,
            xytext=(0, -4),
            textcoords="offset points",
            ha="center",
            va="top",
            color=_RED,
            fontsize="small",
            fontweight="bold",
        )
