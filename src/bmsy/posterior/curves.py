"""The numbers behind the figures of a fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmsy.model.drift import log_drift
from bmsy.model.results import PosteriorEquations
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import Posterior, inputs_of, members, years_of
from bmsy.posterior.tables import flat
from bmsy.spec.covariates import Effect
from bmsy.spec.distributions import Distribution, Prior
from bmsy.spec.resolve import scalar_priors, series_priors
from bmsy.theory.production import surplus_production

# The limits of the 95% and 50% bands, around the median.
BANDS = [0.025, 0.25, 0.5, 0.75, 0.975]


def bands(draws: np.ndarray) -> np.ndarray:
    """BANDS along the first axis, of draws along the first axis."""
    return np.quantile(draws, BANDS, axis=0)


def in_force(source: Posterior, name: str) -> np.ndarray:
    """Draws by year of r, K or a reference point, with that year's regime and drift."""
    years, parts = years_of(source), []
    for fit, rows in members(source):
        draws = flat(fit.posterior[name])[rows, None]
        if fit.spec.regime_year is not None:
            before = flat(fit.posterior[f"{name}_before"])[rows, None]
            draws = np.where(years < fit.spec.regime_year, before, draws)
        if "r_drift" in fit.posterior:
            equations = PosteriorEquations(inputs_of(fit), fit.posterior)
            at = equations.data["year_state"][-years.size :]
            b_msy, f_msy, msy = equations.reference_points(at)
            K = equations.K * np.exp(equations.log_regime("K", at))
            r = equations.r * np.exp(equations.log_regime("r", at) + log_drift(equations, "r", at))
            points = {"r": r, "K": K, "b_msy": K * b_msy, "f_msy": f_msy, "msy": K * msy}
            draws = points[name].reshape(-1, points[name].shape[-1])[rows]
        parts.append(np.broadcast_to(draws, (rows.size, years.size)))
    return np.concatenate(parts)


def index_fit(fit: Fit, series: str) -> pd.DataFrame:
    """By observation: the value, BANDS of its expectation, and 95% limits of a new one."""
    from bmsy.model.prior_draws import draw_index_errors

    inputs = inputs_of(fit)
    mine = inputs.data["series"] == inputs.series.index(series)
    equations = PosteriorEquations(inputs.observations(mine), fit.posterior)
    expected = equations.expected_log_index
    new = expected + draw_index_errors(equations, expected.shape[:2], np.random.default_rng(0))
    table = pd.DataFrame(np.exp(np.quantile(expected, BANDS, axis=(0, 1))).T, columns=BANDS)
    table["new_lower"], table["new_upper"] = np.exp(np.quantile(new, BANDS[::4], axis=(0, 1)))
    data = equations.data
    table["observed"] = np.exp(data["log_index"])
    return table.set_axis(data["time"])


def production(fit: Fit, suffix: str = "") -> tuple[np.ndarray, np.ndarray]:
    """A grid of biomass, and BANDS of production on it. `suffix` may name the old regime."""
    r, K, shape = (flat(fit.posterior[n])[:, None] for n in (f"r{suffix}", f"K{suffix}", "shape"))
    largest = max(np.quantile(K, 0.9), np.median(flat(fit.posterior["biomass"]), axis=0).max())
    biomass = np.linspace(0, 1.05 * largest, 120)
    return biomass, bands(surplus_production(biomass, r, K, shape))


@dataclass(frozen=True)
class Update:
    """Densities of one parameter on `grid`, per unit of its logarithm if `log` is true."""

    grid: np.ndarray
    prior: np.ndarray
    edges: np.ndarray
    posterior: np.ndarray
    log: bool


def effect_draws(fit: Fit, effect: Effect) -> np.ndarray:
    return flat(fit.posterior[effect.parameter].sel({f"{effect.target}_covariate": effect.label}))


def estimated(fit: Fit) -> dict[str, tuple[Distribution, np.ndarray]]:
    """The prior and draws of each parameter with a proper prior, by its row in the summary."""
    equations = PosteriorEquations(inputs_of(fit), fit.posterior)
    found: dict[str, tuple[Prior, np.ndarray]] = {
        name: (prior, equations.scalar(name).ravel())
        for name, prior in scalar_priors(fit.spec).items()
    }
    for name, groups in series_priors(fit.stock, fit.spec).items():
        for group, prior in groups.items():
            found[f"{name}[{' + '.join(group)}]"] = (
                prior,
                flat(fit.posterior[name].sel(series=group[0])),
            )
    for effect in inputs_of(fit).effects:
        found[effect.row] = effect.prior(fit.spec), effect_draws(fit, effect)
    for name, year, prior in fit.spec.priors.on_status():
        found[f"{name}[{year}]"] = prior, flat(fit.posterior[name].sel(year=year))
    return {name: (p, draws) for name, (p, draws) in found.items() if isinstance(p, Distribution)}


def prior_update(prior: Distribution, draws: np.ndarray) -> Update:
    from bmsy.model.prior_draws import prior_distribution

    distribution = prior_distribution(prior.family, *prior.parameters)
    power = 2 if prior.family == "inverse_gamma_variance" else 1
    log = prior.family in ("lognormal", "inverse_gamma_variance")
    with np.errstate(all="ignore"):
        ends = distribution.ppf([0.005, 0.995]) ** (1 / power)
    seen = np.quantile(draws, [0.001, 0.999])
    if log:
        # A vague prior would otherwise squeeze the posterior into a line.
        seen = np.log(seen)
        ends = np.clip(np.log(ends), seen[0] - 2, seen[1] + 2)
    grid = np.linspace(min(ends[0], seen[0]), max(ends[1], seen[1]), 200)
    counts, edges = np.histogram(np.log(draws) if log else draws, 30, tuple(seen))
    posterior = counts / draws.size / np.diff(edges)
    if not log:
        return Update(grid, distribution.pdf(grid), edges, posterior, log)
    value = np.exp(power * grid)
    return Update(
        np.exp(grid), distribution.pdf(value) * power * value, np.exp(edges), posterior, log
    )
