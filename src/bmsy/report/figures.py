"""The report's figures of the stock's history, and of how the model meets the data."""

from functools import partial

from bmsy import plots
from bmsy.plots.fitted import joint_residuals
from bmsy.plots.trajectories import depletion
from bmsy.posterior import curves
from bmsy.posterior.conditions import conditions_text
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import Posterior, is_approximate, years_of
from bmsy.report.conditions import condition_pictures
from bmsy.report.document import Section
from bmsy.report.pictures import WIDE, WIDTH, Picture, in_panels

_PATHS = (
    (plots.b_over_bmsy, "B/B_MSY: the median, with 50% and 95% intervals."),
    (plots.f_over_fmsy, "F/F_MSY. Above 1 there is overfishing."),
    (plots.biomass, "Biomass at the start of each year."),
    (depletion, "B/K: biomass as a share of the unfished biomass."),
    (plots.catch, "Catch, compared with MSY."),
)


def history(source: Posterior) -> Section:
    draws = "draws" if isinstance(source, Fit) else "pooled draws of all the fits"
    caption = (
        f"Kobe plot. The line is the median path. The points are {draws} for "
        f"{years_of(source)[-1]}, and the contours hold 50%, 80% and 95% of them."
    )
    pictures = [Picture("kobe", caption, partial(plots.kobe, source), (WIDTH, 4.6))]
    pictures += [Picture(draw.__name__, text, partial(draw, source)) for draw, text in _PATHS]
    if isinstance(source, Fit):
        caption = "Surplus production. A catch above the curve makes the stock smaller."
        if text := conditions_text(source.stock, source.spec):
            caption += f" The curve is for {text}."
        draw = partial(plots.production_curve, source)
        pictures.append(Picture("production_curve", caption, draw))
    return Section("History of the stock", pictures)


def fit_pictures(fit: Fit) -> list[Picture]:
    pictures = in_panels(
        "index_fits",
        "Each observed index (points) and its fit, with 50% and 95% intervals. Grey bars hold 95% "
        "of the values that the model expects to observe.",
        lambda names: partial(plots.index_fits, fit, series=names),
        fit.stock.series_names,
    )
    if len(fit.stock.series) > 1:
        caption = (
            "Log residuals of all the series. Tall boxes show years in which the series disagree. "
            "A line that stays away from zero shows a trend that the model misses."
        )
        draw = partial(joint_residuals, fit)
        pictures.append(Picture("joint_residuals", caption, draw, (WIDTH, 3)))
    if fit.spec.priors.process_sd != 0:
        caption = (
            "Process deviations. Many years in a row on one side of zero suggest a change in "
            "productivity."
        )
        draw = partial(plots.process_deviations, fit)
        pictures.append(Picture("process_deviations", caption, draw, WIDE))
    return pictures + condition_pictures(fit)


def prior_pictures(fit: Fit) -> list[Picture]:
    after = "approximate estimates" if is_approximate(fit) else "posteriors"
    return in_panels(
        "prior_posterior",
        f"Priors and {after}. Where the two are alike, the data said little.",
        lambda names: partial(plots.prior_posterior, fit, parameters=names),
        list(curves.estimated(fit)),
        height=1.6,
    )
