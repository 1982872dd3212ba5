"""R's .rds, .rda and .RData files. They are parsed as data: no R code is run."""

import bz2
import datetime
import gzip
import io
import lzma
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bmsy.errors import InputError
from bmsy.reading.formats.frames import frame_grid
from bmsy.reading.formats.spict import spict_grids
from bmsy.reading.formats.workbook import to_cell
from bmsy.reading.limits import MAX_BYTES, check_bytes
from bmsy.reading.names import is_year_name
from bmsy.reading.table import Grid

R_FILES = (".rds", ".rda", ".rdata")
_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_WORKSPACE = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"RDA2\r\n", b"RDA3\r\n")


def is_r_data(data: bytes, name: str) -> bool:
    named = name.casefold().endswith(R_FILES)
    marked = data.startswith((*_WORKSPACE, b"X\n\0"))
    return marked or (named and data.startswith((*_PACKERS, b"A\n", b"A\r\n")))


def read_r_data(data: bytes, name: str) -> dict[str, list[Grid]]:
    """Each table, by its name in R, or its path through lists, such as `bet/catch`."""
    import rdata

    try:
        for mark, packer in _PACKERS.items():
            if data.startswith(mark):
                data = packer.open(io.BytesIO(data)).read(MAX_BYTES + 1)
                check_bytes(f"{name}, unpacked,", len(data))
        if data.startswith(tuple(_PACKERS)):
            raise ValueError("it is compressed twice")
        classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _moments}
        classes["mts"] = _time_series
        classes = {key: _or_plain(convert) for key, convert in classes.items()}
        with warnings.catch_warnings(action="ignore"):  # It warns of every class that it lacks.
            parsed = rdata.parser.parse_data(data)
            _drop_code(parsed.object)
            encoding = parsed.extra.encoding or "utf-8"
            content = rdata.conversion.convert(parsed, classes, default_encoding=encoding)
    except InputError:
        raise
    except Exception as error:  # Damage shows as many kinds of exception.
        raise InputError(
            f"{name} cannot be read as R data ({str(error) or type(error).__name__}). In R, "
            "save the tables alone with saveRDS() or write.csv()."
        ) from None
    if not (sheets := dict(_tables(content, "", name))):
        raise InputError(
            f"{name} holds no data frame, matrix or SPiCT input list. In R, save one of those."
        )
    return sheets


def _or_plain(convert: Any) -> Any:
    """One object that its class cannot be made of must not hide the others."""

    def attempt(value: Any, attributes: Any) -> Any:
        try:
            return convert(value, attributes)
        except (ValueError, TypeError, KeyError, OverflowError):
            return value

    return attempt


def _drop_code(node: Any) -> None:
    """Make NULL of a workspace's functions and formulas, which may not convert."""
    kind = node.info.type.name
    if kind in ("LIST", "VEC"):
        for child in node.value:
            _drop_code(child)
    elif kind in ("CLO", "ENV", "LANG", "EXPR", "BCODE", "S4", "PROM", "RAW", "REF"):
        node.info = replace(node.info, type=type(node.info.type).NILVALUE, object=False)
        node.attributes = None


def _tables(content: Any, path: str, file: str) -> Iterator[tuple[str, list[Grid]]]:
    name = f"{file}, '{path}'" if path else file
    if isinstance(content, dict) and "obsC" in content:
        yield path, spict_grids({str(key): _plain(value) for key, value in content.items()}, name)
        return
    if isinstance(content, dict | list):
        items = content.items() if isinstance(content, dict) else enumerate(content, start=1)
        inner = [t for k, v in items for t in _tables(v, f"{path}/{k}".removeprefix("/"), file)]
        # A list of vectors of one length is a data frame in all but name.
        sizes = {getattr(value, "shape", ()) for value in getattr(content, "values", list)()}
        if (
            inner
            or isinstance(content, list)
            or len(sizes) != 1
            or len(next(iter(sizes))) != 1
            or len(content) < 2
        ):
            yield from inner
            return
        import pandas as pd

        content = pd.DataFrame({key: _plain(value) for key, value in content.items()})
    if hasattr(content, "to_pandas") and getattr(content, "ndim", 0) == 2:
        content = content.to_pandas().rename_axis(index=None, columns=None)
    if hasattr(content, "itertuples"):
        yield path, [replace(frame_grid(content, name), title=path.rpartition("/")[2])]


def _plain(value: Any) -> Any:
    """A vector as a list of cells, and a list of vectors as a dict of those."""
    if isinstance(value, list):
        value = {str(i): item for i, item in enumerate(value, start=1)}
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    return [to_cell(item) for item in value.ravel().tolist()] if hasattr(value, "ravel") else []


def _time_series(matrix: Any, attributes: Any) -> Any:
    """A `ts` matrix keeps its times apart, as the first, the last and the number in a year."""
    import pandas as pd

    start, _, frequency = attributes["tsp"]
    frame = pd.DataFrame(matrix.values, columns=matrix[matrix.dims[1]].values)
    if not any(is_year_name(str(title)) for title in frame.columns):
        frame.insert(0, "time", [round(start + i / frequency, 6) for i in range(len(frame))])
    return frame


def _dates(days: Any, _: Any) -> Any:
    import numpy as np

    start = datetime.date(1970, 1, 1)
    known = [day if day is not None and day == day else None for day in days.tolist()]
    return np.array(["" if day is None else str(start + datetime.timedelta(day)) for day in known])


def _moments(seconds: Any, attributes: Any) -> Any:
    # Local midnight may be the evening before in UTC, which would move 1 January to another year.
    local = str(next(iter(attributes.get("tzone", [""])))) not in ("UTC", "GMT")
    return _dates((seconds + 43199 * local) // 86400, attributes)
