"""Posterior predictive checks of the observation and process errors.

Given a draw, the distribution of each statistic in new data is known, so none is simulated.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special, stats

from bmsy.diagnostics.draws import affordable, expected_by_draw, points_of, thinned
from bmsy.diagnostics.grades import LEVEL
from bmsy.diagnostics.linear import Linearisation
from bmsy.diagnostics.observed import observed
from bmsy.diagnostics.one_step import predict
from bmsy.diagnostics.residuals import by_series, judged, p_value
from bmsy.diagnostics.result import FLAG, NOT_APPLICABLE, PASS, Outcome
from bmsy.libraries import one_blas_thread
from bmsy.model.equations import Equations
from bmsy.model.fishing import in_groups
from bmsy.model.results import PosteriorEquations
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of, is_approximate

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
    """The slope of the yearly process errors against time, over the years that the indices span.

    Under the model each draw's standardised slope is standard normal. Its posterior mean
    therefore has variance 1 less its posterior variance, which allows for the shrinkage.
    """
    inputs = inputs_of(fit)
    if not inputs.form.stochastic:
        return Outcome(NOT_APPLICABLE, "The model has no process error.")
    data, steps = inputs.data, inputs.form.steps
    start = max(data["state"].min() + 1, int(np.sum(data.get("is_quiet", 0))))
    years = np.arange(-(-start // steps), -(-data["next_state"].max() // steps) + 1)
    if years.size < _FEWEST_YEARS:
        noisy = " with process error" * inputs.form.quiet_start
        message = f"The indices span fewer than {_FEWEST_YEARS + 1} years{noisy}."
        return Outcome(NOT_APPLICABLE, message)
    score, variance, slope = _trend(fit, years)
    information = 1 - variance
    p = 2 * stats.norm.sf(abs(score) / np.sqrt(max(information, _LEAST_INFORMATION)))
    first, last = (inputs.first_year + years[[0, -1]]).tolist()
    details = pd.DataFrame([{"first": first, "last": last, "change_per_decade": slope, "p": p}])
    if p < LEVEL:
        way = "rise" if score > 0 else "fall"
        message = (
            f"The process deviations {way} over {first}-{last}, "
            f"by {abs(slope):.2g} a decade ({p_value(p)})."
        )
        return Outcome(FLAG, message, details)
    if information < _LEAST_INFORMATION:
        return Outcome(NOT_APPLICABLE, "The indices say too little about the deviations' trend.")
    message = f"The process deviations show no trend over {first}-{last} ({p_value(p)})."
    return Outcome(PASS, message, details)


def _trend(fit: Fit, years: np.ndarray) -> tuple[float, float, float]:
    """The standardised slope's posterior mean and variance, and the change in a decade. A year's
    deviation is the sum of those that led to its start."""
    inputs, time = inputs_of(fit), years - years.mean()

    def slopes(equations: Equations) -> np.ndarray:
        steps = inputs.form.steps
        scores = in_groups(equations.scores[..., 1:], steps)[..., years - 1] / np.sqrt(steps)
        change = 10 * equations.yearly_deviations[..., years] @ time / (time @ time)
        return np.stack([scores @ time / np.sqrt(time @ time), change], axis=-1)

    if not is_approximate(fit):
        score, change = slopes(PosteriorEquations(inputs, affordable(fit))).reshape(-1, 2).T
        return score.mean(), score.var(), np.median(change)
    # A mode's draws obey the dynamics to first order only, so the linear model answers for them.
    seen = observed(inputs)
    with one_blas_thread(), np.errstate(all="ignore"):
        model = Linearisation(points_of(fit), slopes).model()
        times, values = np.append(seen["known"], [np.inf] * 2), np.append(seen["value"], [0, 0])
        (score, change), *_, (variance, _) = predict(model, times, values)[:, -2:]
    if not np.isfinite(score + variance):
        raise FloatingPointError("the trend is not finite")
    return score, variance, change


def _tails(fit: Fit) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each series' name and times, and by draw the probability of an error as large as each."""
    found = expected_by_draw(fit, thinned(fit))
    for name, seen in observed(inputs_of(fit)).groupby("series", sort=False):
        mean, scale, df = (each[:, seen.index] for each in (found.mean, found.scale, found.df))
        size = abs(seen["value"].to_numpy() - mean) / scale
        below = special.ndtr(-size) if np.isinf(df).all() else special.stdtr(df, -size)
        yield str(name), seen["time"].to_numpy(), (2 * below).clip(1e-300)
