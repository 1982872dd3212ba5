"""Warnings about data that can say little about a stock, however well the model fits."""

from itertools import combinations

import numpy as np

from bmsy.stock.stock import Series, Stock
from bmsy.stock.wording import listed

SHORT_YEARS = 15
FEW_VALUES = 5


def cautions(stock: Stock) -> list[str]:
    found = []
    if stock.years.size < SHORT_YEARS:
        found.append(
            f"The catch series is short ({stock.years.size} years), "
            "so the results will lean on the priors."
        )
    if not stock.series:
        return [
            *found,
            "There is no abundance index. Catch alone does not show the stock's status, "
            "so a fit needs a prior on it, and will largely return that prior.",
        ]
    annual = {series.name: _annual_logs(series) for series in stock.series}
    covered = len(set().union(*annual.values()))
    if covered < SHORT_YEARS <= stock.years.size:
        found.append(
            f"The index data are short ({covered} years with a value), "
            "so the results will lean on the priors."
        )
    if few := [series.name for series in stock.series if series.time.size < FEW_VALUES]:
        found.append(f"Too short to show a trend, with under {FEW_VALUES} values: {listed(few)}.")
    long = [logs for logs in annual.values() if len(logs) >= FEW_VALUES]
    if long and all(map(_only_falls, long)):
        found.append(
            "The data are a one-way trip: the index falls and never recovers. A large, slow "
            "stock and a small, productive one fit alike, so r and K will lean on the priors."
        )
    twins, opposed = [], []
    for a, b in combinations(annual, 2):
        shared = sorted(annual[a].keys() & annual[b].keys())
        x, y = (np.array([annual[name][year] for year in shared]) for name in (a, b))
        if _are_twins(x, y):
            twins.append(f"'{a}' and '{b}'")
        elif len(shared) >= 6 and (r := _correlation(x, y)) < -0.5:
            opposed.append((r, f"'{a}' and '{b}' (correlation {r:.2f} over {len(shared)} years)"))
    if twins:
        found.append(
            f"Twin series, the same or in proportion in most shared years: {_some(twins)}. "
            "Using both counts the same evidence twice; choose with `series`."
        )
    if opposed:
        found.append(
            f"Series contradict each other: {_some([text for _, text in sorted(opposed)])}. "
            "They cannot both track the stock; compare fits that use each, with `series`."
        )
    return found


def _annual_logs(series: Series) -> dict[int, float]:
    years, logs = np.floor(series.time), np.log(series.value)
    return {int(year): float(logs[years == year].mean()) for year in np.unique(years)}


def _correlation(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if min(x.std(), y.std()) > 1e-9 else 0.0


def _only_falls(logs: dict[int, float]) -> bool:
    """A clear fall, of which under a quarter is ever regained once the noise is smoothed."""
    years, values = np.array(list(logs)), np.array(list(logs.values()))
    width = 3 if values.size < 20 else 5
    smooth = np.convolve(values, np.ones(width) / width, mode="valid")
    fall = smooth.max() - smooth.min()
    regained = (smooth - np.minimum.accumulate(smooth)).max()
    return bool(fall > 0.25 and regained < 0.25 * fall and _correlation(years, values) < -0.7)


def _are_twins(x: np.ndarray, y: np.ndarray) -> bool:
    if x.size < 4:
        return False
    # A copy may have been rescaled and rounded, or edited in a few years.
    gap = np.abs(x - y - np.median(x - y))
    same = gap <= max(1e-9, min(0.005, 0.02 * x.std()))
    return bool(same.sum() >= max(4, 0.6 * x.size) and x[same].std() > 1e-9)


def _some(items: list[str]) -> str:
    return "; ".join(items[:5]) + (f"; and {len(items) - 5} more pairs" if len(items) > 5 else "")
