"""Compile the interpreter once for this machine, and keep it on disk.

An entry is named by everything that the code depends on and carries a checksum, so a stale or
damaged one is never run. Without a cache that can be written, each process compiles for itself.
"""

import contextlib
import hashlib
import json
import re
import threading
from importlib.metadata import version
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from bmsy.files import cache_folder, replacing

_C_LIBRARY = {"exp", "expm1", "log", "log1p", "pow", "sqrt"}
_C_LIBRARY |= {"atan", "cos", "erf", "erfc", "floor", "sin", "tan", "tanh"}
_lock = threading.Lock()
_addresses: dict[str, int] = {}
_keep_alive: list[Any] = []  # the code lives only as long as its owner


def function_addresses() -> dict[str, int]:
    with _lock:
        if not _addresses:
            _addresses.update(_link(*entry) if (entry := _read()) else _compile())
        return _addresses


def needs_compiling() -> bool:
    return not _addresses and _read() is None


def entry_path() -> Path:
    here = Path(__file__)
    sources = [
        here.with_name(name).read_text() for name in ("codes.py", "interpreter.py", here.name)
    ]
    key = json.dumps([sources, version("numba"), version("llvmlite"), _host()])
    return cache_folder() / f"interpreter-{hashlib.sha256(key.encode()).hexdigest()[:24]}.bin"


def _host() -> tuple[str, str, str]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some processors
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu, features = _host()
    return llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=2, jit=True)


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def _read() -> tuple[dict[str, str], list[bytes]] | None:
    path = entry_path()
    try:
        content = path.read_bytes()
    except OSError:
        return None
    if content[:32] != _checksum(path, content[32:]):
        return None
    symbols, objects = json.loads(content[32:])
    return symbols, [bytes.fromhex(each) for each in objects]


def _compile() -> dict[str, int]:
    from bmsy.sampling.tape.interpreter import compile_functions

    functions = compile_functions()
    _keep_alive.append(functions)
    texts = [_without_runtime(function.inspect_llvm()) for function in functions.values()]
    called = {
        name for text in texts for name in re.findall(r'^declare [^@]*@"?([\w.]+)', text, re.M)
    }
    # Code that calls into Numba's runtime would not link in a process that has not started it.
    if all(name in _C_LIBRARY or name.startswith("llvm.") for name in called):
        symbols = {name: function.native_name for name, function in functions.items()}
        objects = [_target_machine().emit_object(llvm.parse_assembly(text)) for text in texts]
        body = json.dumps([symbols, [each.hex() for each in objects]]).encode()
        path = entry_path()
        with contextlib.suppress(OSError), replacing(path) as draft:
            draft.write_bytes(_checksum(path, body) + body)
        # The same code as later runs will load, so that one seed gives the same draws in both.
        return _link(symbols, objects)
    return {name: function.address for name, function in functions.items()}


def _without_runtime(text: str) -> str:
    """Stub out Numba's path for reporting exceptions, since the interpreter raises none."""
    text = re.sub(r"^(@PyExc_\w+) = external global i8", r"\1 = global i8 0", text, flags=re.M)
    runtime = r"^declare (.* @(?:Py|numba_(?:gil|do_raise|unpickle|runtime)|NRT_Free)\w*\(.*\)).*"
    return re.sub(runtime, r"define internal \1 { unreachable }", text, flags=re.M)


def _link(symbols: dict[str, str], objects: list[bytes]) -> dict[str, int]:
    addresses = {}
    for (name, symbol), code in zip(symbols.items(), objects, strict=True):
        machine = _target_machine()
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        _keep_alive.append(engine)
        addresses[name] = engine.get_function_address(symbol)
    return addresses
