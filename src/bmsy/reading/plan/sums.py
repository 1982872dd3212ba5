"""Which catch series count the same fish, or are too unlike to be added."""

import math
from itertools import combinations, permutations

import numpy as np

from bmsy.reading import names
from bmsy.reading.track import Annual, Track


def is_sum(total: Annual, parts: list[Annual], years: set[int] | None = None) -> bool:
    """In `years`, or in all that any of them has."""
    return all(
        math.isclose(total.get(year, 0), sum(part.get(year, 0) for part in parts), rel_tol=0.01)
        for year in years or set(total).union(*parts)
    )


def totals(filled: dict[Track, Annual]) -> dict[Track, list[Track]]:
    """Each series that is the sum of some others, in the years that it has, and those others."""
    found = {}
    for track, own in filled.items():
        years = {year for year in own if own[year] > 0}
        under = [
            other
            for other, part in filled.items()
            if other is not track
            and any(part.get(year) for year in years)
            and all(part.get(year, 0) <= 1.01 * own[year] for year in years)
        ]
        sizes = (2, 3) if len(years) > 4 and len(under) < 15 else ()
        for parts in (under, *(c for size in sizes for c in combinations(under, size))):
            if len(parts) > 1 and len(years) > 1 and is_sum(own, [filled[p] for p in parts], years):
                if not _are_shares(own, [filled[p] for p in parts]):
                    found[track] = list(parts)
                break
    return found


def _are_shares(total: Annual, parts: list[Annual]) -> bool:
    """A catch split 10, 20, 30 and 40% in every year has sums that mean nothing."""
    shares = [
        [part.get(year, 0) / value for year, value in total.items() if value] for part in parts
    ]
    return bool(np.ptp(shares, axis=1).max() < 0.01)


def holders(filled: dict[Track, Annual]) -> dict[Track, list[Track]]:
    """As `totals`, with each series that seems to include or to repeat another."""
    found = totals(filled)
    largest, *rest = sorted(filled, key=lambda track: -sum(filled[track].values()))
    whole = filled[largest]
    if len(rest) > 1 and any(whole.values()) and is_sum(whole, [filled[t] for t in rest]):
        found[largest] = rest
    # Seasons are often given equal shares of the year's catch.
    seasons = next(iter(filled)).table.having("season") or names.are_periods(
        [t.name for t in filled]
    )
    for one, other in () if seasons else permutations([t for t in filled if t not in found], 2):
        plain = names.role_of(one.name) == "catch" and not names.core(one.name)
        landed = plain and not names.catch_part(one.name) and names.catch_part(other.name)
        said = landed == "landings" or names.says_within(other.name, one.name)
        if one not in found.get(other, ()) and (said or _includes(one, other, filled)):
            found.setdefault(one, []).append(other)
    return found


def _includes(one: Track, other: Track, filled: dict[Track, Annual]) -> bool:
    years = [year for year, value in filled[one].items() if value and filled[other].get(year)]
    whole, part = (np.array([filled[track][year] for year in years]) for track in (one, other))
    if len(set(part)) < 3 or names.catch_part(other.name) == "discards":
        return False
    gap, rest = np.abs(np.log(whole / part)).max(), whole - part
    # Trawl (revised) beside Trawl need be less close than two series of unlike names.
    # So too Official landings beside ICES landings, if they have one course.
    twins = {names.catch_part(t.name) for t in (one, other)} == {"landings"} and not one.label
    twins = twins and np.log(whole / part).std() < 0.2 * np.log(part).std()
    if gap < (0.3 if twins or names.extends(one.name, other.name) else 0.02):
        return True
    # It has each of the other's ups and downs at full size, where a fleet would have its share.
    follows = len(years) > 7 and rest.min() >= 0 and rest.std() < 0.35 * part.std()
    return bool(follows and (rest.std() == 0 or np.corrcoef(rest, part)[0, 1] < 0.5))


def are_alike(filled: dict[Track, Annual]) -> bool:
    """Whether they have one unit, with no quota among them."""
    limit = any(names.is_no_catch(track.label) for track in filled)
    coded = any(names.other_unit(a.name, b.name) for a, b in permutations(filled, 2))
    return len({track.unit for track in filled} - {""}) < 2 and not (limit or coded)


def of_one_unit(tracks: list[Track], filled: dict[Track, Annual]) -> list[Track]:
    """Those that may be offered as a sum: no money, rates or counts beside weights."""
    stated, rates = [track for track in tracks if track.unit], slight(filled)
    # Where others state a unit, a column of unknown name that has none may be anything.
    expected = len(stated) > any(track.table.kind == "catch" for track in tracks)
    kept = [
        track
        for track in tracks
        if (track.unit or track.label or names.role_of(track.name) or not expected)
        and not any(names.other_unit(track.name, other.name) for other in filled)
        and track not in rates
    ]
    if not all(track.unit for track in kept):  # A catch that states no unit is mostly in tonnes.
        kept = [track for track in kept if track.unit in ("", "t")]
    sizes = {track: sum(filled[track].values()) for track in kept}
    return [
        track for track in kept if not 0 < 200 * (sum(sizes.values()) - sizes[track]) < sizes[track]
    ]


def slight(filled: dict[Track, Annual]) -> list[Track]:
    """Columns of fractions beside columns of amounts, which may be rates."""
    tops = {track: max(years.values()) for track, years in filled.items()}
    apart = len({track.column for track in filled}) > 1 and max(tops.values()) > 100
    return [track for track, top in tops.items() if apart and 0 < top < 1]


def are_equals(one: Track, other: Track, filled: dict[Track, Annual]) -> bool:
    """Whether two fleets, whose names have nothing to do with each other, caught much the same."""
    pairs = [(filled[one].get(year, 0), value) for year, value in filled[other].items()]
    named = names.extends(one.name, other.name) or names.extends(other.name, one.name)
    close = all(math.isclose(a, b, rel_tol=0.1) for a, b in pairs if a and b)
    return close and one.column is other.column and not named
