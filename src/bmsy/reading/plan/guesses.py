"""Roles for the columns of numbers whose names do not settle what they are."""

import re
from itertools import product

import numpy as np

from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.plan.intervals import complete_limits
from bmsy.reading.settings import ERROR_ROLES
from bmsy.reading.table import Column, Table


def settle_unknown(table: Table) -> None:
    long = any(c.varies for c in table.having("series", "fleet", "season"))
    if table.kind == "se":
        return _settle_errors(table, long)
    _recover_fleets(table, long)
    for column in table.having(None):
        if not column.filled and table.kind != "index":
            column.role = "ignore"
    if table.kind in ("catch", "effort"):
        return _settle_amounts(table, long)
    if table.kind == "file" and not table.having("catch"):
        if long and len(values := table.having("value") or table.having(None)) == 1:
            values[0].role = "value"  # The labels say which rows are catch.
            _guess_all(table.having(None), "ignore", "the table has its column of values")
        elif not table.having("index", "effort"):
            for column in table.having("value", None):
                column.role = "unnamed catch"
        return None
    if _holds_statistics(table):
        table.having("index", "value")[0].role = "value"
        return _guess_all(table.having(None), "ignore", "the table has its column of values")
    named = any(column.filled for column in table.having("index"))
    for column in table.having("value"):
        column.role = "index"
        if named and not long:
            column.guess("index", "it may describe the index beside it")
        if table.kind == "file" and not long and names.fold(column.name).startswith("val"):
            column.guess("index", "beside a catch, a value may also be money")
    complete_limits(table)
    _drop_second_errors(table)
    if long and any(column.filled for column in table.having("index")):
        _guess_all(table.having(None), "ignore", "the table has its column of values")
    return _guess_indices(table)


def _drop_second_errors(table: Table) -> None:
    """VAST gives a standard error twice: on the log scale, and in the index's own unit."""
    logged = [column for column in table.having("se") if names.says_log(column.name)]
    for log, column, index in product(logged[:5], _open(table, "se"), table.having("index", None)):
        natural = np.multiply(log.sample, index.sample)
        if column not in logged and np.allclose(column.sample, natural, 0.1, equal_nan=True):
            column.guess("ignore", f"it is '{log.key}' in the index's own unit")


def _holds_statistics(table: Table) -> bool:
    """Whether the rows of a table of indices are labelled as an estimate and its errors."""
    labels, values = table.having("series"), table.having("index", "value")
    if table.kind != "index" or len(labels) != 1 or len(values) != 1:
        return False
    roles = [names.role_of(str(cell)) for cell in set(labels[0].cells)]
    rest = [role for role in roles if role not in ERROR_ROLES]
    return len(roles) > 1 and rest == ["value"]


def _guess_all(columns: list[Column], role: str, reason: str) -> None:
    for column in columns:
        column.guess(role, reason)


def _open(table: Table, *roles: str | None) -> list[Column]:
    return [column for column in table.having(*roles) if not column.chosen]


def _settle_errors(table: Table, long: bool) -> None:
    """The columns of a table of errors bear the series' names, which may look like anything."""
    errors = table.having(*ERROR_ROLES)
    for column in _open(table, "catch", "effort"):
        column.role, column.evidence = "ignore" if errors or long else "se", "table"
    for column in _open(table, "index", "value", None):
        paired = any(names.stem(e.name) in ("", names.fold(column.name)) for e in errors)
        column.role, column.evidence = "ignore" if paired else "se", "table"


def _settle_amounts(table: Table, long: bool) -> None:
    """In a table of catches or of efforts, each column of numbers is one."""
    settled = long or any(column.chosen for column in table.having(table.kind))
    known = table.having(table.kind) or table.having("value")
    for column in table.having("value", None):
        if settled and known and column not in known:
            column.guess("ignore", "the table has its column of values")
        else:
            column.role, column.evidence = table.kind, "table"
    if table.kind == "effort":
        for column in _open(table, "catch", "index", *ERROR_ROLES):
            column.role = "ignore"


def _recover_fleets(table: Table, long: bool) -> None:
    """A fleet that is passed over for its name would lower the catch, so it stays a candidate."""
    catches = [names.fold(column.name.split("(")[0]) for column in table.having("catch")]
    by_fleet = table.kind in ("catch", "effort") and not (long or table.having(table.kind, "value"))
    for column in _open(table, "ignore", "effort", "index", *ERROR_ROLES):
        if not column.numeric or names.surely_not_catch(column.name) or column is table.end:
            continue
        if by_fleet and column.position > table.having("year")[0].position and column.name:
            column.role = None
        # catch_SE is an error beside catch, and the south-east beside catch_NW.
        owned = names.stem(column.name) in catches or [*map(names.core, catches)] == [""]
        if column.role == "se" and names.says_catch(column.name) and not owned:
            column.guess("catch", "no other catch has the name that it would be the error of")


def _guess_indices(table: Table) -> None:
    """Series go by any name, so a column is one unless it behaves like something else."""
    unknown = table.having(None)
    if len(unknown) > 1 and len(catches := table.having("catch")) == 1:
        parts = np.nansum([column.sample for column in unknown], axis=0)
        if np.allclose(parts, np.nan_to_num(catches[0].sample), rtol=0.01):
            table.notes.append(
                f"{table.name}: {listed(c.name for c in unknown)} add up to the catch."
            )
            _guess_all(unknown, "ignore", "it is a part of the catch")
    pairs = list(product(table.having("catch")[:5], table.having("index")[:5]))
    previous = None
    for column in table.columns:
        if column.role is None:
            _guess(table, column, previous, pairs)
        previous = column


def _guess(
    table: Table, column: Column, previous: Column | None, pairs: list[tuple[Column, Column]]
) -> None:
    name = names.fold(column.name)
    mark = re.match(r"se|sd|cv", name) or re.search("(se|sd|cv)$", name)
    if mark and previous and previous.role == "index":
        owner, rest = names.fold(previous.name), name[: mark.start()] + name[mark.end() :]
        small = np.nanmax([0, *column.sample]) <= 2
        short = owner.startswith(rest) if mark.start() else len(rest) < 3 or rest in owner
        if rest in (owner, names.core(previous.name)) or (small and short):
            role = "cv" if mark[0] == "cv" else "se"
            return column.guess(role, f"its name has '{mark[0]}', and it follows an index")
    if name == "ll" and table.having("upper"):
        return column.guess("lower", "the table has an upper limit")
    for catch, index in pairs:
        if is_quotient(column.sample, catch.sample, index.sample):
            reason = f"it goes as '{catch.name}' divided by '{index.name}'"
            table.notes.append(f"{table.place(column)} was taken for effort, since {reason}.")
            return column.guess("effort", reason)
    if table.kind == "index":
        column.role, column.evidence = "index", "table"
        return None
    return column.guess("index", "it holds numbers, and nothing says what else it is")


def is_quotient(values: list[float], top: list[float], bottom: list[float]) -> bool:
    """Whether `values` are in proportion to `top` over `bottom`."""
    with np.errstate(all="ignore"):
        ratio = np.log(np.multiply(values, bottom) / top)
        spread = np.log(np.divide(bottom, top))[known := np.isfinite(ratio)]
    return bool(spread.size > 4 and ratio[known].std() < 0.05 * spread.std() - 1e-9)
