"""Record arithmetic on arrays as a tape."""

from typing import Any

import numpy as np

from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.program import Program


class Traced:
    """An array whose values are known only when the tape runs: their addresses in its memory."""

    __array_ufunc__ = None  # NumPy then defers to the reflected operators below

    def __init__(self, tape: "Tape", addresses: Any) -> None:
        self.tape, self.addresses = tape, np.asarray(addresses, dtype=np.int64)
        self.shape = self.addresses.shape

    def __getitem__(self, index: Any) -> "Traced":
        return Traced(self.tape, self.addresses[index])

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
        if isinstance(power, Traced):
            return self.tape.exp(power * self.tape.log(self))
        return self * self if np.all(power == 2) else self.tape.apply(op.POW, self, power)

    def __neg__(self) -> Any:
        return self * -1.0

    def __abs__(self) -> Any:
        return self.tape.maximum(self, -self)

    def __lt__(self, other: Any) -> Any:
        return self.tape.apply(op.LESS, self, other)

    def __gt__(self, other: Any) -> Any:
        return self.tape.apply(op.LESS, other, self)

    __radd__, __rmul__ = __add__, __mul__


class Tape:
    """A function of `point`, recorded by computing with it. Its methods mirror NumPy's, and work
    at once on arguments that are all constant."""

    def __init__(self, size: int) -> None:
        self.point = Traced(self, np.arange(size))
        self._size = size
        self._constants: dict[bytes, int] = {}
        self._results: dict[tuple[int, ...], int] = {}
        self._instructions: list[tuple[int, ...]] = []
        self._tables: dict[bytes, int] = {}

    def exp(self, x: Any) -> Any:
        return self.apply(op.EXP, x) if isinstance(x, Traced) else np.exp(x)

    def expm1(self, x: Any) -> Any:
        return self.apply(op.EXPM1, x) if isinstance(x, Traced) else np.expm1(x)

    def log(self, x: Any) -> Any:
        return self.apply(op.LOG, x) if isinstance(x, Traced) else np.log(x)

    def log1p(self, x: Any) -> Any:
        return self.apply(op.LOG1P, x) if isinstance(x, Traced) else np.log1p(x)

    def sqrt(self, x: Any) -> Any:
        return self.apply(op.SQRT, x) if isinstance(x, Traced) else np.sqrt(x)

    def maximum(self, a: Any, b: Any) -> Any:
        return self.apply(op.MAX, a, b) if _any_traced(a, b) else np.maximum(a, b)

    def where(self, condition: Any, a: Any, b: Any) -> Any:
        return self.apply(op.MASK, a, condition) + self.apply(op.MASK, b, 1 - condition)

    def concatenate(self, parts: list[Any], axis: int = -1) -> Any:
        if not _any_traced(*parts):
            return np.concatenate([np.atleast_1d(part) for part in parts], axis)
        addresses = [np.atleast_1d(self.traced(part).addresses) for part in parts]
        return Traced(self, np.concatenate(addresses, axis))

    def sum(self, x: Any) -> Any:
        if not isinstance(x, Traced):
            return np.sum(x)
        if x.addresses.size == 1:
            return Traced(self, x.addresses.item())
        return Traced(self, self._emit(op.SUM, x.addresses.size, self._place(x, x.shape), 0, 1))

    def matvec(self, matrix: np.ndarray, x: Traced) -> Traced:
        (n,) = x.shape
        start = self._emit(op.MATVEC, n, self._place(x, (n,)), self._place(matrix, (n, n)), 1)
        return Traced(self, start + np.arange(n))

    def traced(self, x: Any) -> Traced:
        """`x` with addresses, storing it if it is a constant."""
        if isinstance(x, Traced):
            return x
        shape = np.shape(x)
        return Traced(self, self._place(x, shape) + np.arange(np.size(x)).reshape(shape))

    def apply(self, code: int, a: Any, b: Any = None) -> Any:
        """The operation `code` on operands of one shape, after broadcasting."""
        shape = np.broadcast_shapes(*(x.shape if _any_traced(x) else np.shape(x) for x in (a, b)))
        neutral = {op.ADD: 0, op.SUB: 0, op.MUL: 1}.get(code)
        if neutral is not None and not isinstance(b, Traced) and np.all(b == neutral):
            return Traced(self, np.broadcast_to(a.addresses, shape))
        flags = op.A_VARIES * isinstance(a, Traced) + op.B_VARIES * isinstance(b, Traced)
        n = int(np.prod(shape))
        if n > 1 and code <= op.LGAMMA and all(map(_uniform, (a, b))):
            # One value repeated, such as a lone series' error: work it out once.
            return Traced(self, np.full(shape, self.apply(code, _first(a), _first(b)).addresses))
        places = [0 if x is None else self._place(x, shape) for x in (a, b)]
        start = self._emit(code, n, places[0], places[1], flags)
        return Traced(self, start + np.arange(n).reshape(shape))

    def finish(self, result: Traced, output: Traced) -> Program:
        """The program for the scalar `result` and its gradient, which also computes `output`."""
        output_start = self._place(output, output.shape)
        memory = np.zeros(self._size)
        for values, start in self._constants.items():
            memory[start : start + len(values) // 8] = np.frombuffer(values)
        tables = [np.frombuffer(table, dtype=np.int64) for table in self._tables]
        offsets = np.cumsum([op.HEADER + op.WIDTH * len(self._instructions), *map(len, tables)])
        instructions = np.array(self._instructions, dtype=np.int64).reshape(-1, op.WIDTH)
        gathers = instructions[:, 0] == op.GATHER
        instructions[gathers, 4] = offsets[instructions[gathers, 4]]
        header = np.zeros(op.HEADER, dtype=np.int64)
        header[[op.MEMORY_SIZE, op.N_INSTRUCTIONS]] = self._size, len(instructions)
        header[[op.RESULT, op.OUTPUT]] = result.addresses.item(), output_start
        words = np.concatenate([header, instructions.ravel(), *tables])
        return Program(words, memory, self.point.addresses.size, output.addresses.size)

    def _place(self, x: Any, shape: tuple[int, ...]) -> int:
        """The address from which `x`, broadcast to `shape`, lies in order."""
        if not isinstance(x, Traced):
            values = np.broadcast_to(np.asarray(x, dtype=float), shape).tobytes()
            if values not in self._constants:
                self._constants[values] = self._allocate(len(values) // 8)
            return self._constants[values]
        addresses = np.broadcast_to(x.addresses, shape).ravel()
        if (np.diff(addresses) == 1).all():
            return int(addresses[0])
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
        return self._size - n


def _any_traced(*values: Any) -> bool:
    return any(isinstance(value, Traced) for value in values)


def _uniform(x: Any) -> bool:
    values = x.addresses if isinstance(x, Traced) else np.asarray(x)
    return bool((values == values.flat[0]).all())


def _first(x: Any) -> Any:
    return Traced(x.tape, x.addresses.flat[0]) if isinstance(x, Traced) else np.asarray(x).flat[0]
