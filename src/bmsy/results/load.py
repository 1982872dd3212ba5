"""Opening saved results."""

import json
import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from bmsy.errors import ConvergenceWarning, InputError
from bmsy.posterior.ensemble import Ensemble, pool_quietly
from bmsy.posterior.fit import Fit, read_fit
from bmsy.posterior.interface import Posterior, alarm, fingerprint
from bmsy.report.tables import read_batch_table
from bmsy.results import documents, names
from bmsy.results.lock import settle

_KINDS = (
    f"Give a results folder, or one of these files: {names.FIT}, {names.ENSEMBLE}, "
    f"{names.COMPARISON}, {', '.join(names.LATER)}."
)


def load(path: str | PathLike[str]) -> Fit | Any:
    """Open a saved result. Nothing is fitted.

    | `path` | Result |
    |---|---|
    | A results folder, or its fit.nc | `Fit` |
    | The folder of a comparison, or its ensemble.json | `Ensemble` |
    | comparison.json | `Comparison` |
    | diagnostics.json | `Diagnostics` |
    | projection.json | `Projection`, with its tables but without its draws |
    | refpoints.json, three-rules.json | `ReferencePoints` without draws, and `ThreeRules` |
    | The folder of a batch | The table that `batch` returns |

    Args:
        path: One of the folders or files above.

    Warns:
        ConvergenceWarning: If the result comes from a fit that did not converge.

    Examples:
        >>> fit = bmsy.load("hake-results")
        >>> checks = bmsy.load("hake-results/diagnostics.json")
    """
    file = _file(Path(path), (names.FIT, names.ENSEMBLE, names.BATCH_TABLE, names.PROJECTION))
    if file.name == names.BATCH_TABLE:
        return read_batch_table(file)
    result = (
        _json_result(file) if file.suffix.lower() == ".json" else read_fit(posterior_file(file))
    )
    if not result.converged:
        text = "NOT CONVERGED: do not use this for advice."
        text = alarm(result) if isinstance(result, Posterior) else text
        warnings.warn(text, ConvergenceWarning, stacklevel=2)
    return result


@dataclass(frozen=True)
class Saved:
    """A fit or an ensemble, the `file` that holds it, and the files of its fits.

    `weighted` is false for an ensemble whose weights are equal because none were chosen.
    """

    source: Fit | Ensemble
    file: Path
    fit_files: tuple[Path, ...]
    weighted: bool = True


def posterior_file(path: Path) -> Path:
    """The file of the fit or ensemble that `path` names."""
    file = _file(path, (names.FIT, names.ENSEMBLE))
    if not file.exists() and file.with_name(names.COMPARISON).exists():
        raise InputError(
            f"The fits that are compared in {file.parent} could not be pooled, so it holds no "
            f"ensemble; {names.COMPARISON_PAGE} says why. Give the folder of one of the fits."
        )
    if not file.exists() and path.is_dir() and file.with_name(names.BATCH_PAGE).exists():
        raise InputError(f"{file.parent} holds a batch. Give the sub-folder of one of its stocks.")
    if not file.exists():
        raise InputError(f"There is no file {file}. Give the {names.FIT} that `bmsy fit` wrote.")
    return file


def open_posterior(path: Path) -> Saved:
    """For commands, which report the verdict themselves."""
    file = posterior_file(path)
    if file.suffix.lower() != ".json":
        return Saved(read_fit(file), file, (file,))
    if "members" not in (document := _document(file)):
        raise InputError(f"{file} is not a fit or an ensemble. Give the folder that it is in.")
    return _ensemble(document, file)


def _file(path: Path, usual: tuple[str, ...]) -> Path:
    path = path.expanduser()
    settle(path if path.is_dir() else path.parent)
    if not path.is_dir():
        settle(path)  # a scenario's folder that an unfinished update has not yet made
        return path
    return next((path / name for name in usual if (path / name).exists()), path / usual[0])


def _document(file: Path) -> dict[str, Any]:
    try:
        document = json.loads(file.read_bytes())
    except FileNotFoundError:
        raise InputError(f"There is no file {file}. {_KINDS}") from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot read {file} ({error}). Run the command that wrote it again."
        ) from None
    return document if isinstance(document, dict) else {}


def _json_result(file: Path) -> Any:
    document = _document(file)
    if "members" in document:
        return _ensemble(document, file).source
    if "scores" in document:
        from bmsy.diagnostics.comparison import compare_quietly

        saved = open_posterior(file.with_name(names.ENSEMBLE))
        pool: Any = saved.source
        weights = pool.weights if saved.weighted else None
        return compare_quietly(dict(zip(pool.names, pool.fits, strict=True)), weights)
    if "fingerprint" not in document:
        raise InputError(f"{file} is not a result that bmsy.load opens. {_KINDS}")
    try:
        return documents.later_result(document)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"Cannot read {file} ({error}). Run the command that wrote it again."
        ) from None


def _ensemble(document: dict[str, Any], path: Path) -> Saved:
    try:
        newer = document["format_version"] > documents.ENSEMBLE_VERSION
        members = [
            (str(m["name"]), path.parent / m["path"], m["fingerprint"], m["weight"])
            for m in ([] if newer else document["members"])
        ]
    except (KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read an ensemble from {path} ({error}). Give the {names.ENSEMBLE} that "
            "`bmsy compare` wrote."
        ) from None
    if newer:
        raise InputError(f"{path} has a format that this bmsy is too old to read. Upgrade it.")
    fits = {}
    for name, file, expected, _ in members:
        settle(file.parent)
        if not file.exists():
            raise InputError(f"{path} pools {file}, which is gone. Run `bmsy compare` again.")
        fits[name] = read_fit(file)
        if fingerprint(fits[name]) != expected:
            raise InputError(f"{file} has changed since it was pooled. Run `bmsy compare` again.")
    ensemble = pool_quietly(fits, [weight for *_, weight in members])
    weighted = bool(document.get("weighted", len(set(ensemble.weights)) > 1))
    return Saved(ensemble, path, tuple(file for _, file, *_ in members), weighted)
