"""Figures of an assessment.

Each function draws on `ax`, or on a new figure, and returns the axes that it drew on. One with
several panels takes a sequence of axes, or divides a single one.
"""

from bmsy.plots.advice import fan, kobe_matrix
from bmsy.plots.comparison import overlay
from bmsy.plots.conditions import catchability, covariate_effects, estimate_fits, productivity
from bmsy.plots.diagnostics import (
    hindcast,
    prior_influence,
    residuals,
    retrospective,
    series_influence,
)
from bmsy.plots.equilibria import yield_curve
from bmsy.plots.fitted import data, index_fits, prior_posterior
from bmsy.plots.status import kobe, production_curve
from bmsy.plots.trajectories import b_over_bmsy, biomass, catch, f_over_fmsy, process_deviations

__all__ = [
    "b_over_bmsy",
    "biomass",
    "catch",
    "catchability",
    "covariate_effects",
    "data",
    "estimate_fits",
    "f_over_fmsy",
    "fan",
    "hindcast",
    "index_fits",
    "kobe",
    "kobe_matrix",
    "overlay",
    "prior_influence",
    "prior_posterior",
    "process_deviations",
    "production_curve",
    "productivity",
    "residuals",
    "retrospective",
    "series_influence",
    "yield_curve",
]
