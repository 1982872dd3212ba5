"""Fit a batch's jobs, keep what is already done, and write the table of results."""

import hashlib
import json
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from bmsy.batch.jobs import Job
from bmsy.batch.pools import run_locally, run_on_cluster
from bmsy.errors import InputError
from bmsy.files import write_text
from bmsy.posterior.fitting import fit_quietly
from bmsy.report.folder import csv_text, result_files, set_aside, write_files
from bmsy.report.overview import write_overview

ESTIMATES = ("msy", "b_over_bmsy", "f_over_fmsy", "depletion", "b_msy", "f_msy", "r", "K")
COLUMNS = [
    *("stock", "status", "converged", "year", "unit"),
    *(f"{name}_{part}" for name in ESTIMATES for part in ("median", "lower", "upper")),
    *("green", "yellow", "orange", "red", "seed", "folder", "reason", "cautions"),
]
_MARKER = "batch.json"


def run_batch(
    jobs: list[Job], out: Path, *, workers: int, scheduler: str | None, say: Callable[[str], None]
) -> tuple[pd.DataFrame, int]:
    """The table of results, and how many of its stocks were kept from an earlier run."""
    rows = {job.folder: _failed(job, job.reason, out) for job in jobs if job.reason}
    kept = {j.folder: row for j in jobs if not j.reason and (row := _finished(j, out / j.folder))}
    rows |= kept
    todo = [job for job in jobs if job.folder not in rows]
    if todo:
        for name in ("results.csv", "index.html"):
            (out / name).unlink(missing_ok=True)  # they must not outlive the fits that they show
        say(f"0 of {len(todo)} stocks fitted")
        results = (
            run_on_cluster(work, todo, scheduler) if scheduler else run_locally(work, todo, workers)
        )
        with closing(results):
            for done, (job, result) in enumerate(results, 1):
                rows[job.folder] = _record(job, result, out)
                say(f"{done} of {len(todo)} stocks fitted")
    table = pd.DataFrame([rows[job.folder] for job in jobs], columns=COLUMNS)
    table = table.astype({"year": "Int64", "seed": "Int64"})
    write_text(out / "results.csv", csv_text(table))
    reports = {job.folder for job in jobs if (out / job.folder / "report.html").is_file()}
    write_overview(table, reports, out / "index.html")
    return table, len(kept)


def work(job: Job) -> dict[str, bytes]:
    """A stock's files by name. It runs on a worker, which may share no disk with the client."""
    assert job.stock is not None and job.spec is not None
    return result_files(fit_quietly(job.stock, job.spec, cores=1), report=job.report)


def _record(job: Job, result: dict[str, bytes] | BaseException, out: Path) -> dict[str, Any]:
    if isinstance(result, BaseException):
        known = isinstance(result, InputError)
        return _failed(job, str(result) if known else f"The fit stopped: {result!r}", out)
    folder = out / job.folder
    if folder.is_symlink() or folder.is_file():
        return _failed(
            job, f"{job.folder} is in the output folder, and is not a folder. Move it.", out
        )
    write_files(result, folder)
    # Written last: a folder without it, or that differs from it, is unfinished.
    marker = {"key": job.key, "files": _state(folder)}
    write_text(folder / _MARKER, json.dumps(marker))
    return _row(job, folder)


def _state(folder: Path) -> dict[str, Any]:
    sizes = {
        name: (folder / name).stat().st_size
        for name in ("fit.nc", "summary.csv", "trajectories.csv")
    }
    return sizes | {
        "summary.json": hashlib.sha256((folder / "summary.json").read_bytes()).hexdigest()
    }


def _finished(job: Job, folder: Path) -> dict[str, Any] | None:
    try:
        if json.loads((folder / _MARKER).read_text()) != {"key": job.key, "files": _state(folder)}:
            return None
    except (OSError, ValueError):
        return None
    return None if job.report and not (folder / "report.html").is_file() else _row(job, folder)


def _row(job: Job, folder: Path) -> dict[str, Any]:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    estimates = summary["estimates"]
    return {
        "stock": job.name,
        "status": "converged" if summary["converged"] else "not converged",
        **{key: summary[key] for key in ("converged", "year", "unit", "seed")},
        **{
            f"{name}_{part}": value for name in ESTIMATES for part, value in estimates[name].items()
        },
        **summary["kobe"],
        "folder": job.folder,
        "reason": " ".join(summary["convergence"]["causes"]),
        "cautions": " ".join(summary["cautions"]),
    }


def _failed(job: Job, reason: str, out: Path) -> dict[str, Any]:
    if (out / job.folder / _MARKER).is_file() and not (out / job.folder).is_symlink():
        set_aside(out / job.folder, ("*.nc", "*.json", "*.csv", "*.html"))
        reason += f" Earlier results were moved to {job.folder}/outdated."
    return {"stock": job.name, "status": "failed", "converged": False, "reason": reason}
