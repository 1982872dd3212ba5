"""`export`: saved results as a Word report, figure files and tidy tables."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from bmsy.advice import advised
from bmsy.advice.projection import Projection
from bmsy.advice.record import Result, record_of, with_findings
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.result import NOT_RUN, Diagnostics
from bmsy.errors import InputError, unknown
from bmsy.findings import SERIOUS, graded, labelled
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import fingerprint, is_approximate, warn_if_unconverged
from bmsy.report import tidy
from bmsy.report.document import Text
from bmsy.report.page import all_pictures, report_document
from bmsy.report.pictures import FORMATS, Picture
from bmsy.report.subject import Subject
from bmsy.report.word import docx_of
from bmsy.results import names
from bmsy.results.contents import Contents
from bmsy.results.exported import Written, check_export_folder, write_export
from bmsy.results.load import open_posterior
from bmsy.results.store import peek
from bmsy.workflow import steps
from bmsy.workflow.pages import subject_in
from bmsy.workflow.plan import Pages
from bmsy.workflow.saved import findings_of

_APPROXIMATE = 'These results are approximate, because they come from a fit with method = "mode".'


@dataclass(frozen=True, repr=False)
class Export:
    """The files that `bmsy.export` wrote.

    Attributes:
        report: The Word document.
        figures: The file of each figure.
        tables: The file of each table.
        notes: What could not be exported and how to make it, and what happened to older files.

    Examples:
        >>> bmsy.export("albacore-results", "albacore-paper").report.name
        'report.docx'
    """

    report: Path
    figures: tuple[Path, ...]
    tables: tuple[Path, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([summary_of(self), *self.notes])


def export(folder: str | PathLike[str], out: str | PathLike[str], *, format: str = "png") -> Export:
    """Write saved results as a Word report, a file for each figure, and tidy CSV tables.

    Nothing is fitted. A file in `out` that you made or edited is never replaced.

    Args:
        folder: The results folder of a fit, or the folder of a comparison for its ensemble.
        out: The folder for the exported files.
        format: The file type of the figures: "png", "svg" or "pdf".

    Warns:
        ConvergenceWarning: If a fit did not converge.

    Examples:
        >>> exported = bmsy.export("hake-results", "paper", format="svg")
        >>> missing = exported.notes
    """
    done, subject = export_saved(Path(folder), Path(out), format, lambda _: None)
    warn_if_unconverged(subject.source)
    return done


def export_saved(path: Path, out: Path, format: str, say: steps.Say) -> tuple[Export, Subject]:
    if (kind := str(format).lower().lstrip(".")) not in FORMATS:
        raise InputError(unknown("format", format, FORMATS))
    out = out.expanduser()
    check_export_folder(out)
    saved = open_posterior(path)
    contents = peek(saved.file.parent)
    subject = subject_in(contents, saved.source, findings_of(saved, contents), Pages())
    notes = [*[_APPROXIMATE] * is_approximate(subject.source), *_missing(subject, contents)]

    say("Writing the tables")
    made = list(_tables(subject))
    tables = {f"{table.name}.csv": table.csv.encode() for table in made}
    about = {f"{table.name}.csv": table.about for table in made}
    figures, images, failed = {}, {}, {}
    for picture in all_pictures(subject):
        say(f"Drawing {picture.name}")
        name = f"{picture.name}.{kind}"
        try:
            figures[name], images[picture.name] = picture.for_print(kind)
            about[name] = picture.caption
        except Exception as error:  # one figure must not cost the others; it is named instead
            failed[picture.name] = f"The figure '{picture.name}' could not be drawn ({error!r})."
    notes += failed.values()
    say("Writing the Word report")
    word = _word(subject, images, failed)

    files = {**tables, **figures, names.EXPORT_GUIDE: _guide(subject, about, notes)}
    key = steps.key_of(fingerprint(subject.source), [table.csv for table in made])
    written = write_export(out, files, word, key)
    done = Export(
        out / written.word,
        tuple(out / name for name in figures),
        tuple(out / name for name in tables),
        (*_older_files(written), *notes),
    )
    return done, subject


def summary_of(done: Export) -> str:
    return (
        f"Wrote {done.report}, {len(done.figures)} figures and {len(done.tables)} tables. "
        f"{done.report.with_name(names.EXPORT_GUIDE)} describes them."
    )


def _tables(subject: Subject) -> Iterator[tidy.Table]:
    source, checks = subject.source, subject.first(Diagnostics)
    yield from tidy.of_posterior(source, subject.findings, subject.interval)
    if isinstance(source, Fit):
        yield from tidy.of_fit(source, checks)
        yield from tidy.of_checks(source, checks) if checks else ()
    for result in subject.all_of(Result):
        yield from tidy.of_advice(source, with_findings(result, subject.findings))
    if compared := source if isinstance(source, Ensemble) else subject.first(Comparison):
        yield from tidy.of_members(compared, subject.interval)


def _word(subject: Subject, images: dict[str, bytes], failed: dict[str, str]) -> bytes:
    """Where a figure has `failed`, the report says so."""

    def shown(block: Any) -> Any:
        if not isinstance(block, Picture):
            return block
        if block.name in failed:
            return Text(failed[block.name])
        return replace(block, image=images[block.name])

    document = report_document(subject)
    sections = [replace(each, blocks=list(map(shown, each.blocks))) for each in document.sections]
    return docx_of(replace(document, sections=sections))


def _missing(subject: Subject, contents: Contents) -> Iterator[str]:
    """What the folder lacks, each with the command that makes it."""

    def run(command: str, folder: Path = contents.path) -> str:
        place = f'"{folder}"' if " " in str(folder) else folder
        return f"`bmsy {command} {place}`"

    if not (projection := subject.first(Projection)):
        yield f"There is no catch advice and no Kobe II matrix. Run {run('project')} first."
    elif outdated := advised.outdated(record_of(projection)):
        yield outdated
    if isinstance(subject.source, Ensemble):
        yield (
            "The tables of fitted indices, residuals, peels and hindcasts belong to one fit, so an "
            "ensemble has none. To get them, run `bmsy export` on the folder of that fit."
        )
    elif not (checks := subject.first(Diagnostics)):
        yield f"There are no diagnostics, peels or hindcasts. Run {run('diagnose')} first."
    elif skipped := [check for check in checks.checks if check.status == NOT_RUN]:
        reasons = " ".join(dict.fromkeys(f"{each.message} {each.remedy}" for each in skipped))
        titles = "; ".join(check.title for check in skipped)
        yield f"These checks have no results: {titles}. {reasons} The command is {run('diagnose')}."
    if not isinstance(subject.source, Fit) or not contents.scenarios():
        return
    if not subject.first(Comparison):
        yield f"There is no up-to-date comparison of the scenarios. Run {run('compare')} first."
    else:
        yield (
            "This is the base case, with a comparison of its scenarios. For all the results of one "
            "scenario, export its sub-folder. For the ensemble, export "
            f"{contents.path / names.COMPARISON_FOLDER}."
        )


def _older_files(written: Written) -> Iterator[str]:
    if written.word != names.word_report():
        yield f"The new report is {written.word}, so that no Word file of yours is replaced."
    if written.left:
        yield (
            "These files show EARLIER results, but were kept because you have edited them: "
            f"{', '.join(written.left)}."
        )
    if written.removed:
        yield f"Deleted files that showed earlier results: {', '.join(written.removed)}."


def _guide(subject: Subject, about: dict[str, str], notes: Sequence[str]) -> bytes:
    paragraphs = [
        f"{subject.name or 'Results'}: files written by bmsy export",
        *map(labelled, graded(subject.findings, SERIOUS)),
        *notes,
        *(f"{name}: {text}" for name, text in about.items()),
    ]
    return "".join(f"{textwrap.fill(each, 100)}\n\n" for each in paragraphs).encode()
