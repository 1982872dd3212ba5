"""Limits of an index that their names do not show, known by how they lie about it."""

from itertools import permutations, product

import numpy as np

from bmsy.reading import names
from bmsy.reading.table import Column, Table

Interval = tuple[Column, Column, Column]  # The lower limit, the index and the upper limit.


def complete_limits(table: Table) -> None:
    """Give each limit whose name is known its other half."""
    for known, role in (("lower", "upper"), ("upper", "lower")):
        # In survey_min, the word for a limit is known only beside survey_max.
        for limit, column in product(table.having(known), table.having("index", None)):
            if not column.chosen and names.is_other_limit(column.name, limit.name):
                column.guess(role, f"it is named like the limit '{limit.key}'")
        if len(table.having(known)) > len(table.having(role)):
            for limit, column in product(table.having(known), table.having(None)):
                pair = (limit, column) if known == "lower" else (column, limit)
                if found := _between(*pair, table.having("index")):
                    column.guess(role, f"'{found[0][1].key}' lies between it and '{limit.key}'")


def interval_with(table: Table, column: Column) -> Interval | None:
    """An interval whose limits, `column` and another, were both taken for indices."""
    near = [c for c in table.having("index") if 0 < abs(c.position - column.position) < 4]
    pairs = (pair for other in near if not other.chosen for pair in permutations((column, other)))
    found = (interval for lower, upper in pairs for interval in _between(lower, upper, near))
    return next(filter(_even, found), None)


def _between(lower: Column, upper: Column, indices: list[Column]) -> list[Interval]:
    found = []
    for index in indices if abs(lower.position - upper.position) < 4 else ():
        low, value, high = (np.array(column.sample) for column in (lower, index, upper))
        inside = ((low <= value) & (value <= high) & (low < high))[np.isfinite(low + value + high)]
        if inside.size > 1 and inside.all() and index not in (lower, upper):
            found.append((lower, index, upper))
    return found


def _even(interval: Interval) -> bool:
    """Whether the limits lie evenly about the index, as no three separate series do."""
    low, value, high = (np.array(column.sample) for column in interval)
    if (np.isnan(low + high) != np.isnan(value)).mean() > 0.1:
        return False
    with np.errstate(all="ignore"):
        plain = (low + high - 2 * value) / (high - low)
        logged = np.log(low * high / value**2) / np.log(high / low)
    gaps = [np.abs(gap[np.isfinite(gap)]) for gap in (plain, logged)]
    return any(gap.size > 3 and gap.max() < 0.1 for gap in gaps)
