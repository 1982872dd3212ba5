"""Fit a model to a stock."""

import json
import platform
import secrets
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version

import numpy as np
import xarray as xr

from bmsy.errors import InputError
from bmsy.libraries import available_cores, import_pymc
from bmsy.model.inputs import model_inputs
from bmsy.model.layout import Layout
from bmsy.model.results import DRAWS, named_draws
from bmsy.posterior import storage
from bmsy.posterior.cautions import fit_findings
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import provenance, warn_if_unconverged
from bmsy.sampling.verdict import Convergence
from bmsy.spec.improper import check_samplable
from bmsy.spec.resolve import resolve
from bmsy.spec.spec import Sampling, Spec, with_sampling
from bmsy.spec.toml import spec_to_toml
from bmsy.stock.cautions import as_cautions
from bmsy.stock.stock import Stock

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
    return warn_if_unconverged(fit_quietly(stock, spec, cores=cores, progress=progress))


def fit_quietly(
    stock: Stock,
    spec: Spec,
    *,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Fit:
    """As `fit`, for callers that report the verdict themselves."""
    if cores is not None and cores < 1:
        raise InputError(f"cores must be 1 or more, not {cores}.")
    if spec.sampling.seed is None:
        spec = with_sampling(spec, seed=secrets.randbelow(2**31))
    spec, origins = resolve(stock, spec)
    check_samplable(stock, spec)
    inputs = model_inputs(stock, spec)
    layout = Layout(inputs)
    if not layout.size:
        raise InputError("Every parameter is fixed, so there is nothing to fit. Free at least one.")
    estimate = _by_mode if spec.sampling.method == "mode" else _by_sampling
    posterior, statistics, verdict = estimate(
        layout, spec.sampling, cores or available_cores(), progress or (lambda _: None)
    )
    cautions = as_cautions(fit_findings(stock, spec, inputs, posterior, verdict))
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


_Estimate = tuple[xr.Dataset, dict[str, np.ndarray], Convergence]


def _by_sampling(
    layout: Layout, settings: Sampling, cores: int, say: Callable[[str], None]
) -> _Estimate:
    with _importing:
        import_pymc()
        from bmsy.sampling.escalation import sample

    run, verdict = sample(layout, settings, cores, say)
    with np.errstate(all="ignore"):
        posterior = named_draws(layout.inputs, layout.equations(run.points), run.points.shape[:2])
    return posterior, run.statistics, verdict


def _by_mode(layout: Layout, settings: Sampling, _: int, say: Callable[[str], None]) -> _Estimate:
    with _importing:
        import_pymc()
        from bmsy.sampling.mode import fit_mode

    mode, points, verdict = fit_mode(layout, settings, say)
    with np.errstate(all="ignore"):
        equations = layout.equations(points)
        if layout.inputs.form.stochastic:
            # Normal draws follow the dynamics to first order only. The rest is no process error.
            centre = layout.equations(mode).deviations
            near = layout.equations(mode + (points - mode) / 1000).deviations
            equations.deviations = centre + (near - centre) * 1000
        return named_draws(layout.inputs, equations, points.shape[:2]), {}, verdict


def is_fit_of(fit: Fit, stock: Stock, spec: Spec) -> bool:
    """Whether fitting `stock` with `spec`, which has a seed, would only repeat `fit`."""
    spec, origins = resolve(stock, spec)
    return (
        fit.spec == spec
        and storage.stock_to_dataset(fit.stock).identical(storage.stock_to_dataset(stock))
        and provenance(fit)["versions"] == json.loads(library_versions())
        and provenance(fit)["origins"] == origins
    )


@cache
def library_versions() -> str:
    return json.dumps(
        {name: version(name) for name in _LIBRARIES} | {"python": platform.python_version()}
    )
