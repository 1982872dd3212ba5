"""What a fit says, in plain words, for the terminal, the notebook and the report alike."""

import numpy as np
import pandas as pd

from bmsy.formats import figure, percent, year_list
from bmsy.posterior.interface import Posterior, fits_of, years_of
from bmsy.posterior.tables import IN_CATCH_UNIT, LABELS, limits
from bmsy.posterior.track_record import TrackRecord
from bmsy.spec.distributions import describe
from bmsy.spec.priors import STATUS_QUANTITIES
from bmsy.spec.resolve import scalar_priors, series_priors
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock


def label(row: str, spec: Spec, last_year: int | None = None) -> str:
    """A row of the summary as a reader knows it, such as 'B/B_MSY in 2015'."""
    name, _, series = row.partition("[")
    text = (LABELS | {"min_observation_sd": "Minimum observation sd"}).get(name, name)
    if last_year and name in ("b_over_bmsy", "f_over_fmsy", "depletion", "biomass", "harvest_rate"):
        text += f" in {last_year}"
    if name in IN_CATCH_UNIT and spec.unit:
        text += f" ({spec.unit})"
    return f"{text}, {series[:-1]}" if series else text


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


def priors_table(stock: Stock, spec: Spec, origins: dict[str, str]) -> pd.DataFrame:
    """Every prior and error floor of a resolved specification, and where it came from."""
    rows = {
        name: (describe(prior), origins.get(name, "set"))
        for name, prior in scalar_priors(spec).items()
    }
    if spec.production != "pella-tomlinson":
        rows["shape"] = rows["shape"][0], spec.production.capitalize()
    for parameter, groups in series_priors(stock, spec).items():
        for group, prior in groups.items():
            own = getattr(spec.priors.series.get(group[0]), parameter, None) is not None
            common = getattr(spec.priors, parameter) is not None and parameter not in origins
            origin = "set" if own or common else "default"
            rows[f"{parameter}[{' + '.join(group)}]"] = describe(prior), origin
    assert isinstance(spec.min_observation_sd, dict)
    for series, floor in spec.min_observation_sd.items():
        name = f"min_observation_sd[{series}]"
        rows[name] = describe(floor), origins.get(name, "set")
    for quantity, year, prior in spec.priors.on_status():
        rows[f"{quantity}[{year}]"] = describe(prior), "set"
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["prior", "origin"])
    return table.rename_axis("parameter")


def brief_priors(table: pd.DataFrame) -> pd.DataFrame:
    """`priors_table` for reading: one row for a prior that several series each have."""
    parts = []
    for name, rows in table.groupby(table.index.str.partition("[").get_level_values(0), sort=False):
        alike = name not in STATUS_QUANTITIES and len(rows) > 1 and len(rows.drop_duplicates()) == 1
        if alike and not rows.index.str.contains(" + ", regex=False).any():
            rows = rows.head(1).set_axis([f"{name}[each series]"])
        parts.append(rows)
    return pd.concat(parts).rename(columns=str.capitalize)


def model_sentences(stock: Stock, spec: Spec) -> list[str]:
    """The model and each option in force."""
    errors = (
        "observation error only" if spec.priors.process_sd == 0 else "process and observation error"
    )
    said = [f"{spec.production.title()} production curve, with {errors}."]
    if spec.process_error == "ar1":
        said.append("Process error is autocorrelated, AR(1).")
    if spec.observation_error == "student-t":
        said.append("Observation error is Student-t on the log scale.")
    said.append(f"Errors are {'mean' if spec.mean_unbiased else 'median'}-unbiased.")
    if any(cvs := spec.catch_cv_values):
        size = f"{min(cvs):g}" if min(cvs) == max(cvs) else f"{min(cvs):g} to {max(cvs):g} by year"
        kind = "may be under-reported" if spec.catch_error == "under-reported" else "is uncertain"
        said.append(f"Catch {kind}, with CV {size}.")
    if missing := stock.years[np.isnan(stock.catch)].tolist():
        said.append(
            f"The catch in {year_list(missing)} is estimated, from the neighbouring years "
            f"with CV {spec.missing_catch_cv:g}."
        )
    if isinstance(spec.timing, dict):
        said += [
            f"{name} is observed {time:g} into the year." for name, time in spec.timing.items()
        ]
    elif spec.timing:
        said.append(f"Series dated by whole years are observed {spec.timing:g} into the year.")
    said += [f"{' and '.join(group)} share a catchability." for group in spec.shared_q]
    said += [f"{' and '.join(group)} share a variance." for group in spec.shared_observation_sd]
    if spec.regime_year:
        said.append(
            f"A new regime of {' and '.join(spec.regime_parameters)} starts in {spec.regime_year}. "
            "Priors and reference points are the new regime's; each year's status is against the "
            "regime then in force."
        )
    return said
