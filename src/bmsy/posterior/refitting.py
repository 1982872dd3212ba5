"""Fit a fit's model again, with its extension if it has one. Checks make every refit through this,
so that the plain model never stands in for an extended one."""

from collections.abc import Callable
from typing import Any

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.model.inputs import Inputs
from bmsy.posterior.fit import Fit
from bmsy.posterior.fitting import Extend, extension_by, fit_quietly
from bmsy.posterior.interface import inputs_of, is_altered
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock

_NO_FUNCTION = "The fit is extended, and its function is not saved with it."


def with_function(fit: Fit, extend: Extend) -> Fit:
    """A copy that can be refitted. Raises InputError unless `extend` is what made `fit`."""
    if not fit._extension:
        raise InputError(
            "This fit has no extension, so leave out extend. To check the extended model, first "
            "fit it with bmsy.fit(stock, spec, extend=function)."
        )
    fit = Fit(fit._tree)
    fit._extend = extend
    if reason := why_no_refit(fit):
        raise InputError(f"{reason} `fit.extension` shows the function that was used.")
    return fit


def why_no_refit(fit: Fit) -> str:
    """Empty unless the fit's extension is missing, or is no longer what it was."""
    if not fit._extension or not is_altered(fit):
        return ""
    if fit._extend is None:
        return _NO_FUNCTION
    try:
        extension = extension_by(fit._extend, inputs_of(fit))
        from bmsy.posterior.extending import different_terms

        names = different_terms(fit._extension, extension, inputs_of(fit), fit.posterior)
    except InputError as error:
        return str(error)
    return (
        f"The function, or the data that it uses, is not what was fitted: it differs in "
        f"{listed(names, 4)}."
    ) * bool(names)


def refit(
    fit: Fit,
    stock: Stock,
    spec: Spec,
    *,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Fit:
    """`stock` is the fit's own, or, with the same steps, a part of it. Raises InputError if the
    extension is missing, or would mean something else there."""
    if not (record := fit._extension) or not is_altered(fit):
        return fit_quietly(stock, spec, cores=cores, progress=progress)
    if fit._extend is None:
        raise InputError(_NO_FUNCTION)

    def vet(extension: Any, inputs: Inputs) -> None:
        from bmsy.posterior.extending import moved_terms, terms_by_step

        if spec.steps != fit.spec.steps:
            if names := terms_by_step(extension):
                raise InputError(f"the extension's {listed(names, 4)} depends on the steps")
        elif names := moved_terms(record, extension, inputs, fit.posterior):
            raise InputError(
                f"the extension's {listed(names, 4)} would mean something else with these years or "
                "series, as it does when [-1] takes the last year, or a potential sums over years"
            )

    return fit_quietly(stock, spec, cores=cores, progress=progress, extend=fit._extend, vet=vet)
