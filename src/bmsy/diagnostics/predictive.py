"""Posterior predictive checks of the observation and process errors.

Given a draw, the distribution of each statistic in new data is known, so none is simulated.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special, stats

from bmsy.diagnostics.grades import LEVEL
from bmsy.diagnostics.one_step import observation_times
from bmsy.diagnostics.residuals import by_series, judged, p_value
from bmsy.diagnostics.result import FLAG, NOT_APPLICABLE, PASS, Outcome
from bmsy.model.results import PosteriorEquations
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of

_DRAWS_A_CHAIN = 1000
_FEWEST_YEARS = 5
# The share of a trend's variance that the data must account for, if they are to test it.
_LEAST_INFORMATION = 0.1


def spread(fit: Fit) -> Outcome:
    """Two-sided, on the sum of squared normal scores."""
    rows = []
    for name, times, tails in _tails(fit):
        squares = (special.ndtri(tails / 2) ** 2).sum(axis=1)
        larger = stats.chi2.sf(squares, times.size).mean()
        ratio = np.sqrt(np.median(squares) / times.size)
        rows.append((name, times.size, ratio, 2 * min(larger, 1 - larger)))
    details = judged(pd.DataFrame(rows, columns=["series", "n", "spread_ratio", "p"]))
    wider = set(details.loc[details["status"] == FLAG, "spread_ratio"] > 1)
    how = "more or less" if len(wider) != 1 else "more" if wider.pop() else "less"
    return by_series(details, f"the values scatter {how} than the model's errors imply")


def outliers(fit: Fit) -> Outcome:
    """The probability that a new series' most extreme value is beyond the observed one's."""
    rows = [
        (
            name,
            times.size,
            times[np.log(tails).mean(axis=0).argmin()],
            (1 - (1 - tails.min(axis=1)) ** times.size).mean(),
        )
        for name, times, tails in _tails(fit)
    ]
    details = judged(pd.DataFrame(rows, columns=["series", "n", "time", "p"]))
    years = ", ".join(f"{time:g}" for time in details.loc[details["status"] == FLAG, "time"])
    which = f" ({years})" * bool(years)
    return by_series(details, f"the most extreme value{which} is too far from the fit")


def process_trend(fit: Fit) -> Outcome:
    """The slope of the process errors against time, over the years that the indices span.

    Under the model each draw's standardised slope is standard normal. Its posterior mean
    therefore has variance 1 less its posterior variance, which allows for the shrinkage.
    """
    inputs = inputs_of(fit)
    if not inputs.form.stochastic:
        return Outcome(NOT_APPLICABLE, "The model has no process error.")
    states = np.arange(inputs.data["state"].min() + 1, inputs.data["next_state"].max() + 1)
    if states.size < _FEWEST_YEARS:
        return Outcome(NOT_APPLICABLE, f"The indices span fewer than {_FEWEST_YEARS + 1} years.")
    equations, time = PosteriorEquations(inputs, fit.posterior), states - states.mean()
    errors = equations.scores[..., states]
    scores = errors @ time / np.sqrt(time @ time)
    information = 1 - scores.var()
    p = 2 * stats.norm.sf(abs(scores.mean()) / np.sqrt(max(information, _LEAST_INFORMATION)))
    slope = 10 * np.median(equations.deviations[..., states] @ time) / (time @ time)
    first, last = (inputs.first_year + states[[0, -1]]).tolist()
    details = pd.DataFrame([{"first": first, "last": last, "change_per_decade": slope, "p": p}])
    if p < LEVEL:
        way = "rise" if scores.mean() > 0 else "fall"
        message = (
            f"The process deviations {way} over {first}-{last}, "
            f"by {abs(slope):.2g} a decade ({p_value(p)})."
        )
        return Outcome(FLAG, message, details)
    if information < _LEAST_INFORMATION:
        return Outcome(NOT_APPLICABLE, "The indices say too little about the deviations' trend.")
    message = f"The process deviations show no trend over {first}-{last} ({p_value(p)})."
    return Outcome(PASS, message, details)


def _tails(fit: Fit) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each series' name and times, and by draw the probability of an error as large as each."""
    step = max(1, fit.posterior.sizes["draw"] // _DRAWS_A_CHAIN)
    posterior = fit.posterior.isel(draw=slice(None, None, step))
    for i, name in enumerate(inputs_of(fit).series):
        inputs = inputs_of(fit).observations(inputs_of(fit).data["series"] == i)
        equations = PosteriorEquations(inputs, posterior)
        size = abs(inputs.data["log_index"] - equations.expected_log_index) / equations.index_sd
        if equations.has("observation_df"):
            tails = 2 * special.stdtr(equations.scalar("observation_df"), -size)
        else:
            tails = 2 * special.ndtr(-size)
        yield name, observation_times(inputs), tails.reshape(-1, size.shape[-1]).clip(1e-300)
