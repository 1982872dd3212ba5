"""What every public figure does: check what it is given, and find fonts for its names."""

import inspect
from collections.abc import Callable
from functools import wraps
from os import PathLike
from typing import Any, ParamSpec, TypeVar

from bmsy.advice.projection import Projection
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.result import Diagnostics
from bmsy.errors import InputError
from bmsy.plots import fonts
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import Posterior
from bmsy.stock.stock import Stock

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")
# Its name, the function that makes it, and the attribute under which other results hold one.
_KINDS: dict[type, tuple[str, str, str]] = {
    Posterior: ("a fit or an ensemble", "bmsy.fit or bmsy.pool", "fit"),
    Fit: ("one fit", "bmsy.fit", "fit"),
    Stock: ("a stock", "bmsy.read_stock", "stock"),
    Diagnostics: ("diagnostics", "bmsy.diagnose", "diagnostics"),
    Projection: ("a projection", "bmsy.project", "projection"),
    Comparison: ("a comparison", "bmsy.compare", "comparison"),
}


def takes(*kinds: type) -> Callable[[Callable[Arguments, Drawn]], Callable[Arguments, Drawn]]:
    """For a figure whose first argument is one of `kinds`."""

    def decorate(draw: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
        first = next(iter(inspect.signature(draw).parameters))

        @wraps(draw)
        def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Drawn:
            if not isinstance(given := args[0] if args else kwargs.get(first), kinds):
                raise InputError(_refusal(draw.__name__, kinds, given))
            drawn: Any = draw(*args, **kwargs)
            for ax in drawn if isinstance(drawn, list) else [drawn]:
                fonts.supply(ax)
            return drawn

        return checked

    return decorate


def _refusal(figure: str, kinds: tuple[type, ...], given: object) -> str:
    names, makers, attributes = zip(*(_KINDS[kind] for kind in kinds), strict=True)
    remedy = f"Give it the result of {' or '.join(makers)}."
    if isinstance(given, str | PathLike):
        remedy += " bmsy.load opens a result that was saved."
    elif isinstance(given, Ensemble) and Fit in kinds:
        remedy = "Give it one of ensemble.fits."
    elif attributes[0] in dir(given):
        remedy = f"Give it {type(given).__name__.lower()}.{attributes[0]}."
    return f"{figure} takes {' or '.join(names)}, not this {type(given).__name__}. {remedy}"
