"""Calibration of the seasonal model with the walk in F. Usage: calibration_walk.py [DATA_SETS]

Each data set has 20 years of quarterly catches and a survey in the middle of each year. It is drawn
from the priors below by a simulator that shares no code with bmsy, and none is discarded, so the
truth's rank among the posterior's draws should be uniform. The mode's draws are ranked too.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from calibration import QUANTITIES, describe

import bmsy
from bmsy.libraries import available_cores
from bmsy.stock.stock import SeasonalCatch
from bmsy.workflow.pools import run_locally

YEARS = np.arange(2001, 2021)
# Median and log-sd.
PRIORS = {
    "r": (0.8, 0.4),
    "K": (1000, 0.7),
    "initial_depletion": (0.7, 0.3),
    "initial_f": (0.25, 0.4),
    "process_sd": (0.12, 0.4),
    "fishing_sd": (0.12, 0.4),
    "catch_sd": (0.15, 0.4),
    "observation_sd": (0.15, 0.4),
}
SPEC = bmsy.Spec(
    steps_per_year=4,
    fishing="random-walk",
    min_observation_sd=0.0,
    priors={name: {"median": median, "log_sd": sd} for name, (median, sd) in PRIORS.items()},
    sampling={"chains": 2, "draws": 400, "tune": 150},
)


def data_set(number: int) -> tuple[bmsy.Stock, dict[str, float]]:
    rng, n = np.random.default_rng([number, 4]), 4 * YEARS.size
    true = {name: rng.lognormal(np.log(median), sd) for name, (median, sd) in PRIORS.items()}
    # A quadratic B-spline, at the middle of each quarter.
    knots = rng.normal(0, 2, 4)
    season = np.exp((np.roll(knots, 1) + 6 * knots + np.roll(knots, -1)) / 8)
    level = true["initial_f"] * np.exp(np.cumsum(rng.normal(0, true["fishing_sd"] / 2, n)))
    rates = level * np.tile(season / season.mean(), YEARS.size)
    sd = true["process_sd"] / 2
    errors = rng.lognormal(-(sd**2) / 2, sd, n)
    path = [true["initial_depletion"] * errors[0]]
    for rate, error in zip(rates, errors[1:], strict=False):
        path.append(path[-1] * np.exp((true["r"] * (1 - path[-1]) - rate) / 4) * error)
    catch = rates * path * true["K"] / 4 * rng.lognormal(0, true["catch_sd"], n)
    index = path[2::4] * rng.lognormal(0, true["observation_sd"], YEARS.size)
    stock = bmsy.Stock(
        YEARS,
        catch.reshape(-1, 4).sum(axis=1),
        (bmsy.Series("survey", YEARS + 0.5, index),),
        seasonal_catch=SeasonalCatch(4, YEARS[0] + np.arange(n) / 4, catch),
    )
    true["msy"] = true["r"] * true["K"] / 4
    true["b_over_bmsy"], true["f_over_fmsy"] = 2 * path[-4], 2 * level[-4:].mean() / true["r"]
    return stock, true


def ranks(number: int) -> dict[str, dict[str, float]]:
    stock, truth = data_set(number)
    found = {}
    for method in ("nuts", "mode"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
            fit = bmsy.fit(stock, SPEC, method=method, seed=number, cores=1)
        last, summary = fit.posterior.isel(year=-1), fit.summary()
        row = {name: float((last[name] < value).mean()) for name, value in truth.items()}
        row |= {f"{n}_width": summary.upper[n] / summary.lower[n] for n in QUANTITIES}
        # These runs are too short for the rule on ESS, which a rank does not need.
        sound = fit.converged if method == "mode" else fit.convergence.r_hat < 1.05
        found[method] = row | {"converged": sound, "diverged": fit.convergence.divergences > 0}
    return found


def main(count: int, workers: int) -> None:
    rows = {}
    for number, result in run_locally(ranks, list(range(count)), workers):
        if isinstance(result, BaseException):
            raise result
        rows[number] = result
    for method in ("nuts", "mode"):
        table = pd.DataFrame([row[method] for row in rows.values()])
        describe(f"{method} ({table.diverged.sum()} with a divergence)", table)
        for name in ("fishing_sd", "catch_sd"):
            print(f"  95% intervals of {name}: {((table[name] - 0.5).abs() < 0.475).mean():.1%}")


if __name__ == "__main__":
    main(int([*sys.argv, 200][1]), available_cores())
