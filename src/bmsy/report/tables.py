"""Results as CSV."""

from pathlib import Path
from typing import Any

import pandas as pd

from bmsy.errors import InputError
from bmsy.posterior.interface import Posterior, is_approximate

_FORMULA = ("=", "+", "-", "@")
_BATCH_TEXTS = (
    "stock", "status", "unit", "folder", "reason", "cautions", "serious", "overfished",
    "overfishing", "method",
)  # fmt: skip


def csv_text(frame: pd.DataFrame, result: Posterior | None = None) -> str:
    """CSV that no spreadsheet runs as a formula. With a result, each row has its `verdict`.

    Excel takes a file for UTF-8 only if it starts with a byte-order mark. Other programs may take
    that mark for part of the first title, so a file of plain ASCII has none.
    """
    if result is not None:
        frame = frame.assign(**verdict(result.converged, is_approximate(result)))
    safe = frame.apply(
        lambda column: column if column.dtype.kind in "biuf" else column.map(_as_text)
    )
    text = str(safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n"))
    return text if text.isascii() else f"\ufeff{text}"


def verdict(converged: bool, approximate: bool) -> dict[str, bool]:
    """The columns that say how far to trust a row."""
    return {"converged": converged} | ({"approximate": True} if approximate else {})


def typed_batch_table(table: pd.DataFrame) -> pd.DataFrame:
    """Whole numbers stay whole beside a failed stock's gaps, and no text is missing."""
    whole = {name: "Int64" for name in ("year", "seed", "advice_year") if name in table}
    texts = {
        name: table[name].astype("string").fillna("").astype(str)
        for name in _BATCH_TEXTS
        if name in table
    }
    return table.astype(whole).assign(**texts)


def read_batch_table(path: Path) -> pd.DataFrame:
    texts = dict.fromkeys(_BATCH_TEXTS, _from_text)
    try:
        table = pd.read_csv(path, converters=texts)
        if list(table.columns[:3]) != ["stock", "status", "converged"]:
            raise ValueError("its columns are others")
        return typed_batch_table(table)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot read {path} as the table of a batch ({error}). Give the folder that "
            "`bmsy batch` wrote."
        ) from None


def _as_text(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA)
    return f"'{cell}" if risky else cell


def _from_text(cell: str) -> str:
    return cell[1:] if _as_text(cell[1:]) == cell != "" and cell.startswith("'") else cell
