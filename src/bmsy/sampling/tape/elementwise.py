"""PyTensor's functions of single numbers, on the tape. Truth values are 0 and 1."""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from bmsy.sampling.tape import arrays
from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.recorder import Tape, Traced, any_traced, broadcast, common_shape

_INSTRUCTIONS = {
    "ArcTan": op.ARCTAN,
    "Cos": op.COS,
    "Erf": op.ERF,
    "Erfc": op.ERFC,
    "Erfcx": op.ERFCX,
    "Exp": op.EXP,
    "Expm1": op.EXPM1,
    "Floor": op.FLOOR,
    "GammaLn": op.LGAMMA,
    "Sigmoid": op.SIGMOID,
    "Sin": op.SIN,
    "Softplus": op.SOFTPLUS,
    "Sqrt": op.SQRT,
    "Tanh": op.TANH,
}
_COMPARISONS = {"LT": operator.lt, "GT": operator.gt, "LE": operator.le, "GE": operator.ge}
_LOGIC: dict[str, Callable[..., Any]] = {
    "AND": operator.mul,
    "OR": lambda a, b: a + b - a * b,
    "XOR": lambda a, b: (a - b) * (a - b),
    "Invert": lambda x: 1 - x,
}


def unsupported(what: str) -> NotImplementedError:
    return NotImplementedError(f"The fast sampler cannot compute {what}.")


def elementwise(tape: Tape, function: Any, node: Any, inputs: list[Any]) -> Any:
    """`function` is a scalar operation of PyTensor's, and at least one input is traced."""
    name, dtype = type(function).__name__, node.outputs[0].dtype
    inputs = [x if any_traced(x) else np.asarray(x, dtype=float) for x in inputs]
    if name in _INSTRUCTIONS:
        return tape.apply(_INSTRUCTIONS[name], *inputs)
    if name == "Cast":
        return _cast(inputs[0], node.inputs[0].dtype, dtype)
    if name == "Switch":
        return tape.where(truth(inputs[0], node.inputs[0].dtype), *inputs[1:])
    if name in _LOGIC and dtype == "bool":
        return _logic(name, inputs)
    known = _COMPARISONS.get(name) or _functions(tape).get(name)
    if known is None:
        raise unsupported(f"the function {name.lower()} of a value that depends on a parameter")
    result = known(*inputs)
    return truth(result) if name == "Add" and dtype == "bool" else result


def truth(x: Any, dtype: str = "float64") -> Any:
    return x if dtype == "bool" else 1.0 - _equal(x, 0.0)


def _logic(name: str, inputs: list[Any]) -> Any:
    """A constant may settle the answer, which leaves the tape nothing to compute."""
    for x in inputs:
        if not any_traced(x) and name in ("AND", "OR") and (x == (name == "OR")).all():
            return broadcast(x, common_shape(*inputs))
    return _LOGIC[name](*inputs)


def _functions(tape: Tape) -> dict[str, Callable[..., Any]]:
    return {
        "Add": lambda *terms: reduce(operator.add, terms),
        "Mul": lambda *terms: reduce(operator.mul, terms),
        "Sub": operator.sub,
        "TrueDiv": operator.truediv,
        "Pow": operator.pow,
        "Neg": operator.neg,
        "Abs": abs,
        "Sign": lambda x: tape.where(x > 0, 1.0, tape.where(x < 0, -1.0, x - x)),
        "Sqr": lambda x: x * x,
        "Reciprocal": lambda x: 1 / x,
        "Identity": lambda x: x,
        "Second": lambda like, x: broadcast(x, common_shape(like, x)),
        "Log": _log,
        "Log1p": _log1p,
        "Log2": lambda x: _log(x) / np.log(2),
        "Log10": lambda x: _log(x) / np.log(10),
        "Log1mexp": lambda x: tape.where(
            x < -np.log(2), tape.log1p(-tape.exp(x)), tape.log(-tape.expm1(x))
        ),
        "Exp2": lambda x: 2.0**x,
        "Sinh": lambda x: (tape.expm1(x) - tape.expm1(-x)) / 2,
        "Cosh": lambda x: (tape.exp(x) + tape.exp(-x)) / 2,
        "Tan": lambda x: tape.apply(op.SIN, x) / tape.apply(op.COS, x),
        "Ceil": _ceiling,
        "Trunc": _whole_part,
        "Maximum": lambda *terms: reduce(tape.maximum, terms),
        "Minimum": lambda *terms: reduce(tape.minimum, terms),
        "ScalarMaximum": tape.maximum,
        "ScalarMinimum": tape.minimum,
        "Clip": lambda x, low, high: tape.where(x < low, low, tape.where(x > high, high, x)),
        "EQ": _equal,
        "NEQ": lambda a, b: 1.0 - _equal(a, b),
        "IsNan": lambda x: 1.0 - (x <= x),
        "IsInf": lambda x: abs(x) >= np.inf,
    }


def _equal(a: Any, b: Any) -> Any:
    return _logic("AND", [a <= b, a >= b])


def _cast(x: Traced, old: str, new: str) -> Any:
    if new == "bool":
        return truth(x, old)
    if np.can_cast(old, new):
        return x
    if new in ("int32", "int64"):
        return _whole_part(x)
    raise unsupported(f"a cast to {new} of a value that depends on a parameter")


def _ceiling(x: Traced) -> Any:
    return -x.tape.apply(op.FLOOR, -x)


def _whole_part(x: Traced) -> Any:
    return x.tape.where(x < 0, _ceiling(x), x.tape.apply(op.FLOOR, x))


def _log(x: Traced) -> Any:
    """As PyTensor's compiler does, avoid a probability that rounds to 1, and an overflow."""
    tape, made = x.tape, partial(x.tape.operands, x=x)
    if logit := made(op.SIGMOID):
        return -tape.apply(op.SOFTPLUS, -logit[0])
    terms = made(op.SUB)
    if terms and tape.is_constant(terms[0], 1) and (logit := tape.operands(op.SIGMOID, terms[1])):
        return -tape.apply(op.SOFTPLUS, logit[0])
    if terms := made(op.ADD):
        first, second = (tape.operands(op.EXP, term) for term in terms)
        if first and second:
            return arrays.log_sum_exp(arrays.stack(tape, [first[0], second[0]]), 0)[0]
        if first and tape.is_constant(terms[1], 1):
            return tape.apply(op.SOFTPLUS, first[0])
    return tape.log(x)


def _log1p(x: Traced) -> Any:
    tape = x.tape
    if exponent := tape.operands(op.EXP, x):
        return tape.apply(op.SOFTPLUS, exponent[0])
    factors = tape.operands(op.MUL, x)
    negated = factors and tape.is_constant(factors[1], -1)
    if negated and (logit := tape.operands(op.SIGMOID, factors[0])):
        return -tape.apply(op.SOFTPLUS, logit[0])
    return tape.log1p(x)
