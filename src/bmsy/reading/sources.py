"""Open what the settings name, and return its tables with their columns' roles."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from bmsy.errors import InputError, unknown
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.formats.aspic import is_aspic, read_aspic
from bmsy.reading.formats.delimited import read_delimited
from bmsy.reading.formats.frames import read_frame
from bmsy.reading.formats.text import decode, read_bytes
from bmsy.reading.formats.workbook import is_workbook, read_workbook
from bmsy.reading.plan.roles import assign_roles, named_columns
from bmsy.reading.settings import ERROR_ROLES, DataSettings
from bmsy.reading.table import Grid, Table
from bmsy.reading.tables.header import NoTableError
from bmsy.reading.tables.layout import find_table
from bmsy.reading.wording import role_setting, setting

KINDS = ("file", "catch", "index", "se")


def open_tables(settings: DataSettings, frames: dict[str, Any]) -> list[Table]:
    """The tables, the one with the catch first. `frames` stand in for the settings' paths."""
    given = {k: frames.get(k, getattr(settings, k)) for k in KINDS}
    given = {kind: source for kind, source in given.items() if source is not None}
    if "file" in given and "catch" in given:
        if "index" in given:
            raise InputError("With both catch and index given, the first table has no use.")
        given["index"] = given.pop("file")
    elif "file" in given and "index" in given:
        given["catch"] = given.pop("file")
    if "file" not in given and "catch" not in given:
        raise InputError('No catch data are named. Set file = "FILE" or catch = "FILE" in [data].')
    grids: dict[str, Grid] = {}
    for kind in KINDS:
        if kind in given:
            grids |= open_grids(given[kind], kind, settings)
    if "catch" in grids and "index" in grids and grids["catch"].rows == grids["index"].rows:
        del grids["index"]
        grids["file"] = grids.pop("catch")
    tables = []
    for kind in KINDS:
        if kind in grids:
            tables.append(table := find_table(grids[kind], settings))
            table.kind = kind
    _check_columns(tables, settings)
    for table in tables:
        assign_roles(table, settings)
    if "catch" in grids and "index" in grids:
        for column in tables[0].having("index", *ERROR_ROLES):
            if not column.chosen:
                column.role = "unused"
                tables[0].notes.append(
                    f"{tables[0].place(column)} was not used: the indices come from "
                    f"{tables[1].name}."
                )
    for table in tables:
        if table.kind == "index" and not table.having("index", "effort"):
            raise InputError(
                f"{table.name}: no column is recognised as an index among "
                f"{listed(c.key for c in table.columns)}. "
                f"Name it with {role_setting('NAME', 'index')}."
            )
    return tables


def open_grids(source: Any, kind: str, settings: DataSettings) -> dict[str, Grid]:
    """The grid of that kind, and any others that the same source holds."""
    if not isinstance(source, str | os.PathLike):
        return read_frame(source, kind)
    path = Path(source)
    data = read_bytes(path)
    if is_workbook(data):
        return _choose_sheets(data, path.name, kind, settings)
    text, guess = decode(data, path.name)
    if is_aspic(text):
        grids = read_aspic(text, path.name)
        return {k: grid for k, grid in grids.items() if kind in ("file", k)}
    grid = read_delimited(text, path.name)
    grid.title = path.stem
    if guess:
        grid.notes.append(
            f"{path.name} is not in UTF-8 and was read as {guess}. "
            "If a name looks wrong, save the file as UTF-8."
        )
    return {kind: grid}


def _choose_sheets(data: bytes, name: str, kind: str, settings: DataSettings) -> dict[str, Grid]:
    sheet = settings.sheet
    wanted = dict(sheet) if isinstance(sheet, dict) else {kind: sheet} if sheet else {}
    if kind != "file":
        wanted = {key: title for key, title in wanted.items() if key == kind}
    else:
        wanted.pop("cmsy_id", None)
    grids = read_workbook(data, name, list(wanted.values()))
    if wanted:
        if kind == "file" and not {"file", "catch"} & set(wanted):
            raise InputError(f"{name}: `sheet` must also name the sheet with the catch.")
        return {k: grids[names.pick("sheet", title, grids, name)] for k, title in wanted.items()}
    if len(grids) == 1:
        return {kind: replace(next(iter(grids.values())), name=name)}
    usable = {title: grid for title, grid in grids.items() if _has_table(grid, settings)}
    by_kind: dict[str | None, list[str]] = {}
    for title in usable:
        role = names.role_of(title)
        by_kind.setdefault({"cv": "se", "effort": "index"}.get(role or "", role), []).append(title)
    distinct = all(len(titles) == 1 for titles in by_kind.values())
    if len(usable) == 1:
        chosen = {kind: next(iter(usable))}
    elif kind != "file" and len(by_kind.get(kind, ())) == 1:
        chosen = {kind: by_kind[kind][0]}
    elif kind == "file" and distinct and {"catch", "index"} <= set(by_kind) <= set(KINDS):
        chosen = {str(key): titles[0] for key, titles in by_kind.items()}
    else:
        first = next(iter(usable or grids))
        raise InputError(
            f"{name} has several sheets: {listed(usable or grids)}. Choose one with "
            f"{setting('sheet', first)}, or one for each table with "
            'sheet = { catch = "NAME", index = "NAME" } (--sheet catch=NAME --sheet index=NAME).'
        )
    for key, title in chosen.items():
        grids[title].notes.append(
            f"{name}: the {'data were' if key == 'file' else f'{key} table was'} read from "
            f"sheet '{title}', of {len(grids)}."
        )
    return {key: grids[title] for key, title in chosen.items()}


def _has_table(grid: Grid, settings: DataSettings) -> bool:
    """Whether a sheet holds data. One with a faulty table does: it must not be passed over."""
    try:
        find_table(grid, settings)
    except InputError as error:
        return not isinstance(error, NoTableError)
    return True


def _check_columns(tables: list[Table], settings: DataSettings) -> None:
    for key in settings.columns or {}:
        if not any(named_columns(table, key) for table in tables):
            valid = [column.key for table in tables for column in table.columns]
            raise InputError(f"{tables[0].name}: {unknown('column', key, valid)}")
