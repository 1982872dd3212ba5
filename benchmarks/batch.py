"""A batch's throughput on one and two cores, and its memory at 75 and 750 stocks."""

import tempfile
from pathlib import Path

import pandas as pd
from collection import reference_folder
from measure import BMSY, process


def run(folder: Path, copies: int, workers: int, **sampling: int) -> tuple[float, float]:
    """The collection, `copies` times over under different names."""
    for name in ("series.csv", "priors.csv"):
        table = pd.read_csv(reference_folder() / "collection" / name)
        if name == "priors.csv":
            table = table.assign(**sampling)
        repeated = (table.assign(stock=table.stock + f" {i}") for i in range(copies))
        pd.concat(repeated).to_csv(folder / name, index=False)
    with tempfile.TemporaryDirectory() as out:
        options = ["--settings", "priors.csv", "--workers", workers, "--out", out, "--seed", 1]
        return process([*BMSY, "batch", "series.csv", *options], folder)


def main(folder: Path) -> None:
    one, two = (run(folder, 1, workers, draws=1000)[0] for workers in (1, 2))
    print(
        f"75 stocks: {one:.0f} s on one core, {two:.0f} s on two, {one / two:.2f} times", flush=True
    )
    for copies in (1, 10):
        # Short chains of one length, so that any growth comes from the number of stocks.
        seconds, megabytes = run(folder, copies, 2, draws=100, tune=30)
        print(
            f"{75 * copies} stocks, 100 draws: {seconds:.0f} s, peak {megabytes:.0f} MB", flush=True
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
