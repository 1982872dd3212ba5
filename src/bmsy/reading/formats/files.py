"""Tell a file's format by its content, and read it."""

from dataclasses import replace
from pathlib import Path

from bmsy.reading.formats.aspic import is_aspic, read_aspic
from bmsy.reading.formats.delimited import read_delimited
from bmsy.reading.formats.r_data import is_r_data, read_r_data
from bmsy.reading.formats.spict import is_spict, read_spict
from bmsy.reading.formats.spict_blocks import is_spict_blocks, read_spict_blocks
from bmsy.reading.formats.synthesis import is_synthesis, read_synthesis
from bmsy.reading.formats.text import decode, read_bytes
from bmsy.reading.formats.workbook import is_workbook, read_workbook
from bmsy.reading.formats.xml_records import is_xml, read_xml
from bmsy.reading.table import Grid

# By the name of each sheet or R object; "" for a file with none. A model's input is several grids.
Sheets = dict[str, list[Grid]]
_TEXT_FORMATS = (
    (is_aspic, read_aspic),
    (is_xml, read_xml),
    (is_synthesis, read_synthesis),
    (is_spict, read_spict),
    (is_spict_blocks, read_spict_blocks),
)


def read_file(path: Path, named: list[str]) -> Sheets:
    """A hidden sheet is read only if it is `named`."""
    data = read_bytes(path)
    if is_workbook(data):
        sheets = {title: [grid] for title, grid in read_workbook(data, path.name, named).items()}
    elif is_r_data(data, path.name):
        sheets = read_r_data(data, path.name)
    else:
        sheets = {"": _read_text(data, path)}
    return {
        title: [replace(grid, file=path.name, sheet=title) for grid in grids]
        for title, grids in sheets.items()
    }


def _read_text(data: bytes, path: Path) -> list[Grid]:
    text, guess = decode(data, path.name)
    for recognises, read in _TEXT_FORMATS:
        if recognises(text):
            return read(text, path.name)
    grid = replace(read_delimited(text, path.name), title=path.stem)
    if guess:
        grid.notes.append(
            f"{path.name} is not in UTF-8 and was read as {guess}. "
            "If a name looks wrong, save the file as UTF-8."
        )
    return [grid]
