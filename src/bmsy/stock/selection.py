"""Tell the stocks of a file apart, by key columns or by one column for each."""

from collections import defaultdict

from bmsy.errors import InputError
from bmsy.stock import names
from bmsy.stock.cells import as_text
from bmsy.stock.settings import ERROR_ROLES
from bmsy.stock.table import Column, Table
from bmsy.stock.tracks import Track, match_name, tracks_of
from bmsy.stock.wording import listed, role_setting, setting

Key = tuple[str, ...]


class Stocks:
    """The stocks in a set of tables, of which the first has the catch."""

    def __init__(self, tables: list[Table]) -> None:
        self.tables = tables
        self._keys = _key_columns(tables[0])
        for table in tables[1:]:
            self._align(table)
        self._groups = [_groups(table, _key_columns(table)) for table in tables]
        # Where the catch is of one stock without a name, an index table may still have several.
        keyed = next((groups for groups in self._groups if () not in groups), {})
        self._by_name = {" / ".join(key): key for key in keyed}

    @property
    def keyed(self) -> list[str]:
        """The stocks that key columns name."""
        return list(self._by_name)

    def by_column(self) -> list[str]:
        """The catch series, each of which could be a stock."""
        table = self.tables[0]
        tracks = tracks_of(table, list(range(len(table.lines))), [])
        return [track.name for track in tracks if track.role in ("catch", "unnamed catch")]

    def choose(self, wanted: str | None) -> str:
        where = self.tables[0].name
        if wanted is not None:
            parts = sorted(names.words(wanted))
            same = [name for name in self.keyed if sorted(names.words(name)) == parts]
            choices = self.keyed or self.by_column()
            return same[0] if len(same) == 1 else names.pick("stock", wanted, choices, where)
        if len(self.keyed) > 1:
            table = next(t for t in self.tables if t.having("stock"))
            last = _key_columns(table)[-1]
            raise InputError(
                f"{table.name} holds {len(self.keyed)} stocks: {listed(self.keyed, 60)}. Choose "
                f"one, as in {setting('stock', self.keyed[0])}. If '{last.key}' divides one "
                f"stock, add its parts with {role_setting(last.key, 'fleet')}."
            )
        return self.keyed[0] if self.keyed else ""

    def tracks(self, name: str, notes: list[str]) -> list[Track]:
        """The tracks of one stock, from every table."""
        tracks = []
        own = {names.fold(part) for part in self._by_name.get(name, (name,))}
        for table, groups in zip(self.tables, self._groups, strict=True):
            rows = [
                row
                for key, members in groups.items()
                if (key == self._by_name.get(name) if table is self.tables[0] else False)
                or (table is not self.tables[0] and {names.fold(part) for part in key} <= own)
                or key == ()
                for row in members
            ]
            if not rows:
                notes.append(f"{table.name} has no rows for '{name}'.")
            found = tracks_of(table, rows, notes)
            if name and () in groups and (table is not self.tables[0] or not self.keyed):
                found = self._own_columns(name, found, notes)
            tracks += found
        return tracks

    def shares_index(self) -> Table | None:
        """A table of indices that does not say which stock each is of."""
        stocks = self.keyed or self.by_column()
        for table, groups in zip(self.tables, self._groups, strict=True):
            titles = [column.name for column in table.having("index")]
            if titles and () in groups and all(_owner(title, stocks) is None for title in titles):
                return table
        return None

    def _own_columns(self, name: str, tracks: list[Track], notes: list[str]) -> list[Track]:
        stocks = self.keyed or self.by_column()
        owners = {track: _owner(track.name, stocks) for track in tracks}
        kept = []
        for track in tracks:
            if track.role in ("catch", "unnamed catch") and not self.keyed:
                if track.name == name:
                    track.role = "catch"
                    kept.append(track)
            elif owners[track] == name or (owners[track] is None and track.role in ERROR_ROLES):
                kept.append(track)
            elif owners[track] is None:
                kept.append(track)
                if len(stocks) > 1:
                    notes.append(f"{track.place()} names no stock, and was used for '{name}'.")
        labels = {track.label for track in kept if track.role not in ERROR_ROLES}
        return [t for t in kept if t.table.kind == "se" or t.label in labels]

    def _align(self, table: Table) -> None:
        """An area in another table is a key only if it is one for the catch."""
        known = {names.fold(as_text(cell)) for column in self._keys for cell in set(column.cells)}
        titles = {names.fold(column.name) for column in self._keys}
        for column in table.having("stock", "area", "series", "ignore"):
            shared = any(names.fold(as_text(cell)) in known for cell in set(column.cells))
            if column.chosen:
                continue
            if names.fold(column.name) in titles or (shared and not column.numeric):
                column.role = "stock"
            elif column.role == "area" or (column.role == "stock" and known and not column.varies):
                column.role = "series" if column.varies else "ignore"


def _key_columns(table: Table) -> list[Column]:
    """The fewest columns that tell the stocks apart; a species beside a stock code adds nothing."""
    candidates = table.having("stock") + table.having("area")
    candidates.sort(key=lambda column: not names.fold(column.name).startswith("stock"))
    keys: list[Column] = []
    for column in candidates:
        count = len(set(zip(*(key.cells for key in keys), strict=True))) or 1
        if len(set(zip(column.cells, *(key.cells for key in keys), strict=True))) > count:
            keys.append(column)
            column.role = "stock"
    return keys or table.having("stock")[:1]


def _groups(table: Table, keys: list[Column]) -> dict[Key, list[int]]:
    groups: dict[Key, list[int]] = defaultdict(list)
    spellings: dict[Key, Key] = {}
    for row in range(len(table.lines)):
        key = tuple(as_text(column.cells[row]) for column in keys)
        if "" in key:
            column = keys[key.index("")]
            raise InputError(
                f"{table.place(column, [row])} is empty, so the row belongs to no stock. "
                f"Fill it in, or set {role_setting(column.key, 'ignore')}."
            )
        groups[spellings.setdefault(tuple(part.casefold() for part in key), key)].append(row)
    return groups


def _owner(title: str, stocks: list[str]) -> str | None:
    if found := names.find(title, stocks):
        return found
    if (at := match_name(title, stocks)) is not None:
        return stocks[at]
    within = [stock for stock in stocks if set(names.words(stock)) <= set(names.words(title))]
    return max(within, key=len, default=None)
