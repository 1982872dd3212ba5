"""The convergence verdict."""

import dataclasses
import json
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bmsy.findings import CAUTION, NOT_CONVERGED, NOTE, SERIOUS, TWO_MODES, Finding
from bmsy.formats import figure, percent

MAX_R_HAT = 1.01
MIN_ESS = 400
_MOST_SATURATED, _LEAST_E_BFMI = 0.1, 0.3
_SLOW = "Narrower priors on the errors, or on r and K, usually help."


@dataclass(frozen=True)
class Measure:
    r_hat: float
    ess_bulk: float
    ess_tail: float

    @property
    def passes(self) -> bool:
        return self.r_hat < MAX_R_HAT and min(self.ess_bulk, self.ess_tail) > MIN_ESS


@dataclass(frozen=True)
class Attempt:
    """One run of the sampler."""

    chains: int
    draws: int
    target_accept: float
    method: str
    divergences: int
    r_hat: float
    ess: float

    def __str__(self) -> str:
        return (
            f"{self.chains} chain{'s' * (self.chains > 1)} of {self.draws:,} draws, "
            f"target acceptance {self.target_accept:g}, {self.method}: "
            f"{_divergences(self.divergences)}, "
            f"largest R-hat {r_hat_text(self.r_hat)}, smallest ESS {self.ess:,.0f}."
        )


@dataclass(frozen=True)
class Convergence:
    """Converged means no divergence, and R-hat < 1.01 with bulk and tail ESS > 400 for each of
    `measures`. `causes` explain a failure and suggest a remedy, or name a mode that the chains
    missed. `attempts` are all the runs.

    An unknown R-hat is infinite. `saturated` is the share of draws that reached the largest tree
    depth, and `e_bfmi` the lowest E-BFMI of a chain; they are reported, and not part of the rule.
    """

    divergences: int
    measures: dict[str, Measure]
    causes: tuple[str, ...] = ()
    attempts: tuple[Attempt, ...] = ()
    saturated: float | None = None
    e_bfmi: float | None = None

    @property
    def mixed(self) -> bool:
        """Whether the R-hat and ESS parts of the rule are met."""
        return all(each.passes for each in self.measures.values())

    @property
    def converged(self) -> bool:
        return self.mixed and not self.divergences

    @property
    def r_hat(self) -> float:
        """The largest R-hat."""
        return max((each.r_hat for each in self.measures.values()), default=1.0)

    @property
    def ess(self) -> float:
        """The smallest bulk or tail ESS."""
        return min((min(m.ess_bulk, m.ess_tail) for m in self.measures.values()), default=0.0)

    def table(self) -> pd.DataFrame:
        rows = [dataclasses.astuple(each) for each in self.measures.values()]
        table = pd.DataFrame(rows, list(self.measures), ["r_hat", "ess_bulk", "ess_tail"])
        return table.replace(math.inf, math.nan)

    @property
    def notes(self) -> list[Finding]:
        """On a mode that the chains missed, and on a sampler that worked slowly."""
        found = []
        if self.converged and self.causes and self.attempts:
            remedy = "Choose with a prior from outside knowledge, or fit each mode as a scenario."
            found.append(Finding(TWO_MODES, CAUTION, " ".join(self.causes), remedy))
        if self.saturated is not None and self.saturated > _MOST_SATURATED:
            message = (
                f"In {percent(self.saturated)} of draws the sampler reached its largest tree "
                "depth. That slows it, and does not bias it."
            )
            found.append(Finding("tree_depth", NOTE, message, _SLOW))
        if self.e_bfmi is not None and self.e_bfmi < _LEAST_E_BFMI:
            message = (
                f"A chain has an E-BFMI of {self.e_bfmi:.2f}, below {_LEAST_E_BFMI}, so it may "
                "have explored the tails of the posterior poorly."
            )
            found.append(Finding("low_e_bfmi", CAUTION, message, _SLOW))
        return found

    @property
    def finding(self) -> Finding | None:
        """None if the fit converged."""
        if self.converged:
            return None
        message = (
            f"NOT CONVERGED: {self._measured()}. Convergence needs no divergence, R-hat below "
            f"{MAX_R_HAT} and ESS above {MIN_ESS}. Do not use these estimates for advice."
        )
        return Finding(NOT_CONVERGED, SERIOUS, message, " ".join(self.causes))

    def _measured(self) -> str:
        r_hat = r_hat_text(self.r_hat)
        return (
            f"{_divergences(self.divergences)}, largest R-hat {r_hat}, smallest ESS {self.ess:,.0f}"
        )

    def __str__(self) -> str:
        runs = f", in run {len(self.attempts)} of the sampler" if len(self.attempts) > 1 else ""
        return str(self.finding or f"Converged{runs}: {self._measured()}.")

    def to_json(self) -> str:
        values = dataclasses.asdict(self)
        for each in (*values["measures"].values(), *values["attempts"]):
            each["r_hat"] = each["r_hat"] if math.isfinite(each["r_hat"]) else None
        return json.dumps(values)

    @classmethod
    def from_json(cls, text: str) -> "Convergence":
        values = json.loads(text)
        if values.get("method") == "mode":
            checks = {name: ModeCheck(**each) for name, each in values["checks"].items()}
            causes = tuple(values["causes"])
            return ModeConvergence(0, {}, causes, checks=checks, starts=values["starts"])
        for each in (*values["measures"].values(), *values["attempts"]):
            # Formats 1 and 2 wrote an unknown R-hat as 99.
            each["r_hat"] = math.inf if each["r_hat"] in (None, 99) else each["r_hat"]
        return cls(
            values["divergences"],
            {name: Measure(**each) for name, each in values["measures"].items()},
            tuple(values["causes"]),
            tuple(Attempt(**each) for each in values["attempts"]),
            values.get("saturated"),
            values.get("e_bfmi"),
        )


# Each check of a mode, its limit, and whether the value must stay below that or reach it.
MODE_RULE = {
    "distance from the top": (0.1, True),
    "largest log-sd": (3, True),
    "starts that agree": (2, False),
    "lead over another mode": (2, False),
    "K over largest catch": (1000, True),
    "log-sd of K": (2, True),
}


@dataclass(frozen=True)
class ModeCheck:
    """`value` is None where there is nothing to measure, or it is not finite."""

    value: float | None
    limit: float
    passes: bool

    @classmethod
    def of(cls, name: str, value: float | None) -> Self:
        limit, below = MODE_RULE[name]
        if value is None:
            return cls(None, limit, True)
        passes = bool(value < limit if below else value >= limit)
        return cls(float(value) if math.isfinite(value) else None, limit, passes)


@dataclass(frozen=True, kw_only=True)
class ModeConvergence(Convergence):
    """The verdict on a mode: its gradient, its Hessian, the agreement of its `starts`, and K.

    It has no chains, so `r_hat` and `ess` are NaN. If it converged, `causes` can name a second
    mode that is close to this one.
    """

    checks: dict[str, ModeCheck]
    starts: int
    method: str = "mode"

    @property
    def converged(self) -> bool:
        return all(check.passes for check in self.checks.values())

    @property
    def r_hat(self) -> float:
        return math.nan

    @property
    def ess(self) -> float:
        return math.nan

    def table(self) -> pd.DataFrame:
        rows = [dataclasses.astuple(each) for each in self.checks.values()]
        table = pd.DataFrame(rows, list(self.checks), ["value", "limit", "passes"])
        return table.astype({"value": float})

    @property
    def finding(self) -> Finding | None:
        if self.converged:
            return None
        failed = "; ".join(
            f"{name} is {'not finite' if check.value is None else _brief(check.value)}, "
            f"and must be {'below' if MODE_RULE[name][1] else 'at least'} {check.limit:g}"
            for name, check in self.checks.items()
            if not check.passes
        )
        message = (
            f"NOT CONVERGED: the approximate fit by the mode fails its checks ({failed}). "
            "Do not use these estimates for advice."
        )
        return Finding(NOT_CONVERGED, SERIOUS, message, " ".join(self.causes))

    def __str__(self) -> str:
        agreeing = self.checks["starts that agree"].value
        if finding := self.finding:
            return str(finding)
        found = (
            f"Approximate fit, by the mode. It converged: {agreeing:g} of {self.starts} starts "
            "found it, the gradient is zero, and every parameter is determined."
        )
        return " ".join([found, *self.causes])


def judge(draws: dict[str, np.ndarray], diverging: np.ndarray) -> Convergence:
    """The verdict on quantities that are not fixed, each with chain and draw as its axes."""
    from arviz_stats.base import array_stats

    measures = {}
    for name, values in draws.items():
        with np.errstate(all="ignore"):
            r_hat = array_stats.rhat(values, method="rank") if len(values) > 1 else np.nan
            bulk = array_stats.ess(values, method="bulk")
            tail = array_stats.ess(values, method="tail", prob=(0.05, 0.95))
        if not np.isfinite(values).all() or np.ptp(values) == 0:
            r_hat, bulk, tail = np.nan, 0, 0
        measures[name] = Measure(
            float(np.fmin(r_hat, np.inf)),
            float(np.nan_to_num(bulk)),
            float(np.nan_to_num(tail)),
        )
    return Convergence(int(diverging.sum()), measures)


def with_efficiency(verdict: Convergence, statistics: dict[str, np.ndarray]) -> Convergence:
    """`statistics` are the sampler's, by chain and draw."""
    energy = statistics["energy"]
    with np.errstate(all="ignore"):
        e_bfmi = float(np.min((np.diff(energy) ** 2).mean(axis=1) / energy.var(axis=1)))
    return dataclasses.replace(
        verdict,
        saturated=float(statistics["reached_max_treedepth"].mean()),
        e_bfmi=e_bfmi if math.isfinite(e_bfmi) else None,
    )


def r_hat_text(r_hat: float) -> str:
    """Rounded down, so that a value that passes never shows as the limit."""
    return f"{math.floor(r_hat * 1e3) / 1e3:.3f}" if math.isfinite(r_hat) else "unknown"


def _divergences(count: int) -> str:
    return f"{count or 'no'} divergence{'s' * (count > 1)}"


def _brief(value: float) -> str:
    return f"{value:g}" if value in range(100) else figure(value, 2)
