"""One writer at a time. The system frees the lock of a process that is killed."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from bmsy.errors import InputError
from bmsy.results import journal, names

# Seconds to wait for a lock: long enough for a writer that is swapping its files in.
_PATIENCE = 3


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold `folder`, after undoing any unfinished update. If nothing is written, nothing stays."""
    private = folder / names.PRIVATE
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    lock = FileLock(folder / names.LOCK, timeout=_PATIENCE, mode=0o666)
    try:
        with journal.naming(folder):
            try:
                folder.mkdir(parents=True, exist_ok=True)
                journal.make_folder(private)
                lock.acquire()
            except Timeout:
                made = []
                raise InputError(
                    f"Another bmsy command is writing to {folder}. Wait until it ends, or write "
                    "the results to another folder."
                ) from None
        journal.recover(folder)
        yield
    finally:
        with contextlib.suppress(OSError):
            held = lock.is_locked
            lock.release()
            if held and {path.name for path in private.iterdir()} <= {Path(names.LOCK).name}:
                (folder / names.LOCK).unlink(missing_ok=True)
            for path in (private, *made):
                path.rmdir()


def settle(folder: Path) -> None:
    """Before reading: undo an unfinished update of `folder`, or of the one that it is part of."""
    settle_parent(folder)
    if (folder / names.JOURNAL).exists():
        with locked(folder):
            pass


def settle_parent(folder: Path) -> None:
    parent, name = os.path.split(os.path.abspath(folder))  # noqa: PTH100 (".." must be folded)
    if (Path(parent) / names.JOURNAL).exists() and journal.involves(Path(parent), name):
        with locked(Path(parent)):
            pass
