"""Posterior draws to tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from bmsy.errors import InputError
from bmsy.model.added import added_elements, added_names
from bmsy.model.results import DRAWS

# Quantities in the order of tables, with their names in reports.
LABELS = {
    "msy": "MSY",
    "b_msy": "B_MSY",
    "f_msy": "F_MSY",
    "b_over_bmsy": "B/B_MSY",
    "f_over_fmsy": "F/F_MSY",
    "depletion": "B/K",
    "biomass": "Biomass",
    "harvest_rate": "Harvest rate F",
    "r": "r",
    "K": "K",
    "shape": "Shape m",
    "initial_depletion": "Initial depletion",
    "process_sd": "Process sd",
    "process_autocorrelation": "Process autocorrelation",
    "fishing_sd": "Sd of the walk in ln F",
    "initial_f": "Initial F",
    "catch_sd": "Catch sd",
    "observation_df": "Degrees of freedom",
    "r_ratio": "r, new over old regime",
    "K_ratio": "K, new over old regime",
    "msy_before": "MSY, old regime",
    "b_msy_before": "B_MSY, old regime",
    "f_msy_before": "F_MSY, old regime",
    "r_before": "r, old regime",
    "K_before": "K, old regime",
    "r_effect": "Effect on ln r",
    "K_effect": "Effect on ln K",
    "q_effect": "Effect on ln q",
    "r_drift_sd": "Sd of the drift in ln r",
    "q": "q",
    "observation_sd": "Observation sd",
    "creep": "Creep per year",
    "hyperstability": "Hyperstability",
    "q_drift_sd": "Sd of the drift in ln q",
}
IN_CATCH_UNIT = ("msy", "b_msy", "K", "biomass", "msy_before", "b_msy_before", "K_before")
BY_YEAR = (
    "biomass", "depletion", "harvest_rate", "b_over_bmsy", "f_over_fmsy", "process_deviation",
    "catch", "r_by_year", "K_by_year", "msy_by_year",
)  # fmt: skip


def limits(interval: float) -> list[float]:
    """The median's quantile and those of an equal-tailed interval."""
    if not 0 < interval < 1:
        raise InputError(f"The interval must lie between 0 and 1, such as 0.95, not {interval:g}.")
    return [0.5, (1 - interval) / 2, (1 + interval) / 2]


def flat(draws: xr.DataArray) -> np.ndarray:
    """The draws of all chains along the first axis."""
    values = (draws if draws.dims[:2] == DRAWS else draws.transpose(*DRAWS, ...)).values
    return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])


def scalars(posterior: xr.Dataset) -> Iterator[tuple[str, np.ndarray]]:
    """Each row of the summary and its draws. Trajectories give their last year."""
    for name in LABELS:
        if name not in posterior:
            continue
        draws = flat(posterior[name])
        if (last := posterior[name].dims[-1]) not in (*DRAWS, "year"):
            for i, series in enumerate(posterior[last].values):
                yield f"{name}[{series}]", draws[:, i]
        else:
            yield name, draws if draws.ndim == 1 else draws[:, -1]
    for name, draws in added_elements(posterior):
        yield name, draws.ravel()


def summary(posterior: xr.Dataset, interval: float) -> pd.DataFrame:
    rows = {
        name: [*np.quantile(draws, limits(interval)), draws.mean()]
        for name, draws in scalars(posterior)
    }
    columns = ["median", "lower", "upper", "mean"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("quantity")


def trajectories(posterior: xr.Dataset, interval: float) -> pd.DataFrame:
    parts = []
    added = [name for name in added_names(posterior) if posterior[name].dims[2:] == ("year",)]
    for name in (*BY_YEAR, *added):
        if name in posterior:
            median, lower, upper = np.quantile(flat(posterior[name]), limits(interval), axis=0)
            columns = {"median": median, "lower": lower, "upper": upper}
            parts.append(pd.DataFrame({"quantity": name, "year": posterior["year"], **columns}))
    return pd.concat(parts, ignore_index=True)
