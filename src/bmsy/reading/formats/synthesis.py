"""The catch and index sections of a Stock Synthesis data file, of version 3.30 or 3.24."""

import math
import re
from collections import deque
from dataclasses import dataclass, field

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading.cells import Cell
from bmsy.reading.table import Grid, Row
from bmsy.reading.wording import spans

Record = tuple[int, list[float]]


@dataclass
class _Data:
    years: range
    months: list[float]  # The length of each season.
    fleets: list[str] = field(default_factory=list)
    units: dict[int, float] = field(default_factory=dict)  # Of each fleet whose catch counts.
    catches: list[Record] = field(default_factory=list)  # Year, season, fleet, catch.
    kinds: dict[int, list[float]] = field(default_factory=dict)  # An index's units and errors.
    indices: list[Record] = field(default_factory=list)  # Year, month, fleet, value, error.


class _Words:
    """The file's words in turn, without its comments."""

    def __init__(self, text: str, name: str) -> None:
        lines = enumerate((line.partition("#")[0].split() for line in text.split("\n")), start=1)
        self.lines = deque((number, words) for number, words in lines if words)
        self.name, self.line = name, 1

    def take(self, count: float, what: str) -> list[str]:
        words: list[str] = []
        while len(words) < count:
            if not self.lines:
                raise self.fault(what)
            self.line, rest = self.lines[0]
            words.append(rest.pop(0))
            if not rest:
                self.lines.popleft()
        return words

    def numbers(self, count: float, what: str) -> list[float]:
        try:
            values = [float(word) for word in self.take(count, what)]
        except ValueError:
            raise self.fault(what) from None
        if not all(map(math.isfinite, values)):
            raise self.fault(what)
        return values

    def record(self, width: int, what: str) -> Record:
        """A whole line, so that a value too few or too many cannot shift all that follows."""
        if not self.lines or len(self.lines[0][1]) != width:
            self.line = self.lines[0][0] if self.lines else self.line
            raise self.fault(f"{width} numbers for {what}")
        values = self.numbers(width, what)
        return self.line, values

    def section(self, what: str) -> list[Record]:
        records = []
        while (record := self.record(5, what))[1][0] != -9999:
            records.append(record)
        return records

    def fault(self, what: str) -> InputError:
        return InputError(
            f"{self.name}, row {self.line}: this looks like a Stock Synthesis data file, but "
            f"{what} should stand here. Check that the file is whole, and of version 3.24 or 3.30."
        )


def is_synthesis(text: str) -> bool:
    lines = [
        words for line in text[:20_000].split("\n") if (words := line.partition("#")[0].split())
    ]
    start = " / ".join(" ".join(words) for words in lines[:3])
    return (
        len(lines) > 8
        and bool(re.fullmatch(r"\d{1,4} / \d{1,4} / \d\d?", start))
        and (int(lines[0][0]) < int(lines[1][0]) and 1 <= int(lines[2][0]) <= 12 and "#" in text)
    )


def read_synthesis(text: str, name: str) -> list[Grid]:
    words = _Words(text, name)
    first, last, seasons = words.numbers(3, "the years and seasons")
    data = _Data(range(int(first), int(last) + 1), words.numbers(seasons, "the seasons' months"))
    if abs(sum(data.months) - 12) > 0.1:
        raise InputError(
            f"{name}, row {words.line}: the seasons of this Stock Synthesis file add up to "
            f"{sum(data.months):g} months, so its years are not calendar years. Give the catches "
            "and indices as a table, with the calendar year and the quarter or month of each."
        )
    named = next((w for _, w in words.lines if re.search("[A-DF-Za-df-z%]", "".join(w))), [])
    (_read_330 if len(named) >= 6 and "%" not in "".join(named) else _read_324)(words, data)
    for line, (_, season, fleet, _) in data.catches:
        if not (1 <= fleet <= len(data.fleets) and 0 <= season <= seasons):
            words.line = line
            raise words.fault("a catch of a declared fleet and season")
    catch, index = _catch_grid(data, name), _index_grid(data, name)
    catch.notes += [*index.notes, f"{name}: only Stock Synthesis's catches and indices were read."]
    return [catch, index] if len(index.rows) > 1 else [catch]


def _read_330(words: _Words, data: _Data) -> None:
    while len(words.lines[0][1]) < 6:
        words.lines.popleft()
    while words.lines and not re.fullmatch(r"[-+.\deE]+", words.lines[0][1][-1]):
        width = len(words.lines[0][1])
        kind, _, _, unit, _ = words.numbers(5, "a fleet")
        data.fleets.append(" ".join(words.take(width - 5, "a fleet's name")))
        if kind == 1:
            data.units[len(data.fleets)] = unit
    while words.lines and len(words.lines[0][1]) == 6:  # The settings of bycatch fleets.
        words.lines.popleft()
    data.catches = [(line, values[:4]) for line, values in words.section("a catch")]
    while words.lines and len(words.lines[0][1]) in (3, 4):
        fleet, *kind_of_index = words.record(len(words.lines[0][1]), "an index's units")[1]
        data.kinds[int(fleet)] = kind_of_index
    data.indices = words.section("an index value")


def _read_324(words: _Words, data: _Data) -> None:
    _, fisheries, surveys, _ = map(int, words.numbers(4, "the numbers of fleets"))
    data.fleets = words.take(1, "the fleets' names")[0].split("%")[: fisheries + surveys]
    if len(data.fleets) != fisheries + surveys:
        raise words.fault("a name for each fleet")
    timing = words.numbers(2 * len(data.fleets), "the fleets' timing and areas")
    data.units = dict(enumerate(words.numbers(fisheries, "the catch units"), start=1))
    for _ in range(int(words.numbers(2 * fisheries + 3, "the number of catch records")[-1])):
        line, (*catches, year, season) = words.record(fisheries + 2, "the catches")
        data.catches += [(line, [year, season, i, c]) for i, c in enumerate(catches, start=1)]
    count = words.numbers(1, "the number of index values")[0]
    for _ in data.fleets:
        fleet, *kind = words.record(3, "an index's units")[1]
        data.kinds[int(fleet)] = kind
    for _ in range(int(count)):
        line, (year, season, number, *rest) = words.record(5, "an index value")
        if not (1 <= season <= len(data.months) and 1 <= abs(number) <= len(data.fleets)):
            raise words.fault("an index value of a declared fleet and season")
        passed = timing[abs(int(number)) - 1]
        month = 1 + sum(data.months[: int(season) - 1])
        month += (passed if passed >= 0 else 0.5) * data.months[int(season) - 1]
        data.indices.append((line, [year, month, number, *rest]))


def _catch_grid(data: _Data, name: str) -> Grid:
    kept = [(n, row) for n, row in data.catches if row[0] in data.years and row[2] in data.units]
    # A catch that is not listed is zero.
    seasons = range(1, len(data.months) + 1)
    fleets = sorted({row[2] for _, row in kept if row[3]})
    found: dict[tuple[float, ...], tuple[int, float]] = {
        (year, season, fleet): (0, 0.0)
        for fleet in fleets
        for year in data.years
        for season in seasons
    }
    for line, (year, season, fleet, catch) in kept:
        if (key := (year, season or 1, fleet)) in found:
            found[key] = line, found[key][1] + catch
    rows: list[Row] = [(0, ["year", "fleet", "catch", "unit"])]
    for (year, season, fleet), (line, catch) in found.items():
        time = year + sum(data.months[: int(season) - 1]) / sum(data.months)
        unit = "tonnes" if data.units[int(fleet)] == 1 else "thousands of fish"
        rows.append((line, [float(time), data.fleets[int(fleet) - 1], catch, unit]))
    if not fleets:
        raise InputError(f"{name} is a Stock Synthesis data file with no catch in its own years.")
    grid = Grid(name, rows, kind="catch", fixed=True)
    if lost := [line for line, row in data.catches if row[3] and (line, row) not in kept]:
        grid.notes.append(
            f"{name}, row {spans(lost)}: not used, since an equilibrium catch, a bycatch fleet's, "
            "or outside the model's years."
        )
    if all(data.units[int(fleet)] != 1 for fleet in fleets):
        grid.notes.append(f"{name}: the catch is in thousands of fish, and not in weight.")
    return grid


def _index_grid(data: _Data, name: str) -> Grid:
    rows: list[Row] = [(0, ["year", "series", "index", "se_log"])]
    off, others = [], []
    for line, (year, month, fleet, value, error) in data.indices:
        unit, form = data.kinds.get(int(fleet), [1, 0])[:2]
        if year < 0 or month < 0 or not 1 <= fleet <= len(data.fleets):
            off.append(line)
        elif unit not in (0, 1, 30):  # Effort, recruitment, the environment and so on.
            others.append(data.fleets[int(fleet) - 1])
        else:
            if form == -1 and value > 0:  # A normal error, in the index's own unit.
                error = math.sqrt(math.log1p((error / value) ** 2))
            cells: list[Cell] = [year + (month - 1) / 12, data.fleets[int(fleet) - 1], value, error]
            rows.append((line, cells))
    grid = Grid(name, rows, kind="index", fixed=True)
    if off:
        grid.notes.append(f"{name}, row {spans(off)}: not used, since the file switches them off.")
    if others:
        grid.notes.append(f"{name}: not used, since they are not of abundance: {listed(others)}.")
    return grid
