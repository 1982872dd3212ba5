"""The report's section of diagnostics."""

from functools import partial

import pandas as pd
from markupsafe import Markup

from bmsy import formats
from bmsy.diagnostics.result import Diagnostics, is_of, result_of, tally
from bmsy.errors import InputError
from bmsy.plots import diagnostics as plots
from bmsy.plots.style import grid_size
from bmsy.posterior.interface import Posterior
from bmsy.posterior.tables import LABELS
from bmsy.report.parts import PANELS, Section, figure, render

_HEADINGS = LABELS | {
    "n": "Values",
    "p": "p",
    "rmse": "RMSE (%)",
    "rmse_of_all": "RMSE of all series (%)",
    "p_adjusted": "p, allowing for all series",
    "mase": "MASE",
    "mase_of_all": "Joint MASE",
    "ljung_box": "Ljung-Box Q",
    "shapiro_wilk": "Shapiro-Wilk W",
    "bmsy_over_k": "B_MSY/K",
    "full": "Full fit",
    "full_lower": "Its 2.5%",
    "full_upper": "Its 97.5%",
    "peel": "Peel to",
    "shift": "Shift (prior sd)",
    **{f"{name}_change": f"Change in {label}" for name, label in LABELS.items()},
}
_WHOLE = ("n", "runs", "time", "first", "last", "peel", "peels")


def section(source: Posterior, result: Diagnostics) -> Section:
    if not is_of(result, source):
        raise InputError("These diagnostics are of another fit. Run bmsy.diagnose on this one.")
    details = [
        (check.title, _as_text(check.details))
        for check in result.checks
        if len(check.details.columns) > 1 and check.name != "convergence"  # shown elsewhere
    ]
    body = render(
        "diagnostics.html",
        result=result,
        tally=tally(result),
        result_of=result_of,
        figures=_figures(result),
        details=details,
    )
    return Section("Diagnostics", body)


def _figures(result: Diagnostics) -> list[Markup]:
    tables = {name: table for name, table in result.tables.items() if not table.empty}
    figures = []

    def by_series(draw: partial, names: pd.Series, caption: str) -> None:
        for start in range(0, len(names), PANELS):
            page = list(names[start : start + PANELS])
            size = grid_size(len(page), height=2.2)
            figures.append(figure(partial(draw, series=page), caption, size))

    if "residuals" in tables:
        names = tables["residuals"]["series"].unique()
        caption = "Log residuals. Long runs on one side of zero mean that a trend is missed."
        by_series(partial(plots.residuals, result), names, caption)
        if "one_step" in tables["residuals"]:
            caption = (
                "One-step-ahead residuals. If the model is right they are independent, and 95% "
                "lie in the grey band."
            )
            by_series(partial(plots.residuals, result, one_step=True), names, caption)
    for table, draw, caption in (
        ("peels", plots.retrospective, "Retrospective analysis of {}: fits that end earlier."),
        ("without_series", plots.series_influence, "{} when each series is left out in turn."),
    ):
        for quantity in ("b_over_bmsy", "f_over_fmsy") if table in tables else ():
            drawing = partial(draw, result, quantity=quantity)
            figures.append(figure(drawing, caption.format(LABELS[quantity]), (9, 3.4)))
    if "hindcasts" in tables:
        scores = result["hindcast"].details
        caption = (
            "Hindcasts: each value as predicted, with 95% limits, by a fit to the earlier years' "
            "indices. A MASE below 1 beats repeating the previous value."
        )
        by_series(partial(plots.hindcast, result), scores.query("n > 0")["series"], caption)
    if priors := len(result["prior_sensitivity"].details):
        caption = "How far status and MSY move when a prior is strengthened or weakened."
        size = (9, 1.2 + 0.25 * priors)
        figures.append(figure(partial(plots.prior_influence, result), caption, size))
    return figures


def _as_text(details: pd.DataFrame) -> pd.DataFrame:
    def cell(column: str, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, int | float):
            return LABELS[str(value)] if column == "quantity" else str(value)
        if pd.isna(value):
            return ""
        if column in ("p", "p_adjusted") and value < 0.001:
            return "<0.001"
        if column.removesuffix("_change") in LABELS.keys() - {column}:
            return f"{value:.0%}"
        return f"{value:g}" if column in _WHOLE else formats.figure(value)

    text = pd.DataFrame(
        [
            {key: cell(key, value) for key, value in row.items()}
            for row in details.to_dict("records")
        ]
    )
    return text.rename(columns=lambda c: _HEADINGS.get(c, c.replace("_", " ").capitalize()))
