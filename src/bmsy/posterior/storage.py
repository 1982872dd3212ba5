"""The layout of fit.nc. A change to it needs a new FORMAT_VERSION and a migration in `read`."""

import io
import json
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bmsy.errors import InputError
from bmsy.findings import Finding, as_records
from bmsy.stock.other_data import Estimates
from bmsy.stock.stock import SeasonalCatch, Series, Stock

# 2 added seasonal catches and graded notes, and 3 further model options, the mode's verdict and
# extensions. All are optional, so no earlier version needs a migration.
FORMAT_VERSION = 3
_hdf5 = threading.Lock()


@contextmanager
def _using_hdf5() -> Iterator[None]:
    # Near a Dask cluster, xarray would ask its scheduler for a lock on a private buffer.
    dask = sys.modules.get("dask")
    with _hdf5, dask.config.set(scheduler="synchronous") if dask else nullcontext():
        yield


def to_bytes(tree: xr.DataTree) -> bytes:
    """Made in memory, since HDF5 can crash the process when a disk fills up under it."""
    with _using_hdf5():
        return bytes(tree.to_netcdf(engine="h5netcdf"))


def read(path: Path, content: bytes | None = None) -> xr.DataTree:
    if content is None and not path.exists():
        raise InputError(f"There is no file {path}. Give the fit.nc that `bmsy fit` wrote.")
    source = path if content is None else io.BytesIO(content)
    try:
        with _using_hdf5(), xr.open_datatree(source, engine="h5netcdf") as opened:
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
    about: dict[str, Any] = {
        "name": stock.name,
        "series": stock.series_names,
        "notes": stock.notes,
        "suggested_priors": {key: dict(prior) for key, prior in stock.suggested_priors.items()},
    }
    if efforts := [series.name for series in stock.series if series.from_effort]:
        about["from_effort"] = efforts
    if stock.graded_notes:
        about["graded_notes"] = as_records(stock.graded_notes)
    if stock.covariates:
        about["covariates"] = stock.covariates
    if stock.estimates:
        about["estimates"] = [
            [each.name, each.quantity, *(x.tolist() for x in (each.years, each.value, each.se))]
            for each in stock.estimates
        ]
    if seasonal := stock.seasonal_catch:
        about["periods_per_year"] = seasonal.per_year
        variables["seasonal_time"] = ("period", seasonal.time)
        variables["seasonal_catch"] = ("period", seasonal.value)
    return xr.Dataset(variables, {"year": stock.years}, {"stock": json.dumps(about)})


def stock_from_dataset(data: xr.Dataset) -> Stock:
    about = json.loads(data.attrs["stock"])
    columns = [data[f"index_{name}"].values for name in ("time", "value", "se")]
    owner, efforts = data["index_series"].values, about.pop("from_effort", ())
    series = [
        Series(name, *(column[owner == i] for column in columns), from_effort=name in efforts)
        for i, name in enumerate(about.pop("series"))
    ]
    about["graded_notes"] = [Finding(**each) for each in about.get("graded_notes", ())]
    about["estimates"] = [Estimates(*each) for each in about.get("estimates", ())]
    if count := about.pop("periods_per_year", None):
        parts = data["seasonal_time"].values, data["seasonal_catch"].values
        about["seasonal_catch"] = SeasonalCatch(count, *parts)
    return Stock(data["year"].values, data["catch"].values, tuple(series), **about)
