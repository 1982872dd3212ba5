"""`Grid`, the cells of a file as they lie, and `Table`, its named columns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from bmsy.errors import InputError
from bmsy.reading import cells as cell_rules
from bmsy.reading import names
from bmsy.reading.cells import Cell, as_text, is_missing, is_number, rough
from bmsy.reading.questions import Answer, Question
from bmsy.reading.settings import EVERYWHERE
from bmsy.reading.times import Times, read_times
from bmsy.reading.wording import Notes, spans

Row = tuple[int, list[Cell]]
# What a column's role rests on. "list" is a mention in `series` or `catch_series`, and "table" the
# kind of table that the user gave it in.
Evidence = Literal["setting", "list", "format", "name", "table", "guess"]


@dataclass
class Grid:
    """Rows that are not empty, each with the number that the user's editor shows."""

    name: str
    rows: list[Row]
    separator: str = ""  # Empty unless the cells came from delimited text.
    title: str = ""  # Of the sheet, or the file's name without its extension.
    notes: Notes = field(default_factory=list)
    kind: str = "file"  # The key that it was given under: file, catch, index, se or effort.
    file: str = ""
    sheet: str = ""  # Only where there were several to choose from.
    fixed: bool = False  # The format, and not the analyst, named the columns.
    chosen: bool = False  # The user gave its cells as a block.
    aliases: tuple[str, ...] = ()  # What a setting may call it.
    key: str = ""  # The alias that no other table has, if there are others.


@dataclass(eq=False)
class Column:
    name: str
    position: int  # From 1.
    cells: list[Cell]
    unit: str = ""
    decimal: str | None = "."  # None where 1,234 cannot be read.
    role: str | None = None
    owner: str = ""  # The series that the user says this column belongs to.
    evidence: Evidence = "name"
    reason: str = ""  # For a guess.
    clock: "Column | None" = None  # Where the years of its values are.
    timed_by_position: bool = False
    address: str = ""  # What `columns` must call it, so that no other column is meant.
    aside: str = ""  # Its real role, if it is a covariate, an estimate or the error of one.
    given: dict[str, Any] = field(default_factory=dict)  # The settings that are aimed at it.

    def guess(self, role: str | None, reason: str) -> None:
        self.role, self.evidence, self.reason = role, "guess", reason

    @property
    def chosen(self) -> bool:
        """Whether the user gave the role."""
        return self.evidence == "setting"

    @property
    def key(self) -> str:
        """What messages call it."""
        return self.name or str(self.position)

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_missing(cell)]

    @cached_property
    def distinct(self) -> set[Cell]:
        return set(self.filled)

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
    grid: Grid
    columns: list[Column]
    lines: list[int]  # The number in the file of each row.
    notes: Notes = field(default_factory=list)
    transposed: bool = False
    captions: list[str] = field(default_factory=list)  # The titles above the header.
    parts: list[str] = field(default_factory=list)  # Its blocks, if text interrupts the rows.
    end: Column | None = None  # Where each row's period ends, if it has a start and an end.
    time_notes: Notes = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def kind(self) -> str:
        return self.grid.kind

    @property
    def title(self) -> str:
        return self.grid.title

    def named(self, key: str) -> list[Column]:
        """The columns that a setting means by NAME, POSITION or TABLE:NAME."""
        titles = [column.name for column in self.columns if column.name]
        prefix, colon, rest = key.partition(":")
        if colon and key not in titles and self.is_called(prefix):
            key = rest.strip()
        name = names.find(key, titles)
        if name:
            return [column for column in self.columns if column.name == name]
        return [column for column in self.columns if str(column.position) == key.lstrip("0")]

    def is_called(self, target: str) -> bool:
        return target.strip().casefold() in map(str.casefold, self.grid.aliases)

    def aim(self, column: Column) -> str:
        """What a setting that also takes tables must call the column."""
        return column.address if ":" in column.address else f"{self.kind}:{column.address}"

    def codes(self, column: Column, codes: list[str]) -> dict[str, list[str]]:
        """A value for `missing` that touches no other column."""
        others = (cell for other in self.columns if other is not column for cell in other.cells)
        shared = self.grid.key or is_among(set(others), codes)
        return {self.aim(column) if shared else EVERYWHERE: codes}

    def having(self, *roles: str | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def place(self, column: Column, rows: Iterable[int] = ()) -> str:
        across, down = ("column", "row") if self.transposed else ("row", "column")
        lines = [self.lines[row] for row in rows]
        numbers = spans(lines) if len(lines) > 2 else " and ".join(map(str, lines))
        where = f", {across}{'s' * (len(lines) > 1)} {numbers}" if lines else ""
        label = f"'{column.name}'" if column.name else column.position
        return f"{self.name}{where}, {down} {label}"

    def timing_of(self, column: Column) -> str:
        assert column.clock is not None
        return (
            f"{self.place(column)} takes its years from column {column.clock.position}, "
            f"'{column.clock.name}', by position."
        )

    def number(self, column: Column, row: int) -> float | None:
        """A cell's value: NaN if it is missing, and None if it is no number."""
        cell = column.cells[row]
        if is_missing(cell) or is_among([cell], column.given.get("missing", ())):
            return math.nan
        if isinstance(cell, str) and "cv" in (column.role, column.aside):
            cell = cell.removesuffix("%").rstrip()
        if column.decimal is None and cell_rules.reads_two_ways(cell):
            target = self.grid.key or EVERYWHERE
            raise Question(
                f"{self.place(column, [row])}: '{cell}' could be {cell_rules.parse(cell, '.'):g} "
                f"or {cell_rules.parse(cell, ','):g}. Which is the decimal mark?",
                Answer("The decimal mark is a point", decimal={target: "."}),
                Answer("The decimal mark is a comma", decimal={target: ","}),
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
        return value if value is not None and abs(value) < 1e100 else None


def is_among(cells: Iterable[Cell], codes: Iterable[str]) -> bool:
    """Whether any of the cells is one of the codes, as text or as a number."""
    return any(
        as_text(cell).casefold() == code.casefold()
        or (is_number(code) and rough(code) == rough(cell))
        for code in codes
        for cell in cells
    )


def as_role(meaning: str, role: str, *columns: Column) -> Answer:
    return Answer(meaning, columns={column.address: role for column in columns})
