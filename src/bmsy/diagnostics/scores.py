"""Predictive scores, for fits to the same data."""

import numpy as np
import pandas as pd

from bmsy.diagnostics.draws import affordable
from bmsy.diagnostics.one_step import one_step_ahead
from bmsy.posterior import groups
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of, is_altered, is_approximate

# Above this Pareto k, importance sampling cannot stand in for a refit without the value.
_PARETO_LIMIT = 0.7
EXPLANATION = (
    "Each score is a sum of log predictive densities of the log index. Higher is better, but a "
    "difference of less than two standard errors (SE) is not evidence. Leave-one-out is too "
    "optimistic for a state-space model, because later years and other series still inform the "
    "biomass of the year that is left out. It therefore rewards a model that follows the data "
    "closely, even if it forecasts badly. The one-step score predicts from earlier values only, "
    "and is the better guide."
)
OF_MODES = (
    "The one-step score of a fit by the mode is approximate. Such a fit has no leave-one-out "
    "score, which needs draws from the posterior."
)
OF_WALKS = (
    "So that all the scores are for the same data, a fit with the random walk in F is scored on "
    "its indices alone, with every catch known."
)


def predictive_scores(fits: dict[str, Fit]) -> pd.DataFrame:
    """A row for each converged fit that has the same data as another. Each `data` number marks
    one such set; differences are from the best of the set, and mean nothing between sets."""
    sets: dict[str, dict[str, Fit]] = {}
    for name, fit in fits.items():
        if fit.converged and fit.stock.series and not is_altered(fit):
            sets.setdefault(_data_key(fit), {})[name] = fit
    shared = [members for members in sets.values() if len(members) > 1]
    parts = [_scores(members).assign(data=i) for i, members in enumerate(shared, 1)]
    return pd.concat(parts) if parts else pd.DataFrame()


def _scores(fits: dict[str, Fit]) -> pd.DataFrame:
    pointwise = {name: _pointwise(fit) for name, fit in fits.items()}
    table = pd.DataFrame(index=pd.Index(list(fits), name="fit"))
    for score in ("one_step", "loo"):
        # Only values that every fit can predict, or the sums would cover different data.
        columns = {name: each[score] for name, each in pointwise.items() if score in each}
        if not columns:
            table[[score, f"{score}_difference", f"{score}_se"]] = np.nan
            continue
        values = pd.DataFrame(columns).dropna()
        if values.empty:
            values = values.reindex([0])
        totals = values.sum(min_count=1)
        differences = values.sub(values.iloc[:, np.argmax(totals.to_numpy())], axis=0)
        table[score] = totals
        table[f"{score}_difference"] = differences.sum(min_count=1)
        table[f"{score}_se"] = np.sqrt(len(values)) * differences.std()
    table["loo_unreliable"] = [
        int((~(each["k"] <= _PARETO_LIMIT)).sum()) if "k" in each else 0
        for each in pointwise.values()
    ]
    return table


def _pointwise(fit: Fit) -> pd.DataFrame:
    """By series and time in the data, which no option of the model can change."""
    from arviz_stats.base import array_stats

    index = [(series.name, time) for series in fit.stock.series for time in series.time]
    try:
        one_step = one_step_ahead(fit, given_catches=True)["log_score"].to_numpy()[: len(index)]
    except (ArithmeticError, ValueError):
        one_step = np.full(len(index), np.nan)  # shown as "no score", for every fit of the set
    columns = {"one_step": one_step}
    if not is_approximate(fit):
        likelihood = groups.pointwise(inputs_of(fit), affordable(fit), fit.seed)["log_likelihood"]
        with np.errstate(all="ignore"):
            loo, k, _ = array_stats.loo(likelihood["log_index"].values, chain_axis=0, draw_axis=1)
        columns |= {"loo": loo, "k": k}
    return pd.DataFrame(columns, pd.MultiIndex.from_tuples(index))


def _data_key(fit: Fit) -> str:
    stock = fit.stock
    series = sorted((s.name, s.time.tolist(), s.value.tolist()) for s in stock.series)
    return repr((stock.years.tolist(), stock.catch.tolist(), series))
