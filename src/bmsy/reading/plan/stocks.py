"""Tell the stocks of a file apart, by key columns or by one column for each."""

from collections import defaultdict

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import as_text
from bmsy.reading.plan.tracks import tracks_of
from bmsy.reading.questions import Answer, Question
from bmsy.reading.settings import ERROR_ROLES, DataSettings
from bmsy.reading.table import Column, Table, as_role
from bmsy.reading.track import Track
from bmsy.reading.wording import Notes, role_setting

Key = tuple[tuple[str, ...], ...]


class Stocks:
    """The stocks in a set of tables, of which the first has the catch."""

    def __init__(self, tables: list[Table], wanted: str | None) -> None:
        self.tables = tables
        if wanted and not any(table.having("stock", "area") for table in tables):
            _find_key(tables[0], wanted)
        # Where the catch is of one stock without a name, an index table may still have several.
        self._lead = lead = next((t for t in tables if t.having("stock")), tables[0])
        if tables[0].having("area") and not (lead.having("area") and _one_area(tables[0])):
            self._lead = lead = tables[0]
        self._keys = _key_columns(lead)
        self._rows: dict[str, list[int]] = {}
        for rows in _groups(lead, self._keys).values() if self._keys else ():
            self._rows[" / ".join(as_text(key.cells[rows[0]]) for key in self._keys)] = rows
        self._links = {table: self._link(table) for table in tables if table is not lead}
        self._groups = {table: _groups(table, list(links)) for table, links in self._links.items()}

    @property
    def keyed(self) -> list[str]:
        """The stocks that key columns name."""
        return list(self._rows)

    def by_column(self) -> list[str]:
        """The catch series, each of which could be a stock."""
        table = self.tables[0]
        tracks = tracks_of(table, list(range(len(table.lines))))
        return [track.name for track in tracks if track.role in ("catch", "unnamed catch")]

    def choose(self, wanted: str | None) -> str:
        keyed, where = self.keyed, self._lead.name
        if wanted is not None:
            parts = sorted(names.words(wanted))
            if len(same := [name for name in keyed if sorted(names.words(name)) == parts]) == 1:
                return same[0]
            stocks = keyed or self.by_column()
            return names.pick(
                "stock", wanted, stocks, where, "stock" * (not keyed and not stocks[1:])
            )
        if len(keyed) > 1:
            last = self._keys[-1]
            answers = [Answer(f"'{name}' is wanted", stock=name) for name in keyed[:6]]
            if names.role_of(last.name) == "area":
                added = as_role(f"'{last.key}' divides a stock, whose parts add up", "fleet", last)
                answers.insert(min(2, len(answers)), added)
            raise Question(
                f"{where} holds {len(keyed)} stocks: {listed(keyed, 60)}. Choose one with `stock` "
                "(--stock NAME).",
                *answers,
            )
        return keyed[0] if keyed else ""

    def all_names(self, settings: DataSettings) -> list[str]:
        if settings.stock is not None:
            return [self.choose(settings.stock)]
        found = self.keyed
        if not found:
            # Columns named for catch, and the fleets of a long table, are not stocks.
            found = [] if settings.catch_series else self.by_column()
            parts = any(names.role_of(name) == "catch" or names.says_total(name) for name in found)
            if len(found) < 2 or parts or self.tables[0].having("fleet", "season"):
                return [""]
        if len(found) > 1 and (shared := self._unassigned()):
            raise InputError(
                f"{shared.name} does not say which stock each series is of. Name its columns after "
                f"the stocks, or set {role_setting('NAME', 'stock')}. If there is only one stock, "
                "choose or add its catch series with catch_series (--catch-series)."
            )
        return list(dict.fromkeys(found))

    def tracks(self, name: str, notes: Notes) -> list[Track]:
        """The tracks of one stock, from every table."""
        tracks = []
        for table in self.tables:
            rows = self.rows_of(table, name)
            if not rows:
                notes.append(f"{table.name} has no rows for '{name}'.")
            elif len(rows) < len(table.lines):
                notes.append(f"{table.name}: only the {len(rows)} rows of '{name}' were used.")
            notes += table.time_notes
            found = tracks_of(table, rows, name if self._keys else "")
            if name and not self._has_keys(table):
                found = self._own_columns(table, name, found, notes)
            tracks += found
        return tracks

    def _unassigned(self) -> Table | None:
        """A table that does not say which stock its series are of."""
        stocks = self.keyed or self.by_column()
        for table in self.tables:
            if not self._has_keys(table):
                tracks = tracks_of(table, list(range(len(table.lines))))
                titles = [track.name for track in tracks if track.role in ("index", "catch")]
                if titles and all(_owner(title, stocks) is None for title in titles):
                    return table
        return None

    def _has_keys(self, table: Table) -> bool:
        return bool(self._keys if table is self._lead else self._links[table])

    def rows_of(self, table: Table, name: str) -> list[int]:
        if not self._has_keys(table):
            return list(range(len(table.lines)))
        if table is self._lead:
            return self._rows[name]
        row = self._rows.get(name, [0])[0]
        groups = self._groups[table]
        # In FAO's SOFIA, the effort of "All" serves each stock that has none of its own.
        shared = groups.get((("all",),), []) if table.kind == "effort" else []
        return groups.get(_key(list(self._links[table].values()), row), shared)

    def _own_columns(
        self, table: Table, name: str, tracks: list[Track], notes: Notes
    ) -> list[Track]:
        stocks = self.keyed or self.by_column()
        owners = {track: _owner(track.name, stocks) for track in tracks}
        catches = [track for track in tracks if track.role in ("catch", "unnamed catch")]
        by_column = table is self.tables[0] and any(owners[track] for track in catches)
        kept = []
        for track in _efforts_of(name, owners) if table.kind == "effort" else tracks:
            if owners[track] == name:
                track.role = "catch" if track in catches else track.role
                kept.append(track)
            elif owners[track] is None and not (by_column and track in catches):
                kept.append(track)
                if len(stocks) > 1 and track.role not in ERROR_ROLES:
                    notes.append(f"{track.place()} names no stock, and was used for '{name}'.")
        if len(kept) < len(tracks):
            notes.append(f"{table.name}: the columns of stocks other than '{name}' were not used.")
        return kept

    def _link(self, table: Table) -> dict[Column, Column]:
        """Each column of `table` that names stocks, with the lead table's that it answers to."""
        own = {column: _values(column) for column in self._lead.having("stock", "area")}
        links = {}
        for column in table.having("stock", "area", "series", "ignore"):
            if column.chosen and column.role != "stock":
                continue
            values = _values(column)
            # A survey may share its name with an area, so other labels need more in common.
            enough = 1 if column.role in ("stock", "area") else max(2, len(values) / 2)
            shared = [c for c in own if len(own[c] & values) >= enough]
            titled = [c for c in self._keys if names.fold(c.name) == names.fold(column.name)]
            if column.numeric and column.role != "stock":
                shared = [c for c in shared if names.fold(c.name) == names.fold(column.name)]
            if found := titled or sorted(shared, key=lambda c: -len(own[c] & values)):
                links[column] = found[0]
        for column in table.having("stock"):
            if column not in links and self._keys and not set(self._keys) <= set(links.values()):
                links[column] = self._keys[0]
        for column in [*table.having("stock", "area"), *links]:
            column.role = "stock" if column in links else "series" if column.varies else "ignore"
        if links and len(self._rows) > 1:
            firsts = [rows[0] for rows in self._rows.values()]
            if len({_key(list(links.values()), row) for row in firsts}) < len(firsts):
                table.notes.append(
                    f"{table.name} tells stocks apart only by {listed(c.name for c in links)}, "
                    "so several stocks share its rows."
                )
        return links


def _efforts_of(stock: str, owners: dict[Track, str | None]) -> list[Track]:
    """A stock's own effort or else, as in FAO's SOFIA, that of all. Other stocks' may be there."""
    if not any(owners.values()):
        return list(owners)
    own = [track for track in owners if owners[track] == stock and track.rough]
    return own or [track for track in owners if not owners[track] and names.says_total(track.name)]


def _find_key(table: Table, wanted: str) -> None:
    """A column of text that holds the stock's name names the stocks, whatever its own name."""
    for column in table.having("ignore"):
        texts = {as_text(cell) for cell in column.cells}
        if not (column.chosen or column.numeric or "" in texts) and names.find(wanted, texts):
            column.role, column.evidence = "stock", "list"
            return


def _one_area(table: Table) -> bool:
    return not table.having("stock") and not any(c.varies for c in table.having("area"))


def _values(column: Column) -> set[tuple[str, ...]]:
    return {names.words(as_text(cell)) for cell in set(column.filled)}


def _key(columns: list[Column], row: int) -> Key:
    return tuple(names.words(as_text(column.cells[row])) for column in columns)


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
    return keys or [column for column in candidates if column.role == "stock"][:1]


def _groups(table: Table, keys: list[Column]) -> dict[Key, list[int]]:
    groups: dict[Key, list[int]] = defaultdict(list)
    for row in range(len(table.lines)):
        if empty := [column for column in keys if column.cells[row] == ""]:
            raise Question(
                f"{table.place(empty[0], [row])} is empty, so the row belongs to no stock. "
                "Fill it in.",
                as_role("The column is only a remark", "ignore", empty[0]),
            )
        groups[_key(keys, row)].append(row)
    return groups


def _owner(title: str, stocks: list[str]) -> str | None:
    if found := names.find(title, stocks):
        return found
    if (at := names.match(title, stocks)) is not None:
        return stocks[at]
    within = [stock for stock in stocks if set(names.words(stock)) <= set(names.words(title))]
    return max(within, key=len, default=None)
