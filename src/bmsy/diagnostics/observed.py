"""All that a model observes with error, as one vector: the indices, then any other kind.

The checks of residuals ask only this module what was observed, and what the model expects of it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmsy.model.equations import Equations
from bmsy.model.inputs import Inputs

# A catch is known just before whatever is observed at the end of its period.
_MOMENT = 1e-6


@dataclass(frozen=True)
class Expected:
    """Observations are mean + scale * error, which is Student-t with `df`, or normal where that is
    infinite. Observations run along the last axis."""

    mean: np.ndarray
    scale: np.ndarray
    df: np.ndarray


def observed(inputs: Inputs) -> pd.DataFrame:
    """By observation: its `series`, `time`, log `value`, `kind`, and when it is `known`."""
    data = inputs.data
    index = {"series": [inputs.series[i] for i in data["series"]], "time": data["time"]}
    parts = [index | {"value": data["log_index"], "kind": "index", "known": data["time"]}]
    if inputs.form.walk:
        start, length = _catch_periods(inputs)
        catch = {"series": catch_name(inputs), "time": start, "value": data["log_catch"]}
        parts.append(catch | {"kind": "catch", "known": start + length - _MOMENT})
    if inputs.form.estimates:
        time = inputs.first_year + data["estimate_year"]
        other = {"series": estimate_names(inputs), "time": time, "value": data["estimate_mu"]}
        known = time + data["estimate_is_fishing"] * (1 - _MOMENT)
        parts.append(other | {"kind": "estimate", "known": known})
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def expected(equations: Equations) -> Expected:
    """In the order of `observed`."""
    df = np.array(np.inf)
    if equations.has("observation_df"):
        df = np.where(equations.data["is_robust"], equations.index_df, np.inf)
    parts = [(equations.expected_log_index, equations.index_sd, df)]
    if equations.form.walk:
        parts.append((equations.walk.expected_log_catch, equations.catch_sd, np.array(np.inf)))
    if equations.form.estimates:
        sd = equations.data["estimate_sd"]
        parts.append((equations.expected_log_estimate, sd, np.array(np.inf)))
    columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    return Expected(*(equations.concatenate(list(column)) for column in columns))


def catch_name(inputs: Inputs) -> str:
    """The catches' name among the series."""
    name = "Catch"
    while name in inputs.series:
        name += " (reported)"
    return name


def estimate_names(inputs: Inputs) -> list[str]:
    """For each estimate of F or status, its series' name among the others."""
    taken = (*inputs.series, catch_name(inputs))
    return [f"{name} (estimates)" if name in taken else name for name in inputs.estimates]


def _catch_periods(inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    """The start and length of each observed catch. The slots of whole years follow the others."""
    slot, periods = inputs.data["catch_slot"], inputs.form.periods
    of_year = slot - (inputs.n_states - 1) // inputs.form.steps * periods
    whole = of_year >= 0
    start = inputs.first_year + np.where(whole, of_year, slot / periods)
    return start, np.where(whole, 1, 1 / periods)
