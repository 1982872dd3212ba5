"""Cells to numbers: decimal marks, thousands separators and codes for a missing value."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

Cell = str | float

TO_BE_ESTIMATED = "to be estimated"
_MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "nat", "null", "none", "nil", "missing"),
    *("#n/a", "#n/d", "#nv", "#na", "nd", "n/d", "n.d.", "s/d", "s.d.", "s/i", "no data", "\\n"),
    *("-", "--", "---", "\u2013", "\u2014", ".", "..", "...", "\u2026", "?", ":", "*"),
    *("#div/0!", "#¡div/0!", "sin datos", "sem dados", TO_BE_ESTIMATED),
}
# The minus sign, and the full-width forms of East Asian keyboards.
_PLAIN = {0x2212: ord("-")} | {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TIDY = re.compile(r"[\w.,-]*", re.ASCII)
_GROUP = "[ '\u2019]"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:{other}|{_GROUP})\d{{3}})+"
        rf"|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})(?:{own}\d*)?|{own}\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, own, other in ((".", r"\.", ","), (",", ",", r"\."))
}
_TO_PLAIN = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def clean(text: str) -> str:
    """Text without the spaces, invisible marks and guards that spreadsheets leave in a cell."""
    if _TIDY.fullmatch(text):
        return text
    if not text.isascii():
        text = re.sub("[\u200b-\u200f\u2060\ufeff]", "", text)
        text = unicodedata.normalize("NFC", text).translate(_PLAIN)
    if not text.isprintable():
        text = re.sub(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b]", "", text)
    text = " ".join(text.split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1].strip()
    return text.removeprefix("'")


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_missing(cell: Cell) -> bool:
    return cell.casefold() in _MISSING if isinstance(cell, str) else math.isnan(cell)


@lru_cache(maxsize=65536)
def parse(cell: Cell, decimal: str) -> float | None:
    """The number that a cell holds under one decimal mark, or None."""
    if not isinstance(cell, str):
        return cell
    if not _FORMS[decimal].fullmatch(cell):
        return None
    return float(cell.translate(_TO_PLAIN[decimal]))


def rough(cell: Cell) -> float | None:
    """The number under either mark: enough to tell what kind of column it is in."""
    value = parse(cell, ".")
    return parse(cell, ",") if value is None else value


def is_number(cell: Cell) -> bool:
    return rough(cell) is not None and not is_missing(cell)


def reads_two_ways(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_EITHER.fullmatch(cell))


def decimal_shown(cells: Iterable[Cell]) -> str | None:
    """The decimal mark of most of the cells that can be read in only one way."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = [mark for mark in votes if _FORMS[mark].fullmatch(cell)]
            if len(marks) == 1:
                votes[marks[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def decimal_for(cells: list[Cell], shown: str | None, separator: str) -> str | None:
    """The mark under which to read a column's cells like 1,234. None if that is in doubt.

    `shown` is the mark that the column, or failing that the rest of its table, gives away.
    """
    either = [as_text(cell) for cell in cells if reads_two_ways(cell)]
    if all((shown or "?") in cell for cell in either):
        return shown or "."
    sure = [rough(cell) or 0 for cell in cells if is_number(cell) and not reads_two_ways(cell)]
    sure = [value for value in sure if value > 0]
    if shown:
        # One 1,234 among 1.52 and 1.37 is a slip of the finger, not a thousand times the rest.
        grouped = [abs(parse(cell, shown) or 0) for cell in either if shown not in cell]
        return None if grouped and sure and min(grouped) > 50 * max(sure) else shown
    beside_hundreds = any(100 <= value < 1000 for value in sure)
    if all("." in cell for cell in either):
        small = min(abs(float(cell)) for cell in either) < 10
        return None if separator == ";" or (beside_hundreds and small) else "."
    if all("," in cell for cell in either) and separator == "," and beside_hundreds:
        return "."
    return None


def is_nines(value: float) -> bool:
    """Whether a value is written like -99, 9999 or -999.9, as codes for missing are."""
    return bool(re.fullmatch(r"9+|99+\.9+", f"{abs(value):.15g}"))
