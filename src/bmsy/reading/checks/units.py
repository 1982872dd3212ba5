"""Do the catch, and each series, keep one unit and one meaning in all their rows?"""

import re
from collections import defaultdict
from itertools import groupby
from typing import Any

import numpy as np

from bmsy.findings import CAUTION, Finding
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import as_text, is_missing
from bmsy.reading.plan.plan import Plan
from bmsy.reading.questions import Answer, Question
from bmsy.reading.settings import DataSettings
from bmsy.reading.table import Column, as_role
from bmsy.reading.track import Track
from bmsy.reading.wording import guessed, spans

_FUTURE = re.compile(r"(?i)forecast|project(ed|ion)|proyec(tad|ci)|predict|^advice$|assumed")
_PROVENANCE = re.compile(r"(?i)\b(source|fuente|fonte|provisional|preliminary?)\b")
_NAMES = {"unit", "units", "unidad", "unidades", "unidade", "unite", "measure", "uom"}
_MEASURED = ("catch", "index", "effort")


def check_units(plan: Plan, settings: DataSettings) -> None:
    for tracks in (plan.catch.parts, *([index.track] for index in plan.indices)):
        for column in tracks[0].table.having("ignore"):
            if column.chosen or column.numeric:
                continue
            if _speaks_of(column, tracks[0]):
                _check(column, tracks, plan)
            elif column.evidence != "format" and not _is_of_units(column):
                _check_stretches(column, tracks[0], plan)
        for track in tracks:
            _check_jump(track, plan, settings)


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
            f"{where}. Are the last catches real, or are they a forecast?",
            *[Answer("They are to be left out", years=years[:1] + years[-1:])] * bool(years),
            as_role("They are real, and are to be used", "ignore", column),
        )
    if track.table.having("catch") and _PROVENANCE.search(f"{column.name} {runs[-1]}"):
        return  # Most catch histories have several sources, and end in provisional figures.
    message, pin = f"{where}, but all were read as one series.", {column.address: "ignore"}
    other = "choose `years`, or give each stretch of an index its own column"
    marks = {column: "it may divide a series"}
    plan.notes.append(guessed("guessed_rows", message, marks, other, columns=pin))


def _check_jump(track: Track, plan: Plan, settings: DataSettings) -> None:
    """A step of about a thousand times, as from tonnes to kilograms, and perhaps one back."""
    rows = _rows(track, plan)
    times, values = np.array(list(rows)), np.abs([value for value, _ in rows.values()])
    steps = np.diff(np.log10(values))
    level = np.cumsum([0, *np.sign(steps) * (np.abs(steps) > 2.5)])
    edges, high = np.flatnonzero(np.diff(level)) + 1, level == level.max()
    # One or two small values are ordinary, unless the series ends with them.
    if values.size < 5 or np.ptp(level) != 1 or edges.size > 2 or (~high).sum() < 2 + high[-1]:
        return
    near = np.abs(np.arange(values.size) - edges[0] + 0.5) < 3
    # A fall to next to nothing, with years of no catch at all, is a closed fishery.
    last_zero = max((time for time, (value, _) in track.read([]).items() if value == 0), default=0)
    closed = track.role == "catch" and not high[-1] and last_zero > times[edges[-1] - 1]
    if closed or values[near & high].min() < 30 * values[near & ~high].max():
        return
    message = (
        f"{track.place()}: the values of {spans(times[high])} are hundreds of times those of "
        f"{spans(times[~high])}, so the unit may have changed."
    )
    # A short series shows that it is steady only if every other step is small.
    usual = (np.median if values.size > 12 else np.max)(np.abs(np.delete(steps, edges - 1)))
    steady = values.size > 6 and usual < 0.3 and np.abs(steps).max() < 3.5
    pin = _confirming(track, plan, settings) if steady else None
    if pin is None or not _is_measured(track, plan, values[~high], values[high]):
        plan.notes.append(Finding("unit_jump", CAUTION, message, "If so, give them one unit."))
        return
    runs = sorted(np.split(times.astype(int), edges), key=len, reverse=True)
    raise Question(
        f"{message} If so, give them one unit in the file.",
        *(
            Answer(f"Only the years {spans(run)} are wanted", years=[int(run[0]), int(run[-1])])
            for run in runs
            if run[-1] - run[0] > 1
        ),
        Answer("The unit is the same, and the step is real", **pin),
    )


def _is_measured(track: Track, plan: Plan, low: np.ndarray, high: np.ndarray) -> bool:
    """A change of unit keeps the figures, where a fishery that opens or closes has a tonne or two.

    One small fleet among others may well grow a thousandfold.
    """
    others = [part for part in plan.catch.parts if track.role == "catch" and part is not track]
    rest = max((value for part in others for value in part.rough.values()), default=0)
    figures = np.median(low) >= 10 or len({f"{value:.2g}" for value in low if value % 1}) > 2
    return bool(figures and np.median(high) > 10 * rest)


def _confirming(track: Track, plan: Plan, settings: DataSettings) -> dict[str, Any] | None:
    """The setting by which the user vouches for a series. None if they have done so."""
    column = track.column
    if column.chosen or column.given.keys() & {"decimal", "not_missing"}:
        return None
    if column.role != "value":
        return {"columns": {column.address: track.role}}
    # One role cannot speak for each of a long table's labels.
    if track.role == "catch":
        return (
            None if settings.catch_series else {"catch_series": [t.name for t in plan.catch.parts]}
        )
    return None if settings.series else {"series": [index.name for index in plan.indices]}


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
