"""Warnings about data that can say little about a stock, however well the model fits."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from bmsy.findings import CAUTION, TWO_MODES, Finding
from bmsy.formats import listed
from bmsy.stock.stock import Series, Stock

SHORT_YEARS = 15
FEW_VALUES = 5
UNWATCHED_YEARS = 5
_SET_PRIORS = "Set priors on r and initial_depletion from what is known of the stock."
# `cautions`, the list of plain texts, has the messages of these findings...
_MESSAGE_ONLY = ("short_catch", "no_index", "short_index", "few_values", "one_way_trip", "extended")
# ...and the messages and remedies of these.
_WITH_REMEDY = ("twin_series", "opposed_series", "catch_guard", "prior_conflict", TWO_MODES)


def as_cautions(findings: Iterable[Finding]) -> list[str]:
    """The findings that `Fit.cautions` and the warnings of `bmsy check` list, in their words."""
    return [
        each.message if each.code in _MESSAGE_ONLY else str(each)
        for each in findings
        if each.code in _MESSAGE_ONLY + _WITH_REMEDY
    ]


def data_findings(stock: Stock) -> list[Finding]:
    found = []

    def caution(code: str, message: str, remedy: str) -> None:
        found.append(Finding(code, CAUTION, message, remedy))

    if stock.years.size < SHORT_YEARS:
        caution(
            "short_catch",
            f"The catch series is short ({stock.years.size} years), "
            "so the results will depend strongly on the priors.",
            _SET_PRIORS,
        )
    if not stock.series:
        caution(
            "no_index",
            "There is no abundance index, so a fit rests on the other estimates and on the priors."
            if stock.estimates
            else "There is no abundance index. Catch alone does not show the stock's status, "
            "so a fit needs a prior on it, and will largely return that prior.",
            "Add a CPUE or survey series if there is one.",
        )
        return found
    annual = {series.name: _annual_logs(series) for series in stock.series}
    covered = len(set().union(*annual.values()))
    if covered < SHORT_YEARS <= stock.years.size:
        caution(
            "short_index",
            f"The index data are short ({covered} years with a value), "
            "so the results will depend strongly on the priors.",
            _SET_PRIORS,
        )
    seen, last = int(max(series.time[-1] for series in stock.series)), int(stock.years[-1])
    if last - max([seen, *(each.years[-1] for each in stock.estimates)]) >= UNWATCHED_YEARS:
        caution(
            "index_ends_early",
            f"The last index value is from {seen}, but the catches go on to {last}. The status in "
            f"{last} is therefore a forecast from the catches, which no index confirms.",
            "Add a recent index or a prior on recent depletion, or end the assessment earlier "
            "with `years`.",
        )
    if few := [series.name for series in stock.series if series.time.size < FEW_VALUES]:
        caution(
            "few_values",
            f"Too short to show a trend, with under {FEW_VALUES} values: {listed(few)}.",
            "Check that the status does not depend on such a series, by a fit without it.",
        )
    long = [logs for logs in annual.values() if len(logs) >= FEW_VALUES]
    if long and all(map(_only_falls, long)):
        caution(
            "one_way_trip",
            "The data are a one-way trip: the index falls and never recovers. A large, "
            "unproductive stock and a small, productive one fit equally well, so r and K will "
            "depend strongly on the priors.",
            "Set the prior on r from the biology of the species, and try others as scenarios.",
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
        caution(
            "twin_series",
            f"Twin series, the same or in proportion in most shared years: {_some(twins)}.",
            "Using both counts the same evidence twice; choose with `series`.",
        )
    if opposed:
        caution(
            "opposed_series",
            f"Series contradict each other: {_some([text for _, text in sorted(opposed)])}.",
            "They cannot both follow the stock's abundance. Use `series` to fit each separately.",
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
