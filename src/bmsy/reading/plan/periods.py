"""Whether the catch comes by quarter, month or another equal part of the year."""

import math

import numpy as np

from bmsy.reading import names
from bmsy.reading.cells import is_missing
from bmsy.reading.plan.plan import CatchPlan
from bmsy.reading.track import Track


def plan_periods(catch: CatchPlan) -> None:
    times = {time for track in catch.parts for time in track.read([])}
    divided = len(times) > len(set(map(math.floor, times)))
    found = {track: _by_period(track, len(catch.parts) > 1, divided) for track in catch.parts}
    if not catch.once and len(counts := {count for count, _ in found.values()}) == 1:
        catch.per_year = counts.pop()
        catch.periods = {track: periods for track, (_, periods) in found.items()}


def _by_period(track: Track, several: bool, divided: bool) -> tuple[int, dict[float, int]]:
    """The periods in a year, and the period of each time, counted from the year 0."""
    found = track.read([])
    for count, number_of in ((12, names.month_number), (4, names.quarter_number)):
        if several and (number := number_of(track.name)):
            return count, {time: int(time) * count + number - 1 for time in found}
    years = [math.floor(time) for time in found]
    if track.within and track.periods and divided:
        cells = track.within.cells
        timed = [time for time, (_, row) in found.items() if not is_missing(cells[row])]
        return track.periods, {time: int(time * track.periods + 1e-6) for time in timed}
    # A value alone at a whole year is that year's catch.
    timed = [t for t in found if t % 1 or years.count(int(t)) > 1]
    for count in (2, 3, 4, 6, 12) if divided and timed else ():
        # Each time is as far into its period as the first, but months differ by a few days.
        places = np.array(timed) * count
        phase = places[0] % 1 if 0.1 < places[0] % 1 < 0.9 or min(places % count) > 0.1 else 0
        periods = (places - phase).round().astype(int)
        even = np.abs(places - phase - periods).max() < 0.12
        if (
            even
            and len(set(periods)) == len(periods)
            and (periods // count == [*map(int, timed)]).all()
        ):
            return count, dict(zip(timed, periods.tolist(), strict=True))
    return 1, {}
