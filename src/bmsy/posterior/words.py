"""What a fit says, in plain words, for the terminal, the notebook and the report alike."""

import pandas as pd

from bmsy.formats import figure, percent
from bmsy.posterior.interface import Posterior, fits_of, years_of
from bmsy.posterior.tables import IN_CATCH_UNIT, LABELS, limits
from bmsy.posterior.track_record import TrackRecord
from bmsy.spec.spec import Spec

_SETTINGS = {
    "min_observation_sd": "Minimum observation sd",
    "observation_sd_ratio": "Observation sd over process sd",
    "catch_sd_ratio": "Catch sd over the sd of the walk",
    "bounds": "Bounds",
    "season": "Seasonal coefficient",
    "life_history": "Life history",
    "f_msy_and_shape": "F_MSY and shape",
    "reference_conditions": "Reference conditions",
}


def label(row: str, spec: Spec, last_year: int | None = None) -> str:
    """A row of the summary as a reader knows it, such as 'B/B_MSY in 2015'."""
    name, _, series = row.partition("[")
    text = (LABELS | _SETTINGS).get(name, name)
    if name == "harvest_rate" and (spec.walks or spec.steps > 1):
        text = "Fishing mortality F"
    if last_year and name in ("b_over_bmsy", "f_over_fmsy", "depletion", "biomass", "harvest_rate"):
        text += f" in {last_year}"
    if name in IN_CATCH_UNIT and spec.unit:
        text += f" ({spec.unit})"
    return f"{text}, {series[:-1]}" if series else text


def name_of_f(source: Posterior) -> str:
    """F is a harvest rate only in a yearly model that takes the catches as given."""
    yearly = all(label("harvest_rate", f.spec) == LABELS["harvest_rate"] for f in fits_of(source))
    return "harvest rate" if yearly else "fishing mortality"


def estimates_table(source: Posterior, interval: float = 0.95) -> pd.DataFrame:
    """The summary as text."""
    table = source.summary(interval=interval)[["median", "lower", "upper"]].map(figure)
    spec, year = fits_of(source)[0].spec, years_of(source)[-1]
    table.index = [label(row, spec, year) for row in table.index]
    return table.set_axis(["Median", *(f"{q * 100:g}%" for q in limits(interval)[1:])], axis=1)


def track_record_table(record: TrackRecord) -> pd.DataFrame:
    """A track record that has rows, as text."""
    table = record.table[["median", "lower", "upper"]].map(lambda value: figure(value, 2))
    table["below"] = record.table["p_below_one"].map(percent)
    table.index = [LABELS[name] for name in table.index]
    return table.set_axis(["Median", "2.5%", "97.5%", "Probability below 1"], axis=1)


def track_record_note(record: TrackRecord) -> str:
    """What the track record is and how far it applies, or why there is none."""
    reasons = "; ".join(record.reasons)
    if record.table.empty:
        return f"This fit has no track record, since {reasons}."
    said = [
        "The track record shows where full assessments put the last year's status of stocks whose "
        "data and fit looked like this one. It is not the posterior, and does not change it. It "
        "was learned from 220 stocks of the RAM Legacy database, with real catches and a simulated "
        "index, and 8 ICES stocks with real surveys. A full assessment can also be wrong."
    ]
    if "f_over_fmsy" not in record.table.index:
        said.append("F/F_MSY is left out, since the last catch is zero.")
    if reasons:
        said.append(f"It is only a rough guide here, as this fit differs from those: {reasons}.")
    return " ".join(said)
