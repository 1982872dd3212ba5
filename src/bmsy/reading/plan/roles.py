"""Give each column its role: from the settings, else from its name and its values."""

import re

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.plan.clocks import assign_clocks, drop_false_clocks, main_year
from bmsy.reading.plan.graphs import assign_graph_roles
from bmsy.reading.plan.guesses import settle_unknown
from bmsy.reading.questions import Question
from bmsy.reading.settings import ERROR_ROLES, DataSettings
from bmsy.reading.table import Column, Table, as_role
from bmsy.reading.times import is_year
from bmsy.reading.wording import role_setting

LABELS = ("series", "fleet", "season", "stock", "area")


def assign_roles(tables: list[Table], settings: DataSettings) -> None:
    """For the columns that the `columns` setting has left without one."""
    named = [c.role or names.role_of(c.name) for c in tables[0].columns]
    if any(t.kind == "effort" for t in tables) and not {"catch", "index", "value"} & {*named}:
        tables[0].grid.kind = "catch"  # As it would be beside a table of indices.
    for table in tables:
        _assign(table, settings)
        _check_kind(table)
    for table in tables:
        _drop_errors_of_ignored(table, tables)
        unused = [column for column in table.having("ignore") if not column.aside]
        if ignored := [c.key for c in unused if c.name or c.position > 1]:
            table.notes.append(f"{table.name}: columns not used: {listed(ignored, 50)}.")
    indices = [table for table in tables if table.kind == "index"]
    for column in tables[0].having("index", *ERROR_ROLES) if indices else ():
        if tables[0].kind == "catch" and not column.chosen:
            column.role = "unused"
            tables[0].notes.append(
                f"{tables[0].place(column)} was not used: the indices come from {indices[0].name}."
            )
    for table in tables:
        assign_clocks(table)


def _check_kind(table: Table) -> None:
    """A table that was given as indices, efforts or errors must have some."""
    wanted = {"index": ("index", "effort", "value"), "effort": ("effort",), "se": ERROR_ROLES}
    left_out = any(column.chosen for column in table.having("ignore"))
    if table.kind in wanted and not (table.having(*wanted[table.kind], "unnamed") or left_out):
        columns = [c for c in table.columns if c.numeric and c.role != "year" and not c.chosen]
        raise Question(
            f"{table.name}: no column is recognised as {table.kind} among "
            f"{listed(c.key for c in table.columns)}. "
            f"Name it with {role_setting('NAME', table.kind)}.",
            *(as_role(f"'{c.key}' is the {table.kind}", table.kind, c) for c in columns[:5]),
        )


def _assign(table: Table, settings: DataSettings) -> None:
    assign_graph_roles(table, settings)
    if not table.having("year"):
        raise InputError(
            f"{table.name}: the column of years was given another role. "
            f"Name the years with {role_setting('NAME', 'year')}."
        )
    year = main_year(table)
    if not year.chosen and not names.says_year(year.name):
        year.guess("year", "its values are years")
        table.notes.append(f"{table.place(year)} was taken for the year.")
    for column in table.having(None):
        column.role = _role(table, column, year, settings)
    drop_false_clocks(table)
    _find_series_numbers(table, year)
    _find_labels(table, year)
    settle_unknown(table)
    for column in table.columns if table.grid.fixed else ():
        column.evidence = "setting" if column.chosen else "format"


def _drop_errors_of_ignored(table: Table, tables: list[Table]) -> None:
    homes = [t for t in tables if t.kind != "se"] if table.kind == "se" else [table]
    others = [c for t in homes for c in t.columns if c.role not in ("year", *ERROR_ROLES)]
    others = [c for c in others if (c.numeric or not c.filled) and not _named_as_error(c)]
    for column in (c for c in table.having(*ERROR_ROLES) if not c.chosen):
        # An index that is in use has the first claim.
        used = names.match(column.name, [c.name for c in others if c.role == "index"])
        at = names.match(column.name, [other.name for other in others])
        before = [c for c in others if c.position < column.position and table.kind != "se"][-1:]
        left_out = [c for c in before if c.chosen and names.role_of(c.name) == "index"]
        owner = others[at] if at is not None else next(iter(left_out), None)
        if owner and owner.role == "ignore" and (used is None or at is not None):
            column.role = "ignore"


def _named_as_error(column: Column) -> bool:
    return column.role == "ignore" and names.role_of(column.name) in ERROR_ROLES


def _role(table: Table, column: Column, year: Column, settings: DataSettings) -> str | None:
    name, filled = column.name, column.filled
    if name and table.kind != "se":
        if table.kind in ("file", "catch") and names.find(name, settings.catch_series or ()):
            column.evidence = "list"
            return "catch"
        listed_series = table.kind in ("file", "index") and names.find(name, settings.series or ())
        if listed_series and names.role_of(name) != "catch":
            column.evidence = "list"
            return "index"
    role = names.role_of(name)
    dated = sum(map(is_year, filled[:1000])) >= 0.9 * len(filled[:1000])
    # "Catch (t/year)" may hold values near 2000, but hardly the table's own years.
    if (
        names.says_year(name)
        and dated
        and (not filled or role is None or _follows(column, year) or _among(column, year))
    ):
        return "year"
    if filled and dated and role not in ("catch", "effort") and _follows(column, year):
        rival = column.numeric or {"end", "fin"}.intersection(names.words(name))
        timed = role != "season" and rival and name
        column.guess("year" if timed else "ignore", "its values go with the years")
        return column.role
    if role is None and dated and _is_decade(column, year):
        return "ignore"
    if _counts_rows(column, role) or re.fullmatch(r"Unnamed: \d+|\.\.\.\d+", name):
        return "ignore"
    if _is_spicts_setting(column):
        return "ignore"
    if not name:
        return _unnamed(table, column)
    if role in ("month", "quarter"):
        return role if filled else "ignore"
    if role == "season" and column.numeric:
        return "month" if any(value > 4 for value in column.sample) else "season"
    if role in LABELS:
        measured = column.numeric and column.fractional
        if measured and role in ("series", "fleet"):
            return None
        return role if filled and not (measured and len(set(filled)) > 30) else "ignore"
    if filled and not column.numeric:
        repeats = len(set(filled)) <= len(filled) / 2
        if role == "index" and (repeats or table.kind != "file"):
            return "series"
        if role in ("catch", "index", "effort", *ERROR_ROLES) and not repeats:
            return role  # So that the first bad cell is reported.
        return "ignore" if role == "ignore" else "text"
    if role is None and (names.says_year(name) or names.fold(name) == "timing"):
        return "fraction" if np.nanmax([0, *column.sample]) <= 1 else "ignore"
    if role is None:
        role = _described(table, column)
    if role in ("lower", "upper") and table.kind == "catch" and not names.surely_not_catch(name):
        return None  # Low and high catch scenarios.
    return role


def _described(table: Table, column: Column) -> str | None:
    """The role that a row of units or descriptions, or a unit in brackets, gives."""
    if (role := names.role_of(column.unit)) in ERROR_ROLES:
        return role
    said = names.described(column.unit) or names.described(names.bracketed(column.name))
    if said == "other":
        return "ignore"
    if (table.kind, said) == ("file", "effort"):
        column.guess(said, "its unit is one of effort")
    # In the other tables, the user has said what to expect, and the checks ask if it is not so.
    return said if table.kind == "file" or (table.kind, said) == ("catch", "effort") else None


def _is_spicts_setting(column: Column) -> bool:
    """The length of a period, or a factor. Small factors are the errors themselves."""
    if names.fold(column.name) in ("dtc", "dte"):
        return not any(value > 1.001 for value in column.sample)
    given = [value for value in column.sample if value > 0] if names.is_factor(column.name) else []
    return bool(given and np.median(given) > 0.7)


def _follows(column: Column, year: Column) -> bool:
    pairs = zip(column.times.values, year.times.values, strict=True)
    gaps = [abs(a - b) for a, b in pairs if a is not None and b is not None]
    return bool(gaps) and max(gaps) < 2


def _is_decade(column: Column, year: Column) -> bool:
    pairs = zip(column.sample, year.times.values, strict=True)
    return all(time is not None and value == time // 10 * 10 for value, time in pairs)


def _among(column: Column, year: Column) -> bool:
    own, main = ([t for t in c.times.values if t is not None] for c in (column, year))
    ordered = own in (sorted(own), sorted(own, reverse=True))
    return bool(own and main) and ordered and min(main) - 30 < min(own) <= max(own) < max(main) + 10


def _counts_rows(column: Column, role: str | None) -> bool:
    plain = names.fold(column.name) in ("", "x", "id", "level0", "rowid", "rownames")
    if not (plain or column.position == 1) or not column.numeric:
        return False
    counts = bool((np.diff(column.sample) == 1).all())
    whole = column.position == 1 and all(value % 1 == 0 for value in column.sample)
    # pandas calls its row numbers "index".
    first = column.position == 1 and len(column.cells) > 1 and (column.name == "index" or not role)
    plain = plain and (bool(column.name) or column.position == 1)
    return (counts and (plain or first)) or (whole and plain and role is None and not column.name)


def _unnamed(table: Table, column: Column) -> str | None:
    if not column.numeric:
        return "text"
    if len(table.columns) == 2 and (table.kind != "file" or table.transposed):
        return None
    before = [c for c in table.columns if c.position == column.position - 1]
    after = [c for c in table.columns if c.position > column.position and c.name]
    if not after and (not before or (not before[0].name and before[0].role == "ignore")):
        return "ignore"  # Working beside the table.
    return "unnamed"  # A question, for the stocks that have values in it.


def _repeats(table: Table, year: Column, *more: Column) -> int:
    """How many rows have the time and labels of an earlier row."""
    keys = [year, *table.having("year", "month", "quarter", *LABELS), *more]
    return len(table.lines) - len(set(zip(*(column.cells for column in keys), strict=True)))


def _find_series_numbers(table: Table, year: Column) -> None:
    """Stock Synthesis and its like number their series, in a column named index or survey."""
    if len(table.having("index", "value", None)) < 2:
        return
    for column in table.having("index"):
        whole = all(value % 1 == 0 for value in column.sample)
        if column.chosen or not whole or len(set(column.cells)) > max(1, len(column.cells) / 2):
            continue
        numbered = names.fold(column.name) in ("index", "survey") and max(column.sample) < 30
        if (
            numbered
            or table.having("value")
            or _repeats(table, year, column) < _repeats(table, year)
        ):
            column.guess("series", "it numbers the rows of each series")


def _find_labels(table: Table, year: Column) -> None:
    """A column of text names the series if rows cannot be told apart without it."""
    # Beside yearly catches, a column such as source or type is only a remark.
    yearly = len(set(year.cells)) == len(year.cells) and not table.having("value")
    for column in table.having("series") if yearly else ():
        vague = names.fold(column.name) in ("source", "type", "tipo", "label", "id")
        each = len(set(column.cells)) == len(column.cells) or len(column.filled) < len(column.cells)
        if vague and not column.chosen and (each or table.kind in ("file", "catch")):
            column.role = "ignore"
    for column in sorted(table.having("text"), key=lambda c: len(set(c.cells))):
        complete = len(column.filled) == len(column.cells) >= 2 * len(set(column.cells))
        needed = complete and _repeats(table, year, column) < _repeats(table, year)
        if needed:
            column.guess("series", "rows of one year cannot be told apart without it")
        else:
            column.role = "ignore"
