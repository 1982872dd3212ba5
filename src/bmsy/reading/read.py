"""Read stocks from analysts' files, DataFrames and xarray data sets."""

import math
import os
from typing import Any

from bmsy.errors import InputError
from bmsy.reading import names
from bmsy.reading.series.catch import consecutive, no_catch, total_catch
from bmsy.reading.series.cmsy import Entry, IdFile
from bmsy.reading.series.indices import build_series
from bmsy.reading.series.selection import Stocks
from bmsy.reading.series.tracks import Track
from bmsy.reading.settings import DataSettings
from bmsy.reading.sources import open_grids, open_tables
from bmsy.reading.wording import role_setting
from bmsy.stock.stock import Stock


def read_stock(source: Any, *, index: Any = None, se: Any = None, **settings: Any) -> Stock:
    """Read one stock's catch and abundance indices.

    `source` is a table with everything, or with the catch alone if `index` is given. `se` is a
    table of the indices' standard errors. Each is a path (delimited text, xlsx, xls, ods or
    ASPIC input), a DataFrame or an xarray Dataset. `settings` are the other keys of a
    specification's `[data]` table, such as `series`, `stock` and `columns`.

    What was dropped or assumed is in the result's `notes`. Raises `InputError` if the data are
    faulty or can be read in more than one way.
    """
    if "file" in settings:
        raise InputError("Give the file as the first argument, not as file=.")
    given = {"file": source, "catch": settings.pop("catch", None), "index": index, "se": se}
    paths: dict[str, Any] = {
        key: value for key, value in given.items() if isinstance(value, str | os.PathLike)
    }
    frames = {key: value for key, value in given.items() if key not in paths}
    return _Reader(DataSettings(**paths, **settings), frames).one()


def read_data(settings: DataSettings) -> Stock:
    """The stock that a specification's `[data]` table describes."""
    return _Reader(settings, {}).one()


def read_stocks(settings: DataSettings) -> dict[str, Stock | InputError]:
    """Every stock by name, or what is wrong with it. A fault of the whole file is raised."""
    reader = _Reader(settings, {})
    results: dict[str, Stock | InputError] = {}
    for name in reader.all_names():
        key = name or reader.stocks.tables[0].title or "stock"
        try:
            results[key] = reader.read(name)
        except InputError as error:
            results[key] = error
    return results


class _Reader:
    def __init__(self, settings: DataSettings, frames: dict[str, Any]) -> None:
        self.settings = settings
        self.stocks = Stocks(open_tables(settings, frames))
        self.ids = None
        if settings.cmsy_id:
            self.ids = IdFile(open_grids(settings.cmsy_id, "cmsy_id", settings)["cmsy_id"])

    def one(self) -> Stock:
        wanted = self.settings.stock
        if wanted is None and self.ids and len(self.ids.stocks) == 1 and self.stocks.keyed:
            wanted = self.ids.stocks[0]
        return self.read(self.stocks.choose(wanted))

    def all_names(self) -> list[str]:
        if self.settings.stock is not None:
            return [self.stocks.choose(self.settings.stock)]
        found = self.stocks.keyed
        if not found:
            # Columns named for catch, and the fleets of a long table, are not stocks.
            table = self.stocks.tables[0]
            found = [] if self.settings.catch_series else self.stocks.by_column()
            parts = any(names.role_of(name) == "catch" or names.says_total(name) for name in found)
            if len(found) < 2 or parts or table.having("fleet", "season"):
                return [""]
        if len(found) > 1 and (shared := self.stocks.unassigned()):
            raise InputError(
                f"{shared.name} does not say which stock each series is of. Name its columns after "
                f"the stocks, or set {role_setting('NAME', 'stock')}. If there is only one stock, "
                "choose or add its catch series with catch_series (--catch-series)."
            )
        return found

    def read(self, name: str) -> Stock:
        settings, table = self.settings, self.stocks.tables[0]
        notes = [note for each in self.stocks.tables for note in each.notes]
        entry = self.ids.entry(name) if self.ids else Entry()
        notes += entry.notes
        first, last = settings.years or (entry.first or -math.inf, entry.last or math.inf)
        tracks = self.stocks.tracks(name, notes)
        where = f"{table.name}, stock '{name}'" if name else table.name
        catches = self._catches(tracks, notes)
        seen = {
            math.floor(time)
            for track in catches
            for row in track.rows
            if (time := track.clock.times.values[row]) is not None and 0 <= time < 3000
        }
        years, catch = consecutive(
            total_catch(catches, settings, notes), seen, (first, last), where, notes
        )
        if entry.first not in (None, years[0]) and "initial_depletion" in entry.priors:
            del entry.priors["initial_depletion"]
            notes.append(
                f"The id file's starting depletion is for {entry.first:g}, not {years[0]}, "
                "and was not used."
            )
        if entry.priors:
            notes.append(
                f"The id file gives priors for {' and '.join(entry.priors)}, "
                "which apply unless you set your own."
            )
        period = (int(years[0]), int(min(years[-1] + 1, last)))
        series = build_series(tracks, period, settings, notes) if entry.has_index else []
        return Stock(years, catch, tuple(series), name, tuple(dict.fromkeys(notes)), entry.priors)

    def _catches(self, tracks: list[Track], notes: list[str]) -> list[Track]:
        table = self.stocks.tables[0]
        unnamed = [track for track in tracks if track.role == "unnamed catch"]
        titles = [track.column.name for track in unnamed]
        periods = all(map(names.month_number, titles)) or all(map(names.quarter_number, titles))
        titled = names.role_of(table.title) == "catch"
        if unnamed and (periods or titled or self.settings.catch_series == ("all",)):
            notes.append(f"{table.name} was read as a table of catches.")
            for track in unnamed:
                track.role = "catch"
        catches = [track for track in tracks if track.role == "catch" and track.table is table]
        if not catches:
            raise no_catch(table.name, [c.key for c in table.columns if c.role != "year"])
        for track in tracks:
            if track.role == "unnamed catch" or (track.role == "catch" and track not in catches):
                notes.append(f"{track.table.place(track.column)} was not used as the catch.")
        return catches
