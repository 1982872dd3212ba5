"""Lists of years, and settings, as messages write them."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from bmsy.findings import CAUTION, Finding
from bmsy.formats import listed
from bmsy.reading.settings import EVERYWHERE, each

# What the reader dropped or assumed. A guess that bears on the result is a `Guess`.
Notes = list[str | Finding]


@dataclass(frozen=True)
class Guess(Finding):
    """`pin` has the setting that confirms it, and `marks` the reason for each column concerned."""

    pin: dict[str, Any] = field(default_factory=dict, compare=False)
    marks: dict[Any, str] = field(default_factory=dict, compare=False)


def spans(numbers: Iterable[float]) -> str:
    """Years or rows, with runs shortened: 1990-1993, 1997."""
    runs: list[list[int]] = []
    for number in sorted({math.floor(number) for number in numbers}):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    text = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs[:30])
    return text + (" and more" if len(runs) > 30 else "")


def setting(key: str, value: Any) -> str:
    """A remedy in both its spellings, ready to copy."""
    if isinstance(value, dict) and list(value) == [EVERYWHERE]:
        value = value[EVERYWHERE]
    return f"{key} = {toml(value)} ({options(key, value)})"


def role_setting(column: str, role: str) -> str:
    return setting("columns", {column: role})


def guessed(code: str, message: str, marks: dict[Any, str], otherwise: str, **pin: Any) -> Guess:
    ((key, value),) = pin.items()
    remedy = f"If that is right, confirm it with {setting(key, value)}. If not, {otherwise}."
    return Guess(code, CAUTION, message, remedy, pin, marks)


def dropped_factors(where: str, vectors: Iterable[str]) -> Finding:
    return Finding(
        "dropped_weights",
        CAUTION,
        f"{where}: SPiCT's factors in {listed(vectors)} were not read. They give some observations "
        "more weight than others, so the result may differ without them.",
        "Give the factors in the specification, under [model]: those of the catch with "
        "`catch_sd_factor`, and those of an index or of effort with `observation_sd_factor`.",
    )


def options(key: str, value: Any) -> str:
    """A setting as the command line spells it."""
    flag = "--column" if key == "columns" else "--" + key.replace("_", "-")
    if key == "years":
        return "{} {} {}".format(flag, *value)
    values = each(value)
    if isinstance(value, dict):
        pairs = [(target, item) for target, items in value.items() for item in each(items)]
        values = [item if target == EVERYWHERE else f"{target}={item}" for target, item in pairs]
    return " ".join(f"{flag} {_argument(str(item))}" for item in values)


def toml(value: Any) -> str:
    """On one line, which tomli_w cannot do for a table."""
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[A-Za-z_]\w*", key, re.ASCII) else toml(key) for key in value]
        pairs = (f"{key} = {toml(item)}" for key, item in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)


def _argument(text: str) -> str:
    if all(c.isalnum() or c in "._-=,:/" for c in text):
        return text
    return f"'{text}'" if "$" in text or '"' in text else f'"{text}"'
