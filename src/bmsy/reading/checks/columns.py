"""Is each column what the plan takes it for? Names, titles, units and numbers all have a say."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import as_text, is_missing
from bmsy.reading.plan.guesses import brackets, is_quotient
from bmsy.reading.questions import Answer, Question
from bmsy.reading.settings import ERROR_ROLES, DataSettings, each
from bmsy.reading.table import Column, Table, as_role
from bmsy.reading.track import Track
from bmsy.reading.wording import Notes, guessed

_SECTORS = {"rec", "recreational", "recreativa", "sport", "unreported", "unallocated", "iuu"}
_MEANINGS = {
    "index": "It is an abundance index",
    "effort": "It is effort, so catch divided by it is an index",
    "catch": "It is a catch of this stock",
    "more catch": "It is more catch of this stock, to be added",
    "se": "It is the standard error of an index",
    "cv": "It is the CV of an index",
    "ignore": "It is something else, and is to be left out",
}
_SAID = {"effort": "effort", "catch": "catch", "other": "not abundance", "index": "an index"}
# A doubt, and the roles to offer, the likeliest first.
Doubt = tuple[str, tuple[str, ...]]
Yearly = dict[int, float]


def check_nameless(table: Table, rows: list[int]) -> None:
    for column in table.having("unnamed"):
        for row in (row for row in rows if not is_missing(column.cells[row])):
            if table.kind in ("se", "effort"):
                roles = [table.kind, "ignore"]
            elif table.having("catch") or table.kind == "index":
                small = np.nanmax([0, *column.sample]) <= 2 and table.having("index")
                roles = ["ignore", "index", *["se"] * bool(small)]
            else:
                roles = ["catch", "ignore"]
            raise Question(
                f"{table.place(column, [row])}: '{as_text(column.cells[row])}' is under no name. "
                "If a comma split a number, put the number in quotes. Otherwise say what the "
                "column holds.",
                *_answers(roles, [column]),
            )


def check_columns(tracks: list[Track], settings: DataSettings, strict: bool, notes: Notes) -> None:
    """With `strict`, a guess is a question too: there is one to ask anyway."""
    catches = [t for t in tracks if t.role in ("catch", "unnamed catch") and t.rough]
    for track in catches:
        _check_catch(track, settings)
    if settings.series is not None or not catches:
        return
    catch = _yearly(*(track for track in catches if track.table is catches[0].table))
    indices = [track for track in tracks if track.role == "index" and track.rough]
    unsettled = [t for t in indices if t.column.evidence not in ("setting", "format", "list")]
    doubts: dict[Track, Doubt] = {}
    for track in unsettled:
        found = [*_by_words(track), *_by_numbers(track, catches, catch, tracks)]
        if strict and track.column.evidence == "guess":
            found.append(("nothing says what it holds", ("index", "effort", "ignore")))
        if found:
            doubts[track] = found[0]
    if doubts:
        raise _question(doubts, settings)
    _check_quotients(indices, catch, tracks)
    _check_lone_effort(catches[0].table, tracks)
    for track in unsettled:
        if track.column.evidence == "table" and _like_effort(_yearly(track), catch):
            message = (
                f"{track.place()} was used as an index, but it rises with the catch as effort does."
            )
            pin, other = {track.column.address: "index"}, "give it the role effort"
            notes.append(guessed("index_like_effort", message, "columns", pin, other))


def _answers(roles: list[str] | tuple[str, ...], columns: list[Column]) -> list[Answer]:
    answers = []
    for role in roles:
        if role in ("se", "cv") and columns[1:]:
            continue
        meaning = "Each" + _MEANINGS[role][2:] if columns[1:] else _MEANINGS[role]
        answers.append(as_role(meaning, role, *columns))
        if role == "more catch":
            answers[-1].changes = {
                "columns": {c.address: "catch" for c in columns},
                "catch_series": ["all"],
            }
    return answers


def _may_be_index(column: Column) -> bool:
    values = [value for value in column.sample if value == value and value > -9 and value != -1]
    return min(values, default=0) >= 0 and (len(set(values)) > 1 or len(values) < 4)


def _question(doubts: dict[Track, Doubt], settings: DataSettings) -> Question:
    track, (text, roles) = next(iter(doubts.items()))
    table = track.table
    alike = {t.column: t for t in doubts if doubts[t][0] == text and t.table is table}
    columns = list(alike)
    where = f"{table.name}, each of {listed(c.key for c in columns)}" if columns[1:] else ""
    possible = [column for column in columns if _may_be_index(column)]
    answers = _answers([role for role in roles if role != "index" or possible == columns], columns)
    for column in columns if 1 < len(columns) < 6 else ():
        rest = {other.address: "ignore" for other in columns}
        for role in ("index", "effort", "se", "cv"):
            if role in doubts[alike[column]][1] and (role != "index" or column in possible):
                meaning = f"'{column.key}'{_MEANINGS[role][2:]}, and the others are to be left out"
                answers.append(Answer(meaning, columns=rest | {column.address: role}))
    if table.kind == "index" and roles[0] == "effort" and _titled(table, "effort"):
        answers[:1] = [_as_effort_table(table, settings) or answers[0]]
    for index in table.having("index"):
        for lower, upper in permutations(alike, 2) if len(alike) < 8 else ():
            if track.column in (lower, upper) and _are_limits(lower, index, upper):
                limits = {lower.address: "lower", upper.address: "upper"}
                meaning = f"'{lower.key}' and '{upper.key}' are the 95% limits of '{index.key}'"
                answers.insert(0, Answer(meaning, columns=limits))
    return Question(
        f"{where or table.place(track.column)}: {text}. Say what it holds, or list the indices in "
        "`series` (--series NAME).",
        *answers,
    )


def _as_effort_table(table: Table, settings: DataSettings) -> Answer | None:
    paths = each(settings.index)
    moved = [path for path in paths if path.name == table.grid.file]
    if len(moved) != 1 or table.grid.sheet or settings.block or not settings.catch:
        return None
    rest = [path for path in paths if path not in moved]
    effort = [*each(settings.effort), *moved]
    return Answer(_MEANINGS["effort"], index=rest or None, effort=effort)


def _titled(table: Table, *kinds: str) -> tuple[str, str] | None:
    """The name of the file or sheet, or a title in it, that says one of `kinds`, and that kind."""
    texts = [table.title, *table.captions[:5]]
    if not table.grid.sheet:
        texts.append(table.grid.file.rpartition(".")[0])
    return next(((text, kind) for text in texts if (kind := names.described(text)) in kinds), None)


def _unknown(track: Track) -> bool:
    """Whether neither its name nor its label says that it is an index."""
    texts = (track.column.name, track.label, track.column.unit, names.bracketed(track.column.name))
    return not any(names.role_of(text) == "index" for text in texts)


def _by_words(track: Track) -> Iterator[Doubt]:
    table, column = track.table, track.column
    offers = {"effort": ("effort", "ignore", "index"), "other": ("ignore", "index")}
    offers["catch"] = ("ignore", "index")
    for text in (column.name, track.label):
        if names.role_of(text) == "index" and (kind := names.second_meaning(text)):
            yield f"'{text}' says index, but also {_SAID[kind]}", offers[kind]
    for text in (column.unit, names.bracketed(column.name)):
        kind = names.described(text)
        # "CPUE (hours)" gives the unit of its effort, and a survey has a catch of its own.
        vague = names.is_plain(column.name) and not names.says_rate(column.name)
        if kind == "other" or (kind in offers and (vague or _unknown(track))):
            yield (
                f"it would be an index, but '{text}' says that it is {_SAID[kind]}",
                offers[kind][: 1 if kind == "other" else 3],
            )
    if table.kind == "index" and _unknown(track) and not _titled(table, "index"):
        shared = ("effort", "other") if ", block " in table.name else ("effort", "other", "catch")
        if titled := _titled(table, *shared):
            text, kind = titled
            yield f"it was given as an index, but '{text}' says {_SAID[kind]}", offers[kind]
    parts = names.words(column.name)
    rest = "".join(part for part in parts if part != "std")
    if "std" in parts and rest in {names.fold(other.name) for other in table.columns}:
        yield "it could be a standardised index or a standard deviation", ("index", "se")


def _by_numbers(
    track: Track, catches: list[Track], catch: Yearly, tracks: list[Track]
) -> Iterator[Doubt]:
    table, column = track.table, track.column
    if names.role_of(column.name) or not _unknown(track):
        return
    values, own = list(track.rough.values()), _yearly(track)
    # It may be an error if there is an index for it to belong to, which has none.
    errors = max(values) <= 2 and bool(table.having("index")[1:]) and not table.having(*ERROR_ROLES)
    plain = [c for c in table.having("index") if names.is_plain(c.name) and not c.chosen]
    if len(values) > 3 and len(set(values)) == 1 and not plain:
        text = "its values never change, which is unlike an abundance index"
        yield text, ("ignore", *["se", "cv"] * errors)
    if re.match(r"(se|sd|cv).{0,2}$", names.fold(column.name)) and max(values) <= 2:
        yield "it could be an index or the error of one", ("se", "cv", "index")
    if _SECTORS.intersection(names.words(column.name)) and table.kind == "file":
        yield "it could be an index or more catch", ("more catch", "index", "ignore")
    if plain:
        text = f"'{plain[0].name}' is the index, and this could be another or something else"
        yield text, ("ignore", "index", *["se", "cv"] * errors)
    x, y = _logs(own, catch)
    if x.size > 4 and (x - y).std() < 0.02 * y.std():
        yield "it is in proportion to the catch", ("ignore", "index")
    others = [other for other in table.having("index") if other is not column][:12]
    for index, other in permutations(others, 2):
        if _are_limits(column, index, other) or _are_limits(other, index, column):
            yield f"it could be a limit of '{index.key}'", ("index", "ignore")
    # The user says that a table of indices holds indices, unless it is laid out as the catch is.
    mirrored = any(names.find(column.name, [c.column.name]) for c in catches) and not track.label
    if _like_effort(own, catch) and (table.kind == "file" or mirrored):
        text = "it rises with the catch and over the years, as effort does"
        yield text, ("effort", "index", "ignore")
    if table.kind == "file":
        yield from _like_a_catch(track, catches[0].column, tracks)


def _like_a_catch(track: Track, catch: Column, tracks: list[Track]) -> Iterator[Doubt]:
    roles = ("ignore", "index", "more catch")
    unit = names.unit_of(track.column.name) or names.unit_of(track.column.unit)
    guesses = {t.column for t in tracks if t.role == "index" and t.column.evidence == "guess"}
    named = any(t.role == "index" and t.column not in guesses for t in tracks)
    if not named and any(t.role == "effort" and t.column.evidence != "guess" for t in tracks):
        yield "the table has catch and effort, so this may be another catch, and no index", roles
    if names.role_of(catch.name) is None:
        if unit and unit == (names.unit_of(catch.name) or names.unit_of(catch.unit)):
            yield f"it has the unit of the catch '{catch.key}', so it may be another catch", roles
        elif len(guesses) > 1:
            yield f"it is named like the catch '{catch.key}', so it may be another catch", roles


def _are_limits(lower: Column, index: Column, upper: Column) -> bool:
    """Whether two columns lie evenly about a third, as no three separate series do."""
    if len({lower, index, upper}) < 3 or not brackets(lower, index, upper):
        return False
    low, value, high = (np.array(column.sample) for column in (lower, index, upper))
    if (np.isnan(low + high) != np.isnan(value)).mean() > 0.1:
        return False
    with np.errstate(all="ignore"):
        gaps = [
            (low + high - 2 * value) / (high - low),
            np.log(low * high / value**2) / np.log(high / low),
        ]
    return any(
        (known := np.abs(gap[np.isfinite(gap)])).size > 3 and known.max() < 0.1 for gap in gaps
    )


def _yearly(*tracks: Track) -> Yearly:
    totals: Yearly = defaultdict(float)
    for track in tracks:
        for time, value in track.rough.items():
            totals[math.floor(time)] += value
    return dict(totals)


def _logs(*series: Yearly) -> list[np.ndarray]:
    years = sorted(set(series[0]).intersection(*series))
    return [np.log([one[year] for year in years]) for one in series]


def _like_effort(own: Yearly, catch: Yearly) -> bool:
    """A growing fishery: this rises with the catch, and the catch for each unit of it falls."""
    x, y = _logs(own, catch)
    if x.size < 5 or min(x.std(), y.std(), (y - x).std()) < 1e-6:
        return False
    r = np.corrcoef([np.arange(x.size), x, y, y - x])
    return bool(r[0, 1] > 0.6 and r[1, 2] > 0.6 and r[0, 3] < -0.3)


def _check_quotients(indices: list[Track], catch: Yearly, tracks: list[Track]) -> None:
    """If two series multiply to the catch, one is effort or a harvest rate."""
    efforts = [t for t in tracks if t.role == "effort" and t.column.evidence == "guess"]
    for a, b in combinations([*indices[:12], *efforts], 2):
        if a.column is b.column or a.role != "index" or a.column.chosen or b.column.chosen:
            continue
        x, y, z = (np.exp(logs).tolist() for logs in _logs(_yearly(a), _yearly(b), catch))
        if not (is_quotient(x, z, y) and is_quotient(y, z, x)):
            continue
        # A harvest rate is a fraction, and times the biomass it is the catch itself.
        rate = max(x) < 1 and math.isclose(x[0] * y[0], z[0], rel_tol=0.1)
        if b.role == "effort" and (not rate or names.says_rate(a.column.name)):
            continue
        answers = [
            Answer(
                f"'{index.name}' is the index, and '{other.name}' is to be left out",
                columns={index.column.address: "index", other.column.address: "ignore"},
            )
            for index, other in ([(b, a), (a, b)] if rate else [(a, b), (b, a)])
        ]
        raise Question(
            f"{a.place()} times '{b.name}' goes as the catch. So one is effort or a harvest rate, "
            "and only the other is an index.",
            *answers,
        )


def _check_lone_effort(table: Table, tracks: list[Track]) -> None:
    """Textbooks write effort as f, and fishing mortality, which is small, as F."""
    if any(track.role in ("index", "effort") for track in tracks):
        return
    for column in table.having("ignore"):
        named = names.fold(column.name.split("(")[0]) == "f" and not column.chosen
        if named and np.nanmax([0, *column.sample]) > 5:
            raise Question(
                f"{table.place(column)} is too large for a fishing mortality, and the data have "
                "no index.",
                *_answers(("effort", "ignore"), [column]),
            )


def _check_catch(track: Track, settings: DataSettings) -> None:
    table, column = track.table, track.column
    if column.evidence in ("setting", "format", "list") or table.kind not in ("file", "catch"):
        return
    units = [text for text in (column.unit, names.bracketed(column.name)) if names.per_effort(text)]
    said = (units[0], "index") if units else None
    if (
        column.evidence == "table"
        and not said
        and not any(map(names.says_catch, [table.title, *table.captions]))
    ):
        said = _titled(table, "effort", "index")
    if said:
        answers = _answers(("catch", "index", "ignore") if units else ("catch",), [column])
        if not units and settings.catch and len(each(settings.index)) == 1:
            swapped = {"catch": settings.index, "index": settings.catch}
            answers.insert(0, Answer("The two tables were given the wrong way round", **swapped))
        raise Question(
            f"{table.place(column)} would be the catch, but '{said[0]}' says {_SAID[said[1]]}.",
            *answers,
        )
