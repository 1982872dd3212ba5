"""How grave a flag is. A grade follows from a check's saved numbers, so old files get one too."""

import pandas as pd

from bmsy.diagnostics import statistics
from bmsy.findings import CAUTION, NOTE, SERIOUS, Grade

# A test is flagged below LEVEL. Seven tests are made, so at a tenth of it a sound stock has at
# most a 3.5% chance of a serious flag from any of them.
LEVEL, SERIOUS_LEVEL = 0.05, 0.005
# The data have said little if they leave this share of a prior's variance, and move its mean by
# less than this many of its standard deviations.
_VARIANCE_LEFT, _SHIFT = 0.5, 0.5
# A difference this large in the probability of being overfished, or of overfishing, is a reversal.
_REVERSED = 0.4
_TESTS = (
    "runs", "one_step_bias", "one_step_autocorrelation", "one_step_normality",
    "predictive_spread", "predictive_outliers", "process_trend",
)  # fmt: skip


def grade_of(
    name: str, details: pd.DataFrame, status: pd.DataFrame, overfished_below: float = 1.0
) -> Grade:
    """Of a check that is flagged. `status` holds the fit's own paths."""
    if name in _TESTS:
        return _of_test(details)
    match name:
        case "convergence":
            serious = True
        case "status_source":
            # Without details, no data bear on the status at all.
            serious = details.empty or unmoved(details).all()
        case "mohns_rho":
            serious = _correction_leaves_the_interval(details, status)
        case "peels_within_bands":
            serious = (details.groupby("quantity")["outside"].sum() > 1).any()
        case "series_influence":
            # The only series ought to decide the status.
            serious = details["without"].nunique() > 1 and reverses(details, overfished_below).any()
        case "mode_and_posterior":
            crosses = (details["mode"] > details["threshold"]) != (
                details["posterior"] > details["threshold"]
            )
            apart = (details["p_mode"] - details["p_posterior"]).abs() >= _REVERSED
            # Where the fit is the posterior, it is the mode that is wrong.
            serious = (crosses & apart & details["approximate"]).any()
        case _:
            serious = False
    return SERIOUS if serious else CAUTION


def reverses(details: pd.DataFrame, overfished_below: float) -> pd.Series:
    """Whether each refit is outside the fit's interval, and has the opposite status."""
    level = details["quantity"].map({"b_over_bmsy": overfished_below}).fillna(1)
    return details["outside"] & ((details["median"] > level) != (details["full"] > level))


def unmoved(details: pd.DataFrame) -> pd.Series:
    return (details["variance_ratio"] > _VARIANCE_LEFT) & (details["shift"].abs() < _SHIFT)


def _of_test(details: pd.DataFrame) -> Grade:
    p = statistics.holm(details["p"].to_numpy(float))
    # Errors that are taken to be too large only make the intervals too wide.
    harmful = details["spread_ratio"] > 1 if "spread_ratio" in details else True
    if ((p < SERIOUS_LEVEL) & harmful).any():
        return SERIOUS
    return CAUTION if (p < LEVEL).any() else NOTE  # format 1 flagged each series on its own


def _correction_leaves_the_interval(details: pd.DataFrame, status: pd.DataFrame) -> bool:
    """Whether the final estimate over 1 + rho is outside its own 95% interval."""
    final = status[(status["year"] == status["year"].max()) & (status["median"] > 0)]
    both = details[details["status"] == "flag"].merge(final, on="quantity")
    corrected = both["median"] / (1 + both["rho"])
    return not corrected.between(both["lower"], both["upper"]).all()
