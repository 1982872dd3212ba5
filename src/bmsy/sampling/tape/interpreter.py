"""The tape's interpreter, as a C function.

It uses raw pointers and allocates nothing, so its machine code needs only the C maths library.
"""

import math
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from bmsy.sampling.tape import codes as op

_DOUBLES, _PROGRAM = types.CPointer(types.float64), types.CPointer(types.int64)
OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}}
_ERF_SLOPE = 2 / math.sqrt(math.pi)
helper = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)


@intrinsic
def doubles_at(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(_DOUBLES))

    return _DOUBLES(types.int64), generate


@helper
def _log_gamma(x: float) -> tuple[float, float]:
    """ln |Gamma(x)| and its derivative: Stirling's series, after stepping x up past 20."""
    reflected, angle = x < 0, math.pi * (x - np.floor(x))
    x = 1 - x if reflected else x
    product, slope = 1.0, 0.0
    while x < 20:
        product, slope, x = product * x, slope - 1 / x, x + 1
    y, log_x = 1 / (x * x), math.log(x)
    value = (x - 0.5) * log_x - x + math.log(2 * math.pi) / 2 - math.log(product)
    value += (1 / 12 - y * (1 / 360 - y * (1 / 1260 - y / 1680))) / x
    slope += log_x - 0.5 / x - y * (1 / 12 - y * (1 / 120 - y * (1 / 252 - y / 240)))
    if reflected:
        return math.log(math.pi / math.sin(angle)) - value, slope - math.pi / math.tan(angle)
    return value, slope


@helper
def _rare(code: int, x: float) -> tuple[float, float]:
    """The value and the derivative of one of the rare functions."""
    if code == op.LGAMMA:
        return _log_gamma(x)
    if code == op.SIGMOID or code == op.SOFTPLUS:
        small = math.exp(-abs(x))
        sigmoid = (small if x < 0 else 1.0) / (1 + small)
        if code == op.SIGMOID:
            return sigmoid, small / ((1 + small) * (1 + small))
        return (0.0 if x < 0 else x) + math.log1p(small), sigmoid
    if code == op.TANH:
        value = math.tanh(x)
        return value, 1 - value * value
    if code == op.SIN or code == op.COS:
        sine, cosine = math.sin(x), math.cos(x)
        return (sine, cosine) if code == op.SIN else (cosine, -sine)
    if code == op.ARCTAN:
        return math.atan(x), 1 / (1 + x * x)
    if code == op.FLOOR:
        return np.floor(x), 0.0
    bell = math.exp(-x * x)
    if code == op.ERF:
        return math.erf(x), _ERF_SLOPE * bell
    if code == op.ERFC:
        return math.erfc(x), -_ERF_SLOPE * bell
    if x < 25:
        value = math.erfc(x) / bell
        return value, 2 * x * value - _ERF_SLOPE
    y = 0.5 / (x * x)  # erfc underflows, so ERFCX goes on by its asymptotic series
    series = -y * (1 - 3 * y * (1 - 5 * y * (1 - 7 * y * (1 - 9 * y * (1 - 11 * y)))))
    return _ERF_SLOPE * (1 + series) / (2 * x), _ERF_SLOPE * series


@helper
def _if_used(adjoint: float, change: float) -> float:
    """A value that the result does not use, such as a branch not taken, may well be NaN."""
    return change if adjoint != 0 else 0.0


@helper
def _instruction(program: Any, memory: int, step: int) -> Any:
    """Code, length, and pointers into `memory` for the result and the two operands."""
    at = op.HEADER + op.WIDTH * step
    return (
        program[at],
        program[at + 1],
        doubles_at(memory + 8 * program[at + 2]),
        doubles_at(memory + 8 * program[at + 3]),
        doubles_at(memory + 8 * program[at + 4]),
    )


@helper
def _forward(program: Any) -> None:
    memory = doubles_at(program[op.MEMORY])
    for step in range(program[op.N_INSTRUCTIONS]):
        code, n, y, a, b = _instruction(program, program[op.MEMORY], step)
        if code == op.ADD:
            for i in range(n):
                y[i] = a[i] + b[i]
        elif code == op.SUB:
            for i in range(n):
                y[i] = a[i] - b[i]
        elif code == op.MUL:
            for i in range(n):
                y[i] = a[i] * b[i]
        elif code == op.DIV:
            for i in range(n):
                y[i] = a[i] / b[i]
        elif code == op.MAX:
            for i in range(n):
                y[i] = b[i] if (a[i] < b[i]) | (b[i] != b[i]) else a[i]
        elif code == op.POW:
            for i in range(n):
                y[i] = a[i] ** b[i]
        elif code == op.MASK:
            for i in range(n):
                y[i] = a[i] if b[i] != 0 else 0.0
        elif code == op.LESS:
            for i in range(n):
                y[i] = 1.0 if a[i] < b[i] else 0.0
        elif code == op.AT_MOST:
            for i in range(n):
                y[i] = 1.0 if a[i] <= b[i] else 0.0
        elif code == op.EXP:
            for i in range(n):
                y[i] = math.exp(a[i])
        elif code == op.EXPM1:
            for i in range(n):
                y[i] = math.expm1(a[i])
        elif code == op.LOG:
            for i in range(n):
                y[i] = math.log(a[i])
        elif code == op.LOG1P:
            for i in range(n):
                y[i] = math.log1p(a[i]) if a[i] != 0 else 0.0
        elif code == op.SQRT:
            for i in range(n):
                y[i] = math.sqrt(a[i])
        elif op.LGAMMA <= code <= op.FLOOR:
            for i in range(n):
                y[i] = _rare(code, a[i])[0]
        elif code == op.SUM:
            total = 0.0
            for i in range(n):
                total += a[i]
            y[0] = total
        elif code == op.REPEAT:
            value = a[0]
            for i in range(n):
                y[i] = value
        elif code == op.GATHER:
            table = program[op.HEADER + op.WIDTH * step + 4]
            for i in range(n):
                y[i] = memory[program[table + i]]
        elif code == op.MATVEC:
            for i in range(n):
                total = 0.0
                for j in range(n):
                    total += b[i * n + j] * a[j]
                y[i] = total
        elif code == op.RECUR:
            y[0] = value = a[0]
            for i in range(1, n):
                y[i] = value = a[i] + b[i] * value
        elif code == op.PIVOT:
            y[0] = value = a[0]
            for i in range(1, n):
                y[i] = value = a[i] - b[i] / value


@helper
def _backward(program: Any) -> None:
    adjoint = doubles_at(program[op.ADJOINT])
    for i in range(program[op.MEMORY_SIZE]):
        adjoint[i] = 0.0
    adjoint[program[op.RESULT]] = 1.0
    for step in range(program[op.N_INSTRUCTIONS] - 1, -1, -1):
        code, n, y, a, b = _instruction(program, program[op.MEMORY], step)
        _, _, dy, da, db = _instruction(program, program[op.ADJOINT], step)
        flags = program[op.HEADER + op.WIDTH * step + 5]
        n_a, n_b = n if flags & op.A_VARIES else 0, n if flags & op.B_VARIES else 0
        if code == op.ADD:
            for i in range(n_a):
                da[i] += dy[i]
            for i in range(n_b):
                db[i] += dy[i]
        elif code == op.SUB:
            for i in range(n_a):
                da[i] += dy[i]
            for i in range(n_b):
                db[i] -= dy[i]
        elif code == op.MUL:
            for i in range(n_a):
                da[i] += _if_used(dy[i], dy[i] * b[i])
            for i in range(n_b):
                db[i] += _if_used(dy[i], dy[i] * a[i])
        elif code == op.DIV:
            for i in range(n_a):
                da[i] += _if_used(dy[i], dy[i] / b[i])
            for i in range(n_b):
                db[i] -= _if_used(dy[i], dy[i] * y[i] / b[i])
        elif code == op.MAX:
            for i in range(n_a):
                da[i] += 0.0 if a[i] < b[i] else dy[i]
            for i in range(n_b):
                db[i] += dy[i] if a[i] < b[i] else 0.0
        elif code == op.POW:
            for i in range(n_a):
                if dy[i] != 0 and b[i] != 0:
                    da[i] += dy[i] * b[i] * a[i] ** (b[i] - 1)
            for i in range(n_b):
                if dy[i] != 0 and y[i] != 0:
                    db[i] += dy[i] * y[i] * math.log(a[i])
        elif code == op.MASK:
            for i in range(n_a):
                da[i] += dy[i] if b[i] != 0 else 0.0
        elif code == op.EXP:
            for i in range(n):
                da[i] += _if_used(dy[i], dy[i] * y[i])
        elif code == op.EXPM1:
            for i in range(n):
                da[i] += _if_used(dy[i], dy[i] * (y[i] + 1))
        elif code == op.LOG:
            for i in range(n):
                da[i] += _if_used(dy[i], dy[i] / a[i])
        elif code == op.LOG1P:
            for i in range(n):
                da[i] += _if_used(dy[i], dy[i] / (1 + a[i]))
        elif code == op.SQRT:
            for i in range(n):
                da[i] += _if_used(dy[i], dy[i] / (2 * y[i]))
        elif op.LGAMMA <= code < op.FLOOR:
            for i in range(n):
                da[i] += _if_used(dy[i], dy[i] * _rare(code, a[i])[1])
        elif code == op.SUM:
            value = dy[0]
            for i in range(n):
                da[i] += value
        elif code == op.REPEAT:
            total = 0.0
            for i in range(n):
                total += dy[i]
            da[0] += total
        elif code == op.GATHER:
            table = program[op.HEADER + op.WIDTH * step + 4]
            for i in range(n):
                adjoint[program[table + i]] += dy[i]
        elif code == op.MATVEC:
            for i in range(n):
                value = dy[i]
                for j in range(n):
                    da[j] += b[i * n + j] * value
        elif code == op.RECUR:
            for i in range(n - 1, 0, -1):
                dy[i - 1] += dy[i] * b[i]
                db[i] += dy[i] * y[i - 1]
            for i in range(n):
                da[i] += dy[i]
        elif code == op.PIVOT:
            for i in range(n - 1, 0, -1):
                dy[i - 1] += dy[i] * (b[i] / (y[i - 1] * y[i - 1]))
                db[i] -= dy[i] / y[i - 1]
            for i in range(n):
                da[i] += dy[i]


def _evaluate(n_points: int, size: int, points: Any, results: Any, program: Any) -> int:
    """Each row of `results` is the gradient at that row of `points`, and then the value. Where the
    program asks for a number of outputs, it is those instead."""
    memory, adjoint = doubles_at(program[op.MEMORY]), doubles_at(program[op.ADJOINT])
    wanted = program[op.WANTED]
    for row in range(n_points):
        for i in range(size):
            memory[i] = points[row * size + i]
        _forward(program)
        if wanted:
            for i in range(wanted):
                results[row * wanted + i] = memory[program[op.OUTPUT] + i]
            continue
        _backward(program)
        for i in range(size):
            results[row * (size + 1) + i] = adjoint[i]
        results[row * (size + 1) + size] = memory[program[op.RESULT]]
    return 0


def compile_functions() -> dict[str, Any]:
    signature = types.int64(types.int64, types.int64, _DOUBLES, _DOUBLES, _PROGRAM)
    return {"evaluate": numba.cfunc(signature, cache=True, **OPTIONS)(_evaluate)}
