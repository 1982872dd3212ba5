"""The optional sections of a report, each made by a module of its own.

Such a module has `RESULT`, the type of its result; `section(fit, result)`; and
`saved(fit, folder)`, the result that a command left in a fit's folder, or None if there is none
for that very fit.
"""

from importlib import import_module
from pathlib import Path
from typing import Any

from bmsy.errors import InputError
from bmsy.posterior.fit import Fit
from bmsy.report.parts import Section

# In the order of the page.
_MODULES: tuple[str, ...] = ("projection", "reference_points", "three_rules", "diagnostics")


def sections(fit: Fit, results: tuple[Any, ...]) -> list[Section]:
    modules = _modules() if results else []
    for result in results:
        if not isinstance(result, tuple(module.RESULT for module in modules)):
            raise InputError(
                f"A report cannot show a {type(result).__name__}. "
                "Give it what diagnose, project, reference_points or three_rules returned."
            )
    return [
        m.section(fit, result)
        for m in modules
        for result in results
        if isinstance(result, m.RESULT)
    ]


def saved_results(fit: Fit, folder: Path) -> tuple[Any, ...]:
    found = (module.saved(fit, folder) for module in _modules())
    return tuple(result for result in found if result is not None)


def _modules() -> list[Any]:
    return [import_module(f"bmsy.report.{name}") for name in _MODULES]
