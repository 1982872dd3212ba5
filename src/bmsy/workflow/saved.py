"""Work on a fit or an ensemble that was saved earlier."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bmsy.advice.projection import Projection
from bmsy.advice.record import Result, with_findings
from bmsy.advice.reference_points import reference_points
from bmsy.advice.three_rules import three_rules
from bmsy.diagnostics.comparison import Comparison, compare_quietly
from bmsy.errors import InputError
from bmsy.findings import CAUTION, Finding, ranked
from bmsy.posterior.ensemble import EQUAL_WEIGHTS, Ensemble, pooled_findings
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import as_fit, fingerprint
from bmsy.results import names
from bmsy.results.contents import Contents
from bmsy.results.load import Saved, open_posterior, posterior_file
from bmsy.results.store import Store, Update, open_store, peek
from bmsy.spec.scenarios import BASE
from bmsy.spec.steps import DiagnosticsOptions, ProjectionOptions
from bmsy.workflow import pages, steps
from bmsy.workflow.plan import Pages
from bmsy.workflow.running import Case
from bmsy.workflow.steps import Say

_EQUAL_WEIGHTS = Finding(
    EQUAL_WEIGHTS,
    CAUTION,
    "No weights were chosen, so every fit has the same weight, even one that is not plausible.",
    "Run `bmsy compare` with --weights.",
)


@dataclass(frozen=True)
class Done:
    """`page` is where to read the results, if they were put on one."""

    source: Fit | Ensemble
    update: Update
    page: Path | None

    @property
    def stale(self) -> Path | None:
        """A report that is there, and was not brought up to date."""
        report = self.update.folder / names.REPORT
        return report if self.page is None and report.exists() else None


def diagnose_saved(
    path: Path, options: DiagnosticsOptions, report: bool, say: Say
) -> tuple[dict[str, Case], Done]:
    with _opened(path) as (saved, store):
        home, cases = store.contents, {}
        todo = {BASE: (as_fit(saved.source, "diagnose"), home)}
        if options.scenarios:
            files = _scenario_files(home)
            for name, folder in home.scenarios().items():
                todo[name] = _fit_in(files[name]), home.folder(folder)
        for _, contents in todo.values():
            contents.claim([names.DIAGNOSTICS, *[names.REPORT] * report])
        for name, (fit, contents) in todo.items():
            checks = steps.diagnosed(fit, options, None, say)
            steps.keep(contents, checks, steps.step_key(fit, options))
            findings = pages.findings_in(contents, fit)
            page = _present(contents, fit, findings, report, say)
            cases[name] = Case(contents.path, fit, checks, findings)
        page = page and home.path / names.REPORT
        return cases, Done(saved.source, store.commit(), page)


def project_saved(
    path: Path, options: ProjectionOptions, out: Path | None, report: bool, say: Say
) -> tuple[Projection, Done]:
    with _opened(path, out) as (saved, store):
        source, contents = saved.source, store.contents
        beside = contents.path.resolve() == saved.file.parent.resolve()
        own_page = not beside or isinstance(source, Ensemble)
        page = (names.PROJECTION_PAGE if own_page else names.REPORT) if report else None
        contents.claim([*names.OF_PROJECTION, *filter(None, [page])])
        say("Projecting")
        findings = findings_of(saved, contents if beside else peek(saved.file.parent))
        projection = with_findings(steps.projected(source, options), findings)
        steps.keep(contents, projection, steps.step_key(source, options))
        if page == names.PROJECTION_PAGE:
            pages.write_projection_page(contents, source, projection)
        if beside:
            _present(contents, source, findings, report, say)
        return projection, Done(source, store.commit(), contents.path / page if page else None)


def refpoints_saved(
    path: Path, asked: dict[str, Any], life: dict[str, Any], report: bool, say: Say
) -> tuple[dict[str, Result], Done]:
    """`asked` are the arguments of `reference_points`, and `life` those of `three_rules`."""
    with _opened(path) as (saved, store), steps.verdict_left_to_the_caller():
        source, contents = saved.source, store.contents
        makers: dict[str, Callable[[], Result]] = {}
        if life:
            makers[names.RULES] = lambda: three_rules(source, **life)
        makers[names.POINTS] = lambda: reference_points(source, **asked)
        contents.claim(file for name in makers for file in names.LATER[name])
        contents.claim([names.REPORT] * (report and isinstance(source, Fit)))
        say("Simulating MSY under process error")
        findings = findings_of(saved, contents)
        made = {name: with_findings(make(), findings) for name, make in makers.items()}
        for result in made.values():
            steps.keep(contents, result)
        page = _present(contents, source, findings, report, say)
        results = {Path(name).stem: result for name, result in reversed(made.items())}
        return results, Done(source, store.commit(), page)


def report_saved(path: Path, out: Path | None, shown: Pages) -> Done:
    home = posterior_file(path).parent
    if out and (out.is_dir() or not out.suffix):
        out = out / names.REPORT
    elif out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: the report is a web page. Give a name that ends in .html.")
    out = (out or home / names.REPORT).expanduser()
    with _opened(path, out.parent, out.name) as (saved, store):
        beside = out.parent.resolve() == home.resolve()
        contents = store.contents if beside else peek(home)
        store.contents.claim([out.name])
        findings = findings_of(saved, contents)
        if beside and out.name == names.REPORT:
            contents.memo.pop(names.REPORT, None)
            pages.write_report(contents, saved.source, findings, shown)
        else:
            store.contents.put(out.name, pages.report_of(contents, saved.source, findings, shown))
            store.contents.memo.pop(out.name, None)
        return Done(saved.source, store.commit(), out)


def compare_saved(
    paths: Sequence[Path], out: Path | None, weights: list[float] | None, say: Say
) -> tuple[Comparison, tuple[Finding, ...], Update, Path]:
    """The last result is the comparison's page. One path is a folder with scenarios."""
    files = [posterior_file(path) for path in paths]
    home = files[0].parent if len(files) == 1 else None
    if home:
        by_name = _scenario_files(peek(home))
        files, fits = list(by_name.values()), {k: _fit_in(file) for k, file in by_name.items()}
    else:
        opened = [_fit_in(file) for file in files]
        fits = dict(zip(_titles(opened, files, paths), opened, strict=True))
    pooled = _of_members(fits, files)
    usual = (home or Path()) / names.COMPARISON_FOLDER
    folder = (out or usual).expanduser()
    # The scenarios' own comparison is part of their folder, and of its report.
    within = home if folder.resolve() == usual.resolve() else None
    with open_store(within or folder) as store:
        contents = store.contents.folder(names.COMPARISON_FOLDER) if within else store.contents
        steps.claim_for_comparison(contents)
        say("Comparing")
        comparison = compare_quietly(fits, weights)
        steps.keep_comparison(contents, comparison, files)
        if within and names.REPORT in store.contents.files:
            own = steps.earlier_fit(store.contents)
            if own and fingerprint(own) == fingerprint(fits[BASE]):
                findings = pages.findings_in(store.contents, own)
                pages.write_report(store.contents, own, findings, Pages(), comparison)
        return comparison, pooled, store.commit(), folder / names.COMPARISON_PAGE


@contextmanager
def _opened(path: Path, out: Path | None = None, *files: str) -> Iterator[tuple[Saved, Store]]:
    """The fit is read under the lock, so that no other command can replace it meanwhile."""
    file = posterior_file(path)
    with open_store(out or file.parent, files=files) as store:
        saved = open_posterior(file)
        if not files or names.REPORT in files:
            _refuse_another_fits_folder(saved, store.contents)
        yield saved, store


def _refuse_another_fits_folder(saved: Saved, contents: Contents) -> None:
    there = {*contents.files, *contents.obstacles}
    for name, witness in ((names.FIT, names.SUMMARY), (names.ENSEMBLE, names.COMPARISON)):
        own = contents.path / name
        if {name, witness} <= there and own.resolve() != saved.file.resolve():
            raise InputError(
                f"{contents.path} holds another fit or ensemble, {name}, and results of "
                f"{saved.file} would pass for its own. Give {saved.file.name}, or its results, "
                "a folder of its own."
            )


def findings_of(saved: Saved, contents: Contents) -> tuple[Finding, ...]:
    """An ensemble also has those of its fits' saved diagnostics."""
    if isinstance(source := saved.source, Fit):
        return pages.findings_in(contents, source)
    pooled = _of_members(dict(zip(source.names, source.fits, strict=True)), saved.fit_files)
    return ranked([*[_EQUAL_WEIGHTS] * (not saved.weighted), *pooled])


def _of_members(fits: dict[str, Fit], files: Sequence[Path]) -> tuple[Finding, ...]:
    places = zip(fits.items(), files, strict=True)
    return pooled_findings(
        {name: pages.findings_in(peek(file.parent), fit) for (name, fit), file in places}
    )


def _present(
    contents: Contents, source: Fit | Ensemble, findings: Sequence[Finding], report: bool, say: Say
) -> Path | None:
    """An ensemble has a report only if one was asked for, with `bmsy report`."""
    pages.spread_findings(contents, source, findings)
    pages.refresh_summary(contents, source, findings)
    if not report or not (isinstance(source, Fit) or names.REPORT in contents.files):
        return None
    say("Writing the report")
    pages.write_report(contents, source, findings, Pages())
    return contents.path / names.REPORT


def _fit_in(file: Path) -> Fit:
    return as_fit(open_posterior(file).source, "This command")


def _scenario_files(home: Contents) -> dict[str, Path]:
    if not home.scenarios():
        raise InputError(
            f"{home.path} has no list of fitted scenarios. Give the folder that `bmsy fit` wrote "
            "for a specification with [scenarios], or to compare, give two or more fits."
        )
    folders = {BASE: "."} | home.scenarios()
    return {name: home.path / folder / names.FIT for name, folder in folders.items()}


def _titles(fits: list[Fit], files: list[Path], paths: Sequence[Path]) -> list[str]:
    """The fits' own names if those tell them apart, and otherwise their places."""
    files = [file.resolve() for file in files]
    if len(set(files)) < len(files):
        raise InputError("A fit is given twice. Give each once, and use --weights to favour one.")
    short = [file.parent.name if file.name == names.FIT else file.stem for file in files]
    choices = [fit.spec.name for fit in fits], short, list(map(str, paths))
    return next(titles for titles in choices if all(titles) and len(set(titles)) == len(titles))
