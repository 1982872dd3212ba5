"""The prior predictive check: what the priors imply before the index is seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmsy.errors import InputError
from bmsy.formats import figure, percent
from bmsy.model.inputs import model_inputs
from bmsy.model.prior_draws import draw_prior
from bmsy.model.results import named_draws
from bmsy.posterior import tables, words
from bmsy.spec.resolve import resolve
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock

_QUANTITIES = ["msy", "b_over_bmsy", "f_over_fmsy", "depletion", "r", "K"]


@dataclass(frozen=True)
class PriorPredictive:
    """What the priors imply. `bmsy.prior_predictive` makes it.

    Attributes:
        impossible: The share of the draws in which the stock could not have yielded the catches.
        summary: Medians and 95% intervals among the other draws. It is empty if there are none.
        priors: The priors that were used.

    Examples:
        >>> bmsy.prior_predictive(*bmsy.read_assessment("hake")).impossible < 1
        True
    """

    impossible: float
    summary: pd.DataFrame
    priors: pd.DataFrame

    def __repr__(self) -> str:
        parts = [self.priors.to_string(index_names=False), implied_sentence(self)]
        if not self.summary.empty:
            parts.append(self.summary.map(figure).to_string(index_names=False))
        return "\n\n".join(parts)


def implied_sentence(check: PriorPredictive) -> str:
    text = f"Of the prior draws, {percent(check.impossible)} could not have yielded the catches."
    if check.impossible > 0.9:
        text += " Check that K is in the unit of the catch, and allow a larger K or r."
    return text if check.summary.empty else f"{text} The others imply:"


def prior_predictive(
    stock: Stock, spec: Spec | None = None, *, draws: int = 10_000, seed: int = 0
) -> PriorPredictive:
    """Show what the priors and the catches imply, before the index is used.

    Each draw from the priors is run through the catches, with process error. Priors on status are
    left out, so that you can compare them with what the other priors imply.

    Args:
        stock: The data.
        spec: The model and its priors. The default is Schaefer's model, with default priors.
        draws: The number of draws from the priors.
        seed: Seed of the random numbers.

    Examples:
        >>> check = bmsy.prior_predictive(*bmsy.read_assessment("hake"))
        >>> msy = check.summary.loc["msy"]
    """
    if draws < 1:
        raise InputError(f"draws must be 1 or more, not {draws}.")
    spec, origins = resolve(stock, spec or Spec())
    inputs = model_inputs(stock, spec)
    with np.errstate(all="ignore"):
        equations = draw_prior(inputs, draws, np.random.default_rng(seed))
        possible = (equations.survival[:, : inputs.n_years] > 0).all(axis=-1)
        named = named_draws(inputs, equations, (1, draws))[_QUANTITIES].isel(draw=possible)
    summary = tables.summary(named, 0.95).drop(columns="mean") if possible.any() else pd.DataFrame()
    return PriorPredictive(
        float(1 - possible.mean()), summary, words.priors_table(stock, spec, origins)
    )
