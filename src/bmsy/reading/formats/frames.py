"""DataFrames, Series and xarray data to grids of cells, without importing their libraries."""

from dataclasses import replace
from typing import Any

from bmsy.errors import InputError
from bmsy.reading.cells import Cell, as_text
from bmsy.reading.formats.workbook import to_cell
from bmsy.reading.names import role_of
from bmsy.reading.table import Grid
from bmsy.reading.times import is_year


def read_frame(data: Any, kind: str) -> list[Grid]:
    name = "The data" if kind == "file" else f"The {kind} data"
    if hasattr(data, "to_dataset") and not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or ("catch" if kind == "file" else kind))
    if hasattr(data, "data_vars"):
        return _from_dataset(data, kind, name)
    if hasattr(data, "to_frame"):
        data = data.to_frame(data.name or ("catch" if kind == "file" else kind))
    if not hasattr(data, "itertuples"):
        raise InputError(
            f"{name} must be a path, a pandas DataFrame or an xarray Dataset, "
            f"not {type(data).__name__}."
        )
    return [frame_grid(data, name)]


def _from_dataset(data: Any, kind: str, name: str) -> list[Grid]:
    if not data.dims or not data.data_vars:
        raise InputError(f"{name} have no variable with a year dimension. Add one.")
    for dimension in data.dims:
        if dimension not in data.coords and role_of(str(dimension)) is None:
            data = data.assign_coords({dimension: [""] * data.sizes[dimension]})
    catches = [v for v in data.data_vars if role_of(str(v)) == "catch"]
    shape = set(data[catches[0]].dims) if catches else None
    others = [v for v in data.data_vars if data[v].dims and set(data[v].dims) != shape]
    if kind != "file" or not catches or not others:
        return [frame_grid(data.to_dataframe(), name)]
    # One table would repeat each catch for every series.
    main = data[[v for v in data.data_vars if v not in others]]
    return [
        frame_grid(main.to_dataframe(), name),
        replace(frame_grid(data[others].to_dataframe(), name), kind="index"),
    ]


def frame_grid(frame: Any, name: str) -> Grid:
    index = frame.index
    labelled = any(level is not None for level in index.names) and not all(
        level in frame.columns for level in index.names
    )
    unlabelled = len(index) > 0 and all(
        is_year(cell := to_cell(label)) or (isinstance(cell, str) and cell) for label in index
    )
    columns: list[Any] = list(frame.columns)
    if labelled or unlabelled:
        columns = ["" if level is None else level for level in index.names] + columns
        frame = frame.reset_index(allow_duplicates=True)
    header: list[Cell] = [
        " ".join(as_text(to_cell(part)) for part in (c if isinstance(c, tuple) else (c,))).strip()
        for c in columns
    ]
    rows = [
        (line, [to_cell(value) for value in row])
        for line, row in enumerate(frame.itertuples(index=False, name=None), start=1)
    ]
    return Grid(name, [(0, header), *(row for row in rows if any(c != "" for c in row[1]))])
