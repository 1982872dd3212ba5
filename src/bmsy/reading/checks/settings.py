"""Did every setting do something? One that did not is a slip, or is meant for other data."""

from collections.abc import Collection

from bmsy.errors import InputError
from bmsy.reading.cells import is_number
from bmsy.reading.settings import AIMED, DataSettings, by_target
from bmsy.reading.table import Column, Table, is_among
from bmsy.reading.tables.aims import role_targets, targets
from bmsy.reading.wording import setting

_NO_CELL = "no cell holds any of its values"
_WHY = {
    "se_scale": "no column is read as a standard error",
    "decimal": "no number is stored as text",
    "missing": _NO_CELL,
    "not_missing": _NO_CELL,
}


def check_settings(tables: list[Table], settings: DataSettings, spare: Collection[str]) -> None:
    """The keys in `spare` are also for other data, so these need not use them."""
    unused = []
    for key in (key for key in AIMED if key not in spare):
        for target, value in by_target(getattr(settings, key)).items():
            if not any(_uses(column, key, value) for column in targets(tables, key, target)):
                unused += [(setting(key, {target: value}), _WHY[key])] * bool(value)
    for key, role in (settings.columns or {}).items():
        if role == "catch" and not set(role_targets(tables, key, role)) & set(tables[0].columns):
            why = f"the catch comes from {tables[0].name}, which has no such column"
            unused.append((setting("columns", {key: role}), why))
    if unused:
        faults = " ".join(f"{text} was not used, since {why}." for text, why in unused)
        raise InputError(f"{tables[0].name}: {faults} Correct the setting, or remove it.")


def _uses(column: Column, key: str, value: str | tuple[str, ...]) -> bool:
    if key == "se_scale":
        return column.role in ("se", "value") or column.role == value == "cv"
    if key == "decimal":
        return any(isinstance(cell, str) and is_number(cell) for cell in column.cells)
    return is_among(set(column.cells), value)
