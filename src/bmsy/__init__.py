"""Bayesian surplus-production stock assessment.

The names in `__all__` are the public interface; the modules behind them are not.
"""

from importlib import import_module
from typing import Any

# Imported on first use, so that commands which do not sample never wait for PyMC.
_HOMES = {
    "ConvergenceWarning": "errors",
    "InputError": "errors",
    "Series": "stock.stock",
    "Stock": "stock.stock",
    "read_stock": "stock.read",
    "Beta": "spec.distributions",
    "HalfNormal": "spec.distributions",
    "InverseGammaVariance": "spec.distributions",
    "LogNormal": "spec.distributions",
    "Normal": "spec.distributions",
    "Priors": "spec.priors",
    "Spec": "spec.spec",
    "read_assessment": "spec.source",
    "build_model": "model.density",
    "simulate": "model.simulate",
    "Fit": "posterior.fit",
    "fit": "posterior.fitting",
    "Ensemble": "posterior.ensemble",
    "pool": "posterior.ensemble",
    "diagnose": "diagnostics.checklist",
    "compare": "diagnostics.comparison",
    "read_scenarios": "spec.scenarios",
    "Policy": "advice.policies",
    "project": "advice.projection",
    "reference_points": "advice.reference_points",
    "three_rules": "advice.three_rules",
    "load": "posterior.fit",
    "prior_predictive": "posterior.prior_check",
    "write_report": "report.page",
}
_PACKAGES = ("plots", "theory")
__all__ = [*_HOMES, *_PACKAGES]


def __getattr__(name: str) -> Any:
    if name == "build_model":
        import_module("bmsy.libraries").import_pymc()
    if name in _HOMES:
        return getattr(import_module(f"bmsy.{_HOMES[name]}"), name)
    if name in _PACKAGES:
        return import_module(f"bmsy.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("bmsy")
    raise AttributeError(f"module 'bmsy' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
