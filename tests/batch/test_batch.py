import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmsy
from bmsy.files import safe_names
from bmsy.workflow.jobs import read_jobs
from bmsy.workflow.pools import run_locally

DATA = Path(__file__).parents[2] / "data"


def write_stocks(path, scales):
    """Hake under each name, with its catches scaled."""
    hake = pd.read_csv(DATA / "hake.csv")
    tables = [hake.assign(catch=hake.catch * scale, stock=name) for name, scale in scales.items()]
    pd.concat(tables).to_csv(path, index=False)


def start(*arguments, folder, module="bmsy"):
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-m", module, *map(str, arguments)]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet, start_new_session=True)


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def draws(folder):
    return bmsy.load(folder).posterior


@pytest.mark.slow
def test_a_table_of_stocks_with_a_table_of_settings(command, browser_page):
    write_stocks("all.csv", {"../up": 1, "=A1": 2, "bad": -1, "short": 1, "unset": 1})
    Path("settings.csv").write_text(
        "stock,production,resilience,initial_depletion,process_sd.fixed,draws\n"
        "../up,fox,medium,0.8,,\n=A1,,,,0.05,\nbad,,,,,\nshort,,,,,20\nghost,,,,,\n"
    )
    result = command("batch", "all.csv", "--settings", "settings.csv", "--out", "out", "--report")
    assert result.code == 3
    rows = pd.read_csv("out/results.csv", index_col="stock")
    assert rows.status.to_dict() == {
        "../up": "converged",
        "'=A1": "converged",
        "bad": "failed",
        "short": "not converged",
        "unset": "failed",
        "ghost": "failed",
    }
    assert "column 'catch'" in rows.reason["bad"]
    assert rows.overfished["short"] == "unclear"
    assert "no row for 'unset'" in rows.reason["unset"]
    assert {path.name for path in Path().iterdir()} == {"all.csv", "settings.csv", "out"}
    fit = bmsy.load(Path("out", rows.folder["../up"]))
    assert fit.spec.production == "fox"
    assert fit.priors().prior["initial_depletion"] == "lognormal, median 0.8, log-sd 0.246"
    assert rows.msy_median["../up"] == pytest.approx(fit.posterior.msy.median().item())

    browser_page.goto(Path("out/index.html").resolve().as_uri())
    assert "Not fit for advice: 4 of 6" in browser_page.inner_text("body")
    browser_page.click("text=../up")
    assert browser_page.inner_text("h1") == "../up"
    assert browser_page.problems == []


@pytest.mark.slow
def test_after_a_kill_only_the_unfinished_and_changed_are_redone(command, tmp_path):
    scales = {"a": 1, "b": 2, "c": 3, "d": 4}
    write_stocks("all.csv", scales)
    process = start("batch", "all.csv", "--out", "out", "--workers", 1, folder=tmp_path)
    wait_until(Path("out/b/batch.json").exists)
    process.kill()
    process.wait()
    assert not Path("out/results.csv").exists()
    written = {name: Path(f"out/{name}/fit.nc").stat().st_mtime_ns for name in "ab"}
    alone = draws("out/a")

    write_stocks("all.csv", dict(reversed((scales | {"b": 20}).items())))
    assert command("batch", "all.csv", "--out", "out", "--workers", 2).code == 0
    assert Path("out/a/fit.nc").stat().st_mtime_ns == written["a"]
    assert np.median(draws("out/b").msy / alone.msy) == pytest.approx(20, rel=0.05)

    Path("out/a/fit.nc").unlink()
    assert "Kept from an earlier run: 3" in command("batch", "all.csv", "--out", "out").out
    xr.testing.assert_identical(draws("out/a"), alone)  # in another order, on more workers

    write_stocks("all.csv", scales | {"a": -1, "b": 20})
    assert command("batch", "all.csv", "--out", "out").code == 3
    assert not Path("out/a/fit.nc").exists()
    xr.testing.assert_identical(draws(next(Path("out/a/outdated").glob("*/fit.nc"))), alone)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client

    # Each process has a folder of its own, and the client is given only relative paths.
    local, servers = ["--host", "127.0.0.1", "--no-dashboard"], []
    local += ["--dashboard-address", "127.0.0.1:0"]
    (client := tmp_path / "client").mkdir()
    write_stocks(client / "all.csv", {f"s{i}": i for i in range(1, 7)})
    card = tmp_path / "scheduler.json"
    try:
        arguments = ["scheduler", *local, "--port", 0, "--scheduler-file", card]
        servers.append(start(*arguments, folder=tmp_path / "scheduler", module="dask"))
        for name in ("one", "two"):
            arguments = ["worker", *local, "--scheduler-file", card, "--no-nanny", "--nthreads", 1]
            servers.append(start(*arguments, folder=tmp_path / name, module="dask"))
        with Client(scheduler_file=card, timeout=120) as watcher:
            watcher.wait_for_workers(2, timeout=120)
            pids = watcher.run(os.getpid)
            arguments = [
                "batch",
                "all.csv",
                "--out",
                "out",
                "--scheduler",
                watcher.scheduler.address,
            ]
            servers.append(batch := start(*arguments, folder=client))
            wait_until(lambda: batch.poll() is not None or list(client.glob("out/*/batch.json")))
            assert batch.poll() is None
            busy = wait_until(
                lambda: [name for name, tasks in watcher.processing().items() if tasks]
            )
            os.kill(pids[busy[0]], getattr(signal, "SIGKILL", signal.SIGTERM))
            assert batch.wait(240) == 0
            assert len(watcher.nthreads()) == 1
    finally:
        for server in servers:
            server.kill()
    assert pd.read_csv(client / "out/results.csv").converged.tolist() == [True] * 6
    assert [path for name in ("one", "two") for path in (tmp_path / name).rglob("*.nc")] == []
    fit = bmsy.load(client / "out/s6")
    xr.testing.assert_identical(bmsy.fit(fit.stock, fit.spec).posterior, fit.posterior)


def test_a_worker_that_dies_loses_only_its_own_item():
    results = dict(run_locally(eval, ["1 + 1", "__import__('os').abort()", "1 / 0", "2 + 2"], 2))
    assert (results["1 + 1"], results["2 + 2"]) == (2, 4)
    assert sum(isinstance(result, Exception) for result in results.values()) == 2


def test_specifications_get_their_stems_and_a_bad_one_a_reason(command):
    for folder in ("x", "y"):
        command("example", "hake", folder)
    Path("broken.toml").write_text("[priors]\nk = 1")
    sources = ["x/hake.toml", "albacore", "broken.toml", "y/hake.toml", "./x/hake.toml"]
    jobs = read_jobs(sources, data={}, settings=None, seed=7, report=False)
    assert len({job.folder for job in jobs}) == len(jobs) == 4
    assert (jobs[1].folder, jobs[1].plan.spec.sampling.seed) == ("albacore", 7)
    assert "Did you mean 'K'" in jobs[2].reason


def test_no_name_leads_out_of_the_folder_or_onto_another(tmp_path):
    names = ["..", ".", "", "/etc", "a/b", "a\\b", "a_b", "Cod", "cod", "cod ", "CON", "nul.txt"]
    names += (devices := ["COM\u00b2", "aux .x", "lpt1"])
    names += ["x" * 300, "x" * 301, "results.csv", "\u00e9", "e\u0301", "\0", "C:", "鱈" * 200]
    names.append(safe_names(["a/b"])["a/b"])
    folders = safe_names(names, ["results.csv"])
    assert folders == safe_names(reversed(names), ["results.csv"])
    assert len({folder.casefold() for folder in folders.values()}) == len(names)
    for folder in folders.values():
        (tmp_path / folder).mkdir()
    assert len(list(tmp_path.iterdir())) == len(names)
    assert folders["a_b"] == "a_b"
    assert not {"CON", "nul.txt", "results.csv", *devices} & set(folders.values())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("stock,resiliance\na,low", "Did you mean 'resilience'"),
        ("r,K\n1,2", "no column 'stock'"),
        ("stock,r\na,1\na,2", "row 3: 'a' is there twice"),
        ("stock,r,r.median\na,1,2", "both set r.median"),
    ],
)
def test_a_bad_table_of_settings(command, settings, message):
    write_stocks("all.csv", {"a": 1, "b": 2})
    Path("settings.csv").write_text(settings)
    result = command("batch", "all.csv", "--settings", "settings.csv")
    assert result.code == 2
    assert message in result.err


def test_settings_with_decimal_commas_and_a_prior_on_final_status(command):
    write_stocks("all.csv", {"a": 1, "b": 2})
    Path("settings.csv").write_text(
        "Stock;K;final_depletion.lower;final_depletion.upper\na;3.500;0,2;0,6\nb;-5;;"
    )
    a, b = read_jobs(["all.csv"], data={}, settings=Path("settings.csv"), seed=None, report=False)
    assert a.plan.spec.priors.K.median == 3500
    assert a.plan.spec.priors.depletion == {1988: bmsy.LogNormal(lower=0.2, upper=0.6)}
    assert "settings.csv, row 3" in b.reason
