"""How often each check flags simulated stocks, with and without a planted fault.

Usage: checks.py CASE [STOCKS] [--refits], where CASE is one of CASES. Seeds run from 1.
Ctrl-C prints the counts so far.
"""

import contextlib
import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import bmsy

DRAWS = 500
YEARS = np.arange(1981, 2021)
# Fishing builds up to 1.5 F_MSY and then eases, which gives the data contrast.
HARVEST = np.interp(YEARS, [1981, 2003, 2020], [0.03, 0.22, 0.1])
SPEC = bmsy.Spec(
    min_observation_sd=0.05,
    priors=bmsy.Priors(
        r=bmsy.LogNormal(median=0.3, log_sd=0.3),
        K=bmsy.LogNormal(median=1000, log_sd=0.4),
        initial_depletion=bmsy.LogNormal(median=0.9, log_sd=0.1),
        process_sd=bmsy.LogNormal(median=0.06, log_sd=0.3),
        observation_sd=bmsy.LogNormal(median=0.12, log_sd=0.3),
    ),
)
CASES = {
    "true": "no fault",
    "one-way": "no fault, and fishing that only grows",
    "creep": "the catchability of B grows 3% a year",
    "late-creep": "the catchability of both series grows 10% a year from 2010",
    "decline": "both series lose 20% a year from 2013, and the fit fixes process_sd at 0.03",
    "outlier": "B is three times too high in 2005",
    "conflict": "B rises as the stock falls",
    "overweighted": "the fit fixes the observation error at 0.05",
}


def assessment(case: str, seed: int) -> tuple[bmsy.Stock, bmsy.Spec]:
    """A stock with parameters drawn from SPEC's priors, and the specification to fit to it."""
    harvest = np.linspace(0.03, 0.25, YEARS.size) if case == "one-way" else HARVEST
    stock, _ = bmsy.simulate(
        SPEC, years=YEARS, harvest_rate=harvest, series={"A": YEARS, "B": YEARS}, seed=seed
    )
    a, b = (series.value for series in stock.series)
    late = np.exp(0.1 * np.maximum(YEARS - 2010, 0))
    decline = 0.8 ** np.maximum(YEARS - 2013, 0)
    a, b = {
        "decline": (a * decline, b * decline),
        "creep": (a, b * np.exp(0.03 * (YEARS - YEARS[0]))),
        "late-creep": (a * late, b * late),
        "outlier": (a, b * np.where(YEARS == 2005, 3, 1)),
        "conflict": (a, 1 / b),
    }.get(case, (a, b))
    stock = replace(stock, series=(bmsy.Series("A", YEARS, a), bmsy.Series("B", YEARS, b)))
    fixed = {"overweighted": {"observation_sd": 0}, "decline": {"process_sd": 0.03}}
    return stock, SPEC.replace(priors=SPEC.priors.replace(**fixed.get(case, {})))


def flags(case: str, seed: int, refits: bool = False) -> list[tuple[str, str, bool]]:
    """Check, series (or "any", for the whole check) and whether it is flagged, of those made."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
        fit = bmsy.fit(*assessment(case, seed), seed=seed, draws=DRAWS)
        checks = bmsy.diagnose(fit, refits=refits, draws=DRAWS).checks
    found = [(check.name, "any", check.status) for check in checks]
    for check in checks:
        if {"series", "status"} <= set(check.details):
            found += [(check.name, row.series, row.status) for row in check.details.itertuples()]
    return [(*key, status == "flag") for *key, status in found if status in ("flag", "pass")]


def main(case: str, stocks: str = "100", *, refits: bool) -> None:
    rows = []
    with contextlib.suppress(KeyboardInterrupt):
        for seed in range(1, int(stocks) + 1):
            rows += flags(case, seed, refits)
    groups = pd.DataFrame(rows, columns=["check", "series", "flag"]).groupby(
        ["check", "series"], sort=False
    )["flag"]
    print(f"Flagged, with {CASES[case]}:")
    print(groups.agg(lambda flag: f"{flag.sum()}/{flag.size}").unstack(fill_value="").to_string())


if __name__ == "__main__":
    main(*(word for word in sys.argv[1:] if word != "--refits"), refits="--refits" in sys.argv)
