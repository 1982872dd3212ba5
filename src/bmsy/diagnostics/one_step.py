"""Predict each index value from earlier ones alone, with a Kalman filter on the linear model."""

import numpy as np
import pandas as pd
from scipy import special, stats

from bmsy.diagnostics.linear import LinearModel, linearise
from bmsy.libraries import one_blas_thread
from bmsy.model.inputs import Inputs
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of


def one_step_ahead(fit: Fit) -> pd.DataFrame:
    """By observation: the predicted median, the residual as a normal score, and the log density
    of ln(index). All are NaN where nothing earlier gives the level of the series."""
    inputs = inputs_of(fit)
    times = observation_times(inputs)
    with one_blas_thread():
        model = linearise(inputs, fit.posterior)
        mean, score, density = predict(model, times, inputs.data["log_index"])
    if not np.isfinite(score).all():
        raise FloatingPointError("the one-step-ahead predictions are not finite")
    columns = np.where(_has_level(inputs, times), [mean, score, density], np.nan)
    return pd.DataFrame(
        {"predicted": np.exp(columns[0]), "one_step": columns[1], "log_score": columns[2]}
    )


def observation_times(inputs: Inputs) -> np.ndarray:
    return inputs.data["time"]


def predict(model: LinearModel, times: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Rows of predicted mean, normal score and log density. Values of one time are all predicted
    before any is used, so the order of the series does not matter."""
    inflation, log_weights = _error_mixture(model.df)
    size = model.loadings.shape[1]
    z, covariance = np.zeros(size), np.eye(size)

    def forecast(i: int) -> tuple[float, np.ndarray, np.ndarray]:
        """The miss, and its variance and weighted log density under each part of the mixture."""
        row = model.loadings[i]
        miss = observed[i] - model.mean[i] - row @ z
        variances = row @ covariance @ row + model.scale[i] ** 2 * inflation
        return (
            miss,
            variances,
            log_weights - (miss**2 / variances + np.log(2 * np.pi * variances)) / 2,
        )

    results = np.empty((3, observed.size))
    for time in np.unique(times):
        now = np.flatnonzero(times == time).tolist()
        for i in now:
            miss, variances, densities = forecast(i)
            tail = np.logaddexp.reduce(log_weights + special.log_ndtr(-abs(miss) / variances**0.5))
            score = -np.sign(miss) * special.ndtri_exp(tail)
            results[:, i] = observed[i] - miss, score, np.logaddexp.reduce(densities)
        for i in now:
            # Kalman's update; for a mixture, the normal with the same mean and no more variance.
            miss, variances, densities = forecast(i)
            shares, gain = special.softmax(densities), covariance @ model.loadings[i]
            precision = shares @ (1 / variances)
            doubt = miss**2 * shares @ (1 / variances - precision) ** 2
            z = z + gain * miss * precision
            covariance = covariance - np.outer(gain, gain) * max(precision - doubt, 0)
    return results


def _error_mixture(df: float | None) -> tuple[np.ndarray, np.ndarray]:
    """The error as a mixture of normals: each one's variance, and the log of its weight."""
    if df is None:
        return np.ones(1), np.zeros(1)
    gamma = stats.gamma(df / 2, scale=2 / df)
    precision = np.geomspace(max(gamma.ppf(1e-12), 1e-30), gamma.isf(1e-12), 200)
    return 1 / precision, special.log_softmax(gamma.logpdf(precision) + np.log(precision))


def _has_level(inputs: Inputs, times: np.ndarray) -> np.ndarray:
    """Under an improper prior on q, the first value that has that q cannot be predicted."""
    improper = np.concatenate(
        [
            np.full(inputs.prior_parameters(block)[0].size, block.family in ("flat", "uniform"))
            for block in inputs.form.of("q")
        ]
    )
    slots = inputs.data["q_slot"][inputs.data["series"]]
    first = np.array([times[slots == slot].min() for slot in range(improper.size)])
    return ~improper[slots] | (times > first[slots])
