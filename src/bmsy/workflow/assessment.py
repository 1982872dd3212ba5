"""`assess`: all that a specification says, into one folder."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from bmsy.advice import advised
from bmsy.advice.projection import Projection
from bmsy.advice.record import record_of, with_findings
from bmsy.diagnostics.comparison import Comparison, compare_quietly
from bmsy.diagnostics.result import Diagnostics
from bmsy.errors import ConvergenceWarning, InputError
from bmsy.findings import Finding, labelled
from bmsy.posterior.ensemble import unconverged_alarm
from bmsy.posterior.fit import Fit
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.interface import fingerprint
from bmsy.posterior.tables import limits
from bmsy.results import documents, names
from bmsy.results.contents import Contents
from bmsy.results.store import Update, open_store
from bmsy.spec.scenarios import BASE
from bmsy.spec.spec import Spec, with_sampling
from bmsy.stock.stock import Stock
from bmsy.workflow import pages, steps
from bmsy.workflow.plan import Pages, Plan, read_plan
from bmsy.workflow.steps import Say


@dataclass(frozen=True)
class Case:
    """The base case or a scenario, as it stands in `folder`."""

    folder: Path
    fit: Fit
    diagnostics: Diagnostics | None
    findings: tuple[Finding, ...]


@dataclass
class Work:
    """What a plan gave. `kept` names the steps that an earlier run had done.

    A projection that was kept has its tables, but not its draws.
    """

    plan: Plan
    cases: dict[str, Case] = field(default_factory=dict)
    projection: Projection | None = None
    comparison: Comparison | None = None
    kept: list[str] = field(default_factory=list)

    @property
    def fits(self) -> dict[str, Fit]:
        return {name: case.fit for name, case in self.cases.items()}


class Assessment:
    """Made by `bmsy.assess`.

    `fit`, `diagnostics`, `projection` and `findings` are those of the base case. `scenarios` has
    the fit of each scenario by name, and `comparison` is None if there are none. `converged` is
    whether every fit did, and `folder` is where the results are.
    """

    def __init__(self, work: Work) -> None:
        base = work.cases[BASE]
        assert base.diagnostics is not None
        self._work = work
        self.folder: Path = base.folder
        self.fit: Fit = base.fit
        self.diagnostics: Diagnostics = base.diagnostics
        self.findings: tuple[Finding, ...] = base.findings
        self.scenarios: dict[str, Fit] = {k: fit for k, fit in work.fits.items() if k != BASE}
        self.comparison: Comparison | None = work.comparison
        self.converged: bool = all(fit.converged for fit in work.fits.values())

    @cached_property
    def projection(self) -> Projection:
        work = self._work
        assert work.projection is not None and work.plan.projection is not None
        if "projection" not in work.kept:
            return work.projection
        return with_findings(steps.projected(self.fit, work.plan.projection), self.findings)

    def __repr__(self) -> str:
        assert self._work.projection is not None
        parts = [
            f"{self.fit.spec.name}, in {self.folder}",
            unconverged_alarm(self._work.fits),
            " ".join(status_sentences(self.fit, self.findings)),
            advised.paragraph(record_of(self._work.projection)),
            *map(labelled, self.findings),
        ]
        return "\n\n".join(filter(None, parts))


def assess(
    source: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    seed: int | None = None,
    interval: float = 0.95,
    report: bool = True,
    track_record: bool = True,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
    **data: Any,
) -> Assessment:
    """Do a whole assessment: the base case, its scenarios, the diagnostics, the comparison of
    scenarios, the projection and one report. Run again, it redoes only what has changed.

    `source` is a specification, a data file or the name of an example. Other keywords are keys of
    its [data] table. The results go to the folder `out`, by default NAME-results. Results that
    they replace are moved to a dated folder in its `outdated`, and no other file is touched.

    `seed` overrides the specification's; with neither, that of the folder's last fit is kept.
    `interval` and `track_record` are as in `write_report`, and `report=False` writes no report.
    `cores` and `progress` are as in `fit`. Warns with `ConvergenceWarning` if a fit did not
    converge.

        assessment = bmsy.assess("hake.toml")
        print(assessment.fit.summary(), assessment.projection.largest_catch())
    """
    plan = read_plan(source, data, Pages(report, interval, track_record), seed=seed)
    folder = names.default_folder(source) if out is None else Path(out)
    work, _ = run(plan.as_whole(source), folder, cores, progress or (lambda _: None))
    if alarm := unconverged_alarm(work.fits):
        warnings.warn(alarm, ConvergenceWarning, stacklevel=2)
    return Assessment(work)


def run(plan: Plan, folder: Path, cores: int | None, say: Say) -> tuple[Work, Update]:
    """The folder changes once, at the end, or not at all."""
    limits(0.95 if plan.pages.interval is None else plan.pages.interval)
    with open_store(folder, folders=plan.folders.values()) as store:
        claim(plan, store.contents)
        store.check_open_files()
        work = carry_out(plan, store.contents, cores, say)
        say("Writing the results")
        return work, store.commit()


def claim(plan: Plan, contents: Contents) -> None:
    """Stop before fitting if a file of the user's is in the way."""
    if names.ENSEMBLE in contents.files:
        raise InputError(
            f"{contents.path} holds an ensemble, whose projections the fit's would replace. "
            "Give the fit a folder of its own."
        )
    contents.claim(
        [
            *_case_files(plan, BASE),
            *(names.OF_PROJECTION if plan.projection else ()),
            *([names.SCENARIOS] if plan.scenarios else ()),
        ]
    )
    for name, folder in plan.folders.items():
        contents.folder(folder).claim(_case_files(plan, name))
    if plan.whole and plan.scenarios:
        steps.claim_for_comparison(contents.folder(names.COMPARISON_FOLDER))


def carry_out(plan: Plan, contents: Contents, cores: int | None, say: Say) -> Work:
    work, earlier, spec = Work(plan), steps.earlier_fit(contents), plan.spec
    if plan.whole and earlier and spec.sampling.seed is None:
        spec = with_sampling(spec, seed=earlier.seed)
    fit = steps.fit_step(contents, earlier, plan.stock, spec, cores, say)
    work.kept += ["fit"] * (fit is earlier)
    changed = not earlier or fingerprint(fit) != fingerprint(earlier)
    # The projection is quick, so a mistake in its options is found before the slow steps.
    fresh = _project(work, contents, fit, say)
    work.cases[BASE] = base = _check(work, BASE, contents, fit, cores, say)
    for name, (stock, spec) in (plan.scenarios or {}).items():
        changed |= _scenario(work, name, contents, stock, spec, cores, say)
    _list_scenarios(work, contents, changed)
    if plan.whole and plan.scenarios:
        say("Comparing the scenarios")
        _compare(work, contents)
    if work.projection and plan.projection:
        work.projection = with_findings(work.projection, base.findings)
        if fresh:
            steps.keep(contents, work.projection, steps.step_key(fit, plan.projection))
    _present(work, BASE, contents, say)
    return work


def _is_diagnosed(plan: Plan, name: str) -> bool:
    return plan.diagnostics is not None and (name == BASE or plan.diagnostics.scenarios)


def _has_report(plan: Plan, name: str) -> bool:
    """A whole assessment has one report, unless a scenario's diagnostics need their own."""
    return plan.pages.report and (name == BASE or not plan.whole or _is_diagnosed(plan, name))


def _case_files(plan: Plan, name: str) -> list[str]:
    later = {names.REPORT: _has_report(plan, name), names.DIAGNOSTICS: _is_diagnosed(plan, name)}
    return [*names.OF_FIT, *(file for file, wanted in later.items() if wanted)]


def _project(work: Work, contents: Contents, fit: Fit, say: Say) -> bool:
    """Whether a new projection was made."""
    if not (options := work.plan.projection):
        return False
    if steps.is_current(contents, steps.step_key(fit, options), names.OF_PROJECTION):
        saved: Any = documents.saved_results(contents, fit)[names.PROJECTION]
        work.projection = saved
        work.kept.append("projection")
        return False
    say("Projecting")
    try:
        work.projection = steps.projected(fit, options)
    except InputError as error:
        raise InputError(f"[projection]: {error}") from None
    return True


def _check(
    work: Work, name: str, contents: Contents, fit: Fit, cores: int | None, say: Say
) -> Case:
    checks: Any = None
    if (options := work.plan.diagnostics) and _is_diagnosed(work.plan, name):
        key = steps.step_key(fit, options)
        if steps.is_current(contents, key, [names.DIAGNOSTICS]):
            checks = documents.saved_results(contents, fit)[names.DIAGNOSTICS]
            work.kept.append("diagnostics" if name == BASE else f"diagnostics of {name}")
        else:
            checks = steps.diagnosed(fit, options, cores, say)
            steps.keep(contents, checks, key)
    return Case(contents.path, fit, checks, pages.findings_in(contents, fit))


def _scenario(
    work: Work, name: str, home: Contents, stock: Stock, spec: Spec, cores: int | None, say: Say
) -> bool:
    """Whether its fit has changed."""

    def tell(stage: str) -> None:
        say(f"Scenario {name}: {stage}")

    contents = home.folder(work.plan.folders[name])
    if spec.sampling.seed is None:
        # So that one seed repeats the whole run.
        spec = with_sampling(spec, seed=work.cases[BASE].fit.seed)
    earlier = steps.earlier_fit(contents)
    try:
        fit = steps.fit_step(contents, earlier, stock, spec, cores, tell)
    except InputError as error:
        raise InputError(f"Scenario '{name}': {error}") from None
    work.kept += [f"scenario {name}"] * (fit is earlier)
    work.cases[name] = _check(work, name, contents, fit, cores, tell)
    _present(work, name, contents, tell)
    return not earlier or fingerprint(fit) != fingerprint(earlier)


def _list_scenarios(work: Work, contents: Contents, changed: bool) -> None:
    """Take out the scenarios that are gone, and a comparison of fits that have been replaced."""
    before = contents.scenarios()
    if work.plan.scenarios is not None:
        now = {name: case.folder.name for name, case in work.cases.items() if name != BASE}
        for folder in set(before.values()) - set(now.values()):
            contents.folder(folder).retire_all()
    else:
        now = {} if changed else before
    if now:
        text = documents.scenarios_text(now)
        if contents.read(names.SCENARIOS) != text.encode():
            contents.put(names.SCENARIOS, text)
    else:
        contents.retire([names.SCENARIOS])
    compared = contents.folder(names.COMPARISON_FOLDER)
    pools_base = f'"../{names.FIT}"'.encode() in compared.files.get(names.ENSEMBLE, b"")
    if (before or pools_base) and (changed or now != before) and names.FIT not in compared.files:
        compared.retire_all()
        contents.retire([names.REPORT])


def _compare(work: Work, contents: Contents) -> None:
    inner = contents.folder(names.COMPARISON_FOLDER)
    # Weights that the user gave to `bmsy compare` hold for as long as the fits do.
    work.comparison = pages.saved_comparison(contents, work.cases[BASE].fit)
    if work.comparison and set(names.OF_COMPARISON[:-1]) <= set(inner.files):
        work.kept.append("comparison")
    else:
        work.comparison = work.comparison or compare_quietly(work.fits)
    files = [case.folder / names.FIT for case in work.cases.values()]
    if "comparison" not in work.kept or (
        work.comparison.ensemble and names.ENSEMBLE not in inner.files
    ):
        steps.keep_comparison(inner, work.comparison, files)


def _present(work: Work, name: str, contents: Contents, say: Say) -> None:
    case, shown = work.cases[name], work.plan.pages
    before = contents.files.get(names.SUMMARY)
    pages.write_summary(contents, case.fit, shown)
    pages.spread_findings(contents, case.fit, case.findings)
    if _has_report(work.plan, name) or (shown.report and names.REPORT in contents.files):
        say("Writing the report")
        comparison = work.comparison if name == BASE else None
        pages.write_report(contents, case.fit, case.findings, shown, comparison)
    elif contents.files[names.SUMMARY] != before or (
        name == BASE and work.plan.projection and "projection" not in work.kept
    ):
        contents.retire([names.REPORT])  # it must not outlive what it shows
