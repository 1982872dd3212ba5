"""`Plan`: which tracks make a stock's catch and each of its series, and how."""

from dataclasses import dataclass, field
from typing import Any, Literal

from bmsy.reading.table import Table
from bmsy.reading.track import Track
from bmsy.reading.wording import Guess, Notes


@dataclass(eq=False)
class CatchPlan:
    parts: list[Track]
    once: bool = False  # Each part repeats the whole catch, so they are not added.
    guessed: bool = False  # There were other series, and the user did not choose.
    per_year: int = 1
    periods: dict[Track, dict[float, int]] = field(default_factory=dict)  # Of each time.


@dataclass(eq=False)
class ErrorPlan:
    form: Literal["log", "natural", "cv", "percent", "limits"]
    tracks: list[Track]  # One, or the lower and the upper limit.
    unused: dict[str, Track]  # The series' other errors, by role.
    guessed: bool = False  # Nothing says that the scale is `form`.
    level: int = 95
    notes: Notes = field(default_factory=list)


@dataclass(eq=False)
class IndexPlan:
    name: str
    track: Track  # The index, or else the effort by which `catch` is divided.
    catch: CatchPlan | None = None
    errors: ErrorPlan | None = None
    sources: dict[str, Track] = field(default_factory=dict)  # Every error that is its own, by role.


@dataclass(eq=False)
class Plan:
    name: str
    tables: list[Table]
    tracks: list[Track]  # All of this stock's, used or not.
    catch: CatchPlan
    window: tuple[float, float]  # The years that the user or an id file chose.
    years: tuple[int, int]  # The stock's first and last.
    indices: list[IndexPlan] = field(default_factory=list)
    asides: list[Table] = field(default_factory=list)  # Tables of covariates or estimates.
    priors: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: Notes = field(default_factory=list)  # On the tables and the catch.
    index_notes: Notes = field(default_factory=list)
    guesses: list[Guess] = field(default_factory=list)  # Known once it has been read by.

    @property
    def where(self) -> str:
        return self.tables[0].name + (f", stock '{self.name}'" if self.name else "")

    @property
    def period(self) -> tuple[int, int]:
        """The first and last year whose index values can be fitted."""
        return self.years[0], int(min(self.years[1] + 1, self.window[1]))

    def within(self, values: dict[float, float]) -> dict[float, float]:
        first, last = self.period
        return {time: value for time, value in values.items() if first <= time < last + 1}
