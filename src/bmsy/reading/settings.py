"""`DataSettings`: where the data are, and the answers to any doubt about reading them."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import PrivateAttr, field_validator, model_validator

from bmsy.errors import unknown
from bmsy.settings import Settings
from bmsy.stock.other_data import ESTIMATED

COVARIATE = "covariate"
ROLES = (
    *("year", "month", "quarter", "season", "catch", "index", "effort"),
    *("se", "cv", "lower", "upper", "series", "fleet", "stock", "ignore"),
    *(COVARIATE, *ESTIMATED),
)
ERROR_ROLES = ("se", "cv", "lower", "upper")
KINDS = ("file", "catch", "index", "se", "effort")
ASIDE_KINDS = ("covariates", "estimates")
PATHS = (*KINDS, "cmsy_id", *ASIDE_KINDS)
# Each is one value for all the data, or values by the table or column that they are aimed at.
AIMED = ("se_scale", "decimal", "missing", "not_missing")
EVERYWHERE = "*"

Names = tuple[str, ...]
Scale = Literal["log", "cv", "natural"]
Mark = Literal[".", ","]


class DataSettings(Settings):
    """The `[data]` table of a specification. Each key is described in docs/input-files.md."""

    file: Path | None = None
    catch: Path | None = None
    index: Path | tuple[Path, ...] | None = None
    se: Path | tuple[Path, ...] | None = None
    effort: Path | tuple[Path, ...] | None = None
    cmsy_id: Path | None = None
    covariates: Path | tuple[Path, ...] | None = None
    estimates: Path | tuple[Path, ...] | None = None
    sheet: str | Names | dict[str, str | Names] | None = None
    block: str | dict[str, str | Names] | None = None
    stock: str | None = None
    series: Names | None = None
    catch_series: Names | None = None
    years: tuple[int, int] | None = None
    columns: dict[str, str] | None = None
    se_scale: Scale | dict[str, Scale] | None = None
    decimal: Mark | dict[str, Mark] | None = None
    missing: Names | dict[str, Names] | None = None
    not_missing: Names | dict[str, Names] | None = None
    # The specification's folder, from which a suggested table must write its paths.
    _home: Path = PrivateAttr(default=Path())
    # The covariates that the specification's models name. Such a column needs no other setting.
    _covariates: Names = PrivateAttr(default=())

    def replace(self, **changes: Any) -> Self:
        copy = super().replace(**changes)
        copy._home, copy._covariates = self._home, self._covariates
        return copy

    @property
    def named_covariates(self) -> Names:
        return self._covariates

    def naming_covariates(self, names: Iterable[str]) -> Self:
        copy = self.replace()
        copy._covariates = tuple(dict.fromkeys(names))
        return copy

    def relative_to(self, folder: str | Path) -> Self:
        """A copy whose relative paths start from `folder`."""
        given = {key: each(getattr(self, key)) for key in PATHS if getattr(self, key)}
        copy = self.replace(**{k: [_resolve(Path(folder), p) for p in v] for k, v in given.items()})
        copy._home = Path(folder)
        return copy

    def paths(self) -> list[Path]:
        """Every file that is read, once each."""
        return list(dict.fromkeys(path for key in PATHS for path in each(getattr(self, key))))

    def written(self, folder: Path | None = None) -> dict[str, Any]:
        """As the `[data]` table of a specification in `folder`, or of the one they came from."""
        table = self.model_dump(mode="json", exclude_none=True)
        for key in table.keys() & PATHS:
            paths = [_seen_from(folder or self._home, path) for path in each(getattr(self, key))]
            table[key] = paths if len(paths) > 1 else paths[0]
        return table

    @field_validator(*PATHS, mode="before")
    @classmethod
    def _paths(cls, value: Any, info: Any) -> Any:
        paths = list(dict.fromkeys(map(_path, each(value))))
        if len(paths) > 1 and info.field_name in ("file", "catch", "cmsy_id"):
            raise ValueError("It must be one file. Only index, se and effort may be lists.")
        if info.field_name == "covariates" and (bare := [p for p in paths if "." not in str(p)]):
            raise ValueError(
                f"It must be a file. If '{bare[0]}' is a column of the data, name it under "
                "[model] instead, with r_covariates, K_covariates or q_covariates."
            )
        return paths if len(paths) > 1 else next(iter(paths), None)

    @field_validator("stock", "sheet", mode="before")
    @classmethod
    def _name(cls, value: Any) -> Any:
        return _text(value)

    @field_validator("series", "catch_series", "missing", "not_missing", mode="before")
    @classmethod
    def _names(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: _text(each(item)) for key, item in value.items()}
        return _text([value] if isinstance(value, str | int | float) else value)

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
            if isinstance(role, dict):
                raise ValueError(
                    'Write a name with a point in quotes, and a table as "TABLE:NAME".'
                )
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
        for key, sheets in self.sheet.items() if isinstance(self.sheet, dict) else ():
            if key not in PATHS and "." not in key:  # With a point, it names a file.
                raise ValueError(f"sheet: {unknown('table', key, PATHS[1:])}")
            if key in ("file", "catch", "cmsy_id") and len(each(sheets)) > 1:
                raise ValueError(
                    f"sheet: {key} takes one sheet. Only index, se and effort take more."
                )
        return self


def each(value: Any) -> list[Any]:
    """The items of a setting that may be absent, one thing or a list."""
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def by_target(value: Any) -> dict[str, Any]:
    """A setting that may be aimed, with the targets spelt out."""
    return {} if value is None else value if isinstance(value, dict) else {EVERYWHERE: value}


def _text(value: Any) -> Any:
    """Series and stocks are often numbered, and TOML users leave the quotes off."""
    if isinstance(value, dict):
        return {key: _text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_text(item) for item in value]
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _path(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return value
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"It must be the name of a file, not {value!r}.")
    if not value.isprintable() and any(c < " " for c in value):
        raise ValueError(f"{value!r} has a control character. Write / between folders.")
    return value


def _resolve(folder: Path, path: Path) -> Path:
    resolved = folder / os.path.expanduser(path)  # noqa: PTH111 (Path's raises on "~$book.xlsx")
    if "\\" in str(path) and not os.path.exists(resolved):  # noqa: PTH110 (never raises)
        return folder / str(path).replace("\\", "/")  # Written on Windows.
    return resolved


def _seen_from(folder: Path, path: Path) -> str:
    if path.is_relative_to(folder):
        return path.relative_to(folder).as_posix()
    if path.is_absolute() or path.absolute().drive != folder.absolute().drive:
        return path.absolute().as_posix()
    return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
