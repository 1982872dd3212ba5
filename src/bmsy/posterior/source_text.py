"""A function's source, as a record for readers. Nothing ever runs it."""

import ast
import contextlib
import functools
import inspect
import textwrap
from collections.abc import Callable
from itertools import islice
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

_MOST_VALUES = 300


def source_text(function: Callable[..., object]) -> str:
    """With the numbers that it takes from outside itself, and its own file's functions that it
    calls."""
    numbers: dict[str, Any] = {}
    while isinstance(function, functools.partial):
        numbers |= {f"argument {i}": each for i, each in enumerate(function.args, 1)}
        numbers, function = function.keywords | numbers, function.func
    if not inspect.isfunction(function):
        owner = getattr(function, "__self__", function)
        numbers |= {f"self.{key}": each for key, each in getattr(owner, "__dict__", {}).items()}
        function = getattr(function, "__func__", type(function).__call__)
    functions = [function]
    for each in functions:
        for name, value in _outside(each).items():
            if not inspect.isfunction(value):
                numbers.setdefault(name, value)
            elif value.__module__ == function.__module__ and value not in functions:
                functions.append(value)
    lines = [f"{name} = {text}" for name, value in numbers.items() if (text := _numbers(value))]
    remarks = "\n".join(
        textwrap.fill(line, 98, initial_indent="# ", subsequent_indent="#     ") for line in lines
    )
    parts = [remarks and f"# When it was fitted:\n{remarks}", *map(_source, functions[::-1])]
    return "\n\n".join(filter(None, parts)) + "\n"


def _outside(function: Any) -> dict[str, Any]:
    """What its names that are not local refer to, and its default arguments."""
    if not inspect.isfunction(function):
        return {}
    codes = [function.__code__]
    for code in codes:
        codes += filter(inspect.iscode, code.co_consts)
    names = (name for code in codes for name in code.co_names)
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(codes[0].co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            found[name] = cell.cell_contents
    parameters = inspect.signature(function).parameters.values()
    return found | {each.name: each.default for each in parameters}


def _numbers(value: Any, depth: int = 0) -> str:
    """Empty for anything but numbers and collections of them, since text can be private."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    elif isinstance(value, pd.DataFrame):
        value = dict(value.select_dtypes("number").items())
    if isinstance(value, Number):
        return str(value)
    if depth > 2 or not isinstance(value, pd.Series | dict | list | tuple):
        return ""
    listed = isinstance(value, list | tuple)
    items = enumerate(value) if isinstance(value, list | tuple) else value.items()
    pairs = list(islice(items, _MOST_VALUES))
    texts = [_numbers(each, depth + 1) for _, each in pairs]
    if not texts or not all(texts):
        return ""
    if not listed:
        texts = [f"{key!r}: {text}" for (key, _), text in zip(pairs, texts, strict=True)]
    inside = ", ".join(texts + ["..."] * (len(value) > _MOST_VALUES))
    return f"[{inside}]" if listed else f"{{{inside}}}"


def _source(function: Any) -> str:
    try:
        if function.__name__ == "<lambda>" and (text := _lambda(function)):
            return text
        return textwrap.dedent(inspect.getsource(function)).rstrip()
    except (AttributeError, OSError, SyntaxError, TypeError):
        return f"# Python did not keep the source of {getattr(function, '__name__', 'it')}."


def _lambda(function: Any) -> str:
    """Python finds only the line, which holds more than the lambda, and perhaps not all of it."""
    code, text = function.__code__, "".join(inspect.findsource(function)[0])
    spots = [(row, left) for row, _, left, right in code.co_positions() if left or right]
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
            start, end = (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)
            if all(start <= spot <= end for spot in spots):
                return ast.get_source_segment(text, node) or ""
    return ""
