"""Predict each observation from earlier ones alone, with a Kalman filter on the linear model."""

import numpy as np
import pandas as pd
from scipy import special, stats

from bmsy.diagnostics.draws import points_of
from bmsy.diagnostics.linear import Linearisation, LinearModel
from bmsy.diagnostics.observed import observed
from bmsy.libraries import one_blas_thread
from bmsy.model.inputs import Inputs
from bmsy.model.layout import Layout
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of

# A prior with this standard deviation on the log scale is as good as flat.
_VAGUE = 3


def one_step_ahead(fit: Fit, given_catches: bool = False) -> pd.DataFrame:
    """By row of `observed`: the predicted median, the residual as a normal score, and the log
    density of the logarithm. All are NaN where a flat prior leaves too little to predict from.

    `given_catches` has every catch known from the start, as it is in a model without the walk.
    """
    inputs, seen = inputs_of(fit), observed(inputs_of(fit))
    times = np.where(given_catches & (seen["kind"] == "catch"), -np.inf, seen["known"])
    values, usable = seen["value"].to_numpy(), np.ones(len(seen), dtype=bool)
    usable[seen["kind"] == "index"] = _has_level(inputs)
    with one_blas_thread():
        linear = Linearisation(points := points_of(fit))
        mean, score, density, variance = predict(linear.model(), times, values)
        if (vague := _vague(points.layout)).any():
            # A variance that is mostly a flat prior's would give a residual near zero.
            usable &= variance < 2 * predict(linear.model(vague), times, values)[3]
    if not np.isfinite(score).all():
        raise FloatingPointError("the one-step-ahead predictions are not finite")
    columns = np.where(usable, [mean, score, density], np.nan)
    return pd.DataFrame(
        {"predicted": np.exp(columns[0]), "one_step": columns[1], "log_score": columns[2]}
    )


def predict(model: LinearModel, times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Rows of predicted mean, normal score, log density, and variance with the error at its scale.
    Values of one time are all predicted before any is used, so the order of the series does not
    matter."""
    mixtures = {df: _error_mixture(df) for df in np.unique(model.df)}
    size = model.loadings.shape[1]
    z, covariance = np.zeros(size), np.eye(size)

    def forecast(i: int) -> tuple[float, np.ndarray, np.ndarray]:
        """The miss, and its variance and weighted log density under each part of the mixture."""
        row, (inflation, log_weights) = model.loadings[i], mixtures[model.df[i]]
        miss = values[i] - model.mean[i] - row @ z
        variances = row @ covariance @ row + model.scale[i] ** 2 * inflation
        return (
            miss,
            variances,
            log_weights - (miss**2 / variances + np.log(2 * np.pi * variances)) / 2,
        )

    results = np.empty((4, values.size))
    for time in np.unique(times):
        now = np.flatnonzero(times == time).tolist()
        for i in now:
            miss, variances, densities = forecast(i)
            inflation, log_weights = mixtures[model.df[i]]
            tail = np.logaddexp.reduce(log_weights + special.log_ndtr(-abs(miss) / variances**0.5))
            score = -np.sign(miss) * special.ndtri_exp(tail)
            variance = variances[-1] + model.scale[i] ** 2 * (1 - inflation[-1])
            results[:, i] = values[i] - miss, score, np.logaddexp.reduce(densities), variance
        for i in now:
            # Kalman's update; for a mixture, the normal with the same mean and no more variance.
            miss, variances, densities = forecast(i)
            shares, gain = special.softmax(densities), covariance @ model.loadings[i]
            precision = shares @ (1 / variances)
            doubt = miss**2 * shares @ (1 / variances - precision) ** 2
            z = z + gain * miss * precision
            covariance = covariance - np.outer(gain, gain) * max(precision - doubt, 0)
    return results


def _error_mixture(df: float) -> tuple[np.ndarray, np.ndarray]:
    """The error as a mixture of normals: each one's variance, and the log of its weight."""
    if np.isinf(df):
        return np.ones(1), np.zeros(1)
    gamma = stats.gamma(df / 2, scale=2 / df)
    precision = np.geomspace(max(gamma.ppf(1e-12), 1e-30), gamma.isf(1e-12), 200)
    return 1 / precision, special.log_softmax(gamma.logpdf(precision) + np.log(precision))


def _vague(layout: Layout) -> np.ndarray:
    """The parameters, other than q, that the first observations are spent on finding."""
    inputs, vague = layout.inputs, np.zeros(layout.size, dtype=bool)
    if inputs.form.walk or any(block.family == "log_flat" for block in layout.blocks):
        for block in layout.blocks:
            normal = block.family in ("lognormal", "normal")
            wide = normal and inputs.prior_parameters(block)[1] >= _VAGUE
            unknown = block.family == "log_flat" or block.parameter == "season"
            vague[layout.slices[block.name]] = wide | unknown
    return vague


def _has_level(inputs: Inputs) -> np.ndarray:
    """Under an improper prior on q, the first value that has that q cannot be predicted."""
    improper = np.concatenate(
        [
            np.full(inputs.prior_parameters(block)[0].size, block.family in ("flat", "uniform"))
            for block in inputs.form.of("q")
        ]
    )
    times, slots = inputs.data["time"], inputs.data["q_slot"][inputs.data["series"]]
    first = np.array([times[slots == slot].min() for slot in range(improper.size)])
    return ~improper[slots] | (times > first[slots])
