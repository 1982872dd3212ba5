"""The groups beside the posterior that ArviZ expects, computed from the model's equations."""

import numpy as np
import xarray as xr

from bmsy.model.equations import Equations
from bmsy.model.inputs import Inputs
from bmsy.model.results import DRAWS, PosteriorEquations, named_parameters

PRIOR_DRAWS = 4000
POINTWISE = ("log_likelihood", "posterior_predictive")


def observed_data(inputs: Inputs) -> xr.Dataset:
    data = inputs.data
    coords = {
        "observation": np.arange(data["series"].size),
        "observation_series": ("observation", np.array(inputs.series)[data["series"]]),
        "time": ("observation", data["time"]),
    }
    return xr.Dataset({"log_index": ("observation", data["log_index"])}, coords)


def prior(inputs: Inputs, seed: int) -> xr.Dataset:
    """Parameters and reference points. A parameter with an improper prior has no draws."""
    from bmsy.model.prior_draws import draw_parameters

    values = draw_parameters(inputs, PRIOR_DRAWS, np.random.default_rng([seed, 1]))
    with np.errstate(all="ignore"):
        draws = named_parameters(
            inputs, Equations(inputs.form, inputs.data, values), (1, PRIOR_DRAWS)
        )
    return draws[[name for name in draws.data_vars if not draws[name].isnull().all()]]


def pointwise(inputs: Inputs, posterior: xr.Dataset, seed: int) -> dict[str, xr.Dataset]:
    """Each observation's log-likelihood and replicate, given the draw's biomass."""
    from scipy import stats

    from bmsy.model.prior_draws import draw_index_errors

    equations = PosteriorEquations(inputs, posterior)
    expected, sd = equations.expected_log_index, equations.index_sd
    errors = stats.t(equations.index_df) if equations.has("observation_df") else stats.norm
    replicates = draw_index_errors(equations, expected.shape[:2], np.random.default_rng([seed, 2]))
    values = {
        "log_likelihood": errors.logpdf((inputs.data["log_index"] - expected) / sd) - np.log(sd),
        "posterior_predictive": expected + replicates,
    }
    coords = dict(observed_data(inputs).coords) | {name: posterior[name] for name in DRAWS}
    return {
        group: xr.Dataset({"log_index": ((*DRAWS, "observation"), value)}, coords)
        for group, value in values.items()
    }
