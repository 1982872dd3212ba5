"""Fitting text and tables to a width. Lines break at spaces only, so no word or number is cut."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from rich.cells import cell_len

_GAP = 2
# Text in a narrower column than this is harder to read than a table in two parts.
_NARROWEST = 22
# A space, except within a short formula such as p = 0.03.
_BREAK = re.compile(r"(?<![=<≤≥]) (?![=<≤≥] )")

Column = Sequence[str]


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """`indent` starts each line that continues another. A longer word stays whole."""
    lines = []
    for paragraph in text.split("\n"):
        line, *words = _BREAK.split(paragraph)
        for word in words:
            if cell_len(f"{line} {word}") > width and line.strip("- "):
                lines.append(line)
                line = indent + word
            else:
                line += f" {word}"
        lines.append(line)
    return lines


def table_parts(columns: Sequence[Column], width: int, numbers: bool) -> list[list[list[str]]]:
    """The lines of each row of each part. A column starts with its title.

    The first column holds the labels. A table that is too wide is cut into parts, and each part
    repeats the labels. With `numbers`, the other columns are aligned right and never wrapped.
    """
    least = [_least(column, numbers and i > 0) for i, column in enumerate(columns)]
    parts = [[0]]
    for i in range(1, len(columns)):
        if len(parts[-1]) > 1 and _total([least[each] for each in (*parts[-1], i)]) > width:
            parts.append([0])
        parts[-1].append(i)
    return [
        _rows([columns[i] for i in part], [least[i] for i in part], width, numbers)
        for part in parts
    ]


def _rows(columns: list[Column], widths: list[int], width: int, numbers: bool) -> list[list[str]]:
    for i, column in enumerate(columns):
        spare = max(0, width - _total(widths))
        widths[i] = min(_widest(column), widths[i] + spare)

    def padded(text: str, i: int) -> str:
        space = " " * (widths[i] - cell_len(text))
        return space + text if numbers and i else text + space

    rows = []
    for row in zip(*columns, strict=True):
        cells = [wrapped(cell, size) for cell, size in zip(row, widths, strict=True)]
        rows.append(
            [
                (" " * _GAP).join(padded(text, i) for i, text in enumerate(line)).rstrip()
                for line in zip_longest(*cells, fillvalue="")
            ]
        )
    return rows


def _least(column: Column, whole: bool) -> int:
    words = _widest([word for cell in column for word in _BREAK.split(cell)])
    return max(words, _widest(column[1:]) if whole else min(_widest(column), _NARROWEST))


def _widest(cells: Sequence[str]) -> int:
    return max((cell_len(line) for cell in cells for line in cell.split("\n")), default=0)


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)
