"""Simulation-based calibration. Usage: calibration.py [DATA_SETS] [FIGURE]

Each data set comes from the default priors, by a simulator that shares no code with bmsy. If the
posterior is right, the truth's rank among its draws is uniform. The test is exact because:

- Catches are drawn first, without regard to the stock, so they tell nothing that the model
  ignores, and the default prior on K, which scales with the largest catch, is a true prior.
- A path is kept with the probability that the catch guard gives it, which is how the model
  conditions on the catches having been taken.
- With a flat prior on ln q only the index's contrasts count, and they do not depend on q.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bmsy
from bmsy.libraries import available_cores
from bmsy.workflow.pools import run_locally

YEARS = np.arange(1991, 2021)
QUANTITIES = {"msy": "MSY", "b_over_bmsy": "B/B_MSY", "f_over_fmsy": "F/F_MSY"}
RANKED = QUANTITIES | {"r": "r", "K": "K", "process_sd": "process_sd"}
STUDIES = {
    "Schaefer": bmsy.Spec(),
    "Estimated shape": bmsy.Spec(production="pella-tomlinson"),
    # The first of the Schaefer data sets, fitted as if they had no process error.
    "Observation error only": bmsy.Spec(priors={"process_sd": 0}, sampling={"draws": 1000}),
}


def data_set(number: int, estimated_shape: bool) -> tuple[bmsy.Stock, dict[str, float]]:
    rng = np.random.default_rng([number, estimated_shape])
    knots = [YEARS[0], rng.uniform(1998, 2008), 2012, YEARS[-1]]
    catch = np.interp(YEARS, knots, [20, 100, *rng.uniform(10, 60, 2)])
    catch *= rng.lognormal(0, 0.15, YEARS.size)
    while True:
        r = rng.lognormal(np.log(0.2), 0.75)
        K = rng.lognormal(np.log(8 * catch.max()), np.sqrt(np.log(2)))
        m = rng.lognormal(np.log(1.478), 0.6) if estimated_shape else 2.0
        process_sd = rng.lognormal(np.log(0.08), 0.5)
        initial = rng.lognormal(np.log(0.9), np.sqrt(np.log(1 + 0.25**2)))
        path, allowance = [initial * rng.lognormal(0, process_sd)], rng.exponential()
        for taken in catch:
            left = 1 + r / (m - 1) * (1 - path[-1] ** (m - 1)) - taken / (K * path[-1])
            if left < 0.1:
                allowance -= 10 * np.log(2 - 10 * left) ** 2
                left = 0.01 / (0.2 - left)
            if allowance < 0:
                break
            path.append(path[-1] * left * rng.lognormal(0, process_sd))
        else:
            break
    depletion, peak = np.array(path[:-1]), m ** (-1 / (m - 1))
    sd = np.hypot(0.1, rng.lognormal(np.log(0.15), 0.7))
    index = bmsy.Series("index", YEARS, depletion * rng.lognormal(0, sd, YEARS.size))
    truth = {"r": r, "K": K, "process_sd": process_sd, "msy": r / m * K * peak}
    truth["b_over_bmsy"] = depletion[-1] / peak
    truth["f_over_fmsy"] = catch[-1] / (K * depletion[-1]) / (r / m)
    return bmsy.Stock(YEARS, catch, (index,)), truth


def ranks(task: tuple[bmsy.Spec, int]) -> dict[str, float]:
    """The share of draws below each true value, and the 95% intervals' upper over lower limits."""
    spec, number = task
    stock, truth = data_set(number, spec.production == "pella-tomlinson")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
        fit = bmsy.fit(stock, spec, seed=number, cores=1)
    last, summary = fit.posterior.isel(year=-1), fit.summary()
    found = {name: float((last[name] < value).mean()) for name, value in truth.items()}
    found |= {f"{n}_width": summary.upper[n] / summary.lower[n] for n in QUANTITIES}
    return found | {"converged": fit.converged}


def run(spec: bmsy.Spec, count: int, workers: int) -> pd.DataFrame:
    """Every data set is a row, converged or not."""
    rows = {}
    for (_, number), result in run_locally(ranks, [(spec, i) for i in range(count)], workers):
        if isinstance(result, BaseException):
            raise result
        rows[number] = result
    return pd.DataFrame.from_dict(rows, orient="index").sort_index()


def covered(rank: pd.Series, interval: float) -> pd.Series:
    return (rank - 0.5).abs() < interval / 2


def describe(study: str, table: pd.DataFrame) -> None:
    n = len(table)
    print(f"\n{study}: {n} data sets, {n - table.converged.sum()} not converged (all are counted)")
    for interval in (0.5, 0.95):
        low, high = np.divide(stats.binom.interval(0.95, n, interval), n)
        shares = [f"{v} {covered(table[k], interval).mean():.1%}" for k, v in QUANTITIES.items()]
        print(
            f"  {interval:.0%} intervals (binomial range {low:.1%}-{high:.1%}):", *shares, sep="  "
        )
    widths = [
        f"{label} {table[f'{name}_width'].median():.2f}" for name, label in QUANTITIES.items()
    ]
    print("  Median upper/lower limit:", *widths, sep="  ")
    uniform = [f"{name} {stats.kstest(table[name], 'uniform').pvalue:.2f}" for name in RANKED]
    print("  Uniform ranks, Kolmogorov-Smirnov p:", *uniform, sep="  ", flush=True)


def draw(tables: dict[str, pd.DataFrame], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.2), layout="constrained")
    for part, (study, table) in zip(figure.subfigures(len(tables)), tables.items(), strict=True):
        part.suptitle(f"{study}, {len(table)} data sets", x=0.01, ha="left", fontweight="bold")
        axes = part.subplots(1, len(RANKED), sharey=True)
        for ax, (name, label) in zip(axes, RANKED.items(), strict=True):
            if name == "process_sd" and STUDIES[study].priors.process_sd == 0:
                ax.set_axis_off()
                continue
            ax.axhspan(*stats.binom.interval(0.95, len(table), 0.1), color="#dddddd", zorder=0)
            ax.hist(table[name], bins=10, range=(0, 1), histtype="step", color="#0072B2", lw=1.6)
            ax.set(xlabel=f"Rank of true {label}", xticks=[0, 0.5, 1])
            ax.xaxis.label.set_fontsize("small")
        axes[0].set_ylabel("Data sets")
    figure.savefig(path, dpi=110)


def main(count: int, figure: Path) -> None:
    tables = {}
    for study, spec in STUDIES.items():
        size = count // 4 if study == "Observation error only" else count
        tables[study] = run(spec, size, available_cores())
        describe(study, tables[study])
    describe("Schaefer, on those same data sets", tables["Schaefer"].head(count // 4))
    draw(tables, figure)


if __name__ == "__main__":
    main(int([*sys.argv, 300][1]), Path([*sys.argv[2:], "ranks.png"][0]))
