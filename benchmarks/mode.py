"""Times of the mode and of steps within the year, as ratios. Usage: mode.py [REPEATS]

Each is the median wall-clock time of warm fits to 40-year stocks, on all the cores.
"""

import statistics
import sys
import time
import warnings

import numpy as np

import bmsy

WALK = bmsy.Spec(fishing="random-walk")
FITS = {
    "NUTS, yearly": (bmsy.Spec(), "nuts"),
    "Mode, yearly": (bmsy.Spec(), "mode"),
    "NUTS, 4 steps": (bmsy.Spec(steps_per_year=4), "nuts"),
    "NUTS with the walk, yearly": (WALK, "nuts"),
    "Mode with the walk, yearly": (WALK, "mode"),
    "NUTS with the walk, 4 steps": (WALK.replace(steps_per_year=4), "nuts"),
    "Mode, SPiCT preset": (bmsy.Spec(preset="spict", production="schaefer"), "mode"),
}
RATIOS = [
    ("NUTS, yearly", "Mode, yearly"),
    ("NUTS with the walk, yearly", "Mode with the walk, yearly"),
    ("NUTS, 4 steps", "NUTS, yearly"),
    ("NUTS with the walk, 4 steps", "NUTS with the walk, yearly"),
    ("NUTS with the walk, 4 steps", "NUTS, yearly"),
]


def stock(seed: int) -> bmsy.Stock:
    truth = bmsy.Spec(priors={"r": 0.4, "K": 1000, "process_sd": 0.08, "observation_sd": 0.15})
    rates = np.interp(range(40), [0, 20, 28, 39], [0.05, 0.35, 0.1, 0.15])
    rates *= np.random.default_rng(seed).lognormal(0, 0.15, 40)
    return bmsy.simulate(truth, years=range(1981, 2021), harvest_rate=rates, seed=seed)[0]


def seconds(data: bmsy.Stock, spec: bmsy.Spec, method: str) -> float:
    start = time.perf_counter()
    bmsy.fit(data, spec, method=method, seed=1)
    return time.perf_counter() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
    for spec, _ in FITS.values():
        seconds(stock(0), spec, "mode")  # builds the model's graph
    # The kinds of fit take turns, so that a change in the machine's speed affects them alike.
    stocks = map(stock, range(1, int([*sys.argv, 9][1]) + 1))
    times = [{name: seconds(data, *fit) for name, fit in FITS.items()} for data in stocks]
    found = {name: statistics.median(each[name] for each in times) for name in FITS}
    for name, value in found.items():
        print(f"{name}: {value:.3f} s")
    for slow, fast in RATIOS:
        print(f"'{slow}' over '{fast}': {found[slow] / found[fast]:.1f}")
