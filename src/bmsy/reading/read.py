"""Read stocks from analysts' files, DataFrames and xarray data sets.

The stages: formats to cells, cells to tables, tables to a plan, the plan checked, and the plan
to series. A `Question` from any of them is asked together with those that follow from it.
"""

import os
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, TypeVar

from bmsy.errors import InputError
from bmsy.reading.asides import set_aside, with_asides
from bmsy.reading.checks.catch import check_catch
from bmsy.reading.checks.columns import check_columns, check_nameless
from bmsy.reading.checks.errors import check_errors
from bmsy.reading.checks.indices import check_indices
from bmsy.reading.checks.settings import check_settings
from bmsy.reading.checks.times import check_times
from bmsy.reading.checks.units import check_units
from bmsy.reading.formats.cmsy import Entry, IdFile
from bmsy.reading.names import NotThereError
from bmsy.reading.plan.make import make_plan
from bmsy.reading.plan.plan import Plan
from bmsy.reading.plan.roles import assign_roles
from bmsy.reading.plan.stocks import Stocks
from bmsy.reading.questions import Question, inquire
from bmsy.reading.series.stock import read_by
from bmsy.reading.settings import (
    AIMED,
    ASIDE_KINDS,
    EVERYWHERE,
    KINDS,
    DataSettings,
    by_target,
    each,
)
from bmsy.reading.sources import Sources
from bmsy.reading.tables.aims import apply_settings
from bmsy.reading.tables.layout import find_table
from bmsy.stock.stock import Stock

T = TypeVar("T")


def read_stock(
    source: Any, *, index: Any = None, se: Any = None, effort: Any = None, **settings: Any
) -> Stock:
    """Read one stock's catch and abundance indices.

    Each table is a path (delimited text, a workbook, an R data file, or the input of ASPIC, SPiCT
    or Stock Synthesis), a DataFrame or an xarray Dataset. What was left out or assumed is in the
    result's `notes`.

    Args:
        source: A table with all the data, or with only the catch if `index` is given.
        index: A table of abundance indices, or a list of tables.
        se: A table of the indices' standard errors, or a list of tables.
        effort: A table of effort, or a list of tables. Catch divided by effort becomes an index.
        **settings: The other keys of a specification's [data] table, such as `series`, `stock`
            and `columns`. `covariates` and `estimates` take tables, as `index` does.

    Raises:
        InputError: If the data have a fault, or can be read in more than one way. The message
            gives the settings for each way.

    Examples:
        >>> import pandas as pd
        >>> table = {"year": [2001, 2002, 2003], "catch": [12, 15, 14], "cpue": [1.0, 0.9, 0.7]}
        >>> bmsy.read_stock(pd.DataFrame(table)).series_names
        ['cpue']
    """
    if "file" in settings:
        raise InputError("Give the file as the first argument, not as file=.")
    frames = {}
    given = [[source], each(settings.pop("catch", None)), each(index), each(se), each(effort)]
    given += [each(settings.pop(key, None)) for key in ASIDE_KINDS]
    for key, items in zip((*KINDS, *ASIDE_KINDS), given, strict=True):
        if all(isinstance(item, str | os.PathLike | None) for item in items):
            settings[key] = [item for item in items if item is not None] or None
        else:
            frames[key] = items
    return _asking(_Reader.one, DataSettings(**settings), Sources(frames))[0]


def read_data(settings: DataSettings, spare: Collection[str] = ()) -> Stock:
    """The stock that a `[data]` table describes. The keys in `spare` may go unused."""
    sources = Sources()
    notes: list[str] = []
    while True:
        try:
            stock = _asking(_Reader.one, settings, sources, spare)[0]
            return replace(stock, notes=(*notes, *stock.notes)) if notes else stock
        except NotThereError as error:
            if error.key not in spare or not (value := getattr(settings, error.key)):
                raise
            rest = {t: v for t, v in by_target(value).items() if error.target not in (None, t)}
            settings = settings.replace(**{error.key: rest or None})
            aim = f" for '{error.target}'" if error.target not in (None, EVERYWHERE) else ""
            notes.append(f"The inherited `{error.key}`{aim} does not apply to these data.")


def read_planned(settings: DataSettings) -> tuple[Stock, Plan]:
    """As `read_data`, with the plan that was followed."""
    return _asking(_Reader.one, settings, Sources())


def read_stocks(settings: DataSettings) -> dict[str, Stock | InputError]:
    """Every stock by name, or what is wrong with it. A fault of the whole file is raised."""
    # A batch gives its options to many files, and each need not use them all.
    sources = Sources()
    results = _asking(_Reader.all, settings, sources, AIMED)
    for name, result in results.items():
        if isinstance(result, Question) and len(results) == 1:
            results[name] = _ask(result, _Reader.one, settings, sources, AIMED)
        elif isinstance(result, Question):
            results[name] = InputError(f"{result} `bmsy check` of this stock lists the answers.")
    return results


def _asking(
    read: Callable[["_Reader"], T],
    settings: DataSettings,
    sources: Sources,
    spare: Collection[str] = (),
) -> T:
    try:
        return read(_Reader(settings, sources, spare))
    except Question as question:
        raise _ask(question, read, settings, sources, spare) from None


def _ask(
    question: Question,
    read: Callable[["_Reader"], object],
    settings: DataSettings,
    sources: Sources,
    spare: Collection[str],
) -> InputError:
    def attempt(answered: DataSettings) -> None:
        read(_Reader(answered, sources, spare, strict=True))

    return inquire(question, settings, attempt, min(150, 1 + 400_000 // (sources.size + 1)))


class _Reader:
    """The tables under one set of settings. `strict` is for trying an answer to a question."""

    def __init__(
        self, settings: DataSettings, sources: Sources, spare: Collection[str], strict: bool = False
    ) -> None:
        self.settings, self.spare, self.strict = settings, spare, strict
        grids = sources.grids(settings)
        self.ids = IdFile(grids.pop()) if settings.cmsy_id else None
        tables = [find_table(grid, settings) for grid in grids]
        apply_settings(tables, settings)
        set_aside(tables, settings)
        self.tables = [table for table in tables if table.kind in KINDS]
        self.asides = tables[len(self.tables) :]
        assign_roles(self.tables, settings)
        for table in self.tables:
            check_times(table)
        self.stocks = Stocks(self.tables, settings.stock)

    def one(self) -> tuple[Stock, Plan]:
        wanted = self.settings.stock
        if wanted is None and self.ids and len(self.ids.stocks) == 1 and self.stocks.keyed:
            wanted = self.ids.stocks[0]
        return self.read(self.stocks.choose(wanted))

    def all(self) -> dict[str, Stock | InputError]:
        results: dict[str, Stock | InputError] = {}
        for name in self.stocks.all_names(self.settings):
            key = name or self.tables[0].title or "stock"
            try:
                results[key] = self.read(name)[0]
            except InputError as error:
                results[key] = error
        first = next(iter(results.values()))
        shared = len(results) > 1 and len({str(result) for result in results.values()}) == 1
        if isinstance(first, Question) and shared:
            raise first
        return results

    def read(self, name: str) -> tuple[Stock, Plan]:
        notes = [note for table in self.tables for note in table.notes]
        entry = self.ids.entry(name) if self.ids else Entry()
        notes += entry.notes
        for table in self.tables:
            check_nameless(table, self.stocks.rows_of(table, name))
        tracks = self.stocks.tracks(name, notes)
        check_columns(tracks, self.settings)
        check_indices(tracks, self.settings, self.strict, notes)
        plan = make_plan(name, self.tables, tracks, entry, self.settings, notes)
        plan.asides = self.asides
        check_units(plan, self.settings)
        check_catch(plan, self.settings)
        check_errors(plan, self.strict)
        check_settings(plan, self.settings, self.spare)
        return with_asides(read_by(plan), plan, self.stocks, self.settings.stock), plan
