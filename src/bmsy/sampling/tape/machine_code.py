"""Compile the interpreter and the sampler once for this machine, and keep them on disk.

Numba compiles, saves and links the code. It would run a damaged file, and does not see a change in
an imported module, so its files are kept in one entry, which is named by everything that the code
depends on and carries a checksum. Without a cache that can be written, each process compiles.
"""

import contextlib
import hashlib
import io
import json
import sys
import tempfile
import threading
import zipfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from bmsy.files import cache_folder, replacing

# What the interpreter calls in the C library.
C_FUNCTIONS = {"atan", "cos", "erf", "erfc", "exp", "expm1", "floor", "log", "log1p", "memset"}
C_FUNCTIONS |= {"pow", "sin", "sqrt", "tan", "tanh"}
_COMPILED = ("interpreter", "trajectories")
_lock = threading.Lock()
_functions: dict[str, Any] = {}  # the code lives only as long as its owner


def function_addresses() -> dict[str, int]:
    with _lock:
        if not _functions:
            _functions.update(_load())
        return {name: function.address for name, function in _functions.items()}


def needs_compiling() -> bool:
    return not _functions and _read(entry_path()) is None


def entry_path() -> Path:
    here = Path(__file__)
    sources = [here.with_stem(name) for name in (*_COMPILED, "codes", here.stem)]
    key = [
        [source.read_text(encoding="utf-8") for source in sources],
        [version("numba"), version("llvmlite"), sys.version, *_host()],
        # Numba knows its sources by these.
        [[str(source), source.stat().st_mtime_ns] for source in sources[: len(_COMPILED)]],
    ]
    digest = hashlib.sha256(json.dumps(key).encode()).hexdigest()
    return cache_folder() / f"interpreter-{digest[:24]}.bin"


def _host() -> tuple[str, str, str]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some processors
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _load() -> dict[str, Any]:
    import numba

    # With this import Numba binds the maths functions to those of Python's own C library.
    from bmsy.sampling.tape import interpreter, trajectories

    # LLVM would link a missing one without a word, and the first call would crash the process.
    if missing := sorted(name for name in C_FUNCTIONS if not llvm.address_of_symbol(name)):
        raise RuntimeError(f"The C library of this machine lacks {', '.join(missing)}.")
    path, usual = entry_path(), numba.config.CACHE_DIR
    with tempfile.TemporaryDirectory(prefix="bmsy-", ignore_cleanup_errors=True) as folder:
        if saved := _read(path):
            zipfile.ZipFile(io.BytesIO(saved)).extractall(folder)
        numba.config.CACHE_DIR = folder
        try:
            functions = interpreter.compile_functions() | trajectories.compile_functions()
        finally:
            numba.config.CACHE_DIR = usual
        if not all(function.cache_hits for function in functions.values()):
            with contextlib.suppress(OSError):
                _write(path, Path(folder))
    return functions


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    return content[32:] if content[:32] == _checksum(path, content[32:]) else None


def _write(path: Path, folder: Path) -> None:
    body = io.BytesIO()
    with zipfile.ZipFile(body, "w") as archive:
        for file in folder.rglob("*"):
            archive.write(file, file.relative_to(folder))
    with replacing(path) as draft:
        draft.write_bytes(_checksum(path, body.getvalue()) + body.getvalue())
