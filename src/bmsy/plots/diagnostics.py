"""Figures of the checks in `bmsy.diagnose`."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bmsy.diagnostics.result import (
    FLAG,
    SENSITIVE,
    STATUS,
    Diagnostics,
    is_of_mode,
    overfished_level,
)
from bmsy.errors import InputError, unknown
from bmsy.plots import style
from bmsy.plots.comparison import legend_beside, line_style
from bmsy.plots.public import takes
from bmsy.posterior import words
from bmsy.posterior.tables import LABELS
from bmsy.spec.spec import Spec

_ONE_STEP_CHECKS = {
    "one_step_bias": "bias",
    "one_step_autocorrelation": "autocorrelation",
    "one_step_normality": "normality",
}


@takes(Diagnostics)
def residuals(
    diagnostics: Diagnostics,
    *,
    one_step: bool = False,
    series: style.Names = None,
    ax: style.AxesLike = None,
) -> list[Axes]:
    """A panel of residuals for each series.

    Args:
        diagnostics: The result of `bmsy.diagnose`.
        one_step: True draws one-step-ahead residuals in place of log residuals.
        series: The names of the series to draw. By default all are drawn.
        ax: Axes for each panel, or one to divide. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.residuals(bmsy.load("hake-results/diagnostics.json"))
    """
    table = _table(diagnostics, "residuals", "one_step_bias" if one_step else "runs")
    column, tests = ("one_step", _ONE_STEP_CHECKS) if one_step else ("residual", {"runs": "runs"})
    if column not in table:
        raise InputError(f"There is nothing to draw. {diagnostics['one_step_bias'].message}")
    names = style.chosen("series", series, list(table["series"].unique()))
    drawn = style.panels(ax, len(names))
    reach = 1.1 * max(2.5 if one_step else 0.01, table[column].abs().max())
    for name, each in zip(names, drawn, strict=True):
        mine = table[table["series"] == name]
        failed = [word for check, word in tests.items() if _flagged(diagnostics, check, name)]
        colour = style.VERMILION if failed else style.BLUE
        if one_step:
            each.axhspan(-1.96, 1.96, color="#ececec", lw=0, zorder=0)
        each.vlines(mine["time"], 0, mine[column], color=colour, lw=1)
        each.plot(mine["time"], mine[column], "o", color=colour, ms=3)
        style.reference_line(each, 0)
        each.set_ylim(-reach, reach)
        _panel(each, name, f"Flagged: {', '.join(failed)}" * bool(failed), mine["time"], len(names))
    for each in drawn[::3]:
        each.set_ylabel("One-step residual" if one_step else "Log residual")
    _mark(drawn[0], diagnostics)
    return drawn


@takes(Diagnostics)
def retrospective(
    diagnostics: Diagnostics, *, quantity: str = "b_over_bmsy", ax: Axes | None = None
) -> Axes:
    """Each peel that converged, over the full fit's 95% band.

    Args:
        diagnostics: The result of `bmsy.diagnose`.
        quantity: "b_over_bmsy" or "f_over_fmsy".
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.retrospective(bmsy.load("hake-results/diagnostics.json"))
    """
    peels = _table(diagnostics, "peels", "mohns_rho")
    ax = _paths(diagnostics, peels, "peel", "To {}", quantity, ax)
    rho = diagnostics["mohns_rho"].details.set_index("quantity").loc[quantity, "rho"]
    if not math.isnan(rho):
        ax.set_title(f"Mohn's rho {rho:+.3f}", fontsize="medium", loc="left")
    return ax


def zoomed_retrospective(diagnostics: Diagnostics, *, quantity: str, ax: Axes) -> list[Axes]:
    """`retrospective` twice: over all the years, and over the peeled ones and five more."""
    drawn = [retrospective(diagnostics, quantity=quantity, ax=each) for each in style.panels(ax, 2)]
    whole, recent = drawn
    paths = pd.concat([diagnostics.tables["status"], diagnostics.tables["peels"]])
    first = max(paths["year"].min(), paths["peel"].min() - 5)
    medians = paths.loc[(paths["quantity"] == quantity) & (paths["year"] >= first), "median"]
    margin = 0.25 * (medians.max() - medians.min()) + 0.02
    recent.set_xlim(first, paths["year"].max() + 0.3)
    recent.set(ylim=(max(0, medians.min() - margin), medians.max() + margin), ylabel="")
    recent.set_title("The last years", fontsize="medium", loc="left")
    whole.legend([]).remove()
    for each in drawn:
        style.year_axis(each, 5)
    return drawn


@takes(Diagnostics)
def series_influence(
    diagnostics: Diagnostics, *, quantity: str = "b_over_bmsy", ax: Axes | None = None
) -> Axes:
    """The status without each series, over the full fit's 95% band.

    Args:
        diagnostics: The result of `bmsy.diagnose`.
        quantity: "b_over_bmsy" or "f_over_fmsy".
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> several = bmsy.fit(*bmsy.read_assessment("simulated"))
        >>> ax = bmsy.plots.series_influence(bmsy.diagnose(several, peels=1))
    """
    paths = _table(diagnostics, "without_series", "series_influence")
    return _paths(diagnostics, paths, "without", "Without {}", quantity, ax)


def methods(diagnostics: Diagnostics, *, quantity: str, ax: Axes) -> Axes:
    """The status by the other method, over the fit's 95% band."""
    paths = _table(diagnostics, "methods", "mode_and_posterior")
    own = "Mode" if is_of_mode(diagnostics) else "Posterior"
    return _paths(diagnostics, paths, "fit", "{}", quantity, ax, own)


@takes(Diagnostics)
def hindcast(
    diagnostics: Diagnostics, *, series: style.Names = None, ax: style.AxesLike = None
) -> list[Axes]:
    """A panel for each series: its last values, and their predictions from a year before.

    Args:
        diagnostics: The result of `bmsy.diagnose`.
        series: The names of the series to draw. By default all are drawn.
        ax: Axes for each panel, or one to divide. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.hindcast(bmsy.load("hake-results/diagnostics.json"))
    """
    table = _table(diagnostics, "hindcasts", "hindcast")
    scores, observed = diagnostics["hindcast"].details, diagnostics.tables["residuals"]
    names = style.chosen("series", series, list(scores.loc[scores["n"] > 0, "series"]))
    drawn = style.panels(ax, len(names))
    for name, each in zip(names, drawn, strict=True):
        mine, seen = table[table["series"] == name], observed[observed["series"] == name]
        seen = seen.tail(int((seen["time"] >= mine["time"].min()).sum()) + 5)
        colour = style.VERMILION if _flagged(diagnostics, "hindcast", name) else style.BLUE
        each.vlines(mine["time"], mine["lower"], mine["upper"], color=colour, alpha=0.35, lw=3)
        each.plot(mine["time"], mine["predicted"], "D", color=colour, ms=4, label="Predicted")
        each.plot(
            seen["time"], seen["observed"], "o-", color=style.BLACK, ms=3, lw=0.7, label="Observed"
        )
        each.set_ylim(bottom=0)
        style.plain_numbers(each.yaxis)
        mase = scores.loc[scores["series"] == name, "mase"].item()
        _panel(
            each,
            name,
            "No MASE" if math.isnan(mase) else f"MASE {mase:.2f}",
            seen["time"],
            len(names),
        )
    for each in drawn[::3]:
        each.set_ylabel("Index")
    style.legend_below(drawn)
    _mark(drawn[0], diagnostics)
    return drawn


@takes(Diagnostics)
def prior_influence(diagnostics: Diagnostics, *, ax: Axes | None = None) -> Axes:
    """The sensitivity of status and MSY to each prior. Beyond the dashed line it is sensitive.

    Args:
        diagnostics: The result of `bmsy.diagnose`.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> ax = bmsy.plots.prior_influence(bmsy.load("hake-results/diagnostics.json"))
    """
    check = diagnostics["prior_sensitivity"]
    if check.details.empty:
        raise InputError(f"There is nothing to draw. {check.message}")
    table = check.details.set_index("prior").filter(LABELS)
    ax, rows = style.axes(ax, (7, 1.2 + 0.25 * len(table))), np.arange(len(table))
    for i, name in enumerate(table):
        look = line_style(i)
        look.update(ls="", ms=5, label=style.typeset(LABELS[name]))
        ax.plot(table[name], rows + 0.2 * (i - 1), clip_on=False, **look)
    ax.axvline(SENSITIVE, color=style.BLACK, lw=0.9, ls="--")
    ax.set_yticks(rows, [style.wrapped(words.label(name, Spec()), 45) for name in table.index])
    ax.set(ylim=(len(table) - 0.5, -0.5), xlim=(0, None), xlabel="Power-scaling sensitivity")
    ax.grid(axis="y", color="#ececec")
    style.legend_above(ax)
    _mark(ax, diagnostics)
    return ax


def _paths(
    diagnostics: Diagnostics,
    paths: pd.DataFrame,
    key: str,
    label: str,
    quantity: str,
    ax: Axes | None,
    own: str = "Full fit",
) -> Axes:
    if quantity not in STATUS:
        raise InputError(unknown("quantity", quantity, STATUS))
    ax, full = style.axes(ax, (8, 3.8)), diagnostics.tables["status"]
    full = full[full["quantity"] == quantity]
    ax.fill_between(full["year"], full["lower"], full["upper"], color=style.GREY, alpha=0.2, lw=0)
    lines = ax.plot(full["year"], full["median"], color=style.BLACK, lw=2.2)
    labels = [f"{own} (95%)"]
    for i, (name, path) in enumerate(paths[paths["quantity"] == quantity].groupby(key, sort=False)):
        lines += ax.plot(path["year"], path["median"], markevery=[-1], lw=1.2, **line_style(i))
        labels.append(label.format(name))
    style.reference_line(ax, 1)
    if quantity == "b_over_bmsy":
        style.overfished_line(ax, overfished_level(diagnostics))
    ax.set(xlabel="Year", ylabel=style.typeset(LABELS[quantity]), ylim=(0, None))
    style.year_axis(ax)
    legend_beside(ax, lines, labels)
    _mark(ax, diagnostics)
    return ax


def _mark(ax: Axes, diagnostics: Diagnostics) -> None:
    style.flag(ax, diagnostics, approximate=is_of_mode(diagnostics))


def _panel(ax: Axes, name: str, note: str, times: pd.Series, panels: int) -> None:
    title = "\n".join(filter(None, [style.wrapped(name), note and style.wrapped(note, 32)]))
    ax.set_title(title, fontsize="medium", loc="left")
    ax.set_xlim(math.floor(times.min()) - 1, math.ceil(times.max()) + 1)
    style.year_axis(ax, 4 if panels > 1 else 8)


def _flagged(diagnostics: Diagnostics, check: str, series: str) -> bool:
    rows = diagnostics[check].details.to_dict("records")
    return any(row["series"] == series and row["status"] == FLAG for row in rows)


def _table(diagnostics: Diagnostics, name: str, check: str) -> pd.DataFrame:
    """An empty figure would look like a clean result, so there is none."""
    table = diagnostics.tables.get(name)
    if table is None or table.empty:
        raise InputError(f"There is nothing to draw. {diagnostics[check].message}")
    return table
