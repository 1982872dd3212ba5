"""A stock and its specification as a model's form, plus plain arrays.

The form is all that the model's code may branch on. Everything else is data, so one graph
serves every stock, length, peel and prior value of the same form.
"""

from dataclasses import dataclass, replace

import numpy as np

from bmsy.spec.distributions import Distribution, Prior, family, log_sd_from_cv
from bmsy.spec.priors import STATUS_QUANTITIES
from bmsy.spec.resolve import catch_cvs, known_sd, observation_times, scalar_priors, series_priors
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock


@dataclass(frozen=True)
class Block:
    """The values of one parameter that have one family of prior: a variable of the model."""

    parameter: str
    family: str
    vector: bool = False

    @property
    def name(self) -> str:
        # The bare name is kept for the parameter itself, not for its square or a part of it.
        indirect = self.vector or self.family == "inverse_gamma_variance"
        return f"{self.parameter}_{self.family}" if indirect else self.parameter


@dataclass(frozen=True)
class Form:
    blocks: tuple[Block, ...]
    stochastic: bool
    within_year: bool
    mean_unbiased: bool
    status_priors: bool

    def of(self, parameter: str) -> list[Block]:
        return [block for block in self.blocks if block.parameter == parameter]


@dataclass(frozen=True)
class Inputs:
    """`data` holds the prior parameters of a block under `<block>_0` and `<block>_1`.

    There is a state for the start of each catch year and of the year after. An observation
    during that year adds a step, with unknown catch, and a state.
    """

    form: Form
    data: dict[str, np.ndarray]
    first_year: int
    n_years: int
    series: tuple[str, ...]

    @property
    def n_states(self) -> int:
        return self.data["catch"].size + 1

    def prior_parameters(self, block: Block) -> list[np.ndarray]:
        return [self.data[key] for i in (0, 1) if (key := f"{block.name}_{i}") in self.data]

    def observations(self, chosen: np.ndarray) -> "Inputs":
        """A copy with only the chosen observations."""
        return replace(
            self, data=self.data | {key: self.data[key][chosen] for key in _BY_OBSERVATION}
        )


_BY_OBSERVATION = (
    "log_index", "known_variance", "series", "state", "next_state", "year_fraction", "series_age",
)  # fmt: skip


def model_inputs(stock: Stock, spec: Spec) -> Inputs:
    """`spec` must be resolved for `stock`."""
    data: dict[str, np.ndarray] = {}
    blocks = []
    for name, prior in scalar_priors(spec).items():
        blocks.append(block := Block(name, family(prior)))
        data |= {f"{block.name}_{i}": np.array(each) for i, each in enumerate(_parameters(prior))}
    n_steps = stock.years.size
    if stock.series:
        data |= _observations(stock, spec)
        n_steps = max(n_steps, int(data["next_state"].max()))
        for parameter, groups in series_priors(stock, spec).items():
            blocks += _series_blocks(parameter, groups, stock, data)
    blocks += _catch_blocks(stock, spec, n_steps, data)
    if spec.regime_year is not None:
        data["old_regime"] = 1.0 * (stock.years[0] + np.arange(n_steps + 1) < spec.regime_year)
    if status := spec.priors.on_status():
        data["status_state"] = np.array([year - stock.years[0] for _, year, _ in status])
        data["status_mu"], data["status_sd"] = np.array([p.parameters for *_, p in status]).T
        for quantity in STATUS_QUANTITIES[1:]:
            data[f"status_is_{quantity}"] = np.array([1.0 * (q == quantity) for q, *_ in status])
    form = Form(
        blocks=tuple(blocks),
        stochastic=spec.priors.process_sd != 0,
        within_year=bool(stock.series and data["year_fraction"].any()),
        mean_unbiased=spec.mean_unbiased,
        status_priors=bool(status),
    )
    data = {
        name: np.array(value, dtype=np.int64 if value.dtype.kind == "i" else np.float64)
        for name, value in data.items()
    }
    return Inputs(form, data, int(stock.years[0]), stock.years.size, tuple(stock.series_names))


def _parameters(prior: Prior) -> tuple[float, ...]:
    return prior.parameters if isinstance(prior, Distribution) else (float(prior),)


def _observations(stock: Stock, spec: Spec) -> dict[str, np.ndarray]:
    times = [observation_times(series, spec) for series in stock.series]
    elapsed = np.concatenate(times) - stock.years[0]
    # Creep counts from the first observation of all the series that share a catchability.
    starts = dict(zip(stock.series_names, (time[0] for time in times), strict=True))
    starts |= {
        name: min(starts[each] for each in group) for group in spec.shared_q for name in group
    }
    return {
        "log_index": np.log(np.concatenate([series.value for series in stock.series])),
        "known_variance": np.concatenate([known_sd(series, spec) for series in stock.series]) ** 2,
        "series": np.repeat(np.arange(len(times)), [time.size for time in times]),
        "state": np.floor(elapsed).astype(int),
        "next_state": np.ceil(elapsed).astype(int),
        "year_fraction": elapsed % 1,
        "series_age": np.concatenate(
            [time - start for time, start in zip(times, starts.values(), strict=True)]
        ),
    }


def _series_blocks(
    parameter: str, groups: dict[tuple[str, ...], Prior], stock: Stock, data: dict[str, np.ndarray]
) -> list[Block]:
    """One block for each family in use, and each series' slot in the blocks laid end to end."""
    ordered = sorted(groups, key=lambda group: family(groups[group]))
    slots = {name: slot for slot, group in enumerate(ordered) for name in group}
    data[f"{parameter}_slot"] = np.array([slots[name] for name in stock.series_names])
    observed = data[f"{parameter}_slot"][data["series"]]
    blocks = [Block(parameter, name, True) for name in sorted(set(map(family, groups.values())))]
    for block in blocks:
        rows = [
            # An improper prior has no parameter; its variable is measured from the index's level.
            (data["log_index"][observed == slot].mean(),)
            if isinstance(groups[group], str)
            else _parameters(groups[group])
            for slot, group in enumerate(ordered)
            if family(groups[group]) == block.family
        ]
        data |= {f"{block.name}_{i}": column for i, column in enumerate(np.array(rows).T)}
    return blocks


def _catch_blocks(
    stock: Stock, spec: Spec, n_steps: int, data: dict[str, np.ndarray]
) -> list[Block]:
    """A log-scale error for each catch that is uncertain or missing, and each year's slot."""
    extra = (0, n_steps - stock.years.size)
    catch = np.pad(stock.catch, extra, constant_values=np.nan)
    missing = np.isnan(catch)
    cv = np.where(missing, spec.missing_catch_cv, np.pad(catch_cvs(stock, spec), extra))
    sd = np.array([log_sd_from_cv(each) for each in cv])
    between = np.interp(np.arange(n_steps), np.flatnonzero(~missing), catch[~missing])
    # Between two years of zero catch, an unknown catch is small but still unknown.
    data["catch"] = np.where(missing, np.maximum(between, np.nanmax(catch) / 1000), catch)
    uncertain = (sd > 0) & (data["catch"] > 0)
    one_sided = uncertain & ~missing & (spec.catch_error == "under-reported")
    blocks, years = [], []
    for name, chosen in (("half_normal", one_sided), ("normal", uncertain & ~one_sided)):
        if chosen.any():
            blocks.append(block := Block("catch_error", name, True))
            mean = -(sd[chosen] ** 2) / 2 * spec.mean_unbiased
            columns = (sd[chosen],) if name == "half_normal" else (mean, sd[chosen])
            data |= {f"{block.name}_{i}": column for i, column in enumerate(columns)}
            years += np.flatnonzero(chosen).tolist()
    if blocks:
        data["catch_error_slot"] = np.zeros(n_steps, dtype=int)
        data["catch_error_slot"][years] = np.arange(len(years))
        data["catch_is_uncertain"] = 1.0 * uncertain
    return blocks
