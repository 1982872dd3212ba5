"""Lists of years, and remedies, as messages write them."""

import json
import math
from collections.abc import Iterable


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


def setting(key: str, value: str | list[str]) -> str:
    """A remedy in both its spellings, ready to copy."""
    flag = "--" + key.replace("_", "-")
    values = [value] if isinstance(value, str) else value
    options = " ".join(f"{flag} {_argument(item)}" for item in values)
    return f"{key} = {json.dumps(value, ensure_ascii=False)} ({options})"


def role_setting(column: str, role: str) -> str:
    key = json.dumps(column, ensure_ascii=False)
    return f'columns = {{ {key} = "{role}" }} (--column {_argument(f"{column}={role}")})'


def _argument(text: str) -> str:
    return text if all(c.isalnum() or c in "._-=," for c in text) else f'"{text}"'
