"""Projected paths to labelled draws, probabilities and tables."""

import numpy as np
import pandas as pd
import xarray as xr

from bmsy.advice.catch_advice import at_least, goals_met
from bmsy.advice.future import Future
from bmsy.advice.policies import Policy
from bmsy.advice.population import Population
from bmsy.advice.year import COLLAPSE
from bmsy.posterior import curves
from bmsy.posterior.tables import limits

MATRICES = ("biomass", "harvest_rate", "green")
FAN_QUANTITIES = ("b_over_bmsy", "f_over_fmsy", "biomass", "catch")
BAND_NAMES = ["lower", "lower_quartile", "median", "upper_quartile", "upper"]


def draws(future: Future, policies: list[Policy]) -> xr.Dataset:
    biomass, catch, rate, shortfall = map(np.array, zip(*map(future.run, policies), strict=True))
    variables = {
        "biomass": biomass,
        "depletion": biomass / future.by_year("K"),
        "harvest_rate": rate,
        "b_over_bmsy": biomass / future.by_year("b_msy"),
        "f_over_fmsy": rate / future.by_year("f_msy"),
        "catch": catch,
        "shortfall": shortfall,
    }
    if future.population.is_misreported:
        variables["reported_catch"] = catch / future.catch_ratio
    return xr.Dataset(
        {name: (("policy", "year", "draw"), values) for name, values in variables.items()},
        {"policy": [policy.name for policy in policies], "year": future.years},
        future.population.attrs,
    )


def probabilities(
    draws: xr.Dataset, advice_year: int, limit: float, overfished_below: float
) -> xr.Dataset:
    """By policy and year. `ever_below_limit` counts from the first year of the policies, and
    `shortfall` and `collapse` from the first year projected."""
    b, f, short = (draws[name].values for name in ("b_over_bmsy", "f_over_fmsy", "shortfall"))
    events = goals_met(b, f, short, limit)
    events["below_limit"] = ~events.pop("limit")
    if overfished_below != 1:
        events["overfished"] = ~at_least(b, overfished_below)
    so_far = {
        "ever_below_limit": events["below_limit"] & (draws["year"].values >= advice_year)[:, None],
        "shortfall": short,
        "collapse": draws["depletion"].values < COLLAPSE,
    }
    events |= {name: np.logical_or.accumulate(event, axis=1) for name, event in so_far.items()}
    return xr.Dataset(
        {name: (("policy", "year"), event.mean(axis=-1)) for name, event in events.items()},
        draws.coords,
    )


def summary(
    draws: xr.Dataset, chances: xr.Dataset, advice_year: int, probability: float
) -> pd.DataFrame:
    managed = draws.sel(year=slice(advice_year, None))
    catch = managed.get("reported_catch", managed["catch"]).values
    columns = {
        "first_catch": np.median(catch[:, 0], axis=-1),
        "mean_catch": catch.mean(axis=(1, 2)),
    }
    if "reported_catch" in draws:
        columns["mean_true_catch"] = managed["catch"].values.mean(axis=(1, 2))
    for name in ("b_over_bmsy", "f_over_fmsy"):
        columns[name] = np.median(draws[name].values[:, -1], axis=-1)
    columns |= {f"p_{name}": chance.values[:, -1] for name, chance in chances.items()}
    # Rebuilt means for good: a stock that starts high and then falls is not rebuilt at once.
    enough = chances["biomass"].sel(year=managed["year"]).values >= probability
    stays = np.logical_and.accumulate(enough[:, ::-1], axis=1)[:, ::-1]
    columns["years_to_rebuild"] = np.where(stays[:, -1], stays.argmax(axis=1), np.nan)
    return pd.DataFrame(columns, draws.indexes["policy"])


def largest_reversal(chances: xr.Dataset, policies: list[Policy]) -> float:
    """The most by which a larger constant catch has a better chance of B >= B_MSY."""
    rows = sorted((p._constant, i) for i, p in enumerate(policies) if p._constant is not None)
    rising = chances["biomass"].values[[i for _, i in rows]]
    return float((rising - np.minimum.accumulate(rising)).max(initial=0))


def trajectories(draws: xr.Dataset, interval: float) -> pd.DataFrame:
    names = [str(name) for name in draws if name != "shortfall"]
    return _quantiles(draws, names, limits(interval), ["median", "lower", "upper"])


def bands(draws: xr.Dataset) -> pd.DataFrame:
    """The 50% and 95% bands of the fan plots."""
    names = [*FAN_QUANTITIES, *(["reported_catch"] if "reported_catch" in draws else [])]
    return _quantiles(draws, names, curves.BANDS, BAND_NAMES)


def history(population: Population) -> pd.DataFrame:
    """The same bands for the years that every fit covers."""
    first = max(int(fit.stock.years[0]) for fit in population.fits)
    years, parts = np.arange(first, population.last_year + 1), []
    past = {name: population.by_year(name, years) for name in FAN_QUANTITIES[:3]}
    past["catch"] = np.concatenate([m.past_catch[-years.size :].T for m in population.members])
    for name, values in past.items():
        columns = dict(zip(BAND_NAMES, curves.bands(values), strict=True))
        parts.append(pd.DataFrame({"quantity": name, "year": years, **columns}))
    return pd.concat(parts, ignore_index=True)


def _quantiles(
    draws: xr.Dataset, names: list[str], levels: list[float], columns: list[str]
) -> pd.DataFrame:
    rows = [names, draws["policy"].values, draws["year"].values]
    index = pd.MultiIndex.from_product(rows, names=["quantity", "policy", "year"])
    # Sorting first is several times quicker than NumPy's search for many quantiles at once.
    place = np.array(levels) * (draws.sizes["draw"] - 1)
    below, above, found = np.floor(place).astype(int), np.ceil(place).astype(int), []
    for name in names:
        ordered = np.sort(draws[name].values, axis=-1)
        found.append(ordered[..., below] + place % 1 * (ordered[..., above] - ordered[..., below]))
    return pd.DataFrame(np.reshape(found, (-1, len(levels))), index, columns).reset_index()
