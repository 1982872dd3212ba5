"""Check ranks of the calibration without MCMC. Usage: exact_ranks.py NUMBER...

For data sets of the estimated-shape study, prior paths are weighted by their likelihood. This
shares no code with bmsy, and works where the data say little, which leaves enough weight.
"""

import sys

import numpy as np
from calibration import data_set
from scipy import stats

PATHS = 500_000


def exact_rank(number: int) -> tuple[float, float]:
    """The posterior share below the true F/F_MSY, and the effective number of paths."""
    stock, truth = data_set(number, estimated_shape=True)
    catch, observed = stock.catch, np.log(stock.series[0].value)
    rng = np.random.default_rng(number)
    medians = (0.2, 8 * catch.max(), 1.478, 0.08, 0.9)
    log_sds = (0.75, np.log(2) ** 0.5, 0.6, 0.5, np.log(1 + 0.25**2) ** 0.5)
    r, K, m, process_sd, P = rng.lognormal(np.log(medians), log_sds, (PATHS, 5)).T
    guard, total, squares = np.zeros((3, PATHS))
    for taken, log_index in zip(catch, observed, strict=True):
        P = np.maximum(P * rng.lognormal(0, process_sd), 1e-30)
        residual, rate = log_index - np.log(P), taken / (K * P)
        total, squares = total + residual, squares + residual**2
        left = 1 + r / (m - 1) * (1 - P ** (m - 1)) - rate
        overdraft = np.log(2 - 10 * np.minimum(left, 0.1))
        guard += 10 * overdraft**2
        P = P * np.maximum(left, 0.1) * np.exp(-overdraft)
    # q is integrated out exactly, and the observation error over quantiles of its prior.
    spread, likelihood = squares - total**2 / catch.size, np.zeros(PATHS)
    for sd in np.hypot(0.1, stats.lognorm(0.7, scale=0.15).ppf(np.linspace(0.002, 0.998, 120))):
        likelihood += sd ** (1 - catch.size) * np.exp(-spread / (2 * sd**2))
    weight = likelihood * np.exp(-guard)
    weight /= weight.sum()
    return weight[rate / (r / m) < truth["f_over_fmsy"]].sum(), 1 / (weight**2).sum()


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        print(argument, "rank {:.3f}, {:.0f} effective paths".format(*exact_rank(int(argument))))
