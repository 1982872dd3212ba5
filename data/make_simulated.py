"""Write simulated.csv: a stock that is fished down, and then partly rebuilt."""

from pathlib import Path

import numpy as np
import pandas as pd

import bmsy

SURVEY_SE = 0.12


def simulated_table() -> pd.DataFrame:
    years = np.arange(1975, 2025)
    priors = bmsy.Priors(
        r=0.3,
        K=100_000,
        shape=1.5,
        initial_depletion=0.95,
        process_sd=0.07,
        series={
            "longline": {"q": 2e-5, "observation_sd": 0.2},
            "trawl": {"q": 4e-3, "observation_sd": 0.25},
            "survey": {"q": 0.6, "observation_sd": SURVEY_SE},
        },
    )
    spec = bmsy.Spec(
        production="pella-tomlinson",
        min_observation_sd=0,
        timing={"longline": "mid", "trawl": "mid"},
        priors=priors,
    )
    stock, _ = bmsy.simulate(
        spec,
        years=years,
        harvest_rate=np.interp(years, [1975, 1998, 2006, 2014], [0.02, 0.32, 0.32, 0.14]),
        series={"longline": years[2:36], "trawl": years[20:], "survey": years[25::2]},
        seed=1,
    )
    columns = {series.name: pd.Series(series.value, series.time) for series in stock.series}
    table = pd.DataFrame({"catch": pd.Series(stock.catch, years), **columns})
    table["se_survey"] = np.where(table["survey"].isna(), np.nan, SURVEY_SE)
    return table.set_axis(years).rename_axis("year")


if __name__ == "__main__":
    simulated_table().to_csv(Path(__file__).with_name("simulated.csv"), float_format="%.5g")
