"""Time and memory of whole processes."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BMSY = [sys.executable, "-m", "bmsy"]


def process(command: list, folder: Path, **environment: str) -> tuple[float, float]:
    """Wall-clock seconds, and the peak megabytes of the largest process among it and its own."""
    start = time.perf_counter()
    child = subprocess.Popen(
        list(map(str, command)),
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode not in (0, 3):
        raise subprocess.CalledProcessError(child.returncode, command)
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def in_new_folder(command: list, **environment: str) -> float:
    """Seconds. In a folder with earlier results, bmsy would keep the fit and not make it."""
    with tempfile.TemporaryDirectory() as folder:
        return process(command, Path(folder), **environment)[0]


def median_seconds(command: list, repeats: int = 3) -> float:
    return statistics.median(in_new_folder(command) for _ in range(repeats))
