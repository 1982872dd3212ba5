"""The values that each formula accepts, and one way of taking numbers and draws alike."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from bmsy.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")
Domain = tuple[Callable[[np.ndarray], np.ndarray], str]

POSITIVE: Domain = (lambda x: x > 0, "above 0")
NOT_NEGATIVE: Domain = (lambda x: x >= 0, "0 or more")
SHARE: Domain = ((lambda x: (x > 0) & (x < 1)), "between 0 and 1, such as 0.6 for 60%")
LENGTH: Domain = (
    lambda x: (x >= 0) & (x < 1),
    "a fraction of L_inf, from 0 to below 1 (divide the length by L_inf)",
)
# An argument's name means the same in every formula, and so has one domain.
_DOMAINS: dict[str, Domain] = {
    **dict.fromkeys(("r", "K", "shape", "q", "price", "hyperstability"), POSITIVE),
    **dict.fromkeys(("a", "b", "k", "m_over_k"), POSITIVE),
    **dict.fromkeys(("biomass", "harvest_rate", "effort", "catch", "cost"), NOT_NEGATIVE),
    **dict.fromkeys(("spawners", "f_over_m", "process_sd", "depletion"), NOT_NEGATIVE),
    **dict.fromkeys(("b_over_bmsy", "f_over_fmsy", "tolerance"), NOT_NEGATIVE),
    **dict.fromkeys(("lc", "lr", "l_mean"), LENGTH),
    "length": (lambda x: (x >= 0) & (x <= 1), "a fraction of L_inf, from 0 to 1"),
    "share": SHARE,
    "autocorrelation": (lambda x: abs(x) < 1, "between -1 and 1"),
    "t0": (np.isfinite, "finite"),
}


def numbers(name: str, value: Any, domain: Domain) -> np.ndarray:
    """`value` as an array of floats, all finite and inside `domain`."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be given in numbers, not as {value!r}.")
    inside, wording = domain
    if (bad := ~(np.isfinite(array) & inside(array))).any():
        where = f" ({bad.sum()} of {bad.size} values are not)" if array.size > 1 else ""
        raise InputError(f"{name} must be {wording}, not {array[bad][0]:g}{where}.")
    return array.astype(float)


def number(name: str, value: Any, domain: Domain) -> float:
    array = numbers(name, value, domain)
    if array.ndim:
        raise InputError(f"{name} must be one number, not {array.size} of them.")
    return float(array)


def checked(formula: Callable[P, R]) -> Callable[P, R]:
    """Check the arguments and broadcast them, so that `formula` sees plain arrays of one shape.

    Numbers give numbers, and labelled arrays give labelled arrays.
    """
    signature = inspect.signature(formula)

    @wraps(formula)
    def call(*args: P.args, **kwargs: P.kwargs) -> Any:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        given = {name: value for name, value in bound.arguments.items() if name in _DOMAINS}
        labelled = {name: value for name, value in given.items() if hasattr(value, "dims")}
        try:
            if labelled:
                import xarray as xr

                spread = xr.broadcast(*xr.align(*labelled.values(), join="exact"))
                given |= dict(zip(labelled, spread, strict=True))
            arrays = np.broadcast_arrays(*(numbers(n, v, _DOMAINS[n]) for n, v in given.items()))
            if labelled and arrays[0].shape != spread[0].shape:
                raise ValueError("a plain array would add an axis without a name")
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"The arguments of {formula.__name__} do not line up ({error}). "
                "Give single numbers, or arrays of the same draws."
            ) from None
        bound.arguments.update(zip(given, arrays, strict=True))
        return _dressed(formula(*bound.args, **bound.kwargs), spread[0] if labelled else None)

    return call


def _dressed(result: Any, like: Any) -> Any:
    if isinstance(result, dict):
        return {name: _dressed(value, like) for name, value in result.items()}
    if like is not None:
        return type(like)(result, coords=like.coords, dims=like.dims)
    return np.asarray(result).item() if np.ndim(result) == 0 else result


def where_it_exists(exists: np.ndarray, value: np.ndarray, reason: str) -> np.ndarray:
    """One number without an answer is an error. Among draws it is NaN, and the rest stand."""
    if np.ndim(exists) == 0 and not exists:
        raise InputError(reason)
    return np.where(exists, value, np.nan)


def crossing(is_below: Callable[[np.ndarray], np.ndarray], low: Any, high: Any) -> np.ndarray:
    """Where `is_below` turns from true to false, by bisection of every draw at once."""
    for _ in range(64):
        middle = (low + high) / 2
        below = is_below(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.asarray((low + high) / 2)
