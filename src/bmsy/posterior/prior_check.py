"""The prior predictive check: what the priors imply before the index is seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmsy.errors import InputError
from bmsy.formats import figure, listed, percent
from bmsy.model.inputs import model_inputs
from bmsy.model.prior_draws import draw_prior, log_bound_weight, yields_catches
from bmsy.model.results import named_draws
from bmsy.posterior import model_words, tables
from bmsy.spec.improper import flat_priors
from bmsy.spec.resolve import resolve
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock

_QUANTITIES = ["msy", "b_over_bmsy", "f_over_fmsy", "depletion", "r", "K"]
_DYNAMICS = ("r", "f_msy", "K", "msy", "shape", "process_sd")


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

    Each draw from the priors is run through the catches, with process error. Soft bounds apply.
    Priors on status and on ratios of errors are left out, so that you can compare them with what
    the other priors imply. With the random walk in F, the catches are taken as exact.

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
    if flat := [name for name in flat_priors(stock, spec) if name in _DYNAMICS]:
        raise InputError(
            f"The prior on {listed(flat)} is flat, and nothing can be drawn from a flat prior. "
            "To see what the priors imply, give proper ones under [priors]."
        )
    inputs, rng = model_inputs(stock, spec), np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        equations = draw_prior(inputs, draws, rng)
        possible = yields_catches(equations, inputs.n_years)
        bounds = log_bound_weight(equations, ("depletion", "K", "process_sd"))
        kept = possible & (-bounds <= rng.exponential(size=draws))
        named = named_draws(inputs, equations, (1, draws))[_QUANTITIES].isel(draw=kept)
    summary = tables.summary(named, 0.95).drop(columns="mean") if kept.any() else pd.DataFrame()
    return PriorPredictive(
        float(1 - possible.mean()), summary, model_words.priors_table(stock, spec, origins)
    )
