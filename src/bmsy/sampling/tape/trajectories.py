"""Transitions of the no-U-turn sampler on a tape, as a C function.

A leapfrog step whose energy error is too large is taken again in 2, 4, 8... parts, so that only a
sharp corner of the posterior pays for short steps. A trajectory ends where the way back would be
divided otherwise, which keeps the chain reversible. This is WALNUTS (Bou-Rabee, Carpenter, Kleppe
and Liu 2025, arXiv:2506.18746), with multinomial sampling (Betancourt 2017, arXiv:1701.02434).

A state is a row of five parts, each of the point's size: position, momentum, velocity, the running
sum of momenta, and gradient. The log-density and the energy follow them.
"""

import math
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.interpreter import OPTIONS, doubles_at, helper

# The spread of the energy that one step may have, and the error that makes it a divergence.
_TOLERANCE, _DIVERGENT = 1.0, 1000.0
_MOST_PARTS = 256
# The step varies by this share, so that no trajectory keeps time with an oscillation.
_JITTER = 0.2
# Numba would compile a function again for an argument that it sees to be a constant.
_whole = types.int64


@intrinsic
def _differentiate(typing_context: Any, function: Any, n: Any, row: Any, program: Any) -> Any:
    """Calls the interpreter at the address `function`, for the position in `row`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function, n, row, program = arguments
        gradient = builder.gep(row, [builder.mul(n, n.type(4))])
        values = [n.type(1), n, row, gradient, program]
        kind = ir.FunctionType(n.type, [each.type for each in values])
        return builder.call(builder.inttoptr(function, kind.as_pointer()), values)

    return types.int64(types.int64, types.int64, row, types.int64), generate


@helper
def _row(job: Any, i: int) -> Any:
    """The states lie in a ring, with one row to spare after it."""
    return doubles_at(job[op.STATES] + 8 * (5 * job[op.SIZE] + 2) * i)


@helper
def _energy(job: Any, row: Any) -> float:
    """Sets the velocity too. The inverse mass matrix is a diagonal plus a few directions."""
    n, metric = job[op.SIZE], doubles_at(job[op.METRIC])
    for i in range(n):
        row[2 * n + i] = metric[i] * row[n + i]
    for j in range(job[op.RANK]):
        at, along = n + j * (n + 1), 0.0
        for i in range(n):
            along += metric[at + i] * row[n + i]
        along *= metric[at + n]
        for i in range(n):
            row[2 * n + i] += along * metric[at + i]
    twice = 0.0
    for i in range(n):
        twice += row[n + i] * row[2 * n + i]
    return twice / 2 - row[5 * n]


@helper
def _leap(job: Any, start: Any, end: Any, step: float, parts: int) -> bool:
    """Whether one step in so many parts keeps the energy steady. It stops as soon as it fails."""
    n, h = job[op.SIZE], step / parts
    lowest = highest = start[5 * n + 1]
    for _ in range(parts):
        for i in range(n):
            end[n + i] = start[n + i] + h / 2 * start[4 * n + i]
        _energy(job, end)
        for i in range(n):
            end[i] = start[i] + h * end[2 * n + i]
        _differentiate(job[op.FUNCTION], n, end, job[op.PROGRAM])
        job[op.EVALUATIONS] += 1
        for i in range(n):
            end[n + i] += h / 2 * end[4 * n + i]
        end[5 * n + 1] = energy = _energy(job, end)
        lowest, highest, start = min(lowest, energy), max(highest, energy), end
        most = _TOLERANCE if parts < _MOST_PARTS else _DIVERGENT
        if not math.isfinite(energy) or highest - lowest > most:
            return False
    return True


@helper
def _fewest_parts(job: Any, start: Any, end: Any, step: float, most: int) -> int:
    """In which the step succeeds, or 0 if it needs more than `most`."""
    parts = _whole(1)
    while parts <= most:
        if _leap(job, start, end, step, parts):
            return parts
        parts *= 2
    return 0


@helper
def _turns(job: Any, first: int, last: int) -> bool:
    """Whether the stretch between two states, or either half with one state more, turns back."""
    n, ring, middle = job[op.SIZE], (1 << job[op.MOST_DEPTH]) - 1, (first + last) >> 1
    for turn in range(3 if last - first > 1 else 1):
        a = _row(job, (middle if turn == 1 else first) & ring)
        b = _row(job, (middle + 1 if turn == 2 else last) & ring)
        at_a = at_b = 0.0
        for i in range(n):
            total = b[3 * n + i] - a[3 * n + i] + a[n + i]
            at_a, at_b = at_a + total * a[2 * n + i], at_b + total * b[2 * n + i]
        if at_a <= 0 or at_b <= 0:
            return True
    return False


@helper
def _weight(job: Any, i: int, energy: float) -> float:
    row = _row(job, i & ((1 << job[op.MOST_DEPTH]) - 1))
    return math.exp(min(energy - row[5 * job[op.SIZE] + 1], 600.0))


@helper
def _extend(job: Any, edge: int, way: int, count: int, step: float, record: Any) -> float:
    """Adds `count` states beyond `edge`. Their summed weight, or -1 if they must be left out."""
    n, ring, total = job[op.SIZE], (1 << job[op.MOST_DEPTH]) - 1, 0.0
    for j in range(1, count + 1):
        at = edge + way * j
        start, end = _row(job, (at - way) & ring), _row(job, at & ring)
        record[op.TRIED] += 1
        parts = _fewest_parts(job, start, end, way * step, _whole(_MOST_PARTS))
        if not parts or end[5 * n + 1] - record[op.ENERGY] > _DIVERGENT:
            record[op.DIVERGING] = 1
            return -1.0
        if _fewest_parts(job, end, _row(job, ring + 1), -way * step, parts // 2):
            return -1.0
        weight = _weight(job, at, record[op.ENERGY])
        total += weight
        # A step that had to be divided counts as refused, since it was too long.
        record[op.ACCEPTANCE] += min(weight, 1.0) if parts == 1 else 0.0
        later = end if way > 0 else start
        for i in range(n):
            end[3 * n + i] = start[3 * n + i] + way * later[n + i]
        length = 2
        while j % length == 0:
            other = at - way * (length - 1)
            if _turns(job, min(at, other), max(at, other)):
                return -1.0
            length *= 2
    return total


@helper
def _transition(job: Any, step: float, uniform: Any, record: Any) -> int:
    """The place of the next draw, in the trajectory from row 0."""
    first = last = chosen = _whole(0)
    total = 1.0
    for depth in range(job[op.MOST_DEPTH]):
        way, count = 1 if uniform[3 * depth + 1] < 0.5 else -1, 1 << depth
        edge = last if way > 0 else first
        added = _extend(job, edge, way, count, step, record)
        if added < 0:
            return chosen
        record[op.DEPTH] += 1
        if uniform[3 * depth + 2] * total < added:
            left = uniform[3 * depth + 3] * added
            for j in range(1, count + 1):
                chosen = edge + way * j
                left -= _weight(job, chosen, record[op.ENERGY])
                if left < 0:
                    break
        total += added
        first, last = min(first, edge + way * count), max(last, edge + way * count)
        if _turns(job, first, last):
            return chosen
    record[op.SATURATED] = 1
    return chosen


def _transitions(job: Any, count: int, step: float, target: float, gain: float) -> None:
    """From the position in row 0. After each draw, ln `step` moves by `gain` times the excess of
    the acceptance rate over `target`. A draw's record is followed by its position and gradient."""
    n, here, depth = job[op.SIZE], _row(job, _whole(0)), job[op.MOST_DEPTH]
    _differentiate(job[op.FUNCTION], n, here, job[op.PROGRAM])
    for draw in range(count):
        if doubles_at(job[op.STOP])[0]:
            return
        # Each draw's random numbers: its momentum, and then the uniform ones.
        random = job[op.RANDOM] + 8 * draw * (n + 3 * depth + 1)
        momentum, uniform = doubles_at(random), doubles_at(random + 8 * n)
        record = doubles_at(job[op.RECORDS] + 8 * draw * (op.RECORD + 2 * n))
        for i in range(n):
            here[n + i] = here[3 * n + i] = momentum[i]
        record[op.ENERGY] = here[5 * n + 1] = _energy(job, here)
        job[op.EVALUATIONS] = 0
        chosen = _transition(job, step * (1 + _JITTER * (2 * uniform[0] - 1)), uniform, record)
        there = _row(job, chosen & ((1 << depth) - 1))
        for i in range(n):
            record[op.RECORD + i] = here[i] = there[i]
            record[op.RECORD + n + i] = here[4 * n + i] = there[4 * n + i]
        here[5 * n], record[op.ENERGY] = there[5 * n], there[5 * n + 1]
        record[op.N_STEPS], record[op.STEP] = job[op.EVALUATIONS], step
        record[op.ACCEPTANCE] /= record[op.TRIED]
        step *= math.exp(max(gain * (record[op.ACCEPTANCE] - target), -1.0))


def compile_functions() -> dict[str, Any]:
    signature = types.none(types.CPointer(types.int64), types.int64, *[types.float64] * 3)
    return {"transitions": numba.cfunc(signature, cache=True, **OPTIONS)(_transitions)}
