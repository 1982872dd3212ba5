"""Simulate a stock from the model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bmsy.errors import InputError
from bmsy.model.equations import STATES, Equations
from bmsy.model.inputs import Inputs, model_inputs
from bmsy.model.prior_draws import draw_deviations, draw_index_errors, draw_parameters
from bmsy.model.results import named_draws
from bmsy.spec.resolve import resolve
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Series, Stock
from bmsy.theory.dynamics import fish_one_year

_MOST_TRIES = 2000


def simulate(
    spec: Spec,
    *,
    years: Sequence[int] | np.ndarray,
    catch: ArrayLike | None = None,
    harvest_rate: ArrayLike | None = None,
    series: Mapping[str, ArrayLike] | None = None,
    seed: int | None = None,
) -> tuple[Stock, xr.Dataset]:
    """Simulate a stock's data from the model.

    Parameters are drawn from the priors, so fix those that should be known. `K` or `msy` needs a
    prior, and a flat prior on q gives q = 1/K. Priors on status influence which stock is drawn, as
    they do in a fit. A catch that the stock cannot yield is reduced.

    Args:
        spec: The model and its priors.
        years: Consecutive calendar years.
        catch: The true catch, in the unit of K: one number, or one for each year.
        harvest_rate: In place of `catch`, the share of the biomass that is caught in each year.
        series: The times of observation of each series, by name. The default is one series, with
            a value in every year.
        seed: Seed of the random numbers.

    Returns:
        The data, and the true values, which have the same names as in a posterior.

    Examples:
        >>> spec = bmsy.Spec(priors=bmsy.Priors(r=0.3, K=1000))
        >>> stock, truth = bmsy.simulate(spec, years=range(1990, 2020), catch=50, seed=1)
    """
    if (catch is None) == (harvest_rate is None):
        raise InputError("Give either catch or harvest_rate.")
    if spec.priors.K is None and spec.priors.msy is None:
        raise InputError("Give K or msy in the priors: its default rests on catches not yet made.")
    try:
        wanted = np.broadcast_to(np.asarray(harvest_rate if catch is None else catch), len(years))
    except ValueError:
        raise InputError(f"Give one catch or harvest rate, or {len(years)}: one a year.") from None
    if not np.isfinite(wanted).all():
        raise InputError("A simulation needs a known catch or harvest rate in every year.")
    series = {"index": years} if series is None else series
    layout = [Series(name, np.asarray(t), np.ones(np.size(t))) for name, t in series.items()]
    design = Stock(np.asarray(years), wanted, tuple(layout))
    inputs = model_inputs(design, resolve(design, spec)[0])

    rng = np.random.default_rng(seed)
    equations = _draw_truth(inputs, catch is None, rng)
    reported = equations.data["catch"]
    index = np.exp(equations.expected_log_index + draw_index_errors(equations, (1,), rng))[0]
    observed = [
        Series(each.name, each.time, index[inputs.data["series"] == i])
        for i, each in enumerate(layout)
    ]
    stock = Stock(
        design.years, reported[: inputs.n_years], tuple(observed), spec.name or "Simulated"
    )
    return stock, named_draws(inputs, equations, (1, 1)).isel(chain=0, draw=0, drop=True)


def _draw_truth(inputs: Inputs, by_rate: bool, rng: np.random.Generator) -> Equations:
    """Parameters and states, drawn again until the priors on status accept them."""
    for _ in range(_MOST_TRIES):
        values = draw_parameters(inputs, 1, rng)
        values = {name: np.where(np.isnan(value), 0, value) for name, value in values.items()}
        data = inputs.data | {"catch": _fish(inputs, values, by_rate, rng)}
        equations = Equations(inputs.form, data, values)
        if not inputs.form.status_priors:
            return equations
        distance = (equations.log_status - data["status_mu"]) / data["status_sd"]
        if np.sum(distance**2) / 2 < rng.exponential():
            return equations
    raise InputError(
        f"None of {_MOST_TRIES:,} simulated stocks met the priors on status. "
        "Widen those priors, or change the catches or the other priors."
    )


def _fish(
    inputs: Inputs, values: dict[str, Any], by_rate: bool, rng: np.random.Generator
) -> np.ndarray:
    """Add the states to `values`, and return the catches as they would be reported."""
    wanted = inputs.data["catch"]
    # With catches of one, the equations' true catch is the ratio of true to reported.
    equations = Equations(inputs.form, inputs.data | {"catch": np.ones(wanted.size)}, values)
    deviations = draw_deviations(equations, 1, rng)[0]
    r, K = (
        np.broadcast_to(now * np.exp(equations.log_regime(name)), (1, inputs.n_states))[0]
        for name, now in (("r", equations.r), ("K", equations.K))
    )
    biomass, taken = [K[-1] * np.exp(np.ravel(equations.initial_state)[0] + deviations[0])], []
    for step, amount in enumerate(wanted):
        asked = amount * biomass[-1] if by_rate else amount
        catch, left = fish_one_year(biomass[-1], asked, r[step], K[step], equations.shape.item())
        taken.append(catch)
        biomass.append(left * np.exp(deviations[step + 1]))
    values[STATES] = np.log(np.array([biomass]) / K[-1])
    return np.array(taken) / np.ravel(equations.catch)
