"""`Track`: the values of one quantity over time, whether its table is wide or long."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

from bmsy.errors import InputError
from bmsy.reading import names
from bmsy.reading.cells import as_text, is_missing, is_nines
from bmsy.reading.plan.roles import main_year
from bmsy.reading.settings import ERROR_ROLES
from bmsy.reading.table import Column, Table
from bmsy.reading.wording import role_setting, setting, spans

_VALUES = ("catch", "unnamed catch", "index", "effort", "value", *ERROR_ROLES)


@dataclass(eq=False)
class Track:
    name: str
    role: str
    table: Table
    column: Column
    rows: list[int]
    clock: Column  # Where its years are.
    label: str = ""  # What the labels of a long table call these rows.

    def place(self, *rows: int) -> str:
        where = self.table.place(self.column, rows)
        return f"{where} ('{self.label}')" if self.label else where

    def read(self, notes: list[str]) -> dict[float, tuple[float, int]]:
        """Each value that is not missing, with its row, in order of time."""
        found: dict[float, tuple[float, int]] = {}
        coded: dict[str, list[float]] = defaultdict(list)
        for row in self.rows:
            cell = self.column.cells[row]
            value = self.table.number(self.column, row)
            if math.isnan(value) and is_missing(cell):
                continue
            time = self.time(row)
            # Nobody lands -999 t, but a catch of -1 may be a slip.
            code = is_nines(value) or (value == -1 and self.role != "catch")
            if math.isnan(value) or (value < 0 and code and self.role != "lower"):
                coded[as_text(cell)].append(time)
            elif time in found:
                raise self._twice(time, found[time][1], row)
            else:
                found[time] = (value, row)
        for text, times in coded.items():
            notes.append(f"{self.place()}: {text} was read as missing in {spans(times)}.")
        notes.extend(f"{self.table.name}: {note}" for note in self.clock.times.notes)
        self._refuse_large_codes(list(found.values()))
        return dict(sorted(found.items()))

    def time(self, row: int) -> float:
        year = self.clock.times.values[row]
        if year is None or not 0 <= year < 3000:
            cell = as_text(self.clock.cells[row])
            problem = "the year is missing" if is_missing(cell) else f"'{cell}' is not a year"
            raise InputError(
                f"{self.table.place(self.clock, [row])}: {problem}, though '{self.name}' has a "
                "value there. Write the year like 1998, 1998.5 or 1998/99."
            )
        if self.within is None or year % 1 or is_missing(self.within.cells[row]):
            return year
        return year + _part_of_year(self.table, self.within, row)

    @cached_property
    def within(self) -> Column | None:
        """The column that places a value within its year."""
        found = self.table.having("month") or self.table.having("quarter", "fraction")
        return found[0] if found else None

    def _twice(self, time: float, first: int, second: int) -> InputError:
        differing = [
            column
            for column in self.table.having("ignore", "index")
            if column.name and column is not self.column
            if column.cells[first] != column.cells[second]
        ]
        name = differing[0].key if len(differing) == 1 else "NAME"
        return InputError(
            f"{self.place(first, second)}: the year {time:.6g} appears twice. Correct or remove "
            f"one row. If a column tells them apart, name it with {role_setting(name, 'series')}, "
            "or fleet, stock, month or quarter."
        )

    def _refuse_large_codes(self, found: list[tuple[float, int]]) -> None:
        rest = [value for value, _ in found if value < 99 or not is_nines(value)]
        for value, row in found if len(rest) < len(found) and any(rest) else ():
            if value > 10 * max(rest) and value >= 99 and is_nines(value):
                raise InputError(
                    f"{self.place(row)}: {value:.15g} is far above the other values and looks "
                    f"like a code. If it means missing, set {setting('missing', [f'{value:.15g}'])}"
                    f". If it is real, write it as {value + 0.01:.15g}."
                )


def _counts_from_one(column: Column) -> bool:
    """Stock Synthesis writes 1 for the start of January and 10.5 for mid-October."""
    return names.fold(column.name) == "seas" or column.fractional


def _part_of_year(table: Table, column: Column, row: int) -> float:
    if column.role == "fraction":
        return table.number(column, row)
    text, parts = as_text(column.cells[row]), 12 if column.role == "month" else 4
    number = (names.month_number if parts == 12 else names.quarter_number)(text)
    value = column.sample[row] if number is None else number
    if not 1 <= value < parts + 1:
        raise InputError(
            f"{table.place(column, [row])}: '{text}' is not a {column.role} from 1 to {parts}. "
            f"Correct it, or say what the column holds, as in {role_setting(column.key, 'series')}."
        )
    return (value - (1 if _counts_from_one(column) else 0.5)) / parts


def timing_note(track: Track) -> list[str]:
    if (column := track.within) is None:
        return []
    if column.role == "fraction":
        rule = "as the fraction of the year"
    elif _counts_from_one(column):
        rule = f"as the {column.role}, where 1 is the start of the first and 1.5 its middle"
    else:
        rule = f"as the {column.role}, and each index value placed at the middle of it"
    return [f"{track.table.place(column)} was read {rule}."]


def tracks_of(table: Table, rows: list[int], notes: list[str]) -> list[Track]:
    """One track for each column of values and each set of labels among `rows`."""
    labels = table.having("series", "fleet", "season")
    labels = [c for c in labels if c.varies] or [c for c in labels if c.role == "series"][:1]
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    spellings: dict[tuple[str, ...], tuple[str, ...]] = {}
    for row in rows:
        key = tuple(as_text(column.cells[row]) for column in labels)
        groups[spellings.setdefault(tuple(map(str.casefold, key)), key)].append(row)
    values = table.having(*_VALUES)
    clocks = _clocks(table, values, notes)
    counts = Counter(column.role for column in values)
    tracks = []
    for column in values:
        role = column.role or ""
        alone = counts[role] == 1
        for parts, members in groups.items():
            label = " ".join(filter(None, parts))
            if len(groups) > 1 and not label and any(column.cells[row] != "" for row in members):
                raise InputError(
                    f"{table.place(labels[0], members[:1])} is empty, so the row belongs to no "
                    f"series. Fill it in, or set {role_setting(labels[0].key, 'ignore')}."
                )
            name = (label if alone else f"{label} {column.name}".strip()) or column.name or role
            track = Track(name, role, table, column, members, clocks[column], label)
            if role == "value":
                _name_by_labels(track, parts)
            tracks.append(track)
    return tracks


def _name_by_labels(track: Track, parts: tuple[str, ...]) -> None:
    """In a fully long table a label, not a column, says catch or index."""
    roles = {names.role_of(part): part for part in parts}
    role = next((r for r in (*ERROR_ROLES, "catch", "effort", "index", "ignore") if r in roles), "")
    track.role = role or "index"
    if role and len(parts) > 1:
        track.label = " ".join(part for part in parts if part != roles[role])
        track.name = track.label if role in ("catch", "index") and track.label else track.name


def _clocks(table: Table, values: list[Column], notes: list[str]) -> dict[Column, Column]:
    """The column of years for each column of values: its own by name, else the nearest before."""
    main = main_year(table)
    years = table.having("year")
    if len(years) == 1:
        return dict.fromkeys(values, main)
    measured = [column for column in values if column.role not in ERROR_ROLES]
    clocks = {}
    loose = []
    for year in years:
        owner = owner_by_name(year, measured, table)
        if owner:
            clocks[owner] = year
        if not owner or year is main:
            loose.append(year)
    for column in measured:
        if column not in clocks:
            before = [year for year in loose if year.position < column.position]
            after = [year for year in loose if year.position > values[-1].position]
            trailing = after if column.role == "index" and len(loose) == 2 else []
            clocks[column] = (trailing or before or [main])[-1]
            if clocks[column] is not main:
                notes.append(
                    f"{table.place(column)} takes its years from column "
                    f"{clocks[column].position}, '{clocks[column].name}', by position."
                )
    unused = [year for year in years if year is not main and year not in clocks.values()]
    notes.extend(f"{table.place(year)} holds years, and was not used." for year in unused)
    # An error beside its index is matched by row, so its own time does not matter.
    return {column: clocks.get(column, main) for column in values}


def owner_by_name(column: Column, candidates: list[Column], table: Table) -> Column | None:
    if column.owner:
        name = names.pick("column", column.owner, [c.name for c in candidates], table.name)
        return next(c for c in candidates if c.name == name)
    found = match_name(column.name, [c.name for c in candidates])
    return None if found is None else candidates[found]


def match_name(name: str, candidates: list[str]) -> int | None:
    """Which of `candidates` the error, time or effort called `name` belongs to."""
    for own, theirs in (
        (names.fold, names.fold),
        (names.stem, names.fold),
        (names.stem, lambda text: names.stem(text.split("(")[0])),
        (names.core, names.core),
    ):
        if key := own(name):
            found = [i for i, candidate in enumerate(candidates) if theirs(candidate) == key]
            if len(found) == 1:
                return found[0]
    return None
