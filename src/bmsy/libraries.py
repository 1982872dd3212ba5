"""What the numerical libraries need of the machine: caches that they can write, and cores."""

import contextlib
import functools
import gc
import importlib
import logging
import os
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

_threads_lock = threading.Lock()
_limits: list[Any] = []


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """So that sums, and therefore draws, do not depend on the number of cores. The limit is the
    whole process's, so it is lifted only when the last of several threads is done."""
    with _threads_lock:
        _limits.append(None if _limits else _thread_pools(len(sys.modules)).limit(limits=1))
    try:
        yield
    finally:
        with _threads_lock:
            if limit := _limits.pop():
                limit.restore_original_limits()


@functools.cache
def import_pymc() -> None:
    if os.name == "posix":  # on Windows the libraries use the user's own application data
        _spare_caches()
    with warnings.catch_warnings(), _no_collection(), _no_word_of_compilers():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        # ArviZ 0.23 writes a daily stamp on import, and one of two processes at once can fail.
        with contextlib.suppress(OSError):
            importlib.import_module("arviz")
        importlib.import_module("pymc")


def _spare_caches() -> None:
    if not _writable(user_cache_path()):
        os.environ["XDG_CACHE_HOME"] = str(_spare_folder())
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if "compiledir" not in flags and not _writable(Path("~/.pytensor").expanduser()):
        os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={_spare_folder() / 'pytensor'}"
    if not _writable(Path("~/.config").expanduser()):
        os.environ.setdefault("MPLCONFIGDIR", str(_spare_folder() / "matplotlib"))


@contextlib.contextmanager
def _no_word_of_compilers() -> Iterator[None]:
    """Without g++, PyTensor warns that it will be very slow. A fit never uses g++."""

    def is_shown(record: logging.LogRecord) -> bool:
        return not record.getMessage().startswith("g++ not")

    logger = logging.getLogger("pytensor.configdefaults")
    logger.addFilter(is_shown)
    try:
        yield
    finally:
        logger.removeFilter(is_shown)


@contextlib.contextmanager
def _no_collection() -> Iterator[None]:
    """Imports make many objects and no garbage, so searching for it only slows them."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _writable(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder.is_dir() and os.access(folder, os.W_OK)


@functools.cache
def _spare_folder() -> Path:
    """It will hold machine code, so it must be one that no other user can write to."""
    folder = Path(tempfile.gettempdir()) / f"bmsy-{os.getuid()}"
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and status.st_mode == 0o40700:
            return folder
    return Path(tempfile.mkdtemp(prefix="bmsy-"))


@functools.lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Finding them takes a tenth of a fit by the mode, so it is repeated only after an import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
