"""`assess`: all that a specification says, into one folder."""

import warnings
from collections.abc import Callable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from bmsy.advice import advised
from bmsy.advice.projection import Projection
from bmsy.advice.record import record_of, with_findings
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.result import Diagnostics
from bmsy.errors import ConvergenceWarning
from bmsy.findings import Finding, labelled
from bmsy.posterior.ensemble import unconverged_alarm
from bmsy.posterior.fit import Fit
from bmsy.posterior.headline import Headline, headline_of, status_sentences
from bmsy.results import names
from bmsy.spec.scenarios import BASE
from bmsy.workflow import steps
from bmsy.workflow.plan import Pages, read_plan
from bmsy.workflow.running import Work, run


class Assessment:
    """All the results of one assessment. `bmsy.assess` makes it.

    Attributes:
        fit: The fit of the base case.
        diagnostics: The checks of the base case.
        findings: The findings of the base case, with the flags of its diagnostics.
        headline: The status in words. Unlike `fit.headline`, it allows for the diagnostics.
        scenarios: The fit of each scenario, by name.
        comparison: The base case beside its scenarios, or None if there are no scenarios.
        converged: Whether every fit converged.
        folder: Where the results are.

    Examples:
        >>> assessment = bmsy.assess("hake")
        >>> status = assessment.headline.text
    """

    def __init__(self, work: Work) -> None:
        base = work.cases[BASE]
        assert base.diagnostics is not None
        self._work = work
        self.folder: Path = base.folder
        self.fit: Fit = base.fit
        self.diagnostics: Diagnostics = base.diagnostics
        self.findings: tuple[Finding, ...] = base.findings
        self.headline: Headline = headline_of(base.fit, base.findings)
        self.scenarios: dict[str, Fit] = {k: fit for k, fit in work.fits.items() if k != BASE}
        self.comparison: Comparison | None = work.comparison
        self.converged: bool = all(fit.converged for fit in work.fits.values())

    @cached_property
    def projection(self) -> Projection:
        """The projection of the base case, with the catch advice."""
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
    method: str | None = None,
    interval: float = 0.95,
    report: bool = True,
    track_record: bool = True,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
    **data: Any,
) -> Assessment:
    """Do a whole assessment: the base case, scenarios, diagnostics, projection and report.

    When you run it again, it repeats only the steps that have changed. The results that it
    replaces are moved to a dated folder in `outdated`. No other file is changed.

    Args:
        source: A specification, a data file or the name of an example.
        out: The folder for the results. The default is NAME-results.
        seed: Overrides the specification's seed. With neither, the seed of the folder's last fit
            is used again.
        method: Overrides the specification's: "nuts" samples, and "mode" is a fast approximation.
        interval: The probability inside the intervals of the tables, from 0 to 1.
        report: False writes no report.
        track_record: False leaves the comparison with full assessments out of the report.
        cores: The number of processor cores to use, as in `bmsy.fit`.
        progress: A function, such as `print`, that is called with the name of each stage.
        **data: Keys of the specification's [data] table, which override those in the file.

    Warns:
        ConvergenceWarning: If a fit did not converge.

    Examples:
        >>> assessment = bmsy.assess("hake")
        >>> advised = assessment.projection.largest_catch()
    """
    plan = read_plan(source, data, Pages(report, interval, track_record), seed=seed, method=method)
    folder = names.default_folder(source) if out is None else Path(out)
    work, _ = run(plan.as_whole(source), folder, cores, progress or (lambda _: None))
    if alarm := unconverged_alarm(work.fits):
        warnings.warn(alarm, ConvergenceWarning, stacklevel=2)
    return Assessment(work)
