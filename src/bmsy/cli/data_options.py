"""The command-line options that match the `[data]` table of a specification."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from bmsy.errors import InputError

# key: (type, flag, placeholder, help)
_OPTIONS: dict[str, tuple[Any, str, str, str]] = {
    "catch": (Path, "--catch", "FILE", "Table of catches."),
    "index": (Path, "--index", "FILE", "Table of abundance indices."),
    "se": (Path, "--se", "FILE", "Table of the indices' standard errors."),
    "cmsy_id": (Path, "--cmsy-id", "FILE", "CMSY's id file, for years and priors."),
    "sheet": (list[str], "--sheet", "NAME", "Sheet to read; or catch=NAME, index=NAME, se=NAME."),
    "stock": (str, "--stock", "NAME", "Stock to read from a file that holds several."),
    "series": (list[str], "--series", "NAME", "Index to use; repeat for more. Default: all."),
    "catch_series": (
        list[str],
        "--catch-series",
        "NAME",
        "Catch column or fleet to use; repeat to add several, or give 'all'.",
    ),
    "years": (tuple[int, int], "--years", "FIRST LAST", "Use only these years."),
    "columns": (
        list[str],
        "--column",
        "NAME=ROLE",
        "What a column holds: year, month, quarter, catch, index, effort, se, cv, lower, upper, "
        "series, fleet, stock or ignore. Repeat for more.",
    ),
    "se_scale": (str, "--se-scale", "log|cv|natural", "Scale of the standard errors."),
    "decimal": (str, "--decimal", ".|,", "Decimal mark, where the file leaves it in doubt."),
    "missing": (list[str], "--missing", "CODE", "A further code for a missing value; repeatable."),
}


def data_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options to a typer command, which gets those given as `data: dict[str, Any]`."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        options = {key: arguments.pop(f"data_{key}") for key in _OPTIONS}
        command(**arguments, data=_settings(options))

    signature = inspect.signature(command, eval_str=True)
    parameters = [p for p in signature.parameters.values() if p.name != "data"]
    for key, (kind, flag, placeholder, text) in _OPTIONS.items():
        option = typer.Option(flag, metavar=placeholder, help=text, show_default=False)
        parameters.append(
            inspect.Parameter(
                f"data_{key}",
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[kind | None, option],
            )
        )
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper


def _settings(options: dict[str, Any]) -> dict[str, Any]:
    data = {key: value for key, value in options.items() if value not in (None, [], ())}
    if "columns" in data:
        data["columns"] = _pairs("--column", "NAME=ROLE, such as ses=se", data["columns"])
    if sheets := data.get("sheet"):
        alone = len(sheets) == 1 and not sheets[0].startswith(("catch=", "index=", "se="))
        data["sheet"] = sheets[0] if alone else _pairs("--sheet", "TABLE=NAME", sheets)
    return data


def _pairs(flag: str, form: str, items: list[str]) -> dict[str, str]:
    pairs = {}
    for item in items:
        key, equals, value = item.rpartition("=")
        if not equals:
            raise InputError(f"{flag} {item}: write it as {form}.")
        pairs[key.strip()] = value.strip()
    return pairs
