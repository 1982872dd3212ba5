"""The checks' statistics, as functions of plain arrays. NaN means that there is no answer."""

from math import comb, nan

import numpy as np
from scipy import stats

LAGS = 4
# The fewest values on which a test is made.
FEWEST, FEWEST_FOR_LAGS, FEWEST_FOR_MASE = 4, 2 * LAGS, 3


def runs_test(residuals: np.ndarray) -> tuple[float, float]:
    """The number of runs of one sign, and the exact probability of so few if order is random."""
    above = residuals[residuals != 0] > 0
    n, m = int(above.sum()), int((~above).sum())
    if n + m < FEWEST:
        return nan, nan
    if not n or not m:
        # Given the counts one run is certain, so the test would pass the worst fit of all.
        return 1, 0.5 ** (n + m - 1)
    runs = 1 + int((above[1:] != above[:-1]).sum())
    orders = sum(
        comb(n - 1, (k - 1) // 2) * comb(m - 1, k // 2 - 1)
        + comb(m - 1, (k - 1) // 2) * comb(n - 1, k // 2 - 1)
        for k in range(2, runs + 1)
    )
    return runs, orders / comb(n + m, n)


def bias_test(residuals: np.ndarray) -> tuple[float, float]:
    """The mean, and the two-sided p-value of Student's t test that it is zero."""
    if residuals.size < FEWEST or not np.ptp(residuals):
        return nan, nan
    return residuals.mean(), stats.ttest_1samp(residuals, 0).pvalue


def ljung_box(residuals: np.ndarray) -> tuple[float, float]:
    """Q = n (n + 2) sum of r_k^2 / (n - k) over the first LAGS autocorrelations, and its p."""
    if (n := residuals.size) < FEWEST_FOR_LAGS or not np.ptp(residuals):
        return nan, nan
    x = residuals - residuals.mean()
    q = n * (n + 2) * sum((x[k:] @ x[:-k] / (x @ x)) ** 2 / (n - k) for k in range(1, LAGS + 1))
    return q, stats.chi2.sf(q, LAGS)


def shapiro_wilk(residuals: np.ndarray) -> tuple[float, float]:
    if residuals.size < FEWEST or not np.ptp(residuals):
        return nan, nan
    statistic, p = stats.shapiro(residuals)
    return statistic, p


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's adjusted p-values. The chance that any sound test falls below a level is at most
    that level, however many tests there are. NaN is no test."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full(p.size, nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(order.size, 0, -1)).clip(max=1)
    return adjusted


def rmse(log_residuals: np.ndarray) -> float:
    """In percent."""
    return float(100 * np.sqrt(np.mean(np.square(log_residuals))))


def mohns_rho(peeled: np.ndarray, full: np.ndarray) -> float:
    """The mean of (peel - full)/full, given both in each peel's last year."""
    return float(np.mean((peeled - full) / full)) if len(full) else nan


def mase(observed: np.ndarray, predicted: np.ndarray, previous: np.ndarray) -> float:
    """Mean absolute log error of the predictions, over that of repeating the previous value."""
    naive = np.abs(np.log(observed / previous)).sum()
    return float(np.abs(np.log(observed / predicted)).sum() / naive) if naive else nan


def worse_than_naive(observed: np.ndarray, predicted: np.ndarray, previous: np.ndarray) -> float:
    """The one-sided p-value of a paired t test that the predictions have the larger errors."""
    excess = np.abs(np.log(observed / predicted)) - np.abs(np.log(observed / previous))
    if excess.size < FEWEST_FOR_MASE or np.ptp(excess) < 1e-9:
        return nan
    return stats.ttest_1samp(excess, 0, alternative="greater").pvalue
