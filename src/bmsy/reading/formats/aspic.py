"""ASPIC input files to a catch table and an index table."""

import re
from collections import defaultdict

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading.cells import Cell
from bmsy.reading.table import Grid, Row
from bmsy.reading.wording import Notes

# How far into the year each type of series is observed. CC and CE go by year, as any CPUE does.
_TIMING = {"CC": 0, "CE": 0, "I0": 0, "B0": 0, "I1": 0.5, "B1": 0.5, "I2": 1, "B2": 1}
Line = tuple[int, str]


def is_aspic(text: str) -> bool:
    start = re.match(r"""(?i)\s*(#.*\s+)*["']?(FIT|BOT|IRF|ASPIC-V7)\b""", text[:5000])
    return bool(start) and any(_type(line) for _, line in _lines(text))


def read_aspic(text: str, name: str) -> list[Grid]:
    lines = _lines(text)
    starts = [i for i, (_, line) in enumerate(lines) if i and _type(line)]
    years, weights = _declared(lines[: starts[0] - 1], len(starts), name)
    notes: Notes = [f"{name}: ASPIC's model settings, starting values and bounds were not used."]
    catches: dict[float, list[tuple[int, float]]] = defaultdict(list)
    index: list[Row] = []
    titles: list[str] = []
    fisheries = []
    for start, end in zip(starts, [*(i - 1 for i in starts[1:]), len(lines)], strict=True):
        kind, title = _type(lines[start][1]), lines[start - 1][1].strip("\"' ")
        title = f"{title} {len(titles) + 1}".strip() if title in titles or not title else title
        titles.append(title)
        width = 3 if kind in ("CC", "CE") else 2
        block = _block(lines[start + 1 : end], width, years, f"{name}, series '{title}'")
        rows: list[Row] = []
        for line, (year, value, *rest) in block:
            if width == 3:
                catches[year].append((line, catch := rest.pop(0)))
                value = value if kind == "CC" else catch / value if value > 0 else -1
            cv: Cell = rest[0] if rest and rest[0] > 0 and years is None else ""
            if value >= 0:
                rows.append((line, [year + _TIMING[kind], title, value, cv]))
        index += rows
        fisheries += [title] * (width == 3)
        if not rows:
            notes.append(f"{name}: '{title}' has no index values.")
        elif kind != "CC":
            notes.append(f"{name}: '{title}' is of type {kind}: {_meaning(kind)}.")
    notes.append(f"{name}: negative values were read as missing, as ASPIC does.")
    if len(fisheries) > 1:
        notes.append(f"{name}: the catches of {listed(fisheries)} were added up.")
    if len(set(weights)) > 1:
        notes.append(f"{name}: the series have unequal weights, which were not used.")
    # The total is unknown if any fishery's catch is.
    totals: list[Row] = [
        (parts[0][0], [year, sum(c for _, c in parts) if min(c for _, c in parts) >= 0 else ""])
        for year, parts in catches.items()
    ]
    grids = [Grid(name, [(0, ["year", "catch"]), *totals], notes=notes, kind="catch", fixed=True)]
    if index:
        width = 4 if any(cells[3] != "" for _, cells in index) else 3
        index.insert(0, (0, ["year", "series", "index", "cv"]))
        rows = [(line, cells[:width]) for line, cells in index]
        grids.append(Grid(name, rows, kind="index", fixed=True))
    return grids


def _lines(text: str) -> list[Line]:
    numbered = enumerate(text.split("\n"), start=1)
    lines = [(n, re.sub(r'^((?:"[^"]*"|[^"#])*)#.*', r"\1", line).strip()) for n, line in numbered]
    return [line for line in lines if line[1]]


def _type(line: str) -> str:
    code = line.strip("\"' ").upper()
    return code if code in _TIMING else ""


def _declared(header: list[Line], found: int, name: str) -> tuple[int | None, list[str]]:
    """Version 5's number of years and weights. They show up a file that is cut short."""
    if len(header) < 14 or "ASPIC" in header[0][1].upper():
        return None, []
    count, years = header[11][1].split()[0], header[-1][1].split()[0]
    if count.isdigit() and int(count) != found:
        raise InputError(
            f"{name}, row {header[11][0]}: {count} series are declared, but {found} follow. "
            "Check that the file is complete."
        )
    return (int(years) if years.isdigit() else None), header[12][1].split()[:found]


def _block(
    lines: list[Line], width: int, years: int | None, where: str
) -> list[tuple[int, list[float]]]:
    rows: dict[float, tuple[int, list[float]]] = {}
    for line, text in lines:
        if years is not None and len(rows) >= years and not text[:4].isdigit():
            break  # ASPIC allows remarks after the data.
        fields = re.split(r"[\s,]+", text.lower().replace("d", "e").strip(","))
        numeric = all(re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d\d?\d?)?", f) for f in fields)
        if not numeric or not width <= len(fields) <= width + (years is None or width == 2):
            raise InputError(f"{where}, row {line}: expected {width} numbers. Correct the row.")
        values = [float(field) for field in fields]
        if values[0] in rows:
            raise InputError(f"{where}, row {line}: {values[0]:g} appears twice. Remove one.")
        rows[values[0]] = (line, values)
    if years is not None and len(rows) != years:
        raise InputError(
            f"{where} has {len(rows)} years, but the file declares {years}. "
            "Check that it is complete."
        )
    return list(rows.values())


def _meaning(kind: str) -> str:
    if kind == "CE":
        return "its index is catch divided by effort"
    when = {"0": "start", "1": "middle", "2": "end"}[kind[1]]
    return f"it was used as a relative index at the {when} of the year"
