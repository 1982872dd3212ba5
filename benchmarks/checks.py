"""How often the checklist flags simulated stocks, with and without a planted fault.

Usage: checks.py CASE [STOCKS] [--series N] [--first SEED] [--refits] [--cache DIR]
       checks.py real --fits DIR      for every fit.nc below DIR, without refits

Ctrl-C prints the counts so far. With --cache, a stock's numbers are computed once and graded anew
in each run.
"""

import argparse
import contextlib
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bmsy
from bmsy.diagnostics.result import Diagnostics, with_grades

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
    "defaults": "no fault, and fitted with the default priors",
    "one-way": "no fault, and fishing that only grows",
    "walk": "no fault; quarterly catches, the walk in F, flat priors on the errors, and the mode",
    "creep": "the catchability of B grows 3% a year",
    "late-creep": "the catchability of every series grows 10% a year from 2010",
    "decline": "all series lose 20% a year from 2013, and the fit fixes process_sd at 0.03",
    "outlier": "B is three times too high in 2005",
    "conflict": "B rises as the stock falls",
    "overweighted": "the fit fixes the observation error at 0.05",
}


def assessment(case: str, seed: int, series: int = 2) -> tuple[bmsy.Stock, bmsy.Spec]:
    """A stock with parameters drawn from SPEC's priors, and the specification to fit to it."""
    if case == "walk":
        return walk_assessment(seed, series)
    harvest = np.linspace(0.03, 0.25, YEARS.size) if case == "one-way" else HARVEST
    times = dict.fromkeys("ABCDEFGHIJ"[:series], YEARS)
    stock, _ = bmsy.simulate(SPEC, years=YEARS, harvest_rate=harvest, series=times, seed=seed)
    shared = {
        "decline": 0.8 ** np.maximum(YEARS - 2013, 0),
        "late-creep": np.exp(0.1 * np.maximum(YEARS - 2010, 0)),
    }
    values = {each.name: each.value * shared.get(case, 1) for each in stock.series}
    b = values["B"]
    values["B"] = {
        "creep": b * np.exp(0.03 * (YEARS - YEARS[0])),
        "outlier": b * np.where(YEARS == 2005, 3, 1),
        "conflict": 1 / b,
    }.get(case, b)
    stock = replace(stock, series=tuple(bmsy.Series(n, YEARS, v) for n, v in values.items()))
    if case == "defaults":
        return stock, bmsy.Spec()
    fixed = {"overweighted": {"observation_sd": 0}, "decline": {"process_sd": 0.03}}
    return stock, SPEC.replace(priors=SPEC.priors.replace(**fixed.get(case, {})))


def walk_assessment(seed: int, series: int) -> tuple[bmsy.Stock, bmsy.Spec]:
    wander = {
        "fishing_sd": bmsy.LogNormal(median=0.15, log_sd=0.2),
        "initial_f": bmsy.LogNormal(median=0.1, log_sd=0.3),
    }
    spec = SPEC.replace(
        steps_per_year=4, fishing="random-walk", priors=SPEC.priors.replace(**wander)
    )
    times = dict.fromkeys("ABCDEFGHIJ"[:series], YEARS + 0.5)
    stock, _ = bmsy.simulate(spec, years=YEARS, series=times, seasons=4, seed=seed)
    flat = dict.fromkeys(("process_sd", "observation_sd", "fishing_sd", "catch_sd"), "flat")
    ratios = ("observation_sd_ratio", "catch_sd_ratio")
    priors = spec.priors.replace(**flat | dict.fromkeys(ratios, bmsy.LogNormal(median=1, log_sd=2)))
    return stock, spec.replace(priors=priors, sampling={"method": "mode"})


def diagnosed(case: str, seed: int, series: int = 2, refits: bool = False) -> Diagnostics:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
        fit = bmsy.fit(*assessment(case, seed, series), seed=seed, draws=DRAWS, cores=1)
        return bmsy.diagnose(fit, refits=refits, draws=DRAWS, cores=1)


def jobs(asked: argparse.Namespace) -> Iterator[tuple[str, Callable[[], Diagnostics]]]:
    if asked.case == "real":
        for file in sorted(asked.fits.rglob("fit.nc")):
            yield (
                f"real-{file.parent.name}",
                lambda f=file: bmsy.diagnose(bmsy.load(f), refits=False),
            )
        return
    for seed in range(asked.first, asked.first + asked.stocks):
        name = f"{asked.case}-{asked.series}-{seed}{'-refits' * asked.refits}"
        yield name, partial(diagnosed, asked.case, seed, asked.series, asked.refits)


def cached(file: Path, work: Callable[[], Diagnostics]) -> Diagnostics:
    if not file.exists():
        work().save(file)
    result = bmsy.load(file)
    return replace(result, checks=with_grades(result.checks, result.tables["status"]))


def counts(results: list[Diagnostics]) -> pd.DataFrame:
    """By check, and for any check: the stocks tested, flagged, and flagged as serious."""
    rows = []
    for result in results:
        grades = {finding.code: finding.grade for finding in result.findings}
        tested = [c.name for c in result.checks[1:] if c.status in ("pass", "flag", "report only")]
        rows += [(name, name in grades, grades.get(name) == "serious") for name in tested]
        rows.append(("any", bool(grades), "serious" in grades.values()))
    groups = pd.DataFrame(rows, columns=["check", "flagged", "serious"]).groupby("check")
    return groups.sum().assign(of=groups.size())


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("case", choices=[*CASES, "real"])
    parser.add_argument("stocks", nargs="?", type=int, default=100)
    parser.add_argument("--series", type=int, choices=range(2, 11), default=5)
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--refits", action="store_true")
    parser.add_argument("--fits", type=Path, default=Path())
    parser.add_argument("--cache", type=Path)
    asked, results = parser.parse_args(), []
    warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
    with contextlib.suppress(KeyboardInterrupt):
        for name, work in jobs(asked):
            results.append(cached(asked.cache / f"{name}.json", work) if asked.cache else work())
    failed = sum(not result.converged for result in results)
    print(f"{len(results)} stocks ({failed} not converged): {CASES.get(asked.case, 'saved fits')}")
    print(counts(results).to_string())


if __name__ == "__main__":
    main()
