"""The planned catch: one value for each year, and its parts by season."""

import math
from collections import Counter, defaultdict

import numpy as np

from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.plan.plan import CatchPlan, Plan
from bmsy.reading.track import Annual, Track, by_year
from bmsy.reading.wording import Notes, spans
from bmsy.stock.notes import ADDED_UP
from bmsy.stock.stock import SeasonalCatch


def annual(track: Track, notes: Notes) -> Annual:
    amounts = track.amounts(notes)
    counts = Counter(map(math.floor, amounts))
    most = max(counts.values(), default=0)
    table = track.table
    # With one row a year and an index beside it, a month is that of the survey.
    if most > 1 or (most and table.having("month", "quarter") and not table.having("index")):
        full = 12 if table.having("month") else 4 if table.having("quarter") else most
        notes.append(f"{table.name}: {ADDED_UP}.")
        _warn_incomplete(track.place(), counts, full, notes)
    return by_year(amounts)


def total(catch: CatchPlan, notes: Notes) -> Annual:
    tracks = {track: annual(track, notes) for track in catch.parts}
    if catch.once:
        return {year: value for part in tracks.values() for year, value in part.items()}
    years = sorted(set().union(*tracks.values()))
    if len(tracks) > 1:
        table = catch.parts[0].table
        labels = [track.name for track in tracks]
        notes.append(f"{table.name}: the catches of {listed(labels)} were added up.")
        if names.are_periods(labels) or _by_season(catch.parts[0]):
            counts = {year: sum(year in part for part in tracks.values()) for year in years}
            _warn_incomplete(table.name, counts, len(tracks), notes)
        else:
            notes.extend(
                f"{table.name}: '{track.name}' has no catch for {spans(gaps)}, "
                "and adds nothing to those years."
                for track, part in tracks.items()
                if (gaps := [year for year in years if year not in part])
            )
    return {year: math.fsum(part.get(year, 0) for part in tracks.values()) for year in years}


def _by_season(track: Track) -> bool:
    return [column.role for column in track.table.having("fleet", "season")] == ["season"]


def _warn_incomplete(where: str, counts: dict[int, int], full: int, notes: Notes) -> None:
    if short := [year for year, count in counts.items() if count < full]:
        notes.append(
            f"{where}: incomplete year {spans(short)}, with fewer than {full} periods. What is "
            "there was used as the year's catch, which may be too low; `years` can leave out "
            "a first or last year."
        )


def yearly(plan: Plan, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """The stock's years, and the catch in each."""
    catch, where = total(plan.catch, notes), plan.where
    (low, high), (first, last) = plan.window, plan.years
    if outside := [year for year in catch if not low <= year <= high]:
        notes.append(f"Catches outside the chosen years were dropped: {spans(outside)}.")
    times = (t.clock.times.values[row] for t in plan.tracks if t.role == "catch" for row in t.rows)
    seen = {math.floor(time) for time in times if time is not None and 0 <= time < 3000}
    if ends := [year for year in seen if low <= year <= high and not first <= year <= last]:
        notes.append(
            f"{where}: there is no catch for {spans(ends)}, so the catch years are {first}-{last}."
        )
    years = range(first, last + 1)
    if gaps := [year for year in years if year not in catch]:
        notes.append(
            f"{where}: there is no catch for {spans(gaps)}; it will be estimated. "
            "If nothing was caught, write 0."
        )
    if zeros := [year for year in years if catch.get(year) == 0]:
        notes.append(f"{where}: the catch of 0 in {spans(zeros)} was taken as a true zero.")
    return np.array(years), np.array([catch.get(year, np.nan) for year in years])


def seasonal(catch: CatchPlan) -> SeasonalCatch | None:
    """The catch by quarter, month or other equal part, in the years that have it so."""
    if (count := catch.per_year) < 2:
        return None
    parts: dict[int, float] = defaultdict(float)
    for track, places in catch.periods.items():
        for time, period in places.items():
            parts[period] += track.read([])[time][0]
    periods = sorted(parts)
    return SeasonalCatch(count, np.array(periods) / count, np.array([parts[p] for p in periods]))
