"""A specification and data files from which an assessment can be run again."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import tomli_w

from bmsy.advice.projection import Projection
from bmsy.diagnostics.result import Diagnostics, settings_of
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import provenance
from bmsy.reading.cells import TO_BE_ESTIMATED, is_nines
from bmsy.report.changes import other_data_changes, same_series
from bmsy.report.repeat_other import numbered, other_data, rename_covariates
from bmsy.report.repeat_projection import projection_table
from bmsy.spec.life_prior import KEY, recorded
from bmsy.spec.scenarios import BASE
from bmsy.spec.toml import spec_to_tables
from bmsy.stock.stock import Stock

Tables = dict[str, Any]


class _Numbers(NamedTuple):
    """What stands for each name."""

    series: dict[str, str]
    covariates: dict[str, str]
    estimates: dict[str, str]


def repeat_files(
    fit: Fit,
    scenarios: Mapping[str, Fit] | None = None,
    diagnostics: Diagnostics | None = None,
    projection: Projection | None = None,
    cautions: Sequence[str] = (),
) -> dict[str, str]:
    """Contents by file name. Series are numbered, so that no name can be misread or run as a
    spreadsheet's formula; comments in the specification give their names, after the `cautions`."""
    scenarios = scenarios or {}
    stocks = [each.stock for each in (fit, *scenarios.values())]
    numbers = _Numbers(
        numbered("S", (name for stock in stocks for name in stock.series_names)),
        numbered("V", (name for stock in stocks for name in stock.covariates)),
        numbered("E", (each.name for stock in stocks for each in stock.estimates)),
    )
    remarks = [*cautions]
    remarks += [f"{number} is {name!r}" for kind in numbers for name, number in kind.items()]
    files: dict[str, str] = {}
    tables = _tables(fit, numbers)
    data = _data(fit.stock, numbers, files)
    tables = {"name": tables.pop("name"), "unit": tables.pop("unit"), "data": data, **tables}
    for name, other in scenarios.items():
        title = f"{name} (compared)" if name.strip().lower() in ("", BASE) else name
        tables.setdefault("scenarios", {})[title] = _scenario(fit, other, data, numbers, files)
    if diagnostics:
        tables["diagnostics"] = {k: v for k, v in settings_of(diagnostics).items() if v is not None}
    if projection:
        tables["projection"], unwritten = projection_table(projection)
        if series := tables["projection"].get("series"):
            tables["projection"]["series"] = numbers.series[series]
        if given := tables["projection"].get("covariates"):
            tables["projection"]["covariates"] = {numbers.covariates[k]: given[k] for k in given}
        remarks += [f"The policy {name!r} can be given only in Python." for name in unwritten]
    comments = "".join(f"# {remark}\n" for remark in remarks)
    return {"assessment.toml": comments + tomli_w.dumps(tables), **files}


def life_history_remarks(fit: Fit, scenarios: Mapping[str, Fit]) -> list[str]:
    """The files have the priors that a life history gave. These lines keep it for the reader."""
    lives = {name: recorded(provenance(each)["origins"]) for name, each in scenarios.items()}
    base, lines = recorded(provenance(fit)["origins"]), []
    others = [(f"of the scenario {name!r}", life) for name, life in lives.items() if life != base]
    for whose, life in [("below", base), *others]:
        if life:
            table = {"priors": {KEY: life.model_dump(exclude_none=True)}}
            lines.append(f"The prior on f_msy {whose} was worked out from this life history:")
            lines += [f"  {line}" for line in tomli_w.dumps(table).splitlines() if line]
    return lines


def _tables(fit: Fit, numbers: _Numbers) -> Tables:
    tables = spec_to_tables(fit.spec.with_series_renamed(numbers.series))
    rename_covariates(tables, numbers.covariates)
    return tables


def _data(stock: Stock, numbers: _Numbers, files: dict[str, str]) -> Tables:
    """The [data] table of `stock`. Its files join `files`, unless they are there already."""

    def file(stem: str, frame: pd.DataFrame) -> str:
        text = frame.to_csv(index=False, lineterminator="\n", na_rep="NA")
        earlier = [name for name in files if name.startswith(stem)]
        new = f"{stem}-{len(earlier) + 1}.csv" if earlier else f"{stem}.csv"
        name = next((name for name in earlier if files[name] == text), new)
        files[name] = text
        return name

    catches = _catches(stock)
    data: Tables = {"catch": file("catch", catches), "decimal": "."}
    written = pd.to_numeric(catches["catch"], errors="coerce")
    others = [list(each.values()) for each in stock.covariates.values()]
    values = np.unique(np.concatenate([written, *(each.value for each in stock.series), *others]))
    if nines := [f"{value:.15g}" for value in values[abs(values) >= 99] if is_nines(value)]:
        data["not_missing"] = nines
    if stock.series:
        parts = [
            {
                "series": numbers.series[s.name],
                "year": s.time,
                "index": s.value,
                "se": np.nan if s.se is None else s.se,
            }
            for s in stock.series
        ]
        index = pd.concat(map(pd.DataFrame, parts)).dropna(axis=1, how="all")
        data |= {"index": file("index", index)} | ({"se_scale": "log"} if "se" in index else {})
    return data | other_data(stock, numbers.covariates, numbers.estimates, file)


def _catches(stock: Stock) -> pd.DataFrame:
    """A row for each year, or for each period of a year whose catch is divided."""
    table = pd.DataFrame({"year": stock.years, "catch": stock.catch})
    if seasonal := stock.seasonal_catch:
        years, periods = np.divmod(np.rint(seasonal.time * seasonal.per_year), seasonal.per_year)
        parts = pd.DataFrame({"year": years.astype(int), "catch": seasonal.value})
        column = {4: "quarter", 12: "month"}.get(seasonal.per_year, "season")
        parts[column] = pd.array(periods + 1, "Int64")
        table = pd.concat([table[~np.isin(stock.years, years)], parts])
        table = table.sort_values("year", kind="stable", ignore_index=True)
    if np.isnan(stock.catch[[0, -1]]).any():
        table["catch"] = (
            table["catch"].astype(object).where(table["catch"].notna(), TO_BE_ESTIMATED)
        )
    return table


def _scenario(
    base: Fit, other: Fit, data: Tables, numbers: _Numbers, files: dict[str, str]
) -> Tables:
    """The keys that turn `base`, whose [data] table is `data`, into `other`."""
    own = {name: numbers.series[name] for name in other.stock.series_names}
    # A scenario starts from the base case without the settings of series that it drops.
    before, after = (_tables(fit, _Numbers(own, *numbers[1:])) for fit in (base, other))
    before["data"] = data
    if _only_drops_series(base.stock, other.stock):
        after["data"] = data | {"series": list(own.values())}
    else:
        after["data"] = _data(other.stock, numbers, files)
    changes: Tables = {}
    for table in {**before, **after}.keys() - {"name", "unit"}:
        old, new = before.get(table, {}), after.get(table, {})
        changes[table] = {key: value for key, value in new.items() if old.get(key) != value}
        # Priors by series or year would be merged with the base's, so those go first.
        gone = [
            key
            for key in old
            if key not in new
            or (table == "priors" and _is_nested(old[key]) and key in changes[table])
        ]
        changes["unset"] = sorted([*changes.get("unset", []), *(f"{table}.{key}" for key in gone)])
    changes = {key: changes[key] for key in sorted(changes) if changes[key]}
    return changes or {"sampling": after["sampling"]}  # a scenario may not be empty


def _is_nested(prior: Any) -> bool:
    return isinstance(prior, dict) and any(isinstance(each, dict) for each in prior.values())


def _only_drops_series(base: Stock, other: Stock) -> bool:
    kept = [series for series in base.series if series.name in other.series_names]
    return (
        0 < len(kept) < len(base.series)
        and [series.name for series in kept] == other.series_names
        and all(map(same_series, kept, other.series))
        and _catches(base).equals(_catches(other))
        and not other_data_changes(base, other)
    )
