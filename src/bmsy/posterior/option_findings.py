"""The findings that come with the mode, soft bounds and stochastic reference points."""

import numpy as np
import xarray as xr

from bmsy.findings import CAUTION, NOTE, SERIOUS, Finding
from bmsy.formats import figure, percent
from bmsy.model.inputs import Inputs
from bmsy.model.results import PosteriorEquations
from bmsy.posterior.tables import LABELS
from bmsy.spec.spec import Spec
from bmsy.theory import stochastic

APPROXIMATE, NOISY_POINTS = "approximate", "stochastic_points_unreliable"
_APPROXIMATE = Finding(
    APPROXIMATE,
    CAUTION,
    "These results are approximate. They come from the mode and a normal distribution about it, "
    "and not from the posterior, which can give another status when the data are weak.",
    'Run bmsy diagnose, which compares the two, or fit with method = "nuts".',
)
# Shares of the draws from which something is reported.
_AT_BOUND, _SOME_HELD, _MANY_HELD = 0.1, 0.025, 0.25
_STARTS, _LEAST_PROCESS_SD = (0.01, 5), 0.02


def option_findings(spec: Spec, inputs: Inputs, posterior: xr.Dataset) -> list[Finding]:
    equations = PosteriorEquations(inputs, posterior)
    found = [_APPROXIMATE] * (spec.sampling.method == "mode")
    found += [each for name in inputs.form.bounded if (each := _at_bound(equations, name))]
    if inputs.form.stochastic_points and (each := _held_points(equations)):
        found.append(each)
    return found + [each for each in (_absurd_start(posterior), _calm(spec, posterior)) if each]


def _calm(spec: Spec, posterior: xr.Dataset) -> Finding | None:
    """Under a flat prior, a mode often gives all the scatter to the observations."""
    if spec.priors.process_sd != "flat":
        return None
    if (sd := float(np.median(posterior["process_sd"]))) >= _LEAST_PROCESS_SD:
        return None
    return Finding(
        "process_error_near_zero",
        CAUTION,
        f"The process sd is estimated at only {figure(sd, 2)}, under a flat prior. Few stocks are "
        "so steady, so the intervals are probably too narrow and the risks in a projection too "
        "low.",
        "Before you give advice, try process_sd = { median = 0.08, log_sd = 0.5 } under [priors].",
    )


def _absurd_start(posterior: xr.Dataset) -> Finding | None:
    """A vague prior lets the early catches be explained by a stock that was absent, or huge."""
    start = float(np.median(posterior["initial_depletion"]))
    if _STARTS[0] < start < _STARTS[1]:
        return None
    return Finding(
        "absurd_start",
        SERIOUS,
        f"The stock is estimated to start at {figure(start, 2)} times K. That is not plausible, "
        "and the other estimates may depend on it.",
        "Set initial_depletion under [priors] from the history of the fishery, such as "
        "{ median = 0.9, cv = 0.25 } for a stock that was hardly fished.",
    )


def _at_bound(equations: PosteriorEquations, name: str) -> Finding | None:
    if (share := (equations.beyond_bounds(name) > 0).any(axis=-1).mean()) < _AT_BOUND:
        return None
    return Finding(
        "at_bound",
        NOTE,
        f"{LABELS[name]} reaches its soft bound in {percent(share)} of draws, so that bound "
        "shapes the result.",
        f"To see how much, try a scenario with bounds.{name} = [0, inf].",
    )


def _held_points(equations: PosteriorEquations) -> Finding | None:
    f_msy = equations.r / equations.shape
    raw = np.array(stochastic.raw_factors(f_msy, equations.shape, equations.scalar("process_sd")))
    inside = (raw >= stochastic.LEAST_FACTOR) & (raw <= stochastic.MOST_FACTOR)
    if (share := 1 - inside.all(axis=0).mean()) < _SOME_HELD:
        return None
    return Finding(
        NOISY_POINTS,
        SERIOUS if share >= _MANY_HELD else CAUTION,
        f"The formulas for stochastic reference points fail in {percent(share)} of draws, since "
        "the process error is too large for this F_MSY. Those draws are held between "
        f"{stochastic.LEAST_FACTOR:g} and {stochastic.MOST_FACTOR:g} times the deterministic "
        "values.",
        'Set reference_points = "deterministic" under [model].',
    )
