"""Hindcasts: does the model predict next year's index better than the last value does?"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bmsy.diagnostics import statistics, subsets
from bmsy.diagnostics.one_step import observation_times
from bmsy.diagnostics.refits import Refitter, left_out, none_usable
from bmsy.diagnostics.result import FLAG, NOT_APPLICABLE, PASS, Outcome, listed, verdicts
from bmsy.model.inputs import model_inputs
from bmsy.model.prior_draws import draw_index_errors
from bmsy.model.results import PosteriorEquations
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of


def hindcast_years(fit: Fit, count: int) -> list[int]:
    """The last calendar years in which a series that had already begun has a value."""
    years = [np.unique(np.floor(series.time))[1:] for series in fit.stock.series]
    return [int(year) for year in np.unique(np.concatenate([[], *years]))[::-1][:count]]


def run_hindcasts(fit: Fit, years: list[int], refitter: Refitter) -> pd.DataFrame:
    """Each value of `years`, as predicted by a fit to every catch and to earlier index values."""
    parts = []
    for year in years:
        refit = refitter.run("hindcasts", f"hindcast of {year}", partial(_before, fit, year))
        if refit.fit:
            parts.append(_predictions(fit, refit.fit, year))
    if not parts:
        return pd.DataFrame()
    return pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)


def skill(predictions: pd.DataFrame, series: list[str], log: pd.DataFrame) -> Outcome:
    if outcome := none_usable(log):
        return outcome
    rows = []
    for name in series:
        mine = predictions[predictions["series"] == name]
        values = mine[["observed", "predicted", "previous"]].to_numpy().T
        rows.append((name, len(mine), statistics.mase(*values)))
    details = pd.DataFrame(rows, columns=["series", "n", "mase"])
    known = details["mase"].notna()
    details["status"] = verdicts(details["mase"] >= 1, known)
    if not known.any():
        message = f"No series changes in the years predicted.{left_out(log)}"
        return Outcome(NOT_APPLICABLE, message, details)
    poor = details[details["status"] == FLAG]
    shown = listed(
        f"{row.series} (MASE {row.mase:.3f}, n = {row.n})"
        for row in (details[known] if poor.empty else poor).itertuples()
    )
    unscored = f"; {(~known).sum()} series could not be scored in the years predicted"
    message = (
        f"The model predicts {'better' if poor.empty else 'no better'} than the previous value "
        f"does for {shown}{'' if known.all() else unscored}.{left_out(log)}"
    )
    return Outcome(PASS if poor.empty else FLAG, message, details)


def _before(fit: Fit, year: int) -> subsets.Assessment:
    stock, spec = subsets.index_up_to(fit.stock, fit.spec, year - 1)
    if year > stock.years[-1] and inputs_of(fit).n_states > stock.years.size + 1:
        # A value from within the year after the last catch needs that year's unknown catch.
        stock = replace(
            stock, years=np.append(stock.years, year), catch=np.append(stock.catch, np.nan)
        )
    return stock, spec


def _predictions(fit: Fit, refit: Fit, year: int) -> pd.DataFrame:
    known = refit.stock.series_names
    shown, spec = subsets.keeping(
        fit.stock, fit.spec, lambda series: (series.time < year + 1) & (series.name in known)
    )
    inputs = model_inputs(replace(refit.stock, series=shown.series), spec)
    inputs = inputs.observations(observation_times(inputs) >= year)
    equations = PosteriorEquations(inputs, refit.posterior)
    expected = equations.expected_log_index
    new = expected + draw_index_errors(equations, expected.shape[:2], np.random.default_rng(0))
    lower, upper = np.exp(np.quantile(new, [0.025, 0.975], axis=(0, 1)))
    series = [refit.stock.series[i] for i in inputs.data["series"]]
    return pd.DataFrame(
        {
            "series": [each.name for each in series],
            "time": observation_times(inputs),
            "observed": np.exp(inputs.data["log_index"]),
            "predicted": np.exp(np.median(expected, axis=(0, 1))),
            "lower": lower,
            "upper": upper,
            # The last value that the refit saw, so that both forecasts know the same.
            "previous": [each.value[-1] for each in series],
        }
    )
