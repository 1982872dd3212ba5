"""From a grid to a table: its rows of data, among titles, units, totals and footers."""

import re

from bmsy.errors import InputError
from bmsy.reading import names
from bmsy.reading.cells import as_text, is_missing, is_number, rough
from bmsy.reading.limits import MAX_YEARS
from bmsy.reading.questions import Answer, Question
from bmsy.reading.settings import DataSettings
from bmsy.reading.table import Column, Grid, Row, Table
from bmsy.reading.tables.blocks import block_answers, blocks_from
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
from bmsy.reading.wording import Notes, spans

_CONTINUED = re.compile(r"\b(cont(inu\w*|'?d)?|page|p[aá]gina|suite)\b", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(\d{4}(-\d+)? |grand |sub-?)?(tota(l|ls|les|is|ux)|sum|suma|mean|average|avg|median|promedio"
    r"|m[eé]dia|moyenne|soma|somme|min|max|sd|source|fuente|fonte|not[ea]s?|count)\b",
    re.IGNORECASE,
)


def find_table(grid: Grid, settings: DataSettings) -> Table:
    if not grid.rows or not grid.rows[0][1]:
        raise NoTableError(f"{grid.name} is empty. Check that it is the right file.")
    if {"stock", "resilience", "btype"} <= {names.fold(as_text(cell)) for cell in grid.rows[0][1]}:
        raise NoTableError(
            f"{grid.name} looks like CMSY's id file. Give the catch file as the data, "
            "and this one as cmsy_id (--cmsy-id)."
        )
    declared = [key for key, role in (settings.columns or {}).items() if role.startswith("year")]
    declared += [key.partition(":")[2] for key in declared if ":" in key]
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
    parts = [] if turned else _parts(grid, top, body, year)
    rows, skipped = _data_rows(grid, header, body, year, notes)
    if not (turned or grid.chosen or grid.separator == " "):
        _check_titles(grid, header, rows, parts)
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
    titles = [cells for _, cells in grid.rows[: top or 0] if sum(c != "" for c in cells) == 1]
    captions = [as_text(cell) for cells in titles for cell in cells if cell != ""]
    return Table(grid, columns, [line for line, _ in rows], notes, bool(turned), captions, parts)


def _parts(grid: Grid, top: int | None, body: list[Row], year: int) -> list[str]:
    """The blocks into which a header that comes again divides the rows."""
    above = [[as_text(c) for c in cells if c != ""] for _, cells in grid.rows[: -len(body)]]
    dated = [i for i, (_, cells) in enumerate(body) if is_time(cell_at(cells, year))]
    starts, changed, latest = [], [], -2
    for i, (line, cells) in enumerate(body[:-1]):
        if is_time(cell_at(cells, year)) or any(map(is_number, cells)):
            continue
        pairs = zip(cells, body[i + 1][1], strict=False)
        timed = any(is_year(below) and names.is_year_name(as_text(c)) for c, below in pairs)
        if i > dated[-1] and not timed:
            continue
        texts = [as_text(cell) for cell in cells if not is_missing(cell)]
        over = [c for c, below in zip(cells, body[i + 1][1], strict=False) if is_number(below)]
        heads = [as_text(cell) for cell in over if not is_missing(cell)]
        known = any(names.role_of(text) or names.is_year_name(text) for text in heads)
        unlike = len(set(heads)) > 1 or any(map(names.unit_of, heads))  # Not "closed, closed".
        # Words in a sentence are cells too, where spaces or commas separate.
        fills = len(heads) > 1 and len(heads) >= len(over) - 1 and len(cells) == len(body[i + 1][1])
        timed = timed or names.is_year_name(as_text(cell_at(cells, year)))
        if timed or (len(heads) > 1 and known and fills):
            if latest != i - 1:
                starts.append(line)
                changed += [line] * ([as_text(c) for c in cells if c != ""] not in above)
            latest = i
        elif fills and unlike and grid.separator != " " and texts not in above and top is not None:
            starts.append(line)
            changed.append(line)
    parts = blocks_from(grid, starts) if starts else []
    if changed:
        raise Question(
            f"{grid.name}, row {changed[0]} starts a second table, with a header of its own. "
            "Choose the rows to read with `block` (--block FIRST:LAST).",
            *block_answers(grid, parts),
        )
    return parts


def _check_titles(grid: Grid, header: list[str], rows: list[Row], parts: list[str]) -> None:
    """A title among the rows may start other data, unless a column of labels tells them apart."""
    if any(names.role_of(text) in ("stock", "area", "fleet", "series") for text in header):
        return
    seen, starts, kept = set(), {}, {line for line, _ in rows}
    heads = {int(part.split(":")[0]) for part in parts}
    for (before, _), (line, cells), (after, _) in zip(
        [(0, ""), *grid.rows], grid.rows, grid.rows[1:], strict=False
    ):
        texts = [as_text(cell) for cell in cells if cell != ""]
        title = re.sub(r"\d", "", names.fold(texts[0])) if len(texts) == 1 else ""
        new = title not in seen and title and not _CONTINUED.search(texts[0])
        seen.add(title)
        if (
            not new
            or line in kept
            or not rows[0][0] < line < rows[-1][0]
            or _SUMMARY.match(texts[0])
        ):
            continue
        above, below = (
            {j for n, row in rows if (n > line) == side for j, c in enumerate(row) if is_number(c)}
            for side in (False, True)
        )
        # A remark has no header below it and no gap above it, and the same columns go on.
        if after in heads or line > before + 1 or below < above:
            starts[line] = texts[0]
    if starts:
        line, title = next(iter(starts.items()))
        blocks, whole = blocks_from(grid, list(starts)), blocks_from(grid, [])[0]
        raise Question(
            f"{grid.name}, row {line}: the title '{title[:60]}' may start other data. Choose the "
            "rows to read with `block` (--block FIRST:LAST).",
            *block_answers(grid, blocks if parts else blocks[:1]),
            Answer("All the rows are one table", block={grid.key: whole} if grid.key else whole),
        )


def _check_span(name: str, body: list[Row], year: int) -> None:
    """Refuse a huge wrong file before its cells are parsed. The exact limit is applied later."""
    years = {cell for _, cells in body if as_text(cell := cell_at(cells, year)).isdigit()}
    if len(years) > 4 * MAX_YEARS:
        raise InputError(
            f"{name}, column {year + 1} has {len(years):,} different years, and the limit is "
            f"{MAX_YEARS}. Check that it is the right file."
        )


def _data_rows(
    grid: Grid, header: list[str], body: list[Row], year: int, notes: Notes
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
        if "seas" in header and (rough(cell) or 0) < 0:
            notes.append(f"{where} was not used: in Stock Synthesis, a negative year is not data.")
            continue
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
        if not any(map(is_number, cells)) or any(_SUMMARY.match(text) for text in texts[:3]):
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
