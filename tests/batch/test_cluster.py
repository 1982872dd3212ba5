"""A Dask cluster whose installations differ from the client's, in real processes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from bmsy.errors import InputError
from bmsy.workflow import cluster

pytestmark = pytest.mark.slow


@pytest.fixture
def start(tmp_path):
    """Start a scheduler or a worker on this machine. `files` come first on its Python path."""
    processes = []

    def start(role, files=None):
        folder = tmp_path / f"{role}-{len(processes)}"
        folder.mkdir()
        for name, text in (files or {}).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
        command = [sys.executable, "-m", "dask", role, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", tmp_path / "card"]
        command += ["--port", "0"] if role == "scheduler" else ["--no-nanny", "--nthreads", "1"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    yield start
    for process in processes:
        process.kill()
        process.wait()


def address(folder, workers):
    from distributed import Client

    with Client(scheduler_file=folder / "card", timeout=120) as client:
        if workers:
            client.wait_for_workers(workers, timeout=120)
        return client.scheduler.address


NO_BMSY = {"bmsy.py": "raise ModuleNotFoundError(\"No module named 'bmsy'\")"}
OLD_SCIPY = {"scipy-0.9.dist-info/METADATA": "Name: scipy\nVersion: 0.9\n"}


@pytest.mark.parametrize(
    ("scheduler", "worker", "words"),
    [
        (NO_BMSY, None, ["Dask scheduler at", "needs bmsy too"]),
        (OLD_SCIPY, NO_BMSY, ["Dask worker at", "needs bmsy too"]),
        (None, OLD_SCIPY, ["Dask worker at", "has scipy 0.9 in place of"]),
    ],
)
def test_a_wrong_installation_stops_the_batch_before_it_starts(
    scheduler, worker, words, start, command, tmp_path
):
    start("scheduler", scheduler)
    start("worker", worker)
    result = command("batch", "hake", "--out", "out", "--scheduler", address(tmp_path, 1))
    assert result.code == 2
    assert all(each in result.err for each in words), result.err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("worker", "words"), [(OLD_SCIPY, r"has scipy 0\.9 in place of"), (NO_BMSY, "needs bmsy too")]
)
def test_a_wrong_worker_that_joins_later_does_no_work(worker, words, start, tmp_path):
    def items():  # the first is asked for once the cluster has been checked
        start("worker", worker)
        yield tmp_path / "done"

    start("scheduler")
    with pytest.raises(InputError, match=words):
        list(cluster.run_on_cluster(os.mkdir, items(), address(tmp_path, 0)))
    assert not (tmp_path / "done").exists()


def test_a_worker_with_other_code_under_the_same_version_is_refused(start, tmp_path):
    package = Path(cluster.__file__).parents[1]
    files = {
        file.relative_to(package.parent): file.read_text(encoding="utf-8")
        for file in package.rglob("*.py*")
        if file.suffix != ".pyc"
    }
    files[Path("bmsy/sampling/escalation.py")] += "TUNE = 7\n"
    start("scheduler")
    start("worker", files)
    with pytest.raises(InputError, match=r"worker at .* has another copy of bmsy"):
        list(cluster.run_on_cluster(os.mkdir, [tmp_path / "done"], address(tmp_path, 1)))
