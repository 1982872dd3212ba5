"""The command-line options that match the `[data]` table of a specification."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from bmsy.errors import InputError

# key: (flag, placeholder, help)
_OPTIONS = {
    "catch": ("--catch", "FILE", "Table of catches."),
    "index": ("--index", "FILE", "Table of abundance indices; repeat for more."),
    "se": ("--se", "FILE", "Table of the indices' standard errors; repeat for more."),
    "effort": ("--effort", "FILE", "Table of effort: catch over it is an index. Repeatable."),
    "cmsy_id": ("--cmsy-id", "FILE", "CMSY's id file, for years and priors."),
    "covariates": ("--covariates", "FILE", "Table of covariates, such as temperature. Repeatable."),
    "estimates": ("--estimates", "FILE", "Table of estimates of F or of status. Repeatable."),
    "sheet": (
        "--sheet",
        "NAME",
        "Sheet or R object to read; or catch=NAME, index=NAME, se=NAME, effort=NAME. Repeatable.",
    ),
    "block": ("--block", "A8:E14", "The cells, or rows such as 8:14, to read; or TABLE=BLOCK."),
    "stock": ("--stock", "NAME", "Stock to read from a file that holds several."),
    "series": ("--series", "NAME", "Index to use; repeat for more. Default: all."),
    "catch_series": (
        "--catch-series",
        "NAME",
        "Catch column or fleet to use; repeat to add several, or give 'all'.",
    ),
    "years": ("--years", "FIRST LAST", "Use only these years, and every index value in them."),
    "columns": (
        "--column",
        "NAME=ROLE",
        "What a column holds: year, month, quarter, season, catch, index, effort, se, cv, lower, "
        "upper, series, fleet, stock, covariate, f, f_over_fmsy, depletion, b_over_bmsy or ignore. "
        "TABLE:NAME aims at one table. Repeat for more.",
    ),
    "se_scale": ("--se-scale", "log|cv|natural", "Scale of the standard errors; or TABLE=SCALE."),
    "decimal": ("--decimal", ".|,", "Decimal mark, where it is in doubt; or TABLE=MARK."),
    "missing": ("--missing", "CODE", "A further code for a missing value; or TABLE=CODE."),
    "not_missing": ("--not-missing", "VALUE", "A real value that looks like such a code."),
}
_LISTS = ("index", "se", "effort", "series", "catch_series", "covariates", "estimates")
_AIMED = ("sheet", "block", "se_scale", "decimal", "missing", "not_missing")
_TABLES = ("file", "catch", "index", "se", "effort", "cmsy_id", "covariates", "estimates")


def data_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options to a typer command, which gets those given as `data: dict[str, Any]`."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        options = {key: arguments.pop(f"data_{key}") for key in _OPTIONS}
        command(**arguments, data=_settings(options))

    signature = inspect.signature(command, eval_str=True)
    parameters = [p for p in signature.parameters.values() if p.name != "data"]
    for key, (flag, placeholder, text) in _OPTIONS.items():
        # Each is taken as a list, since otherwise all but the last would be dropped in silence.
        kind: Any = tuple[int, int] if key == "years" else list[str]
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
    data: dict[str, Any] = {}
    for key, items in options.items():
        if not items:
            continue
        if key in _LISTS:
            data[key] = list(items)
        elif key == "years":
            # Typer cannot take a list of pairs, so the repeats are sought in the command itself.
            words = " ".join(sys.argv).replace("--years=", "--years ").split()
            pairs = [" ".join(words[i + 1 : i + 3]) for i, w in enumerate(words) if w == "--years"]
            _one(key, pairs or [""])
            data[key] = items
        elif key == "columns":
            if bad := [item for item in items if "=" not in item]:
                raise InputError(f"--column {bad[0]}: write it as NAME=ROLE, such as ses=se.")
            data[key] = {
                name: _one(key, roles, name) for name, roles in _by_target(key, items).items()
            }
        elif key in _AIMED:
            aims: dict[str, Any] = _by_target(key, items)
            if key in ("se_scale", "decimal"):
                aims = {target: _one(key, values) for target, values in aims.items()}
            elif key in ("sheet", "block"):
                if "*" in aims and (len(aims) > 1 or (key == "block" and aims["*"][1:])):
                    flag = _OPTIONS[key][0]
                    raise InputError(f"{flag} is given twice. Write each as {flag} TABLE=...")
                aims = {target: v if v[1:] else v[0] for target, v in aims.items()}
            data[key] = aims["*"] if list(aims) == ["*"] else aims
        else:
            data[key] = _one(key, items)
    return data


def _by_target(key: str, items: list[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for item in dict.fromkeys(items):
        target, equals, value = item.partition("=") if key == "sheet" else item.rpartition("=")
        # A sheet's name may have an equals sign of its own.
        own = key == "sheet" and target not in _TABLES and "." not in target
        if own or not (equals and target and value):
            target, value = "*", item
        found.setdefault(target.strip(), []).append(value.strip())
    return found


def _one(key: str, values: list[str], name: str = "") -> str:
    if len(set(values)) > 1:
        given = " and ".join(values)
        flag = f"{_OPTIONS[key][0]} {name}".strip()
        raise InputError(f"{flag} is given more than once, as {given}. It takes one value.")
    return values[0]
