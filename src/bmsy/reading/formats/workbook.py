"""Workbooks (xlsx, xls and ods) to grids of cells."""

import datetime
import io
import math
import numbers
import re
import zipfile
from typing import Any

from bmsy.errors import InputError
from bmsy.reading.cells import Cell, clean
from bmsy.reading.limits import MAX_SHEET_CELLS, check_bytes
from bmsy.reading.table import Grid

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """By content, since exports named .xls are often text, and the reverse."""
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes, name: str, named: list[str]) -> dict[str, Grid]:
    """The sheets that hold anything. A hidden one is read only if it is `named`."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    grids = {}
    try:
        if data.startswith(_ZIP):
            _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for sheet in book.sheets_metadata:
            visible = sheet.visible == SheetVisibleEnum.Visible or sheet.name in named
            if sheet.typ != SheetTypeEnum.WorkSheet or not visible:
                continue
            values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            rows = [
                (line, [to_cell(value) for value in row])
                for line, row in enumerate(values, start=1)
                if any(value != "" for value in row)
            ]
            if rows := [row for row in rows if any(cell != "" for cell in row[1])]:
                grids[sheet.name] = Grid(f"{name}, sheet '{sheet.name}'", rows, title=sheet.name)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). If it is damaged or has a "
            "password, save it again as xlsx or CSV."
        ) from None
    if not grids:
        raise InputError(f"{name} is empty. Check that it is the right file.")
    return grids


def to_cell(value: Any) -> Cell:
    """A value from a workbook or a DataFrame."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return "" if value is None else clean(str(value))


def _check_size(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(f"{name}, unpacked,", sum(part.file_size for part in archive.infolist()))
        for part in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                continue
            # Cells with a value; those that only have a format close themselves.
            found = re.findall(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>', archive.read(part))
            letters = max((cell[0] for cell in found), key=lambda s: (len(s), s), default=b"A")
            width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
            height = max((int(cell[1]) for cell in found), default=0)
            if width * height > MAX_SHEET_CELLS:
                raise InputError(
                    f"{name} has a sheet that reaches column {letters.decode()} and row {height}, "
                    f"and the limit is {MAX_SHEET_CELLS:,} cells. Delete the stray cells."
                )
