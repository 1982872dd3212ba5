"""How many fits converge at default sampler settings. Usage: convergence.py [SET...]

Real stocks are fitted with seeds 1, 2 and 3. The simulated ones are those of calibration.py, with
numbers that it does not use, and have one seed each.
"""

import sys
import time
import warnings
from collections.abc import Iterator

import assessed
import pandas as pd
from calibration import STUDIES, data_set
from collection import collection

import bmsy
from bmsy.libraries import available_cores
from bmsy.sampling.verdict import Convergence
from bmsy.workflow.pools import run_locally

SETS = ("collection", "collection-defaults", "assessed", "no-process-error")
Task = tuple[str, bmsy.Stock, bmsy.Spec, int]


def tasks(name: str) -> Iterator[Task]:
    if name == "no-process-error":
        spec = STUDIES["Observation error only"]
        return ((str(i), data_set(i, False)[0], spec, i) for i in range(1000, 1300))
    if name == "assessed":
        names = assessed.references().query("source == 'ram'").index
        stocks = {each: (assessed.read(each), bmsy.Spec()) for each in names}
    else:
        stocks = collection()
    own = name == "collection"
    return (
        (each, stock, spec if own else bmsy.Spec(), seed)
        for seed in (1, 2, 3)
        for each, (stock, spec) in stocks.items()
    )


def fitted(task: Task) -> tuple[Convergence, float]:
    warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
    start = time.process_time()
    return bmsy.fit(*task[1:3], seed=task[3], cores=1).convergence, time.process_time() - start


def main(name: str) -> None:
    rows = []
    for (stock, *_, seed), result in run_locally(fitted, list(tasks(name)), available_cores()):
        if isinstance(result, BaseException):
            raise result
        verdict, seconds = result
        rows.append((verdict.converged, len(verdict.attempts), verdict.ess, seconds))
        if seconds > 30 or verdict.causes:
            lines = (
                f"{stock}, seed {seed} ({seconds:.0f} s): {verdict}",
                *verdict.notes,
                *verdict.attempts,
            )
            print(*lines, sep="\n  ", flush=True)
    table = pd.DataFrame(rows, columns=["converged", "runs", "ess", "seconds"])
    print(f"{name}: {table.converged.sum()} of {len(table)} converged")
    print("  Fits by runs needed:", table.runs.value_counts().sort_index().to_dict())
    print(f"  Median smallest ESS: {table.ess.median():.0f}")
    seconds = table.seconds.agg(["median", "mean", "max"]).round(1).to_dict()
    print("  Seconds of one core:", seconds, flush=True)


if __name__ == "__main__":
    for each in sys.argv[1:] or SETS:
        main(each)
