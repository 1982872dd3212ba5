"""Do the catch, and each series, keep one unit and one meaning in all their rows?"""

import re
from collections import defaultdict
from itertools import groupby

import numpy as np

from bmsy.findings import CAUTION, Finding
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import as_text, is_missing
from bmsy.reading.plan.plan import Plan
from bmsy.reading.questions import Answer, Question
from bmsy.reading.table import Column, as_role
from bmsy.reading.track import Track
from bmsy.reading.wording import guessed

_FUTURE = re.compile(r"(?i)forecast|project(ed|ion)|proyec(tad|ci)|predict|^advice$|assumed")
_PROVENANCE = re.compile(r"(?i)\b(source|fuente|fonte|provisional|preliminary?)\b")
_NAMES = {"unit", "units", "unidad", "unidades", "unidade", "unite", "measure", "uom"}
_MEASURED = ("catch", "index", "effort")


def check_units(plan: Plan) -> None:
    for tracks in (plan.catch.parts, *([index.track] for index in plan.indices)):
        for column in tracks[0].table.having("ignore"):
            if column.chosen or column.numeric:
                continue
            if _speaks_of(column, tracks[0]):
                _check(column, tracks, plan)
            elif column.evidence != "format" and not _is_of_units(column):
                _check_stretches(column, tracks[0], plan)
        for track in tracks:
            _note_jump(track, plan)
    _note_running_totals(plan)


def _rows(track: Track, plan: Plan) -> dict[float, tuple[float, int]]:
    low, high = plan.window
    return {time: v for time, v in track.read([]).items() if v[0] and low <= time < high + 1}


def _check_stretches(column: Column, track: Track, plan: Plan) -> None:
    """Text that divides the years into a few stretches, as Old vessel and New vessel do."""
    texts = {time: as_text(column.cells[row]) for time, (_, row) in _rows(track, plan).items()}
    runs = [text for text, _ in groupby(texts.values())]
    if not 1 < len(runs) <= min(3, len(texts) / 3) or any(map(is_missing, runs)):
        return
    where = f"{track.table.place(column)} divides the years into {listed(dict.fromkeys(runs))}"
    if track.role == "catch" and _FUTURE.search(runs[-1]):
        years = [int(time) for time, text in texts.items() if not _FUTURE.search(text)]
        raise Question(
            f"{where}. Were the last catches taken?",
            *[Answer("They are to be left out", years=years[:1] + years[-1:])] * bool(years),
            as_role("They are to be used", "ignore", column),
        )
    if track.table.having("catch") and _PROVENANCE.search(f"{column.name} {runs[-1]}"):
        return  # Most catch histories have several sources, and end in provisional figures.
    message, pin = f"{where}, which were read as alike.", {column.address: "ignore"}
    other = "choose `years`, or give each stretch of an index its own column"
    marks = {column: "it may divide a series"}
    plan.notes.append(guessed("guessed_rows", message, marks, other, columns=pin))


def _note_jump(track: Track, plan: Plan) -> None:
    """A step of about a thousand times that is never taken back, as from tonnes to kilograms."""
    rows = _rows(track, plan)
    size = np.log10(np.abs([value for value, _ in rows.values()]))
    last_zero = max((time for time, (value, _) in track.read([]).items() if value == 0), default=0)
    for at in np.flatnonzero(np.abs(np.diff(size)) > 2.5) + 1:
        before, after = size[:at], size[at:]
        apart = max(after.min() - before.max(), before.min() - after.max()) > 1.5
        # A fall to next to nothing, with years of no catch at all, is a closed fishery.
        closed = track.role == "catch" and after[0] < before[0] and last_zero > list(rows)[at - 1]
        if 2 < at < size.size - 1 and apart and not closed:
            message = (
                f"{track.place()}: from {int(list(rows)[at])} on, the values are hundreds of times "
                f"{'larger' if after[0] > before[0] else 'smaller'}, so the unit may have changed."
            )
            plan.notes.append(Finding("unit_jump", CAUTION, message, "If so, give them one unit."))


def _note_running_totals(plan: Plan) -> None:
    for track in plan.catch.parts:
        years = groupby(_rows(track, plan).items(), key=lambda item: int(item[0]))
        runs = [[value for _, (value, _) in rows] for _, rows in years]
        rising = sum(len(set(run)) > 3 for run in runs) > 7 and all(r == sorted(r) for r in runs)
        if rising and track.column.evidence == "name":
            message = (
                f"{track.place()}: the catch rises through every year, as a running total does, "
                "but each row was taken for its own period's."
            )
            marks, pin = (
                {track.column: "it may be a running total"},
                {track.column.address: "catch"},
            )
            other = "give each period's own catch"
            plan.notes.append(guessed("guessed_catch", message, marks, other, columns=pin))


def _unit(text: str) -> str:
    """The same for two spellings of one unit."""
    if not names.unit_of(text):
        return names.fold(text)
    return names.unit_of(text) + (f"/{names.words(text)[-1]}" if names.per_effort(text) else "")


def _is_of_units(column: Column) -> bool:
    """By its name, or by its values."""
    texts = {as_text(cell) for cell in column.distinct}
    known = [bool(names.unit_of(text)) and len(names.words(text)) < 5 for text in texts]
    rest = [word for word in names.words(column.name) if word not in _NAMES]
    # A management unit is no unit of anything that is measured.
    measured = any(known) or rest in ([], ["of"]) or names.role_of(" ".join(rest)) in _MEASURED
    return all(known) or (measured and len(rest) < len(names.words(column.name)))


def _speaks_of(column: Column, track: Track) -> bool:
    """Whether it is a column of units, and they are this track's."""
    if not _is_of_units(column):
        return False
    texts = {as_text(cell) for cell in column.distinct}
    own = [word for word in names.words(column.name) if word not in _NAMES]
    roles = {c.role for c in track.table.having(*_MEASURED)}
    if len(roles) < 2:
        return True
    role = names.role_of(" ".join(own))
    if role not in _MEASURED:
        said = {"index" if names.per_effort(text) else names.described(text) for text in texts}
        role = next((r for r in ("index", "effort") if said == {r}), "catch")
    return role == track.role


def _check(column: Column, tracks: list[Track], plan: Plan) -> None:
    spelt: dict[str, str] = {}
    found: dict[str, list[tuple[str, int]]] = defaultdict(list)  # Series and years, by unit.
    for track in tracks:
        for time, (_, row) in _rows(track, plan).items():
            if not is_missing(column.cells[row]):
                text = as_text(column.cells[row])
                found[spelt.setdefault(_unit(text), text)].append((track.name, int(time)))
    if len(found) < 2:
        return
    track, answers = tracks[0], []
    for unit, own in found.items():
        others = [pair for other in found if other != unit for pair in found[other]]
        titles, years = zip(*own, strict=True)
        first, last = min(years), max(years)
        if not any(title in titles for title, _ in others):
            chosen = list(dict.fromkeys(titles))
            answers.append(Answer(f"Only the catch in {unit} is wanted", catch_series=chosen))
        elif not any(first <= year <= last for _, year in others):
            answers.append(Answer(f"Only the years in {unit} are wanted", years=[first, last]))
    # Two spellings may be one unit, but tonnes and kilograms are not.
    if sum(bool(names.unit_of(unit)) for unit in found) < 2 and not track.table.grid.fixed:
        answers.append(as_role("These are the same unit", "ignore", column))
    what = "the catches" if track.role == "catch" else f"the values of '{track.name}'"
    raise Question(
        f"{track.table.place(column)}: {what} are in {listed(sorted(found))}. To use them all, "
        "give them one unit.",
        *answers,
    )
