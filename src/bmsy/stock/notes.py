"""The reader's notes as findings, and whether the last catch is whole.

Saved fits hold the notes as plain text, so those that matter are known by their wording.
"""

import re

import numpy as np

from bmsy.findings import CAUTION, NOTE, SERIOUS, Finding
from bmsy.formats import figure
from bmsy.stock.stock import Stock

INCOMPLETE_LAST_CATCH, LOW_LAST_CATCH = "incomplete_last_catch", "low_last_catch"
UNFINISHED_YEAR = "unfinished_year"
SHORT_LAST_CATCH = (INCOMPLETE_LAST_CATCH, LOW_LAST_CATCH, UNFINISHED_YEAR)
ADDED_UP = "catches within a year were added up by calendar year"
# The last catch over the smallest of the RECENT years before it.
RECENT, LOW, VERY_LOW = 5, 0.5, 0.25

_YEARS = r"(\d[\d, -]*?)(?: and more)?"
_FEW_PERIODS = re.compile(rf"incomplete year {_YEARS}, with fewer than")
_NO_FLEET = re.compile(rf"has no catch for {_YEARS}, and adds nothing")
_DROPPED = re.compile(r"values in .* were dropped, since only those of")
_TOO_LOW = "An incomplete catch makes F/F_MSY too low, and advice too generous."


def note_findings(stock: Stock) -> list[Finding]:
    """The reader's notes."""
    graded = {str(finding) for finding in stock.graded_notes}
    return [*stock.graded_notes, *(_graded(n, stock) for n in stock.notes if n not in graded)]


def last_catch_finding(stock: Stock, this_year: int) -> Finding | None:
    """Signs of an incomplete last catch, for data that do not say so themselves."""
    last, catch = int(stock.years[-1]), stock.catch[-1]
    share, before = _share(stock.catch, 1)
    if last == this_year and not np.isnan(catch):
        return Finding(
            UNFINISHED_YEAR,
            SERIOUS if share < 1 else CAUTION,
            f"The last catch is for {last}, the year of this assessment"
            f"{', and is lower than those before it' if share < 1 else ''}, so it may be "
            f"incomplete. {_TOO_LOW}",
            f"Unless that fishing year is over: {_complete(stock).lower()}",
        )
    if not share < VERY_LOW and _share(stock.catch, 2)[0] < VERY_LOW:
        return Finding(
            LOW_LAST_CATCH,
            CAUTION,
            f"The catches of {last - 1} and {last} are far below those of the years before, so "
            f"they may be incomplete. {_TOO_LOW}",
            "Unless fishing really was cut, enter the whole catches, or leave the years out with "
            f"years = [{stock.years[0]}, {last - 2}] under [data].",
        )
    if not share < LOW:
        return None
    return Finding(
        LOW_LAST_CATCH,
        SERIOUS if share < VERY_LOW else CAUTION,
        f"The last catch ({figure(catch)} in {last}) is far below that of each of the "
        f"{before.size} years before it (at least {figure(before.min())}), so it may be "
        f"incomplete. {_TOO_LOW}",
        f"{_complete(stock)} If fishing really was cut, read the status of {last - 1} as well.",
    )


def with_periods_estimated(finding: Finding) -> Finding:
    """A finding on the reader's notes, for a model that estimates the periods without a catch."""
    if not (found := _FEW_PERIODS.search(finding.message)):
        return finding
    return Finding(
        "incomplete_catch",
        NOTE,
        f"Some periods of {found[1]} have no catch. The model estimates those catches, and takes "
        "a season that never has one as closed.",
        "If nothing was caught in a period, enter 0.",
    )


def ends_within_a_year(stock: Stock) -> bool:
    """Whether the last year lacks a period that other years have a catch for."""
    if (seasonal := stock.seasonal_catch) is None:
        return False
    year, period = np.divmod(np.rint(seasonal.time * seasonal.per_year), seasonal.per_year)
    return 0 < (year == stock.years[-1]).sum() < np.unique(period).size


def partly_estimated(stock: Stock) -> Finding:
    return Finding(
        "partly_estimated_catch",
        CAUTION,
        f"The catch of {stock.years[-1]}, the last year, is known for only some of its periods. "
        "The rest is estimated, so F/F_MSY in that year is partly a forecast.",
        "Add the other periods when they are known.",
    )


def _share(catch: np.ndarray, years: int) -> tuple[float, np.ndarray]:
    """The largest of the last `years` catches over the smallest of those before, and those."""
    before = catch[-years - RECENT : -years]
    before = before[before >= 0]
    usable = before.size >= 3 and before.min() > 0
    return catch[-years:].max() / before.min() if usable else np.nan, before


def _graded(note: str, stock: Stock) -> Finding:
    last = int(stock.years[-1])
    incomplete = f"The catch of {last}, the last year, is incomplete. {_TOO_LOW} {note}"
    if _DROPPED.search(note):
        remedy = (
            "If those years were not left out on purpose, add their catches, so that these "
            "values count."
        )
        return Finding("index_dropped", CAUTION, note, remedy)
    if years := _years_in(_FEW_PERIODS, note, stock):
        # A fishery with a closed season lacks some periods in most years.
        seasonal = len(years - {stock.years[0], last}) > (stock.years.size - 2) / 2
        if last in years and not seasonal:
            return Finding(INCOMPLETE_LAST_CATCH, SERIOUS, incomplete, _complete(stock))
        remedy = "Add the missing catches, with 0 for a period without fishing."
        return Finding("incomplete_catch", CAUTION, note, remedy)
    years = _years_in(_NO_FLEET, note, stock)
    # A fleet that has been absent for three years has more likely stopped than reported late.
    if last in years and not years >= {last - 1, last - 2}:
        remedy = f"If it did not fish, enter 0. Otherwise: {_complete(stock).lower()}"
        if years.isdisjoint(range(last - RECENT, last)):
            return Finding(INCOMPLETE_LAST_CATCH, SERIOUS, incomplete, remedy)
        return Finding("incomplete_catch", CAUTION, note, remedy)
    return Finding("data_note", NOTE, note)


def _years_in(wording: re.Pattern[str], note: str, stock: Stock) -> set[int]:
    """Those of the stock's years that a note of this wording lists."""
    found = wording.search(note)
    runs = re.findall(r"(\d+)(?:-(\d+))?", found[1]) if found else []
    listed = {year for a, b in runs for year in range(int(a), int(b or a) + 1)}
    return listed & set(stock.years.tolist())


def _complete(stock: Stock) -> str:
    first, last = stock.years[[0, -1]]
    return (
        f"Enter the whole year's catch or an estimate of it, or leave the year out with "
        f"years = [{first}, {last - 1}] under [data]."
    )
