"""`Bounds`: soft limits on depletion and on some parameters."""

import math
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from bmsy.settings import Settings

# Beyond a bound the density is multiplied by exp(-BOUND_WEIGHT ln(x/bound)^2), as in JABBA.
BOUND_WEIGHT = 500.0
_SPELLING = (
    "Give [lower, upper], such as [0.02, 1.3], with 0 or inf for a side without a bound; "
    "or { lower = 0.02 } or { upper = 1.3 }."
)


def _limits(value: Any) -> tuple[float, float]:
    if isinstance(value, dict) and set(value) <= {"lower", "upper"}:
        value = value.get("lower", 0), value.get("upper", math.inf)
    match value:
        case [int() | float() as lower, int() | float() as upper] if bool not in map(type, value):
            if not 0 <= lower < upper:
                raise ValueError(
                    f"The lower bound ({lower:g}) must be 0 or more, and below the upper "
                    f"({upper:g}). {_SPELLING}"
                )
            return float(lower), float(upper)
    raise ValueError(f"{value!r} is not a pair of bounds. {_SPELLING}")


def _to_toml(limits: tuple[float, float]) -> Any:
    # A specification is also saved as JSON, which has no infinity.
    return {"lower": limits[0]} if math.isinf(limits[1]) else list(limits)


Limits = Annotated[Any, PlainValidator(_limits), PlainSerializer(_to_toml)]


class Bounds(Settings):
    """`depletion` holds at the start of each catch year, and the others if they are estimated."""

    depletion: Limits | None = None
    K: Limits | None = None
    q: Limits | None = None
    process_sd: Limits | None = None
    observation_sd: Limits | None = None

    def given(self) -> dict[str, tuple[float, float]]:
        return {name: limits for name, limits in self if limits is not None}


def describe_bounds(lower: float, upper: float) -> str:
    if math.isinf(upper):
        return f"soft bound, from {lower:g}" if lower else "no bound"
    return f"soft bounds, {lower:g} to {upper:g}" if lower else f"soft bound, up to {upper:g}"
