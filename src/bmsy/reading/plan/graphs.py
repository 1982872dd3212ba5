"""The roles of the columns in ICES's export of stock assessment graphs."""

from bmsy.reading import names
from bmsy.reading.settings import DataSettings
from bmsy.reading.table import Table

_SIZES = ("stocksize", "ssb", "tbiomass")
_KEYS = ("fishstock", "stockkeylabel")
_ROLES = {"year": "year", "catches": "catch", "landings": "catch", "discards": "catch"}
_ROLES |= {f"low{size}": "lower" for size in _SIZES} | {f"high{size}": "upper" for size in _SIZES}


def assign_graph_roles(table: Table, settings: DataSettings) -> None:
    """The export has some hundred columns, of which the rest are estimates and reference points."""
    columns = {names.fold(column.name): column for column in table.columns}
    marks = columns.keys() & {*_KEYS, "assessmentkey", "fishingpressure"}
    sized = "stocksize" in columns or {"ssb", "lowssb", "recruitment"} <= columns.keys()
    if not (marks and sized and "year" in columns) or table.kind not in ("file", "catch", "index"):
        return
    roles = _ROLES | dict.fromkeys(_KEYS, "stock")
    listed = [names.fold(name) for name in settings.series or ()]
    sizes = [size for size in _SIZES if size in columns and columns[size].filled]
    own = [column for column in table.having("index") if column.chosen]
    roles |= dict.fromkeys([*([] if own else sizes[:1]), *listed], "index")
    roles |= dict.fromkeys(map(names.fold, settings.catch_series or ()), "catch")
    for column in table.columns:
        if not column.chosen:
            role = roles.get(names.fold(column.name)) if column.filled else None
            column.role, column.evidence = role or "ignore", "format"
    table.notes.append(
        f"{table.name} was read as ICES's stock assessment graphs. Its stock size is often an "
        "assessment's estimate, and not an observation."
    )
