"""The warning that a serious finding adds to the headline, in a report and on the terminal."""

from collections.abc import Sequence

from bmsy import formats
from bmsy.diagnostics.grades import reverses
from bmsy.diagnostics.result import Diagnostics
from bmsy.findings import SERIOUS, Finding, graded
from bmsy.posterior.headline import headline_of
from bmsy.posterior.interface import Posterior, overfished_below
from bmsy.posterior.tables import LABELS

_POOR_FIT = "the model does not follow the data well"
_REVISED = "the estimates change when new years of data are added"
# What a serious flag means, for a reader who does not know the check.
DOUBTS = {
    "series_influence": "the result depends on a single abundance index",
    "status_source": "the result comes from the assumptions (priors) and not from the data",
    "mode_and_posterior": "this fit is approximate, and the full calculation gives another status",
    "mohns_rho": _REVISED,
    "peels_within_bands": _REVISED,
    "process_trend": "the stock's productivity seems to have changed over time",
    "runs": _POOR_FIT,
    "one_step_bias": _POOR_FIT,
    "one_step_autocorrelation": _POOR_FIT,
    "one_step_normality": _POOR_FIT,
    "predictive_spread": _POOR_FIT,
    "predictive_outliers": _POOR_FIT,
}


def warned_headline(
    source: Posterior, findings: Sequence[Finding], checks: Diagnostics | None
) -> str:
    """The headline, with the gravest doubt about it."""
    return f"{headline_of(source, findings).text} {_warning(source, findings, checks)}".strip()


def _warning(source: Posterior, findings: Sequence[Finding], checks: Diagnostics | None) -> str:
    serious = {each.code for each in graded(findings, SERIOUS)}
    if not serious or not source.converged:
        return ""
    if "series_influence" in serious and (reversal := _reversal(source, checks)):
        return f"Warning: {reversal}."
    if doubt := next((text for code, text in DOUBTS.items() if code in serious), ""):
        return f"Warning: the estimated status may be wrong, because {doubt}."
    return "Warning: the results may be wrong. Read the serious findings below."


def _reversal(source: Posterior, checks: Diagnostics | None) -> str:
    if not checks or (rows := checks["series_influence"].details).empty:
        return ""
    rows = rows[reverses(rows, overfished_below(source))]
    if rows.empty:
        return ""
    row = rows.loc[rows["relative_change"].abs().idxmax()]
    return (
        f"the status is reversed if the index {row['without']} is left out. "
        f"{LABELS[row['quantity']]} is then {formats.figure(row['median'])} instead of "
        f"{formats.figure(row['full'])}"
    )
