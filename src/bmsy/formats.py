"""Numbers and lists as people read them."""

import math
from collections.abc import Iterable


def figure(value: float, digits: int = 3) -> str:
    """`value` to `digits` significant figures, with an exponent only where it would be long."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    rounded = float(f"{value:.{digits}g}")
    if not 1e-4 <= abs(rounded) < 1e12:
        return f"{value:.{digits - 1}e}"
    return f"{rounded:,.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


def percent(probability: float) -> str:
    """Draws cannot show that something is certain or impossible, so neither is printed."""
    if probability < 0.005:
        return "<1%"
    return ">99%" if probability >= 0.995 else f"{probability:.0%}"


def year_list(years: list[int]) -> str:
    """Such as '1990-1993, 1997'."""
    starts = [year for year in years if year - 1 not in years]
    ends = [year for year in years if year + 1 not in years]
    return ", ".join(f"{a}" if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names from a user's file, each in quotes."""
    quoted = [f"'{name}'" for name in dict.fromkeys(names)]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more
