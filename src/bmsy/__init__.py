"""Bayesian surplus-production stock assessment.

The names in `__all__` are the public interface; the modules behind them are not. They are listed
in `__init__.pyi`, where editors see their types, and imported on first use, so that commands
which do not sample never wait for PyMC.
"""

from importlib import import_module
from typing import Any

import lazy_loader

_export, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("bmsy")
    if name == "build_model":
        import_module("bmsy.libraries").import_pymc()
    return _export(name)
