"""Which tracks are the catch, whether they add up, and over which years."""

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.limits import MAX_YEARS
from bmsy.reading.plan.clocks import main_year
from bmsy.reading.plan.plan import CatchPlan
from bmsy.reading.plan.sums import (
    are_alike,
    are_equals,
    holders,
    is_sum,
    of_one_unit,
    slight,
    totals,
)
from bmsy.reading.questions import Answer, Question
from bmsy.reading.series.catch import annual
from bmsy.reading.settings import DataSettings
from bmsy.reading.table import Column, Table, as_role
from bmsy.reading.tables.blocks import block_answers, blocks_across
from bmsy.reading.track import Annual, Track, by_year
from bmsy.reading.wording import Notes, guessed, role_setting


def plan_catch(
    table: Table, tracks: list[Track], settings: DataSettings, notes: Notes
) -> CatchPlan:
    own = [track for track in tracks if track.table is table]
    found = [track for track in own if track.role == "catch"]
    by_label = [] if found else _by_label(own, settings, notes)
    catches = found or by_label or _unnamed(table, own, settings, notes)
    if not catches:
        raise _no_catch(table, own)
    for track in tracks:
        if track in catches:
            track.role = "catch"
        elif track.role in ("catch", "unnamed catch"):
            notes.append(f"{track.table.place(track.column)} was not used as the catch.")
    if (wanted := settings.catch_series) is not None:
        chosen = _chosen(catches, wanted, table.name)
        if rest := [track.name for track in catches if track not in chosen]:
            notes.append(f"{table.name}: catch series not used: {listed(rest)}.")
        return CatchPlan(chosen)
    filled = {track: years for track in catches if (years := annual(track, notes))}
    if len(filled) < 2:
        return CatchPlan(list(filled) or catches[:1], guessed=bool(by_label))
    return _combined(filled, tracks, notes)


def _unnamed(table: Table, own: list[Track], settings: DataSettings, notes: Notes) -> list[Track]:
    """Columns under any name are catches, if something else says that the table has catches."""
    unnamed = [track for track in own if track.role == "unnamed catch"]
    if unnamed and (
        names.are_periods([track.column.name for track in unnamed])
        or names.role_of(table.title) == "catch"
        or settings.catch_series == ("all",)
    ):
        notes.append(f"{table.name} was read as a table of catches.")
        return unnamed
    return []


def _by_label(own: list[Track], settings: DataSettings, notes: Notes) -> list[Track]:
    """The catch in a column that also holds indices, where no label says which rows it is in."""
    labelled = [track for track in own if track.label and track.role == "index"]
    if wanted := settings.catch_series:
        return [track for track in labelled if names.find(track.label, wanted)]
    periods = [track for track in labelled if track.spans_periods]
    if not periods or len(periods) == len(labelled) or len({t.column for t in labelled}) > 1:
        return []
    labels = [track.label for track in periods]
    message = (
        f"{own[0].table.name}: {listed(labels)} was taken for the catch, since its rows span "
        "periods, and the rows at single times for indices."
    )
    marks = {periods[0].column: "the rows that span periods are the catch"}
    other = "name the catch in that setting"
    notes.append(guessed("guessed_catch", message, marks, other, catch_series=labels))
    return periods


def _no_catch(table: Table, own: list[Track]) -> Question:
    unnamed = [track.column for track in own if track.role == "unnamed catch"]
    columns = [c for c in table.having(None, "value", "unnamed catch") if c.numeric]
    columns = columns or [c for c in table.having("index") if len(c.name) < 3 and not c.chosen]
    columns.sort(key=lambda column: not names.unit_of(f"{column.name} {column.unit}"))
    answers = [as_role(f"'{c.key}' is the catch", "catch", c) for c in columns[:5]]
    if labels := [t.label for t in own if t.column.role == "value" and t.role == "index"]:
        answers = [
            Answer(f"'{label}' is the catch, and the other rows are indices", catch_series=[label])
            for label in labels[:5]
        ]
        values = table.having("value")
        at = 0 if names.unit_of(values[0].name) else len(answers)  # Indices differ in unit.
        answers.insert(at, as_role("Every row is a catch", "catch", *values))
    elif 1 < len(columns) < 30 and table.having("index", "effort"):
        answers = _fleets_beside_index(table, columns) or answers
    elif len(set(unnamed)) > 1:
        filled = {t: by_year(t.rough) for t in own if t.role == "unnamed catch" and t.rough}
        answers += _added(filled, "Each column is a fleet's catch") if filled else []
        stocks = unnamed[:4] if len({names.unit_of(c.name) for c in unnamed}) == 1 else []
        answers += [Answer(f"'{c.name}' is one stock's catch", stock=c.name) for c in stocks]
    return Question(
        f"{table.name}: no column is recognised as catch among "
        f"{listed(c.key for c in table.columns if c.role != 'year')}. Name it with "
        f"{role_setting('NAME', 'catch')}, or give a table of catches as catch (--catch). If "
        "each column is a stock's catch, choose one with `stock` (--stock NAME).",
        *answers,
    )


def _fleets_beside_index(table: Table, columns: list[Column]) -> list[Answer]:
    """Where one is a total, each answer settles them all, so that no further question follows."""
    rows, year = list(range(len(table.lines))), main_year(table)
    tracks = [Track(column.key, "catch", table, column, rows, year) for column in columns]
    filled = {track: by_year(track.rough) for track in tracks if track.rough}
    if not (summed := totals(filled)):
        each = [as_role(f"'{c.key}' is the catch", "catch", c) for c in columns[:4]]
        return each + (_added(filled, "Each column is a fleet's catch") if filled else [])
    total, parts = max(summed.items(), key=lambda item: len(item[1]))
    unused = {track.column.address: "ignore" for track in (total, *parts)}
    meanings = {total: f"{listed(t.name for t in parts)} add up to '{total.name}', the catch"}
    meanings |= {part: f"'{part.name}' alone is the catch" for part in parts[:3]}
    return [Answer(m, columns=unused | {t.column.address: "catch"}) for t, m in meanings.items()]


def _chosen(tracks: list[Track], wanted: tuple[str, ...], where: str) -> list[Track]:
    choices = [text for t in tracks for text in (t.name, t.label, t.column.name) if text]
    if wanted == ("all",) and "all" not in choices:
        whole = [track for track in tracks if names.says_total(track.name)]
        whole = whole or list(totals({track: by_year(track.rough) for track in tracks}))
        if 0 < len(whole) < len(tracks):
            raise InputError(
                f"{where}: '{whole[0].name}' looks like a total, so adding every series would "
                "count catch twice. List those to add in catch_series (--catch-series)."
            )
        return tracks
    spare = "catch_series" * (len(tracks) == 1)
    picked = {names.pick("catch series", name, choices, where, spare) for name in wanted}
    chosen = [t for t in tracks if picked & {t.name, t.label, t.column.name}]
    _refuse_namesakes(chosen, wanted=True)
    return chosen


def _combined(filled: dict[Track, Annual], tracks: list[Track], notes: Notes) -> CatchPlan:
    parts = list(filled)
    where = parts[0].table.name
    if _repeated(filled):
        notes.append(
            f"{where}: the catch is the same whichever series it is beside, and was counted once."
        )
        return CatchPlan(parts, once=True, guessed=True)
    for track in parts:
        others = {other: years for other, years in filled.items() if other is not track}
        if _is_total(track, filled[track], list(others.values())):
            notes.append(
                f"{where}: '{track.name}' was used as the catch, since it is the sum of "
                f"{listed(other.name for other in others)}."
            )
            return CatchPlan([track], guessed=True)
    _refuse_namesakes(parts)
    held = holders(filled)
    equals = all(are_equals(a, b, filled) for a, inner in held.items() for b in inner)
    if _are_parts(parts) and are_alike(filled) and equals:
        doubts = dict.fromkeys(slight(filled), "is below 1 in every year, and may be a rate")
        doubts |= {t: f"is almost equal to '{same[0].name}'" for t, same in held.items()}
        for track, doubt in doubts.items():
            message = f"{where}: '{track.name}' was added to the catch, though it {doubt}."
            marks, other = {track.column: f"it {doubt}"}, "list the right series in that setting"
            pin = [part.name for part in parts]
            notes.append(guessed("guessed_catch", message, marks, other, catch_series=pin))
        return CatchPlan(parts, guessed=True)
    twice = "".join(
        f" '{track.name}' seems to count the same fish as {listed(t.name for t in inner)}."
        for track, inner in list(held.items())[:3]
    )
    raise Question(
        f"{where} has several catch series: {listed(t.name for t in parts)}.{twice} If they are "
        "alternatives, choose one with catch_series (--catch-series NAME). If they are fleets, add "
        "them with a list. If they are stocks, choose one with `stock` (--stock NAME).",
        *_choices(filled, tracks),
    )


def _choices(filled: dict[Track, Annual], tracks: list[Track]) -> list[Answer]:
    titles = [track.name for track in filled]
    titles = [a for a in titles if not any(names.other_unit(a, b) == "eur" for b in titles)]
    # Where the indices go by the same names, one catch must not keep the others' indices.
    others = [t.name for t in tracks if t.role in ("index", "effort")]
    shared = any(t.table.kind == "effort" and names.fold(t.name) == "all" for t in tracks)
    if shared or sum(names.find(title, others) is not None for title in titles) > (len(others) > 1):
        answers = [Answer(f"'{title}' is the stock", stock=title) for title in titles[:6]]
    else:
        answers = [Answer(f"'{t}' alone is the catch", catch_series=[t]) for t in titles[:6]]
    added = _added(filled, "They add up")
    return added + answers if totals(filled) or not are_alike(filled) else answers + added


def _added(filled: dict[Track, Annual], every: str) -> list[Answer]:
    """The ways to add series that count no fish twice: by the parts, and by what holds them."""
    held = holders(filled)
    inner = {part for parts in held.values() for part in parts}
    named = {t for t in filled if names.says_total(t.name) or names.is_no_catch(t.name)}
    ways = [[track for track in filled if track not in named and track not in held]]
    # A total's name, or a plain "catch", says that nothing is to be added to it.
    apart = len(inner) == sum(map(len, held.values()))  # No two hold the same part.
    if apart and all(names.core(track.name) and track not in named for track in held):
        ways.append([track for track in filled if track not in named | inner])
    answers = {}
    for way in ways:
        parts = of_one_unit(way, filled)
        if len(parts) < 2 or not are_alike({track: filled[track] for track in parts}):
            continue
        titles = [track.name for track in parts]
        meaning = every if len(parts) == len(filled) else f"{listed(titles)} add up"
        # Beside an index, "all" would not say that columns of unknown name are catches.
        whole = meaning == every and all(track.column.role for track in parts)
        answers[meaning] = Answer(meaning, catch_series=["all"] if whole else titles)
    return list(answers.values())


def _refuse_namesakes(tracks: list[Track], wanted: bool = False) -> None:
    for track in tracks:
        if len(same := [other for other in tracks if other.name == track.name]) < 2:
            continue
        table, columns = track.table, [other.column for other in same]
        starts = sorted({other.clock.position for other in same})
        if len(starts) == len(same):  # Tables side by side, each with its own years and indices.
            answers = block_answers(table.grid, blocks_across(starts, table.columns[-1].position))
        else:
            answers = [
                as_role(
                    f"Column {c.position} is the one to use",
                    "ignore",
                    *(other for other in columns if other is not c),
                )
                for c in columns
            ]
        if len(same) == len(tracks) and not wanted:
            answers.append(Answer("They add up", catch_series=["all"]))
        raise Question(
            f"{table.name}: '{track.name}' is the name of more than one column: those at "
            f"positions {' and '.join(str(column.position) for column in columns)}.",
            *answers,
        )


def _repeated(tracks: dict[Track, Annual]) -> bool:
    """Whether a long table has the same catch again beside every series."""
    first = next(iter(tracks))
    indices = first.table.having("index")
    if len({track.column for track in tracks}) > 1 or not indices:
        return False
    # Rows that are there for a season's or a fleet's catch alone do not repeat it for an index.
    for track in tracks if first.table.having("season", "fleet") else ():
        if not any(column.sample[row] > 0 for column in indices for row in track.rows):
            return False
    once: Annual = {}
    pairs = [pair for years in tracks.values() for pair in years.items()]
    return all(once.setdefault(year, value) == value for year, value in pairs)


def _is_total(track: Track, total: Annual, parts: list[Annual]) -> bool:
    plain = names.role_of(track.name) == "catch" and not names.core(track.name)
    if track.column.evidence == "format" and names.fold(track.name) == "catches":
        return total.keys() >= set().union(*parts)  # ICES's total has further parts.
    return (names.says_total(track.name) or plain) and is_sum(total, parts)


def _are_parts(tracks: list[Track]) -> bool:
    """Whether the file itself says that the series add up."""
    table = tracks[0].table
    if any(names.says_total(track.label) for track in tracks):
        return False
    columns = list(dict.fromkeys(track.column.name for track in tracks))
    kinds = sorted(str(names.catch_part(name)) for name in columns)
    by_column = len(columns) == 1 or kinds == ["discards", "landings"] or names.are_periods(columns)
    by_label = len({track.label for track in tracks}) == 1 or all(
        not column.varies or all(_is_kind(cell) for cell in set(column.cells))
        for column in table.having("series")
    )
    if tracks[0].column.role == "value" and len({names.catch_part(t.name) for t in tracks}) > 1:
        return sorted(str(names.catch_part(t.name)) for t in tracks) == ["discards", "landings"]
    fleets = len({t.label for t in tracks}) == 1 or bool(table.having("fleet", "season"))
    return by_column and by_label and fleets and len(set(map(names.unit_of, columns))) == 1


def _is_kind(label: object) -> bool:
    return names.role_of(str(label)) is not None and not names.core(str(label))


def catch_years(catch: Annual, window: tuple[float, float], where: str) -> tuple[int, int]:
    """The years of the first known catch and of the last."""
    known = sorted(year for year in catch if window[0] <= year <= window[1])
    if len(known) < 2 or not any(catch[year] for year in known):
        raise InputError(
            f"{where} needs catches for at least two years, one of them above zero. "
            "Check the file, and any choice of stock, years or catch_series."
        )
    first, last = known[0], known[-1]
    check_span(first, last, where)
    gap = int(np.argmax(steps := np.diff(known)))
    if steps[gap] > 30 and (gap in (0, len(steps) - 1) or last < 100) and window[0] < 0:
        raise InputError(
            f"{where}: there is no catch between {known[gap]} and {known[gap + 1]}. {_REMEDY}"
        )
    return first, last


def check_span(first: int, last: int, where: str) -> None:
    if last - first >= MAX_YEARS:
        raise InputError(
            f"{where}: the data run from {first} to {last}, and the limit is {MAX_YEARS} years. "
            f"{_REMEDY}"
        )


_REMEDY = "Correct any mistyped year, or choose a period with years = [FIRST, LAST] (--years)."
