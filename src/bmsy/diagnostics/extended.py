"""What each check can say of a fit whose model the user has extended."""

from dataclasses import replace

from bmsy.diagnostics.result import NOT_APPLICABLE, NOT_RUN, PASS, REPORTED, Check
from bmsy.posterior.extension_record import ExtensionRecord
from bmsy.posterior.fit import Fit
from bmsy.posterior.refitting import why_no_refit

_GIVE_FUNCTION = (
    "In Python, give the function that was fitted, as in bmsy.diagnose(fit, extend=function)."
)
# The reason and the remedy for a check that linearises or simulates bmsy's own equations.
PLAIN_ONLY = (
    "This check is computed from bmsy's own equations, and cannot include the extension.",
    "Run it on a fit without the extension, and do not count it as a pass here.",
)
_BY_LABEL = (
    'In the extension, find each year in model.coords["year"] and each series in '
    'model.coords["series"], and leave out an observation whose year or series is not there.'
)
_OF_PRIORS = ("prior_contraction", "prior_sensitivity")
_OF_ERRORS = ("runs", "rmse", "predictive_spread", "predictive_outliers", "process_trend")


def obstacle_to_refits(fit: Fit) -> tuple[str, ...]:
    """The status, message and remedy of the checks that refit, or nothing if they can."""
    return (NOT_RUN, reason, _GIVE_FUNCTION) if (reason := why_no_refit(fit)) else ()


def qualified(check: Check, record: ExtensionRecord | None) -> Check:
    """The check, with what the extension leaves open about it."""
    if not record or not record.changes_density or check.status == NOT_APPLICABLE:
        return check
    if "(it failed: the extension" in check.message.lower():
        check = replace(check, remedy=f"{check.remedy * (check.status != NOT_RUN)} {_BY_LABEL}")
    said = ""
    if check.status == NOT_RUN:
        pass
    elif check.name in _OF_PRIORS and (record.parameters or record.potentials):
        said = "The extension's own priors are not checked."
    elif check.name in _OF_ERRORS and record.potentials:
        said = "This assumes that the extension's potentials do not change how errors are modelled."
    elif check.name == "hindcast" and (record.observations or record.potentials):
        said = (
            "The extension's data stay in every hindcast, even those of later years, so the model "
            "may predict less well than this."
        )
        check = replace(check, status=REPORTED if check.status == PASS else check.status)
    return replace(check, message=f"{check.message} {said}".strip(), remedy=check.remedy.strip())
