"""Hindcasts: does the model predict next year's index better than the last value does?"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bmsy.diagnostics import statistics, subsets
from bmsy.diagnostics.draws import affordable
from bmsy.diagnostics.grades import LEVEL
from bmsy.diagnostics.refits import Refitter, left_out, none_usable
from bmsy.diagnostics.result import FLAG, NOT_APPLICABLE, PASS, REPORTED, Outcome, listed
from bmsy.model.inputs import model_inputs
from bmsy.model.prior_draws import draw_index_errors
from bmsy.model.results import PosteriorEquations
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of

# Between these a MASE from a few years cannot be told from 1.
_BETTER, _WORSE = 0.9, 1.1
_VALUES = ["observed", "predicted", "previous"]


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
    """The verdict is on the joint MASE, since one of many short series is often above 1 by
    chance. A series is flagged on its own only if a test says that it is more than chance."""
    if outcome := none_usable(log):
        return outcome
    rows = []
    for name in series:
        values = predictions.loc[predictions["series"] == name, _VALUES].to_numpy().T
        scores = statistics.mase(*values), statistics.worse_than_naive(*values)
        rows.append((name, values.shape[1], *scores))
    details = pd.DataFrame(rows, columns=["series", "n", "mase", "p"])
    joint = statistics.mase(*predictions[_VALUES].to_numpy().T)
    years = np.floor(predictions["time"]).nunique()
    status = _verdict(joint, years)
    details = details.assign(p_adjusted=statistics.holm(details["p"].to_numpy()), mase_of_all=joint)
    details["status"] = [
        _verdict(row.mase, row.n, sure=status == FLAG or row.p_adjusted < LEVEL)
        for row in details.itertuples()
    ]
    if status == NOT_APPLICABLE:
        message = f"No series changes in the years predicted.{left_out(log)}"
        return Outcome(NOT_APPLICABLE, message, details)
    poor = (details["status"] == FLAG).any()
    message = _message(details, status, years) + left_out(log)
    return Outcome(FLAG if poor else status, message, details)


def _verdict(mase: float, years: int, sure: bool = True) -> str:
    if np.isnan(mase):
        return NOT_APPLICABLE
    if years < statistics.FEWEST_FOR_MASE:
        return REPORTED
    return PASS if mase < _BETTER else FLAG if mase > _WORSE and sure else REPORTED


def _message(details: pd.DataFrame, status: str, years: int) -> str:
    several = (details["n"] > 0).sum() > 1
    score = f"{'joint ' * int(several)}MASE is {details['mase_of_all'].iloc[0]:.2f}"
    score += f" over {years} year{'s' * (years > 1)}"
    if years < statistics.FEWEST_FOR_MASE:
        said = f"The {score}. A verdict needs {statistics.FEWEST_FOR_MASE} years or more."
    else:
        how = {PASS: "better than", FLAG: "worse than", REPORTED: "about as well as"}[status]
        said = f"The model predicts {how} a simple repeat of the previous value: the {score}."
    high = details[(details["mase"] > _WORSE) & (details["n"] >= statistics.FEWEST_FOR_MASE)]
    for own, rows in high.groupby("status") if several else ():
        names = listed(f"{row.series} (MASE {row.mase:.2f})" for row in rows.itertuples())
        said += f" It predicts worse for {names}{', which may be chance' * (own != FLAG)}."
    unscored = int(details["mase"].isna().sum())
    return said + f" {unscored} series could not be scored in the years predicted." * bool(unscored)


def _before(fit: Fit, year: int) -> subsets.Assessment:
    stock, spec = subsets.index_up_to(fit.stock, fit.spec, year - 1)
    if year > stock.years[-1] and inputs_of(fit).n_states > stock.years.size * spec.steps + 1:
        # A value from within the year after the last catch needs that year's unknown catch.
        # As in the fit, a covariate that lacks that year is at its reference value.
        usual = {name: {year: value} for name, value in (spec.reference_conditions or {}).items()}
        stock = replace(
            stock,
            years=np.append(stock.years, year),
            catch=np.append(stock.catch, np.nan),
            covariates={k: {**usual.get(k, {}), **v} for k, v in stock.covariates.items()},
        )
    return stock, spec


def _years_unseen(refit: Fit, year: int) -> np.ndarray:
    """By series, for how many years its q has been free to drift since it was last observed."""
    last = {series.name: int(series.time[-1]) for series in refit.stock.series}
    shared = {name: max(map(last.__getitem__, g)) for g in refit.spec.shared_q for name in g}
    return year - np.array(list((last | shared).values()))


def _predictions(fit: Fit, refit: Fit, year: int) -> pd.DataFrame:
    known = refit.stock.series_names
    shown, spec = subsets.keeping(
        fit.stock, fit.spec, lambda series: (series.time < year + 1) & (series.name in known)
    )
    inputs = model_inputs(replace(refit.stock, series=shown.series), spec)
    inputs = inputs.observations(inputs.data["time"] >= year)
    equations = PosteriorEquations(inputs, affordable(refit))
    expected = equations.expected_log_index
    rng = np.random.default_rng(0)
    new = expected + draw_index_errors(equations, expected.shape[:2], rng)
    if equations.has("q_drift"):
        sd = equations.by_series("q_drift_sd") * np.sqrt(_years_unseen(refit, year))
        new = new + sd[..., inputs.data["series"]] * rng.standard_normal(new.shape)
    lower, upper = np.exp(np.quantile(new, [0.025, 0.975], axis=(0, 1)))
    series = [refit.stock.series[i] for i in inputs.data["series"]]
    return pd.DataFrame(
        {
            "series": [each.name for each in series],
            "time": inputs.data["time"],
            "observed": np.exp(inputs.data["log_index"]),
            "predicted": np.exp(np.median(expected, axis=(0, 1))),
            "lower": lower,
            "upper": upper,
            # The last value that the refit saw, so that both forecasts know the same.
            "previous": [each.value[-1] for each in series],
        }
    )
