"""Roles for the columns of numbers whose names do not settle what they are."""

import re
from itertools import product

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.settings import ERROR_ROLES, DataSettings
from bmsy.reading.table import Column, Table
from bmsy.reading.wording import role_setting, setting

_SECTORS = {"rec", "recreational", "recreativa", "sport", "unreported", "unallocated", "iuu"}


def settle_unknown(table: Table, settings: DataSettings) -> None:
    long = any(c.varies for c in table.having("series", "fleet", "season"))
    if table.kind == "se":
        errors = table.having(*ERROR_ROLES)
        # Its columns bear the series' names, which may look like anything.
        for column in table.having("catch", "effort"):
            column.role = "ignore" if errors or long else "se"
        for column in table.having("index", "value", None):
            paired = any(names.stem(e.name) in ("", names.fold(column.name)) for e in errors)
            column.role = "ignore" if paired else "se"
        return
    _recover_catches(table, long)
    for column in table.having(None):
        if not column.filled and table.kind != "index":
            column.role = "ignore"
    if table.kind == "catch":
        settled = long or any(column.chosen for column in table.having("catch"))
        known = table.having("catch") or table.having("value")
        for column in table.having("value", None):
            column.role = "ignore" if settled and known and column not in known else "catch"
        return
    if table.kind == "file" and not table.having("catch"):
        if long and len(values := table.having("value") or table.having(None)) == 1:
            values[0].role = "value"  # The labels say which rows are catch.
            for column in table.having(None):
                column.role = "ignore"
        elif not table.having("index", "effort"):
            for column in table.having("value", None):
                column.role = "unnamed catch"
        return
    for column in table.having("value"):
        column.role = "index"
    if long and table.having("index"):
        for column in table.having(None):
            column.role = "ignore"
    _guess_indices(table, settings)


def _recover_catches(table: Table, long: bool) -> None:
    """A fleet that is passed over for its name would lower the catch, so it stays a candidate."""
    catches = [names.fold(column.name.split("(")[0]) for column in table.having("catch")]
    by_fleet = table.kind == "catch" and not long and not catches and not table.having("value")
    for column in table.having("ignore", "effort", "index", *ERROR_ROLES):
        if column.chosen or not column.numeric or names.surely_not_catch(column.name):
            continue
        if by_fleet and column.position > table.having("year")[0].position and column.name:
            column.role = None
        elif column.role == "se" and names.says_catch(column.name):
            # catch_SE is an error beside catch, and the south-east beside catch_NW.
            owned = names.stem(column.name) in catches or [*map(names.core, catches)] == [""]
            column.role = "se" if owned else "catch"


def _guess_indices(table: Table, settings: DataSettings) -> None:
    """Series go by any name, so a column is one unless it behaves like something else."""
    plain = [c for c in table.having("index") if names.is_plain(c.name) and not c.chosen]
    _refuse_std(table, settings)
    unknown = table.having(None)
    if len(unknown) > 1 and len(catches := table.having("catch")) == 1:
        parts = np.nansum([column.sample for column in unknown], axis=0)
        if np.allclose(parts, np.nan_to_num(catches[0].sample), rtol=0.01):
            table.notes.append(
                f"{table.name}: {listed(c.name for c in unknown)} add up to the catch."
            )
            for column in unknown:
                column.role = "ignore"
    pairs = list(product(table.having("catch")[:5], table.having("index")[:5]))
    guessed = []
    previous = None
    for column in table.columns:
        if column.role is None:
            column.role = _guess(table, column, previous, pairs)
            if column.role == "index" and settings.series is None:
                guessed.append(column)
                if doubt := _doubt(table, column, plain):
                    raise InputError(
                        f"{table.place(column)}: {doubt}. Say what it holds with "
                        f"{role_setting(column.key, 'index')}, or catch, effort, se, cv or ignore; "
                        f"or list the indices, as in {setting('series', ['NAME'])}."
                    )
        previous = column
    if guessed and table.kind == "file":
        table.notes.append(
            f"{table.name}: taken for abundance indices, though their names do not say so: "
            f"{listed((c.key for c in guessed), 100)}. If one is not, set `series` or `columns`."
        )


def _refuse_std(table: Table, settings: DataSettings) -> None:
    titles = {names.fold(column.name) for column in table.columns}
    for column in table.having("index", None) if settings.series is None else ():
        parts = names.words(column.name)
        if (
            "std" in parts
            and not column.chosen
            and "".join(p for p in parts if p != "std") in titles
        ):
            raise InputError(
                f"{table.place(column)} could be a standardised index or a standard deviation. "
                f"Set {role_setting(column.name, 'index')}, or se."
            )


def _guess(
    table: Table, column: Column, previous: Column | None, pairs: list[tuple[Column, Column]]
) -> str:
    prefix = re.match(r"se|sd|cv", name := names.fold(column.name)) or re.search(
        "(se|sd|cv)$", name
    )
    if prefix and previous and previous.role == "index":
        owner = names.fold(previous.name)
        rest = name[: prefix.start()] + name[prefix.end() :]
        small = np.nanmax([0, *column.sample]) <= 2
        if (
            rest in (owner, names.core(previous.name))
            or (len(rest) <= 2 and small)
            or (rest in owner and small)
        ):
            return "cv" if prefix[0] == "cv" else "se"
    if names.fold(column.name) == "ll" and table.having("upper"):
        return "lower"
    for catch, index in pairs:
        with np.errstate(all="ignore"):
            ratio = np.log(np.multiply(column.sample, index.sample) / catch.sample)
            spread = np.log(np.divide(index.sample, catch.sample))[np.isfinite(ratio)]
        if spread.size > 4 and ratio[np.isfinite(ratio)].std() < 0.05 * spread.std():
            table.notes.append(
                f"{table.place(column)} was taken for effort, since it goes as "
                f"'{catch.name}' divided by '{index.name}'."
            )
            return "effort"
    return "index"


def _doubt(table: Table, column: Column, plain: list[Column]) -> str | None:
    values = [value for value in column.sample if value > 0]
    if len(values) > 3 and len(set(values)) == 1:
        return "its values never change, which is unlike an abundance index"
    if re.match(r"(se|sd|cv).{0,2}$", names.fold(column.name)) and values and max(values) <= 2:
        return "it could be an index or the error of one"
    if _SECTORS.intersection(names.words(column.name)) and table.kind == "file":
        return "it could be an index or more catch"
    if plain:
        return f"'{plain[0].name}' is the index, and this could be another or something else"
    return None
