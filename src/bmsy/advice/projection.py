"""`project`, and the `Projection` that it returns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bmsy.advice import advised, catch_advice, outcomes, wording
from bmsy.advice.catch_grid import catch_grid
from bmsy.advice.future import Future, Scenario
from bmsy.advice.policies import LIMIT, Policy, catch_list
from bmsy.advice.population import Population
from bmsy.advice.record import MEDIAN_RULE, Record, Result
from bmsy.errors import InputError, unknown
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import overfished_below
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
    covariates: Mapping[str, float | Sequence[float]] | None = None,
    limit: float = LIMIT,
    goal: str = "green",
    probability: float = 0.6,
    by: int | None = None,
    seed: int | None = None,
) -> "Projection":
    """Project every posterior draw into the future, under constant catches and other policies.

    Catches are reported catches, in the unit of the data. With neither `catches` nor `policies`,
    a grid of constant catches is used.

    Args:
        fit: A fit or an ensemble.
        catches: Constant yearly catches to compare, or "grid".
        policies: Other ways to set the catch, each a `Policy`.
        years: The number of years under the policies.
        interim_catch: The catch of each year between the data and the first year of the policies.
        interim_years: The number of years at the last harvest rate. They come after the years of
            `interim_catch`, and before the policies.
        max_change: Upper bound on the change in catch from one year to the next: 0.2 is 20%.
        biomass_error_sd: Standard deviation, on the log scale, of the biomass that a rule sees.
        r_factor: Multiplies r, from the first year of the policies.
        K_factor: Multiplies K, from the first year of the policies.
        covariates: Future values of the model's covariates, by name and in the unit of the data:
            one number, or one for each year after the last catch, of which the last goes on.
        limit: The limit biomass B_lim, as a multiple of B_MSY.
        goal: What the largest catch must achieve: "biomass" (B >= B_MSY), "harvest_rate"
            (F <= F_MSY), "green" (both) or "limit" (B >= B_lim).
        probability: The lowest acceptable probability of meeting the goal, from 0 to 1.
        by: The year in which the goal must be met. The default is the last year.
        seed: Seed of the random numbers. The default is the seed of the fit.

    Warns:
        ConvergenceWarning: If the fit did not converge.

    Examples:
        >>> fit = bmsy.load("hake-results")
        >>> projection = bmsy.project(fit, catches=[200, 300], years=5, probability=0.7)
        >>> advised = projection.largest_catch()
    """
    population = Population(fit, covariates)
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
    if future.years.size * sum(member.spread.size for member in population.members) > _MOST_VALUES:
        raise InputError(
            f"The steps of {future.years.size} years for {population.size} draws would fill the "
            "memory. Project fewer years."
        )
    limit = number(
        "limit", limit, (lambda x: (x > 0) & (x <= 2), "a multiple of B_MSY, such as 0.3")
    )
    target = _target(future, goal, probability, by)
    chosen = _policies(future, catches, policies, lambda: catch_grid(future, *target, limit))
    result = Projection(future, chosen, limit, *target)
    population.warn_if_unconverged()
    return result


class Projection(Result):
    """The future of a stock under each policy. `bmsy.project` makes it.

    Biomass is at the start of each year, so a catch first changes the biomass of the next year.

    Attributes:
        draws: Every path by policy, year and draw, with the same names as in a posterior.
        advice_year: The first year of the policies.
        converged: Whether the fit converged.

    Examples:
        >>> projection = bmsy.load("hake-results/projection.json")
        >>> green = projection.kobe_matrices()["green"]
    """

    def __init__(
        self,
        future: Future,
        policies: list[Policy],
        limit: float,
        goal: str,
        probability: float,
        by: int,
    ) -> None:
        self._future, self._policies, self._limit = future, policies, limit
        self._goal, self._probability, self._by = goal, probability, by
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
        """The probability that all the given conditions hold, by policy (rows) and year (columns).

        Args:
            b_over_bmsy: B/B_MSY must be at least this.
            f_over_fmsy: F/F_MSY must be at most this.
            depletion: B/K must be at least this.
        """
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
        """Median and equal-tailed interval, with a row for each quantity, policy and year.

        Args:
            interval: The probability inside the interval, from 0 to 1.
        """
        return outcomes.trajectories(self.draws, interval)

    def largest_catch(
        self, *, goal: str | None = None, probability: float | None = None, by: int | None = None
    ) -> float:
        """The largest constant catch that meets the goal, in the unit of the data.

        The catch is found by a search, so it need not be in the grid. It is NaN if even a catch
        of zero fails, and infinite if every catch meets the goal. Each argument defaults to what
        `bmsy.project` was given.

        Args:
            goal: "green", "biomass", "harvest_rate" or "limit".
            probability: The lowest acceptable probability of meeting the goal, from 0 to 1.
            by: The year in which the goal must be met.
        """
        target = _target(
            self._future,
            self._goal if goal is None else goal,
            self._probability if probability is None else probability,
            self._by if by is None else by,
        )
        return catch_advice.largest_catch(self._future, *target, self._limit)

    def ices_advice(self) -> float:
        """The catch for `advice_year` by the ICES rule: the 35th percentile of the catch at
        F = F_MSY min(1, b/0.5), or zero if b < 0.3, where b is the median B/B_MSY at the start of
        that year. `max_change` does not apply to it."""
        return catch_advice.ices_advice(self._future).catch

    @cached_property
    def _probabilities(self) -> xr.Dataset:
        overfished = overfished_below(self._future.population.source)
        return outcomes.probabilities(self.draws, self.advice_year, self._limit, overfished)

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
            **_options(population),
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
        notes = wording.assumptions(future, self._policies)
        notes += [wording.overshoot(population)] * overshoots
        return population.record(values, notes, tables)

    def _warnings(self) -> list[str]:
        return [*super()._warnings(), *filter(None, [advised.outdated(self._record)])]

    def _blocks(self) -> list[str | pd.DataFrame]:
        record = self._record
        parts = [*advised.sentences(record), advised.context(record), " ".join(record.notes)]
        return [*filter(None, parts), wording.summary_table(record)]


def _options(population: Population) -> dict[str, Any]:
    """Those of the model that the words about a saved projection depend on."""
    options = {
        "steps_per_year": (max(member.steps for member in population.members), 1),
        "random_walk": (bool(population.walks.any()), False),
        "covariates": (population.covariates, {}),
        "overfished_below": (overfished_below(population.source), 1),
    }
    return {name: value for name, (value, default) in options.items() if value != default}


def _target(
    future: Future, goal: str, probability: float, by: int | None
) -> tuple[str, float, int]:
    if goal not in catch_advice.GOALS:
        raise InputError(unknown("goal", goal, catch_advice.GOALS))
    first, last = future.advice_year, int(future.years[-1])
    year = last if by is None else _whole("by, the year of the goal,", by, first, last)
    if year == first and goal in ("biomass", "limit"):
        raise InputError(
            f"No catch of {first} can change the biomass at the start of {first}. "
            "Set the goal for a later year."
        )
    return goal, number("probability", probability, SHARE), year


def _policies(
    future: Future, catches: Any, policies: Any, grid: Callable[[], list[Policy]]
) -> list[Policy]:
    others = list(policies) if isinstance(policies, Iterable) else [policies]
    if not all(isinstance(policy, Policy) for policy in others):
        raise InputError(
            "policies must be made by bmsy.Policy, such as Policy.f_msy(0.8). "
            "Give plain numbers as catches, and a function to Policy.custom."
        )
    if catches is None:
        catches = [] if others else "grid"
    if isinstance(catches, str) and catches == "grid":
        chosen = [*grid(), *others]
    else:
        chosen = [*map(Policy.catch, sorted(set(catch_list("catches", catches)))), *others]
    names = [policy.name for policy in chosen]
    if not chosen:
        raise InputError("There is nothing to project. Give catches or policies, or neither.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two policies are named '{twice[0]}'. Remove or rename one.")
    if len(chosen) * future.catch_ratio.size > _MOST_VALUES:
        raise InputError(
            f"{len(chosen)} policies by {future.years.size} years by {future.population.size} "
            "draws would fill the memory. Project fewer policies or years at a time."
        )
    return chosen


def _whole(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}.")
    return int(value)
