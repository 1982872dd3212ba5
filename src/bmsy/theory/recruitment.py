"""Stock-recruit curves. Recruits and spawners are counted in one unit.

`a` is recruits per spawner at low abundance, and `b` the crowding per spawner.
"""

import numpy as np

from bmsy.theory.domains import checked, numbers
from bmsy.theory.production import Values


@checked
def beverton_holt(spawners: Values, *, a: Values, b: Values) -> Values:
    """Recruits, aS/(1 + bS).

    Args:
        spawners: S, in the same unit as the recruits.
        a: Recruits per spawner at low abundance.
        b: The strength of density dependence, per spawner.

    Examples:
        >>> round(bmsy.theory.beverton_holt(100, a=4, b=0.01), 3)
        200.0
    """
    return a * spawners / (1 + b * spawners)


@checked
def ricker(spawners: Values, *, a: Values, b: Values) -> Values:
    """Recruits, aS exp(-bS).

    Args:
        spawners: S, in the same unit as the recruits.
        a: Recruits per spawner at low abundance.
        b: The strength of density dependence, per spawner.

    Examples:
        >>> round(bmsy.theory.ricker(100, a=4, b=0.01), 3)
        147.152
    """
    return a * spawners * np.exp(-b * spawners)


@checked
def beverton_holt_optimum(*, a: Values, b: Values) -> dict[str, Values]:
    """The best `escapement`, (sqrt(a) - 1)/b, and its yield R(S) - S as `catch`.

    Args:
        a: Recruits per spawner at low abundance.
        b: The strength of density dependence, per spawner.

    Examples:
        >>> round(bmsy.theory.beverton_holt_optimum(a=4, b=0.01)["escapement"], 3)
        100.0
    """
    best = (np.sqrt(_with_surplus(a)) - 1) / b
    return {"escapement": best, "catch": beverton_holt(best, a=a, b=b) - best}


@checked
def ricker_optimum(*, a: Values, b: Values) -> dict[str, Values]:
    """The best `escapement`, (1 - W(e/a))/b with Lambert's W, and its yield as `catch`.

    Args:
        a: Recruits per spawner at low abundance.
        b: The strength of density dependence, per spawner.

    Examples:
        >>> spawners = bmsy.theory.ricker_optimum(a=4, b=0.01)["escapement"]
    """
    from scipy.special import lambertw

    best = (1 - lambertw(np.exp(1) / _with_surplus(a)).real) / b
    return {"escapement": best, "catch": ricker(best, a=a, b=b) - best}


def _with_surplus(a: np.ndarray) -> np.ndarray:
    return numbers("a", a, (lambda x: x > 1, "above 1 for the stock to have a surplus"))
