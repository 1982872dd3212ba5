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
from bmsy.reading.tables.blocks import column_letters, column_number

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
            if part == "content.xml":
                sheets = re.split(rb"<table:table[ >]", archive.read(part))[1:]
                extents = [_ods_extent(sheet) for sheet in sheets]
            elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                extents = [_xlsx_extent(archive.read(part))]
            else:
                continue
            for width, height in extents:
                if width * height > MAX_SHEET_CELLS:
                    letters = column_letters(width)
                    raise InputError(
                        f"{name} has a sheet whose cells reach column {letters} and row {height} "
                        f"({letters}{height}), and the limit is {MAX_SHEET_CELLS:,} cells. Delete "
                        "the stray cells, which Ctrl+End finds."
                    )


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    # Cells with a value; those that only have a format close themselves.
    found = re.findall(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>', sheet)
    letters = max((cell[0] for cell in found), key=lambda s: (len(s), s), default=b"A")
    return column_number(letters.decode()), max((int(cell[1]) for cell in found), default=0)


def _ods_extent(sheet: bytes) -> tuple[int, int]:
    """Runs of empty rows and cells are written once, with a count."""
    width = height = row = column = 0
    for tag, rest in re.findall(rb"<table:(?:covered-)?table-(row|cell)((?:\s[^>]*)?)/?>", sheet):
        count = int(m[1]) if (m := re.search(rb'-repeated="(\d+)"', rest)) else 1
        row, column = (row + count, 0) if tag == b"row" else (row, column + count)
        if b"value-type" in rest:
            width, height = max(width, column), row
    return width, height
