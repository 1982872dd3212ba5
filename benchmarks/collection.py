"""The 75 real stocks of the convergence collection, with its settings."""

import os
import sys
from pathlib import Path

import pandas as pd

import bmsy


def reference_folder() -> Path:
    if not (folder := os.environ.get("BMSY_REFERENCE_DATA")):
        sys.exit("Set BMSY_REFERENCE_DATA to the folder of reference data.")
    return Path(folder).resolve()


def collection() -> dict[str, tuple[bmsy.Stock, bmsy.Spec]]:
    folder = reference_folder() / "collection"
    series = pd.read_csv(folder / "series.csv")
    stocks = {}
    for name, resilience, depletion in pd.read_csv(folder / "priors.csv").itertuples(index=False):
        priors = bmsy.Priors(
            r=bmsy.LogNormal(resilience=resilience),
            initial_depletion=bmsy.LogNormal(median=depletion, log_sd=0.25),
        )
        stock = bmsy.read_stock(series[series.stock == name].drop(columns="stock"))
        stocks[name] = stock, bmsy.Spec(name=name, priors=priors)
    return stocks
