"""A batch's time beside an earlier commit's, and its memory. Usage: batch.py [time] [memory]"""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import pandas as pd
from collection import reference_folder
from measure import BMSY, process

EARLIER = "381fff1"


def run(folder: Path, copies: int, environment: dict, **sampling: int) -> tuple[float, float]:
    """The collection on two cores, `copies` times over under different names."""
    for name in ("series.csv", "priors.csv"):
        table = pd.read_csv(reference_folder() / "collection" / name)
        if name == "priors.csv":
            table = table.assign(**sampling)
        repeated = (table.assign(stock=table.stock + f" {i}") for i in range(copies))
        pd.concat(repeated).to_csv(folder / name, index=False)
    with tempfile.TemporaryDirectory() as out:
        options = ["--settings", "priors.csv", "--workers", 2, "--out", out, "--seed", 1]
        return process([*BMSY, "batch", "series.csv", *options], folder, **environment)


def time(folder: Path) -> None:
    archive = subprocess.run(["git", "archive", EARLIER], capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as source:
        source.extractall(folder, filter="data")
    seconds = []
    for environment in ({"PYTHONPATH": str(folder / "src")}, {}):
        # Each compiles its sampler before it is timed.
        with tempfile.TemporaryDirectory() as warm:
            process([*BMSY, "fit", "hake", "--no-report"], Path(warm), **environment)
        seconds.append(run(folder, 1, environment)[0])
    then, now = seconds
    print(f"75 stocks: {now:.0f} s, and {then:.0f} s at {EARLIER}: {now / then:.2f} times")


def memory(folder: Path) -> None:
    for copies in (1, 10):
        # Short chains of one length, so that any growth comes from the number of stocks.
        seconds, megabytes = run(folder, copies, {}, draws=100, tune=30)
        print(f"{75 * copies} stocks, 100 draws: {seconds:.0f} s, peak {megabytes:.0f} MB")


if __name__ == "__main__":
    for study in (time, memory):
        if study.__name__ in sys.argv or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as temporary:
                study(Path(temporary))
