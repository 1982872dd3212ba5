"""The compiled interpreter's cache, in real processes."""

import math
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import bmsy

# Prints whether it had to compile, then 3 exp(2) and its derivative by way of the interpreter.
pytestmark = pytest.mark.slow
PROBE = """
from bmsy.sampling.tape.machine_code import needs_compiling
from bmsy.sampling.tape.recorder import Tape
compiles, tape = needs_compiling(), Tape(1)
value, gradient = tape.finish(tape.sum(3 * tape.exp(tape.point)), tape.point)([2.0])
print(compiles, f"{value:.4f} {gradient[0]:.4f}")
"""
COMPILED, LOADED = "True 22.1672 22.1672", "False 22.1672 22.1672"


def start(cache, code=PROBE, **environment):
    folder = f"pathlib.Path({str(cache / 'bmsy')!r})"
    code = f"import pathlib, bmsy.files; bmsy.files.cache_folder = lambda: {folder}\n{code}"
    return subprocess.Popen(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        text=True,
    )


def printed(process):
    return process.communicate(timeout=200)[0].strip()


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """A cache that two processes filled at once."""
    cache = tmp_path_factory.mktemp("cache")
    results = [printed(process) for process in [start(cache), start(cache)]]
    assert COMPILED in results
    assert set(results) <= {COMPILED, LOADED}
    return cache


def test_a_filled_cache_is_used(filled):
    (entry,) = (filled / "bmsy").iterdir()
    written = entry.stat().st_mtime_ns
    assert printed(start(filled)) == LOADED
    assert entry.stat().st_mtime_ns == written  # as it would not be, had Numba compiled again
    assert len(list((filled / "bmsy").iterdir())) == 1


def test_a_damaged_entry_is_replaced_and_never_run(filled, tmp_path):
    cache = shutil.copytree(filled, tmp_path / "cache")
    (entry,) = (cache / "bmsy").iterdir()
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 1
    entry.write_bytes(content)
    assert printed(start(cache)) == COMPILED
    assert printed(start(cache)) == LOADED


def test_new_code_or_a_new_library_never_gets_the_old_entry(filled, tmp_path):
    ask = "from bmsy.sampling.tape.machine_code import needs_compiling; print(needs_compiling())"
    upgraded = "import importlib.metadata as m; m.version = lambda name: '99'\n"
    assert printed(start(filled, upgraded + ask)) == "True"
    copy = shutil.copytree(Path(bmsy.__file__).parent, tmp_path / "bmsy")
    ask = "from bmsy.sampling.tape.machine_code import entry_path; print(entry_path())"
    before = printed(start(filled, ask, PYTHONPATH=str(tmp_path)))
    with (copy / "sampling/tape/codes.py").open("a") as source:
        source.write("# changed\n")
    after = printed(start(filled, ask, PYTHONPATH=str(tmp_path)))
    assert after.endswith(".bin")
    assert after != before


def test_a_missing_c_function_is_an_error_and_no_crash(monkeypatch):
    from bmsy.sampling.tape import machine_code

    monkeypatch.setattr(machine_code, "_functions", {})
    monkeypatch.setattr(machine_code, "C_FUNCTIONS", {"exp", "no_such_function"})
    with pytest.raises(RuntimeError, match=r"lacks no_such_function\."):
        machine_code.function_addresses()


def test_every_c_function_that_the_interpreter_calls_is_checked(tmp_path):
    code = """
import llvmlite.binding as llvm
from bmsy.sampling.tape import machine_code
machine_code.function_addresses()
for compiled in machine_code._functions.values():
    module = llvm.parse_assembly(compiled.inspect_llvm())
    print(*(function.name for function in module.functions if function.is_declaration))
"""
    from bmsy.sampling.tape.machine_code import C_FUNCTIONS

    declared = printed(start(tmp_path, code)).split()
    called = {name.removeprefix("llvm.").split(".")[0] for name in declared}
    assert called >= {"exp", "erfc"}
    others = {name for name in declared if not name.startswith(("llvm.", "Py", "numba_", "NRT_"))}
    assert others | called & {*dir(math), "memset"} - {"fabs"} <= C_FUNCTIONS


def test_other_stocks_and_models_compile_nothing(albacore):
    stages = []
    bmsy.fit(*bmsy.read_assessment("simulated"), progress=stages.append)
    assert "Pilot run" in stages
    assert not any("Compiling" in stage for stage in stages)


@pytest.mark.skipif(sys.platform != "linux", reason="the caches are elsewhere")
def test_a_home_that_cannot_be_written(tmp_path):
    # A file in its place stops even root.
    (tmp_path / "home").touch()
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "MPL", "PYTENSOR"))}
    result = subprocess.run(
        [sys.executable, "-m", "bmsy", "fit", "albacore"],
        env=kept | {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert result.stderr.splitlines() == [
        "Compiling the sampler for this machine. This takes a few seconds, the first time only."
    ]
    assert (tmp_path / "albacore-results/report.html").exists()


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_stops_a_fit_and_gives_no_result(albacore, tmp_path):
    code = (
        "import bmsy; say = lambda stage: print(stage, flush=True)\n"
        "assessment = bmsy.read_assessment('simulated')\n"
        "try: bmsy.fit(*assessment, draws=10**6, progress=say); say('RESULT')\n"
        "except KeyboardInterrupt: say('INTERRUPTED')"
    )
    process = subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True)
    try:
        next(line for line in process.stdout if line.startswith("Sampling"))
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1.5)  # by now the chains are running, and would be for many minutes
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30)[0].strip() == "INTERRUPTED"
    finally:
        process.kill()
