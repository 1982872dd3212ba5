"""The layout of fit.nc. A change to it needs a new FORMAT_VERSION and a migration in `read`."""

import json
import sys
import threading
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bmsy.errors import InputError
from bmsy.stock.stock import Series, Stock

FORMAT_VERSION = 1
_hdf5 = threading.Lock()


def to_bytes(tree: xr.DataTree) -> bytes:
    """Made in memory, since HDF5 can crash the process when a disk fills up under it."""
    # Near a Dask cluster, xarray would ask its scheduler for a lock on this private buffer.
    dask = sys.modules.get("dask")
    with _hdf5, dask.config.set(scheduler="synchronous") if dask else nullcontext():
        return bytes(tree.to_netcdf(engine="h5netcdf"))


def read(path: str | PathLike[str]) -> xr.DataTree:
    path = Path(path).expanduser()
    if path.is_dir():
        path = path / "fit.nc"
    if not path.exists():
        raise InputError(f"There is no file {path}. Give the fit.nc that `bmsy fit` wrote.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            tree = opened.load()
    except Exception as error:  # HDF5 reports damage through many kinds of exception
        raise InputError(
            f"{path} is damaged or is not a saved fit ({error}). Give the fit.nc that "
            "`bmsy fit` wrote, or fit again."
        ) from None
    version = tree.attrs.get("format_version")
    if version is None or "specification" not in tree.attrs:
        raise InputError(f"{path} was not saved by bmsy. Give the fit.nc that `bmsy fit` wrote.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this bmsy reads up to {FORMAT_VERSION}. Upgrade it."
        )
    return tree


def stock_to_dataset(stock: Stock) -> xr.Dataset:
    """The data as they were read: the `constant_data` group."""

    def joined(parts: list[Any]) -> tuple[str, np.ndarray]:
        return "observation", np.concatenate([np.empty(0), *parts])

    variables = {
        "catch": ("year", stock.catch),
        "index_series": joined([np.full(s.time.size, i) for i, s in enumerate(stock.series)]),
        "index_time": joined([s.time for s in stock.series]),
        "index_value": joined([s.value for s in stock.series]),
        "index_se": joined([s.time * np.nan if s.se is None else s.se for s in stock.series]),
    }
    about = {
        "name": stock.name,
        "series": stock.series_names,
        "notes": stock.notes,
        "suggested_priors": {key: dict(prior) for key, prior in stock.suggested_priors.items()},
    }
    return xr.Dataset(variables, {"year": stock.years}, {"stock": json.dumps(about)})


def stock_from_dataset(data: xr.Dataset) -> Stock:
    about = json.loads(data.attrs["stock"])
    columns = [data[f"index_{name}"].values for name in ("time", "value", "se")]
    series = [
        Series(name, *(column[data["index_series"].values == i] for column in columns))
        for i, name in enumerate(about.pop("series"))
    ]
    return Stock(data["year"].values, data["catch"].values, tuple(series), **about)
