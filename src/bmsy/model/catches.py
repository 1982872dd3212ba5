"""The reported catches, laid over the model's steps.

A *record* is one catch: of a year, or of a part of it where the data have that.
"""

from dataclasses import dataclass

import numpy as np

from bmsy.model.form import Block
from bmsy.spec.distributions import log_sd_from_cv
from bmsy.spec.resolve import catch_cvs, periods_per_year, scalar_priors
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock

# The prior on each coefficient of the seasonal pattern in ln F. It only fixes their level, and
# the coefficient of a season without fishing.
SEASON_SD = 2.0


@dataclass(frozen=True)
class Records:
    """`by_period` and `record` have a row for each year and a column for each period. An unknown
    catch stands in `by_period` as a guess. The others have a value for each record."""

    by_period: np.ndarray
    record: np.ndarray
    known: np.ndarray
    sd: np.ndarray
    factor: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return np.bincount(self.record.ravel(), self.by_period.ravel())


def catch_inputs(
    stock: Stock, spec: Spec, n_years: int
) -> tuple[list[Block], dict[str, np.ndarray]]:
    """`n_years` may run past the catches."""
    records = catch_records(stock, spec, n_years)
    width = spec.steps // records.record.shape[1]
    step_record = np.repeat(records.record.ravel(), width)
    data = {"catch": np.repeat(records.by_period.ravel(), width) / width}
    if spec.walks:
        return _observed(records, step_record, data, spec.steps), data
    return _uncertain(records, step_record, data, spec), data


def catch_table(stock: Stock, periods: int) -> np.ndarray:
    """The catch by year and period; NaN where it is unknown, or known only for the whole year."""
    if periods == 1 or (seasonal := stock.seasonal_catch) is None:
        return stock.catch[:, None].copy()
    table: np.ndarray = np.full(stock.years.size * seasonal.per_year, np.nan)
    table[np.rint((seasonal.time - stock.years[0]) * seasonal.per_year).astype(int)] = (
        seasonal.value
    )
    table = table.reshape(stock.years.size, -1)
    # A season that never has a catch is closed.
    table[np.ix_(~np.isnan(table).all(axis=1), np.isnan(table).all(axis=0))] = 0
    return table.reshape(stock.years.size, periods, -1).sum(axis=2)


def catch_records(stock: Stock, spec: Spec, n_years: int) -> Records:
    periods, extra = periods_per_year(stock, spec), (0, n_years - stock.years.size)
    table = np.pad(catch_table(stock, periods), (extra, (0, 0)), constant_values=np.nan)
    yearly = np.pad(stock.catch, extra, constant_values=np.nan)
    whole = np.isnan(table).all(axis=1)
    if not whole.all():
        yearly[~whole] = table[~whole].sum(axis=1)
    usual = np.array([_mean(column) for column in table.T])
    shares = usual / usual.sum() if usual.sum() > 0 else np.full(periods, 1 / periods)
    spread = np.where(whole[:, None], yearly[:, None] * shares, table)
    # Between two catches of zero, an unknown catch is small but still unknown.
    least = np.nanmax(stock.catch) / 1000 * shares
    guess = np.maximum(np.transpose([_between(column) for column in spread.T]), least)
    starts = ~whole[:, None] | (np.arange(periods) == 0)
    known, year = ~np.isnan(spread[starts]), np.nonzero(starts)[0]
    cv = np.where(known, np.pad(catch_cvs(stock, spec), extra)[year], spec.missing_catch_cv)
    factors = spec.catch_sd_factor or {}
    return Records(
        by_period=np.where(np.isnan(spread), guess, spread),
        record=np.cumsum(starts).reshape(starts.shape) - 1,
        known=known,
        sd=np.array([log_sd_from_cv(each) for each in cv]),
        factor=known * np.array([factors.get(each, 1.0) for each in stock.years[0] + year]),
    )


def _mean(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else 0.0


def _between(values: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(values.size), known, values[known]) if known.size else values * 0


def _uncertain(
    records: Records, step_record: np.ndarray, data: dict[str, np.ndarray], spec: Spec
) -> list[Block]:
    """A log-scale error for each catch that is uncertain or missing, and each step's slot.

    With an estimated catch_sd the errors are standardised, which avoids a funnel.
    """
    sd, estimated = records.sd, scalar_priors(spec).get("catch_sd", 0) != 0
    uncertain = ((sd > 0) | estimated) & (records.total > 0)
    one_sided = uncertain & records.known & (spec.catch_error == "under-reported")
    if estimated:
        data["catch_known_variance"] = sd[step_record] ** 2
        data["catch_factor"] = records.factor[step_record]
        data["catch_is_symmetric"] = 1.0 * ~one_sided[step_record]
    scale = np.ones_like(sd) if estimated else sd
    blocks, order = [], []
    for name, chosen in (("half_normal", one_sided), ("normal", uncertain & ~one_sided)):
        if chosen.any():
            blocks.append(block := Block("catch_error", name, True))
            mean = -(scale[chosen] ** 2) / 2 * (spec.mean_unbiased and not estimated)
            columns = (scale[chosen],) if name == "half_normal" else (mean, scale[chosen])
            data |= {f"{block.name}_{i}": column for i, column in enumerate(columns)}
            order += np.flatnonzero(chosen).tolist()
    if blocks:
        slot = np.zeros(sd.size, dtype=int)
        slot[order] = np.arange(len(order))
        data["catch_error_slot"] = slot[step_record]
        data["catch_is_uncertain"] = 1.0 * uncertain[step_record]
    return blocks


def _observed(
    records: Records, step_record: np.ndarray, data: dict[str, np.ndarray], steps: int
) -> list[Block]:
    """Catches as observations of the walk. Where a catch is zero, so is F."""
    n_years, periods = records.record.shape
    seen = records.known & (records.total > 0)
    first = np.unique(records.record, return_index=True)[1]
    whole = np.bincount(records.record.ravel()) > 1
    data["log_catch"] = np.log(records.total[seen])
    # The place of each among the catches of all periods, followed by those of all years.
    data["catch_slot"] = np.where(whole, n_years * periods + first // periods, first)[seen]
    data["catch_known_variance"] = records.sd[seen] ** 2
    data["catch_factor"] = records.factor[seen]
    data["is_open"] = 1.0 * (data["catch"] > 0)
    data["is_reported"] = 1.0 * records.known[step_record]
    if periods == 1:
        return []
    # A cyclic quadratic B-spline, with a coefficient for each period, at the middle of each step.
    period, x = np.divmod((np.arange(steps) + 0.5) * periods / steps, 1)
    weights = (1 - x) ** 2 / 2, 0.5 + x * (1 - x), x**2 / 2
    for i, weight in enumerate(weights):
        data[f"season_slot_{i}"] = (period.astype(int) + i - 1) % periods
        data[f"season_weight_{i}"] = weight
    data["step_of_year"] = np.arange(step_record.size) % steps
    data["is_ever_open"] = data["is_open"].reshape(-1, steps).max(axis=0)
    block = Block("season", "normal", True)
    data |= {f"{block.name}_0": np.zeros(periods), f"{block.name}_1": np.full(periods, SEASON_SD)}
    return [block]
