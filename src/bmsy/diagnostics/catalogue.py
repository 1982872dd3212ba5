"""The checks in their order: each one's title, and what to do when it is flagged."""

import pandas as pd

from bmsy.diagnostics.observed import catch_name, estimate_names
from bmsy.diagnostics.result import FLAG, NOT_RUN, Outcome
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of, is_approximate

CHECKS = {
    "convergence": ("Convergence", "Solve this problem first, and then fit again."),
    "runs": (
        "Runs test",
        "Look for a change in catchability or a conflict between series: split the series, "
        "estimate its creep, or drop it in a scenario.",
    ),
    "rmse": ("Residual size (RMSE)", ""),
    "one_step_bias": (
        "One-step-ahead bias",
        "Estimate creep or hyperstability for the series, or check the priors on r and K.",
    ),
    "one_step_autocorrelation": (
        "One-step-ahead autocorrelation",
        'Try process_error = "ar1", or split the series where its catchability changed.',
    ),
    "one_step_normality": (
        "One-step-ahead normality",
        'Check the extreme values, and try observation_error = "student-t".',
    ),
    "predictive_spread": (
        "Posterior predictive spread",
        "Check the standard errors and min_observation_sd, which set the series' weight, and "
        "let observation_sd be estimated.",
    ),
    "predictive_outliers": (
        "Posterior predictive outliers",
        'Check that value at its source, and try observation_error = "student-t".',
    ),
    "process_trend": (
        "Trend in process deviations",
        "Productivity, catchability or catch reporting may have changed: try a regime, creep or "
        "uncertain catch. Projections assume no trend.",
    ),
    "mohns_rho": (
        "Mohn's rho",
        "Each new year of data moves the status in the same direction. Look for creep in "
        "catchability, unreported catch or a new regime, and allow for this bias in the advice.",
    ),
    "peels_within_bands": (
        "Peels within bands",
        "Find which recent values move the estimate, and treat the intervals as too narrow.",
    ),
    "hindcast": (
        "Hindcast skill (MASE)",
        "Do not rely on short-term forecasts of that series. A score from only a few years is "
        "uncertain, so confirm it with more peels.",
    ),
    "series_influence": (
        "Influence of each series",
        "Check that the series follows the abundance of the stock. If the series disagree, make a "
        "scenario for each group of series that agree, and pool the scenarios.",
    ),
    "prior_contraction": ("Prior contraction", ""),
    "prior_sensitivity": (
        "Prior sensitivity",
        "Justify those priors with other evidence, and show scenarios with different priors.",
    ),
    "status_source": (
        "Source of the status",
        "Present the status as an assumption, and look for an index that both falls and rises.",
    ),
    "production_curve": ("Production curve", "Set the shape to one value, or narrow its prior."),
    "width": (
        "Width of the intervals",
        "A catch limit from this fit is also very uncertain. Add data, or well-founded priors.",
    ),
    "mode_and_posterior": (
        "Mode and posterior",
        'Base advice on the posterior (method = "nuts"), with priors that you can justify, and '
        "show the mode beside it as a scenario.",
    ),
}
REFITTED = ("mohns_rho", "peels_within_bands", "hindcast", "series_influence")
_REFIT_REMEDY = "Give the refits more draws, or do not set their number. Check the priors too."
OTHER_REMEDY = "Check the priors and the fit's cautions; do not count this as a pass."
_MODE_REMEDY = 'Give narrower priors, so that less data still have a mode, or use method = "nuts".'
_SAMPLING_REMEDY = 'Fit with method = "nuts" and priors that you can justify, and compare the two.'
_CATCH_REMEDY = (
    "For the catches, check the values at their source. Give poorly known years a "
    "catch_sd_factor, and see whether F changed more abruptly than a random walk allows."
)
_ESTIMATE_REMEDY = (
    "Estimates from another source may be biased, or their errors may not be independent. Widen "
    "those errors, use fewer years, or leave the series out in a scenario."
)
_WITHOUT_AR1 = "Split the series where its catchability changed, or estimate its creep."


def title_for(name: str, fit: Fit) -> str:
    """A fit by the mode has no posterior."""
    title = CHECKS[name][0]
    return title.replace("Posterior predictive", "Predictive") if is_approximate(fit) else title


def remedy_for(name: str, found: Outcome, fit: Fit) -> str:
    """Only what the fit's method and options allow."""
    if found.status == NOT_RUN:
        if name in REFITTED:
            return _MODE_REMEDY if is_approximate(fit) else _REFIT_REMEDY
        return _SAMPLING_REMEDY if name == "mode_and_posterior" else OTHER_REMEDY
    if found.status != FLAG:
        return ""
    inputs, remedy = inputs_of(fit), CHECKS[name][1]
    if name == "one_step_autocorrelation" and (
        inputs.form.by_step or inputs.form.stochastic_points
    ):
        remedy = _WITHOUT_AR1
    rows = found.details
    flagged = rows.loc[rows["status"] == FLAG, "series"] if "series" in rows else pd.Series()
    others = dict.fromkeys(estimate_names(inputs), _ESTIMATE_REMEDY)
    others[catch_name(inputs)] = _CATCH_REMEDY
    remedies = dict.fromkeys(others.get(series, remedy) for series in flagged)
    return " ".join(remedies) or remedy
