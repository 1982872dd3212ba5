"""What a scenario changed, and what that did. Both are found from the fits themselves."""

import json
import textwrap
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from bmsy.formats import figure, listed, percent, year_list
from bmsy.posterior import words
from bmsy.posterior.fit import Fit
from bmsy.posterior.tables import LABELS
from bmsy.report.extension import change_of_extension
from bmsy.spec.spec import Spec
from bmsy.spec.toml import spec_to_tables
from bmsy.stock.stock import Series, Stock

# The table of priors covers the first three, and the last changes nothing but the draws.
_NOT_OPTIONS = ("priors", "bounds", "min_observation_sd", "seed")


def changes_table(base: Fit, others: Mapping[str, Fit]) -> pd.DataFrame:
    rows = [["\n".join(changes(base, fit)), _effect(base, fit)] for fit in others.values()]
    return pd.DataFrame(rows, list(others), ["What it changed", "What that did"])


def changes(base: Fit, other: Fit) -> list[str]:
    said = [
        *_catches(base.stock, other.stock),
        *_indices(base.stock, other.stock),
        *other_data_changes(base.stock, other.stock),
        *_options(base, other),
        *_priors(base, other),
        *change_of_extension(base, other),
    ]
    return said or ["Nothing but the random draws."]


def is_another_status(before: pd.Series, after: pd.Series) -> bool:
    """From two sets of Kobe probabilities. A stock on a boundary is tipped over it by chance."""
    return bool(before.idxmax() != after.idxmax() and (before - after).abs().max() >= 0.2)


def _catches(base: Stock, other: Stock) -> Iterator[str]:
    if not np.array_equal(base.years, other.years):
        new, old = (year_list(each.years.tolist()) for each in (other, base))
        yield f"The years are {new}, instead of {old}."
    years, here, there = np.intersect1d(base.years, other.years, return_indices=True)
    before, after = base.catch[here], other.catch[there]
    differs = ~np.isclose(before, after, rtol=1e-9, atol=0, equal_nan=True)
    if differs.any():
        with np.errstate(all="ignore"):
            ratios = after[differs] / before[differs]
        how = "different"
        if np.isfinite(ratios).all():
            ends = dict.fromkeys(map(figure, (ratios.min(), ratios.max())))
            how = f"{' to '.join(ends)} times as large"
        yield f"The catch is {how} in {year_list(years[differs].tolist())}."


def _indices(base: Stock, other: Stock) -> Iterator[str]:
    before, after = ({each.name: each for each in stock.series} for stock in (base, other))
    kinds = {
        "left out": [name for name in before if name not in after],
        "added": [name for name in after if name not in before],
        "with other values, years or errors": [
            name for name in after if name in before and not same_series(before[name], after[name])
        ],
    }
    for what, names in kinds.items():
        if names:
            yield f"{'Indices' if names[1:] else 'Index'} {what}: {listed(names)}."


def other_data_changes(base: Stock, other: Stock) -> list[str]:
    """In the covariates, and in the estimates of F or status."""

    def values(stock: Stock) -> dict[str, str]:
        found = {f"Covariate '{name}'": repr(each) for name, each in stock.covariates.items()}
        for each in stock.estimates:
            numbers = [each.quantity, *(x.tolist() for x in (each.years, each.value, each.se))]
            found[f"The series of estimates '{each.name}'"] = repr(numbers)
        return found

    return [
        f"{name} {'has other values' if old and new else 'is added' if new else 'is left out'}."
        for name, old, new in _differences(values(base), values(other), "")
    ]


def same_series(one: Series, other: Series) -> bool:
    def numbers(series: Series) -> np.ndarray:
        return np.concatenate([series.time, series.value, [] if series.se is None else series.se])

    return np.array_equal(numbers(one), numbers(other), equal_nan=True)


def _options(base: Fit, other: Fit) -> Iterator[str]:
    shared = {name: name for name in base.stock.series_names if name in other.stock.series_names}

    def options(fit: Fit) -> dict[str, str]:
        tables = spec_to_tables(fit.spec.with_series_renamed(shared))
        return {
            key if table in ("model", "sampling") else f"{table}.{key}": _text(value)
            for table, keys in tables.items()
            if isinstance(keys, dict) and table not in _NOT_OPTIONS
            for key, value in keys.items()
            if key not in _NOT_OPTIONS
        }

    for key, old, new in _differences(options(base), options(other), "not set"):
        old, new = (textwrap.shorten(each, 80, placeholder=" ...") for each in (old, new))
        yield f"`{key}` is {new} (it was {old})."


def _text(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _priors(base: Fit, other: Fit) -> Iterator[str]:
    apart = tuple(f"[{n}]" for n in set(base.stock.series_names) ^ set(other.stock.series_names))
    before, after = (
        {row: text for row, text in fit.priors()["prior"].items() if not row.endswith(apart)}
        for fit in (base, other)
    )
    # One sentence for a change that several series share.
    alike: dict[tuple[str, str, str], list[str]] = {}
    for row, old, new in _differences(before, after, "none"):
        name, _, series = row.partition("[")
        if name == "life_history" and "none" in (old, new):
            continue  # the priors that it gives are listed
        alike.setdefault((name, old, new), []).append(series[:-1])
    for (name, old, new), which in alike.items():
        label = words.label(f"{name}[{', '.join(which)}]" if any(which) else name, other.spec)
        if name in _NOT_OPTIONS:
            yield f"{label}: {new} (it was {old})."
        elif name not in Spec.model_fields:  # the options of a preset are listed there too
            yield f"Prior for {label}: {new} (it was {old})."


def _differences(
    before: Mapping[str, str], after: Mapping[str, str], absent: str
) -> Iterator[tuple[str, str, str]]:
    for key in {**before, **after}:
        if (old := before.get(key, absent)) != (new := after.get(key, absent)):
            yield key, old, new


def _effect(base: Fit, other: Fit) -> str:
    if not (base.converged and other.converged):
        return "Unknown, since one of the two fits has NOT CONVERGED."
    said, year = [], other.stock.years[-1]
    if year != base.stock.years[-1]:
        said.append(f"Its status is that of {year}.")
    names = ["b_over_bmsy", "f_over_fmsy", *["msy"] * (base.spec.unit == other.spec.unit)]
    for name in names:
        old, new = (fit.summary().loc[name, "median"] for fit in (base, other))
        change = f" ({round(100 * (new / old - 1)):+}%)" if old else ""
        said.append(f"{LABELS[name]}: {figure(old)} → {figure(new)}{change}")
    before, after = base.kobe(), other.kobe()
    said.append(f"Green quadrant: {percent(before['green'])} → {percent(after['green'])}")
    said = [line.replace(" ", "\u00a0") for line in said]  # each stays on one line
    if is_another_status(before, after):
        said.append(f"The most probable quadrant becomes {after.idxmax()}.")
    return "\n".join(said)
