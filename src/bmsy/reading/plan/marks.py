"""A finding for each column that is used though neither its whole name nor a setting says so."""

from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.plan.clocks import clock_role, disagree, main_year
from bmsy.reading.plan.plan import Plan
from bmsy.reading.settings import ERROR_ROLES, DataSettings
from bmsy.reading.track import Track
from bmsy.reading.wording import guessed

# For each role: the finding's code, what it was taken for, and what else it might be.
_TAKEN = {
    "catch": ("guessed_catch", "the catch", "ignore"),
    "index": ("guessed_index", "an abundance index", "effort, catch or ignore"),
    "effort": ("guessed_effort", "effort", "index or ignore"),
    "lower": ("guessed_error", "a lower limit", "index or ignore"),
    "upper": ("guessed_error", "an upper limit", "index or ignore"),
}


def note_guesses(plan: Plan, settings: DataSettings) -> None:
    indices = [index for index in plan.indices if index.track.rough]
    used = plan.catch.parts + [index.track for index in indices]
    limits = [t for i in indices if i.errors for t in i.errors.tracks if t.column.reason]
    groups: dict[tuple[str, str, bool], dict[Track, str]] = {}
    for track in used + limits:
        labelled = track.column.role == "value"
        choice = settings.catch_series if track.role == "catch" else settings.series
        chosen = choice and (labelled or track.role == "index")
        if track.role in _TAKEN and not chosen and (reason := _reason(track, plan)):
            groups.setdefault((track.table.name, track.role, labelled), {})[track] = reason
    for (where, role, labelled), reasons in groups.items():
        code, what, roles = _TAKEN[role]
        titles = dict.fromkeys(t.name if labelled else t.column.key for t in reasons)
        message = (
            f"{where}: {listed(titles, 100)} {'were each' if len(titles) > 1 else 'was'} read as "
            f"{what}. This is a guess, since the {'label' if labelled else 'name'} is not clear."
        )
        marks = {track.column: reason for track, reason in reasons.items()}
        pin: dict[str, object] = {"columns": {column.address: role for column in marks}}
        other = "remove it from that list" if labelled else f"give the role {roles}"
        if labelled and role == "catch":
            pin = {"catch_series": [track.name for track in plan.catch.parts]}
        elif labelled:
            pin = {"series": [index.name for index in indices]}
        plan.notes.append(guessed(code, message, marks, other, **pin))
    for track in used:
        column, clock = track.column, track.clock
        if column.timed_by_position and disagree(clock, main_year(track.table)):
            message = track.table.timing_of(column)
            pin = {clock.address: clock_role(track.table, clock)}
            other = f"give its own years the role 'year of {column.key}'"
            plan.notes = [note for note in plan.notes if note != message]
            plan.notes.append(guessed("guessed_time", message, {}, other, columns=pin))


def _reason(track: Track, plan: Plan) -> str:
    """Why its role is a guess, if it is one."""
    table, column = track.table, track.column
    if column.role == "value":
        if table.end is not None or column.evidence == "format":
            return ""
        return _further(track.name, track, plan) if track.by_label else "a label is not known"
    if track.role == "index" and names.is_survey(column.name) and not names.role_of(column.name):
        return ""
    if column.evidence == "guess":
        return column.reason
    kin = table.having("index") if track.role == "index" and not column.chosen else []
    for other in (other for other in kin if names.extends(column.name, other.name)):
        return f"it may describe '{other.name}'"
    if column.evidence == "name" and table.kind != "effort":
        return _further(column.name, track, plan)
    if column.evidence == "table" and track.role == "index" and not track.label:
        # Where every column is a fleet, any name will do. A series' own table has other figures.
        own = table.having("index")
        errors = {c.role: len(table.having(c.role)) for c in table.having(*ERROR_ROLES)}
        # IND is India as often as an index.
        known = any(names.role_of(c.name) and "ind" not in names.words(c.name) for c in own)
        if known or 0 < max([0, *errors.values()]) < len(own):
            return "its name is not known, and the table may hold other things"
    return ""


def _further(name: str, track: Track, plan: Plan) -> str:
    role, catches = track.role, [part.name for part in plan.catch.parts]
    if role == "catch" and all(names.catch_part(each) == "discards" for each in catches):
        return "discards are only a part of the catch"
    rest = names.unexplained(name, role) if names.role_of(name) == role else []
    known = set(names.species(" ".join(catches)) if role == "catch" else ())
    if role == "index":
        indices = [other.name for other in plan.tracks if other.role == "index"]
        fleets = [other.name for other in plan.tracks if other.role in ("catch", "effort")]
        known |= names.whose(name, indices, fleets)
        rest += names.counting(name, indices) if indices[1:] else []
        if indices[1:] and names.fold(name.split("(")[0]) in ("ssb", "ssbt"):
            return "it may be an assessment's estimate, made from the other indices"
    rest = [word for word in dict.fromkeys(rest) if word not in known]
    return f"{listed(rest)} in its name may change its meaning" if rest else ""
