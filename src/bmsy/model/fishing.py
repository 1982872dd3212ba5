"""The two ways in which fishing enters the model: as given catches, or as a random walk in F."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bmsy.model.form import FISHING
from bmsy.theory import dynamics
from bmsy.theory.production import Values

if TYPE_CHECKING:
    from bmsy.model.equations import Equations

EVERY_STEP = slice(None, -1)


def in_groups(values: Values, size: int) -> Values:
    """The sums of each `size` values in a row along the last axis."""
    if size > 1 and isinstance(values, np.ndarray):
        return values.reshape(*values.shape[:-1], -1, size).sum(axis=-1)
    return sum(
        (values[..., i::size] for i in range(1, size)), values[..., ::size] if size > 1 else values
    )


def at_steps(values: Values, steps: Any) -> Values:
    # There is one step fewer than there are states, so EVERY_STEP is all of them.
    return values if steps is EVERY_STEP else values[..., steps]


class _Part:
    """A view of some equations, which keep its results. If they kept the view itself, the two
    would hold each other's large arrays until the next collection of garbage."""

    __slots__ = ("__dict__", "model")

    def __init__(self, model: "Equations", results: dict[str, Any]) -> None:
        self.model, self.__dict__ = model, results


class Removal(_Part):
    """Each step's catch is taken from the stock: B' = B + g(B) dt - C."""

    @cached_property
    def catch(self) -> Values:
        """The true catch of each step."""
        model, data = self.model, self.model.data
        if not model.has("catch_error"):
            return data["catch"]
        error = model.by_series("catch_error")
        if "catch_factor" in data:
            error = error * model.catch_sd
            if model.form.mean_unbiased:
                error = error - data["catch_is_symmetric"] * model.catch_sd**2 / 2
        return data["catch"] * model.xp.exp(error * data["catch_is_uncertain"])

    def harvest(self, state: Values, steps: Any) -> Values:
        """The share of the biomass that is caught in each of `steps`."""
        return at_steps(self.catch, steps) / self.model.K * self.model.xp.exp(-state)

    def log_change(self, survival: Values) -> Values:
        return dynamics.log_survival(survival, self.model.xp)

    @cached_property
    def yearly_rate(self) -> Values:
        model = self.model
        return in_groups(self.harvest(model.states[..., :-1], EVERY_STEP), model.form.steps)


class Walk(_Part):
    """F is instantaneous, and catches are observations: ln B' = ln B + (g(B)/B - F) dt."""

    @cached_property
    def log_level(self) -> Values:
        """ln F without its seasonal pattern, at each state."""
        return self.model.values[FISHING]

    @cached_property
    def pattern(self) -> Values:
        """F over its level in each step. Its mean is 1 over a year with the usual closures."""
        model, data = self.model, self.model.data
        if not model.has("season"):
            return data["is_open"]
        season, steps = model.joined("season"), model.form.steps
        terms = [
            season[..., data[f"season_slot_{i}"]] * data[f"season_weight_{i}"] for i in range(3)
        ]
        # No catch determines a closed season's value, so it must not enter the mean.
        year = model.xp.exp(terms[0] + terms[1] + terms[2]) * data["is_ever_open"]
        step = data["step_of_year"]
        return year[..., step] / in_groups(year, steps)[..., 0 * step] * (steps * data["is_open"])

    @cached_property
    def level(self) -> Values:
        return self.model.xp.exp(self.log_level[..., :-1])

    @cached_property
    def rate(self) -> Values:
        """F times the length of each step."""
        return self.level * self.pattern / self.model.form.steps

    @cached_property
    def catch(self) -> Values:
        model = self.model
        return self.rate * model.xp.exp(model.states[..., :-1]) * model.K

    def harvest(self, state: Values, steps: Any) -> Values:
        return at_steps(self.rate, steps)

    def log_change(self, survival: Values) -> Values:
        return survival - 1

    @cached_property
    def yearly_rate(self) -> Values:
        """The year's mean level, lowered by as much as fishing stopped."""
        steps = self.model.form.steps
        return in_groups(self.level, steps) * in_groups(self.pattern, steps) / steps**2

    @cached_property
    def moves(self) -> Values:
        """What led to each value of ln F."""
        model, log_level = self.model, self.log_level
        first = log_level[..., :1] - model.xp.log(model.scalar("initial_f"))
        return model.concatenate([first, log_level[..., 1:] - log_level[..., :-1]])

    @cached_property
    def move_sd(self) -> Values:
        return self.model.scalar("fishing_sd") * self.model.form.steps**-0.5

    @cached_property
    def expected_log_catch(self) -> Values:
        """For each catch that was reported and is above zero."""
        model, form = self.model, self.model.form
        sums = in_groups(self.catch, form.steps // form.periods)
        if form.periods > 1:
            sums = model.concatenate([sums, in_groups(sums, form.periods)])
        expected = model.xp.log(sums[..., model.data["catch_slot"]])
        return expected - model.catch_sd**2 / 2 if form.mean_unbiased else expected

    @cached_property
    def log_catch_over_f(self) -> Values:
        """By observation of effort, ln(reported catch/F/K): what catch over effort measures."""
        model, data = self.model, self.model.data
        rate = in_groups(self.rate * data["is_reported"], model.form.steps)
        # The sum keeps the logarithm finite for the other observations.
        fished = (rate[..., data["effort_year"]] * model.K) * data["is_effort"]
        return data["log_effort_catch"] - model.xp.log(fished + (1 - data["is_effort"]))
