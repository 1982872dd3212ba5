"""The PyMC model: the one place where the posterior density is written."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from bmsy.model import covariates, drift
from bmsy.model.equations import Equations
from bmsy.model.fishing import EVERY_STEP
from bmsy.model.form import FISHING, STATES, Block, Form
from bmsy.model.inputs import Inputs, model_inputs
from bmsy.model.joint_prior import conditional_parameters
from bmsy.model.results import effect_labels
from bmsy.spec.bounds import BOUND_WEIGHT
from bmsy.spec.resolve import resolve
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock
from bmsy.theory.dynamics import log_survival, survival

# A year whose catch would leave nothing has its density multiplied by exp(-4.8), and far less
# beyond. Without this, years that no index follows could yield any catch from an empty stock.
GUARD_WEIGHT = 10.0

_DISTRIBUTIONS = {
    "lognormal": pm.LogNormal,
    "beta": pm.Beta,
    "half_normal": pm.HalfNormal,
    "inverse_gamma_variance": pm.InverseGamma,
    "normal": pm.Normal,
}


def build_model(stock: Stock, spec: Spec | None = None) -> pm.Model:
    """The model that `bmsy.fit` samples, as an ordinary PyMC model to sample or extend.

    Parameters, reference points and trajectories have the same names as in a fit's posterior.

    Args:
        stock: The data.
        spec: The model and its priors. The default is Schaefer's model, with default priors.

    Examples:
        >>> model = bmsy.build_model(*bmsy.read_assessment("hake"))
        >>> msy = model["msy"]
    """
    model = pymc_model(model_inputs(stock, resolve(stock, spec or Spec())[0]))
    model.bmsy_origin = stock, spec or Spec(), tuple(model.named_vars)  # for fit_from_trace
    return model


def pymc_model(inputs: Inputs) -> pm.Model:
    """Branches on `inputs.form` alone: its graph is reused for other data."""
    form = inputs.form
    with pm.Model() as model:
        data = {name: pm.Data(f"{name}_data", value) for name, value in inputs.data.items()}
        values: dict[str, Any] = {}
        for block in form.blocks:
            if block.free:
                values[block.name] = _variable(form, block, data, values)
        equations = Equations(form, data, values, pt)
        n_states = data["catch"].shape[0] + 1
        if form.walk:
            values[FISHING] = pm.Flat(FISHING, shape=n_states)
        if form.stochastic:
            values[STATES] = pm.Flat(STATES, shape=n_states)
            pm.Potential("process", _process_logp(equations))
        else:
            values[STATES] = _deterministic_states(equations)
        if form.walk:
            _walk(equations)
        else:
            pm.Potential("catch_guard", -GUARD_WEIGHT * pt.sum(equations.overdraft**2))
        if equations.has("q"):
            _observe(equations)
        for block in form.drifts:
            moves = pm.Normal.dist(0, drift.move_sd(equations, block.parameter))
            logp = pm.logp(moves, drift.moves(equations, block.parameter)).sum()
            pm.Potential(f"{block.parameter}_moves", logp)
        if form.estimates:
            normal = {"mu": equations.expected_log_estimate, "sigma": data["estimate_sd"]}
            seen = data["estimate_mu"]
            pm.Normal("log_estimate", **normal, observed=seen, shape=seen.shape)
        if form.status_priors:
            prior = pm.Normal.dist(data["status_mu"], data["status_sd"])
            pm.Potential("status_priors", pm.logp(prior, equations.log_status).sum())
        for error in form.ratios:
            prior = pm.Normal.dist(data[f"{error}_ratio_mu"], data[f"{error}_ratio_sd"])
            pm.Potential(f"{error}_ratio", pm.logp(prior, equations.log_ratio(error)).sum())
        for name in form.bounded:
            beyond = equations.beyond_bounds(name)
            pm.Potential(f"{name}_bounds", -BOUND_WEIGHT * pt.sum(beyond**2))
        _name_results(model, equations, inputs)
    return model


def _variable(form: Form, block: Block, data: dict[str, Any], earlier: dict[str, Any]) -> Any:
    parameters = conditional_parameters(form, block, data, earlier, pt)
    shape = parameters[0].shape if block.vector else ()
    if block.family in _DISTRIBUTIONS:
        return _DISTRIBUTIONS[block.family](block.name, *parameters, shape=shape)
    # A drift, or the parameter's logarithm. For q it is ln(qK) less the mean log index: a shift.
    return pm.Flat(block.name, shape=shape)


def _process_logp(equations: Equations) -> Any:
    logp = (pm.logp(pm.Normal.dist(), equations.scores) - pt.log(equations.deviation_sd)).sum()
    if equations.has("process_autocorrelation"):
        # The Jacobian of scaling all scores but the first by 1/sqrt(1 - rho^2).
        rho = equations.scalar("process_autocorrelation")
        logp -= equations.data["catch"].shape[0] * pt.log1p(-(rho**2)) / 2
    return logp


def _walk(equations: Equations) -> None:
    walk, observed = equations.walk, equations.data["log_catch"]
    pm.Potential("fishing_walk", pm.logp(pm.Normal.dist(0, walk.move_sd), walk.moves).sum())
    error = {"mu": walk.expected_log_catch, "sigma": equations.catch_sd}
    pm.Normal("log_catch", **error, observed=observed, shape=observed.shape)


def _deterministic_states(equations: Equations) -> Any:
    def step(catch_over_k: Any, r: Any, log_k: Any, state: Any, shape: Any, *limit: Any) -> Any:
        left = survival(state - log_k, catch_over_k * pt.exp(-state), r, shape, pt, *limit)
        return state + log_survival(left, pt)

    # All are passed in: PyMC cannot reach a random variable that the loop closes over.
    by_step = pt.zeros(equations.data["catch"].shape)
    drivers = equations.catch / equations.K, *equations.drivers(EVERY_STEP)
    later = pytensor.scan(
        step,
        sequences=[driver + by_step for driver in drivers],
        outputs_info=[equations.initial_state],
        non_sequences=[equations.shape, *[equations.log_limit] * equations.form.impaired],
        return_updates=False,
    )
    return pt.concatenate([equations.initial_state[None], later])


def _observe(equations: Equations) -> None:
    def observe(name: str, robust: bool, chosen: Any = None) -> None:
        columns = equations.expected_log_index, equations.index_sd, equations.data["log_index"]
        mu, sigma, observed = (each if chosen is None else each[chosen] for each in columns)
        error = {"mu": mu, "sigma": sigma, "observed": observed, "shape": observed.shape}
        if robust:
            pm.StudentT(name, nu=equations.scalar("observation_df"), **error)
        else:
            pm.Normal(name, **error)

    if equations.form.some_robust:
        observe("log_index", False, equations.data["ordinary"])
        observe("log_index_robust", True, equations.data["robust"])
    else:
        observe("log_index", equations.has("observation_df"))
    for block in equations.form.of("q"):
        if block.family == "uniform":
            log_q = equations.values[block.name] + equations.data[f"{block.name}_0"]
            pm.Potential("uniform_q", pt.sum(log_q - pt.log(equations.K)))


def _name_results(model: pm.Model, equations: Equations, inputs: Inputs) -> None:
    """Names as in a saved fit, for people who sample or extend the model themselves."""
    n_years = inputs.n_years
    model.add_coords({"year": inputs.first_year + np.arange(n_years)})
    for name, value in equations.parameters().items():
        if name not in model.named_vars:
            pm.Deterministic(name, value)
    for name, value in equations.trajectories(slice(n_years)).items():
        pm.Deterministic(name, value, dims="year")
    for name, value in covariates.per_unit(equations).items():
        model.add_coords(labels := effect_labels(inputs, name))
        pm.Deterministic(name, value, dims=tuple(labels))
    if inputs.series:
        model.add_coords({"series": inputs.series})
        for name, value in equations.series_parameters().items():
            pm.Deterministic(name, value, dims="series")
