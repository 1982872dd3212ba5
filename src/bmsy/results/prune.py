"""Deleting replaced results."""

import contextlib
import re
from numbers import Integral
from os import PathLike
from pathlib import Path

from bmsy.errors import InputError
from bmsy.results import journal, names
from bmsy.results.lock import locked, settle_parent
from bmsy.results.record import Record, holds, inventory, read_record

_DATED = re.compile(r"(\d{4}-\d\d-\d\d_\d{6})(?:-(\d+))?")


def prune(folder: str | PathLike[str], *, keep: int = 0) -> list[Path]:
    """Delete the replaced results in the `outdated` folder of a results folder.

    The folders of scenarios and of a batch's stocks are pruned too, each separately. Current
    results are never deleted, and neither is a file that you added or edited.

    Args:
        folder: A results folder.
        keep: How many of the newest dated folders to keep.

    Returns:
        The files that were deleted.

    Examples:
        >>> deleted = bmsy.prune("hake-results", keep=2)
    """
    folder = Path(folder).expanduser()
    if isinstance(keep, bool) or not isinstance(keep, Integral) or keep < 0:
        raise InputError(f"keep must be a whole number, 0 or more, not {keep!r}.")
    settle_parent(folder)
    if not (folder / names.PRIVATE).is_dir() and not _dated(folder):
        raise InputError(
            f"{folder} has no record of results, so bmsy cannot tell which files are its own. "
            "Give the folder that `bmsy assess`, `bmsy fit` or `bmsy batch` wrote."
        )
    return _prune(folder, keep)


def _prune(folder: Path, keep: int) -> list[Path]:
    deleted = []
    with locked(folder), journal.naming(folder):
        for dated in _dated(folder)[keep:]:
            deleted += _empty(dated)
        if deleted:
            with contextlib.suppress(OSError):
                (folder / names.OUTDATED).rmdir()
        inner = [path for path in _parts(folder) if _dated(path)]
    return deleted + [file for path in inner for file in _prune(path, keep)]


def _dated(folder: Path) -> list[Path]:
    """The folders of replaced results, the newest first."""
    found = {
        (match[1], int(match[2] or 1)): path
        for path in _folders_in(folder / names.OUTDATED)
        if (match := _DATED.fullmatch(path.name))
        and any(read_record(each) for each in (path, *_folders_in(path)))
    }
    return [found[key] for key in sorted(found, reverse=True)]


def _parts(folder: Path) -> list[Path]:
    """Another assessment that the user keeps in the folder is no part of it."""
    own = {*inventory(folder).scenarios().values(), names.COMPARISON_FOLDER}
    of_batch = names.BATCH_TABLE in (read_record(folder) or Record()).files
    return [
        path
        for path in _folders_in(folder)
        if path.name in own
        or (of_batch and any((each / names.BATCH_KEY).exists() for each in (path, *_dated(path))))
    ]


def _empty(folder: Path) -> list[Path]:
    """The record goes last, so that an interrupted prune can be run again."""
    inner = [path for path in _folders_in(folder) if (path / names.RECORD).is_file()]
    deleted = [file for path in inner for file in _empty(path)]
    record = read_record(folder) or Record()
    for name, expected in record.files.items():
        with journal.naming(path := folder / name):
            if name not in record.unverified and holds(path, expected):
                path.unlink()
                deleted.append(path)
    for name in (names.LOCK, names.RECORD):
        (folder / name).unlink(missing_ok=True)
    for path in (folder / names.PRIVATE, folder):
        with contextlib.suppress(OSError):
            path.rmdir()
    return deleted


def _folders_in(folder: Path) -> list[Path]:
    if not folder.is_dir() or folder.is_symlink():
        return []
    return sorted(path for path in folder.iterdir() if path.is_dir() and not path.is_symlink())
