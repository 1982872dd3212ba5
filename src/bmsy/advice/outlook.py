"""Covariates and drift in the years ahead."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from bmsy.errors import InputError, unknown
from bmsy.formats import figure, year_list
from bmsy.posterior.conditions import conditions_text
from bmsy.posterior.curves import effect_draws
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of
from bmsy.posterior.tables import flat
from bmsy.spec.covariates import check_unit

Given = Mapping[str, Sequence[float]]


def checked(covariates: Any, fits: Sequence[Fit]) -> dict[str, list[float]]:
    """The user's values of each covariate, as a list that starts in the year after the catches."""
    if not isinstance(covariates, Mapping):
        raise InputError('Give the covariates by name, as in {"sst": 15.2} or {"sst": [15, 15.2]}.')
    used = {name: fit for fit in fits for name in fit.spec.covariate_names}
    found = {}
    for name, given in covariates.items():
        if name not in used:
            why = unknown("covariate", name, used) if used else "The model has none. Remove it."
            raise InputError(f"covariates: {why}")
        values = [given] if isinstance(given, Real) else given
        if not (
            isinstance(values, list | tuple | np.ndarray)
            and len(values)
            and all(isinstance(each, Real) and np.isfinite(float(each)) for each in values)
        ):
            raise InputError(
                f"covariates: give '{name}' one number, or a list with one for each year from "
                f"{used[name].stock.years[-1] + 1}."
            )
        found[name] = [float(each) for each in values]
        for value in found[name]:
            check_unit("covariates", name, value, _past(used[name], name))
    return found


class Outlook:
    """Of the draws `rows` of one fit. `given` goes before the values in the fit's data."""

    def __init__(self, fit: Fit, rows: np.ndarray, given: Given) -> None:
        self._fit, self._rows, self._given = fit, rows, given
        self._effects, self._next = inputs_of(fit).effects, int(fit.stock.years[-1]) + 1
        self._reference = fit.spec.reference_conditions or {}
        # The fit has then estimated the first year ahead, with conditions of its own.
        self._sees_next_year = "catch_next" in fit.posterior

    def value(self, name: str, year: int) -> float | None:
        """A covariate's value in a year ahead, if it is known."""
        in_data = self._fit.stock.covariates[name].get(year)
        if self._sees_next_year and year == self._next:
            return self._reference[name] if in_data is None else in_data
        if values := self._given.get(name):
            return values[min(year - self._next, len(values) - 1)]
        return in_data

    def factors(self, n_years: int, rng: np.random.Generator) -> np.ndarray:
        """What r and K are multiplied by, each by year and draw.

        A covariate that is not known replays its past about its reference value, from a year that
        each draw picks. Held constant, it would take its share of the stock's variability out of
        every risk.
        """
        fit, size, ahead = self._fit, self._rows.size, np.arange(n_years)[:, None]
        logs = np.zeros((2, n_years, size))
        replayed = (rng.integers(fit.stock.years.size, size=size) + ahead) % fit.stock.years.size
        for effect in (each for each in self._effects if each.target != "q"):
            name, past = effect.covariate, effect.values(fit.stock)
            departures = (past - past.mean())[replayed]
            for index in range(n_years):
                if (value := self.value(name, self._next + index)) is not None:
                    check_unit(f"The data for {self._next + index}", name, value, past)
                    departures[index] = value - self._reference[name]
            logs[int(effect.target == "K")] += effect_draws(fit, effect)[self._rows] * departures
        if fit.spec.priors.r_drift_sd:
            moves = rng.standard_normal((n_years, size)) * (ahead >= self._sees_next_year)
            logs[0] += moves.cumsum(axis=0) * flat(fit.posterior["r_drift_sd"])[self._rows]
        return np.exp(logs)

    def q_factor(self, series: str, year: int) -> np.ndarray:
        """The drift stays where it ended, and an unknown covariate is at its reference value."""
        fit, change = self._fit, np.zeros(self._rows.size)
        for effect in (each for each in self._effects if series in each.series):
            if (value := self.value(effect.covariate, year)) is not None:
                departure = value - self._reference[effect.covariate]
                change += effect_draws(fit, effect)[self._rows] * departure
        if "q_drift" in fit.posterior and series in fit.posterior.indexes["drifting_series"]:
            change += flat(fit.posterior["q_drift"].sel(drifting_series=series))[self._rows, -1]
        return np.exp(change)

    def assumptions(self, years: Sequence[int], *, effort: bool) -> str:
        """`effort` says whether catchability matters to the projection."""
        spec = self._fit.spec
        on_stock = spec.covariates_on("r") + spec.covariates_on("K")
        names = dict.fromkeys(on_stock + spec.covariates_on("q") * effort)
        said = [
            text for name in names for text in self._of_covariate(name, years, name in on_stock)
        ]
        if spec.priors.r_drift_sd:
            said.append(f"Productivity goes on drifting from its value in {self._next - 1}.")
        if effort and "q_drift" in self._fit.posterior:
            said.append("A catchability that drifted stays at its last estimate.")
        if text := conditions_text(self._fit.stock, spec):
            said.append(f"Status, rules and advice use the reference points for {text}.")
        return " ".join(said)

    def _of_covariate(self, name: str, years: Sequence[int], varies: bool) -> list[str]:
        known = {year: value for year in years if (value := self.value(name, year)) is not None}
        said, past = [], _past(self._fit, name)
        if known:
            low, high = min(known.values()), max(known.values())
            course = f"{low:g}" if low == high else f"between {low:g} and {high:g}"
            source = "as given" if name in self._given else "from the data"
            if name in self._given and self._sees_next_year:
                source += f", except that {self._next} keeps the value that was fitted"
            said.append(f"In {year_list([*known])}, {name} is {course} ({source}).")
            if low < past.min() or high > past.max():
                said.append(
                    f"That goes beyond the fitted years' {figure(past.min(), 4)} to "
                    f"{figure(past.max(), 4)}, where its effect may be different."
                )
        if unknown_years := [year for year in years if year not in known]:
            how = "varies as it did in the past, about" if varies else "is at"
            said.append(
                f"In {year_list(unknown_years)}, {name} is not known, so it {how} its reference "
                f"value of {self._reference[name]:g}."
            )
        return said


def _past(fit: Fit, name: str) -> np.ndarray:
    own = (effect for effect in inputs_of(fit).effects if effect.covariate == name)
    return np.concatenate([effect.values(fit.stock) for effect in own])
