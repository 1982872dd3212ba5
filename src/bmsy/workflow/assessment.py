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
    """Made by `bmsy.assess`.

    `fit`, `diagnostics`, `projection`, `findings` and `headline` are those of the base case.
    The last two allow for the diagnostics, unlike the fit's own. `scenarios` has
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
        self.headline: Headline = headline_of(base.fit, base.findings)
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
