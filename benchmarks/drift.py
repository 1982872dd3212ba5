"""Convergence and time with a drift in r and in every q, on real stocks. Usage: drift.py [EVERY]

It takes the bundled examples, and every EVERY-th stock of the collection.
"""

import sys
import time
import warnings

import pandas as pd
from collection import collection

import bmsy

DRIFT = bmsy.LogNormal(median=0.05, log_sd=0.5)


def main(every: int) -> None:
    warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
    stocks = {name: bmsy.read_assessment(name) for name in ("albacore", "hake", "simulated")}
    rows = {}
    for name, (stock, spec) in [*stocks.items(), *list(collection().items())[::every]]:
        drifting = spec.replace(priors=spec.priors.replace(r_drift_sd=DRIFT, q_drift_sd=DRIFT))
        row = rows[name] = {"series": len(stock.series)}
        for kind, each in (("plain", spec), ("drift", drifting)):
            start = time.process_time()
            verdict = bmsy.fit(stock, each, seed=1, cores=1).convergence
            row |= {kind: verdict.converged, f"{kind}_runs": len(verdict.attempts)}
            row[f"{kind}_seconds"] = round(time.process_time() - start, 1)
        print(name, row, flush=True)
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(f"Converged of {len(table)}:", table[["plain", "drift"]].sum().to_dict())
    print(f"Median ratio of times: {(table.drift_seconds / table.plain_seconds).median():.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 6)
