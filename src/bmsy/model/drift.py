"""Drift: ln r, or a series' ln q, follows a random walk from year to year.

The variable is the logarithm of the year's value over the parameter's. It is zero in the last catch
year for r, as r is the latest regime's, and in a series' first year for q, as with creep.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from bmsy.model.form import WALK, Block
from bmsy.spec.resolve import drifting_groups
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock
from bmsy.theory.production import Values

if TYPE_CHECKING:
    from bmsy.model.equations import Equations


def drift_inputs(
    stock: Stock, spec: Spec, state_years: np.ndarray, data: dict[str, np.ndarray]
) -> list[Block]:
    """Adds places among the values of a drift, where the place after the last stands for zero.
    `_from` has that from which each value moved, and `_at` that of each state or observation."""
    first, sizes = stock.years[0], {}
    if spec.priors.r_drift_sd:
        sizes["r_drift"] = size = stock.years.size - 1
        data["r_drift_from"] = np.arange(size) + 1
        data["r_drift_at"] = np.minimum(state_years - first, size)
    if groups := drifting_groups(stock, spec):
        sizes["q_drift"] = size = sum(len(years) - 1 for years in groups.values())
        # By series and year, up to the year after the last catch.
        places = np.full((len(stock.series), stock.years.size + 1), size)
        columns: list[np.ndarray] = []
        for group, years in groups.items():
            own = sum(each.shape[1] for each in columns) + np.arange(len(years) - 1)
            rows = [stock.series_names.index(name) for name in group]
            later = np.array(years[1:]) - first
            places[rows, later[0] :] = np.pad(own, (0, places.shape[1] - later[-1] - 1), "edge")
            columns.append(np.array([np.r_[size, own[:-1]], np.full(own.size, rows[0]), later]))
        data["q_drift_from"], data["q_drift_series"], data["q_drift_year"] = np.hstack(columns)
        data["q_drift_places"] = places
        data["q_drift_at"] = places[data["series"], data["time"].astype(int) - first]
    data |= {f"{name}_{WALK}_0": np.zeros(size) for name, size in sizes.items()}
    return [Block(name, WALK, True) for name in sizes]


def q_drifts(data: Any) -> np.ndarray:
    """By series of a model that has a drift in q, whether its own q drifts."""
    return data["q_drift_places"][:, -1] < data["q_drift_from"].size


def every_q_drifts(data: Any) -> bool:
    return "q_drift_from" in data and bool(q_drifts(data).all())


def log_drift(model: "Equations", target: str, rows: Any = slice(None)) -> Values:
    """ln of what the drift multiplies r by at some states, or q at some observations."""
    if not model.has(name := f"{target}_drift"):
        return 0.0
    return padded(model, name)[..., model.data[f"{name}_at"][rows]]


def padded(model: "Equations", name: str) -> Values:
    return model.concatenate([model.joined(name), np.zeros(1)])


def moves(model: "Equations", name: str) -> Values:
    """The yearly changes of the drift named `name`, which are independent and normal."""
    return model.joined(name) - padded(model, name)[..., model.data[f"{name}_from"]]


def move_sd(model: "Equations", name: str) -> Values:
    if name == "r_drift":
        return model.scalar("r_drift_sd")
    return model.by_series("q_drift_sd")[..., model.data["q_drift_series"]]


def walks(data: Any, name: str) -> list[np.ndarray]:
    """The places of each separate walk, in order from the year in which it is zero."""
    source = data[f"{name}_from"]
    places = np.arange(source.size)
    if name == "r_drift":
        return [places[::-1]]
    return np.split(places, np.flatnonzero(source == source.size)[1:])


def drawn(model: "Equations", name: str, n: int, rng: np.random.Generator) -> np.ndarray:
    """`n` draws of a drift from its prior, given as many of its standard deviation."""
    values = move_sd(model, name) * rng.standard_normal((n, model.data[f"{name}_from"].size))
    for places in walks(model.data, name):
        values[:, places] = values[:, places].cumsum(axis=1)
    return values
