"""What is known of each value on a tape before it runs: how it is made, and its sign."""

import numpy as np

from bmsy.sampling.tape import codes as op

# Each says more than the one before. A NUMBER is not NaN.
_UNKNOWN, _NUMBER, _NOT_NEGATIVE, _POSITIVE = range(4)


class Origins:
    """Arrays by address. A sign is that of exact arithmetic, in which exp never underflows."""

    def __init__(self, size: int) -> None:
        self._made = np.full((3, size), -1)  # the code, and the addresses of its operands
        self._sign = np.full(size, _NUMBER)
        self._constant = np.full(size, np.nan)

    def reserve(self, size: int) -> None:
        if size > self._sign.size:
            self._made = np.hstack([self._made, np.full((3, size), -1)])
            self._sign = np.append(self._sign, np.full(size, _UNKNOWN))
            self._constant = np.append(self._constant, np.full(size, np.nan))

    def note_constant(self, start: int, values: np.ndarray) -> None:
        place = slice(start, start + values.size)
        self._constant[place] = values
        self._sign[place] = np.isfinite(values) * (_NUMBER + 1 * (values >= 0) + (values > 0))

    def note_result(self, start: int, code: int, *operands: np.ndarray) -> None:
        a, b = operands[0], operands[-1]
        place = slice(start, start + a.size)
        self._made[0, place], self._made[1, place], self._made[2, place] = code, a, b
        self._sign[place] = _result_sign(code, self._sign[a], self._sign[b], a == b)

    def note_combination(self, start: int, n: int, addresses: np.ndarray) -> None:
        """The `n` values from `start` are sums of multiples of those at `addresses`."""
        self._sign[start : start + n] = self._sign[addresses].min(initial=_NUMBER)

    def operands(self, code: int, addresses: np.ndarray) -> list[np.ndarray]:
        codes, a, b = self._made[:, addresses]
        return [a, b] if addresses.size and (codes == code).all() else []

    def is_constant(self, addresses: np.ndarray, value: float) -> bool:
        return bool((self._constant[addresses] == value).all())

    def is_positive(self, addresses: np.ndarray) -> bool:
        return bool((self._sign[addresses] == _POSITIVE).all())


def _result_sign(code: int, a: np.ndarray, b: np.ndarray, same: np.ndarray) -> np.ndarray | int:
    least = np.minimum(a, b)
    if code in (op.EXP, op.SIGMOID, op.SOFTPLUS):
        return _POSITIVE * (a >= _NUMBER)
    if code == op.ADD:
        return np.where(least >= _NOT_NEGATIVE, np.maximum(a, b), least)
    if code == op.SUB:
        return np.minimum(least, _NUMBER)
    if code == op.MUL:
        return np.where(same & (a == _NUMBER), _NOT_NEGATIVE, least)
    if code == op.DIV:
        return a * (b == _POSITIVE)
    if code == op.SQRT:
        return a * (a >= _NOT_NEGATIVE)
    if code == op.POW:
        return _POSITIVE * ((a == _POSITIVE) & (b >= _NUMBER))
    return _UNKNOWN
