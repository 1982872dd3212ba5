"""Hand each setting to the tables and columns that it is aimed at."""

import re
from collections import Counter

from bmsy.errors import unknown
from bmsy.reading import names
from bmsy.reading.cells import as_text, decimal_for, decimal_shown, reads_two_ways
from bmsy.reading.settings import AIMED, EVERYWHERE, DataSettings, by_target
from bmsy.reading.table import Column, Table

# A role that is not aimed goes to the tables that are for it, if it names a column there.
_HOMES = {"catch": ("file", "catch"), "index": ("index",), "effort": ("effort", "index")}


def apply_settings(tables: list[Table], settings: DataSettings) -> None:
    _give_addresses(tables)
    for key in AIMED:
        aims = [(targets(tables, key, t), v) for t, v in by_target(getattr(settings, key)).items()]
        for columns, value in sorted(aims, key=lambda aim: -len(aim[0])):  # The narrowest wins.
            for column in columns:
                earlier = column.given.get(key, ())
                column.given[key] = (*earlier, *value) if key.endswith("missing") else value
    roles = (settings.columns or {}).items()
    aims = [(role_targets(tables, key, role), role) for key, role in roles]
    for columns, role in sorted(aims, key=lambda aim: -len(aim[0])):
        for column in columns:
            column.role, _, column.owner = role.partition(" of ")
            column.evidence = "setting"
    for table in tables:
        _set_decimals(table)


def targets(tables: list[Table], key: str, target: str) -> list[Column]:
    whole = [table for table in tables if target == EVERYWHERE or table.is_called(target)]
    found = [c for t in whole for c in t.columns] or [c for t in tables for c in t.named(target)]
    if not found:
        valid = [table.grid.key or table.kind for table in tables]
        valid += [column.address for table in tables for column in table.columns]
        raise names.NotThereError(
            f"{key}: {unknown('table or column', target, valid)}", key, target
        )
    return found


def role_targets(tables: list[Table], key: str, role: str) -> list[Column]:
    found = [table for table in tables if table.named(key)]
    if not found:
        valid = [t.aim(c) if ":" in key else c.address for t in tables for c in t.columns]
        text = f"{tables[0].name}: {unknown('column', key, valid)}"
        raise names.NotThereError(text, "columns", key)
    homes = [table for table in found if table.kind in _HOMES.get(role.split()[0], ())]
    return [column for table in homes or found for column in table.named(key)]


def _give_addresses(tables: list[Table]) -> None:
    uses = Counter(names.fold(column.name) for table in tables for column in table.columns)
    for table in tables:
        own = Counter(column.name for column in table.columns)
        titles = {names.fold(title) for title in own}
        for column in table.columns:
            named = column.name and own[column.name] == 1
            key = column.name if named else str(column.position)
            while not named and names.fold(key) in titles:
                key = "0" + key  # Another column is named by this number.
            alone = not table.grid.key or (named and uses[names.fold(column.name)] == 1)
            column.address = key if alone else f"{table.grid.key}:{key}"


def _set_decimals(table: Table) -> None:
    shown = {column: decimal_shown(column.cells) for column in table.columns if column.numeric}
    marks = {mark for mark in shown.values() if mark}
    agreed = marks.pop() if len(marks) == 1 else None
    for column in shown:
        if "decimal" in column.given:
            column.decimal = column.given["decimal"]
            continue
        column.decimal = decimal_for(column.cells, shown[column] or agreed, table.grid.separator)
        either = [as_text(cell) for cell in column.cells if reads_two_ways(cell)]
        grouped = [cell for cell in either if column.decimal and column.decimal not in cell]
        if grouped and column.role != "year":
            table.notes.append(
                f"{table.place(column)}: '{grouped[0]}' was read as "
                f"{re.sub('[.,]', '', grouped[0])}, with a thousands separator."
            )
