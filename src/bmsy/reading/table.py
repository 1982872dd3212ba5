"""`Grid`, the cells of a file as they lie, and `Table`, its named columns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from bmsy.errors import InputError
from bmsy.reading import cells as cell_rules
from bmsy.reading.cells import Cell, as_text, is_missing, is_number, rough
from bmsy.reading.times import Times, read_times
from bmsy.reading.wording import setting

Row = tuple[int, list[Cell]]


@dataclass
class Grid:
    """Rows that are not empty, each with the number that the user's editor shows."""

    name: str
    rows: list[Row]
    separator: str = ""  # Empty unless the cells came from delimited text.
    title: str = ""  # Of the sheet, or the file's name without its extension.
    notes: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Column:
    name: str
    position: int  # From 1.
    cells: list[Cell]
    unit: str = ""
    decimal: str | None = "."  # None where 1,234 cannot be read.
    role: str | None = None
    owner: str = ""  # The series that the user says this column belongs to.
    chosen: bool = False  # The user gave the role.

    @property
    def key(self) -> str:
        """How the `columns` setting refers to it."""
        return self.name or str(self.position)

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_missing(cell)]

    @cached_property
    def varies(self) -> bool:
        return len(set(self.cells)) > 1

    @cached_property
    def fractional(self) -> bool:
        return any(value % 1 > 0 for value in self.sample)

    @cached_property
    def numeric(self) -> bool:
        """Whether it is meant for numbers, even if some are mistyped."""
        distinct = set(self.filled[:: len(self.filled) // 2000 + 1])
        starts = sum(
            is_number(c) or is_number(as_text(c).split(" ")[0].rstrip("%*")) for c in distinct
        )
        return bool(distinct) and starts >= len(distinct) / 2

    @cached_property
    def sample(self) -> list[float]:
        """Rough values, NaN where there is none, for telling what the column is."""
        values = (cell_rules.parse(cell, self.decimal or ".") for cell in self.cells)
        return [value if value is not None and abs(value) < 1e100 else math.nan for value in values]

    @cached_property
    def times(self) -> Times:
        return read_times(self.cells)


@dataclass(eq=False)
class Table:
    name: str
    columns: list[Column]
    lines: list[int]  # The number in the file of each row.
    title: str = ""
    notes: list[str] = field(default_factory=list)
    missing: tuple[str, ...] = ()
    kind: str = "file"  # The key that it was given under: file, catch, index or se.
    transposed: bool = False

    def having(self, *roles: str | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def place(self, column: Column, rows: Iterable[int] = ()) -> str:
        across, down = ("column", "row") if self.transposed else ("row", "column")
        lines = [str(self.lines[row]) for row in rows]
        where = f", {across}{'s' * (len(lines) > 1)} {' and '.join(lines)}" if lines else ""
        label = f"'{column.name}'" if column.name else column.position
        return f"{self.name}{where}, {down} {label}"

    def number(self, column: Column, row: int) -> float:
        """A cell's value, NaN if it is missing."""
        cell = column.cells[row]
        if is_missing(cell) or self._is_code(cell):
            return math.nan
        if isinstance(cell, str) and column.role == "cv":
            cell = cell.removesuffix("%").rstrip()
        if column.decimal is None and cell_rules.reads_two_ways(cell):
            raise InputError(
                f"{self.place(column, [row])}: "
                f"'{cell}' could be {cell_rules.parse(cell, '.'):g} or "
                f"{cell_rules.parse(cell, ','):g}. Name the decimal mark with "
                f"{setting('decimal', '.')} or {setting('decimal', ',')}."
            )
        value = cell_rules.parse(cell, column.decimal or ".")
        if column.decimal is None and value is None:
            value = rough(cell)
        if value is None and is_number(cell):
            raise InputError(
                f"{self.place(column, [row])}: "
                f"'{cell}' does not fit the decimal mark '{column.decimal}' that is used "
                f"for this column. Write all its numbers alike, and check any `decimal` setting."
            )
        if value is None or not abs(value) < 1e100:
            text = as_text(cell)[:60]
            raise InputError(
                f"{self.place(column, [row])}: "
                f"'{text}' is not a usable number. Correct it, or if it marks a missing "
                f"value, set {setting('missing', [text])}."
            )
        return value

    def _is_code(self, cell: Cell) -> bool:
        return any(
            as_text(cell).casefold() == code.casefold()
            or (is_number(code) and rough(code) == rough(cell))
            for code in self.missing
        )
