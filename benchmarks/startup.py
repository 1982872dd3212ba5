"""Whole-process time against importing the libraries, the first run's cost, and memory."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from collection import reference_folder
from measure import BMSY, in_new_folder, median_seconds, process

import bmsy


def write_large_stock(path: Path) -> None:
    """500 years, and 50 series with a value in every year."""
    years = np.arange(1521, 2021)
    true = {"r": 0.3, "K": 1e5, "initial_depletion": 0.9, "process_sd": 0.08, "observation_sd": 0.2}
    stock, _ = bmsy.simulate(
        bmsy.Spec(priors=true),
        years=years,
        harvest_rate=0.12 + 0.1 * np.sin(years / 10),
        series={f"cpue_{i}": years for i in range(50)},
        seed=1,
    )
    columns = {series.name: series.value for series in stock.series}
    pd.DataFrame({"year": years, "catch": stock.catch, **columns}).to_csv(path, index=False)


def main(folder: Path) -> None:
    fit = [*BMSY, "fit", "albacore"]
    in_new_folder(fit)
    imports = median_seconds([sys.executable, "-c", "import pymc, nutpie"])
    times = {
        "fit --no-report": median_seconds([*fit, "--no-report"]),
        "fit": median_seconds(fit),
        "first fit --no-report": in_new_folder([*fit, "--no-report"], XDG_CACHE_HOME=str(folder)),
        "check": median_seconds([*BMSY, "check", "albacore"]),
    }
    print(f"import pymc, nutpie: {imports:.1f} s")
    for name, seconds in times.items():
        print(f"{name}: {seconds:.1f} s, {seconds / imports:.2f} times that", flush=True)
    write_large_stock(folder / "large.csv")
    for source in (reference_folder() / "reference/white-marlin.toml", folder / "large.csv"):
        out = folder / source.stem
        seconds, megabytes = process([*BMSY, "fit", source, "--out", out, "--seed", 1], folder)
        converged = json.loads((out / "summary.json").read_text())["converged"]
        print(
            f"{source.name}: {seconds:.0f} s, {megabytes:.0f} MB, converged: {converged}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
