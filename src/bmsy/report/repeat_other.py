"""Covariates and other estimates in the files that repeat a run, where they are numbered."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from bmsy.spec.priors import EFFECTS, TARGETS
from bmsy.stock.stock import Stock


def numbered(letter: str, names: Iterable[str]) -> dict[str, str]:
    distinct = list(dict.fromkeys(names))
    return {name: f"{letter}{i:0{len(str(len(distinct)))}}" for i, name in enumerate(distinct, 1)}


def other_data(
    stock: Stock,
    covariates: Mapping[str, str],
    estimates: Mapping[str, str],
    file: Callable[[str, pd.DataFrame], str],
) -> dict[str, Any]:
    """Their keys of [data]. `file` takes a table and gives the name of its file."""

    def table(columns: Mapping[str, Any]) -> pd.DataFrame:
        return pd.DataFrame(columns).sort_index().rename_axis("year").reset_index()

    data: dict[str, Any] = {}
    if given := {covariates[name]: each for name, each in stock.covariates.items() if each}:
        data["covariates"] = file("covariates", table(given))
    columns: dict[str, pd.Series] = {}
    roles: dict[str, str] = {}
    for each in stock.estimates:
        name = estimates[each.name]
        columns[name] = pd.Series(each.value, each.years)
        columns[f"{name}_se"] = pd.Series(each.se, each.years)
        roles |= {name: each.quantity, f"{name}_se": f"se of {name}"}
    if columns:
        data |= {
            "estimates": file("estimates", table(columns)),
            "columns": roles,
            "se_scale": "log",
        }
    return data


def rename_covariates(tables: dict[str, Any], numbers: Mapping[str, str]) -> None:
    """In the tables of a specification."""

    def renamed(names: Any) -> Any:
        if isinstance(names, dict):
            return {series: renamed(own) for series, own in names.items()}
        return [numbers[name] for name in names]

    model, priors = tables["model"], tables["priors"]
    for key in model.keys() & {f"{target}_covariates" for target in TARGETS}:
        model[key] = renamed(model[key])
    for table, key in [(model, "reference_conditions"), *((priors, key) for key in EFFECTS)]:
        if key in table:
            table[key] = {numbers[name]: value for name, value in table[key].items()}
