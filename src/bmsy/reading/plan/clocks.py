"""Which column of times each column of values goes by."""

import math

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.settings import ERROR_ROLES
from bmsy.reading.table import Column, Table

VALUES = ("catch", "unnamed catch", "index", "effort", "value", *ERROR_ROLES)
_STARTS = {"start", "begin", "from", "first", "inicio", "inicial", "debut", "desde"}
_ENDS = {"end", "stop", "to", "last", "fin", "fim", "final", "hasta"}


def main_year(table: Table) -> Column:
    years = table.having("year")
    return min(years, key=lambda c: (bool(c.owner), not c.chosen, not names.is_year_name(c.name)))


def disagree(one: Column, other: Column) -> bool:
    """Whether two columns of times put any row in different years."""
    pairs = zip(one.times.values, other.times.values, strict=True)
    return any(a is not None and b is not None and math.floor(a) != math.floor(b) for a, b in pairs)


def drop_false_clocks(table: Table) -> None:
    """The end of a period, and a date that is the same in every row, are no value's time."""
    years = table.having("year")
    starts = [column for column in years if _STARTS.intersection(names.words(column.name))]
    for column in years:
        others = [other for other in table.having("year") if other is not column]
        if column.chosen or not others:
            continue
        if len(starts) == 1 and _ENDS.intersection(names.words(column.name)):
            column.role, table.end = "ignore", column
        elif (
            len(set(column.filled)) == 1 < len(column.filled) == len(column.cells)
            or (
                any(other.chosen and not other.owner for other in others) and _beside(table, column)
            )
        ) and any(other.varies for other in others):
            column.role = "ignore"


def _beside(table: Table, column: Column) -> bool:
    """Whether it stands with the chosen years, and has no series of its own."""
    low, high = sorted((column.position, main_year(table).position))
    values = [c for c in table.columns if c.numeric and c.role not in ("year", "ignore")]
    apart = any(low < other.position < high for other in values)
    return not apart and names.match(column.name, [other.name for other in values]) is None


def assign_clocks(table: Table) -> None:
    """A column's own years by name, else the nearest before it."""
    main, years, values = main_year(table), table.having("year"), table.having(*VALUES)
    measured = [column for column in values if column.role not in ERROR_ROLES]
    loose = []
    for year in sorted(years, key=lambda column: bool(column.owner)):
        if owner := _owner(year, measured, table) if len(years) > 1 or year.owner else None:
            owner.clock = year
        if not owner or year is main:
            loose.append(year)
    for column in measured:
        if column.clock is None:
            before = [year for year in loose if year.position < column.position]
            after = [year for year in loose if year.position > values[-1].position]
            trailing = after if column.role == "index" and len(loose) == 2 else []
            column.clock = max(trailing or before or [main], key=lambda year: year.position)
            # The years that the user chose are the catch's too, unless they head a later index.
            heads = any(column.position < main.position < c.position for c in table.having("index"))
            if main.chosen and column.role != "index" and not (column.clock.chosen or heads):
                column.clock = main
            if column.clock is not main:
                column.timed_by_position = not column.clock.chosen
                table.time_notes.append(table.timing_of(column))
    for column in values:  # An error beside its index is matched by row.
        column.clock = column.clock or main
    used = {main, *(column.clock for column in values)}
    table.time_notes += [
        f"{table.place(year)} holds years, and was not used." for year in years if year not in used
    ]


def clock_role(table: Table, clock: Column) -> str:
    """The role that confirms a column of times for what goes by it, and for nothing else."""
    users = [c for c in table.having(*VALUES) if c.clock is clock and c.role not in ERROR_ROLES]
    alone = len(users) == 1 and clock is not main_year(table)
    return f"year of {users[0].address}" if alone else "year"


def _owner(year: Column, candidates: list[Column], table: Table) -> Column | None:
    if not year.owner:
        found = names.match(year.name, [column.name for column in candidates])
        return None if found is None else candidates[found]
    if not (owners := [column for column in table.named(year.owner) if column in candidates]):
        raise InputError(
            f"{table.place(year)} is set as the year of '{year.owner}', which is none of "
            f"{listed(column.key for column in candidates)}. Correct `columns`."
        )
    return owners[0]
