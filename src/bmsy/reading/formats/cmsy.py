"""CMSY's id file: for each stock its years, its type of index and its prior ranges."""

from dataclasses import dataclass, field
from typing import Any

from bmsy.errors import InputError, unknown
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import Cell, as_text, is_missing, parse
from bmsy.reading.table import Grid

_RESILIENCE = ("very low", "low", "medium", "high")
_USED = {"stock", "startyear", "endyear", "btype"}


@dataclass
class Entry:
    first: float | None = None
    last: float | None = None
    has_index: bool = True
    priors: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class IdFile:
    def __init__(self, grid: Grid) -> None:
        self.name = grid.name
        folded = [[names.fold(as_text(cell)) for cell in cells] for _, cells in grid.rows[:30]]
        top = next((i for i, row in enumerate(folded) if "stock" in row), None)
        if top is None or not {"resilience", "startyear", "btype", "rlow"} & set(folded[top]):
            raise InputError(
                f"{grid.name} is not a CMSY id file, which has the columns Stock, Resilience, "
                "StartYear and so on. Check cmsy_id (--cmsy-id)."
            )
        self._titles = dict(zip(folded[top], map(as_text, grid.rows[top][1]), strict=True))
        self._rows: dict[str, list[tuple[int, dict[str, Cell]]]] = {}
        for line, cells in grid.rows[top + 1 :]:
            row = dict(zip(folded[top], cells, strict=False))
            if stock := as_text(row.get("stock", "")):
                self._rows.setdefault(stock, []).append((line, row))

    @property
    def stocks(self) -> list[str]:
        return list(self._rows)

    def entry(self, stock: str) -> Entry:
        if not stock and len(self._rows) == 1:
            stock = self.stocks[0]
        (line, cells), *more = self._rows[names.pick("stock", stock, self._rows, self.name)]
        if more:
            raise InputError(
                f"{self.name}, rows {line} and {more[0][0]}: '{stock}' appears twice. Remove one."
            )
        where = f"{self.name}, row {line}"
        # "None" is a type of index here, and not a missing value.
        kind = as_text(cells.get("btype", "")).casefold()
        row = {key: cell for key, cell in cells.items() if not is_missing(cell)}
        entry = Entry(self._number(row, "startyear", where), self._number(row, "endyear", where))
        used = set(_USED)
        for parameter, low, high in (
            ("r", "rlow", "rhi"),
            ("initial_depletion", "stblow", "stbhi"),
        ):
            lower, upper = self._number(row, low, where), self._number(row, high, where)
            if lower is None or upper is None:
                continue
            if not 0 < lower < upper:
                raise InputError(
                    f"{where}: '{self._titles[low]}' and '{self._titles[high]}' are {lower:g} and "
                    f"{upper:g}. They must be above zero, the lower first."
                )
            entry.priors[parameter] = {"lower": lower, "upper": upper}
            used |= {low, high}
        if "r" not in entry.priors and "resilience" in row:
            text = as_text(row["resilience"])
            if (resilience := names.find(text, _RESILIENCE)) is None:
                raise InputError(f"{where}: {unknown('resilience', text, _RESILIENCE)}")
            entry.priors["r"] = {"resilience": resilience}
            used.add("resilience")
        entry.has_index = kind != "none"
        if kind == "none":
            entry.notes.append(f"{self.name}: btype is None, so no index was used.")
        elif kind == "biomass":
            entry.notes.append(
                f"{self.name}: btype is biomass, but it is used as a relative index."
            )
        if rest := [self._titles[key] for key in row if key and key not in used]:
            entry.notes.append(f"{self.name}: not used: {listed(rest, 60)}.")
        return entry

    def _number(self, row: dict[str, Cell], key: str, where: str) -> float | None:
        if key not in row:
            return None
        # No value here reaches a thousand but a year, so a comma is a decimal mark.
        value = parse(as_text(row[key]).replace(",", "."), ".")
        if value is None:
            raise InputError(
                f"{where}, column '{self._titles[key]}': '{row[key]}' is not a number. Correct it."
            )
        return value
