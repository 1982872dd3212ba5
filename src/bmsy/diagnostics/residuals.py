"""Checks of the residuals of each series."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bmsy.diagnostics import statistics
from bmsy.diagnostics.draws import affordable, expected_by_draw
from bmsy.diagnostics.grades import LEVEL
from bmsy.diagnostics.observed import observed
from bmsy.diagnostics.result import (
    FLAG,
    NOT_APPLICABLE,
    PASS,
    REPORTED,
    Outcome,
    listed,
    verdicts,
)
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of


def residual_table(fit: Fit, every_kind: bool = False) -> pd.DataFrame:
    """By observation of an index, or of `every_kind`: the value, its fitted median, and the log of
    their ratio."""
    seen = observed(inputs_of(fit))
    fitted = np.median(expected_by_draw(fit, affordable(fit)).mean, axis=0)
    table = seen[["series", "time"]].assign(
        observed=np.exp(seen["value"]), fitted=np.exp(fitted), residual=seen["value"] - fitted
    )
    return table if every_kind else table[seen["kind"] == "index"]


def runs(table: pd.DataFrame) -> Outcome:
    details = _test(table, "residual", statistics.runs_test, "runs")
    return by_series(details, "the residuals stay on one side of the fit for too long")


def rmse(table: pd.DataFrame) -> Outcome:
    rows = [
        (name, len(each), statistics.rmse(each["residual"].to_numpy()))
        for name, each in table.groupby("series", sort=False)
    ]
    details = pd.DataFrame(rows, columns=["series", "n", "rmse"])
    overall = statistics.rmse(table["residual"].to_numpy())
    worst = details.loc[details["rmse"].idxmax()]
    most = f", and largest for {worst['series']} at {worst['rmse']:.1f}%" * (len(details) > 1)
    message = f"The root mean square log residual is {overall:.1f}%{most}."
    return Outcome(REPORTED, message, details.assign(rmse_of_all=overall))


def bias(table: pd.DataFrame) -> Outcome:
    details = _test(table, "one_step", statistics.bias_test, "mean")
    return by_series(details, "the predictions are too high or too low on average")


def autocorrelation(table: pd.DataFrame) -> Outcome:
    details = _test(table, "one_step", statistics.ljung_box, "ljung_box")
    return by_series(
        details, "the prediction errors are autocorrelated", statistics.FEWEST_FOR_LAGS
    )


def normality(table: pd.DataFrame) -> Outcome:
    details = _test(table, "one_step", statistics.shapiro_wilk, "shapiro_wilk")
    return by_series(details, "the prediction errors depart from the assumed distribution")


def judged(details: pd.DataFrame) -> pd.DataFrame:
    """With each series' `p` adjusted for the number of series, and the status that follows."""
    adjusted = pd.Series(statistics.holm(details["p"].to_numpy(float)), details.index)
    return details.assign(p_adjusted=adjusted, status=verdicts(adjusted < LEVEL, adjusted.notna()))


def by_series(details: pd.DataFrame, fault: str, fewest: int = statistics.FEWEST) -> Outcome:
    """The finding of a test that gave each series a `p`, which is NaN if it was too short."""
    details = judged(details)
    tested, flagged = details[details["p"].notna()], details[details["status"] == FLAG]
    if tested.empty:
        message = f"No series has the {fewest} residuals that the test needs."
        return Outcome(NOT_APPLICABLE, message, details)
    short = len(details) - len(tested)
    untested = f"; {short} series had too few values to test" * bool(short)
    allowing = f", allowing for {len(tested)} series" * (len(tested) > 1)
    if flagged.empty:
        least = f"{'smallest ' * (len(tested) > 1)}{p_value(tested['p_adjusted'].min())}{allowing}"
        return Outcome(PASS, f"There is no sign that {fault} ({least}){untested}.", details)
    names = listed(f"{row.series} ({p_value(row.p_adjusted)})" for row in flagged.itertuples())
    return Outcome(FLAG, f"{fault[0].upper()}{fault[1:]} in {names}{allowing}{untested}.", details)


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def _test(
    table: pd.DataFrame, column: str, test: Callable[[np.ndarray], tuple[float, float]], name: str
) -> pd.DataFrame:
    rows = [
        (series, int(values.count()), *test(values.dropna().to_numpy()))
        for series, values in table.groupby("series", sort=False)[column]
    ]
    return pd.DataFrame(rows, columns=["series", "n", name, "p"])
