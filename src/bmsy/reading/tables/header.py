"""Where a table begins in a grid, which way it runs, and what its columns are called."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from bmsy.errors import InputError
from bmsy.reading import names
from bmsy.reading.cells import Cell, as_text, is_missing, is_number
from bmsy.reading.settings import ERROR_ROLES, KINDS
from bmsy.reading.table import Grid, Row
from bmsy.reading.times import is_time, is_year
from bmsy.reading.wording import role_setting

_SEARCHED_ROWS = 200
# The header's row if there is one, the first row of data, and the column of years.
Start = tuple[int | None, int, int]


class NoTableError(InputError):
    """A grid holds no table of years at all, as a sheet of remarks does not."""


def cell_at(cells: list[Cell], j: int) -> Cell:
    return cells[j] if j < len(cells) else ""


def without_comments(grid: Grid) -> Grid:
    """Take the # off a header, and make each other comment a single cell."""
    rows: list[Row] = []
    for line, cells in grid.rows:
        if (text := as_text(cells[0])).startswith("#") and not is_missing(text):
            bare: list[Cell] = [text.lstrip("#_ "), *cells[1:]]
            if any(names.is_year_name(as_text(c)) for c in bare) and not any(map(is_number, bare)):
                cells = bare[1:] if text == "#" and grid.separator == " " else bare
            else:
                cells = ["#"]
        rows.append((line, cells))
    return replace(grid, rows=rows)


def transposed(grid: Grid) -> Grid | None:
    """The grid turned round, if its years run along a row."""
    for i, (_, cells) in enumerate(grid.rows[:30]):
        years = [j for j, cell in enumerate(cells) if is_year(cell)]
        if len(years) < 3:
            if years and sum(map(is_number, cells)) > 1:
                return None
            continue
        steps = Counter(b - a for a, b in pairwise(_whole_year(cells[j]) for j in years))
        below = [r for _, r in grid.rows[i + 1 :] if any(is_number(cell_at(r, j)) for j in years)]
        down = len(below) > 3 and all(is_year(cell_at(row, years[0])) for row in below[:4])
        if max(steps[1], steps[-1]) < 0.6 * (len(years) - 1) or not below or down:
            return None
        labels = range(years[0])
        varying = [j for j in labels if len({cell_at(r, j) for r in below}) > 1] or labels[:1]
        header = [" ".join(as_text(cell_at(row, j)) for j in varying).strip() for row in below]
        rows: list[Row] = [
            (j + 1, [cells[j], *(cell_at(row, j) for row in below)])
            for j in range(years[0], len(cells))
            if cells[j] != ""
        ]
        if grid.separator == " " and any(len(row) != len(cells) for row in below):
            raise InputError(
                f"{grid.name}: the rows differ in length, and spaces do not show which year "
                "each value is of. Write NA for a missing value, and no spaces in names."
            )
        note = f"{grid.name}: the years run along a row, so each row was read as a series."
        return replace(grid, rows=[(0, ["year", *header]), *rows], notes=[*grid.notes, note])
    return None


def _whole_year(cell: Cell) -> int:
    return int(re.findall(r"\d{4}", as_text(cell))[0])


def locate(grid: Grid, declared: list[str]) -> Start:
    """Where the table starts. `declared` are the user's names for columns of years."""
    rows = [cells for _, cells in grid.rows[:_SEARCHED_ROWS]]
    start = _by_name(grid, rows, declared) or _by_values(rows)
    if start is None:
        seen = ", ".join(as_text(cell) for cell in rows[0])[:100]
        raise NoTableError(
            f"{grid.name}: found no table with a column of years and rows of numbers; it begins "
            f"'{seen}'. If the years are there, name them with {role_setting('NAME', 'year')}."
        )
    top, first, year = start
    # A first row with a slip in it is data to be corrected, not a row of units to be skipped.
    for k in range(first if top is None else top + 1, first):
        cell = as_text(cell_at(rows[k], year))
        figures = all(is_number(c) or is_missing(c) for c in rows[k]) and any(
            map(is_number, rows[k])
        )
        if (re.match(r"\d", cell) and sum(c != "" for c in rows[k]) > 1) or figures:
            return top, k, year
    return start


def _is_data(row: list[Cell], j: int) -> bool:
    # A title such as "2020 assessment" has a year in it, but no other figure or gap.
    return is_time(cell_at(row, j)) and (
        len(row) == 1 or sum(is_time(cell) or is_missing(cell) for cell in row) > 1
    )


def _by_name(grid: Grid, rows: list[list[Cell]], declared: list[str]) -> Start | None:
    """Of the cells that say year and have years below them, the likeliest to be in a header."""
    best: Start | None = None
    best_score: tuple[int, ...] = ()
    for i, row in enumerate(rows):
        if best and i >= best[1]:
            break
        texts = [as_text(cell) for cell in row]
        for j, text in enumerate(texts):
            rank = 3 if names.find(text, declared) else 2 if names.is_year_name(text) else 1
            if (rank == 1 and not names.says_year(text)) or sum(map(bool, texts)) < 2:
                continue
            j += has_row_names(texts, grid.rows[i + 1 : i + 30])
            first = next((k for k in range(i + 1, len(rows)) if _is_data(rows[k], j)), None)
            if first is None:
                continue
            # Years may count from 1, but only under a name that leaves no doubt.
            times = [cell_at(below, j) for below in rows[first:] if _is_data(below, j)]
            calendar = sum(map(is_year, times)) > len(times) / 2
            spare = len(texts) - len(rows[first])
            fits = spare >= -1 and (grid.separator != " " or spare <= 0)
            known = sum(names.role_of(text) is not None for text in texts)
            score = (rank == 3, calendar, fits, rank, known, i)
            if (calendar or rank > 1) and score > best_score:
                best, best_score = (i, first, j), score
    return best


def _by_values(rows: list[list[Cell]]) -> Start | None:
    """With no column named for years, the first that is full of them."""
    figures = [k for k, row in enumerate(rows) if len(row) > 1 and any(map(is_time, row))]
    for j in range(min(max(map(len, rows)), 20)):
        dated = [k for k in figures if is_year(cell_at(rows[k], j)) and _is_data(rows[k], j)]
        years = {_whole_year(rows[k][j]) for k in dated}
        # Catches of about 2000 t look like years, but are not packed as years are.
        if len(dated) < max(2, 0.7 * len(figures)) or max(years) - min(years) >= 3 * len(years):
            continue
        widths = {k: sum(cell != "" for cell in rows[k]) for k in range(dated[0])}
        wide = [k for k, n in widths.items() if n > 1 or (len(rows[k]) == 2 and rows[k][1] != "")]
        known = {k: sum(bool(names.role_of(as_text(c))) for c in rows[k]) for k in wide}
        return max(wide, key=lambda k: (widths[k], known[k]), default=None), dated[0], j
    return None


def column_names(rows: list[Row], start: Start) -> tuple[list[str], list[str]]:
    """Each column's name and unit. A header may take two rows, with merged cells in the upper."""
    top, first, year = start
    if top is None:
        return [], []
    width = max(len(cells) for _, cells in rows[top:first])

    def texts(i: int) -> list[str]:
        return [as_text(cell_at(rows[i][1], j)) if 0 <= i < first else "" for j in range(width)]

    above, header, below = texts(top - 1), texts(top), texts(top + 1)
    twice = {text for text, count in Counter(header).items() if text and count > 1}
    if any(below) and (twice or any(b and not h for h, b in zip(header, below, strict=True))):
        return _joined(header, below, [True] * width, year), [""] * width
    groups = {names.role_of(text) for text in above}
    measured = groups & {"catch", "index", "effort", *ERROR_ROLES}
    if not any(above[: year + 1]) and (twice or measured):
        # An effort or an error must keep its group's name, to be paired within that group.
        owned = (None, "effort", *ERROR_ROLES) if twice else (None,)
        unclear = [text in twice or names.role_of(text) in owned for text in header]
        header = _joined(above, header, unclear, year)
    size = len(rows[top][1])
    return header[:size], below[:size]


def _joined(upper: list[str], lower: list[str], wanted: list[bool], year: int) -> list[str]:
    header, group = [], ""
    for j, (above, below) in enumerate(zip(upper, lower, strict=True)):
        group = above or (group if below and j != year + 1 else "")
        if j == year:
            header.append(above or below)
        else:
            header.append(f"{group} {below}".strip() if wanted[j] else below)
    return header


def named_kind(title: str) -> str:
    role = names.role_of(title.rpartition("/")[2]) or ""
    return "se" if role == "cv" else role if role in KINDS else ""


def kind_of(grid: Grid, title: str = "") -> str:
    """What a sheet or block seems to hold, by its title or its header. Empty if it has neither."""
    try:
        grid = transposed(grid := without_comments(grid)) or grid
        start = locate(grid, [])
    except InputError:
        return named_kind(title)
    header = [name for name in column_names(grid.rows, start)[0] if name]
    kinds = {named_kind(name) for name in header if not names.is_year_name(name)}
    # A column of unknown name may be the index that an effort or an error belongs to.
    clear = ("catch", "index") if "" in kinds else KINDS
    said = [named_kind(title), *(kind for kind in clear if kind in kinds)]
    said += [named_kind(as_text(cells[0])) for _, cells in grid.rows[: start[0] or 0]]
    return next(filter(None, said), "index" if header else "")


def has_row_names(header: list[str], body: list[Row]) -> bool:
    """R's write.table leaves the row names out of the header."""
    rows = [cells for _, cells in body[:30] if len(cells) > 1]
    if not rows or sum(len(cells) == len(header) + 1 for cells in rows) < 0.8 * len(rows):
        return False
    at = next((j for j, text in enumerate(header) if names.says_year(text)), None)
    if at is None:  # The row names are the years themselves, unless a separator ends each row.
        return all(is_year(cells[0]) for cells in rows) and any(cells[-1] != "" for cells in rows)
    shifted = sum(is_year(cell_at(cells, at + 1)) for cells in rows) >= 0.8 * len(rows)
    repeats = all(cells[0] == cell_at(cells, at + 1) for cells in rows)
    return shifted and (repeats or not is_year(cell_at(rows[0], at)))
