"""The three rules of Froese et al. (2016), as a check on a fit."""

import numpy as np
import pandas as pd

from bmsy import theory
from bmsy.advice import carried_options
from bmsy.advice.population import Population
from bmsy.advice.record import Record, Result
from bmsy.errors import InputError
from bmsy.formats import figure, percent
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.tables import limits
from bmsy.theory.domains import POSITIVE, number
from bmsy.theory.per_recruit import HALF_UNFISHED, LC_TOLERANCE

_RULES = {
    "fishing": ("1. F at most M", "F/M"),
    "fishing_target": ("Target: F at most 0.5 M", "F/M"),
    "biomass": ("2. Biomass at least half of unfished", "B/K"),
    "length": ("3. First capture at Lc_opt", "Lc/Lc_opt"),
}
_RATE = (lambda x: (x > 0) & (x <= 10)), "a rate per year above 0, such as 0.2"


class ThreeRules(Result):
    """How well a stock meets the three rules. `bmsy.three_rules` makes it.

    Attributes:
        converged: Whether the fit converged.

    Examples:
        >>> rules = bmsy.three_rules(bmsy.load("hake-results"), natural_mortality=0.3)
        >>> chance = rules.summary().loc["biomass", "probability"]
    """

    def __init__(self, record: Record) -> None:
        self._record, self.converged = record, record.converged

    def summary(self) -> pd.DataFrame:
        """For each rule, its ratio (F/M, B/K or Lc/Lc_opt) with a 95% interval, and for the rules
        on fishing and biomass the probability that it is met."""
        return self._record.tables["summary"].set_index("rule")

    def _blocks(self) -> list[str | pd.DataFrame]:
        return [rules_table(self._record), *self._record.notes]


def three_rules(
    fit: Fit | Ensemble,
    *,
    natural_mortality: float,
    growth_rate: float | None = None,
    l_inf: float | None = None,
    length_at_capture: float | None = None,
) -> ThreeRules:
    """Check the last year against the three rules of Froese et al. (2016).

    The rules are: F is at most M; biomass is at least half of K; and fish are first caught at the
    best length, Lc_opt. The third rule is checked only if its three arguments are given.

    Args:
        fit: A fit or an ensemble.
        natural_mortality: M, per year.
        growth_rate: k of the von Bertalanffy growth curve, per year.
        l_inf: The asymptotic length of that curve.
        length_at_capture: The length at first capture, in the same unit as `l_inf`.

    Warns:
        ConvergenceWarning: If the fit did not converge.

    Examples:
        >>> fit = bmsy.load("hake-results")
        >>> table = bmsy.three_rules(fit, natural_mortality=0.3).summary()
    """
    population = Population(fit)
    mortality, year = number("natural_mortality", natural_mortality, _RATE), population.last_year
    f_over_m = np.concatenate([each.last_mortality for each in population.members]) / mortality
    depletion = population.by_year("depletion", year)
    rows = {
        "fishing": (f_over_m, (f_over_m <= 1).mean()),
        "fishing_target": (f_over_m, (f_over_m <= 0.5).mean()),
        "biomass": (depletion, (depletion >= HALF_UNFISHED).mean()),
    }
    notes = [
        f"These results are for {year}, and assume that M is exactly {mortality:g} per year. "
        f"{' '.join(carried_options.of_mortality(population))} Unfished biomass is K."
    ]
    values: dict = {"year": year, "natural_mortality": mortality}
    lengths = {"growth_rate": growth_rate, "l_inf": l_inf, "length_at_capture": length_at_capture}
    if all(value is None for value in lengths.values()):
        notes.append("The third rule is not checked: it needs k, L_inf and the length at capture.")
    else:
        k, largest, first = checked_lengths(lengths)
        best = largest * theory.lc_opt(f_over_m=f_over_m, m_over_k=mortality / k)
        rows["length"] = first / best, np.nan
        off = np.median(first / best) - 1
        verdict = "met" if abs(off) <= LC_TOLERANCE else "too small" if off < 0 else "too large"
        values |= dict(zip(lengths, (k, largest, first), strict=True))
        values |= {"lc_opt": float(np.median(best)), "length_verdict": verdict}
        notes.append(
            f"First capture is at length {first:g}. With k = {k:g} and L_inf = {largest:g}, Lc_opt "
            f"at that F is {figure(values['lc_opt'])}. The rule is met within "
            f"{LC_TOLERANCE:.0%} above or below that length."
        )
    table = pd.DataFrame(
        [[name, *np.quantile(ratio, limits(0.95)), p] for name, (ratio, p) in rows.items()],
        columns=["rule", "median", "lower", "upper", "probability"],
    )
    population.warn_if_unconverged()
    return ThreeRules(population.record(values, notes, {"summary": table}))


def checked_lengths(given: dict[str, float | None]) -> tuple[float, float, float]:
    """k, L_inf and the length at capture, in the order of `given`."""
    if missing := [name for name, value in given.items() if value is None]:
        raise InputError(f"The rule on length also needs {' and '.join(missing)}.")
    k, largest, first = (number(name, value, POSITIVE) for name, value in given.items())
    if first >= largest:
        raise InputError(
            f"The length at capture, {first:g}, must be below L_inf, {largest:g}. Check the units."
        )
    return k, largest, first


def rules_table(record: Record) -> pd.DataFrame:
    rows = {
        _RULES[row.rule][0]: [
            f"{_RULES[row.rule][1]} = {figure(row.median)}",
            f"{figure(row.lower)} to {figure(row.upper)}",
            record.values["length_verdict"]
            if row.rule == "length"
            else f"The probability that this is true is {percent(row.probability)}",
        ]
        for row in record.tables["summary"].itertuples()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Median", "95%", "Verdict"])
