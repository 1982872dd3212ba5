"""Convergence and time with a drift in r, or in every q, on real stocks. Usage: drift.py [EVERY]

It takes the bundled examples, and every EVERY-th stock of the collection.
"""

import sys
import time
import warnings

import pandas as pd
from collection import collection

import bmsy

DRIFT = bmsy.LogNormal(median=0.05, log_sd=0.5)
KINDS = {"plain": {}, "r": {"r_drift_sd": DRIFT}, "q": {"q_drift_sd": DRIFT}}


def main(every: int) -> None:
    warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
    stocks = {name: bmsy.read_assessment(name) for name in ("albacore", "hake", "simulated")}
    rows = []
    for name, (stock, spec) in [*stocks.items(), *list(collection().items())[::every]]:
        for kind, priors in KINDS.items():
            start, own = time.process_time(), spec.replace(priors=spec.priors.replace(**priors))
            fit = bmsy.fit(stock, own, seed=1, cores=1)
            taken = time.process_time() - start
            rows.append((name, kind, fit.converged, taken))
            print(*rows[-1], len(fit.convergence.attempts), flush=True)
    table = pd.DataFrame(rows, columns=["stock", "kind", "converged", "seconds"])
    seconds = table.pivot(index="stock", columns="kind", values="seconds")
    print(f"Converged of {len(seconds)}:", table.groupby("kind").converged.sum().to_dict())
    print("Median time over plain:", seconds.div(seconds.plain, axis=0).median().round(1).to_dict())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 6)
