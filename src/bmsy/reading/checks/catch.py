"""May the planned parts of the catch be added?"""

import numpy as np

from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import as_text
from bmsy.reading.plan.plan import Plan
from bmsy.reading.questions import Answer, Question
from bmsy.reading.series.catch import seasonal
from bmsy.reading.settings import DataSettings
from bmsy.reading.track import Track
from bmsy.reading.wording import guessed


def check_catch(plan: Plan, settings: DataSettings) -> None:
    parts = plan.catch.parts
    if plan.catch.guessed and len(parts) > 1:
        if plan.catch.once:
            _check_seasons(parts)
        else:
            _check_instants(parts)
            _check_mixture(parts)
    # A role says no more than which column is the catch, unless the name said that already.
    column = parts[0].column
    if settings.catch_series is None and not (column.chosen and names.says_catch(column.name)):
        _check_running_total(plan)


def _check_running_total(plan: Plan) -> None:
    """Catches to date never fall within a year, and start again with the next."""
    if (catch := seasonal(plan.catch)) is None or catch.per_year < 4:
        return
    years = np.floor(catch.time + 1e-6)
    runs = [run[run > 0] for run in np.split(catch.value, np.flatnonzero(np.diff(years)) + 1)]
    full = [run for run in runs if len(set(run)) > 2]
    if len(full) < 5 or any((np.diff(run) < 0).any() for run in runs):
        return
    if np.median([run[-1] / run[0] for run in full]) < 2:
        return
    parts = plan.catch.parts
    message = f"{parts[0].table.name}: the catch rises through every year, as a running total does."
    titles = [track.name for track in parts]
    shares = np.concatenate([20 * run / run.sum() for run in full])
    if np.abs(shares - shares.round()).max() < 0.2:  # A year's catch, split 10, 20, 30 and 40%.
        marks = {track.column: "it may be a running total" for track in parts}
        message += " Each row was taken for its own period's catch."
        other = "give each period's own catch"
        plan.notes.append(guessed("guessed_catch", message, marks, other, catch_series=titles))
        return
    raise Question(
        f"{message} If it is one, the periods must not be added.",
        *_last_period(plan),
        Answer("Each period has its own catch, and they add up", catch_series=titles),
    )


def _last_period(plan: Plan) -> list[Answer]:
    """The answer that takes each year's last period for its whole catch, if settings can say so."""
    meaning = "It is a running total, so the last period has the year's catch"
    catch = plan.catch
    table, within = catch.parts[0].table, catch.parts[0].within
    last = [
        (track, track.read([])[time][1])
        for track, periods in catch.periods.items()
        for time, period in periods.items()
        if period % catch.per_year == catch.per_year - 1
    ]
    if len(ends := dict(last)) < len(catch.parts):  # Each period is a series already.
        return [Answer(meaning, catch_series=[track.name for track in ends])] * bool(ends)
    # As seasons the periods are series. That would divide an index, and months would not date it.
    beside = [index for index in plan.indices if index.track.table is table]
    when = {time % 1 for index in beside for time in index.track.read([])}
    if not within or len(when) > (catch.per_year == 4) or any(index.catch for index in beside):
        return []
    labels = [c for c in table.columns if c is within or c in table.having("series", "fleet")]
    titles = [" ".join(as_text(c.cells[row]) for c in labels if c.varies) for row in ends.values()]
    return [Answer(meaning, columns={within.address: "season"}, catch_series=titles)]


def _check_seasons(parts: list[Track]) -> None:
    if parts[0].within and parts[0].within.role == "season":
        raise Question(
            f"{parts[0].table.name}: the catch is the same in each season of a year.",
            Answer("The seasons' catches add up", catch_series=["all"]),
            Answer(
                "Each row repeats the year's catch",
                catch_series=[max(parts, key=lambda t: len(t.rough)).name],
            ),
        )


def _check_instants(parts: list[Track]) -> None:
    periods = [track.name for track in parts if track.spans_periods]
    if 0 < len(periods) < len(parts):
        column = parts[0].column
        raise Question(
            f"{parts[0].table.place(column)}: only the rows of {listed(periods)} span periods, as "
            "catches do. The others are at single times, as indices are.",
            Answer(
                "The others are indices", catch_series=periods, columns={column.address: "index"}
            ),
            Answer("The others are to be left out", catch_series=periods),
        )


def _check_mixture(parts: list[Track]) -> None:
    """A column that copies weights for one fleet and numbers for another cannot be added."""
    column, table = parts[0].column, parts[0].table
    if column.chosen or any(track.column is not column for track in parts):
        return
    copies = {}
    for other in table.having("ignore", "unused", "catch", "index"):
        values, own = np.array(other.sample), np.array(column.sample)
        same = [
            t.name for t in parts if t.rough and np.allclose(values[t.rows], own[t.rows], rtol=0.01)
        ]
        if other.numeric and 0 < len(same) < len(parts):
            copies[other] = same
    if len({tuple(same) for same in copies.values()}) > 1:
        said = ", and ".join(f"'{other.key}' for {listed(same)}" for other, same in copies.items())
        raise Question(
            f"{table.place(column)} is the same as {said}. So its fleets may be in different "
            "units, such as weight and numbers, which cannot be added.",
            *(
                Answer(
                    f"'{other.key}' has every fleet's catch in the unit that is wanted",
                    columns={other.address: "catch", column.address: "ignore"},
                )
                for other in copies
            ),
        )
