"""The last step of any work: bring all that shows the results into agreement with them."""

from collections.abc import Sequence

from bmsy.advice.projection import Projection
from bmsy.advice.record import Result, record_of, with_findings
from bmsy.diagnostics.comparison import Comparison, compare_quietly
from bmsy.diagnostics.result import all_findings
from bmsy.findings import Finding
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import Posterior, fingerprint
from bmsy.report.subject import Subject
from bmsy.results import documents, names
from bmsy.results.contents import Contents
from bmsy.results.record import digest
from bmsy.spec.scenarios import BASE
from bmsy.workflow import steps
from bmsy.workflow.plan import Pages


def findings_in(contents: Contents, source: Posterior) -> tuple[Finding, ...]:
    """Those of the source, and of its saved diagnostics."""
    return all_findings(source, documents.saved_results(contents, source).values())


def write_summary(contents: Contents, fit: Fit, findings: Sequence[Finding], pages: Pages) -> None:
    interval = _interval(contents, pages)
    for name, text in documents.summary_files(fit, findings, interval).items():
        contents.put(name, text)
    contents.memo |= {"interval": interval, names.SUMMARY: fingerprint(fit)}
    _remember(contents, pages)


def refresh_summary(contents: Contents, source: Posterior, findings: Sequence[Finding]) -> None:
    """After later work. The tables beside it hold no findings, and stay as they are."""
    if isinstance(source, Fit) and _summary_is_of(contents, source):
        interval = documents.saved_interval(contents)
        contents.refresh(names.SUMMARY, documents.summary_text(source, findings, interval))


def spread_findings(contents: Contents, source: Posterior, findings: Sequence[Finding]) -> None:
    """A check that is run later than the advice must reach the advice's files all the same."""
    for result in documents.saved_results(contents, source).values():
        if not isinstance(result, Result):
            continue
        carrying = with_findings(result, findings)
        if record_of(carrying).findings == record_of(result).findings:
            continue
        for name, text in documents.later_files(carrying).items():
            contents.refresh(name, text)
        if isinstance(carrying, Projection) and names.PROJECTION_PAGE in contents.files:
            write_projection_page(contents, source, carrying)


def write_projection_page(contents: Contents, source: Posterior, projection: Projection) -> None:
    from bmsy.report.projection import projection_page

    contents.put(names.PROJECTION_PAGE, projection_page(source, projection))


def write_report(
    contents: Contents,
    source: Posterior,
    findings: Sequence[Finding],
    pages: Pages,
    comparison: Comparison | None = None,
) -> None:
    """Unless the one that is there already shows all this."""
    _remember(contents, pages)
    key = _report_key(contents, source, findings, pages)
    if not steps.is_current(contents, key, [names.REPORT]):
        contents.put(names.REPORT, report_of(contents, source, findings, pages, comparison))
        contents.memo[names.REPORT] = key


def retire_stale_report(
    contents: Contents, source: Posterior, findings: Sequence[Finding], pages: Pages, unknown: bool
) -> None:
    """A report must not outlive what it shows. `unknown` decides for one without a key."""
    key = contents.memo.get(names.REPORT)
    if unknown if key is None else key != _report_key(contents, source, findings, pages):
        contents.retire([names.REPORT])


def _report_key(
    contents: Contents, source: Posterior, findings: Sequence[Finding], pages: Pages
) -> str:
    return steps.key_of(
        fingerprint(source),
        [digest(contents.read(name) or b"") for name in (*names.LATER, names.SCENARIOS)],
        [str(finding) for finding in findings],
        contents.folder(names.COMPARISON_FOLDER).memo.get(names.COMPARISON),
        _interval(contents, pages),
        contents.memo.get("track_record", True),
    )


def report_of(
    contents: Contents,
    source: Posterior,
    findings: Sequence[Finding],
    pages: Pages,
    comparison: Comparison | None = None,
) -> str:
    from bmsy.report.page import report_document
    from bmsy.report.web import html_of

    return html_of(report_document(subject_in(contents, source, findings, pages, comparison)))


def subject_in(
    contents: Contents,
    source: Posterior,
    findings: Sequence[Finding],
    pages: Pages,
    comparison: Comparison | None = None,
) -> Subject:
    """With every result that the folder holds for `source`."""
    from bmsy.report.page import subject_of

    comparison = comparison or saved_comparison(contents, source)
    results = [*documents.saved_results(contents, source).values(), *filter(None, [comparison])]
    usual = contents.memo.get("track_record", True)
    return subject_of(
        source,
        results,
        interval=_interval(contents, pages),
        track_record=usual if pages.track_record is None else pages.track_record,
        findings=findings,
    )


def saved_comparison(contents: Contents, base: Posterior) -> Comparison | None:
    """The comparison of the folder's scenarios, if it is of the present ones."""
    inner = contents.folder(names.COMPARISON_FOLDER)
    made = inner.memo.get(names.COMPARISON) if names.COMPARISON in inner.files else None
    if not made or not isinstance(base, Fit) or not contents.scenarios():
        return None
    fits = {BASE: base}
    for name, folder in contents.scenarios().items():
        if fit := steps.earlier_fit(contents.folder(folder)):
            fits[name] = fit
    same = made["fits"] == steps.comparison_key(fits)
    return compare_quietly(fits, made["weights"]) if same else None


def _summary_is_of(contents: Contents, fit: Fit) -> bool:
    if names.SUMMARY in contents.memo:
        return bool(contents.memo[names.SUMMARY] == fingerprint(fit))
    own = steps.earlier_fit(contents)
    return own is not None and fingerprint(own) == fingerprint(fit)


def _interval(contents: Contents, pages: Pages) -> float:
    return documents.saved_interval(contents) if pages.interval is None else pages.interval


def _remember(contents: Contents, pages: Pages) -> None:
    if pages.track_record is not None:
        contents.memo["track_record"] = pages.track_record
