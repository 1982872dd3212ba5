"""The report's section of diagnostics, and the annex with their numbers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from bmsy import formats
from bmsy.diagnostics.result import STATUS, Diagnostics, is_of, is_of_mode, result_of, tally
from bmsy.errors import InputError
from bmsy.plots import diagnostics as plots
from bmsy.posterior import words
from bmsy.posterior.interface import Posterior
from bmsy.posterior.tables import LABELS
from bmsy.report.document import Block, Section, Table, Text, warnings_of
from bmsy.report.pictures import WIDE, WIDTH, Picture, in_panels
from bmsy.spec.spec import Spec

_SHADES = {
    "pass": "#d8f0e6",
    "flag": "#ffc673",
    "serious flag": "#f0a090",
    "could not run": "#fde7e4",
}
_KEY = (
    "The checks. A flag is a reason to look more closely, and sound assessments often get one. A "
    "serious flag is rare in a sound assessment: the results may well be wrong, so deal with it "
    "before giving advice. A pass does not show that the model is right."
)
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
    "p_mode": "Probability beyond it, mode",
    "p_posterior": "Probability beyond it, posterior",
    "approximate": "Fit is the mode",
    "peel": "Peel to",
    "shift": "Shift (prior sd)",
    **{f"{name}_change": f"Change in {label}" for name, label in LABELS.items()},
}
_WHOLE = ("n", "runs", "time", "first", "last", "peel", "peels")


def section(source: Posterior, result: Diagnostics) -> Section:
    if not is_of(result, source):
        raise InputError("These diagnostics are of another fit. Run bmsy.diagnose on this one.")
    rows = [
        [result_of(c).capitalize(), c.message + f"\nRemedy: {c.remedy}" * bool(c.remedy)]
        for c in result.checks
    ]
    titles = pd.Index([check.title for check in result.checks], name="Check")
    shades = [[_SHADES.get(result_of(check), ""), ""] for check in result.checks]
    blocks: list[Block] = [
        Text(tally(result), "" if result.converged else "alarm"),
        *warnings_of(each for each in result.findings if each.code == "status_source"),
        Table(_KEY, pd.DataFrame(rows, titles, ["Result", "Finding"]), 2, shades),
        *_pictures(result),
    ]
    return Section("Diagnostics", blocks)


def details(result: Diagnostics) -> list[Block]:
    return [
        Table(f"{check.title}.", _as_text(check.details), folded=True)
        for check in result.checks
        if len(check.details.columns) > 1 and check.name != "convergence"  # shown elsewhere
    ]


def _pictures(result: Diagnostics) -> list[Picture]:
    tables = {name: table for name, table in result.tables.items() if not table.empty}
    pictures = []

    def by_series(name: str, caption: str, draw: Callable[..., Any], names: pd.Series) -> None:
        pictures.extend(
            in_panels(name, caption, lambda page: partial(draw, result, series=page), list(names))
        )

    if "residuals" in tables:
        names = tables["residuals"]["series"].unique()
        caption = "Log residuals. Long runs on one side of zero mean that a trend is missed."
        by_series("residuals", caption, plots.residuals, names)
        if "one_step" in tables["residuals"]:
            caption = (
                "One-step-ahead residuals. If the model is right they are independent, and 95% "
                "lie in the grey band."
            )
            by_series("one_step_residuals", caption, partial(plots.residuals, one_step=True), names)
    retrospective = (
        "Retrospective analysis of {}: fits that end earlier. The right panel enlarges the last "
        "years."
    )
    # A sampled fit needs no picture of a mode that agrees with it.
    compared = is_of_mode(result) or (
        "methods" in tables and result["mode_and_posterior"].details["differs"].any()
    )
    tables = {name: table for name, table in tables.items() if name != "methods" or compared}
    for table, name, draw, caption in (
        ("peels", "retrospective", plots.zoomed_retrospective, retrospective),
        ("without_series", "series_influence", plots.series_influence, "{} without each series."),
        ("methods", "mode_and_posterior", plots.methods, "{} by the mode and by sampling."),
    ):
        for quantity in STATUS if table in tables else ():
            drawing, text = partial(draw, result, quantity=quantity), LABELS[quantity]
            pictures.append(Picture(f"{name}-{quantity}", caption.format(text), drawing, WIDE))
    if "hindcasts" in tables:
        caption = (
            "Hindcasts: each value as predicted, with 95% limits, by a fit to the earlier years' "
            "indices. A MASE below 1 is better than repeating the previous value."
        )
        scores = result["hindcast"].details
        by_series("hindcast", caption, plots.hindcast, scores.query("n > 0")["series"])
    if priors := len(result["prior_sensitivity"].details):
        caption = (
            "How far status and MSY move when a prior is strengthened or weakened. Right of the "
            "dashed line, the result is sensitive to that prior."
        )
        drawing, size = partial(plots.prior_influence, result), (WIDTH, min(9, 0.9 + 0.2 * priors))
        pictures.append(Picture("prior_influence", caption, drawing, size))
    return pictures


def _as_text(details: pd.DataFrame) -> pd.DataFrame:
    def cell(column: str, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if column in ("parameter", "prior"):
            return words.label(str(value), Spec())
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
    text = text.rename(columns=lambda c: _HEADINGS.get(c, c.replace("_", " ").capitalize()))
    return text.iloc[:, 1:].set_axis(pd.Index(text.iloc[:, 0]))
