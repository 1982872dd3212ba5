"""The [projection] table that would make a projection again."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from bmsy.advice.catch_grid import LAST, has_mark
from bmsy.advice.policies import Policy
from bmsy.advice.projection import Projection
from bmsy.advice.record import record_of
from bmsy.errors import InputError
from bmsy.spec.steps import ProjectionOptions

_NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?(?:e[+-]\d+)?")
_OF_ONE_NUMBER = ("harvest_rate", "f_msy", "current_rate", "msy", "escapement")


def projection_table(projection: Projection) -> tuple[dict[str, Any], list[str]]:
    """The table, and the names of policies that it cannot hold, such as a user's own function."""
    record, unwritten = record_of(projection), []
    values, names = record.values, list(record.tables["summary"]["policy"])
    table = {k: values[k] for k in ProjectionOptions.model_fields if values.get(k) is not None}
    is_grid = any(has_mark(name, LAST) for name in names)
    for name, catch in zip(names, values["constant_catches"], strict=True):
        if catch is not None:
            found = None if is_grid else ("catch", catch)
        elif (found := _option(name)) is None:
            unwritten.append(name)
        if found:
            table.setdefault(found[0], []).append(found[1])
            if series := name.partition(" of ")[2]:
                table["series"] = series
    return table, unwritten


def _option(name: str) -> tuple[str, Any] | None:
    """A saved projection keeps only a policy's name, which holds its numbers. The right key is
    the one that makes a policy of that very name from them."""
    head, _, series = name.partition(" of ")
    numbers = [float(each.replace(",", "")) for each in _NUMBER.findall(head)]
    makers: dict[str, Callable[..., Policy]] = {
        **{key: getattr(Policy, key) for key in _OF_ONE_NUMBER},
        "effort": lambda effort: Policy.effort(effort, series=series or None),
        "schedule": lambda *catches: Policy.schedule(catches),
        "hockey_stick": lambda m, t, b: Policy.hockey_stick(multiple=m, trigger=t, limit=b),
    }
    for key, make in makers.items():
        with suppress(TypeError, InputError):
            if make(*numbers).name == name:
                return key, numbers if key in ("schedule", "hockey_stick") else numbers[0]
    return None
