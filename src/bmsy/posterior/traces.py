"""Make a `Fit` of draws that a user sampled from `build_model`."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.model.inputs import model_inputs
from bmsy.model.layout import Layout
from bmsy.model.results import DRAWS, named_draws
from bmsy.posterior.fit import Fit
from bmsy.posterior.fitting import assembled
from bmsy.posterior.interface import warn_if_unconverged
from bmsy.posterior.tables import flat
from bmsy.sampling.verdict import judge
from bmsy.spec.resolve import resolve
from bmsy.spec.spec import with_sampling

_NO_SOURCE = "# The variables were added to the model of build_model, so there is no function.\n"
_REMEDY = (
    "Sample again with four chains, more draws and a higher target_accept, or use bmsy.fit, whose "
    "sampler is made for this model and takes an extension too."
)
_COMPARED_DRAWS = 40


def fit_from_trace(trace: Any, model: Any) -> Fit:
    """Make a fit of draws that you sampled yourself, and judge them by bmsy's convergence rule.

    A trace of other data, other priors or another model is refused.

    Args:
        trace: What `pm.sample` or nutpie returned: an `InferenceData` or a `DataTree`.
        model: The model of `bmsy.build_model` that was sampled, with anything that you added.

    Warns:
        ConvergenceWarning: If the draws did not converge.

    Examples:
        >>> import pymc as pm
        >>> model = bmsy.build_model(*bmsy.read_assessment("hake"))
        >>> fit = bmsy.fit_from_trace(pm.sample(model=model), model)  # doctest: +SKIP
    """
    if not hasattr(model, "bmsy_origin"):
        raise InputError(
            "fit_from_trace takes a trace, and then the model of bmsy.build_model from which it "
            "was sampled. A copy of that model, as pm.do makes, will not do."
        )
    from bmsy.model.extension import extension_in
    from bmsy.posterior.extending import check_names, record_of, with_added
    from bmsy.sampling.extended.values import added_draws, varying
    from bmsy.sampling.monitored import monitored

    stock, spec, own = model.bmsy_origin
    method = "nuts" if spec.sampling.method == "mode" else None
    spec, origins = resolve(stock, with_sampling(spec, seed=spec.sampling.seed or 0, method=method))
    inputs = model_inputs(stock, spec)
    layout, extension = Layout(inputs), extension_in(model, own, inputs)
    check_names(extension)
    sampled, statistics = _group(trace, "posterior"), _group(trace, "sample_stats")
    if not sampled or "diverging" not in statistics:
        raise InputError(
            "The trace needs a posterior, and sample_stats with the divergences, on which the "
            "verdict depends. Give all that pm.sample returned, from a NUTS sampler."
        )
    natural = _checked_draws(trace, model)
    draws = sampled.sizes["chain"], sampled.sizes["draw"]
    with np.errstate(all="ignore"):
        points = layout.points({name: natural[name].reshape(*draws, -1) for name in layout.slices})
        posterior = named_draws(inputs, layout.equations(points), draws)
    added = added_draws(extension, natural, draws)
    posterior = with_added(posterior, added)
    diverging = statistics["diverging"].transpose(*DRAWS).values.astype(bool)
    verdict = judge(monitored(layout, points) | varying(added), diverging)
    verdict = dataclasses.replace(verdict, causes=() if verdict.converged else (_REMEDY,))
    record = None if extension.is_empty else record_of(extension, _NO_SOURCE, inputs, posterior)
    estimate = posterior, {"diverging": diverging}, verdict
    return warn_if_unconverged(assembled(stock, spec, origins, estimate, record, own_trace=True))


def _group(trace: Any, name: str) -> xr.Dataset:
    group = getattr(trace, name, None)
    group = group.to_dataset() if isinstance(group, xr.DataTree) else group
    return group if isinstance(group, xr.Dataset) else xr.Dataset()


def _refused(reason: str) -> InputError:
    return InputError(
        f"The trace was not sampled from this model: {reason}. Build the model from the stock and "
        "the specification that were sampled, and add to it all that was added then."
    )


def _checked_draws(trace: Any, model: Any) -> dict[str, np.ndarray]:
    """Each free variable, with the draws of all chains along its first axis."""
    sampled, statistics = _group(trace, "posterior"), _group(trace, "sample_stats")
    free = [each.name for each in model.free_RVs]
    if missing := [name for name in free if name not in sampled]:
        raise _refused(f"it has no draws of {listed(missing, 4)}")
    if any(not np.array_equal(sampled[dim], statistics[dim]) for dim in DRAWS):
        raise InputError(
            "The trace's posterior and its sample_stats have different draws. Select chains or "
            "draws from the whole trace, so that both groups keep the same ones."
        )
    for dim in ("year", "series"):
        if dim in sampled.coords and tuple(sampled[dim].values) != tuple(model.coords.get(dim, ())):
            raise _refused(f"its {dim} labels differ")
    natural = {name: flat(sampled[name]).astype(float) for name in free}
    has_data = _compare_data(trace, model)
    if not _compare_density(statistics, model, natural) and not has_data:
        raise InputError(
            "The trace has neither its data nor its log-density, so bmsy cannot tell whether it "
            "belongs to this model. Give all that pm.sample returned."
        )
    return natural


def _compare_data(trace: Any, model: Any) -> bool:
    """Whether the trace has all the model's data. The parameters of the priors are data too."""
    from bmsy.sampling.extended.graphs import computed

    constant, observed = _group(trace, "constant_data"), _group(trace, "observed_data")
    for name, theirs in [*constant.items(), *observed.items()]:
        if name not in model.named_vars:
            raise _refused(f"it has the data '{name}', which the model lacks")
        ours = computed([model.rvs_to_values.get(model[name], model[name])], {})[0].ravel()
        if ours.size != theirs.size or not np.allclose(
            ours, theirs.values.ravel(), rtol=1e-9, atol=0, equal_nan=True
        ):
            raise _refused(f"its '{name}' has other values, so the data or the priors differ")
    wanted = [model["catch_data"], *model.observed_RVs]
    return all(each.name in constant or each.name in observed for each in wanted)


def _compare_density(statistics: xr.Dataset, model: Any, natural: dict[str, np.ndarray]) -> bool:
    """Whether the trace has its log-density, which shows potentials and options as well."""
    from bmsy.sampling.extended.graphs import computed
    from bmsy.sampling.extended.values import unconstrained_of

    if not (name := next((each for each in ("lp", "logp") if each in statistics), None)):
        return False
    theirs = flat(statistics[name])
    rows = np.arange(_COMPARED_DRAWS) * len(theirs) // _COMPARED_DRAWS
    try:
        given = unconstrained_of(model, {name: each[rows] for name, each in natural.items()})
        (ours,) = computed([model.logp()], given)
    except InputError:
        raise _refused("its variables have other lengths") from None
    # A constant does not matter, and some samplers keep the negative of the log-density.
    if not any(np.ptp(ours - sign * theirs[rows]) < 1e-3 for sign in (1, -1)):
        raise _refused("the model gives its draws another log-density than the sampler found")
    return True
