"""Did every setting do something? One that did not is a slip, or is meant for other data."""

from collections.abc import Collection

from bmsy.errors import InputError
from bmsy.reading import names
from bmsy.reading.cells import is_number
from bmsy.reading.plan.plan import Plan
from bmsy.reading.settings import AIMED, ERROR_ROLES, DataSettings, by_target
from bmsy.reading.table import Column, is_among
from bmsy.reading.tables.aims import role_targets, targets
from bmsy.reading.wording import setting

_NO_CELL = "no cell holds any of its values"
_WHY = {
    "se_scale": "no column is read as a standard error",
    "decimal": "no number is stored as text",
    "missing": _NO_CELL,
    "not_missing": _NO_CELL,
}


def check_settings(plan: Plan, settings: DataSettings, spare: Collection[str]) -> None:
    """The keys in `spare` are also for other data, so these need not use them."""
    tables, faults = [*plan.tables, *plan.asides], []
    for key in (key for key in AIMED if key not in spare):
        for target, value in by_target(getattr(settings, key)).items():
            columns = targets(tables, key, target)
            if value and not any(_uses(column, key, value) for column in columns):
                text = f"{setting(key, {target: value})} was not used, since {_WHY[key]}."
                if _is_harmless(key, columns):
                    plan.notes.append(f"{tables[0].name}: {text}")
                else:
                    faults.append(text)
    for key, role in (settings.columns or {}).items() if "columns" not in spare else ():
        if role == "catch" and not set(role_targets(tables, key, role)) & set(tables[0].columns):
            why = f"the catch comes from {tables[0].name}, which has no such column"
            faults.append(f"{setting('columns', {key: role})} was not used, since {why}.")
    if faults:
        raise InputError(f"{tables[0].name}: {' '.join(faults)} Correct the setting, or remove it.")


def _is_harmless(key: str, columns: list[Column]) -> bool:
    """A scale with no errors at all is not: the user believes that errors are being used."""
    if key == "se_scale":
        roles = {names.role_of(c.name) if c.chosen else c.role for c in columns}
        return any(role in ERROR_ROLES for role in roles | {c.role for c in columns})
    return key in ("missing", "decimal")


def _uses(column: Column, key: str, value: str | tuple[str, ...]) -> bool:
    if key == "se_scale":
        return (column.aside or column.role) in ("se", "value") or column.role == value == "cv"
    if key == "decimal":
        return any(isinstance(cell, str) and is_number(cell) for cell in column.cells)
    return is_among(set(column.cells), value)
