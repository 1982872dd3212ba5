"""From a grid to a table: its rows of data, among titles, units, totals and footers."""

import re

from bmsy.errors import InputError
from bmsy.reading import names
from bmsy.reading.cells import (
    as_text,
    decimal_for,
    decimal_shown,
    is_missing,
    is_number,
    reads_two_ways,
)
from bmsy.reading.limits import MAX_YEARS
from bmsy.reading.settings import DataSettings
from bmsy.reading.table import Column, Grid, Row, Table
from bmsy.reading.tables.header import (
    NoTableError,
    cell_at,
    column_names,
    has_row_names,
    locate,
    transposed,
    without_comments,
)
from bmsy.reading.times import is_time, is_year
from bmsy.reading.wording import spans

_SUMMARY = re.compile(
    r"(\d{4} |grand |sub-?)?(tota(l|ls|les|is|ux)|sum|suma|mean|average|avg|median|promedio"
    r"|m[eé]dia|moyenne|soma|somme|min|max|sd|source|fuente|fonte|not[ea]s?|count)\b",
    re.IGNORECASE,
)


def find_table(grid: Grid, settings: DataSettings) -> Table:
    if not grid.rows:
        raise InputError(f"{grid.name} is empty. Check that it is the right file.")
    if {"stock", "resilience", "btype"} <= {names.fold(as_text(cell)) for cell in grid.rows[0][1]}:
        raise NoTableError(
            f"{grid.name} looks like CMSY's id file. Give the catch file as the data, "
            "and this one as cmsy_id (--cmsy-id)."
        )
    declared = [key for key, role in (settings.columns or {}).items() if role.startswith("year")]
    grid = without_comments(grid)
    turned = transposed(grid)
    grid = turned or grid
    notes = list(grid.notes)
    top, first, year = start = locate(grid, declared)
    header, units = column_names(grid.rows, start)
    body = grid.rows[first:]
    _check_span(grid.name, body, year)
    if header and has_row_names(header, body):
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
        column = Column(name, j + 1, [cell_at(cells, j) for _, cells in rows], unit)
        column.role = "year" if j == year else None
        if name or column.filled:
            columns.append(column)
    table = Table(grid.name, columns, [line for line, _ in rows], grid.title, notes)
    table.missing, table.transposed = settings.missing or (), bool(turned)
    _set_decimals(table, grid.separator, settings.decimal)
    return table


def _check_span(name: str, body: list[Row], year: int) -> None:
    """Refuse a huge wrong file before its cells are parsed. The exact limit is applied later."""
    years = {cell for _, cells in body if as_text(cell := cell_at(cells, year)).isdigit()}
    if len(years) > 4 * MAX_YEARS:
        raise InputError(
            f"{name}, column {year + 1} has {len(years):,} different years, and the limit is "
            f"{MAX_YEARS}. Check that it is the right file."
        )


def _data_rows(
    grid: Grid, header: list[str], body: list[Row], year: int, notes: list[str]
) -> tuple[list[Row], list[int]]:
    dated = {year} | {j for j, text in enumerate(header) if names.says_year(text)}
    grouped = any(names.role_of(t) in ("month", "quarter", "season", "fleet") for t in header)
    many = any(names.role_of(text) == "stock" for text in header)
    last = next(
        i
        for test in (is_year, is_time)
        for i in reversed(range(len(body)))
        if test(cell_at(body[i][1], year))
    )
    rows: list[Row] = []
    skipped, filled = [], []
    for i, (line, cells) in enumerate(body):
        cell = cell_at(cells, year)
        where = f"{grid.name}, row {line}"
        if i > last and is_number(cell) and sum(map(is_number, cells)) == 1:
            skipped.append(line)  # A numbered footnote.
            continue
        if is_time(cell) or (is_missing(cell) and any(is_year(cell_at(cells, j)) for j in dated)):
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
        elif many and grid.separator != " ":
            rows.append((line, cells))  # The fault is reported for its own stock alone.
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
