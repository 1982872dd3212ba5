"""From index, effort and error tracks to the series of a stock."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.limits import MAX_SERIES
from bmsy.reading.series.catch import catches
from bmsy.reading.series.tracks import Track, match_name, timing_note
from bmsy.reading.series.uncertainty import log_errors, pair_errors
from bmsy.reading.settings import DataSettings
from bmsy.reading.wording import role_setting, setting, spans
from bmsy.stock.stock import Series


def build_series(
    tracks: list[Track], period: tuple[int, int], settings: DataSettings, notes: list[str]
) -> list[Series]:
    """Every chosen series, with its values in the years of `period`."""
    if settings.series == ():
        notes.append("No index was used, since `series` is empty.")
        return []
    indices = _without_logarithms([track for track in tracks if track.role == "index"], notes)
    indices = _without_switched_off(indices, notes)
    ratios = _catch_rates(tracks, indices, notes)
    chosen = _chosen(indices + list(ratios), settings, tracks[0].table.name, notes)
    if len(chosen) > 1 and (raw := [t.name for t in chosen if "nominal" in names.words(t.name)]):
        notes.append(
            f"{listed(raw)} may be the raw form of another series. "
            "If so, leave it out with `series`."
        )
    errors = pair_errors(tracks, notes)
    series = []
    for track in chosen:
        values = _ratio(track, ratios[track], notes) if track in ratios else _values(track, notes)
        inside = {t: value for t, value in values.items() if period[0] <= t < period[1] + 1}
        if not inside:
            # A table of many stocks or fleets has no room to leave a column out for one of them.
            shared = track.table.having("stock") or (track.label and track.table.having("catch"))
            if not shared or settings.series is not None:
                reason = f" in {period[0]}-{period[1]}" if values else ""
                raise InputError(
                    f"{track.place()}: the series has no usable value{reason}. Leave it out with "
                    f"{role_setting(track.column.key, 'ignore')}, or list the others in `series`."
                )
            notes.append(f"{track.place()} has no usable value for this stock, and was left out.")
            continue
        if outside := [time for time in values if time not in inside]:
            notes.append(
                f"'{track.name}': values in {spans(outside)} were dropped, since only those of "
                f"{period[0]}-{period[1]} can be fitted."
            )
        se = log_errors(track, inside, errors.get(track, {}), settings.se_scale, notes)
        series.append(Series(track.name, np.array(list(inside)), np.array([*inside.values()]), se))
    return series


def _without_logarithms(indices: list[Track], notes: list[str]) -> list[Track]:
    logs = [t for t in indices if names.says_log(t.column.name) and not t.column.chosen]
    if logs and len(logs) == len(indices):
        raise InputError(
            f"{logs[0].place()} seems to be a logarithm, and an index must be on the natural "
            f"scale. If it is, set {role_setting(logs[0].column.key, 'index')}."
        )
    notes.extend(f"{track.place()} was not used: it seems to be a logarithm." for track in logs)
    return [track for track in indices if track not in logs]


def _without_switched_off(indices: list[Track], notes: list[str]) -> list[Track]:
    """Stock Synthesis leaves out an observation whose fleet number is negative."""
    off = [track for track in indices if re.fullmatch(r"-\d+", track.label)]
    notes.extend(f"{track.place()} was not used: its fleet number is negative." for track in off)
    return [track for track in indices if track not in off]


def _chosen(
    tracks: list[Track], settings: DataSettings, where: str, notes: list[str]
) -> list[Track]:
    if settings.series is not None:
        where = tracks[0].table.name if tracks else where
        if not tracks:
            raise InputError(f"{where} has no index, so `series` has nothing to choose from.")
        available = [track.name for track in tracks]
        wanted = [names.pick("series", name, available, where) for name in settings.series]
        if rest := [name for name in available if name not in wanted]:
            notes.append(f"Series not chosen: {listed(rest, MAX_SERIES)}.")
        tracks = [t for name in dict.fromkeys(wanted) for t in tracks if t.name == name]
    if len(tracks) > MAX_SERIES:
        raise InputError(
            f"{tracks[0].table.name} has {len(tracks)} index series, and the limit is "
            f"{MAX_SERIES}. Choose some with {setting('series', ['NAME'])}."
        )
    counts = Counter(track.name for track in tracks)
    if twins := [track for track in tracks if counts[track.name] > 1]:
        raise InputError(
            f"{twins[-1].place()}: two series have this name. Rename one, or leave one out by "
            f"its position, as in {role_setting(str(twins[-1].column.position), 'ignore')}."
        )
    return tracks


def _values(track: Track, notes: list[str]) -> dict[float, float]:
    found = track.read(notes)
    for time, (value, row) in found.items():
        if value < 0:
            raise InputError(
                f"{track.place(row)}: the index in {time:.6g} is negative ({value:g}). It must "
                "be on the natural scale. If this marks a missing value, set "
                f"{setting('missing', [f'{value:.15g}'])}; if the column is no index, "
                f"{role_setting(track.column.key, 'ignore')}."
            )
    if zeros := [time for time, (value, _) in found.items() if value == 0]:
        notes.append(
            f"{track.place()}: 0 in {spans(zeros)} was read as no observation, "
            "since an index must be positive."
        )
    notes.extend(timing_note(track))
    return {time: value for time, (value, _) in found.items() if value > 0}


def _catch_rates(tracks: list[Track], indices: list[Track], notes: list[str]) -> dict[Track, Track]:
    """Each effort that makes an index, with its catch."""
    efforts = [track for track in tracks if track.role == "effort"]
    rates = {}
    for effort in efforts:
        if indices and not effort.column.chosen:
            notes.append(f"{effort.table.place(effort.column)} is effort, and was not used.")
            continue
        found = [track for track in tracks if track.role == "catch"]
        found = [track for track in found if track.table is effort.table] or found
        found = [track for track in found if track.label == effort.label] or found
        title = effort.column.owner or effort.name
        at = match_name(title, [track.name for track in found])
        if at is None and len(found) == 1 and [e.label for e in efforts].count(effort.label) == 1:
            at = 0 if len(efforts) == 1 or found[0].label else None
        if at is None:
            example = f"effort of {found[0].name}"
            raise InputError(
                f"{effort.place()}: cannot tell which catch this effort took, among "
                f"{listed(track.name for track in found)}. Say so with "
                f"{role_setting(effort.column.key, example)}, or give it the role ignore."
            )
        name = "CPUE" if len(efforts) == 1 else effort.label or f"CPUE {effort.name}"
        rates[replace(effort, name=name)] = found[at]
    return rates


def _ratio(effort: Track, catch: Track, notes: list[str]) -> dict[float, float]:
    taken, spent = catches(catch, notes), catches(effort, notes)
    if {time % 1 > 0 for time in taken} != {time % 1 > 0 for time in spent}:
        taken, spent = _by_year(taken), _by_year(spent)
    # Only periods with both, so that a month without effort does not raise the year's rate.
    both = [time for time in taken if spent.get(time, 0) > 0]
    top, bottom = (_by_year({time: part[time] for time in both}) for part in (taken, spent))
    rates = {year: top[year] / bottom[year] for year in top if top[year] > 0}
    notes.append(
        f"{effort.table.name}: the index '{effort.name}' is '{catch.column.name}' divided by "
        f"'{effort.column.name}', by year."
    )
    if lost := [year for year in _by_year(spent) if year not in rates]:
        notes.append(f"'{effort.name}' has no value for {spans(lost)}: no catch or no effort.")
    return rates


def _by_year(values: dict[float, float]) -> dict[float, float]:
    totals: dict[float, float] = defaultdict(float)
    for time, value in values.items():
        totals[math.floor(time)] += value
    return dict(totals)
