"""How many real stocks converge at default settings. Usage: convergence.py [SEED]"""

import sys
import time
import warnings

import pandas as pd
from collection import collection

import bmsy


def main(seed: int) -> None:
    warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
    rows = []
    for name, (stock, spec) in collection().items():
        start = time.perf_counter()
        verdict = bmsy.fit(stock, spec, seed=seed).convergence
        seconds, runs = time.perf_counter() - start, len(verdict.attempts)
        rows.append((verdict.converged, verdict.mixed, runs, verdict.ess, seconds))
        if runs > 2 or not verdict.converged:
            print(f"{name} ({seconds:.0f} s): {verdict}", *verdict.attempts, sep="\n  ", flush=True)
    table = pd.DataFrame(rows, columns=["converged", "mixed", "runs", "ess", "seconds"])
    print(f"Converged: {table.converged.sum()} of {len(table)}")
    print(f"R-hat and ESS alone: {table.mixed.sum()} of {len(table)}")
    print("Stocks by runs needed:", table.runs.value_counts().sort_index().to_dict())
    print(f"Median smallest ESS: {table.ess.median():.0f}")
    print("Seconds:", table.seconds.agg(["median", "mean", "max"]).round(1).to_dict())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
