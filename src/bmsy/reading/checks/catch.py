"""May the planned parts of the catch be added?"""

import numpy as np

from bmsy.formats import listed
from bmsy.reading.plan.plan import Plan
from bmsy.reading.questions import Answer, Question
from bmsy.reading.track import Track


def check_catch(plan: Plan) -> None:
    parts = plan.catch.parts
    if plan.catch.guessed and len(parts) > 1:
        if plan.catch.once:
            _check_seasons(parts)
        else:
            _check_instants(parts)
            _check_mixture(parts)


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
