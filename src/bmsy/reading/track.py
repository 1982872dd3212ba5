"""`Track`: the values of one column under one set of labels, with their times."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import as_text, is_missing, is_nines, rough
from bmsy.reading.questions import Answer, Question
from bmsy.reading.table import Column, Table, as_role, is_among
from bmsy.reading.tables.blocks import block_answers
from bmsy.reading.wording import Notes, guessed, role_setting, setting, spans

Annual = dict[int, float]


def by_year(*series: dict[float, float]) -> Annual:
    """The sum of all the values in each calendar year."""
    parts: dict[int, list[float]] = defaultdict(list)
    for values in series:
        for time, value in values.items():
            parts[math.floor(time)].append(value)
    return {year: math.fsum(values) for year, values in parts.items()}


@dataclass(eq=False)
class Track:
    name: str
    role: str
    table: Table
    column: Column
    rows: list[int]
    clock: Column  # Where its years are.
    label: str = ""  # What the labels of a long table call these rows.
    stock: str = ""  # The name of its stock, where key columns give one.
    by_label: bool = False  # A label, and not the column, gave the role.

    def place(self, *rows: int) -> str:
        where = self.table.place(self.column, rows)
        return f"{where} ('{self.label}')" if self.label else where

    @cached_property
    def rough(self) -> dict[float, float]:
        """Its positive values by time, with no check: enough to tell what it is like."""
        times, values = self.clock.times.values, self.column.sample
        found: dict[float, float] = defaultdict(float)
        for row in self.rows:
            if (time := times[row]) is not None and values[row] > 0:
                found[time] += values[row]
        return dict(found)

    @property
    def unit(self) -> str:
        """Such as t or kg, from its name, the row of units or its label."""
        texts = (self.column.name, self.column.unit, names.bracketed(self.label))
        return next(filter(None, map(names.unit_of, texts)), "")

    @property
    def spans_periods(self) -> bool:
        """Whether the table gives each of its rows an end that is after its start."""
        if self.table.end is None:
            return False
        starts, ends = self.clock.times.values, self.table.end.times.values
        return all((starts[row] or 0) < (ends[row] or 0) for row in self.rows)

    def read(self, notes: Notes) -> dict[float, tuple[float, int]]:
        """Each value that is not missing, with its row, in order of time."""
        found, remarks = self._read
        notes.extend(remarks)
        return found

    def amounts(self, notes: Notes) -> dict[float, float]:
        """As `read`, for what cannot be below zero."""
        found = self.read(notes)
        self.refuse_negative(found)
        return {time: value for time, (value, _) in found.items()}

    def refuse_negative(self, found: dict[float, tuple[float, int]]) -> None:
        if not (below := {time: entry for time, entry in found.items() if entry[0] < 0}):
            return
        values, rows = zip(*below.values(), strict=True)
        codes = list(dict.fromkeys(f"{value:.15g}" for value in values))
        what = f"the {self.role} in {spans(below)} is negative ({', '.join(codes[:30])})."
        if self.role == "catch":  # Far more often a slip than a code.
            raise InputError(
                f"{self.place(*rows)}: {what} Correct it, or if it marks a missing value, set "
                f"{setting('missing', self.table.codes(self.column, codes))}."
            )
        if self.role == "index":
            what += " It must be on the natural scale, and not a logarithm or an anomaly."
        elif self.role != "effort":
            what = f"an error cannot be negative ({', '.join(codes[:30])})."
        answers = [self._as_missing(codes)] * (len(codes) <= 10)
        answers.append(as_role("The column is to be left out", "ignore", self.column))
        raise Question(f"{self.place(*rows)}: {what} Correct any value that is mistyped.", *answers)

    @cached_property
    def _read(self) -> tuple[dict[float, tuple[float, int]], list[str]]:
        found: dict[float, tuple[float, int]] = {}
        coded: dict[str, list[float]] = defaultdict(list)
        values = {row: self.table.number(self.column, row) for row in self.rows}
        if bad := [row for row, value in values.items() if value is None]:
            texts = list(dict.fromkeys(as_text(self.column.cells[row])[:60] for row in bad))
            verb = "are each" if texts[1:] else "is"
            fault = f"{self.place(*bad)}: {listed(texts)} {verb} not a usable number."
            # What has a figure in it, such as "about 5", is a value that must not be lost.
            if len(texts) > 10 or any(map(str.isdigit, "".join(texts))):
                remedy = setting("missing", self.table.codes(self.column, texts[:10]))
                raise InputError(
                    f"{fault} Correct it, or if it marks a missing value, set {remedy}."
                )
            raise Question(f"{fault} Correct it if it stands for a value.", self._as_missing(texts))
        for row, value in values.items():
            cell = self.column.cells[row]
            if value is None or (math.isnan(value) and is_missing(cell)):
                continue
            time = self.time(row)
            # Nobody lands -999 t, but a catch of -1 may be a slip.
            code = is_nines(value) or (value == -1 and self.role not in ("catch", "covariate"))
            code = code and (self.role != "covariate" or value <= -99)  # An anomaly can be -9.
            code = code and value < 0 and self.role != "lower" and not self._is_real(row)
            if math.isnan(value) or code:
                coded[as_text(cell)].append(time)
            elif time in found:
                raise self._twice(time, found[time][1], row)
            else:
                found[time] = (value, row)
        notes = [f"{self.place()}: {c} was read as missing in {spans(coded[c])}." for c in coded]
        notes += [f"{self.table.name}: {note}" for note in self.clock.times.notes]
        self._doubt_large_codes(list(found.values()))
        return dict(sorted(found.items())), notes

    def _is_real(self, row: int) -> bool:
        return is_among([self.column.cells[row]], self.column.given.get("not_missing", ()))

    def _as_missing(self, codes: list[str]) -> Answer:
        return Answer("It marks a missing value", missing=self.table.codes(self.column, codes))

    def time(self, row: int) -> float:
        year = self.clock.times.values[row]
        if year is None or not 0 <= year < 3000:
            cell = as_text(self.clock.cells[row])
            problem = "the year is missing" if is_missing(cell) else f"'{cell}' is not a year"
            raise InputError(
                f"{self.table.place(self.clock, [row])}: {problem}, though '{self.name}' has a "
                "value there. Write the year like 1998, 1998.5 or 1998/99."
            )
        if self.within is None or year % 1 or is_missing(self.within.cells[row]):
            return year
        return year + self._part_of_year(self.within, row)

    @cached_property
    def within(self) -> Column | None:
        """The column that places a value within its year."""
        found = self.table.having("month") + self.table.having("quarter", "fraction")
        found += [column for column in self.table.having("season") if seasons(self.table, column)]
        return min(found, key=lambda column: not column.chosen, default=None)

    @cached_property
    def periods(self) -> int:
        """Into how many parts that column divides the year."""
        if self.within is None or self.within.role == "fraction":
            return 0
        fixed = {"month": 12, "quarter": 4}
        return fixed.get(str(self.within.role)) or seasons(self.table, self.within)

    def _twice(self, time: float, first: int, second: int) -> InputError:
        answers = block_answers(self.table.grid, self.table.parts)
        for column in self.table.having("ignore"):
            labels = list(dict.fromkeys(as_text(column.cells[row]) for row in self.rows))
            pairs = {(self.clock.cells[row], column.cells[row]) for row in self.rows}
            if column.chosen or len(pairs) < len(self.rows) or 2 * len(labels) > len(self.rows):
                continue
            answers += [
                Answer(
                    f"Only the rows whose '{column.key}' is '{label}' are wanted",
                    columns={column.address: "stock"},
                    stock=f"{self.stock} / {label}" if self.stock else label,
                )
                for label in labels[:4]
            ]
            if not self.stock:
                role = "fleet" if self.role == "catch" else "series"
                answers.append(as_role(f"'{column.key}' names each {role}", role, column))
        return Question(
            f"{self.place(first, second)}: the year {time:.6g} appears twice. Correct or remove "
            f"one row. If a column tells them apart, name it with {role_setting('NAME', 'series')}"
            ", or fleet, stock, month or quarter.",
            *answers,
        )

    def _doubt_large_codes(self, found: list[tuple[float, int]]) -> None:
        rest = [v for v, row in found if v < 99 or not is_nines(v) or self._is_real(row)]
        for value, row in found if len(rest) < len(found) and any(rest) else ():
            if value > 10 * max(rest) and value >= 99 and is_nines(value):
                code = [f"{value:.15g}"]
                raise Question(
                    f"{self.place(row)}: {code[0]} is far above the other values, and looks like "
                    "a code.",
                    self._as_missing(code),
                    Answer("It is a real value", not_missing=self.table.codes(self.column, code)),
                )

    def _part_of_year(self, column: Column, row: int) -> float:
        if column.role == "fraction":
            return column.sample[row]
        text, parts = as_text(column.cells[row]), self.periods
        number = (names.month_number if parts == 12 else names.quarter_number)(text)
        value = column.sample[row] if number is None else number
        if not 1 <= value < parts + 1:
            raise Question(
                f"{self.table.place(column, [row])}: '{text}' is not a {column.role} from 1 to "
                f"{parts}. Correct it, or say what the column holds.",
                as_role("It names seasons", "season", column),
                as_role("It names series", "series", column),
            )
        return (value - (1 if _counts_from_one(column) else 0.5)) / parts


def seasons(table: Table, column: Column) -> int:
    """How many equal parts of the year a column of seasons counts; 0 if it does not show."""
    numbers = {names.quarter_number(as_text(c)) or rough(c) or 0 for c in set(column.filled)}
    seen = {f"{number:g}" for number in numbers}
    if not seen or not seen <= {"1", "2", "3", "4"}:
        return 0
    if names.fold(column.name) in ("semester", "semestre", "half"):
        return 2 * (seen <= {"1", "2"})
    if table.having("catch") and len(seen) == int(max(seen)) > 1:
        return len(seen)
    # Other programs number periods and months from 1 too, so a few numbers show little.
    vague = names.fold(column.name) in ("seas", "period")
    return 4 * (len(seen) == 4 or ("4" in seen and not vague))


def _counts_from_one(column: Column) -> bool:
    """Stock Synthesis writes 1 for the start of January and 10.5 for mid-October."""
    return column.role != "season" and (names.fold(column.name) == "seas" or column.fractional)


def timing_note(track: Track) -> Notes:
    if (column := track.within) is None:
        undated = [
            c for c in track.table.having("season") if c.varies and not track.clock.fractional
        ]
        return [
            f"{track.table.place(c)} does not say when in the year each season is. Unless `timing` "
            "says so, index values are fitted at the start of the year."
            for c in undated
        ]
    where = track.table.place(column)
    if column.role == "fraction":
        rule = "as the fraction of the year"
    elif column.role == "season":
        rule = f"as {track.periods} equal parts of the year, and each index value placed at the "
        rule += "middle of its part"
        if not column.chosen:
            message, marks = f"{where} was read {rule}.", {column: "its seasons may be unequal"}
            pin, other = {column.address: "season"}, "give it the role series, and set `timing`"
            return [guessed("guessed_time", message, marks, other, columns=pin)]
    elif _counts_from_one(column):
        rule = f"as the {column.role}, where 1 is the start of the first and 1.5 its middle"
    else:
        rule = f"as the {column.role}, and each index value placed at the middle of it"
    return [f"{where} was read {rule}."]
