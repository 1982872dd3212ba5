"""The name of everything in a results folder."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from bmsy.files import safe_names

FIT = "fit.nc"
SUMMARY, ESTIMATES, TRAJECTORIES = "summary.json", "summary.csv", "trajectories.csv"
REPORT = "report.html"
DIAGNOSTICS = "diagnostics.json"
PROJECTION, PROJECTION_PAGE = "projection.json", "projection.html"
PROJECTION_TABLES = {
    "summary": "projection.csv",
    "advice": "projection-advice.csv",
    "kobe": "projection-kobe.csv",
    "probabilities": "projection-probabilities.csv",
    "trajectories": "projection-trajectories.csv",
}
POINTS, POINTS_TABLE = "refpoints.json", "refpoints.csv"
RULES, RULES_TABLE = "three-rules.json", "three-rules.csv"
SCENARIOS = "scenarios.json"
COMPARISON, COMPARISON_TABLE = "comparison.json", "comparison.csv"
COMPARISON_PAGE, ENSEMBLE = "comparison.html", "ensemble.json"
BATCH_TABLE, BATCH_PAGE, BATCH_KEY = "results.csv", "index.html", "batch.json"

# Folders. PRIVATE holds the record of what bmsy wrote, the lock, and an update that is under way.
COMPARISON_FOLDER, BATCH_FOLDER = "comparison", "batch-results"
OUTDATED, PRIVATE = "outdated", ".bmsy"
RECORD, LOCK, JOURNAL, DRAFTS = (
    f"{PRIVATE}/{name}" for name in ("record.json", "lock", "journal.json", "drafts")
)
# The folder of an export. Figures and tables bring their own names.
EXPORT_RECORD, EXPORT_GUIDE = f"{PRIVATE}/export.json", "README.txt"

OF_FIT = (FIT, SUMMARY, ESTIMATES, TRAJECTORIES)
OF_PROJECTION = (PROJECTION, *PROJECTION_TABLES.values())
OF_COMPARISON = (COMPARISON, COMPARISON_TABLE, COMPARISON_PAGE, ENSEMBLE)
OF_BATCH = (BATCH_TABLE, BATCH_PAGE)
# Work done later on a fit or an ensemble: each result's JSON file, and all of its files.
LATER = {
    DIAGNOSTICS: (DIAGNOSTICS,),
    PROJECTION: (*OF_PROJECTION, PROJECTION_PAGE),
    POINTS: (POINTS, POINTS_TABLE),
    RULES: (RULES, RULES_TABLE),
}
OF_LATER = tuple(name for group in LATER.values() for name in group)
ALL = (*OF_FIT, REPORT, *OF_LATER, SCENARIOS, *OF_COMPARISON, *OF_BATCH, BATCH_KEY)


def default_folder(source: str | PathLike[str]) -> Path:
    return Path(f"{Path(source).stem}-results")


def word_report(number: int = 1) -> str:
    return "report.docx" if number == 1 else f"report-{number}.docx"


def scenario_folders(scenarios: Iterable[str]) -> dict[str, str]:
    return safe_names(scenarios, (*ALL, COMPARISON_FOLDER, OUTDATED))


def stock_folders(stocks: Iterable[str]) -> dict[str, str]:
    return safe_names(stocks, (*OF_BATCH, OUTDATED))


def is_plain(name: object) -> bool:
    """Whether a name that was read from a file stays inside its folder."""
    return isinstance(name, str) and name not in ("", ".", "..") and not set(name) & set("/\\:\0")
