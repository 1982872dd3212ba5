"""The defaults of JABBA 2.3.5 and SPiCT 1.3.9, in bmsy's terms."""

import math
from typing import Any

from bmsy.spec.distributions import InverseGammaVariance, LogNormal, Prior

PRESETS = {"jabba": "JABBA", "spict": "SPiCT"}

# Options under [model] that do not depend on the data.
OPTIONS: dict[str, dict[str, Any]] = {
    "jabba": {"production": "schaefer", "catch_cv": math.sqrt(math.expm1(0.1**2))},
    "spict": {
        "production": "pella-tomlinson",
        "fishing": "random-walk",
        "reference_points": "stochastic",
        "standard_errors": "relative",
    },
}
BOUNDS = {"jabba": {"depletion": (0.02, 1.3), "process_sd": (0, 0.2), "observation_sd": (0, 1)}}
# min_observation_sd for a series without standard errors, and for one with them.
FLOORS = {None: (0.1, 0.0), "jabba": (0.1, 0.001), "spict": (0.0, 0.0)}
# SPiCT has 16. With yearly catches 8 give the same answers in half the time, and for a fast-growing
# stock Laplace's approximation holds with 8 where it breaks down with 16.
SPICT_STEPS = 8

_NEAR_UNFISHED = LogNormal(median=0.8, log_sd=10)
_RATIO = LogNormal(median=1, log_sd=2)


def preset_priors(preset: str, largest_catch: float) -> dict[str, Prior]:
    """Those that the model does not use are left out later."""
    if preset == "jabba":
        return {
            "r": LogNormal(median=0.2, log_sd=0.5),
            "K": LogNormal(median=8 * largest_catch, cv=1),
            "initial_depletion": LogNormal(median=0.9, cv=0.25),
            "bmsy_over_k": 0.4,
            "q": "uniform",
            "process_sd": InverseGammaVariance(shape=4, scale=0.01),
            "observation_sd": InverseGammaVariance(shape=0.001, scale=0.001),
        }
    flat = ("r", "K", "q", "process_sd", "observation_sd", "fishing_sd", "catch_sd")
    return dict.fromkeys(flat, "flat") | {
        "shape": LogNormal(median=2, log_sd=2),
        "initial_depletion": _NEAR_UNFISHED,
        "initial_f": _NEAR_UNFISHED,
        "observation_sd_ratio": _RATIO,
        "catch_sd_ratio": _RATIO,
    }


# SPiCT's own priors serve a mode. A posterior would follow them to a stock that does not grow, that
# starts at thousands of times K, or whose errors are zero. Sampling gets wide priors instead.
SPICT_FOR_SAMPLING: dict[str, Prior] = {
    "r": LogNormal(median=0.5, log_sd=0.6),
    "initial_depletion": LogNormal(median=0.8, log_sd=0.7),
    "shape": LogNormal(median=2, log_sd=0.6),
    "process_sd": LogNormal(median=0.15, log_sd=0.7),
    "observation_sd": LogNormal(median=0.2, log_sd=0.8),
    "fishing_sd": LogNormal(median=0.2, log_sd=0.7),
    "catch_sd": LogNormal(median=0.15, log_sd=0.7),
}
