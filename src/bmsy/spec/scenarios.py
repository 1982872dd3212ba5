"""Scenarios: the named variations of a specification's base case."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from bmsy.errors import InputError, unknown
from bmsy.reading.read import read_data
from bmsy.reading.settings import DataSettings
from bmsy.spec.life_prior import make_way
from bmsy.spec.priors import ALTERNATIVES, EFFECTS, STATUS_QUANTITIES, TARGETS
from bmsy.spec.resolve import resolve
from bmsy.spec.source import data_and_spec, locate, read_assessment
from bmsy.spec.spec import PRIOR_NEEDS, Spec, covariate_names, is_robust
from bmsy.spec.toml import read_toml, spec_from_tables, spec_to_tables
from bmsy.stock.stock import Stock

BASE = "base"
_TABLES = ("data", "model", "priors", "bounds", "sampling")
# Tables that hold a prior for each series, year or covariate, or a value for each trait.
_BY_ENTRY = ("series", "life_history", *STATUS_QUANTITIES, *EFFECTS)


def read_scenarios(source: str | PathLike[str], **data: Any) -> dict[str, tuple[Stock, Spec]]:
    """Read the data and the specification of the base case, named "base", and of each scenario.

    Args:
        source: A specification (a TOML file), a data file, or the name of an example.
        **data: Keys of the [data] table, which override those in the file.

    Examples:
        >>> stock, spec = bmsy.read_scenarios("hake")["base"]
    """
    base = read_assessment(source, **data)
    return {BASE: base} | variations(source, *base, data)


def variations(
    source: str | PathLike[str], stock: Stock, spec: Spec, data: dict[str, Any]
) -> dict[str, tuple[Stock, Spec]]:
    """The scenarios of `source`, applied to a base case that was read with the options `data`."""
    path = locate(source)
    document = read_toml(path) if path.suffix.lower() == ".toml" else {}
    found = {}
    for name, changes in document.get("scenarios", {}).items():
        try:
            _check(name, changes)
            varied = _vary(stock, spec, data_and_spec(path, data)[0], changes, path.parent)
            resolve(*varied)  # so that a mistake is found before anything is fitted
        except InputError as error:
            raise InputError(f"{path}, scenario '{name}': {error}") from None
        found[name] = varied[0], varied[1].replace(name=f"{spec.name}: {name}")
    return found


def _check(name: str, changes: Any) -> None:
    if not name.strip() or name.strip().lower() == BASE:
        raise InputError(f"A scenario needs a name, and '{BASE}' is taken. Choose another.")
    if not isinstance(changes, dict) or not changes:
        raise InputError('Give it what it changes, as in model.production = "fox".')
    for key, value in changes.items():
        if key not in (valid := (*_TABLES, "unset")):
            raise InputError(unknown("key", key, valid))
        if key in _TABLES and not isinstance(value, dict):
            raise InputError(f"'{key}' must be a table: write {key}.KEY = VALUE.")
    unset = changes.get("unset", [])
    if not isinstance(unset, list) or not all(isinstance(key, str) for key in unset):
        raise InputError('unset must be a list of keys, such as ["priors.creep"].')


def _vary(
    stock: Stock, spec: Spec, settings: DataSettings, changes: dict[str, Any], folder: Path
) -> tuple[Stock, Spec]:
    unset = changes.get("unset", [])
    data = {"data": settings.model_dump(exclude_none=True)}
    _unset(data, [key for key in unset if key.startswith("data.")])
    for key, value in changes.get("data", {}).items():
        # Only the scenario's own paths start from the folder; the base's already do.
        data["data"][key] = getattr(DataSettings(**{key: value}).relative_to(folder), key)
    # What the base case used need not apply to the scenario's data.
    inherited = data["data"].keys() - changes.get("data", {}).keys()
    own = DataSettings(**data["data"]).naming_covariates(settings.named_covariates)
    varied = read_data(own, inherited)

    if set(stock.series_names) - set(varied.series_names):
        spec = spec.with_series_renamed({name: name for name in varied.series_names})
    tables = spec_to_tables(spec)
    _unset(tables, [key for key in unset if not key.startswith("data.")])
    for key in ("production", "catch_cv", "fishing", "reference_points", "standard_errors"):
        if key not in spec.model_fields_set:  # left to the scenario's own preset
            tables["model"].pop(key, None)
    for table in ("model", "bounds", "sampling"):
        if table in changes:
            tables[table] = tables.get(table, {}) | changes[table]
    model, priors = tables["model"], tables["priors"]
    deciding = ("preset", "production", "fishing")
    in_force = model | Spec(**{k: model[k] for k in deciding if k in model}).model_dump(
        include=set(deciding)
    )
    for name, (key, values) in PRIOR_NEEDS.items():
        if in_force.get(key) not in values:
            priors.pop(name, None)
    if not is_robust(model.get("observation_error")):
        priors.pop("observation_df", None)
    make_way(priors, changes.get("priors", {}), in_force["production"])
    for target, key in zip(TARGETS, EFFECTS, strict=True):
        used = covariate_names(model.get(f"{target}_covariates"))
        if kept := {name: each for name, each in priors.pop(key, {}).items() if name in used}:
            priors[key] = kept
    _override_priors(priors, changes.get("priors", {}))
    return varied, spec_from_tables(tables)


def _unset(tables: dict[str, Any], keys: list[str]) -> None:
    for key in keys:
        places = dict(_places({name: tables[name] for name in _TABLES if name in tables}))
        if key not in places:
            raise InputError(f"unset: {unknown('key of the base case', key, places)}")
        table, name = places[key]
        del table[name]


def _places(tables: dict[str, Any], above: str = "") -> Iterator[tuple[str, tuple[dict, str]]]:
    """Each dotted key, with the table that holds it and its name there."""
    for name, value in tables.items():
        if above:
            yield above + name, (tables, name)
        by_entry = above == "priors.series." or (above == "priors." and name in _BY_ENTRY)
        if not above or by_entry:
            yield from _places(value, f"{above}{name}.")


def _override_priors(priors: dict[str, Any], changes: dict[str, Any]) -> None:
    """A prior is replaced whole; the priors of other series and years stay."""
    for pair in ALTERNATIVES:
        if set(pair) & set(changes):
            for name in pair:
                priors.pop(name, None)
    for name, value in changes.items():
        if name in _BY_ENTRY and isinstance(value, dict):
            entries = priors.setdefault(name, {})
            for key, entry in value.items():
                merge = name == "series" and isinstance(entry, dict)
                entries[key] = entries.get(key, {}) | entry if merge else entry
        else:
            priors[name] = value
