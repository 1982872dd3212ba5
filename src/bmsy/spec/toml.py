"""Specifications to and from TOML."""

import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from bmsy.errors import InputError, unknown
from bmsy.reading.formats.text import read_text
from bmsy.spec.spec import Spec

_OWN_PLACE = ("name", "unit", "priors", "bounds", "sampling")
_MODEL_KEYS = [key for key in Spec.model_fields if key not in _OWN_PLACE]
_TABLES = (
    "data",
    "model",
    "priors",
    "bounds",
    "sampling",
    "scenarios",
    "diagnostics",
    "projection",
)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        # Text pasted from a page or a word processor brings no-break spaces with it.
        return tomllib.loads(read_text(path).replace("\u00a0", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, numbers need a "
            "decimal point and no separators, and paths need / in place of \\."
        ) from None


def spec_from_tables(document: dict[str, Any]) -> Spec:
    """The base case's `Spec` in a parsed specification. Its other tables are read apart."""
    for key, value in document.items():
        if key in _MODEL_KEYS:
            raise InputError(f"'{key}' belongs under [model].")
        if key == "life_history":
            raise InputError("The life history is one of the priors: write [priors.life_history].")
        if key not in (valid := ("name", "unit", *_TABLES)):
            raise InputError(unknown("key", key, valid))
        if key in _TABLES and not isinstance(value, dict):
            raise InputError(f"'{key}' must be a table: write [{key}] with its keys below.")
    for key in document.get("model", {}):
        if key not in _MODEL_KEYS:
            raise InputError(f"model: {unknown('key', key, _MODEL_KEYS)}")
    return Spec(
        **document.get("model", {}), **{key: document[key] for key in _OWN_PLACE if key in document}
    )


def spec_to_tables(spec: Spec) -> dict[str, Any]:
    """Every setting, defaults too, so that a later change of default cannot alter the meaning."""
    values = spec.model_dump(mode="json", exclude_none=True)
    values["priors"] = {key: value for key, value in values["priors"].items() if value != {}}
    model = {key: values.pop(key) for key in _MODEL_KEYS if key in values}
    return {"name": values.pop("name"), "unit": values.pop("unit"), "model": model, **values}


def spec_to_toml(spec: Spec) -> str:
    return tomli_w.dumps(spec_to_tables(spec))


def spec_from_toml(text: str) -> Spec:
    return spec_from_tables(tomllib.loads(text))
