"""What a series' numbers are like, beside the catch and the other series."""

from itertools import pairwise

import numpy as np

from bmsy.reading.table import Column
from bmsy.reading.track import Annual, Track, by_year

_RELATED = 0.4  # Noise passes this correlation about once in 25 series of 20 years.


def yearly(*tracks: Track) -> Annual:
    return by_year(*(track.rough for track in tracks))


def logs(*series: Annual) -> list[np.ndarray]:
    """Of each series, in the years that all have."""
    years = sorted(set(series[0]).intersection(*series))
    return [np.log([one[year] for year in years]) for one in series]


def in_proportion(own: Annual, other: Annual) -> bool:
    x, y = logs(own, other)
    return bool(x.size > 4 and (x - y).std() < 0.02 * y.std() - 1e-9)


def is_close(own: Annual, catch: Annual) -> bool:
    """A survey may have the catch's size by chance, but not its course as well."""
    x, y = logs(own, catch)
    return bool(x.size > 3 and np.median(abs(x - y)) < 0.4 and (x - y).std() < 0.7 * y.std())


def like_effort(own: Annual, catch: Annual) -> bool:
    """A growing fishery: this rises with the catch, and the catch for each unit of it falls."""
    x, y = logs(own, catch)
    if x.size < 5 or min(x.std(), y.std(), (y - x).std()) < 1e-6:
        return False
    r = np.corrcoef([np.arange(x.size), x, y, y - x])
    return bool(r[0, 1] > 0.6 and r[1, 2] > 0.6 and r[0, 3] < -0.3)


def explains(own: Annual, catch: Annual, index: Annual) -> bool:
    """Whether the catch over this follows another index, and this itself does not."""
    x, y, z = logs(own, catch, index)
    if x.size < 5 or min(x.std(), z.std(), (y - x).std()) < 1e-6:
        return False
    r = np.corrcoef([z, x, y - x])
    return bool(r[0, 1] < 0 and r[0, 2] > 0.4)


def is_derived(own: Annual, other: Annual) -> bool:
    """Whether it is another's reciprocal, or that series lagged or smoothed. A copy is neither."""
    x, y = logs(own, other)
    if x.size < 8 or y.std() < 1e-9 or in_proportion(own, other):
        return False
    if (x + y).std() < 0.02 * y.std():
        return True
    shifts = range(-4, 3)
    years = [year for year in own if all(year + shift in other for shift in shifts)]
    if len(years) < len(shifts) + 4:
        return False
    near = np.array([[other[year + shift] for shift in shifts] for year in years])
    values = np.array([own[year] for year in years])
    left = values - near @ np.linalg.lstsq(near, values, rcond=None)[0]
    return bool(left.std() < 0.005 * values.std())


def agreement(own: Annual, other: Annual) -> float:
    """The correlation of their logarithms. NaN if they share too few years to tell."""
    x, y = logs(own, other)
    if x.size < 8 or min(x.std(), y.std()) < 1e-9:
        return np.nan
    return float(np.corrcoef(x, y)[0, 1])


def follows(own: Annual, other: Annual) -> bool:
    return agreement(own, other) > _RELATED


def has_course(own: Annual) -> bool:
    """Whether each value follows the one before, as a biomass does and the weather does not."""
    return follows(own, {later: own[year] for year, later in pairwise(sorted(own))})


def is_flat(own: Annual, index: Annual) -> bool:
    """Whether it hardly moves while an index does, as a temperature or a mean length."""
    x, y = logs(own, index)
    return bool(x.size > 7 and x.std() < min(0.04, y.std() / 5))


def shares_errors(own: Annual, other: Annual) -> bool:
    """Whether their changes from year to year agree more than those of separate samples can."""
    x, y = map(np.diff, logs(own, other))
    # Separate surveys also correlate if the stock swings widely, but they do not stay as close.
    close = x.size > 11 and min(x.std(), y.std()) > 0.05 and (x - y).std() < 0.2
    return bool(close and np.corrcoef(x, y)[0, 1] > 0.93)


def counts_up(own: Annual) -> bool:
    """Whether they are whole numbers that rise every time, as serial numbers do."""
    values = np.array([own[year] for year in sorted(own)])
    return bool(values.size > 4 and not (values % 1).any() and (np.diff(values) > 0).all())


def may_be_index(column: Column) -> bool:
    """An index varies, and is negative only in codes for a missing value."""
    values = [value for value in column.sample if value > -9 and value != -1]
    return min(values, default=0) >= 0 and (len(set(values)) > 1 or len(values) < 4)
