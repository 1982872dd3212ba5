"""A table of settings with a row for each stock."""

from pathlib import Path
from typing import Any

from bmsy.errors import InputError, unknown
from bmsy.reading import cells
from bmsy.reading.sources import open_grid
from bmsy.spec.defaults import default_priors
from bmsy.spec.distributions import LogNormal
from bmsy.spec.presets import preset_priors
from bmsy.spec.priors import ALTERNATIVES
from bmsy.spec.resolve import SCALAR_PARAMETERS
from bmsy.spec.spec import Sampling, Spec
from bmsy.stock.stock import Stock

_OPTIONS = (
    "unit", "production", "min_observation_sd", "timing", "observation_error", "process_error",
    "mean_unbiased", "catch_cv", "catch_error", "missing_catch_cv", "regime_year", "regime_change",
    "preset", "steps_per_year", "fishing", "standard_errors", "process_error_from",
    "impaired_below", "reference_points", "overfished_below",
)  # fmt: skip
_PARAMETERS = (
    *SCALAR_PARAMETERS,
    "q",
    "observation_sd",
    "hyperstability",
    "q_drift_sd",
    "final_depletion",
)
_PARTS = ("fixed", *LogNormal.model_fields)
_WHOLE = ("regime_year", "steps_per_year", "process_error_from", "draws", "chains", "tune", "seed")


class SettingsTable:
    """Columns are `stock`, options, sampler settings, `resilience`, and `PARAMETER.KEY` for priors.

    A column named for a parameter alone is the median of its prior, never a fixed value: mistaking
    one for the other would then widen the bands and not narrow them.
    """

    def __init__(self, path: Path) -> None:
        grid = open_grid(path)
        if len(grid.rows) < 2:
            raise InputError(f"{grid.name} needs a row of column names, and a row for each stock.")
        (_, header), *body = grid.rows
        self.name = grid.name
        keys = [self._key(cells.as_text(cell)) for cell in header]
        if "stock" not in keys:
            raise InputError(
                f"{self.name} has no column 'stock' to say whose settings a row holds."
            )
        if twice := [key for key in keys if key and keys.count(key) > 1]:
            raise InputError(f"{self.name}: two columns both set {twice[0]}. Remove one.")
        everything = [cell for _, row in body for cell in row]
        self._decimal = cells.decimal_shown(everything), grid.separator
        self.rows: dict[str, tuple[int, dict[str, cells.Cell]]] = {}
        for line, row in body:
            values = {
                k: c for k, c in zip(keys, row, strict=False) if k and not cells.is_missing(c)
            }
            stock = cells.as_text(values.pop("stock", ""))
            if not stock or stock in self.rows:
                fault = f"'{stock}' is there twice" if stock else "it names no stock"
                raise InputError(f"{self.name}, row {line}: {fault}. Give each stock one row.")
            self.rows[stock] = line, values

    def apply(self, name: str, stock: Stock, base: Spec) -> Spec:
        """`base` with the settings in the row of the stock `name`."""
        if name not in self.rows:
            raise InputError(f"{self.name} has no row for '{name}'. Add one; it may be empty.")
        line, row = self.rows[name]
        try:
            values = {key: self._value(key, cell) for key, cell in row.items()}
            spec = base.replace(**{key: values[key] for key in _OPTIONS if key in values})
            sampling = {key: values[key] for key in Sampling.model_fields if key in values}
            return spec.replace(
                sampling=spec.sampling.replace(**sampling),
                priors=spec.priors.replace(**_priors(values, stock, spec)),
            )
        except InputError as error:
            raise InputError(f"{self.name}, row {line}: {error}") from None

    def _key(self, title: str) -> str:
        plain = ("stock", *_OPTIONS, *Sampling.model_fields)
        keys = {key: key for key in plain} | {"resilience": "r.resilience"}
        keys |= {name: f"{name}.median" for name in _PARAMETERS}
        short = list(keys)
        keys |= {(key := f"{name}.{part}"): key for name in _PARAMETERS for part in _PARTS}
        found = {spelling.lower(): key for spelling, key in keys.items()}.get(title.lower())
        if title and not found:
            raise InputError(
                f"{self.name}: {unknown('column', title, short)} "
                f"A parameter may be followed by .{', .'.join(_PARTS)}."
            )
        return found or ""

    def _value(self, key: str, cell: cells.Cell) -> Any:
        if key == "unit" or not cells.is_number(cell):
            text = cells.as_text(cell)
            return {"true": True, "false": False}.get(text.lower(), text)
        if (decimal := cells.decimal_for([cell], *self._decimal)) is None:
            raise InputError(f"{key} is {cell}, which reads two ways. Write it without separators.")
        number = cells.parse(cell, decimal)
        if number is None:
            raise InputError(f"{key} is {cell}, but the table's decimal mark is '{decimal}'.")
        return int(number) if key in _WHOLE and number % 1 == 0 else number


def _priors(values: dict[str, Any], stock: Stock, spec: Spec) -> dict[str, Any]:
    priors: dict[str, Any] = {}
    for name in _PARAMETERS:
        parts = {part: values[key] for part in _PARTS if (key := f"{name}.{part}") in values}
        if not parts:
            continue
        if set(parts) in ({"median"}, {"mean"}):
            usual = getattr(spec.priors, name, None) or _usual(name, stock, spec)
            if not isinstance(usual, LogNormal):
                raise InputError(f"{name} needs a spread. Add {name}.cv, or use {name}.fixed.")
            parts["log_sd"] = usual.parameters[1]
        prior = parts["fixed"] if set(parts) == {"fixed"} else parts
        if name == "final_depletion":
            priors["depletion"] = spec.priors.depletion | {int(stock.years[-1]): prior}
        else:
            replaced = next((pair for pair in ALTERNATIVES if name in pair), ())
            priors = dict.fromkeys(replaced) | priors | {name: prior}
    return priors


def _usual(name: str, stock: Stock, spec: Spec) -> Any:
    of_preset = preset_priors(spec.preset, 1.0).get(name) if spec.preset else None
    return of_preset if isinstance(of_preset, LogNormal) else default_priors(stock, spec).get(name)
