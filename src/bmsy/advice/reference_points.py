"""Reference points beyond MSY, computed draw by draw."""

import numpy as np
import pandas as pd
import xarray as xr

from bmsy import theory
from bmsy.advice import carried_options, long_run
from bmsy.advice.population import Population
from bmsy.advice.record import Record, Result
from bmsy.advice.wording import amount, scaled_catches
from bmsy.errors import InputError
from bmsy.formats import figure, percent
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.tables import limits
from bmsy.posterior.words import name_of_f
from bmsy.theory import production
from bmsy.theory.domains import NOT_NEGATIVE, POSITIVE, SHARE, number

# {} stands for the unit of catch.
LABELS = {
    "msy": "MSY{}",
    "stochastic_msy": "MSY under process error{}",
    "deterministic_msy": "Deterministic MSY{}",
    "b_msy": "B_MSY{}",
    "f_msy": "F_MSY",
    "pgy": "Pretty good yield{}",
    "b_pgy_lower": "Lowest biomass that gives a pretty good yield{}",
    "b_pgy_upper": "Highest biomass that gives a pretty good yield{}",
    "f_pgy_lower": "Lowest F that gives a pretty good yield",
    "f_pgy_upper": "Highest F that gives a pretty good yield",
    "tipping_point": "Tipping point{}",
    "effort_msy": "Effort at MSY",
    "mey": "MEY{}",
    "b_mey": "B_MEY{}",
    "f_mey": "F_MEY",
    "effort_mey": "Effort at MEY",
    "profit_mey": "Profit at MEY",
    "b_open_access": "Open-access biomass{}",
    "catch_open_access": "Open-access catch{}",
    "effort_open_access": "Open-access effort",
}


class ReferencePoints(Result):
    """Reference points with their uncertainty. `bmsy.reference_points` makes them.

    Attributes:
        draws: Each quantity, by draw.
        converged: Whether the fit converged.

    Examples:
        >>> points = bmsy.reference_points(bmsy.load("hake-results"))
        >>> effort = points.summary().filter(like="effort_msy", axis=0)
    """

    def __init__(self, population: Population, found: dict, values: dict, notes: list[str]) -> None:
        self.converged = not population.alarm
        self.draws = xr.Dataset(
            {name: ("draw", each) for name, each in found.items()},
            attrs=population.attrs,
        )
        self._record = population.record(values, notes, {"summary": self.summary().reset_index()})

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Median and equal-tailed interval, over the `share` of draws in which each exists.

        Args:
            interval: The probability inside the interval, from 0 to 1.
        """
        rows, levels = {}, limits(interval)
        for name, draws in self.draws.items():
            known = draws.values[np.isfinite(draws.values)]
            found = np.quantile(known, levels) if known.size else [np.nan] * 3
            rows[name] = [*found, known.size / draws.size]
        columns = ["median", "lower", "upper", "share"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("quantity")

    def _blocks(self) -> list[str | pd.DataFrame]:
        return [points_table(self._record), *self._record.notes]


def reference_points(
    fit: Fit | Ensemble,
    *,
    catch: float | None = None,
    pretty_good: float = 0.8,
    price: float | None = None,
    cost: float | None = None,
    series: str | None = None,
) -> ReferencePoints:
    """More reference points: MSY under process error, pretty good yield, effort and economics.

    All are computed for each draw, and for the latest regime.

    Args:
        fit: A fit or an ensemble.
        catch: The constant catch whose tipping point is wanted, in the unit of the data. Below
            that biomass, this catch makes the stock collapse. The default is the last catch.
        pretty_good: The share of MSY that counts as a pretty good yield, from 0 to 1.
        price: The price of one unit of catch. With `cost`, it adds the maximum economic yield
            (MEY) and the open-access equilibrium.
        cost: The cost of one unit of effort, in the same currency.
        series: The index that defines effort, which is catch divided by this index.

    Warns:
        ConvergenceWarning: If the fit did not converge.

    Examples:
        >>> fit = bmsy.load("hake-results")
        >>> table = bmsy.reference_points(fit, catch=200).summary()
    """
    population = Population(fit)
    if (price is None) != (cost is None):
        raise InputError("MEY and open access need both price and cost. Give both or neither.")
    if price is not None:
        price, cost = number("price", price, POSITIVE), number("cost", cost, NOT_NEGATIVE)
    if price is not None or series is not None:
        series = population.choose_series(series)
    pretty_good = number("pretty_good", pretty_good, SHARE)
    if catch is None:
        catch = float(np.median(population.last_reported_catch))
    catch = number("catch", catch, NOT_NEGATIVE)

    now, year = population.productivity, population.last_year + 1
    curve = {"r": now.r, "K": now.K, "shape": now.shape}
    found = {"msy": now.msy, "stochastic_msy": long_run.stochastic_msy(population)}
    if now.points_sd.any():
        found["deterministic_msy"] = production.msy(**curve)
    found |= {"b_msy": now.b_msy, "f_msy": now.f_msy}
    found |= long_run.pretty_good_yield(pretty_good, now)
    ratio = population.mean_catch_ratio
    found["tipping_point"] = long_run.catch_equilibria(catch * ratio, now)["tipping_point"]
    for name in population.series_names if series is None else [series]:
        q, power = population.catchability(name, year)
        # Effort is reported catch over the index, so each unit of it takes `ratio` times as much.
        gear = {"q": q * ratio, "hyperstability": power}
        found[f"effort_msy[{name}]"] = theory.effort_msy(**curve, **gear)
        if price is not None:
            found |= theory.economics(**curve, **gear, price=price, cost=cost)
            kept = long_run.kept(found["b_open_access"] / now.K, now)
            found |= {key: found[key] * kept for key in ("catch_open_access", "effort_open_access")}
    values = {"catch": catch, "pretty_good": pretty_good, "price": price, "cost": cost}
    settings = values | {"series": series}
    population.warn_if_unconverged()
    return ReferencePoints(population, found, settings, _notes(population, found, settings))


def label(row: str, unit: str) -> str:
    name, _, series = row.partition("[")
    text = LABELS[name].format(f" ({unit})" if unit else "")
    return f"{text}, {series[:-1]}" if series else text


def points_table(record: Record) -> pd.DataFrame:
    table = record.tables["summary"]
    names = [
        label(row.quantity, record.unit) + f", in {percent(row.share)} of draws" * (row.share < 1)
        for row in table.itertuples()
    ]
    cells = table[["median", "lower", "upper"]].map(lambda v: "none" if np.isnan(v) else figure(v))
    return pd.DataFrame(cells.values, names, ["Median", "2.5%", "97.5%"])


def _notes(population: Population, found: dict[str, np.ndarray], values: dict) -> list[str]:
    year, tipping = population.last_year + 1, found["tipping_point"]
    doomed = ~(population.draws("biomass_next") >= tipping)
    msy = found.get("deterministic_msy", found["msy"])
    said = [
        *carried_options.of_equilibria(population),
        _noise_note(population, float(np.median(found["stochastic_msy"] / msy))),
        f"Pretty good yield is {values['pretty_good'] * 100:g}% of MSY or more, at equilibrium.",
        f"The tipping point is the biomass below which a constant catch of "
        f"{amount(values['catch'], population.unit)} makes the stock collapse. A catch above MSY "
        "has no tipping point, because no biomass can sustain it. The probability of that is "
        f"{percent(np.isnan(tipping).mean())}. The probability that the catch is above MSY or the "
        f"stock starts {year} below its tipping point is {percent(doomed.mean())}.",
    ]
    if population.series_names:
        said.append(
            f"Effort is catch over the index, at the catchability of {year}. It has a meaning only "
            "for an index of catch per unit of effort."
        )
    else:
        said.append("Effort cannot be calculated, because there is no index.")
    if values["price"] is not None:
        idle = (found["effort_open_access"] == 0).mean()
        said.append(
            f"The price is {values['price']:g} per unit of catch, and the cost {values['cost']:g} "
            f"per unit of effort of {values['series']}."
            + f" The probability that fishing can never make a profit is {percent(idle)}."
            * bool(idle)
        )
    if population.is_scaled:
        said.append(
            f"{scaled_catches(population)} The catch of the tipping point is a reported one. "
            "Yields are each fit's own true catches, so do not use one as a catch limit."
        )
    elif population.catch_sd.any():
        said.append(
            f"Yields are true catches, which average {population.mean_catch_ratio.mean():.2f} "
            "times the reported ones. Divide by that before using one as a catch limit."
        )
    return said


def _noise_note(population: Population, ratio: float) -> str:
    if not population.draws("process_sd").any():
        if any(m.periods > 1 or m.fit.spec.impaired_below for m in population.members):
            return f"The fit has no process error. Its dynamics yield {ratio:.1%} of MSY at best."
        return "The fit has no process error, so the two MSYs are the same."
    unbiased = population.mean_unbiased | population.walks
    if unbiased.all():
        kind = "mean-unbiased, so it can only lower the yield"
    else:
        some = " in some of the fits" if unbiased.any() else ""
        kind = f"median-unbiased{some}, which raises mean growth and so may raise the yield"
    return (
        "MSY under process error is the best long-run mean catch of a constant "
        f"{name_of_f(population.source)}, found by simulation: a median of {ratio:.1%} of MSY. "
        f"The error is {kind}."
    )
