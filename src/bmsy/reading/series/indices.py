"""The planned indices, each with its values and their errors."""

from collections import defaultdict

import numpy as np

from bmsy.formats import listed
from bmsy.reading.plan.plan import CatchPlan, IndexPlan, Plan
from bmsy.reading.series.errors import log_errors
from bmsy.reading.track import Track, by_year, timing_note
from bmsy.reading.wording import Notes, spans
from bmsy.stock.stock import Series


def all_series(plan: Plan, notes: Notes) -> list[Series]:
    series = []
    for index in plan.indices:
        values = observations(index, notes)
        if not (inside := plan.within(values)):
            notes.append(
                f"{index.track.place()} has no usable value for this stock, and was left out."
            )
            continue
        if outside := [time for time in values if time not in inside]:
            notes.append(
                f"'{index.name}': values in {spans(outside)} were dropped, since only those of "
                f"{plan.period[0]}-{plan.period[1]} can be fitted."
            )
        se = log_errors(index, inside, notes)
        times, found = np.array(list(inside)), np.array([*inside.values()])
        series.append(Series(index.name, times, found, se, from_effort=bool(index.catch)))
    return series


def observations(index: IndexPlan, notes: Notes) -> dict[float, float]:
    """An index's values by time, in all years."""
    track = index.track
    if index.catch:
        return _ratio(index.name, track, index.catch, notes)
    found = track.amounts(notes)
    if zeros := [time for time, value in found.items() if value == 0]:
        notes.append(
            f"{track.place()}: 0 in {spans(zeros)} was read as no observation, "
            "since an index must be positive."
        )
    notes.extend(timing_note(track))
    return {time: value for time, value in found.items() if value > 0}


def _ratio(name: str, effort: Track, catch: CatchPlan, notes: Notes) -> dict[float, float]:
    taken: dict[float, float] = defaultdict(float)
    for part in catch.parts:
        for time, value in part.amounts(notes).items():
            taken[time] = value + (0 if catch.once else taken[time])
    spent = effort.amounts(notes)
    # Catch by month is matched with effort by month, and otherwise both go by year.
    parts = [{round(time % 1, 6) for time in each} for each in (taken, spent)]
    if not parts[0] & parts[1] or (len(parts[0]) > 1) != (len(parts[1]) > 1):
        taken, spent = ({float(y): v for y, v in by_year(x).items()} for x in (taken, spent))
    # Only periods with both, so that a month without effort does not raise the year's rate.
    both = sorted(time for time in taken if spent.get(time, 0) > 0)
    top, bottom = (by_year({time: part[time] for time in both}) for part in (taken, spent))
    rates: dict[float, float] = {year: top[year] / bottom[year] for year in top if top[year] > 0}
    notes.append(
        f"{effort.table.name}: the index '{name}' is "
        f"{listed(part.column.name for part in catch.parts)} divided by '{effort.column.name}', "
        "by year."
    )
    if lost := [year for year in by_year(spent) if year not in rates]:
        notes.append(f"'{name}' has no value for {spans(lost)}: no catch or no effort.")
    return rates
