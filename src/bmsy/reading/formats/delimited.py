"""Delimited text to a grid of cells."""

import csv
import io
import re

from bmsy.errors import InputError
from bmsy.reading.cells import Cell, clean, is_number
from bmsy.reading.table import Grid, Row
from bmsy.reading.times import is_year

# In order of trust: a comma or a space may also be part of a number.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_WORD = re.compile(r'"[^"]*"|\'[^\']*\'(?=\s|$)|\S+(?: +[(\[][^)\]]*[)\]])?')


def read_delimited(text: str, name: str) -> Grid:
    if declared := re.match(r'"?sep=(.)"?.*', text):  # Excel's hint.
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:100_000], name)
    rows = _split(text, separator, name)
    for line, cells in rows if '"' in text else ():
        if "\0" in cells:
            raise InputError(f"{name}, row {line}: a quotation mark is not closed. Remove it.")
    return Grid(name, rows, separator)


def _split(text: str, separator: str, name: str) -> list[Row]:
    rows: list[Row] = []
    if separator == " ":
        for line, words in enumerate(text.split("\n"), start=1):
            rows.append((line, [clean(word) for word in _WORD.findall(words)]))
    else:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        line = 1
        try:
            for record in reader:
                cells: list[Cell] = [clean(cell) for cell in record]
                if reader.line_num > line and any(_holds_rows(c, separator) for c in record):
                    cells = ["\0"]
                rows.append((line, cells))
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"{name}, row {line}: a cell is too long to be part of a table. "
                "Check that this is the right file, and that its quotation marks are closed."
            ) from None
    return [row for row in rows if any(row[1])]


def _holds_rows(cell: str, separator: str) -> bool:
    """An open quotation mark swallows the rows below it, which would shorten the series."""
    lines = [line.split(separator) for line in cell.split("\n")[1:]]
    return any(len(line) > 1 and any(is_year(clean(part)) for part in line) for line in lines)


def _separator(sample: str, name: str) -> str:
    # Quotes are left out so that a stray one cannot hide the rows from every candidate.
    sample = re.sub(r'"([^"\n]*)"', lambda m: re.sub(r"[\s,;|]", "_", m[1].strip()), sample)
    sample = "\n".join(sample.replace('"', "").split("\n")[:300])
    splits = {s: [cells for _, cells in _split(sample, s, name)] for s in _SEPARATORS}
    for test in (_has_year_and_value, _has_number):
        scores = {separator: sum(map(test, rows)) for separator, rows in splits.items()}
        if best := max(scores.values()):
            found = next(separator for separator in _SEPARATORS if scores[separator] >= 0.6 * best)
            return " " if found == "\t" and _aligned(splits["\t"], splits[" "]) else found
    return ","


def _has_year_and_value(row: list[Cell]) -> bool:
    return any(map(is_year, row)) and sum(is_year(c) or is_number(c) for c in row) > 1


def _has_number(row: list[Cell]) -> bool:
    return len(row) > 1 and any(is_year(cell) or is_number(cell) for cell in row)


def _aligned(by_tab: list[list[Cell]], by_space: list[list[Cell]]) -> bool:
    """Whether tabs only line the columns up by eye, mixed with spaces or with more tabs."""
    widths = {len(row) for row in by_space}
    spaced = any(" " in str(cell) and is_number(cell) for row in by_tab for cell in row)
    header = sum(cell != "" for cell in by_tab[0])
    return widths == {header} and len({len(row) for row in by_tab} | widths) > 1 and not spaced
