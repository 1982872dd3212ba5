"""Write a specification whose `[data]` table leaves the reader nothing to guess."""

from os import PathLike
from pathlib import Path

import numpy as np
import tomli_w

from bmsy.errors import InputError
from bmsy.reading.plan.outline import pinned
from bmsy.reading.plan.plan import Plan
from bmsy.reading.read import read_data
from bmsy.reading.settings import PATHS, DataSettings
from bmsy.spec.source import locate
from bmsy.spec.toml import read_toml
from bmsy.stock.stock import Stock


def write_pinned(
    path: Path, source: str | PathLike[str], stock: Stock, plan: Plan, settings: DataSettings
) -> None:
    """`source`'s other tables are carried over. An existing file is never replaced."""
    path, origin = path.expanduser(), locate(source)
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: the name of a specification must end in .toml.")
    settings = pinned(plan, settings)
    if not _same(read_data(settings), stock):
        raise InputError(
            "The guesses cannot be pinned without changing what is read, so nothing was written. "
            "Give the columns their roles yourself, with `columns`."
        )
    document = read_toml(origin) if origin.suffix.lower() == ".toml" else {}
    document["data"] = settings.written(path.parent)
    for scenario in document.get("scenarios", {}).values():
        changes = scenario.get("data", {})
        paths = DataSettings(**{key: changes[key] for key in changes.keys() & PATHS})
        changes |= paths.relative_to(origin.parent).written(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            tomli_w.dump(document, file)
    except OSError as error:
        fault = "it exists already" if path.exists() else error.strerror
        raise InputError(f"Cannot write {path}: {fault}. Choose another name.") from None


def _same(one: Stock, other: Stock) -> bool:
    def arrays(stock: Stock) -> list[np.ndarray]:
        parts = [(s.time, s.value, np.empty(0) if s.se is None else s.se) for s in stock.series]
        parts += [(each.years, each.value, each.se) for each in stock.estimates]
        return [stock.years, stock.catch, *(array for part in parts for array in part)]

    return one.series_names == other.series_names and all(
        np.array_equal(a, b, equal_nan=True)
        for a, b in zip(arrays(one), arrays(other), strict=True)
    )
