"""Is the catch a catch, and was any column passed over that may hold data?"""

from collections.abc import Sequence

import numpy as np

from bmsy.errors import InputError
from bmsy.reading import names
from bmsy.reading.cells import as_text, is_missing
from bmsy.reading.checks.likeness import is_close, yearly
from bmsy.reading.questions import Answer, Question
from bmsy.reading.settings import DataSettings, each
from bmsy.reading.table import Column, Table
from bmsy.reading.track import Track
from bmsy.reading.wording import role_setting

MEANINGS = {
    "index": "It is an abundance index",
    "effort": "It is effort, so catch divided by it is an index",
    "catch": "It is a catch of this stock",
    "more catch": "It is more catch of this stock, to be added",
    "se": "It is the standard error of an index",
    "cv": "It is the CV of an index",
    "ignore": "It is something else, and is to be left out",
}
SAID = {"effort": "effort", "catch": "catch", "other": "something other than abundance"}
SAID["index"] = "index"


def role_answers(roles: Sequence[str], columns: list[Column]) -> list[Answer]:
    """For each role, the answer that all the columns have it."""
    return [answer for role in roles if (answer := with_roles(columns, [role] * len(columns)))]


def with_roles(columns: list[Column], roles: Sequence[str]) -> Answer | None:
    """The answer that each column has its role. None if an index would have two errors."""
    if sum(role in ("se", "cv") for role in roles) > 1:
        return None
    pairs = list(zip(columns, roles, strict=True))
    if len(set(roles)) == 1:
        meaning = ("Each" if columns[1:] else "It") + MEANINGS[roles[0]][2:]
    else:
        meaning = "; ".join(
            f"'{c.key}'{MEANINGS[role][2:]}" for c, role in pairs if role != "ignore"
        )
        meaning += ", and the others are to be left out" * ("ignore" in roles)
    added = {"catch_series": ["all"]} if "more catch" in roles else {}
    given = {column.address: role.removeprefix("more ") for column, role in pairs}
    return Answer(meaning, columns=given, **added)


def titled(table: Table, *kinds: str) -> tuple[str, str] | None:
    """The title that says what the table holds, if that is one of `kinds`, and that kind.

    One above the table goes before the sheet's name, and that before the file's.
    """
    texts = [*reversed(table.captions[-5:]), table.title]
    if not table.grid.sheet:
        texts.append(table.grid.file.rpartition(".")[0])
    meanings = ((text, names.second_meaning(text) or names.described(text)) for text in texts)
    said = next(((text, kind) for text, kind in meanings if kind), None)
    return said if said and said[1] in kinds else None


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
                f"{table.place(column, [row])}: '{as_text(column.cells[row])}' is in a column "
                "with no name. If a comma split a number, put the number in quotes. Otherwise "
                "say what the column holds.",
                *role_answers(roles, [column]),
            )


def check_columns(tracks: list[Track], settings: DataSettings) -> None:
    catches = [t for t in tracks if t.role in ("catch", "unnamed catch") and t.rough]
    for track in catches:
        _check_catch(track.table, track.column, settings)
    if len(catches) == 1 and settings.catch_series is None:
        _check_rival(catches[0], tracks)
    measured = any(track.role in ("index", "effort") for track in tracks)
    if catches and not measured and settings.series is None:
        _check_lone_effort(catches[0].table)


def _check_catch(table: Table, column: Column, settings: DataSettings) -> None:
    if column.evidence in ("setting", "format", "list") or table.kind not in ("file", "catch"):
        return
    for unit in filter(names.per_effort, (column.unit, names.bracketed(column.name))):
        raise Question(
            f"{table.place(column)} would be the catch, but '{unit}' is the unit of a catch rate.",
            *role_answers(("index", "catch", "ignore"), [column]),
        )
    if names.unexplained(column.name, "catch") and column.evidence == "name":
        values = [value for value in column.sample if value > 0]
        logged = names.says_log(column.name) and max(values, default=0) < 20
        running = "cumul" in names.fold(column.name) and values == sorted(values)
        if logged or running:  # No setting undoes that, so none is offered as an answer.
            what = "a logarithm" if logged else "a running total"
            raise InputError(
                f"{table.place(column)} seems to be {what}. Give each year's own catch instead. "
                f"If it is that already, set {role_setting(column.address, 'catch')}."
            )
    named = column.evidence != "table" or any(map(names.says_catch, [table.title, *table.captions]))
    # A longer title is about the whole assessment.
    if not named and (said := titled(table, "effort", "index")) and len(names.words(said[0])) < 5:
        answers = role_answers(["catch"], table.having("catch"))
        if settings.catch and len(each(settings.index)) == 1:
            swapped = {"catch": settings.index, "index": settings.catch}
            answers.insert(0, Answer("The two tables were given the wrong way round", **swapped))
        raise Question(
            f"{table.name} was given as the catch, but '{said[0]}' says {SAID[said[1]]}.", *answers
        )


def _check_rival(catch: Track, tracks: list[Track]) -> None:
    """`Advised catch` is in doubt if a column of unknown name has much the same numbers."""
    column = catch.column
    if column.evidence != "name" or not names.unexplained(column.name, "catch"):
        return
    for track in (t for t in tracks if t.table is catch.table and t.column.evidence == "guess"):
        if track.role == "index" and is_close(yearly(track), yearly(catch)):
            pairs = ((track.column, column), (column, track.column))
            raise Question(
                f"{catch.place()} would be the catch, but '{track.column.key}' has similar "
                "numbers. Which is the real catch?",
                *(
                    Answer(
                        f"'{one.key}' is the catch, and '{other.key}' is to be left out",
                        columns={one.address: "catch", other.address: "ignore"},
                    )
                    for one, other in pairs
                ),
                Answer(
                    f"'{column.key}' is the catch, and '{track.column.key}' is an index",
                    columns={column.address: "catch", track.column.address: "index"},
                ),
            )


def _check_lone_effort(table: Table) -> None:
    """Textbooks write effort as f, and fishing mortality, which is small, as F."""
    for column in table.having("ignore"):
        named = names.fold(column.name.split("(")[0]) == "f" and not column.chosen
        if named and np.nanmax([0, *column.sample]) > 5:
            raise Question(
                f"{table.place(column)} is too large for a fishing mortality, and the data have "
                "no index.",
                *role_answers(("effort", "ignore"), [column]),
            )
