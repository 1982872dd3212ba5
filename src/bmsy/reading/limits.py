"""Sizes far beyond real use. Past them, the input is almost surely the wrong file."""

from bmsy.errors import InputError

MAX_YEARS = 500
MAX_SERIES = 100
MAX_BYTES = 50_000_000
# A sheet is loaded as a full rectangle, so one stray cell far away can exhaust memory.
MAX_SHEET_CELLS = 20_000_000


def check_bytes(what: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{what} is {size / 1e6:,.1f} MB, and the limit is {MAX_BYTES / 1e6:g} MB. "
            "Save the tables that you need in a smaller file."
        )
