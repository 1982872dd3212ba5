"""The steps of an assessment. Each changes `Contents` in memory, and none touches the disk."""

import inspect
import json
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bmsy.advice import record as advice_record
from bmsy.advice.policies import Policy
from bmsy.advice.projection import Projection, project
from bmsy.diagnostics import result as diagnostics_result
from bmsy.diagnostics.checklist import diagnose
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.result import Diagnostics
from bmsy.errors import ConvergenceWarning, InputError
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit, read_fit
from bmsy.posterior.fitting import fit_quietly, is_fit_of, library_versions
from bmsy.posterior.interface import Posterior, fingerprint, to_bytes
from bmsy.results import documents, names
from bmsy.results.contents import Contents
from bmsy.results.record import digest
from bmsy.spec.spec import Spec
from bmsy.spec.steps import DiagnosticsOptions, ProjectionOptions
from bmsy.stock.stock import Stock

Say = Callable[[str], None]
_RULES = ("harvest_rate", "f_msy", "current_rate", "msy", "escapement")
_POLICY_KEYS = {"catch", "schedule", "effort", "series", "hockey_stick", *_RULES}


@contextmanager
def verdict_left_to_the_caller() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        yield


def key_of(*parts: Any) -> str:
    """Changes with any of `parts`, and with the libraries."""
    formats = advice_record.FORMAT_VERSION, diagnostics_result.FORMAT_VERSION
    return digest(json.dumps([*parts, library_versions(), formats]).encode())


def earlier_fit(contents: Contents) -> Fit | None:
    try:
        content = contents.files.get(names.FIT)
        return read_fit(contents.path / names.FIT, content) if content else None
    except InputError:
        return None


def fit_step(
    contents: Contents,
    earlier: Fit | None,
    stock: Stock,
    spec: Spec,
    cores: int | None,
    say: Say,
    before_refit: Callable[[], None] = lambda: None,
) -> Fit:
    """`earlier` itself, if it is the fit that is asked for."""
    if earlier:
        if is_fit_of(earlier, stock, spec):
            return earlier
        before_refit()
    say("Loading the sampler")
    fit = fit_quietly(stock, spec, cores=cores, progress=say)
    contents.put(names.FIT, to_bytes(fit))
    documents.retire_others(contents, fit)
    contents.retire([names.BATCH_KEY])
    return fit


def diagnosed(fit: Fit, options: DiagnosticsOptions, cores: int | None, say: Say) -> Diagnostics:
    given = options.model_dump(exclude_none=True, exclude={"scenarios"})
    with verdict_left_to_the_caller():
        return diagnose(fit, cores=cores, progress=say, **given)


def projected(source: Fit | Ensemble, options: ProjectionOptions) -> Projection:
    if options.series and not options.effort:
        raise InputError("series only says which index effort means. Give both or neither.")
    policies = [Policy.schedule(catches) for catches in options.schedule]
    policies += [Policy.effort(each, series=options.series) for each in options.effort]
    policies += [getattr(Policy, rule)(each) for rule in _RULES for each in getattr(options, rule)]
    policies += [
        Policy.hockey_stick(multiple=multiple, trigger=trigger, limit=limit)
        for multiple, trigger, limit in options.hockey_stick
    ]
    given = options.model_dump(exclude_none=True, exclude=_POLICY_KEYS)
    if options.goal:
        given["goal"] = options.goal.replace("-", "_")
    with verdict_left_to_the_caller():
        return project(source, catches=options.catch or "grid", policies=policies, **given)


def step_key(source: Posterior, options: DiagnosticsOptions | ProjectionOptions) -> str:
    """The same whether a default is left out or written down."""
    step = diagnose if isinstance(options, DiagnosticsOptions) else project
    usual = {name: each.default for name, each in inspect.signature(step).parameters.items()}
    # Folders that were made without `covariates` stay current.
    unset = {"covariates"} if not getattr(options, "covariates", None) else set()
    given = options.model_dump(exclude={"scenarios", *unset})
    return key_of(
        fingerprint(source), {k: usual.get(k) if v is None else v for k, v in given.items()}
    )


def is_current(contents: Contents, key: str, files: Sequence[str]) -> bool:
    """Whether `files` are all there, made as `key` says. The first names them in the memo."""
    return contents.memo.get(files[0]) == key and all(name in contents.files for name in files)


def keep(contents: Contents, result: documents.Later, key: str = "") -> None:
    """Add work that was done on the folder's fit or ensemble."""
    files = documents.later_files(result)
    if names.PROJECTION in files and files[names.PROJECTION].encode() != contents.read(
        names.PROJECTION
    ):
        contents.retire([names.PROJECTION_PAGE])
    for name, text in files.items():
        contents.put(name, text)
    contents.memo[next(name for name in names.LATER if name in files)] = key


def keep_comparison(contents: Contents, comparison: Comparison, files: Sequence[Path]) -> None:
    """`files` are the saved fits."""
    from bmsy.report.comparison import comparison_document, comparison_page
    from bmsy.report.tables import csv_text

    pooled = contents.files.get(names.ENSEMBLE)
    contents.put(names.COMPARISON, documents.json_text(comparison_document(comparison)))
    contents.put(names.COMPARISON_TABLE, csv_text(comparison.summary().reset_index()))
    contents.put(names.COMPARISON_PAGE, comparison_page(comparison))
    if comparison.ensemble:
        text = documents.ensemble_text(
            comparison.ensemble, files, contents.path, weighted=comparison.weighted
        )
        contents.put(names.ENSEMBLE, text)
    else:
        contents.retire([names.ENSEMBLE])
    if pooled and contents.files.get(names.ENSEMBLE) != pooled:
        # Advice from an earlier pool must not pass for this one's.
        documents.retire_others(contents, comparison.ensemble)
    pool = comparison.ensemble if comparison.weighted else None
    weights = dict(zip(pool.names, pool.weights, strict=True)) if pool else None
    contents.memo[names.COMPARISON] = {"fits": comparison_key(comparison.fits), "weights": weights}


def comparison_key(fits: dict[str, Fit]) -> str:
    return key_of([(name, fingerprint(fit)) for name, fit in fits.items()])


def claim_for_comparison(contents: Contents) -> None:
    if names.FIT in contents.files or names.FIT in contents.obstacles:
        raise InputError(
            f"{contents.path} holds a fit, whose projections the ensemble's would replace. "
            "Give the comparison a folder of its own, with --out."
        )
    contents.claim(names.OF_COMPARISON)
