"""Settings that differ by year, given as a table of years or ranges of years."""

import re
from typing import Any

_YEARS = re.compile(r"\s*(\d{1,4})(?:\s*[-:\u2013]\s*(\d{1,4}))?\s*")


def by_year(table: Any) -> Any:
    """A table with each range, such as "1986-1998", spelt out. Anything else is left alone."""
    if not isinstance(table, dict):
        return table
    found: dict[int, Any] = {}
    for key, value in table.items():
        match = _YEARS.fullmatch(f"{key:g}" if isinstance(key, float) else str(key))
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise ValueError(
                f"'{key}' is not a year or a range of years. "
                'Write it as in { 2005 = 0.3, "1986-1998" = 0.2 }.'
            )
        for year in range(int(match[1]), int(match[2] or match[1]) + 1):
            if year in found:
                raise ValueError(f"{year} is given twice. Let the ranges not overlap.")
            found[year] = value
    return found
