"""Record a PyTensor graph on a tape.

Whatever depends on no traced value is computed at once, by PyTensor's own Python code. Operations
are known by the names of their classes, which differ less between versions than their modules do.
"""

import operator
from typing import Any

import numpy as np

from bmsy.sampling.tape import arrays
from bmsy.sampling.tape import codes as op
from bmsy.sampling.tape.elementwise import elementwise, truth, unsupported
from bmsy.sampling.tape.recorder import Tape, Traced, any_traced, broadcast, common_shape, moved

_COPIES = {"ViewOp", "DeepCopyOp", "ScalarFromTensor", "TensorFromScalar"}
# These only rearrange their first input, as the others say.
_MOVES = {
    *("AdvancedSubtensor", "AdvancedSubtensor1", "Subtensor", "ExtractDiag", "Repeat", "Split"),
    *("DimShuffle", "JoinDims", "Reshape", "SpecifyShape", "SplitDims"),
}
_UPDATES = {"IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1"}
_WORDS = {
    "Cholesky": "the Cholesky factor of a covariance matrix",
    "Det": "the determinant of a matrix",
    "MatrixInverse": "the inverse of a matrix",
    "Nonzero": "a selection by a condition (use `where` in its place)",
    "SolveTriangular": "a system of equations with a triangular matrix, as in MvNormal,",
    "SortOp": "the sorting of an array",
}


def record(tape: Tape, variable: Any, known: dict[Any, Any]) -> Any:
    """The value of `variable`, given the arrays and traced values in `known`, which it extends.

    Raises NotImplementedError, which names the operation, for what the tape cannot do exactly.
    """
    waiting = [variable]  # not by recursion: a loop in Python over the years makes a deep graph
    with np.errstate(all="ignore"):
        while waiting:
            node = waiting[-1].owner
            if waiting[-1] in known:
                waiting.pop()
            elif node is None:
                known[waiting[-1]] = _leaf(waiting[-1])
            elif missing := [each for each in node.inputs if each not in known]:
                waiting += reversed(missing)
            else:
                results = _log_of_sum(tape, node, known) or _operation(
                    tape, node.op, node, [known[each] for each in node.inputs]
                )
                known.update(zip(node.outputs, results, strict=True))
    return known[variable]


def _kind(thing: Any) -> str:
    return type(thing).__name__


def _is_a(thing: Any, name: str) -> bool:
    return any(each.__name__ == name for each in type(thing).__mro__)


def _leaf(variable: Any) -> Any:
    if _is_a(variable.type, "RandomType"):
        raise unsupported("a random draw inside the density")
    if _is_a(variable, "SharedVariable"):
        return variable.get_value()
    if _is_a(variable, "Constant"):
        return variable.data
    raise unsupported(f"the variable {variable}, which has no value")


def _operation(tape: Tape, operation: Any, node: Any, inputs: list[Any]) -> list[Any]:
    kind = _kind(operation)
    # First those whose own Python code would compile something, or that have none.
    if kind == "Scan":
        return _unrolled(tape, operation, inputs)
    if kind == "Blockwise":
        return _by_block(tape, operation, node, inputs)
    if kind in ("Softmax", "LogSoftmax") and any_traced(*inputs):
        logs = inputs[0] - arrays.log_sum_exp(inputs[0], operation.axis)
        return [tape.exp(logs) if kind == "Softmax" else logs]
    if _is_a(operation, "OpFromGraph"):
        return _inner(tape, operation, inputs)
    if kind == "IfElse":
        return _either(tape, node, inputs)
    if _is_a(operation, "CheckAndRaise"):
        return [_checked(tape, operation, *inputs)]
    if kind == "AllocEmpty":
        return [np.zeros([int(n) for n in inputs])]
    if not any_traced(*inputs):
        return _perform(operation, node, inputs)
    if kind == "Elemwise" or _is_a(operation, "ScalarOp"):
        return [elementwise(tape, getattr(operation, "scalar_op", operation), node, inputs)]
    if kind in _MOVES | _UPDATES | {"Alloc"}:
        return _rearranged(tape, operation, node, inputs)
    return [_on_arrays(tape, operation, node, inputs)]


def _perform(operation: Any, node: Any, inputs: list[Any], *, cast: bool = True) -> list[Any]:
    """With `cast`, numbers get the types that the graph gives them."""
    inputs = [
        np.asarray(value, dtype=variable.dtype if cast else None)
        if hasattr(variable.type, "dtype")
        else value
        for value, variable in zip(inputs, node.inputs, strict=True)
    ]
    if _kind(operation) == "Elemwise" and not hasattr(node.tag, "fake_node"):
        # Unprepared, it takes the logarithm or the root of a small integer in half precision.
        operation.prepare_node(node, None, None, "py")
    outputs: list[list[Any]] = [[None] for _ in node.outputs]
    operation.perform(node, inputs, outputs)
    return [cell[0] for cell in outputs]


def _on_arrays(tape: Tape, operation: Any, node: Any, inputs: list[Any]) -> Any:
    kind, x = _kind(operation), inputs[0]
    if kind in _COPIES:
        return x
    if kind in ("Shape", "Shape_i"):
        return _perform(operation, node, [x.addresses], cast=False)[0]
    if kind == "MakeVector":
        return arrays.stack(tape, inputs)
    if kind == "Join":
        axis, *parts = (operation.axis, *inputs) if hasattr(operation, "axis") else inputs
        return tape.concatenate(parts, int(axis))
    if kind == "Sum":
        return arrays.total(x, operation.axis)
    if kind in ("All", "Any"):
        x = truth(x, node.inputs[0].dtype)
    reductions: dict[str, Any] = {
        "Prod": (operator.mul, 1),
        "All": (operator.mul, 1),
        "Any": (tape.maximum, 0),
        "Max": (tape.maximum, -np.inf),
        "Min": (tape.minimum, np.inf),
    }
    if kind in reductions:
        return arrays.reduced(tape.traced(x), operation.axis, *reductions[kind])
    if kind == "CumOp" and node.outputs[0].dtype != "bool":
        return arrays.cumulative(x, operation.axis, product=operation.mode == "mul")
    if kind == "Dot":
        return arrays.dot(tape, *inputs)
    if kind in ("SolveTriangular", "Solve", "CholeskySolve") and not any_traced(x):
        (inverse,) = _perform(operation, node, [x, np.eye(len(x))])
        return arrays.dot(tape, inverse, inputs[1])
    what = _WORDS.get(kind, f"the operation {kind} on a value")
    raise unsupported(f"{what} that depends on a parameter")


def _rearranged(tape: Tape, operation: Any, node: Any, inputs: list[Any]) -> list[Any]:
    """PyTensor's own code is run on addresses in place of values."""
    kind = _kind(operation)
    n_values = 2 if kind in _UPDATES else 1
    values, positions = inputs[:n_values], inputs[n_values:]
    if any_traced(*positions):
        raise unsupported("an index or a length that depends on a parameter (try `where`)")
    if kind == "Alloc":
        return [broadcast(values[0], tuple(int(n) for n in positions))]
    if kind in _UPDATES and not operation.set_instead_of_inc:
        return [_incremented(tape, operation, node, inputs)]
    addresses = [tape.traced(value).addresses for value in values]
    results = _perform(operation, node, addresses + positions, cast=False)
    return [Traced(tape, each) for each in results]


def _incremented(tape: Tape, operation: Any, node: Any, inputs: list[Any]) -> Any:
    """Each element of the increment is tried alone, to see where it goes and how often."""
    x, increment, *positions = inputs
    increment, places, sources = tape.traced(increment), [], []
    for i, address in enumerate(increment.addresses.flat):
        alone, zeros = np.zeros(increment.shape, dtype=int), np.zeros(common_shape(x), dtype=int)
        alone.flat[i] = 1
        counts = _perform(operation, node, [zeros, alone, *positions], cast=False)[0].ravel()
        places += list(np.repeat(np.arange(counts.size), counts))
        sources += [address] * counts.sum()
    return arrays.add_at(tape, x, np.array(places, dtype=int), Traced(tape, sources))


def _checked(tape: Tape, check: Any, value: Any, *conditions: Any) -> Any:
    """As in PyMC's samplers, a distribution with an invalid parameter has no density."""
    for condition in conditions:
        if getattr(check, "can_be_replaced_by_ninf", False):
            value = tape.where(condition, value, -np.inf)
        elif any_traced(condition):
            raise unsupported(f"an assertion that depends on a parameter ({check.msg})")
        elif not condition:
            raise check.exc_type(check.msg)
    return value


def _either(tape: Tape, node: Any, inputs: list[Any]) -> list[Any]:
    condition, n = truth(inputs[0], node.inputs[0].dtype), len(node.outputs)
    pairs = list(zip(inputs[1 : n + 1], inputs[n + 1 :], strict=True))
    if not any_traced(condition):
        return [a if condition else b for a, b in pairs]
    if any(common_shape(a) != common_shape(b) for a, b in pairs):
        raise unsupported("an ifelse whose branches have different shapes")
    return [tape.where(condition, a, b) for a, b in pairs]


def _log_of_sum(tape: Tape, node: Any, known: dict[Any, Any]) -> list[Any]:
    """PyTensor writes logsumexp as it reads, and leaves it to its compiler to avoid overflow."""
    if _kind(getattr(node.op, "scalar_op", None)) != "Log":
        return []
    inner = node.inputs[0].owner
    while inner and _kind(inner.op) == "DimShuffle" and sorted(s := inner.op.shuffle) == list(s):
        inner = inner.inputs[0].owner
    if not inner or _kind(inner.op) != "Sum":
        return []
    exponents = tape.operands(op.EXP, known.get(inner.inputs[0]))
    shape = common_shape(known[node.inputs[0]])
    return [arrays.log_sum_exp(x, inner.op.axis).reshape(shape) for x in exponents[:1]]


def _inner(tape: Tape, operation: Any, inputs: list[Any]) -> list[Any]:
    known = dict(zip(operation.inner_inputs, inputs, strict=True))
    return [record(tape, output, known) for output in operation.inner_outputs]


def _by_block(tape: Tape, operation: Any, node: Any, inputs: list[Any]) -> list[Any]:
    """An operation on vectors or matrices, repeated over any axes that come before theirs."""
    n = operation.batch_ndim(node)
    batch = np.broadcast_shapes(*(common_shape(x)[:n] for x in inputs))
    inputs = [broadcast(x, batch + common_shape(x)[n:]) for x in inputs]
    results = [
        _operation(tape, operation.core_op, node, [x[block] for x in inputs])
        for block in np.ndindex(batch)
    ]
    stacks = [arrays.stack(tape, list(parts)) for parts in zip(*results, strict=True)]
    return [each.reshape(batch + each.shape[1:]) for each in stacks]


def _unrolled(tape: Tape, scan: Any, inputs: list[Any]) -> list[Any]:
    """A loop of fixed length, whose states depend on the step before and on no earlier one."""
    info = scan.info
    n_states, n_others = info.n_sit_sot, info.n_nit_sot
    if n_states + n_others != len(scan.inner_outputs) or any_traced(inputs[0]):
        raise unsupported(
            "a scan that stops on a condition, draws random numbers, or looks back more than a step"
        )
    sequences, rest = inputs[1 : info.n_seqs + 1], inputs[info.n_seqs + 1 :]
    histories = [[start[0]] for start in rest[:n_states]] + [[] for _ in range(n_others)]
    for step in range(int(inputs[0])):
        values = [moved(each, operator.itemgetter(step)) for each in sequences]
        values += [history[-1] for history in histories[:n_states]] + rest[n_states + n_others :]
        for history, value in zip(histories, _inner(tape, scan, values), strict=True):
            history.append(value)
    return [arrays.stack(tape, history) for history in histories]
