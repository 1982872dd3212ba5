"""Carrying out a plan: which steps are taken, in what order, and which are kept."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bmsy.advice.projection import Projection
from bmsy.advice.record import with_findings
from bmsy.diagnostics.comparison import Comparison, compare_quietly
from bmsy.diagnostics.result import Diagnostics
from bmsy.errors import InputError
from bmsy.findings import Finding
from bmsy.posterior.ensemble import why_not_pooled
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import fingerprint
from bmsy.posterior.tables import limits
from bmsy.results import documents, names
from bmsy.results.contents import Contents
from bmsy.results.store import Update, open_store
from bmsy.spec.scenarios import BASE
from bmsy.spec.spec import Spec, with_sampling
from bmsy.stock.stock import Stock
from bmsy.workflow import pages, steps
from bmsy.workflow.plan import Plan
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
    remarks: list[str] = field(default_factory=list)

    @property
    def fits(self) -> dict[str, Fit]:
        return {name: case.fit for name, case in self.cases.items()}


def run(plan: Plan, folder: Path, cores: int | None, say: Say) -> tuple[Work, Update]:
    """The folder changes once, at the end, or not at all."""
    limits(0.95 if plan.pages.interval is None else plan.pages.interval)
    with open_store(folder, folders=plan.folders.values()) as store:
        claim(plan, store.contents)
        work = carry_out(plan, store.contents, cores, say, store.check_open_files)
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


def carry_out(
    plan: Plan,
    contents: Contents,
    cores: int | None,
    say: Say,
    before_refit: Callable[[], None] = lambda: None,
) -> Work:
    work, earlier, spec = Work(plan), steps.earlier_fit(contents), plan.spec
    if plan.whole and earlier and spec.sampling.seed is None:
        spec = with_sampling(spec, seed=earlier.seed)
    fit = steps.fit_step(contents, earlier, plan.stock, spec, cores, say, before_refit)
    work.kept += ["fit"] * (fit is earlier)
    changed = not earlier or fingerprint(fit) != fingerprint(earlier)
    # The projection is quick, so a mistake in its options is found before the slow steps.
    fresh = _project(work, contents, fit, say)
    work.cases[BASE] = base = _check(work, BASE, contents, fit, cores, say)
    for name, (stock, spec) in (plan.scenarios or {}).items():
        changed |= _scenario(work, name, contents, stock, spec, cores, say)
    compared = contents.folder(names.COMPARISON_FOLDER).memo.get(names.COMPARISON, {})
    _list_scenarios(work, contents, changed)
    if plan.whole and plan.scenarios:
        say("Comparing the scenarios")
        _compare(work, contents, compared.get("weights"))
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
    now = {name: case.folder.name for name, case in work.cases.items() if name != BASE}
    if work.plan.scenarios is None and not changed:
        now = before
    for folder in set(before.values()) - set(now.values()):
        contents.folder(folder).retire_all()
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


def _compare(work: Work, contents: Contents, weights: dict[str, float] | None) -> None:
    """`weights` were given to `bmsy compare`, and hold for as long as the scenarios' names do."""
    inner, fits = contents.folder(names.COMPARISON_FOLDER), work.fits
    if weights and (set(weights) != set(fits) or why_not_pooled(fits)):
        weights = None
        work.remarks.append(
            "The weights of the ensemble do not fit the present scenarios, and were dropped. "
            "Choose new ones with `bmsy compare --weights`."
        )
    work.comparison = compare_quietly(fits, weights)
    files = [n for n in names.OF_COMPARISON if n != names.ENSEMBLE or work.comparison.ensemble]
    made = inner.memo.get(names.COMPARISON, {}).get("fits")
    if made == steps.comparison_key(fits) and set(files) <= set(inner.files):
        work.kept.append("comparison")
    else:
        saved = [case.folder / names.FIT for case in work.cases.values()]
        steps.keep_comparison(inner, work.comparison, saved)


def _present(work: Work, name: str, contents: Contents, say: Say) -> None:
    case, shown = work.cases[name], work.plan.pages
    pages.write_summary(contents, case.fit, case.findings, shown)
    pages.spread_findings(contents, case.fit, case.findings)
    if _has_report(work.plan, name) or (shown.report and names.REPORT in contents.files):
        say("Writing the report")
        comparison = work.comparison if name == BASE else None
        pages.write_report(contents, case.fit, case.findings, shown, comparison)
    else:
        more = _is_diagnosed(work.plan, name)
        pages.retire_stale_report(contents, case.fit, case.findings, shown, unknown=more)
