"""`project`, and the `Projection` that it returns."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import cached_property
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bmsy.advice import advised, catch_advice, outcomes, wording
from bmsy.advice.future import Future, Scenario
from bmsy.advice.policies import LIMIT, Policy, catch_list
from bmsy.advice.population import Population
from bmsy.advice.record import MEDIAN_RULE, Record, Result
from bmsy.errors import InputError, unknown
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit
from bmsy.theory.domains import NOT_NEGATIVE, SHARE, number

_MOST_VALUES = 100_000_000
_FACTOR = (lambda x: (x > 0) & (x <= 10)), "a factor above 0, such as 0.7 for 70%"


def project(
    fit: Fit | Ensemble,
    *,
    catches: Sequence[float] | Literal["grid"] | None = None,
    policies: Policy | Iterable[Policy] = (),
    years: int = 10,
    interim_catch: float | Sequence[float] | None = None,
    interim_years: int = 0,
    max_change: float | None = None,
    biomass_error_sd: float = 0.0,
    r_factor: float = 1.0,
    K_factor: float = 1.0,
    limit: float = LIMIT,
    goal: str = "green",
    probability: float = 0.6,
    by: int | None = None,
    seed: int | None = None,
) -> "Projection":
    """Carry every draw forward under constant `catches` and other `policies`, for `years` years.

    With neither, or with `catches="grid"`, a grid of catches is used. Before the policies start,
    `interim_catch` is taken, and then come `interim_years` years at the last harvest rate.
    `max_change` caps the yearly change in catch (0.2 for 20%), and `biomass_error_sd` is the log-sd
    of the biomass that a rule sees. `r_factor` and `K_factor` change productivity from the first
    year of the policies. `limit` is B_lim/B_MSY.

    The largest catch is the one that meets `goal` ("green", "biomass", "harvest_rate" or "limit")
    with `probability` in the year `by`, by default the last. `seed` defaults to the fit's.
    Warns with `ConvergenceWarning` if the fit did not converge.
    """
    population = Population(fit)
    interim = None if interim_catch is None else tuple(catch_list("interim_catch", interim_catch))
    scenario = Scenario(
        years=_whole("years", years, 1, 1000),
        interim_catch=interim,
        interim_years=_whole("interim_years", interim_years, 0, 100),
        max_change=None if max_change is None else number("max_change", max_change, SHARE),
        biomass_error_sd=number(
            "biomass_error_sd",
            biomass_error_sd,
            (lambda x: (x >= 0) & (x <= 2), "a log-sd from 0 to 2, such as 0.2"),
        ),
        r_factor=number("r_factor", r_factor, _FACTOR),
        K_factor=number("K_factor", K_factor, _FACTOR),
        seed=population.fits[0].seed if seed is None else _whole("seed", seed, 0, 2**63 - 1),
    )
    future = Future(population, scenario)
    limit = number(
        "limit", limit, (lambda x: (x > 0) & (x <= 2), "a multiple of B_MSY, such as 0.3")
    )
    result = Projection(future, _policies(future, catches, policies), limit, goal, probability, by)
    population.warn_if_unconverged()
    return result


class Projection(Result):
    """Made by `bmsy.project`.

    `draws` holds every path by policy, year and draw, under the names of a posterior. Biomass is
    at the start of each year, so a catch first shows in the biomass of the year after.
    `advice_year` is the first year of the policies, and `converged` the verdict on the fit.
    `findings` are those that must be read with the advice.
    """

    def __init__(
        self,
        future: Future,
        policies: list[Policy],
        limit: float,
        goal: str,
        probability: float,
        by: int | None,
    ) -> None:
        self._future, self._policies, self._limit = future, policies, limit
        self._goal, self._probability, self._by = self._target(goal, probability, by)
        self.advice_year = future.advice_year
        self.converged = not future.population.alarm
        self.draws: xr.Dataset = outcomes.draws(future, policies)

    def summary(self) -> pd.DataFrame:
        """For each policy: its catches, status in the last year, risks and years to rebuild."""
        return outcomes.summary(
            self.draws, self._probabilities, self.advice_year, self._probability
        )

    def kobe_matrices(self) -> dict[str, pd.DataFrame]:
        """Policy by year: P(B >= B_MSY) as "biomass", P(F <= F_MSY) as "harvest_rate", and both
        as "green"."""
        return {name: self._probabilities[name].to_pandas().copy() for name in outcomes.MATRICES}

    def probabilities(self) -> pd.DataFrame:
        """A row for each policy and year: the Kobe II probabilities, and the risks."""
        return self._probabilities.to_dataframe(["policy", "year"]).add_prefix("p_").reset_index()

    def probability(
        self,
        *,
        b_over_bmsy: float = 0.0,
        f_over_fmsy: float | None = None,
        depletion: float = 0.0,
    ) -> pd.DataFrame:
        """Policy by year: the probability that B/B_MSY and B/K are at least, and F/F_MSY at most,
        the given thresholds, all at once."""
        draws = self.draws
        met = np.ones(draws["biomass"].shape, dtype=bool)
        for name, least in (("b_over_bmsy", b_over_bmsy), ("depletion", depletion)):
            met = met & catch_advice.at_least(draws[name].values, number(name, least, NOT_NEGATIVE))
        if f_over_fmsy is not None:
            most = number("f_over_fmsy", f_over_fmsy, NOT_NEGATIVE)
            rates, short = draws["f_over_fmsy"].values, draws["shortfall"].values
            met = met & catch_advice.rate_at_most(rates, short, most)
        return pd.DataFrame(met.mean(axis=-1), draws.indexes["policy"], draws.indexes["year"])

    def trajectories(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Median and equal-tailed interval, with a row for each quantity, policy and year."""
        return outcomes.trajectories(self.draws, interval)

    def largest_catch(
        self, *, goal: str | None = None, probability: float | None = None, by: int | None = None
    ) -> float:
        """The largest constant catch that meets `goal` with `probability` in the year `by`.

        Each defaults to what `project` was given. The catch is searched for, not read off the
        grid. It is NaN if not even a catch of zero will do, and infinite if any catch will.
        """
        target = self._target(
            self._goal if goal is None else goal,
            self._probability if probability is None else probability,
            self._by if by is None else by,
        )
        return catch_advice.largest_catch(self._future, *target, self._limit)

    def ices_advice(self) -> float:
        """The catch for `advice_year` by the ICES rule: the 35th percentile of the catch at
        F = F_MSY min(1, b/0.5), or zero if b < 0.3, where b is the median B/B_MSY at the start of
        that year. No cap on change applies."""
        return catch_advice.ices_advice(self._future).catch

    def _target(self, goal: str, probability: float, by: int | None) -> tuple[str, float, int]:
        if goal not in catch_advice.GOALS:
            raise InputError(unknown("goal", goal, catch_advice.GOALS))
        first, last = self._future.advice_year, int(self._future.years[-1])
        year = last if by is None else _whole("by, a year of the policies,", by, first, last)
        if year == first and goal in ("biomass", "limit"):
            raise InputError(
                f"No catch of {first} can change the biomass at the start of {first}. "
                "Set the goal for a later year."
            )
        return goal, number("probability", probability, SHARE), year

    @cached_property
    def _probabilities(self) -> xr.Dataset:
        return outcomes.probabilities(self.draws, self.advice_year, self._limit)

    @cached_property
    def _record(self) -> Record:  # type: ignore[override]
        future, population = self._future, self._future.population
        levels = sorted({*wording.BANDS, self._probability})
        largest = [self.largest_catch(probability=level) for level in levels]
        risks = [catch_advice.collapse_risk(future, catch) for catch in largest]
        ices = catch_advice.ices_advice(future)
        reversal = outcomes.largest_reversal(self._probabilities, self._policies)
        overshoots = future.overshoot >= 0.01 or reversal >= 0.005
        values = asdict(future.scenario) | {
            "advice_year": self.advice_year,
            "limit": self._limit,
            "goal": self._goal,
            "probability": self._probability,
            "by": self._by,
            "ices_advice": ices.catch,
            "ices_rule": MEDIAN_RULE,
            "ices_b_over_bmsy": ices.b_over_bmsy,
            "ices_share_of_f_msy": ices.share_of_f_msy,
            "ices_p_collapse": catch_advice.collapse_risk(future, ices.catch, capped=False),
            "p_collapse_unfished": catch_advice.collapse_risk(future, 0, capped=False),
            "overshoots": overshoots,
            **catch_advice.past_catches(population),
            "reported_msy": catch_advice.reported_msy(future),
            "constant_catches": [policy._constant for policy in self._policies],
        }
        tables = {
            "summary": self.summary().reset_index(),
            "probabilities": self.probabilities(),
            "largest_catch": pd.DataFrame(
                {"probability": levels, "catch": largest, "p_collapse": risks}
            ),
            "bands": outcomes.bands(self.draws),
            "history": outcomes.history(population),
        }
        notes = wording.assumptions(future, self._policies) + [wording.OVERSHOOT] * overshoots
        return population.record(values, notes, tables)

    def _warnings(self) -> list[str]:
        return [*super()._warnings(), *filter(None, [advised.outdated(self._record)])]

    def _blocks(self) -> list[str | pd.DataFrame]:
        record = self._record
        parts = [*advised.sentences(record), advised.context(record), " ".join(record.notes)]
        return [*filter(None, parts), wording.summary_table(record)]


def as_record(result: Projection) -> Record:
    if not isinstance(result, Projection):
        raise InputError(f"Give what bmsy.project returned, not a {type(result).__name__}.")
    return result._record


def _policies(future: Future, catches: Any, policies: Any) -> list[Policy]:
    others = list(policies) if isinstance(policies, Iterable) else [policies]
    if not all(isinstance(policy, Policy) for policy in others):
        raise InputError(
            "policies must be made by bmsy.Policy, such as Policy.f_msy(0.8). "
            "Give plain numbers as catches, and a function to Policy.custom."
        )
    if catches is None:
        catches = [] if others else "grid"
    if isinstance(catches, str) and catches == "grid":
        chosen = [*catch_advice.catch_grid(future), *others]
    else:
        chosen = [*map(Policy.catch, sorted(set(catch_list("catches", catches)))), *others]
    names = [policy.name for policy in chosen]
    if not chosen:
        raise InputError("There is nothing to project. Give catches or policies, or neither.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two policies are named '{twice[0]}'. Remove or rename one.")
    if len(chosen) * future.process_error.size > _MOST_VALUES:
        raise InputError(
            f"{len(chosen)} policies by {future.years.size} years by {future.population.size} "
            "draws would fill the memory. Project fewer policies or years at a time."
        )
    return chosen


def _whole(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}.")
    return int(value)
