"""`DataSettings`: where the data are, and the answers to any doubt about reading them."""

import os
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from bmsy.errors import unknown
from bmsy.settings import Settings

ROLES = (
    *("year", "month", "quarter", "catch", "index", "effort", "se", "cv", "lower", "upper"),
    *("series", "fleet", "stock", "ignore"),
)
ERROR_ROLES = ("se", "cv", "lower", "upper")
_PATHS = ("file", "catch", "index", "se", "cmsy_id")


class DataSettings(Settings):
    """The `[data]` table of a specification. Each key is described in docs/input-files.md."""

    file: Path | None = None
    catch: Path | None = None
    index: Path | None = None
    se: Path | None = None
    cmsy_id: Path | None = None
    sheet: str | dict[str, str] | None = None
    stock: str | None = None
    series: tuple[str, ...] | None = None
    catch_series: tuple[str, ...] | None = None
    years: tuple[int, int] | None = None
    columns: dict[str, str] | None = None
    se_scale: Literal["log", "cv", "natural"] | None = None
    decimal: Literal[".", ","] | None = None
    missing: tuple[str, ...] | None = None

    def relative_to(self, folder: str | Path) -> Self:
        """A copy whose relative paths start from `folder`."""
        given = {key: path for key in _PATHS if (path := getattr(self, key)) is not None}
        return self.replace(**{key: _resolve(Path(folder), path) for key, path in given.items()})

    def paths(self) -> list[Path]:
        """Every file that is read, once each."""
        return list(dict.fromkeys(path for key in _PATHS if (path := getattr(self, key))))

    @field_validator(*_PATHS, mode="before")
    @classmethod
    def _path(cls, value: Any) -> Any:
        if value is None or isinstance(value, os.PathLike):
            return value
        if not isinstance(value, str) or not value.strip():
            raise ValueError(f"It must be the name of a file, not {value!r}.")
        if not value.isprintable() and any(c < " " for c in value):
            raise ValueError(f"{value!r} has a control character. Write / between folders.")
        return value

    @field_validator("stock", "sheet", mode="before")
    @classmethod
    def _name(cls, value: Any) -> Any:
        return _text(value)

    @field_validator("series", "catch_series", "missing", mode="before")
    @classmethod
    def _names(cls, value: Any) -> Any:
        if isinstance(value, str | int | float):
            value = [value]
        return [_text(item) for item in value] if isinstance(value, list | tuple) else value

    @field_validator("years", mode="before")
    @classmethod
    def _pair(cls, value: Any) -> Any:
        if value is not None and not (isinstance(value, list | tuple) and len(value) == 2):
            raise ValueError("Give the first and the last year, such as [1980, 2020].")
        return value

    @field_validator("columns", mode="before")
    @classmethod
    def _roles(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        for role in value.values():
            kind, _, owner = str(role).partition(" of ")
            if kind not in ROLES:
                raise ValueError(unknown("role", kind, ROLES))
            if owner and kind not in (*ERROR_ROLES, "year", "effort"):
                raise ValueError(f"'{role}': only a year, effort or error belongs to a series.")
        return {_text(name): role for name, role in value.items()}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.file and self.catch and self.index:
            raise ValueError("With both catch and index given, file has no use. Remove one.")
        if self.years and self.years[0] >= self.years[1]:
            raise ValueError("years: The first year must come before the last.")
        if self.catch_series == ():
            raise ValueError("catch_series: Name at least one.")
        for key in self.sheet if isinstance(self.sheet, dict) else ():
            if key not in _PATHS[1:]:
                raise ValueError(f"sheet: {unknown('table', key, _PATHS[1:])}")
        return self


def _text(value: Any) -> Any:
    """Series and stocks are often numbered, and TOML users leave the quotes off."""
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _resolve(folder: Path, path: Path) -> Path:
    resolved = folder / os.path.expanduser(path)  # noqa: PTH111 (Path's raises on "~$book.xlsx")
    if "\\" in str(path) and not os.path.exists(resolved):  # noqa: PTH110 (never raises)
        return folder / str(path).replace("\\", "/")  # Written on Windows.
    return resolved
