"""Does a column of units give the catch, or one series, more than one unit?"""

from collections import defaultdict

from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import as_text, is_missing
from bmsy.reading.plan.plan import Plan
from bmsy.reading.questions import Answer, Question
from bmsy.reading.table import Column, as_role
from bmsy.reading.track import Track

_NAMES = {"unit", "units", "unidad", "unidades", "unidade", "unite", "measure", "uom"}


def check_units(plan: Plan) -> None:
    for tracks in (plan.catch.parts, *([index.track] for index in plan.indices)):
        for column in tracks[0].table.having("ignore"):
            if not (column.chosen or column.numeric) and _speaks_of(column, tracks[0]):
                _check(column, tracks, plan.window)


def _unit(text: str) -> str:
    """The same for two spellings of one unit."""
    if not names.unit_of(text):
        return names.fold(text)
    return names.unit_of(text) + (f"/{names.words(text)[-1]}" if names.per_effort(text) else "")


def _speaks_of(column: Column, track: Track) -> bool:
    """Whether it is a column of units, by its name or its values, and they are this track's."""
    texts = {as_text(cell) for cell in set(column.filled)}
    known = all(names.unit_of(text) and len(names.words(text)) < 5 for text in texts)
    own = [word for word in names.words(column.name) if word not in _NAMES]
    if not known and len(own) == len(names.words(column.name)):
        return False
    roles = {c.role for c in track.table.having("catch", "index", "effort")}
    if len(roles) < 2:
        return True
    role = names.role_of(" ".join(own))
    if role not in ("catch", "index", "effort"):
        said = {"index" if names.per_effort(text) else names.described(text) for text in texts}
        role = next((r for r in ("index", "effort") if said == {r}), "catch")
    return role == track.role


def _check(column: Column, tracks: list[Track], window: tuple[float, float]) -> None:
    spelt: dict[str, str] = {}
    found: dict[str, list[tuple[str, int]]] = defaultdict(list)  # Series and years, by unit.
    for track in tracks:
        for time, (value, row) in track.read([]).items():
            if value and window[0] <= time < window[1] + 1 and not is_missing(column.cells[row]):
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
