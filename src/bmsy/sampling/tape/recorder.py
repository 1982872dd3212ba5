"""Record arithmetic on arrays as a tape."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.origins import Origins
from bmsy.sampling.tape.program import Program


class Traced:
    """An array whose values are known only when the tape runs: their addresses in its memory."""

    __array_ufunc__ = None  # NumPy then defers to the reflected operators below

    def __init__(self, tape: "Tape", addresses: Any) -> None:
        self.tape, self.addresses = tape, np.asarray(addresses, dtype=np.int64)
        self.shape = self.addresses.shape

    def __getitem__(self, index: Any) -> "Traced":
        return Traced(self.tape, self.addresses[index])

    def reshape(self, shape: Any) -> "Traced":
        return Traced(self.tape, self.addresses.reshape(shape))

    def __add__(self, other: Any) -> Any:
        return self.tape.apply(op.ADD, self, other)

    def __sub__(self, other: Any) -> Any:
        return self.tape.apply(op.SUB, self, other)

    def __rsub__(self, other: Any) -> Any:
        return self.tape.apply(op.SUB, other, self)

    def __mul__(self, other: Any) -> Any:
        return self.tape.apply(op.MUL, self, other)

    def __truediv__(self, other: Any) -> Any:
        if not isinstance(other, Traced):
            return self * (1 / np.asarray(other, dtype=float))
        return self.tape.apply(op.DIV, self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.tape.apply(op.DIV, other, self)

    def __pow__(self, power: Any) -> Any:
        if not isinstance(power, Traced) and np.all(np.equal(power, 2)):
            return broadcast(self * self, np.broadcast_shapes(self.shape, np.shape(power)))
        return self.tape.apply(op.POW, self, power)

    def __rpow__(self, base: Any) -> Any:
        return self.tape.apply(op.POW, base, self)

    def __neg__(self) -> Any:
        return self * -1.0

    def __abs__(self) -> Any:
        return self.tape.maximum(self, -self)

    def __lt__(self, other: Any) -> Any:
        return self.tape.apply(op.LESS, self, other)

    def __gt__(self, other: Any) -> Any:
        return self.tape.apply(op.LESS, other, self)

    def __le__(self, other: Any) -> Any:
        return self.tape.apply(op.AT_MOST, self, other)

    def __ge__(self, other: Any) -> Any:
        return self.tape.apply(op.AT_MOST, other, self)

    def __bool__(self) -> bool:
        raise TypeError("A traced value is not known until the tape runs. Use `where`.")

    __radd__, __rmul__ = __add__, __mul__


class Tape:
    """A function of `point`, recorded by computing with it. Its methods mirror NumPy's, and work
    at once on arguments that are all constant."""

    def __init__(self, size: int) -> None:
        self.point = Traced(self, np.arange(size))
        self._size = size
        self._origins = Origins(size)
        self._constants: dict[bytes, int] = {}
        self._results: dict[tuple[int, ...], int] = {}
        self._instructions: list[tuple[int, ...]] = []
        self._tables: dict[bytes, int] = {}

    def exp(self, x: Any) -> Any:
        return self.apply(op.EXP, x) if isinstance(x, Traced) else np.exp(x)

    def expm1(self, x: Any) -> Any:
        return self.apply(op.EXPM1, x) if isinstance(x, Traced) else np.expm1(x)

    def log(self, x: Any) -> Any:
        if exponent := self.operands(op.EXP, x):
            return exponent[0]
        return self.apply(op.LOG, x) if isinstance(x, Traced) else np.log(x)

    def log1p(self, x: Any) -> Any:
        return self.apply(op.LOG1P, x) if isinstance(x, Traced) else np.log1p(x)

    def sqrt(self, x: Any) -> Any:
        return self.apply(op.SQRT, x) if isinstance(x, Traced) else np.sqrt(x)

    def maximum(self, a: Any, b: Any) -> Any:
        return self.apply(op.MAX, a, b) if any_traced(a, b) else np.maximum(a, b)

    def minimum(self, a: Any, b: Any) -> Any:
        return -self.maximum(-1.0 * a, -1.0 * b)

    def where(self, condition: Any, a: Any, b: Any) -> Any:
        """A traced `condition` must be 0 or 1. The branch not taken may be NaN."""
        if isinstance(condition, Traced):
            return self.apply(op.MASK, a, condition) + self.apply(op.MASK, b, 1 - condition)
        if np.all(condition) or not np.any(condition):
            return broadcast(a if np.all(condition) else b, common_shape(condition, a, b))
        if not any_traced(a, b):
            return np.where(condition, a, b)
        return Traced(self, np.where(condition, self.traced(a).addresses, self.traced(b).addresses))

    def concatenate(self, parts: list[Any], axis: int = -1) -> Any:
        if not any_traced(*parts):
            return np.concatenate([np.atleast_1d(part) for part in parts], axis)
        addresses = [np.atleast_1d(self.traced(part).addresses) for part in parts]
        return Traced(self, np.concatenate(addresses, axis))

    def sum(self, x: Any) -> Any:
        if not isinstance(x, Traced):
            return np.sum(x)
        if x.addresses.size == 0:
            return 0.0
        if x.addresses.size == 1:
            return Traced(self, x.addresses.item())
        return Traced(self, self._emit(op.SUM, x.addresses.size, self._place(x, x.shape), 0, 1))

    def matvec(self, matrix: np.ndarray, x: Traced) -> Traced:
        (n,) = x.shape
        start = self._emit(op.MATVEC, n, self._place(x, (n,)), self._place(matrix, (n, n)), 1)
        self._origins.note_combination(start, n, x.addresses)
        return Traced(self, start + np.arange(n))

    def traced(self, x: Any) -> Traced:
        """`x` with addresses, storing it if it is a constant."""
        if isinstance(x, Traced):
            return x
        shape = np.shape(x)
        return Traced(self, self._place(x, shape) + np.arange(np.size(x)).reshape(shape))

    def apply(self, code: int, a: Any, b: Any = None) -> Any:
        """The operation `code` on operands of one shape, after broadcasting."""
        shape = common_shape(a, b)
        n = math.prod(shape)
        if n == 0:
            return Traced(self, np.zeros(shape))
        neutral = {op.ADD: 0, op.SUB: 0, op.MUL: 1}.get(code)
        if neutral is not None and not isinstance(b, Traced) and np.all(np.equal(b, neutral)):
            return broadcast(a, shape)
        # As PyTensor's compiler does. It drops the half of a formula that a constant switches off.
        if code == op.MUL and not isinstance(b, Traced) and not np.any(b):
            return np.zeros(shape)
        if code in (op.LESS, op.AT_MOST):
            # So the check that a standard deviation is positive costs nothing where it must be.
            for low, high, answer in ((a, b, 1.0), (b, a, 0.0)):
                if not any_traced(low) and np.all(np.less_equal(low, 0)) and self._positive(high):
                    return np.full(shape, answer)
        if n > 1 and code < op.SUM and all(map(_uniform, (a, b))):
            # One value repeated, such as a lone series' error: work it out once.
            return broadcast(self.apply(code, _first(a), _first(b)), shape)
        flags = op.A_VARIES * isinstance(a, Traced) + op.B_VARIES * isinstance(b, Traced)
        places = [0 if x is None else self._place(x, shape) for x in (a, b)]
        start, steps = self._emit(code, n, places[0], places[1], flags), np.arange(n)
        operands = [
            broadcast(x, shape).addresses.ravel() if isinstance(x, Traced) else place + steps
            for x, place in zip((a, b), places, strict=True)
            if x is not None
        ]
        self._origins.note_result(start, code, *operands)
        return Traced(self, start + steps.reshape(shape))

    def operands(self, code: int, x: Any) -> list[Traced]:
        """The two operands from which `code` made all of `x`, or nothing if it did not."""
        found = self._origins.operands(code, x.addresses) if isinstance(x, Traced) else []
        return [Traced(self, addresses) for addresses in found]

    def is_constant(self, x: Traced, value: float) -> bool:
        return self._origins.is_constant(x.addresses, value)

    def finish(self, result: Traced, output: Traced) -> Program:
        """The program for the scalar `result` and its gradient, which also computes `output`."""
        output_start = self._place(output, output.shape)
        memory = np.zeros(self._size)
        for values, start in self._constants.items():
            memory[start : start + len(values) // 8] = np.frombuffer(values)
        tables = [np.frombuffer(table, dtype=np.int64) for table in self._tables]
        wanted = np.append(output_start + np.arange(output.addresses.size), result.addresses)
        instructions = self._needed(wanted, tables)
        offsets = np.cumsum([op.HEADER + instructions.size, *map(len, tables)])
        gathers = instructions[:, 0] == op.GATHER
        instructions[gathers, 4] = offsets[instructions[gathers, 4]]
        header = np.zeros(op.HEADER, dtype=np.int64)
        header[[op.MEMORY_SIZE, op.N_INSTRUCTIONS]] = self._size, len(instructions)
        header[[op.RESULT, op.OUTPUT]] = result.addresses.item(), output_start
        words = np.concatenate([header, instructions.ravel(), *tables])
        return Program(words, memory, self.point.addresses.size, output.addresses.size)

    def _needed(self, wanted: np.ndarray, tables: list[np.ndarray]) -> np.ndarray:
        """The instructions on which the values at the addresses `wanted` depend."""
        used, kept = np.zeros(self._size, dtype=bool), []
        used[wanted] = True
        for instruction in reversed(self._instructions):
            code, n, result, a, b, flags = instruction
            if used[result : result + (1 if code == op.SUM else n)].any():
                kept.append(instruction)
                if code == op.GATHER:
                    used[tables[b]] = True
                else:
                    used[a : a + (1 if code == op.REPEAT else n)] = True
                    used[b : b + (n if flags & op.B_VARIES else 0)] = True
        return np.array(kept[::-1], dtype=np.int64).reshape(-1, op.WIDTH)

    def _positive(self, x: Any) -> bool:
        return isinstance(x, Traced) and self._origins.is_positive(x.addresses)

    def _place(self, x: Any, shape: tuple[int, ...]) -> int:
        """The address from which `x`, broadcast to `shape`, lies in order."""
        if not isinstance(x, Traced):
            values = np.broadcast_to(np.asarray(x, dtype=float), shape).tobytes()
            if values not in self._constants:
                self._constants[values] = self._allocate(len(values) // 8)
                self._origins.note_constant(self._constants[values], np.frombuffer(values))
            return self._constants[values]
        addresses = np.broadcast_to(x.addresses, shape).ravel()
        if (np.diff(addresses) == 1).all():
            return int(addresses[0]) if addresses.size else 0
        if _uniform(x):
            return self._emit(op.REPEAT, addresses.size, int(addresses[0]), 0, 1)
        table = self._tables.setdefault(addresses.tobytes(), len(self._tables))
        return self._emit(op.GATHER, addresses.size, 0, table, 1)

    def _emit(self, code: int, n: int, a: int, b: int, flags: int) -> int:
        if (key := (code, n, a, b)) not in self._results:
            self._results[key] = self._allocate(1 if code == op.SUM else n)
            self._instructions.append((code, n, self._results[key], a, b, flags))
        return self._results[key]

    def _allocate(self, n: int) -> int:
        self._size += n
        self._origins.reserve(self._size)
        return self._size - n


def any_traced(*values: Any) -> bool:
    return any(isinstance(value, Traced) for value in values)


def common_shape(*values: Any) -> tuple[int, ...]:
    shapes = {x.shape if isinstance(x, Traced) else np.shape(x) for x in values}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def moved(x: Any, move: Callable[[np.ndarray], Any]) -> Any:
    """`x`, traced or not, after a function that only rearranges an array."""
    return Traced(x.tape, move(x.addresses)) if isinstance(x, Traced) else move(np.asarray(x))


def broadcast(x: Any, shape: tuple[int, ...]) -> Any:
    return moved(x, lambda array: array if array.shape == shape else np.broadcast_to(array, shape))


def _uniform(x: Any) -> bool:
    values = x.addresses if isinstance(x, Traced) else np.asarray(x)
    return bool((values == values.flat[0]).all())


def _first(x: Any) -> Any:
    return moved(x, lambda array: array.flat[0])
