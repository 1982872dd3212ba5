"""Reference points under process error, by Bordet and Rivest (2014) as SPiCT has them."""

from typing import Any

import numpy as np

from bmsy.theory.production import Values

# The formulas are for small errors, and beyond that turn negative or infinite.
LEAST_FACTOR, MOST_FACTOR = 0.2, 5.0


def raw_factors(f_msy: Values, shape: Values, sd: Values) -> tuple[Values, Values, Values]:
    """Stochastic over deterministic B_MSY, F_MSY and MSY."""
    f, spread = f_msy, sd**2 / (f_msy * (2 - f_msy) ** 2)
    return (
        1 - (1 + f * (shape - 2) / 2) * spread,
        1 - (shape - 1) * (1 - f) * spread,
        1 - shape / 2 * (2 - f) * spread,
    )


def factors(f_msy: Values, shape: Values, sd: Values, xp: Any = np) -> list[Values]:
    """`raw_factors`, held within the range in which they can be believed."""
    return [
        -xp.maximum(-xp.maximum(factor, LEAST_FACTOR), -MOST_FACTOR)
        for factor in raw_factors(f_msy, shape, sd)
    ]
