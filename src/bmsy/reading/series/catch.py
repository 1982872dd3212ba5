"""From catch tracks to one catch for each year."""

import math
from collections import defaultdict

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.limits import MAX_YEARS
from bmsy.reading.series.tracks import Track
from bmsy.reading.settings import DataSettings
from bmsy.reading.wording import role_setting, setting, spans

Annual = dict[int, float]


def total_catch(tracks: list[Track], settings: DataSettings, notes: list[str]) -> Annual:
    where = tracks[0].table.name
    wanted = settings.catch_series
    chosen = tracks if wanted is None else _chosen(tracks, wanted, where)
    _refuse_mixed_units(chosen)
    if wanted is not None:
        if rest := [track.name for track in tracks if track not in chosen]:
            notes.append(f"{where}: catch series not used: {listed(rest)}.")
        return _add({track: annual(track, notes) for track in chosen}, notes)
    read = {track: annual(track, notes) for track in tracks}
    filled = {track: years for track, years in read.items() if years}
    if len(filled) < 2:
        return next(iter(filled.values()), {})
    if (once := _repeated(filled)) is not None:
        notes.append(
            f"{where}: the catch is the same whichever series it is beside, and was counted once."
        )
        return once
    for track in filled:
        others = {other: years for other, years in filled.items() if other is not track}
        if _is_total(track, filled[track], list(others.values())):
            notes.append(
                f"{where}: '{track.name}' was used as the catch, since it is the sum of "
                f"{listed(other.name for other in others)}."
            )
            return filled[track]
    if _are_parts(list(filled)) and not _holds_total(list(filled.values())):
        return _add(filled, notes)
    first = next(iter(filled)).name
    raise InputError(
        f"{where} has several catch series: {listed(track.name for track in filled)}. If they "
        f"are alternatives, choose one, as in {setting('catch_series', [first])}. If they are "
        f"fleets, add them with {setting('catch_series', ['all'])}, or list those to add. "
        f"If they are stocks, choose one with {setting('stock', first)}."
    )


def catches(track: Track, notes: list[str]) -> dict[float, float]:
    """A track's catches or efforts at their own times."""
    found = track.read(notes)
    for time, (value, row) in found.items():
        if value < 0:
            raise InputError(
                f"{track.place(row)}: the {track.role} in {math.floor(time)} is negative "
                f"({value:g}). Correct it, or if it marks a missing value, set "
                f"{setting('missing', [f'{value:.15g}'])}."
            )
    return {time: value for time, (value, _) in found.items()}


def annual(track: Track, notes: list[str]) -> Annual:
    parts: dict[int, list[float]] = defaultdict(list)
    for time, value in catches(track, notes).items():
        parts[math.floor(time)].append(value)
    most = max(map(len, parts.values()), default=0)
    table = track.table
    # With one row a year and an index beside it, a month is that of the survey.
    if most > 1 or (most and table.having("month", "quarter") and not table.having("index")):
        full = 12 if table.having("month") else 4 if table.having("quarter") else most
        notes.append(f"{table.name}: catches within a year were added up by calendar year.")
        _warn_incomplete(track.place(), {y: len(p) for y, p in parts.items()}, full, notes)
    return {year: math.fsum(values) for year, values in parts.items()}


def consecutive(
    catch: Annual, seen: set[int], window: tuple[float, float], where: str, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Years and catches from the first known catch to the last. `seen` years have a row."""
    if outside := [year for year in catch if not window[0] <= year <= window[1]]:
        notes.append(f"Catches outside the chosen years were dropped: {spans(outside)}.")
    known = sorted(set(catch) - set(outside))
    if len(known) < 2 or not any(catch[year] for year in known):
        raise InputError(
            f"{where} needs catches for at least two years, one of them above zero. "
            "Check the file, and any choice of stock, years or catch_series."
        )
    first, last = known[0], known[-1]
    remedy = "Correct any mistyped year, or choose a period with years = [FIRST, LAST] (--years)."
    if last - first >= MAX_YEARS:
        raise InputError(
            f"{where}: the catch runs from {first} to {last}, and the limit is {MAX_YEARS} "
            f"years. {remedy}"
        )
    gap = int(np.argmax(steps := np.diff(known)))
    if steps[gap] > 30 and (gap in (0, len(steps) - 1) or last < 100) and window[0] < 0:
        raise InputError(
            f"{where}: there is no catch between {known[gap]} and {known[gap + 1]}. {remedy}"
        )
    if ends := [y for y in seen if window[0] <= y <= window[1] and not first <= y <= last]:
        notes.append(
            f"{where}: there is no catch for {spans(ends)}, so the catch years are {first}-{last}."
        )
    years = range(first, last + 1)
    if gaps := [year for year in years if year not in catch]:
        notes.append(
            f"{where}: there is no catch for {spans(gaps)}; it will be estimated. "
            "If nothing was caught, write 0."
        )
    if zeros := [year for year in known if catch[year] == 0]:
        notes.append(f"{where}: the catch of 0 in {spans(zeros)} was taken as a true zero.")
    return np.array(years), np.array([catch.get(year, np.nan) for year in years])


def no_catch(where: str, columns: list[str]) -> InputError:
    return InputError(
        f"{where}: no column is recognised as catch among {listed(columns)}. Name it with "
        f"{role_setting('NAME', 'catch')}, or give a table of catches as catch (--catch). "
        f"If each column is a stock's catch, choose one with {setting('stock', 'NAME')}."
    )


def _chosen(tracks: list[Track], wanted: tuple[str, ...], where: str) -> list[Track]:
    choices = [text for t in tracks for text in (t.name, t.label, t.column.name) if text]
    if wanted == ("all",) and "all" not in choices:
        totals = [track.name for track in tracks if names.says_total(track.name)]
        if 0 < len(totals) < len(tracks):
            raise InputError(
                f"{where}: '{totals[0]}' looks like a total, so adding every series would count "
                "catch twice. List those to add in catch_series (--catch-series)."
            )
        return tracks
    picked = {names.pick("catch series", name, choices, where) for name in wanted}
    return [t for t in tracks if picked & {t.name, t.label, t.column.name}]


def _repeated(tracks: dict[Track, Annual]) -> Annual | None:
    """The catch, if a long table has it again beside every series."""
    if len({track.column for track in tracks}) > 1 or not next(iter(tracks)).table.having("index"):
        return None
    once: Annual = {}
    for years in tracks.values():
        if any(once.setdefault(year, value) != value for year, value in years.items()):
            return None
    return once


def _is_total(track: Track, total: Annual, parts: list[Annual]) -> bool:
    named = names.says_total(track.name) or (
        names.role_of(track.name) == "catch" and not names.core(track.name)
    )
    return named and _is_sum(total, parts)


def _holds_total(parts: list[Annual]) -> bool:
    largest, *rest = sorted(parts, key=lambda part: -sum(part.values()))
    return len(rest) > 1 and _is_sum(largest, rest)


def _refuse_mixed_units(tracks: list[Track]) -> None:
    table = tracks[0].table
    for column in table.having("ignore"):
        if names.fold(column.name) in ("unit", "units", "unidad", "unidade", "unite"):
            units = {str(column.cells[row]).casefold() for track in tracks for row in track.rows}
            if len(units - {""}) > 1 and not column.chosen:
                raise InputError(
                    f"{table.place(column)}: the catches are in {listed(sorted(units))}. Give "
                    f"them one unit, or if they have, set {role_setting(column.key, 'ignore')}."
                )


def _is_sum(total: Annual, parts: list[Annual]) -> bool:
    years = set(total).union(*parts)
    return all(
        math.isclose(total.get(year, 0), sum(part.get(year, 0) for part in parts), rel_tol=0.01)
        for year in years
    )


def _are_parts(tracks: list[Track]) -> bool:
    """Whether the file itself says that the series add up."""
    table = tracks[0].table
    if any(names.says_total(track.label) for track in tracks):
        return False
    columns = list(dict.fromkeys(track.column.name for track in tracks))
    kinds = sorted(str(names.catch_part(name)) for name in columns)
    by_column = len(columns) == 1 or kinds == ["discards", "landings"] or _are_periods(columns)
    by_label = len({track.label for track in tracks}) == 1 or all(
        not column.varies or all(_is_kind(cell) for cell in set(column.cells))
        for column in table.having("series")
    )
    alike = len({track.column for track in tracks}) == len(columns)
    alike = alike and len({names.unit_of(name) for name in columns}) == 1
    if tracks[0].column.role == "value" and len({names.catch_part(t.name) for t in tracks}) > 1:
        return sorted(str(names.catch_part(t.name)) for t in tracks) == ["discards", "landings"]
    fleets = len({t.label for t in tracks}) == 1 or bool(table.having("fleet", "season"))
    return by_column and by_label and alike and fleets


def _is_kind(label: object) -> bool:
    return names.role_of(str(label)) is not None and not names.core(str(label))


def _are_periods(columns: list[str]) -> bool:
    return all(map(names.month_number, columns)) or all(map(names.quarter_number, columns))


def _add(tracks: dict[Track, Annual], notes: list[str]) -> Annual:
    years = sorted(set().union(*tracks.values()))
    if len(tracks) > 1:
        table = next(iter(tracks)).table
        labels = [track.name for track in tracks]
        notes.append(f"{table.name}: the catches of {listed(labels)} were added up.")
        if _are_periods(labels) or [c.role for c in table.having("fleet", "season")] == ["season"]:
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


def _warn_incomplete(where: str, counts: dict[int, int], full: int, notes: list[str]) -> None:
    if short := [year for year, count in counts.items() if count < full]:
        notes.append(
            f"{where}: incomplete year {spans(short)}, with fewer than {full} periods. What is "
            "there was used as the year's catch, which may be too low; `years` can leave out "
            "a first or last year."
        )
