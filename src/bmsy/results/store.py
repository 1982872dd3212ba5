"""Opening a results folder, and making it match changed `Contents` in one step."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

from bmsy.errors import InputError
from bmsy.files import check_folder
from bmsy.results import journal, names
from bmsy.results.contents import EDITED, NOT_OURS, Contents, in_the_way
from bmsy.results.lock import locked, settle, settle_parent
from bmsy.results.record import Record, digest, holds, inventory, read_record

DATED = "%Y-%m-%d_%H%M%S"


@dataclass(frozen=True)
class Update:
    """What a commit did, with names relative to `folder`.

    The `replaced` files are now in `outdated`. Those `left` were edited by the user, so they stay
    where they are although the results that they show have been replaced.
    """

    folder: Path
    replaced: tuple[str, ...] = ()
    outdated: Path | None = None
    left: tuple[str, ...] = ()


class Store:
    """A results folder and its sub-folders, locked. Change `contents`, and then `commit`."""

    def __init__(self, before: Contents, locks: contextlib.ExitStack, held: set[Path]) -> None:
        self._before, self._locks, self._held = before, locks, held
        self.contents = before.copy()

    def check_open_files(self) -> None:
        """Stop before a new fit if a program holds a file. Only Windows shows it in this way."""
        for _, before, _ in self._parts():
            for name in before.files:
                if os.access(path := before.path / name, os.W_OK):
                    with journal.naming(path), path.open("r+b"):
                        pass

    def commit(self) -> Update:
        root = self._before.path
        dated = _dated_folder(root)
        leaving: dict[str, str | None] = {}
        arriving: dict[str, bytes] = {}
        left = []
        for prefix, before, after in self._parts():
            if before.files == after.files and before.memo == after.memo:
                continue
            if before.path not in self._held and (before.path / names.PRIVATE).exists():
                self._locks.enter_context(locked(before.path))
            with journal.naming(before.path):
                old = _replaced(before, after)
                record = read_record(before.path) or Record()
            new = {n: c for n, c in after.files.items() if before.files.get(n) != c}
            leaving |= {prefix + name: f"{dated}/{prefix}{name}" for name in old}
            arriving |= {prefix + name: content for name, content in new.items()}
            if (before.path / names.RECORD).exists():
                leaving[prefix + names.RECORD] = None
            # An edited file stays in the record, so that a later clash can be explained.
            edited = {n: d for n, d in record.files.items() if n in before.obstacles}
            unverified = record.unverified | (set(before.files) - set(record.files))
            digests = edited | {name: digest(content) for name, content in after.files.items()}
            if digests:
                arriving[prefix + names.RECORD] = Record(
                    digests, after.memo, unverified - set(new)
                ).to_bytes()
            if old:
                arriving[f"{dated}/{prefix}{names.RECORD}"] = Record(old, {}, unverified).to_bytes()
            if {names.FIT, names.ENSEMBLE} & set(old):
                left += [prefix + name for name in edited]
        if leaving or arriving:
            journal.apply(root, leaving, arriving)
        replaced = tuple(name for name, place in leaving.items() if place)
        return Update(root, replaced, root / dated if replaced else None, tuple(left))

    def _parts(self) -> Iterator[tuple[str, Contents, Contents]]:
        yield "", self._before, self.contents
        for name, before in self._before.folders.items():
            yield f"{name}/", before, self.contents.folders[name]


@contextlib.contextmanager
def open_store(
    folder: Path, *, folders: Iterable[str] | None = (), files: Iterable[str] = ()
) -> Iterator[Store]:
    """`folders` and `files` are those that the work may write, beyond the usual ones.

    With `folders=None` no sub-folder is opened: those of a batch have stores of their own.
    """
    folder = folder.expanduser()
    check_folder(folder)
    settle_parent(folder)
    if os.path.lexists(outdated := folder / names.OUTDATED) and not _is_folder(outdated):
        raise InputError(in_the_way({outdated: "is needed for replaced results, but is no folder"}))
    with contextlib.ExitStack() as locks:
        held = {folder}
        locks.enter_context(locked(folder))
        before = _inventory(folder, files)
        for name in () if folders is None else _sub_folders(before, folders):
            inner = folder / name
            if _is_folder(inner) and any(inner.iterdir()):
                locks.callback(_remove_if_empty, inner)
                if _is_folder(inner / names.PRIVATE):
                    locks.enter_context(locked(inner))
                    held.add(inner)
            before.folders[name] = _sub_inventory(inner)
        yield Store(before, locks, held)


def peek(folder: Path) -> Contents:
    """The contents of a folder that is only to be read, and need not be writable."""
    settle(folder)
    contents = _inventory(folder, ())
    for name in _sub_folders(contents, ()):
        contents.folders[name] = _sub_inventory(folder / name)
    return contents


def _sub_folders(contents: Contents, planned: Iterable[str]) -> list[str]:
    wanted = (*contents.scenarios().values(), *planned, names.COMPARISON_FOLDER)
    return list({name.casefold(): name for name in reversed(wanted)}.values())[::-1]


def _inventory(folder: Path, files: Iterable[str]) -> Contents:
    try:
        return inventory(folder, files)
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename or folder}: {error.strerror or error}. Close any program "
            "that has it open, and run the command again."
        ) from None


def _sub_inventory(folder: Path) -> Contents:
    if os.path.lexists(folder) and not _is_folder(folder):
        reason = "is needed for results, but is not a plain folder"
        return Contents(folder, barrier=in_the_way({folder: reason}))
    return _inventory(folder, ())


def _replaced(before: Contents, after: Contents) -> dict[str, str]:
    """The digest of each file to move away. The user may have been at work during the fit."""
    old, clashes = {}, {}
    for name in dict.fromkeys((*before.files, *after.files)):
        path, was = before.path / name, before.files.get(name)
        if was == after.files.get(name) or not os.path.lexists(path):
            continue
        if was is not None and holds(path, expected := digest(was)):
            old[name] = expected
        elif name in after.files:
            clashes[path] = NOT_OURS if was is None else EDITED
    if clashes:
        raise InputError(in_the_way(clashes))
    return old


def _dated_folder(root: Path) -> str:
    stem = f"{names.OUTDATED}/{datetime.now():{DATED}}"
    choices = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
    return next(name for name in choices if not os.path.lexists(root / name))


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()
