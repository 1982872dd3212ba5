"""Refitting a model to parts of its data."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from bmsy.diagnostics.result import NOT_APPLICABLE, NOT_RUN, STATUS, Outcome
from bmsy.diagnostics.subsets import Assessment
from bmsy.errors import InputError
from bmsy.posterior.fit import Fit
from bmsy.spec.spec import Sampling, Spec
from bmsy.stock.stock import Stock

CONVERGED, NOT_CONVERGED, FAILED = "converged", "not converged", "failed"


@dataclass(frozen=True)
class Refit:
    """`fit` is None unless the refit converged, so no other can enter a result."""

    label: str
    outcome: str
    reason: str = ""
    fit: Fit | None = None


class Refitter:
    """Runs refits one after another, each with its chains on all the cores, and keeps a log."""

    def __init__(
        self,
        fit: Fit,
        total: int,
        draws: int | None,
        cores: int | None,
        progress: Callable[[str], None],
    ) -> None:
        self._fit, self._draws = fit, draws
        self._total, self._cores, self._progress = total, cores, progress
        self._log: list[dict[str, str]] = []

    def run(self, check: str, label: str, subset: Callable[[], Assessment]) -> Refit:
        """`subset` raises `InputError` if what is left cannot be assessed."""
        self._progress(f"Refit {len(self._log) + 1} of {self._total}: {label}")
        refit = self._attempt(label, subset)
        self._log.append(
            {"check": check, "refit": label, "outcome": refit.outcome, "reason": refit.reason}
        )
        return refit

    def log(self) -> pd.DataFrame:
        return pd.DataFrame(self._log)

    def _attempt(self, label: str, subset: Callable[[], Assessment]) -> Refit:
        try:
            stock, spec = subset()
        except InputError as error:
            return Refit(label, NOT_APPLICABLE, str(error).rstrip("."))
        try:
            fit = fit_again(self._fit, stock, spec, self._draws, self._cores)
        except Exception as error:  # one refit must not cost the others; it is named instead
            return Refit(label, FAILED, f"it failed: {error}".rstrip("."))
        if not fit.converged:
            return Refit(label, NOT_CONVERGED, "it did not converge")
        return Refit(label, CONVERGED, fit=fit)


def fit_again(fit: Fit, stock: Stock, spec: Spec, draws: int | None, cores: int | None) -> Fit:
    """A variation of `fit`, with its seed and its extension, and by the method of `spec`."""
    from bmsy.posterior.refitting import refit

    # The fit's own number of draws is not needed: without one, they grow until it converges.
    target, method = fit.spec.sampling.target_accept, spec.sampling.method
    sampling = Sampling(draws=draws, seed=fit.seed, target_accept=target, method=method)
    return refit(fit, stock, spec.replace(sampling=sampling), cores=cores)


def left_out(log: pd.DataFrame) -> str:
    """A sentence that names the refits of `log` which count for nothing, if there are any."""
    lost = log[log["outcome"] != CONVERGED].groupby("reason", sort=False)["refit"]
    parts = [f"{', '.join(labels)} ({reason})" for reason, labels in lost]
    return f" Left out: {'; '.join(parts)}." if parts else ""


def none_usable(log: pd.DataFrame) -> Outcome | None:
    if (log["outcome"] == CONVERGED).any():
        return None
    status = NOT_APPLICABLE if (log["outcome"] == NOT_APPLICABLE).all() else NOT_RUN
    return Outcome(status, f"No refit can be used.{left_out(log)}")


def status_paths(fit: Fit) -> pd.DataFrame:
    """Median and 95% interval of B/B_MSY and F/F_MSY by year."""
    paths = fit.trajectories()
    return paths[paths["quantity"].isin(STATUS)].reset_index(drop=True)


def against_full(finals: pd.DataFrame, full: pd.DataFrame) -> pd.DataFrame:
    """Rows of refits' `status_paths`, beside the full fit's estimate for the same year."""
    renamed = {"median": "full", "lower": "full_lower", "upper": "full_upper"}
    both = finals.drop(columns=["lower", "upper"]).merge(
        full.rename(columns=renamed), on=["quantity", "year"]
    )
    # F is zero in every fit in a year without catch, so there is nothing to compare.
    both = both[both["full"] > 0].reset_index(drop=True)
    return both.assign(
        relative_change=both["median"] / both["full"] - 1,
        outside=(both["median"] < both["full_lower"]) | (both["median"] > both["full_upper"]),
    )
