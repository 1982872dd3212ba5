"""Simulate a stock from the model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.model.equations import Equations
from bmsy.model.fishing import in_groups
from bmsy.model.form import FISHING, STATES
from bmsy.model.inputs import Inputs, model_inputs
from bmsy.model.prior_draws import (
    draw_deviations,
    draw_index_errors,
    draw_parameters,
    log_bound_weight,
)
from bmsy.model.results import named_draws
from bmsy.spec.improper import flat_priors
from bmsy.spec.resolve import resolve
from bmsy.spec.spec import Spec
from bmsy.stock.other_data import Covariates, Estimates
from bmsy.stock.stock import SeasonalCatch, Series, Stock
from bmsy.theory.dynamics import fish_one_year

_MOST_TRIES = 2000


def simulate(
    spec: Spec,
    *,
    years: Sequence[int] | np.ndarray,
    catch: ArrayLike | None = None,
    harvest_rate: ArrayLike | None = None,
    series: Mapping[str, ArrayLike] | None = None,
    seasons: int = 1,
    covariates: Covariates | None = None,
    estimates: Sequence[Estimates] = (),
    seed: int | None = None,
) -> tuple[Stock, xr.Dataset]:
    """Simulate a stock's data from the model.

    Parameters are drawn from the priors, so fix those that should be known. `K` or `msy` needs a
    prior, and a flat prior on q gives q = 1/K. Soft bounds and priors on status or on ratios
    influence which stock is drawn, as they do in a fit. A catch that the stock cannot yield is
    reduced. With the random walk in F, give no `catch`: F follows its priors, or `harvest_rate`.

    Args:
        spec: The model and its priors.
        years: Consecutive calendar years.
        catch: The true catch, in the unit of K: one number, one for each year, or a row for each
            year with one for each of the `seasons`.
        harvest_rate: In place of `catch`, the share of the biomass that is caught in each year.
        series: The times of observation of each series, by name. The default is one series, with
            a value in every year.
        seasons: The number of catches in a year. It must divide `steps_per_year`.
        covariates: The values of the model's covariates by name and year, as for a `Stock`.
        estimates: Series of estimates to simulate. Their years and errors are kept.
        seed: Seed of the random numbers.

    Returns:
        The data, and the true values, which have the same names as in a posterior.

    Examples:
        >>> spec = bmsy.Spec(priors=bmsy.Priors(r=0.3, K=1000))
        >>> stock, truth = bmsy.simulate(spec, years=range(1990, 2020), catch=50, seed=1)
    """
    wanted = _wanted(spec, len(years), seasons, catch, harvest_rate)
    series = {"index": years} if series is None else series
    layout = [Series(name, np.asarray(t), np.ones(np.size(t))) for name, t in series.items()]
    others = {"covariates": {} if covariates is None else covariates, "estimates": estimates}
    design = _stock(np.asarray(years), wanted, layout, "", **others)
    resolved = resolve(design, spec)[0]
    drawn_f = spec.walks and harvest_rate is None
    if drawn_f and spec.preset == "spict" and spec.priors.initial_f is None:
        raise InputError(
            "SPiCT's prior on initial_f is too wide to draw from: it allows an F of thousands. "
            "Give initial_f in the priors, or give harvest_rate."
        )
    if flat := flat_priors(design, resolved):
        raise InputError(f"Nothing can be drawn from the flat prior on {listed(flat)}. Give one.")
    inputs, rng = model_inputs(design, resolved), np.random.default_rng(seed)
    equations, reported = _draw_truth(inputs, harvest_rate is not None, rng)
    reported = in_groups(reported, resolved.steps // seasons).reshape(-1, seasons)[: inputs.n_years]
    # Effort is reported as catch over effort, so the reported catch is a part of it.
    data = model_inputs(_stock(design.years, reported, layout, "", **others), resolved).data
    observer = Equations(
        inputs.form,
        {**equations.data, "log_effort_catch": data.get("log_effort_catch")},
        equations.values,
    )
    observed = []
    if layout:
        index = np.exp(observer.expected_log_index + draw_index_errors(observer, (1,), rng))[0]
        observed = [
            replace(each, value=index[data["series"] == i]) for i, each in enumerate(layout)
        ]
    if estimates:
        noise = data["estimate_sd"] * rng.standard_normal(data["estimate_sd"].size)
        ends = np.cumsum([each.years.size for each in estimates])
        values = np.split(np.exp(equations.expected_log_estimate + noise)[0], ends[:-1])
        others["estimates"] = [replace(e, value=v) for e, v in zip(estimates, values, strict=True)]
    truth = named_draws(inputs, equations, (1, 1)).isel(chain=0, draw=0, drop=True)
    return _stock(design.years, reported, observed, spec.name or "Simulated", **others), truth


def _wanted(spec: Spec, n_years: int, seasons: int, catch: Any, harvest_rate: Any) -> np.ndarray:
    """The catch or harvest rate by year and season; ones where the walk sets F."""
    if spec.walks and catch is not None:
        raise InputError("With the random walk, F makes the catch. Give harvest_rate, or neither.")
    if (catch is None) == (harvest_rate is None) and not spec.walks:
        raise InputError("Give either catch or harvest_rate.")
    if spec.priors.K is None and spec.priors.msy is None:
        raise InputError("Give K or msy in the priors: its default rests on catches not yet made.")
    if seasons < 1 or spec.steps % seasons or (seasons > 1 and spec.steps_per_year is None):
        raise InputError(f"With {seasons} seasons, set steps_per_year to a multiple of that.")
    given = np.asarray(next((each for each in (catch, harvest_rate) if each is not None), 1.0))
    try:
        by_season = given if given.ndim == 2 else given[..., None] / seasons
        wanted = np.broadcast_to(by_season, (n_years, seasons))
    except ValueError:
        raise InputError(f"Give one catch or harvest rate, or {n_years}: one a year.") from None
    if not np.isfinite(wanted).all():
        raise InputError("A simulation needs a known catch or harvest rate in every year.")
    if spec.walks and np.ptp(wanted, axis=1).any():
        raise InputError("With the random walk the seasonal pattern is drawn. Give F by year.")
    return wanted


def _stock(
    years: np.ndarray, catch: np.ndarray, series: list[Series], name: str, **others: Any
) -> Stock:
    seasons = catch.shape[1]
    time = (years[:, None] + np.arange(seasons) / seasons).ravel()
    seasonal = SeasonalCatch(seasons, time, catch.ravel()) if seasons > 1 else None
    return Stock(years, catch.sum(axis=1), tuple(series), name, seasonal_catch=seasonal, **others)


def _draw_truth(
    inputs: Inputs, by_rate: bool, rng: np.random.Generator
) -> tuple[Equations, np.ndarray]:
    """The true values and each step's reported catch, drawn again until the priors accept them."""
    form, data = inputs.form, inputs.data
    for _ in range(_MOST_TRIES):
        values = draw_parameters(inputs, 1, rng)
        values = {name: np.where(np.isnan(value), 0, value) for name, value in values.items()}
        with np.errstate(all="ignore"):
            if form.walk:
                equations = Equations(form, data, values)
                reported = _walk(equations, values, by_rate, rng)
            else:
                reported = _fish(inputs, values, by_rate, rng)
                equations = Equations(form, data | {"catch": reported}, values)
            misfit = _misfit(equations)
        if form.walk and not (np.isfinite(reported).all() and reported[data["catch"] > 0].all()):
            continue
        if not (form.status_priors or form.ratios or form.bounded) or misfit < rng.exponential():
            return equations, reported
    raise InputError(
        f"None of {_MOST_TRIES:,} simulated stocks met the priors on status, the priors on ratios "
        "and the bounds. Widen those, or change the catches or the other priors."
    )


def _misfit(equations: Equations) -> float:
    """Minus the logarithm of the weight that the priors on functions of the parameters give."""
    form, data = equations.form, equations.data
    terms = {f"{error}_ratio": equations.log_ratio(error) for error in form.ratios}
    terms |= {"status": equations.log_status} if form.status_priors else {}
    squares = (((x - data[f"{key}_mu"]) / data[f"{key}_sd"]) ** 2 for key, x in terms.items())
    return float(sum(map(np.sum, squares)) / 2 - np.sum(log_bound_weight(equations, form.bounded)))


def _walk(
    equations: Equations, values: dict[str, Any], by_rate: bool, rng: np.random.Generator
) -> np.ndarray:
    """Add F and the states to `values`, and return the catches as they would be reported."""
    data, walk, steps = equations.data, equations.walk, equations.form.steps
    if by_rate:
        rate = np.repeat(np.maximum(in_groups(data["catch"], steps), 1e-9), steps)
        values[FISHING] = np.log(np.append(rate, rate[-1]))[None]
    else:
        moves = walk.move_sd * rng.standard_normal((1, data["catch"].size + 1))
        values[FISHING] = np.log(equations.scalar("initial_f")) + moves.cumsum(axis=-1)
    values[STATES] = equations.run_forward(draw_deviations(equations, 1, rng))
    sd = np.ravel(equations.catch_sd)
    error = np.zeros(data["catch"].size * equations.form.periods // steps)
    error[data["catch_slot"]] = sd * (
        rng.standard_normal(sd.size) - equations.form.mean_unbiased * sd / 2
    )
    return equations.catch[0] * np.exp(np.repeat(error, steps // equations.form.periods))


def _fish(
    inputs: Inputs, values: dict[str, Any], by_rate: bool, rng: np.random.Generator
) -> np.ndarray:
    """Add the states to `values`, and return the catches as they would be reported."""
    wanted = inputs.data["catch"]
    # With catches of one, the equations' true catch is the ratio of true to reported.
    equations = Equations(inputs.form, inputs.data | {"catch": np.ones(wanted.size)}, values)
    deviations = draw_deviations(equations, 1, rng)[0]
    r, K = (
        np.broadcast_to(now * np.exp(equations.log_in_force(name)), (1, inputs.n_states))[0]
        for name, now in (("r", equations.r / inputs.form.steps), ("K", equations.K))
    )
    size = np.ravel(equations.K)[0]
    biomass, taken = [size * np.exp(np.ravel(equations.initial_state)[0] + deviations[0])], []
    shape, limit = equations.shape.item(), equations.log_limit
    for step, amount in enumerate(wanted):
        asked = amount * biomass[-1] if by_rate else amount
        catch, left = fish_one_year(biomass[-1], asked, r[step], K[step], shape, limit)
        taken.append(catch)
        biomass.append(left * np.exp(deviations[step + 1]))
    values[STATES] = np.log(np.array([biomass]) / size)
    return np.array(taken) / np.ravel(equations.catch)
