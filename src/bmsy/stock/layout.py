"""Find the table in a grid: its header, and its rows among titles, units and footers."""

import re
from collections import Counter
from dataclasses import replace

from bmsy.errors import InputError
from bmsy.stock import names
from bmsy.stock.cells import (
    Cell,
    as_text,
    decimal_for,
    decimal_shown,
    is_missing,
    is_number,
    reads_two_ways,
)
from bmsy.stock.settings import DataSettings
from bmsy.stock.table import Column, Grid, Row, Table
from bmsy.stock.times import is_time, is_year
from bmsy.stock.wording import role_setting, spans

_SEARCHED_ROWS = 200
_SUMMARY = re.compile(
    r"#|(grand|sub)? ?(total|sum|mean|av(era)?ge?|median?|promedio|m[eé]dia|moyenne|soma|somme"
    r"|min|max|sd|source|fuente|fonte|not[ea]|count|\d+ rows)",
    re.IGNORECASE,
)


class NoTableError(InputError):
    """A grid holds no table of years at all, as a sheet of remarks does not."""


def find_table(grid: Grid, settings: DataSettings) -> Table:
    if not grid.rows:
        raise InputError(f"{grid.name} is empty. Check that it is the right file.")
    declared = [key for key, role in (settings.columns or {}).items() if role.startswith("year")]
    grid = replace(grid, rows=_without_comments(grid.rows))
    turned = _transposed(grid)
    grid = turned or grid
    notes = list(grid.notes)
    top, first, year = _locate(grid, declared)
    header, units = _header(grid.rows, top, first)
    body = grid.rows[first:]
    if _has_row_names(header, body):
        header, units = ["", *header], ["", *units]
    rows, skipped = _data_rows(grid, header, body, year, notes)
    above = [row[0] for i, row in enumerate(grid.rows[:first]) if i != top]
    if skipped := above + skipped:
        notes.append(
            f"{grid.name}: skipped as titles, units, totals or remarks: "
            f"{'column' if turned else 'row'} {spans(skipped)}."
        )
    columns = []
    for j in range(max(len(header), *(len(cells) for _, cells in rows))):
        name, unit = (header[j], units[j]) if j < len(header) else ("", "")
        column = Column(name, j + 1, [_at(cells, j) for _, cells in rows], unit)
        column.role = "year" if j == year else None
        if name or column.filled:
            columns.append(column)
    table = Table(grid.name, columns, [line for line, _ in rows], grid.title, notes)
    table.missing, table.transposed = settings.missing or (), bool(turned)
    _set_decimals(table, grid.separator, settings.decimal)
    return table


def _at(cells: list[Cell], j: int) -> Cell:
    return cells[j] if j < len(cells) else ""


def _without_comments(rows: list[Row]) -> list[Row]:
    """Take the # off a header, and make each other comment a single cell."""
    result: list[Row] = []
    for line, cells in rows:
        if (text := as_text(cells[0])).startswith("#") and not is_missing(text):
            bare: list[Cell] = [text.lstrip("#_ "), *cells[1:]]
            if any(names.is_year_name(as_text(c)) for c in bare) and not any(map(is_number, bare)):
                cells = (
                    bare
                    if bare[0] or (rows[-1][1][0] != "" and len(rows[-1][1]) == len(bare))
                    else bare[1:]
                )
            else:
                cells = ["#"]
        result.append((line, cells))
    return result


def _transposed(grid: Grid) -> Grid | None:
    """The grid turned round, if its years run along a row."""
    for i, (_, cells) in enumerate(grid.rows[:30]):
        years = [j for j, cell in enumerate(cells) if is_year(cell)]
        if len(years) < 3:
            if years and sum(map(is_number, cells)) > 1:
                return None
            continue
        steps = Counter(
            float(b[0]) - float(a[0])
            for j, k in zip(years, years[1:], strict=False)
            if (a := re.search(r"\d{4}", as_text(cells[j])))
            and (b := re.search(r"\d{4}", as_text(cells[k])))
        )
        below = [row for _, row in grid.rows[i + 1 :] if any(is_number(_at(row, j)) for j in years)]
        down = sum(is_year(_at(row, years[0])) for row in below) > 0.8 * len(below)
        if (
            max(steps[1], steps[-1]) < 0.6 * (len(years) - 1)
            or not below
            or (down and len(below) > 3)
        ):
            return None
        labels = range(years[0])
        varying = [j for j in labels if len({_at(row, j) for row in below}) > 1] or labels[:1]
        header = [" ".join(as_text(_at(row, j)) for j in varying).strip() for row in below]
        rows: list[Row] = [
            (j + 1, [cells[j], *(_at(row, j) for row in below)])
            for j in range(years[0], len(cells))
            if cells[j] != ""
        ]
        note = f"{grid.name}: the years run along a row, so each row was read as a series."
        return replace(grid, rows=[(0, ["year", *header]), *rows], notes=[*grid.notes, note])
    return None


def _locate(grid: Grid, declared: list[str]) -> tuple[int | None, int, int]:
    """The header's row if there is one, the first row of data, and the year's column."""
    rows = [cells for _, cells in grid.rows[:_SEARCHED_ROWS]]

    def is_data(row: list[Cell], j: int) -> bool:
        # A title such as "2020 assessment" has a year in it, but more words than figures.
        words = sum(not (is_time(cell) or is_missing(cell)) for cell in row)
        return is_time(_at(row, j)) and (
            not words or sum(map(is_time, row)) > 1 or "" in row or any(map(is_missing, row))
        )

    best: tuple[tuple[int, ...], int, int, int] | None = None
    for i, row in enumerate(rows):
        if best and i >= best[2]:
            break
        texts = [as_text(cell) for cell in row]
        for j, text in enumerate(texts):
            rank = 3 if names.find(text, declared) else 2 if names.is_year_name(text) else 1
            if (rank == 1 and not names.says_year(text)) or sum(map(bool, texts)) < 2:
                continue
            j += _has_row_names(texts, grid.rows[i + 1 : i + 30])
            first = next((k for k in range(i + 1, len(rows)) if is_data(rows[k], j)), None)
            if first is None:
                continue
            calendar = any(is_year(_at(below, j)) for below in rows[first:])
            if calendar or rank > 1:
                known = sum(names.role_of(text) is not None for text in texts)
                fits = len(texts) + 1 >= len(rows[first]) and (
                    grid.separator != " " or len(texts) <= len(rows[first])
                )
                score = (rank == 3, calendar, fits, rank, known)
                if best is None or score > best[0]:
                    best = (score, i, first, j)
    if best:
        return best[1:]
    # No column is named for years: take the first that is full of them.
    figures = [k for k, row in enumerate(rows) if len(row) > 1 and any(map(is_time, row))]
    for j in range(min(max(map(len, rows)), 20)):
        dated = [k for k in figures if is_year(_at(rows[k], j)) and is_data(rows[k], j)]
        if len(dated) >= max(2, 0.7 * len(figures)) and _steps_like_years(rows, dated, j):
            widths = {k: sum(cell != "" for cell in rows[k]) for k in range(dated[0])}
            wide = [k for k, width in widths.items() if width > 1 or (width and len(rows[k]) == 2)]
            known = {k: sum(bool(names.role_of(as_text(c))) for c in rows[k]) for k in wide}
            return max(wide, key=lambda k: (widths[k], known[k]), default=None), dated[0], j
    seen = ", ".join(as_text(cell) for cell in rows[0])[:100]
    if {"resilience", "stock"} <= {names.fold(as_text(cell)) for cell in rows[0]}:
        raise InputError(
            f"{grid.name} looks like CMSY's id file. Give the catch file as the data, "
            "and this one as cmsy_id (--cmsy-id)."
        )
    raise NoTableError(
        f"{grid.name}: found no table with a column of years and rows of numbers; it begins "
        f"'{seen}'. If the years are there, name them with {role_setting('NAME', 'year')}."
    )


def _steps_like_years(rows: list[list[Cell]], dated: list[int], j: int) -> bool:
    """Catches of about 2000 t look like years, but are not packed as years are."""
    found = {int(m[0]) for k in dated if (m := re.search(r"\d{4}", as_text(rows[k][j])))}
    return max(found) - min(found) < 3 * len(found)


def _header(rows: list[Row], top: int | None, first: int) -> tuple[list[str], list[str]]:
    """Each column's name and unit. A header may take two rows, with merged cells in the upper."""
    if top is None:
        return [], []
    header = [as_text(cell) for cell in rows[top][1]]

    def texts(i: int) -> list[str]:
        return [as_text(_at(rows[i][1], j)) for j in range(max(len(header), len(rows[i][1])))]

    def is_second_line(line: list[str]) -> bool:
        roles = [names.role_of(text) for text in line]
        return bool({"se", "cv", "lower", "upper"} & set(roles))

    below = texts(top + 1) if top + 1 < first else [""] * len(header)
    named = [text for text in header if text]
    unnamed = any(b and not _at([*header], j) for j, b in enumerate(below))
    if is_second_line(below) and (unnamed or len(set(named)) < len(named)):
        header = _joined(texts(top) + [""] * len(below), below)
    elif top and len(set(named)) < len(named) and sum(map(bool, texts(top - 1))) > 1:
        header = _joined(texts(top - 1), header)
    return header, [as_text(_at([*below], j)) for j in range(len(header))]


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    header, group = [], ""
    for above, below in zip(upper, lower, strict=False):
        group = above or (group if below else "")
        alone = names.is_year_name(below) and not above
        header.append(below if alone else f"{group} {below}".strip())
    return header


def _has_row_names(header: list[str], body: list[Row]) -> bool:
    """R's write.table leaves the row names out of the header."""
    rows = [cells for _, cells in body[:30] if len(cells) > 1]
    at = next((j for j, text in enumerate(header) if names.says_year(text)), 0)
    if not rows or sum(len(cells) == len(header) + 1 for cells in rows) < 0.8 * len(rows):
        return False
    shifted = sum(is_year(_at(cells, at + 1)) for cells in rows) >= 0.8 * len(rows)
    repeats = all(cells[0] == _at(cells, at + 1) for cells in rows)
    return shifted and (repeats or not is_year(_at(rows[0], at)))


def _data_rows(
    grid: Grid, header: list[str], body: list[Row], year: int, notes: list[str]
) -> tuple[list[Row], list[int]]:
    dated = {year} | {j for j, text in enumerate(header) if names.says_year(text)}
    grouped = any(names.role_of(t) in ("month", "quarter", "season", "fleet") for t in header)
    last = max(i for i, (_, cells) in enumerate(body) if is_time(_at(cells, year)))
    rows: list[Row] = []
    skipped, filled = [], []
    for i, (line, cells) in enumerate(body):
        cell = _at(cells, year)
        where = f"{grid.name}, row {line}"
        if is_time(cell) or (is_missing(cell) and any(is_year(_at(cells, j)) for j in dated)):
            if grid.separator == " " and header and len(cells) != len(header):
                if i >= last and not any(map(is_number, cells[1:])):
                    skipped.append(line)
                    continue
                raise InputError(
                    f"{where} has {len(cells)} values under {len(header)} names, and spaces do "
                    "not show which is which. Write NA for a missing value, and no spaces in "
                    "names or numbers."
                )
            rows.append((line, cells))
            continue
        texts = [as_text(c) for c in cells if c != ""]
        if not any(map(is_number, cells)):
            if i < last and names.is_year_name(as_text(cell)) and texts != [t for t in header if t]:
                raise InputError(f"{where} starts a second table. Give each its own file or sheet.")
            skipped.append(line)
        elif any(_SUMMARY.match(text) for text in texts[:3]):
            skipped.append(line)
        elif cell == "" and grouped and rows and year < len(cells):  # A merged cell.
            rows.append((line, [*cells[:year], rows[-1][1][year], *cells[year + 1 :]]))
            filled.append(line)
        elif i > last and cell != "" and not re.search(r"\d", as_text(cell)):
            skipped.append(line)
        elif i > last and cell == "":
            notes.append(f"{where} has numbers but no year, and was dropped.")
        else:
            problem = f"'{cell}' is not a year" if cell != "" else "the year is missing"
            name = f"'{header[year]}'" if year < len(header) else year + 1
            raise InputError(f"{where}, column {name}: {problem}. Correct it or remove the row.")
    if not rows:
        raise InputError(f"{grid.name} has no rows of data. Check that it is the right file.")
    if filled:
        notes.append(f"{grid.name}: the year was taken from the row above in row {spans(filled)}.")
    return rows, skipped


def _set_decimals(table: Table, separator: str, decimal: str | None) -> None:
    shown = {column: decimal_shown(column.cells) for column in table.columns if column.numeric}
    marks = {mark for mark in shown.values() if mark}
    agreed = marks.pop() if len(marks) == 1 else None
    for column in shown:
        if decimal:
            column.decimal = decimal
            continue
        column.decimal = decimal_for(column.cells, shown[column] or agreed, separator)
        either = [as_text(cell) for cell in column.cells if reads_two_ways(cell)]
        grouped = [cell for cell in either if column.decimal and column.decimal not in cell]
        if grouped and column.role != "year":
            table.notes.append(
                f"{table.place(column)}: '{grouped[0]}' was read as "
                f"{re.sub('[.,]', '', grouped[0])}, with a thousands separator."
            )
