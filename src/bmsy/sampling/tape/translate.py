"""Record a PyTensor graph on a tape."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.recorder import Tape, Traced

# Operations that only move values, and which of their inputs hold values and not positions.
_MOVES = {
    "AdvancedSubtensor": slice(1),
    "AdvancedSubtensor1": slice(1),
    "Alloc": slice(1),
    "DimShuffle": slice(1),
    "Join": slice(None),
    "MakeVector": slice(None),
    "SpecifyShape": slice(1),
    "Subtensor": slice(1),
}
_PASSES = ("CheckParameterValue", "CheckAndRaise", "Assert", "ScalarFromTensor", "TensorFromScalar")


def record(tape: Tape, variable: Any, known: dict[Any, Any]) -> Any:
    """The value of `variable`, given the arrays and traced values in `known`, which it extends.

    Raises NotImplementedError for an operation that the tape lacks.
    """
    if variable not in known:
        if variable.owner is None:
            known[variable] = variable.data
        else:
            known.update(
                zip(variable.owner.outputs, _node(tape, variable.owner, known), strict=True)
            )
    return known[variable]


def _node(tape: Tape, node: Any, known: dict[Any, Any]) -> list[Any]:
    kind = type(node.op).__name__
    if kind in _PASSES:
        # Transforms keep parameters valid, and a result that is not finite is refused anyway.
        return [record(tape, node.inputs[0], known)]
    inputs = [record(tape, each, known) for each in node.inputs]
    if kind == "Scan":
        return [_unrolled(tape, node.op, inputs)]
    if not any(isinstance(each, Traced) for each in inputs):
        return _perform(node, inputs)
    if kind in ("Shape", "Shape_i"):
        return _perform(node, [inputs[0].addresses])
    if kind == "Elemwise":
        return [_elementwise(tape, type(node.op.scalar_op).__name__)(*inputs)]
    if kind == "Sum" and node.outputs[0].ndim == 0:
        return [tape.sum(inputs[0])]
    moved = slice(2) if getattr(node.op, "set_instead_of_inc", False) else _MOVES.get(kind)
    if moved is None:
        raise NotImplementedError(f"the operation {node.op}")
    for i in range(len(inputs))[moved]:
        if node.inputs[i].dtype.startswith("float"):
            inputs[i] = tape.traced(inputs[i]).addresses.astype(float)
    return [Traced(tape, addresses) for addresses in _perform(node, inputs)]


def _perform(node: Any, inputs: list[Any]) -> list[Any]:
    outputs: list[list[Any]] = [[None] for _ in node.outputs]
    with np.errstate(all="ignore"):
        node.op.perform(node, [np.asarray(each) for each in inputs], outputs)
    return [cell[0] for cell in outputs]


def _elementwise(tape: Tape, name: str) -> Callable[..., Any]:
    def product(*terms: Any) -> Any:
        return reduce(operator.mul, terms)

    def either(a: Any, b: Any) -> Any:
        return tape.maximum(a, b)

    def switch(condition: Any, a: Any, b: Any) -> Any:
        if isinstance(condition, Traced):
            return tape.where(condition, a, b)
        return Traced(tape, np.where(condition, tape.traced(a).addresses, tape.traced(b).addresses))

    functions: dict[str, Callable[..., Any]] = {
        "Add": lambda *terms: reduce(operator.add, terms),
        "Mul": product,
        "Sub": operator.sub,
        "TrueDiv": operator.truediv,
        "Pow": operator.pow,
        "Neg": operator.neg,
        "Abs": abs,
        "Sign": lambda x: (x > 0) - (x < 0),
        "Sqr": lambda x: x * x,
        "Reciprocal": lambda x: 1 / x,
        "Cast": lambda x: x,
        "Identity": lambda x: x,
        "Second": lambda like, x: Traced(
            tape, np.broadcast_arrays(tape.traced(like).addresses, tape.traced(x).addresses)[1]
        ),
        "Exp": tape.exp,
        "Expm1": tape.expm1,
        "Log": tape.log,
        "Log1p": tape.log1p,
        "Sqrt": tape.sqrt,
        "GammaLn": lambda x: tape.apply(op.LGAMMA, x),
        "Sigmoid": lambda x: 1 / (1 + tape.exp(-x)),
        "Softplus": lambda x: tape.log1p(tape.exp(x)),
        "Maximum": tape.maximum,
        "ScalarMaximum": tape.maximum,
        "LT": operator.lt,
        "GT": operator.gt,
        "LE": lambda a, b: 1 - (a > b),
        "GE": lambda a, b: 1 - (a < b),
        "EQ": lambda a, b: 1 - either(a < b, a > b),
        "AND": product,
        "OR": either,
        "Switch": switch,
    }
    if name not in functions:
        raise NotImplementedError(f"the function {name}")
    return functions[name]


def _unrolled(tape: Tape, scan: Any, inputs: list[Any]) -> Traced:
    """A loop over sequences with one state, which is the kind that the model uses."""
    if scan.info.n_sit_sot != 1 or len(scan.inner_outputs) != 1:
        raise NotImplementedError("this kind of loop")
    n_steps, *sequences, start = inputs[: scan.info.n_seqs + 2]
    states = [start[0]]
    for step in range(int(n_steps)):
        values = [*(each[step] for each in sequences), states[-1], *inputs[len(sequences) + 2 :]]
        known = dict(zip(scan.inner_inputs, values, strict=True))
        states.append(record(tape, scan.inner_outputs[0], known))
    return tape.concatenate(states)
