"""How a posterior departs from the normal distribution about its mode, as far as status goes.

A parameter is named only on evidence: the posterior's draws that have it near the mode's value
must also have a status nearer the mode's.
"""

from dataclasses import dataclass

import numpy as np

from bmsy.formats import figure
from bmsy.posterior import tables
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of
from bmsy.sampling.modes import two_modes

# The share of the draws that count as near the mode, and of the difference that they must close.
_NEAREST, _CLOSED = 0.1, 1 / 3
# One tail this many times as long as the other, on the log scale, is skew.
_SKEWED = 1.3
# An error is near zero below this, or if the posterior reaches down to this share of its median.
_TINY, _REACH = 0.02, 0.1
# A second mode with less than exp(-_RIVAL) of the first one's height has no weight.
_RIVAL = 5
# These measure the biomass or F again, so they would explain any status.
_NO_CAUSE = ("q", "initial_f")


@dataclass(frozen=True)
class _Lead:
    """A parameter: its mode, its log draws, and the log status where those are near the mode."""

    name: str
    mode: float
    draws: np.ndarray
    status: float


def explain(mode: Fit, posterior: Fit, quantity: str) -> list[str]:
    """Sentences on why two fits of one model differ in the last year's `quantity`."""
    at_mode, draws = (dict(tables.scalars(fit.posterior)) for fit in (mode, posterior))
    label, status = tables.LABELS[quantity], np.log(draws[quantity])
    target = np.log(np.median(at_mode[quantity]))
    gap, said = abs(np.median(status) - target), _second_mode(mode, draws)
    if gap < status.std() / 5:
        wider = status.std() > np.log(at_mode[quantity]).std()
        how = "wider" if wider else "narrower"
        return [*said, f"The posterior of {label} has a like median, but is {how} or skewed."]
    leads = [_lead(name, at_mode, draws, status) for name in _parameters(posterior, draws)]
    lead = min(leads, key=lambda each: abs(each.status - target), default=None)
    if lead and abs(lead.status - target) < (1 - _CLOSED) * gap:
        said.append(
            f"{_shape(lead)} The posterior's draws with {lead.name} nearest the mode's value give "
            f"{label} {figure(np.exp(lead.status))}."
        )
    elif not said:
        tail = _longer_tail(status)
        skew = f"The posterior of {label} is skewed toward {tail} values. " * bool(tail)
        said.append(f"{skew}No single parameter accounts for the difference.")
    return said


def _second_mode(mode: Fit, draws: dict[str, np.ndarray]) -> list[str]:
    if found := two_modes(draws):
        return [f"The posterior has a second mode. {found.message}"]
    lead = mode.convergence.table().loc["lead over another mode", "value"]
    if lead < _RIVAL:
        return [
            f"There is a second mode with another status, {np.exp(-lead):.0%} as high as the "
            "first, which only the posterior can include."
        ]
    return []


def _parameters(fit: Fit, draws: dict[str, np.ndarray]) -> list[str]:
    free = {block.parameter for block in inputs_of(fit).form.blocks if block.free}
    return [
        name
        for name, values in draws.items()
        if name.partition("[")[0] in free.difference(_NO_CAUSE) and 0 < values.min() < values.max()
    ]


def _lead(
    name: str, at_mode: dict[str, np.ndarray], draws: dict[str, np.ndarray], status: np.ndarray
) -> _Lead:
    mode, values = float(np.median(at_mode[name])), np.log(draws[name])
    distance = abs(values - np.log(mode))
    return _Lead(name, mode, values, np.median(status[distance <= np.quantile(distance, _NEAREST)]))


def _shape(lead: _Lead) -> str:
    lower, median, upper = np.exp(np.quantile(lead.draws, tables.limits(0.95))[[1, 0, 2]])
    values = (
        f"{lead.name} is {figure(lead.mode)} at the mode, and {figure(median)} "
        f"({figure(lower)} to {figure(upper)}) in the posterior."
    )
    is_error = lead.name.partition("[")[0].endswith("_sd")
    if is_error and (min(lead.mode, median) < _TINY or lower < _REACH * median):
        return f"The data cannot tell a small error from none: {values}"
    if tail := _longer_tail(lead.draws):
        return f"The posterior is skewed toward {tail} {lead.name}: {values}"
    return f"The posterior has most of its weight away from the mode: {values}"


def _longer_tail(draws: np.ndarray) -> str:
    median, lower, upper = np.quantile(draws, tables.limits(0.95))
    below, above = median - lower, upper - median
    return "high" if above > _SKEWED * below else "low" if below > _SKEWED * above else ""
