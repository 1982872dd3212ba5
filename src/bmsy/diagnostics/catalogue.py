"""The checks in their order: each one's title, and what to do when it is flagged."""

CHECKS = {
    "convergence": ("Convergence", "Mend this first, and fit again."),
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
        "New data keep revising the status one way. Look for creep, unreported catch or a new "
        "regime, and allow for the bias in advice.",
    ),
    "peels_within_bands": (
        "Peels within bands",
        "Find which recent values move the estimate, and treat the intervals as too narrow.",
    ),
    "hindcast": (
        "Hindcast skill (MASE)",
        "Put little weight on short-term forecasts of that series. A few years make a noisy "
        "score, so confirm it with more peels.",
    ),
    "series_influence": (
        "Influence of each series",
        "Check that the series tracks the stock. If series conflict, make a scenario of each "
        "view and pool them.",
    ),
    "prior_contraction": ("Prior contraction", ""),
    "prior_sensitivity": (
        "Prior sensitivity",
        "Justify those priors from outside these data, and show scenarios with others.",
    ),
    "status_source": (
        "Source of the status",
        "Present the status as an assumption, and seek an index with more contrast.",
    ),
    "production_curve": ("Production curve", "Fix the shape, or give it a tighter prior."),
    "width": (
        "Width of the intervals",
        "A catch limit from this fit is as uncertain. Add data, or priors that can be justified.",
    ),
}
REFIT_REMEDY = "Leave the refits' draws unset or raise them, and check the priors."
OTHER_REMEDY = "Check the priors and the fit's cautions; do not count this as a pass."
