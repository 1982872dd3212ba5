"""Operations on whole traced arrays, made of the tape's instructions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.recorder import Tape, Traced, any_traced, common_shape, moved


def stack(tape: Tape, parts: list[Any]) -> Any:
    return tape.concatenate([moved(part, lambda array: array[None]) for part in parts], axis=0)


def reduced(x: Traced, axis: Any, combine: Callable[[Any, Any], Any], empty: float) -> Any:
    """`combine` is applied to halves, so it must be associative and commutative."""
    rows, shape = _rows(x, axis)
    if not rows.addresses.size:
        return np.full(shape, empty)
    columns = moved(rows, np.transpose)
    while (n := columns.shape[0]) > 1:
        halves = combine(columns[: n // 2], columns[n // 2 : n - n % 2])
        columns = x.tape.concatenate([halves, columns[n - n % 2 :]], axis=0)
    return columns.reshape(shape)


def total(x: Any, axis: Any) -> Any:
    if not any_traced(x):  # a product with zeros is a constant
        return np.sum(x, axis)
    rows, shape = _rows(x, axis)
    n_rows, length = rows.shape
    if 0 < n_rows <= length:
        return stack(x.tape, [x.tape.sum(rows[i]) for i in range(n_rows)]).reshape(shape)
    return reduced(x, axis, lambda a, b: a + b, 0)


def log_sum_exp(x: Traced, axis: Any) -> Any:
    """The axes that are summed over stay, with a length of one."""
    tape, axes = x.tape, _axes(x, axis)
    kept = [1 if i in axes else n for i, n in enumerate(x.shape)]
    largest = reduced(x, axis, tape.maximum, -np.inf).reshape(kept)
    shift = tape.where(abs(largest) < np.inf, largest, 0.0)
    return tape.log(total(tape.exp(x - shift), axis).reshape(kept)) + shift


def cumulative(x: Traced, axis: int | None, product: bool) -> Traced:
    if axis is None:
        x, axis = x.reshape(-1), 0
    if not x.addresses.size:
        return x
    tape, (rows, shape) = x.tape, _rows(x, axis)
    if product:
        for reach in 2 ** np.arange((rows.shape[1] - 1).bit_length()):
            rows = tape.concatenate([rows[:, :reach], rows[:, reach:] * rows[:, :-reach]])
    else:
        rows = stack(tape, [tape.apply(op.RECUR, rows[i], 1.0) for i in range(rows.shape[0])])
    return moved(rows, lambda array: np.moveaxis(array.reshape(*shape, -1), -1, axis))


def dot(tape: Tape, a: Any, b: Any) -> Any:
    """Of vectors and matrices."""
    of_a, of_b = common_shape(a), common_shape(b)
    if of_a[-1] != of_b[0]:
        raise ValueError(f"Arrays of shapes {of_a} and {of_b} have no matrix product.")
    if len(of_b) == 2:
        return total(a[..., None] * b, -2)
    if not any_traced(a) and of_a == 2 * of_b and a.size and np.isfinite(a).all():
        return tape.matvec(a, b)
    return total(a * b, -1)


def add_at(tape: Tape, x: Any, places: np.ndarray, values: Any) -> Any:
    """`x` with each of `values` added at its place in the flattened array. Places may repeat."""
    shape, x = common_shape(x), moved(x, np.ravel)
    padded, left = tape.concatenate([values, 0.0]), np.arange(places.size)
    while left.size:
        targets, first = np.unique(places[left], return_index=True)
        layer = np.full(x.shape, places.size)
        layer[targets] = left[first]
        x, left = padded[layer] + x, np.delete(left, first)
    return x.reshape(shape)


def _axes(x: Traced, axis: Any) -> list[int]:
    ndim = len(x.shape)
    return list(range(ndim)) if axis is None else [i % ndim for i in np.atleast_1d(axis)]


def _rows(x: Traced, axis: Any) -> tuple[Traced, tuple[int, ...]]:
    """A matrix whose rows run along `axis`, and the shape of the other axes."""
    along = _axes(x, axis)
    others = [i for i in range(len(x.shape)) if i not in along]
    sizes = [int(np.prod([x.shape[i] for i in axes])) for axes in (others, along)]
    rows = x.addresses.transpose(others + along).reshape(sizes)
    return Traced(x.tape, rows), tuple(x.shape[i] for i in others)
