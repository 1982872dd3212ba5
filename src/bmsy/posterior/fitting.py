"""Fit a model to a stock."""

import dataclasses
import json
import platform
import secrets
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from bmsy.errors import InputError
from bmsy.libraries import available_cores, import_pymc
from bmsy.model.inputs import Inputs, model_inputs
from bmsy.model.layout import Layout
from bmsy.model.results import DRAWS, named_draws
from bmsy.posterior import storage
from bmsy.posterior.cautions import fit_findings
from bmsy.posterior.extension_record import ExtensionRecord
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import extension_of, is_own_trace, provenance, warn_if_unconverged
from bmsy.posterior.source_text import source_text
from bmsy.posterior.tables import flat
from bmsy.sampling.verdict import Convergence
from bmsy.spec.improper import check_samplable
from bmsy.spec.resolve import resolve
from bmsy.spec.spec import Sampling, Spec, with_sampling
from bmsy.spec.toml import spec_to_toml
from bmsy.stock.cautions import as_cautions
from bmsy.stock.stock import Stock

if TYPE_CHECKING:
    from bmsy.model.extension import Extension

Extend = Callable[[Any], object]
_Estimate = tuple[xr.Dataset, dict[str, np.ndarray], Convergence]
_EXTENSION_AS_CAUSE = (
    "If the model converges without the extension, look there: give its parameters narrower "
    "priors, write a random effect as its standard deviation times standard normal values, and "
    "make any hard limit a smooth penalty."
)
_MODE_NEEDS_TAPE = 'The mode needs the fast sampler. Use method = "nuts", which can do without.'
_importing = threading.Lock()  # Dask's workers fit in threads
_LIBRARIES = (
    "bmsy",
    "pymc",
    "pytensor",
    "nutpie",
    "numba",
    "numpy",
    "scipy",
    "xarray",
    "arviz-stats",
)


def fit(
    stock: Stock,
    spec: Spec | None = None,
    *,
    seed: int | None = None,
    draws: int | None = None,
    chains: int | None = None,
    method: str | None = None,
    extend: Extend | None = None,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Fit:
    """Fit a surplus-production model to a stock, and return its posterior.

    `seed`, `draws`, `chains` and `method` override those of the specification.

    Args:
        stock: The data.
        spec: The model and its priors. The default is Schaefer's model, with default priors.
        seed: Seed of the random numbers. Without one, a seed is drawn and recorded.
        draws: Draws per chain. By default there are 1,000, or more if convergence needs them.
        chains: The number of independent chains. The default is 4.
        method: "nuts" samples the posterior, and "mode" gives a fast approximation to it.
        extend: A function that adds to the PyMC model: observations, potentials, parameters and
            derived quantities. It is given the model, and runs inside its context.
        cores: The number of processor cores to use. It never changes the draws.
        progress: A function, such as `print`, that is called with the name of each stage.

    Warns:
        ConvergenceWarning: If the fit did not converge.

    Examples:
        >>> stock, spec = bmsy.read_assessment("hake")
        >>> bmsy.fit(stock, spec, seed=1).converged
        True
    """
    if not isinstance(stock, Stock) or not isinstance(spec, Spec | None):
        raise InputError(
            "fit takes a Stock and a Spec, as in bmsy.fit(bmsy.read_stock('stock.csv')) "
            "or bmsy.fit(*bmsy.read_assessment('albacore'))."
        )
    spec = with_sampling(spec or Spec(), seed=seed, draws=draws, chains=chains, method=method)
    result = fit_quietly(stock, spec, cores=cores, progress=progress, extend=extend)
    return warn_if_unconverged(result)


def fit_quietly(
    stock: Stock,
    spec: Spec,
    *,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
    extend: Extend | None = None,
    vet: Callable[["Extension", Inputs], None] | None = None,
) -> Fit:
    """As `fit`, for callers that report the verdict themselves.

    A refit has its own way to `vet` the extension, which may then add nothing at all.
    """
    if cores is not None and cores < 1:
        raise InputError(f"cores must be 1 or more, not {cores}.")
    if spec.sampling.seed is None:
        spec = with_sampling(spec, seed=secrets.randbelow(2**31))
    spec, origins = resolve(stock, spec)
    check_samplable(stock, spec)
    inputs = model_inputs(stock, spec)
    # The source is read first, since the function may change the values that it shows.
    source = source_text(extend) if callable(extend) else ""
    layout = Layout(inputs if extend is None else _extended(inputs, extend, vet or _adds_something))
    if not layout.size:
        raise InputError("Every parameter is fixed, so there is nothing to fit. Free at least one.")
    estimate = _by_mode if spec.sampling.method == "mode" else _by_sampling
    posterior, statistics, verdict = estimate(
        layout, spec.sampling, cores or available_cores(), progress or (lambda _: None)
    )
    record = None
    if extension := layout.inputs.extension:
        from bmsy.posterior.extending import record_of

        record = record_of(extension, source, inputs, posterior)
        if record.changes_density and not verdict.converged:
            verdict = dataclasses.replace(verdict, causes=(*verdict.causes, _EXTENSION_AS_CAUSE))
    result = assembled(stock, spec, origins, (posterior, statistics, verdict), record)
    result._extend = extend
    return result


def extension_by(extend: Extend, inputs: Inputs) -> "Extension":
    if not callable(extend):
        raise InputError(
            f"extend must be a function that takes the PyMC model, not a {type(extend).__name__}. "
            "Give the function itself, as in extend=tagging, and do not call it."
        )
    with _importing:
        import_pymc()
        from bmsy.model.extension import extend_model
        from bmsy.posterior.extending import check_names

    check_names(extension := extend_model(inputs, extend))
    return extension


def _extended(inputs: Inputs, extend: Extend, vet: Callable[["Extension", Inputs], None]) -> Inputs:
    vet(extension := extension_by(extend, inputs), inputs)
    from bmsy.sampling.extended.placing import placed
    from bmsy.sampling.starts import starting_points

    return inputs if extension.is_empty else placed(inputs, extension, starting_points)


def _adds_something(extension: "Extension", _: Inputs) -> None:
    if extension.is_empty:
        raise InputError(
            "The extension adds nothing to the model. It must make a named PyMC variable, such as "
            "pm.Normal('tags', ..., observed=...), pm.Potential or pm.Deterministic. If it "
            "chooses years, check that this stock has them."
        )


def assembled(
    stock: Stock,
    spec: Spec,
    origins: dict[str, str],
    estimate: _Estimate,
    record: ExtensionRecord | None,
    *,
    own_trace: bool = False,
) -> Fit:
    """`spec` must be resolved, and have a seed."""
    posterior, statistics, verdict = estimate
    found = fit_findings(stock, spec, model_inputs(stock, spec), posterior, verdict)
    cautions = as_cautions([*found, record.finding] if record else found)
    attrs = {
        "format_version": storage.FORMAT_VERSION,
        "created": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "versions": library_versions(),
        "seed": spec.sampling.seed,
        "specification": spec_to_toml(spec),
        "origins": json.dumps(origins),
        "converged": int(verdict.converged),
        "convergence": verdict.to_json(),
        "cautions": json.dumps(cautions),
    }
    attrs |= {"extension": record.to_json()} if record else {}
    attrs |= {"own_trace": 1} if own_trace else {}
    groups = {
        "/": xr.Dataset(attrs=attrs),
        "posterior": posterior,
        "sample_stats": xr.Dataset(
            {name: (DRAWS, values) for name, values in statistics.items()},
            {name: posterior[name] for name in DRAWS},
        ),
        "constant_data": storage.stock_to_dataset(stock),
    }
    return Fit(xr.DataTree.from_dict(groups))


def _by_sampling(
    layout: Layout, settings: Sampling, cores: int, say: Callable[[str], None]
) -> _Estimate:
    with _importing:
        import_pymc()
        from bmsy.sampling.escalation import sample

    run, verdict = sample(layout, settings, cores, say)
    with np.errstate(all="ignore"):
        posterior = named_draws(layout.inputs, layout.equations(run.points), run.points.shape[:2])
    return _with_added(layout, run.points, posterior), run.statistics, verdict


def _by_mode(layout: Layout, settings: Sampling, _: int, say: Callable[[str], None]) -> _Estimate:
    with _importing:
        import_pymc()
        from bmsy.sampling.escalation import COMPILING
        from bmsy.sampling.mode import fit_mode
        from bmsy.sampling.tape.machine_code import function_addresses, needs_compiling

    if needs_compiling():
        say(COMPILING)
    try:
        function_addresses()
    except Exception as error:  # whatever makes sampling fall back
        raise InputError(f"{error} {_MODE_NEEDS_TAPE}") from error
    try:
        points, equations, verdict = fit_mode(layout, settings, say)
    except NotImplementedError as error:
        raise InputError(f"{error} {_MODE_NEEDS_TAPE}") from None
    with np.errstate(all="ignore"):
        posterior = named_draws(layout.inputs, equations, points.shape[:2])
    return _with_added(layout, points, posterior), {}, verdict


def _with_added(layout: Layout, points: np.ndarray, posterior: xr.Dataset) -> xr.Dataset:
    if not (extension := layout.inputs.extension):
        return posterior
    from bmsy.posterior.extending import with_added
    from bmsy.sampling.extended.values import added_draws, natural_at, varying

    known = natural_at(layout, extension, points)
    # As the posterior has them, since those of a mode are not what its draws would give.
    known["process_deviation"] = flat(posterior["process_deviation"])
    added = added_draws(extension, known, points.shape[:2])
    varying(added)  # refuses what is not finite
    return with_added(posterior, added)


def is_fit_of(fit: Fit, stock: Stock, spec: Spec) -> bool:
    """Whether fitting `stock` with `spec`, which has a seed, would only repeat `fit`."""
    spec, origins = resolve(stock, spec)
    return (
        not (extension_of(fit) or is_own_trace(fit))
        and fit.spec == spec
        and storage.stock_to_dataset(fit.stock).identical(storage.stock_to_dataset(stock))
        and provenance(fit)["versions"] == json.loads(library_versions())
        and provenance(fit)["origins"] == origins
    )


@cache
def library_versions() -> str:
    return json.dumps(
        {name: version(name) for name in _LIBRARIES} | {"python": platform.python_version()}
    )
