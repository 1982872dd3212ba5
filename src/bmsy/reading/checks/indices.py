"""Is each index an index? Names, titles, units and numbers all have a say."""

import math
import re
from collections.abc import Iterator
from itertools import combinations, product
from operator import contains

import numpy as np

from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.checks import likeness
from bmsy.reading.checks.columns import MEANINGS, SAID, role_answers, titled, with_roles
from bmsy.reading.checks.likeness import yearly
from bmsy.reading.plan.errors import limit_level
from bmsy.reading.plan.guesses import is_quotient
from bmsy.reading.plan.intervals import interval_with
from bmsy.reading.plan.sums import totals
from bmsy.reading.questions import MAX_TABLES, Answer, Question
from bmsy.reading.settings import ERROR_ROLES, DataSettings, each
from bmsy.reading.table import Column, Table
from bmsy.reading.track import Annual, Track
from bmsy.reading.wording import Notes, guessed

_SECTORS = {"rec", "recreational", "recreativa", "sport", "unreported", "unallocated", "iuu"}
_SECTORS |= {"foreign", "illegal", "subsistence", "releases", "retained"}
_ABOUT = {"resid", "residual", "residuals", "nobs", "nsamp", "samples", "stations", "coverage"}
_OFFERS = {"effort": ("effort", "ignore", "index"), "other": ("ignore", "index")}
_OFFERS["catch"] = _OFFERS["other"]
_OPEN = ("index", "ignore")  # Roles that start with these are put in order by the numbers.
# A doubt, and the roles to offer, the likeliest first.
Doubt = tuple[str, tuple[str, ...]]


def check_indices(tracks: list[Track], settings: DataSettings, strict: bool, notes: Notes) -> None:
    """With `strict`, a guess is a question too: there is one to ask anyway."""
    catches = [t for t in tracks if t.role in ("catch", "unnamed catch") and t.rough]
    if settings.series is not None or not catches:
        return
    catch = yearly(*(track for track in catches if track.table is catches[0].table))
    indices = [track for track in tracks if track.role == "index" and track.rough]
    unsettled = [t for t in indices if t.column.evidence not in ("setting", "format", "list")]
    _check_labels([t for t in indices if t.column.evidence != "format"], catch)
    if not indices:
        _check_efforts(tracks, catch)
    doubts = {t: found for t in unsettled if (found := next(_by_words(t, catch), None))}
    if not doubts:
        _check_quotients(indices, catch, tracks)
        _check_sums(indices, unsettled)
    for track in (track for track in unsettled if track not in doubts):
        if found := next(_by_numbers(track, catches, catch, tracks), None):
            doubts[track] = found
        elif strict and track.column.evidence == "guess" and not names.is_survey(track.name):
            roles = (*_OPEN, "effort") if all(map(_unknown, indices)) else _OPEN
            doubts[track] = "its name does not say that it is an index", roles
    if doubts:
        raise _question(doubts, settings, indices, catch)
    for track in unsettled:
        column = track.column
        open_to_doubt = column.evidence == "table" or (_partly_known(column) and not track.label)
        if open_to_doubt and likeness.like_effort(yearly(track), catch):
            message = f"{track.place()} is an index here, but rises with the catch as effort does."
            marks, other = {column: "it behaves like effort"}, "give it the role effort"
            pin = {column.address: "index"}
            notes.append(guessed("index_like_effort", message, marks, other, columns=pin))
    for first, second in combinations([t for t in indices[:12] if not names.says_log(t.name)], 2):
        wide = second in unsettled and not second.label
        if wide and likeness.shares_errors(yearly(first), yearly(second)):
            message = (
                f"{second.place()} was read as a separate index, but it changes from year to year "
                f"almost exactly as '{first.name}' does. If both come from the same samples, "
                "those samples are fitted twice."
            )
            marks = {second.column: f"it may have the same samples as '{first.name}'"}
            pin, other = {second.column.address: "index"}, "give one of them the role ignore"
            notes.append(guessed("guessed_index", message, marks, other, columns=pin))


def _question(
    doubts: dict[Track, Doubt], settings: DataSettings, indices: list[Track], catch: Annual
) -> Question:
    """For the first doubt, and the columns of its table that share it."""
    track, (text, roles) = next(iter(doubts.items()))
    table = track.table
    if any(t.column is track.column and t not in doubts for t in indices):
        return _of_labels({t: why for t, (why, _) in doubts.items()}, indices)
    sure = [yearly(t) for t in indices if t.column.chosen or not (t in doubts or _unknown(t))]
    offers = {
        t.column: _likeliest_first(t, own, sure, catch)
        for t, (why, own) in doubts.items()
        if why == text and t.table is table
    }
    columns = list(offers)
    where = f"{table.name}, each of {listed(c.key for c in columns)}" if columns[1:] else ""
    answers = _mixtures(offers)
    if table.kind == "index" and roles[0] == "effort" and titled(table, "effort"):
        answers[0] = _as_effort_table(table, settings) or answers[0]
    if limits := next(filter(None, (interval_with(table, c) for c in columns)), None):
        lower, index, upper = limits
        level = limit_level(lower.name, upper.name)
        meaning = f"'{lower.key}' and '{upper.key}' are the {level}% limits of '{index.key}'"
        answers = [Answer(meaning, columns={lower.address: "lower", upper.address: "upper"})]
        answers += role_answers(["index"], [lower, upper])
    return Question(
        f"{where or table.place(track.column)}: {text}. Say what it holds, or list the indices in "
        "`series` (--series NAME).",
        *answers,
    )


def _likeliest_first(
    track: Track, roles: tuple[str, ...], sure: list[Annual], catch: Annual
) -> list[str]:
    """Where only its name is wanting, the numbers say whether it is more likely an index."""
    ruled_out = () if likeness.may_be_index(track.column) else ("index", "effort")
    offer = [role for role in roles if role not in ruled_out]
    if roles[: len(_OPEN)] != _OPEN or "index" not in offer:
        return offer or ["ignore"]
    own = yearly(track)
    if sure:
        likely = "index" if any(likeness.follows(own, other) for other in sure) else "ignore"
    elif likeness.like_effort(own, catch) or likeness.is_close(own, catch):
        likely = "ignore"
    else:
        likely = "index" if likeness.has_course(own) or len(own) < 9 else "ignore"
    return sorted(offer, key=lambda role: role != likely)


def _mixtures(offers: dict[Column, list[str]]) -> list[Answer]:
    """Answers that each settle all these columns. Of three, any may be the indices."""
    columns, choices = list(offers), list(offers.values())

    def doubt(mixture: tuple[str, ...]) -> int:
        ranks = [offer.index(role) for role, offer in zip(mixture, choices, strict=True)]
        return sum(rank if rank < 2 else 2 * rank for rank in ranks)

    first = tuple(offer[0] for offer in choices)
    possible = [first]
    if len(columns) < 6:
        possible += product(*([role for role in offer if role in _OPEN] for offer in choices))
        # Any other role is offered for one column at a time. Effort has no use beside an index.
        for i, role in ((i, r) for i, offer in enumerate(choices) for r in offer if r not in _OPEN):
            rest = ("ignore",) * len(first) if role == "effort" else first
            possible.append((*rest[:i], role, *rest[i + 1 :]))
    possible = [m for m in dict.fromkeys(possible) if all(map(contains, choices, m))]
    same = [(role,) * len(columns) for role in choices[0] if all(role in c for c in choices)]
    mixtures = dict.fromkeys(sorted(possible, key=doubt)[:MAX_TABLES] + same)
    return [answer for mixture in mixtures if (answer := with_roles(columns, mixture))]


def _as_effort_table(table: Table, settings: DataSettings) -> Answer | None:
    paths = each(settings.index)
    moved = [path for path in paths if path.name == table.grid.file]
    if len(moved) != 1 or table.grid.sheet or settings.block or not settings.catch:
        return None
    rest = [path for path in paths if path not in moved]
    return Answer(MEANINGS["effort"], index=rest or None, effort=[*each(settings.effort), *moved])


def _unknown(track: Track) -> bool:
    """Whether neither its name, its unit nor its label says that it is an index."""
    texts = (track.column.name, track.label, track.column.unit, names.bracketed(track.column.name))
    named = any(names.role_of(t) == "index" and not _is_letter(t) for t in texts)
    return not (named or names.is_survey(track.column.name))


def _is_letter(name: str) -> bool:
    return names.unexplained(name, "index") == [names.fold(name)] and len(name) < 4


def _partly_known(column: Column) -> bool:
    return names.role_of(column.name) == "index" and bool(names.unexplained(column.name, "index"))


def _check_labels(indices: list[Track], catch: Annual) -> None:
    doubted = {}
    for track in (track for track in indices if track.label):
        kind = names.described(track.label) if names.role_of(track.label) != "index" else None
        gear = kind == "effort" and not names.says_effort(track.label)  # Such as Traps.
        kind = names.second_meaning(track.label) if not kind else None if gear else kind
        mixed = track.column.role == "value" and _unknown(track)
        if kind in _OFFERS and not names.says_rate(track.column.name):
            doubted[track] = f"its label says {SAID[kind]}"
        elif mixed and likeness.like_effort(yearly(track), catch):
            doubted[track] = "it rises with the catch and over the years, as effort does"
        elif track.by_label and (why := _unlike_abundance(track, indices)):
            doubted[track] = why
    if doubted:
        raise _of_labels(doubted, indices)


def _of_labels(doubted: dict[Track, str], indices: list[Track]) -> Question:
    """In a long table the labels name the series, so only `series` can leave one out."""
    text = " ".join(f"{t.place()} would be an index, but {why}." for t, why in doubted.items())
    if any("effort" in why for why in doubted.values()):
        text += " To divide the catch by it, label its rows `effort`, or give them as `effort`."
    return Question(
        text,
        Answer(MEANINGS["ignore"], series=[t.name for t in indices if t not in doubted]),
        Answer(MEANINGS["index"], series=[t.name for t in indices]),
    )


def _by_words(track: Track, catch: Annual) -> Iterator[Doubt]:
    table, column = track.table, track.column
    if kind := names.second_meaning(column.name):
        yield f"'{column.name}' says index, but also {SAID[kind]}", _OFFERS[kind]
    for text in (column.unit, names.bracketed(column.name)):
        kind = names.described(text)
        if kind == "other":
            yield f"it would be an index, but '{text}' says that it is {SAID[kind]}", ("ignore",)
        # "CPUE (hours)" gives the unit of its effort, and a survey has a catch of its own.
        if kind in _OFFERS and (_vague(column) or _unknown(track)):
            yield f"it would be an index, but '{text}' says that it is {SAID[kind]}", _OFFERS[kind]
    if table.kind == "index" and (_unknown(track) or _vague(column)):
        # An index may well be kept in the file of the catches.
        beside = table.grid.chosen or not _unknown(track)
        kinds = ("effort", "other") if beside else tuple(_OFFERS)
        if said := titled(table, *kinds):
            yield (
                f"it was given as an index, but '{said[0]}' says {SAID[said[1]]}",
                _OFFERS[said[1]],
            )
        # The title's other words may change its meaning, so the numbers must agree.
        for text in (t for t in (*table.captions, table.title) if names.role_of(t) == "effort"):
            if not names.says_rate(text) and likeness.like_effort(yearly(track), catch):
                yield f"it rises with the catch, and '{text}' may mean effort", _OFFERS["effort"]
    if names.says_interval(column.name) and table.having("index")[1:]:
        yield "it may be the width of an interval, which cannot be used", _OFFERS["other"]
    words = names.words(column.name)
    for other in table.having("index"):
        own = names.words(other.name)
        extra = [word for word in words if word not in own]
        if own and len(extra) == len(words) - len(own) == 1:
            if extra == ["std"]:
                yield "it could be a standardised index or a standard deviation", ("index", "se")
            if extra[0] in _ABOUT or (extra == ["n"] and not column.fractional):
                yield f"it may describe '{other.key}', and not be an index", _OFFERS["other"]


def _vague(column: Column) -> bool:
    return names.is_plain(column.name) and not names.says_rate(column.name)


def _by_numbers(
    track: Track, catches: list[Track], catch: Annual, tracks: list[Track]
) -> Iterator[Doubt]:
    table, column, own = track.table, track.column, yearly(track)
    for effort in (t for t in tracks if t.role == "effort" and (_vague(column) or _unknown(track))):
        if likeness.in_proportion(own, yearly(effort)):
            yield f"it is in proportion to the effort '{effort.name}'", _OFFERS["other"]
    beside = [t for t in tracks if t.role == "index" and t is not track]
    for other in (t for t in beside if names.extends(track.name, t.name)):
        scaled = _partly_known(column) and likeness.in_proportion(own, yearly(other))
        if scaled or likeness.is_derived(own, yearly(other)):
            yield f"it was calculated from '{other.name}'", _OFFERS["other"]
    for other in (t for t in beside if names.is_raw_form(track.name, t.name)):
        if 2 * len(own.keys() & yearly(other).keys()) > len(own):
            yield f"it seems to be '{other.name}' before standardisation", _OFFERS["other"]
    if not track.label and (why := _unlike_abundance(track, tracks)):
        yield why, _OFFERS["other"]
    named = names.role_of(column.name) and column.evidence != "guess"
    known = (named and not _is_letter(column.name)) or not _unknown(track)
    if known and not _partly_known(column):
        return
    values = list(track.rough.values())
    others = [other for other in table.having("index") if other is not column]
    # It may be an error if there is an index for it to belong to, which has none.
    errors = ("se", "cv") * bool(max(values) <= 2 and others and not table.having(*ERROR_ROLES))
    if not known:
        yield from _of_unknown(track, others, errors)
    if len(values) > 3 and len(set(values)) == 1:
        yield "its values never change, which is unlike an abundance index", ("ignore", *errors)
    for other in (t for t in beside[:12] if likeness.is_flat(own, yearly(t))):
        if column.evidence != "table" and not _unknown(other):
            yield f"it changes far less than '{other.name}'", (*_OFFERS["other"], *errors)
    if likeness.in_proportion(own, catch):
        yield "it is in proportion to the catch", _OFFERS["other"]
    if limits := interval_with(table, column):
        yield f"it could be a limit of '{limits[1].key}'", ("index",)
    if known:  # What follows is true of some real indices too.
        return
    if table.kind == "file":
        yield from _like_a_catch(track, catches[0], tracks)
    # One real index in fifty is like effort, so in a table of indices that alone is not enough.
    if likeness.like_effort(own, catch):
        mirrored = not track.label and names.find(column.name, [c.column.name for c in catches])
        explains = (likeness.explains(own, catch, yearly(t)) for t in beside[:12])
        if table.kind == "file" or mirrored or any(explains):
            # Beside a known index, effort is not used.
            alone = all(map(_unknown, beside))
            roles = _OFFERS["effort"] if alone else ("ignore", "index", "effort")
            yield "it rises with the catch and over the years, as effort does", roles


def _unlike_abundance(track: Track, tracks: list[Track]) -> str:
    """A name with a word that counts something, and numbers that bear that out."""
    others = [t for t in tracks if t.role == "index" and t is not track and t.rough]
    own, titles = yearly(track), [other.name for other in others]
    if counted := names.counting(track.name, titles):
        if likeness.counts_up(own):
            return f"'{counted[0]}' is in its name, and it counts up as a serial number does"
        whole = all(value % 1 == 0 for value in own.values())
        if whole and others and not any(likeness.follows(own, yearly(t)) for t in others):
            return f"'{counted[0]}' is in its name, and its whole numbers follow no other index"
    return ""


def _of_unknown(track: Track, others: list[Column], errors: tuple[str, ...]) -> Iterator[Doubt]:
    table, column = track.table, track.column
    if re.match(r"(se|sd|cv).{0,2}$", names.fold(column.name)) and max(track.rough.values()) <= 2:
        yield "it could be an index or the error of one", ("se", "cv", "index")
    if _SECTORS.intersection(names.words(column.name)) and table.kind == "file":
        yield "it could be an index or more catch", ("more catch", "index", "ignore")
    for plain in (c for c in others if names.is_plain(c.name) and c.evidence in ("name", "list")):
        text = f"'{plain.name}' is the index, and this could be another or something else"
        yield text, (*_OPEN, *errors)
    if names.is_about_sample(column.name) and (others or table.kind != "index"):
        yield "its name says an age, a size, a share or a sample's size", _OFFERS["other"]


def _like_a_catch(track: Track, catch: Track, tracks: list[Track]) -> Iterator[Doubt]:
    guesses = {t.column for t in tracks if t.role == "index" and t.column.evidence == "guess"}
    nameless = names.role_of(catch.column.name) is None
    own, taken = likeness.logs(yearly(track), yearly(catch))
    # A biomass in tonnes is above the catch, but so are landings above discards.
    lesser = nameless or names.catch_part(catch.name) == "discards"
    if track.unit and track.unit == catch.unit and (lesser or (own < taken).all()):
        text = f"it has the unit of the catch '{catch.name}', so it may be another catch"
        above = nameless and (own > taken + math.log(1.5)).all()
        yield text, (*(_OPEN if above else ("ignore", "index")), "more catch")
    if not nameless and own.size > 7 and likeness.is_close(yearly(track), yearly(catch)):
        text = f"its numbers are close to '{catch.name}', so it may be a quota or another catch"
        yield text, ("ignore", "index", "more catch")
    if nameless and (
        len(guesses) > 1 or any(t.role == "effort" and not t.column.chosen for t in tracks)
    ):
        text = f"its name is not known, so it may be an index or a catch like '{catch.name}'"
        yield text, (*_OPEN, "more catch")


def _check_efforts(tracks: list[Track], catch: Annual) -> None:
    """Where an effort is known only by its unit, that may be the effort unit of a catch rate."""
    for track in (t for t in tracks if t.role == "effort" and t.column.evidence == "guess"):
        message = f"{track.place()} was taken for effort, since {track.column.reason}."
        if not likeness.like_effort(yearly(track), catch):
            answers = role_answers(("effort", "index", "ignore"), [track.column])
            raise Question(f"{message} But it may be a catch for each unit of effort.", *answers)


def _check_sums(indices: list[Track], unsettled: list[Track]) -> None:
    """A total beside its parts would give the same fish twice the weight."""
    if len(indices) < 3:
        return
    for total, parts in totals({track: yearly(track) for track in indices[:15]}).items():
        if total in unsettled and len(total.rough) > 4:
            rest = [track.name for track in indices if track is not total]
            whole = [track.name for track in indices if track not in parts]
            raise Question(
                f"{total.place()} is the sum of {listed(part.name for part in parts)}, so the same "
                "data would be fitted twice.",
                Answer("The sum is the index, and its parts are to be left out", series=whole),
                Answer("The parts are indices, and the sum is to be left out", series=rest),
            )


def _check_quotients(indices: list[Track], catch: Annual, tracks: list[Track]) -> None:
    """If two series multiply to the catch, one is effort or a harvest rate."""
    efforts = [t for t in tracks if t.role == "effort" and t.column.evidence == "guess"]
    for a, b in combinations([*indices[:12], *efforts], 2):
        if a.column is b.column or a.role != "index" or a.column.chosen or b.column.chosen:
            continue
        x, y, z = (np.exp(each).tolist() for each in likeness.logs(yearly(a), yearly(b), catch))
        if not (is_quotient(x, z, y) and is_quotient(y, z, x)):
            continue
        # A harvest rate is a fraction, and times the biomass it is the catch itself.
        rate = max(x) < 1 and math.isclose(x[0] * y[0], z[0], rel_tol=0.1)
        if b.role == "effort" and (not rate or names.says_rate(a.column.name)):
            continue
        raise Question(
            f"{a.place()} times '{b.name}' is in proportion to the catch. So one is effort or a "
            "harvest rate, and only the other is an index.",
            *(
                Answer(
                    f"'{index.name}' is the index, and '{other.name}' is to be left out",
                    columns={index.column.address: "index", other.column.address: "ignore"},
                )
                for index, other in ([(b, a), (a, b)] if rate else [(a, b), (b, a)])
            ),
        )
