"""Results to the files of a folder, and back."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bmsy.advice import record as advice_record
from bmsy.advice.projection import Projection
from bmsy.advice.record import Record, Result, record_of
from bmsy.advice.reference_points import ReferencePoints
from bmsy.advice.saved import SavedProjection, SavedReferencePoints
from bmsy.advice.three_rules import ThreeRules
from bmsy.diagnostics import result as diagnostics_result
from bmsy.diagnostics.result import Diagnostics, diagnostics_from_document, diagnostics_json
from bmsy.errors import InputError
from bmsy.findings import Finding
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import Posterior, fingerprint
from bmsy.report.advice_tables import projection_tables, record_csv
from bmsy.report.summary import summary_document
from bmsy.report.tables import csv_text
from bmsy.results import names
from bmsy.results.contents import Contents
from bmsy.spec.scenarios import BASE

ENSEMBLE_VERSION = SCENARIOS_VERSION = 1
Later = Diagnostics | Result
_FAULTS = (ValueError, KeyError, TypeError, AttributeError)


def json_text(document: Any) -> str:
    return json.dumps(document, indent=2) + "\n"


def summary_text(fit: Fit, findings: Sequence[Finding], interval: float) -> str:
    return json_text(summary_document(fit, findings, interval))


def summary_files(fit: Fit, findings: Sequence[Finding], interval: float) -> dict[str, str]:
    return {
        names.SUMMARY: summary_text(fit, findings, interval),
        names.ESTIMATES: csv_text(fit.summary(interval=interval).reset_index(), fit),
        names.TRAJECTORIES: csv_text(fit.trajectories(interval=interval), fit),
    }


def saved_interval(contents: Contents) -> float:
    """That of the folder's tables."""
    try:
        return float(json.loads(contents.files[names.SUMMARY])["interval"])
    except _FAULTS:
        return float(contents.memo.get("interval", 0.95))


def later_files(result: Later) -> dict[str, str]:
    """The files of work done on a fit or an ensemble."""
    if isinstance(result, Diagnostics):
        return {names.DIAGNOSTICS: diagnostics_json(result)}
    record = record_of(result)
    if isinstance(result, Projection):
        tables = projection_tables(result)
        files = {names.PROJECTION_TABLES[key]: text for key, text in tables.items()}
        if isinstance(result, SavedProjection):
            del files[names.PROJECTION_TABLES["trajectories"]]  # the whole table needs the draws
        return files | {names.PROJECTION: record.to_json()}
    name = names.POINTS if isinstance(result, ReferencePoints) else names.RULES
    _, table = names.LATER[name]
    return {table: record_csv(record.tables["summary"], record), name: record.to_json()}


def later_result(document: dict[str, Any]) -> Later:
    """The kind is told from the content, since the user may have renamed the file."""
    checks = "checks" in document
    newest = (diagnostics_result if checks else advice_record).FORMAT_VERSION
    if document["format_version"] > newest:
        raise ValueError("a newer bmsy wrote it")
    if checks:
        return diagnostics_from_document(document)
    record = Record.from_document(document)
    if "advice_year" in record.values:
        return SavedProjection(record)
    rules = "natural_mortality" in record.values
    return ThreeRules(record) if rules else SavedReferencePoints(record)


def saved_results(contents: Contents, source: Posterior) -> dict[str, Later]:
    """The work that was done on this very fit or ensemble, by the name of its JSON file."""
    found = {}
    for name in names.LATER:
        content = contents.read(name)
        if content is None or fingerprint(source).encode() not in content:
            continue
        try:
            found[name] = later_result(json.loads(content))
        except _FAULTS as error:
            raise InputError(
                f"Cannot read {contents.path / name} ({error}). Delete it, and run the command "
                "that wrote it again."
            ) from None
    return found


def retire_others(contents: Contents, source: Posterior | None) -> None:
    """Take out the work that was done on anything but `source`, and pages that show it."""
    for name, group in names.LATER.items():
        if not source or fingerprint(source).encode() not in (contents.read(name) or b""):
            contents.retire(group)
    contents.retire([names.REPORT])


def scenarios_text(folders: dict[str, str]) -> str:
    """Without this list, any folder that holds a fit would pass for a scenario."""
    return json_text({"format_version": SCENARIOS_VERSION, "folders": {BASE: "."} | folders})


def ensemble_text(
    ensemble: Ensemble, files: Sequence[Path], folder: Path, *, weighted: bool = True
) -> str:
    """`files` are the members' saved fits. They are named, not copied, and may move with it."""
    members = [
        {
            "name": name,
            "path": _relative(file.resolve(), folder.resolve()),
            "fingerprint": fingerprint(fit),
            "weight": weight,
        }
        for name, file, fit, weight in zip(
            ensemble.names, files, ensemble.fits, ensemble.weights, strict=True
        )
    ]
    return json_text({"format_version": ENSEMBLE_VERSION, "weighted": weighted, "members": members})


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # another drive, on Windows
        return file.as_posix()
