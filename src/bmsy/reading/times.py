"""Cells to calendar years: 1998, 1998.5, 1998/99, 1998Q3 and dates."""

import calendar
import datetime
import re
from dataclasses import dataclass, field
from functools import lru_cache

from bmsy.reading.cells import Cell, as_text, rough

_YEAR = r"(1[4-9]\d\d|2[01]\d\d)"
_CLOCK = r"(?:[ T]\d\d?:\d\d.*)?"
_FORMS = {
    "number": r"(?:X|FY ?|\[)?" + _YEAR + r"(?:[.,](\d*))?\]?",
    "grouped": r"([12])[,. ](\d{3})(?:[.,]0+)?",
    "flagged": _YEAR + r" ?(?:[*†‡¹²³]+|[a-z]|\([^)]*\)|prov\.?|prel\.?)",
    "split": _YEAR + r" ?[-/_\u2013] ?(\d{4}|\d\d?)\*?",
    "quarter": _YEAR + r"[ -]?[QTqt]([1-4])",
    "iso": _YEAR + r"[-/.](\d\d?)[-/.](\d\d?)" + _CLOCK,
    "date": r"(\d\d?)[-/.](\d\d?)[-/.]" + _YEAR + _CLOCK,
}
_PATTERNS = {form: re.compile(pattern) for form, pattern in _FORMS.items()}


@dataclass
class Times:
    """A column's times, None where a cell is no time, and how they were read."""

    values: list[float | None]
    notes: list[str] = field(default_factory=list)


@lru_cache(maxsize=65536)
def _form(cell: Cell) -> tuple[str, tuple[str, ...]]:
    for form, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(as_text(cell)):
            return form, match.groups("")
    return "", ()


def is_year(cell: Cell) -> bool:
    """Whether a cell could only pass for a calendar year or date. 1.998 is too doubtful."""
    return _form(cell)[0] not in ("", "grouped")


def is_time(cell: Cell) -> bool:
    """Whether a cell can be read in a column that is known to hold years."""
    return bool(_form(cell)[0]) or rough(cell) is not None


def read_times(cells: list[Cell]) -> Times:
    forms = {cell: _form(cell) for cell in dict.fromkeys(cells)}
    parts = {
        form: [tuple(map(int, groups)) for kind, groups in forms.values() if kind == form]
        for form in ("split", "date")
    }
    # 2000-01 is a season among seasons and a month among months.
    seasons = sum(map(_is_season, parts["split"])) > len(parts["split"]) / 2
    day_first = _day_first(parts["date"])
    times: dict[Cell, float | None] = {}
    dates: dict[Cell, datetime.date] = {}
    notes = {}
    for cell, (form, groups) in forms.items():
        time = None
        if form == "number":
            time = float(".".join(groups))
        elif form == "grouped":
            time = float("".join(groups))
        elif form == "flagged":
            time = float(groups[0])
            notes[as_text(cell)] = f"the year '{cell}' was read as {groups[0]}."
        elif form == "quarter":
            time = int(groups[0]) + (int(groups[1]) - 0.5) / 4
            notes[form] = "each quarter was placed at its middle."
        elif form == "split":
            year, rest = map(int, groups)
            if _is_season((year, rest)) and (seasons or rest > 12):
                time = year
                notes.setdefault(form, f"a season is named by its first year: {cell} is {year}.")
            elif not seasons and 1 <= rest <= 12:
                time = year + (rest - 0.5) / 12
                notes.setdefault("month", f"'{cell}' and the like were read as year and month.")
        elif form in ("iso", "date"):
            a, b, c = map(int, groups)
            year, month, day = (a, b, c) if form == "iso" else (c, b, a) if day_first else (c, a, b)
            if form == "date" and day_first is None and a != b:
                time = year
                notes[form] = "day and month cannot be told apart, so only the year was used."
            elif 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]:
                dates[cell] = datetime.date(year, month, day)
        else:
            time = rough(cell)
        times[cell] = time
    if dates:
        # Spreadsheets and pandas stamp a whole year with its first or last day.
        yearly = {(date.month, date.day) for date in dates.values()} in ({(1, 1)}, {(12, 31)})
        notes["iso"] = f"dates were read as {'whole' if yearly else 'fractional'} years."
        for cell, date in dates.items():
            passed = (date.timetuple().tm_yday - 1) / (365 + calendar.isleap(date.year))
            times[cell] = date.year + (0 if yearly else passed)
    return Times([times[cell] for cell in cells], list(notes.values()))


def _is_season(parts: tuple[int, ...]) -> bool:
    year, rest = parts
    return rest in (year + 1, (year + 1) % 100)


def _day_first(dates: list[tuple[int, ...]]) -> bool | None:
    firsts, seconds = {date[0] for date in dates}, {date[1] for date in dates}
    if max(firsts, default=0) > 12 or (firsts == {1} and len(seconds) > 3):
        return True
    if max(seconds, default=0) > 12 or (seconds == {1} and len(firsts) > 3):
        return False
    return None
