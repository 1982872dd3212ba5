"""A stock and its specification as a model's form, plus plain arrays."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bmsy.model.catches import catch_inputs
from bmsy.model.covariates import covariate_inputs
from bmsy.model.drift import drift_inputs
from bmsy.model.estimates import status_inputs
from bmsy.model.form import Block, Form
from bmsy.spec.covariates import Effect, effects
from bmsy.spec.distributions import Distribution, LogNormal, Prior, Tied, family
from bmsy.spec.priors import SERIES_PARAMETERS
from bmsy.spec.resolve import (
    first_noisy_year,
    known_sd,
    observation_times,
    periods_per_year,
    scalar_priors,
    sd_factors,
    sd_ratios,
    series_priors,
)
from bmsy.spec.spec import Spec, per_series
from bmsy.stock.stock import Stock

if TYPE_CHECKING:
    from bmsy.model.extension import Extension

# The logarithm of a bound that is not there.
_UNBOUNDED = 1000.0


@dataclass(frozen=True)
class Inputs:
    """`data` holds the prior parameters of a block under `<block>_0` and `<block>_1`.

    There is a state for the start of each step of the catch years, and for the start of the year
    after. An observation during that year adds its steps, with unknown catch.
    """

    form: Form
    data: dict[str, np.ndarray]
    first_year: int
    n_years: int
    series: tuple[str, ...]
    effects: tuple[Effect, ...] = ()
    estimates: tuple[str, ...] = ()  # the name of the series of each estimate
    extension: "Extension | None" = None  # only while an extended model is being sampled

    @property
    def n_states(self) -> int:
        return self.data["catch"].size + 1

    def years_of(self, chosen: np.ndarray) -> list[int]:
        """The years that have any of the chosen steps."""
        return np.unique(self.first_year + np.flatnonzero(chosen) // self.form.steps).tolist()

    def prior_parameters(self, block: Block) -> list[np.ndarray]:
        return [self.data[key] for i in (0, 1) if (key := f"{block.name}_{i}") in self.data]

    def observations(self, chosen: np.ndarray) -> "Inputs":
        """A copy with only the chosen observations."""
        kept = {key: self.data[key][chosen] for key in _BY_OBSERVATION if key in self.data}
        return replace(self, data=self.data | kept)


_BY_OBSERVATION = (
    "log_index", "known_variance", "sd_factor", "is_robust", "series", "time", "state",
    "next_state", "step_fraction", "series_age", "is_effort", "effort_year", "log_effort_catch",
    "q_covariates", "q_drift_at",
)  # fmt: skip


def model_inputs(stock: Stock, spec: Spec) -> Inputs:
    """`spec` must be resolved for `stock`."""
    data: dict[str, np.ndarray] = {}
    blocks = []
    for name, prior in scalar_priors(spec).items():
        blocks.append(block := Block(name, _family(name, prior)))
        data |= {f"{block.name}_{i}": np.array(each) for i, each in enumerate(_parameters(prior))}
    n_years = stock.years.size
    if stock.series:
        data |= _observations(stock, spec)
        n_years = max(n_years, -(-int(data["next_state"].max()) // spec.steps))
        for parameter, groups in series_priors(stock, spec).items():
            blocks += _series_blocks(parameter, groups, stock, data)
    catch_blocks, catches = catch_inputs(stock, spec, n_years)
    years = stock.years[0] + np.arange(n_years * spec.steps + 1) // spec.steps
    data |= catches | _by_state(stock, spec, years) | status_inputs(stock, spec)
    blocks += covariate_inputs(stock, spec, years, data)
    drifts, used = drift_inputs(stock, spec, years, data), tuple(effects(stock, spec))
    if spec.impaired_below:
        data["log_limit"] = np.log(np.array(spec.impaired_below))
    if correlation := spec.priors.f_msy_correlation:
        data["f_msy_correlation"] = np.array(correlation)
    form = Form(
        blocks=(*blocks, *catch_blocks, *drifts),
        stochastic=spec.priors.process_sd != 0,
        within_step=bool(stock.series and data["step_fraction"].any()),
        mean_unbiased=spec.mean_unbiased,
        status_priors="status_state" in data,
        steps=spec.steps,
        periods=periods_per_year(stock, spec),
        walk=spec.walks,
        effort=bool(spec.effort_series),
        some_robust="robust" in data,
        quiet_start="is_quiet" in data,
        impaired="log_limit" in data,
        stochastic_points=spec.reference_points == "stochastic",
        bounded=_bounds(spec, blocks, data),
        ratios=_ratios(stock, spec, data),
        joint_prior="f_msy_correlation" in data,
        effects=tuple(effect.target for effect in used),
        estimates=bool(stock.estimates),
    )
    names = tuple(each.name for each in stock.estimates for _ in each.years)
    data = {
        name: np.array(value, dtype=np.int64 if value.dtype.kind == "i" else np.float64)
        for name, value in data.items()
    }
    return Inputs(
        form, data, int(stock.years[0]), stock.years.size, tuple(stock.series_names), used, names
    )


def _family(parameter: str, prior: Prior) -> str:
    return "log_flat" if prior == "flat" and parameter != "q" else family(prior)


def _parameters(prior: Prior) -> tuple[float, ...]:
    if isinstance(prior, Distribution):
        return prior.parameters
    return (
        prior.multiple if isinstance(prior, Tied) else 0.0 if prior == "flat" else float(prior),
    )


def _by_state(stock: Stock, spec: Spec, year: np.ndarray) -> dict[str, np.ndarray]:
    data: dict[str, np.ndarray] = {"year_state": np.arange(stock.years.size) * spec.steps}
    if spec.regime_year is not None:
        data["old_regime"] = 1.0 * (year < spec.regime_year)
    if (first := first_noisy_year(stock, spec)) is not None and first > year[0]:
        data["is_quiet"] = 1.0 * (year < first)
    return data


def _bounds(spec: Spec, blocks: list[Block], data: dict[str, np.ndarray]) -> tuple[str, ...]:
    """The quantities that are estimated and have a bound."""
    estimated = {"depletion", *(block.parameter for block in blocks if block.family != "fixed")}
    estimated |= {"K"} if spec.priors.K is None else set()
    given = spec.bounds.given() if spec.bounds else {}
    names = tuple(name for name in given if name in estimated and given[name] != (0, np.inf))
    for name in names:
        with np.errstate(divide="ignore"):
            data[f"{name}_bounds"] = np.clip(np.log(given[name]), -_UNBOUNDED, _UNBOUNDED)
        if name in SERIES_PARAMETERS:
            own = [block for block in blocks if block.parameter == name]
            sizes = [data[f"{block.name}_0"].size for block in own]
            data[f"{name}_bounded"] = np.flatnonzero(
                np.repeat([b.family != "fixed" for b in own], sizes)
            )
    return names


def _ratios(stock: Stock, spec: Spec, data: dict[str, np.ndarray]) -> tuple[str, ...]:
    """The errors whose ratio to another has a prior."""
    priors = {}
    if by_group := sd_ratios(stock, spec):
        priors["observation_sd"] = list(by_group.values())
        data["ratio_series"] = np.array([stock.series_names.index(g[0]) for g in by_group])
    if isinstance(spec.priors.catch_sd_ratio, LogNormal):
        priors["catch_sd"] = [spec.priors.catch_sd_ratio]
    for name, each in priors.items():
        data[f"{name}_ratio_mu"], data[f"{name}_ratio_sd"] = np.array(
            [p.parameters for p in each]
        ).T
    return tuple(priors)


def _observations(stock: Stock, spec: Spec) -> dict[str, np.ndarray]:
    efforts = spec.effort_series or ()
    times = [
        # Effort is spent over the whole year.
        np.floor(series.time) + 0.5 if series.name in efforts else observation_times(series, spec)
        for series in stock.series
    ]
    owner = np.repeat(np.arange(len(times)), [time.size for time in times])
    year = np.concatenate(times).astype(int) - stock.years[0]
    elapsed = (np.concatenate(times) - stock.years[0]) * spec.steps
    if spec.steps > 1:  # a twelfth of a year, as it is written, can fall just short of its step
        elapsed = np.where(abs(elapsed - elapsed.round()) < 1e-6, elapsed.round(), elapsed)
    # Creep counts from the first observation of all the series that share a catchability.
    starts = dict(zip(stock.series_names, (time[0] for time in times), strict=True))
    starts |= {
        name: min(starts[each] for each in group) for group in spec.shared_q for name in group
    }
    is_effort = np.isin(stock.series_names, efforts)[owner]
    effort_year = np.where(is_effort, year, 0)
    errors = [per_series(spec.observation_error, name) for name in stock.series_names]
    is_robust = np.array([each == "student-t" for each in errors])[owner]
    data = {
        "log_index": np.log(np.concatenate([series.value for series in stock.series])),
        "known_variance": np.concatenate([known_sd(series, spec) for series in stock.series]) ** 2,
        "sd_factor": np.concatenate([sd_factors(series, spec) for series in stock.series]),
        "is_robust": 1.0 * is_robust,
        "series": owner,
        "time": np.concatenate(times),
        "state": np.floor(elapsed).astype(int),
        "next_state": np.ceil(elapsed).astype(int),
        "step_fraction": elapsed % 1,
        "series_age": np.concatenate(
            [time - start for time, start in zip(times, starts.values(), strict=True)]
        ),
        "is_effort": 1.0 * is_effort,
        "effort_year": effort_year,
        "log_effort_catch": np.log(np.where(is_effort, stock.catch[effort_year], 1)),
    }
    if 0 < is_robust.mean() < 1:
        data |= {"robust": np.flatnonzero(is_robust), "ordinary": np.flatnonzero(~is_robust)}
    return data


def _series_blocks(
    parameter: str, groups: dict[tuple[str, ...], Prior], stock: Stock, data: dict[str, np.ndarray]
) -> list[Block]:
    """One block for each family in use, and each series' slot in the blocks laid end to end."""
    families = {group: _family(parameter, prior) for group, prior in groups.items()}
    ordered = sorted(groups, key=families.__getitem__)
    slots = {name: slot for slot, group in enumerate(ordered) for name in group}
    data[f"{parameter}_slot"] = np.array([slots[name] for name in stock.series_names])
    observed = data[f"{parameter}_slot"][data["series"]]
    blocks = [Block(parameter, name, True) for name in sorted(set(families.values()))]
    for block in blocks:
        rows = [
            # An improper prior has no parameter; that of q is measured from the index's level.
            (data["log_index"][observed == slot].mean(),)
            if block.family in ("flat", "uniform")
            else _parameters(groups[group])
            for slot, group in enumerate(ordered)
            if families[group] == block.family
        ]
        data |= {f"{block.name}_{i}": column for i, column in enumerate(np.array(rows).T)}
    return blocks
