"""The report's figures of covariates, drift and other estimates."""

from functools import partial

from bmsy import plots
from bmsy.posterior.condition_curves import changing_series
from bmsy.posterior.conditions import conditions_text
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of
from bmsy.report.pictures import WIDE, Picture, in_panels


def condition_pictures(fit: Fit) -> list[Picture]:
    pictures = in_panels(
        "estimate_fits",
        "Estimates from other sources (points, with 95% intervals), and the model's value of the "
        "same quantity, with 50% and 95% intervals.",
        lambda names: partial(plots.estimate_fits, fit, series=names),
        [each.name for each in fit.stock.estimates],
    )
    pictures += in_panels(
        "covariate_effects",
        "The effect of each covariate, with 50% and 95% intervals. The multiple is 1 at the "
        "reference conditions. The marks at the bottom are the values in the data.",
        lambda names: partial(plots.covariate_effects, fit, effects=names),
        [effect.row for effect in inputs_of(fit).effects],
        height=2.4,
    )
    if text := conditions_text(fit.stock, fit.spec):
        caption = (
            "The MSY that each year's conditions would give if they lasted. The dashed line is "
            f"the reference point, which is for {text}."
        )
        pictures.append(Picture("productivity", caption, partial(plots.productivity, fit), WIDE))
    return pictures + in_panels(
        "catchability",
        "Changes in catchability, with 50% and 95% intervals. Above 1, the same biomass gives a "
        "higher index.",
        lambda names: partial(plots.catchability, fit, series=names),
        changing_series(fit),
    )
