"""Which tracks make the stock's indices, and under what names."""

import re
from collections import Counter

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.limits import MAX_SERIES
from bmsy.reading.plan.plan import CatchPlan, IndexPlan, Plan
from bmsy.reading.questions import Question
from bmsy.reading.settings import DataSettings
from bmsy.reading.table import as_role
from bmsy.reading.track import Track
from bmsy.reading.wording import Notes, role_setting, setting


def plan_indices(plan: Plan, settings: DataSettings) -> list[IndexPlan]:
    notes = plan.index_notes
    notes += [f"{t.place()} was not used." for t in plan.tracks if t.role == "ignore"]
    tracks = [track for track in plan.tracks if track.role == "index"]
    tracks = _without_switched_off(_without_logarithms(tracks, notes), notes)
    indices = [IndexPlan(track.name, track) for track in tracks]
    # An empty column of a many-stock table is no reason to pass over a stock's effort.
    indices += _catch_rates(plan, any(track.rough for track in tracks), notes)
    _tell_apart(indices)
    chosen = _chosen(indices, settings, plan.tables[0].name, notes)
    if len(chosen) > 1 and (raw := [i.name for i in chosen if "nominal" in names.words(i.name)]):
        notes.append(
            f"{listed(raw)} may be the raw form of another series. "
            "If so, leave it out with `series`."
        )
    return chosen


def _without_logarithms(indices: list[Track], notes: Notes) -> list[Track]:
    logs = [t for t in indices if names.says_log(t.column.name) and not t.column.chosen]
    if logs and len(logs) == len(indices):
        raise Question(
            f"{logs[0].place()} seems to be a logarithm, and an index must be on the natural "
            "scale. If it is a logarithm, give its exponential instead.",
            as_role("It is on the natural scale", "index", logs[0].column),
        )
    notes.extend(f"{track.place()} was not used: it seems to be a logarithm." for track in logs)
    return [track for track in indices if track not in logs]


def _without_switched_off(indices: list[Track], notes: Notes) -> list[Track]:
    """Stock Synthesis leaves out an observation whose fleet number is negative."""
    off = [track for track in indices if re.fullmatch(r"-\d+", track.label)]
    notes.extend(f"{track.place()} was not used: its fleet number is negative." for track in off)
    return [track for track in indices if track not in off]


def _tell_apart(indices: list[IndexPlan]) -> None:
    """Series of one name are known by their file or sheet, or else by their column."""
    for name, count in Counter(index.name for index in indices).items():
        same = [index for index in indices if index.name == name] if count > 1 else []
        titled = len({index.track.table.title for index in same} - {""}) == count
        one_table = len({index.track.table for index in same}) == 1
        for number, index in enumerate(same, start=1):
            if titled:
                title = index.track.table.title
                index.name = title if names.is_plain(name) else f"{name} ({title})"
            else:
                place = f"column {index.track.column.position}" if one_table else number
                index.name = f"{name} ({place})"


def _chosen(
    indices: list[IndexPlan], settings: DataSettings, where: str, notes: Notes
) -> list[IndexPlan]:
    if settings.series is not None:
        if not indices:
            raise names.NotThereError(
                f"{where} has no index, so `series` has nothing to choose from.", "series"
            )
        available, where = [index.name for index in indices], indices[0].track.table.name
        spare = "series" * (len(available) == 1)
        wanted = [names.pick("series", name, available, where, spare) for name in settings.series]
        if rest := [name for name in available if name not in wanted]:
            notes.append(f"Series not chosen: {listed(rest, MAX_SERIES)}.")
        indices = [
            index for name in dict.fromkeys(wanted) for index in indices if index.name == name
        ]
    if len(indices) > MAX_SERIES:
        raise InputError(
            f"{indices[0].track.table.name} has {len(indices)} index series, and the limit is "
            f"{MAX_SERIES}. Choose some with {setting('series', ['NAME'])}."
        )
    return indices


def _catch_rates(plan: Plan, has_index: bool, notes: Notes) -> list[IndexPlan]:
    """Each effort that makes an index, with its catch."""
    efforts = [track for track in plan.tracks if track.role == "effort"]
    rates = []
    for effort in efforts:
        asked = _is_asked_for(effort)
        if has_index and not asked:
            notes.append(f"{effort.place()} is effort, and was not used.")
        elif not asked and _adds_unlike_units(effort, efforts):
            notes.append(f"{effort.place()} was not used: it adds efforts in different units.")
        else:
            name = "CPUE" if len(efforts) == 1 else effort.label or f"CPUE {effort.name}"
            rivals = [other for other in efforts if not has_index or _is_asked_for(other)]
            rates.append(IndexPlan(name, effort, _catch_of(effort, rivals, plan)))
    return rates


def _is_asked_for(effort: Track) -> bool:
    return effort.column.chosen or effort.table.kind == "effort"


def _adds_unlike_units(effort: Track, efforts: list[Track]) -> bool:
    others = [other.column for other in efforts if other is not effort]
    units = {names.fold(names.bracketed(column.name) or column.unit) for column in others}
    return names.says_total(effort.name) and len(units - {""}) > 1


def _catch_of(effort: Track, efforts: list[Track], plan: Plan) -> CatchPlan:
    found = [track for track in plan.tracks if track.role == "catch"]
    found = [track for track in found if track.table is effort.table] or found
    found = [track for track in found if track.label == effort.label] or found
    titles, owner = [track.name for track in found], effort.column.owner
    if (at := names.match(owner or effort.name, titles)) is not None:
        return CatchPlan([found[at]])
    if owner and owner != "all":
        names.pick("catch series", owner, [*titles, "all"], effort.place())
    alone = [other.label for other in efforts].count(effort.label) == 1
    if not owner and len(found) == 1 and alone and (len(efforts) == 1 or found[0].label):
        return CatchPlan(found)
    whole = not names.core(effort.name) or names.says_total(effort.name)
    if owner or (whole and len(efforts) == 1 and effort.table.kind == "effort"):
        return plan.catch
    column = effort.column
    raise Question(
        f"{effort.place()}: cannot tell which catch this effort is for, among {listed(titles)}. "
        f"Say so with {role_setting(column.address, 'effort of NAME')}.",
        as_role("It is the effort for the whole catch", "effort of all", column),
        *(as_role(f"It is for '{t}'", f"effort of {t}", column) for t in titles[:4] if titles[1:]),
        as_role("It is to be left out", "ignore", column),
    )
