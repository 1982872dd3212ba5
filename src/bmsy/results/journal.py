"""Changing several files as one step.

New files are first drafted in full. The list of renames that will swap them in is then saved as a
journal, the renames are made, and the journal is deleted. While there is a journal the update does
not count, and whoever finds one undoes its renames. The caller holds the folder's lock.
"""

import contextlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from bmsy.errors import InputError
from bmsy.files import long_path_advice
from bmsy.results import names
from bmsy.results.contents import NOT_OURS, in_the_way
from bmsy.results.record import digest, holds


def apply(root: Path, leaving: Mapping[str, str | None], arriving: Mapping[str, bytes]) -> None:
    """Move each of `leaving` to its new place, or delete it if it has none, and write `arriving`.

    Paths are relative to `root`. All old files go before any new one comes, so even a folder that
    is left halfway never shows the two side by side.
    """
    moves: list[dict[str, Any]] = [
        {"from": old, "to": new or f"{names.DRAFTS}/old-{i}"}
        for i, (old, new) in enumerate(leaving.items())
    ]
    try:
        for i, (name, content) in enumerate(arriving.items()):
            draft = f"{names.DRAFTS}/new-{i}"
            with naming(root / name):
                _write(root / draft, content)
            moves.append({"from": draft, "to": name, "digest": digest(content)})
        above = {str(folder) for move in moves for folder in PurePosixPath(move["to"]).parents}
        with naming(root):
            journal = {"moves": moves, "made": sorted(p for p in above if not (root / p).exists())}
            _write(root / names.DRAFTS / "journal", json.dumps(journal).encode())
            (root / names.DRAFTS / "journal").replace(root / names.JOURNAL)
        for move in moves:
            with naming(root / (move["to"] if "digest" in move else move["from"])):
                _move(root / move["from"], root / move["to"])
        with naming(root):
            (root / names.JOURNAL).unlink()
    except BaseException:
        # If this fails too, the journal stays for the next command, and the first fault is told.
        with contextlib.suppress(InputError, OSError):
            recover(root)
        raise
    shutil.rmtree(root / names.DRAFTS, ignore_errors=True)


def recover(root: Path) -> None:
    """Undo an update that was not finished, and clear its drafts. It can be repeated safely."""
    if (root / names.JOURNAL).exists():
        moves, made = _read(root)
        faults = []
        for move in reversed(moves):
            source, target = root / move["from"], root / move["to"]
            try:
                with naming(target if "digest" in move else source):
                    done = os.path.lexists(target) and not os.path.lexists(source)
                    # A new file that the user has edited since is theirs, and stays.
                    if done and ("digest" not in move or holds(target, move["digest"])):
                        _move(target, source)
            except InputError as error:
                faults.append(error)
        if faults:
            raise faults[0]
        for folder in reversed(made):
            with contextlib.suppress(OSError):
                (root / folder).rmdir()
        with naming(root):
            (root / names.JOURNAL).unlink()
    if os.path.lexists(root / names.DRAFTS):
        with naming(root / names.DRAFTS):
            shutil.rmtree(root / names.DRAFTS)


def involves(root: Path, folder: str) -> bool:
    """Whether an unfinished update of `root` changes its sub-folder."""
    try:
        moves, _ = _read(root)
    except InputError:
        return False
    paths = (move[end].casefold() for move in moves for end in ("from", "to"))
    return any(path.startswith(f"{folder.casefold()}/") for path in paths)


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Tell a failure of the file system in terms of the file that the user knows."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Close any program that has it open, "
            "check that the disk has room and that you may write there, and run the command again. "
            f"Earlier results are not lost.{long_path_advice(error)}"
        ) from None


def make_folder(path: Path) -> None:
    """With its parent's permissions, so that all who share a folder can work in it."""
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir(exist_ok=True)
        if os.name == "posix":
            with contextlib.suppress(OSError):  # some network drives have no permissions
                shutil.copymode(path.parent, path)


def _read(root: Path) -> tuple[list[dict[str, Any]], list[str]]:
    path = root / names.JOURNAL
    try:
        journal = json.loads(path.read_bytes())
        moves, made = journal["moves"], journal["made"]
        # A folder may come from someone else, and its journal must not reach outside it.
        for each in [*made, *(move[end] for move in moves for end in ("from", "to"))]:
            inside = (root / each).parent.resolve().is_relative_to(root.resolve())
            if not inside or not all(map(names.is_plain, each.split("/"))):
                raise ValueError(f"it names {each}")
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"An update of {root} was interrupted, and {path} cannot be read ({error}). Earlier "
            f"results are in {root} or {root / names.OUTDATED}. Delete the journal, and fit again."
        ) from None
    return moves, made


def _write(path: Path, content: bytes) -> None:
    make_folder(path.parent)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move(source: Path, target: Path) -> None:
    if os.path.lexists(target):
        raise InputError(in_the_way({target: NOT_OURS}))
    make_folder(target.parent)
    source.replace(target)
