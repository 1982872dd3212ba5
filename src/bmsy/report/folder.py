"""A fit's folder of results."""

import json
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from bmsy.files import writing
from bmsy.posterior.fit import Fit

# Files that later commands derive from a fit, and that a new fit therefore outdates.
_DERIVED = (
    "report.html", "diagnostics.json", "projection*.json", "projection*.csv",
    "scenarios.json", "comparison/*.*",
    "refpoints.json", "refpoints.csv", "three-rules.json", "three-rules.csv",
)  # fmt: skip


def write_results(fit: Fit, folder: Path, *, report: bool, interval: float = 0.95) -> list[str]:
    """Write every file, and return the names of older ones that were moved to outdated/."""
    return write_files(result_files(fit, report=report, interval=interval), folder)


def result_files(fit: Fit, *, report: bool, interval: float = 0.95) -> dict[str, bytes]:
    texts = {
        "summary.json": json.dumps(summary_document(fit, interval), indent=2) + "\n",
        "summary.csv": csv_text(fit.summary(interval=interval).reset_index(), fit),
        "trajectories.csv": csv_text(fit.trajectories(interval=interval), fit),
    }
    if report:
        from bmsy.report.page import report_html

        texts["report.html"] = report_html(fit, (), interval)
    return {name: text.encode() for name, text in texts.items()} | {"fit.nc": fit._to_bytes()}


def write_files(files: dict[str, bytes], folder: Path) -> list[str]:
    """All are drafted before any is replaced, so an interruption leaves earlier results whole."""
    with ExitStack() as drafts:
        for name, content in files.items():
            drafts.enter_context(writing(folder / name)).write_bytes(content)
        return set_aside(folder, [pattern for pattern in _DERIVED if pattern not in files])


def set_aside(folder: Path, patterns: Iterable[str]) -> list[str]:
    """Move files that no longer hold to outdated/, where they mislead nobody and are not lost."""
    outdated = [path for pattern in patterns for path in folder.glob(pattern)]
    for path in outdated:
        (folder / "outdated").mkdir(exist_ok=True)
        path.replace(folder / "outdated" / path.name)
    return [path.name for path in outdated]


def refresh_report(
    fit: Fit, folder: Path, path: Path | None = None, interval: float | None = None
) -> Path:
    """Write the report again, with every result that was saved in `folder` for this fit.

    Without an `interval` it keeps to that of the folder's tables.
    """
    from bmsy.report.extras import saved_results
    from bmsy.report.page import write_report

    path = path or folder / "report.html"
    write_report(fit, path, *saved_results(fit, folder), interval=_interval(folder, interval))
    return path


def _interval(folder: Path, given: float | None) -> float:
    if given is not None:
        return given
    try:
        return float(json.loads((folder / "summary.json").read_text(encoding="utf-8"))["interval"])
    except (OSError, ValueError, KeyError, TypeError):
        return 0.95


def summary_document(fit: Fit, interval: float = 0.95) -> dict[str, Any]:
    return {
        "name": fit.spec.name,
        "converged": fit.converged,
        "year": int(fit.stock.years[-1]),
        "unit": fit.spec.unit,
        "interval": interval,
        "estimates": fit.summary(interval=interval).to_dict(orient="index"),
        "kobe": fit.kobe().to_dict(),
        "convergence": json.loads(fit.convergence.to_json()),
        "cautions": fit.cautions,
        "notes": fit.stock.notes,
        "priors": fit.priors().to_dict(orient="index"),
        "seed": fit.seed,
    }


def csv_text(frame: pd.DataFrame, fit: Any = None) -> str:
    """CSV that no spreadsheet runs as a formula. With a fit, each row says if it converged."""
    if fit is not None:
        frame = frame.assign(converged=fit.converged)
    safe = frame.apply(
        lambda column: column if column.dtype.kind in "biuf" else column.map(_as_text)
    )
    return str(safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n"))


def _as_text(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
