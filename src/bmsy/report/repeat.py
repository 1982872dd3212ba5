"""A specification and data files from which a fit can be run again."""

import numpy as np
import pandas as pd
import tomli_w

from bmsy.posterior.fit import Fit
from bmsy.reading.cells import is_nines
from bmsy.spec.toml import spec_to_tables


def repeat_files(fit: Fit) -> dict[str, str]:
    """Contents by file name. Series are numbered, so that no name can be misread or run as a
    spreadsheet's formula; comments in the specification give their names."""
    stock = fit.stock
    numbers = {
        name: f"S{i + 1:0{len(str(len(stock.series)))}}"
        for i, name in enumerate(stock.series_names)
    }
    tables = spec_to_tables(fit.spec.with_series_renamed(numbers))
    files = {"catch.csv": pd.DataFrame({"year": stock.years, "catch": stock.catch})}
    data: dict[str, object] = {"catch": "catch.csv", "decimal": "."}
    if np.isnan(stock.catch[[0, -1]]).any():
        data["years"] = [int(stock.years[0]), int(stock.years[-1]) + 1]
    values = np.concatenate([stock.catch, *(series.value for series in stock.series)])
    if nines := [f"{value:.15g}" for value in np.unique(values[values >= 99]) if is_nines(value)]:
        data["not_missing"] = nines
    if stock.series:
        parts = [
            {
                "series": numbers[s.name],
                "year": s.time,
                "index": s.value,
                "se": np.nan if s.se is None else s.se,
            }
            for s in stock.series
        ]
        files["index.csv"] = pd.concat(map(pd.DataFrame, parts)).dropna(axis=1, how="all")
        data |= {"index": "index.csv"} | ({"se_scale": "log"} if "se" in files["index.csv"] else {})
    names = "".join(f"# {number} is {name!r}\n" for name, number in numbers.items())
    specification = tomli_w.dumps(
        {"name": tables.pop("name"), "unit": tables.pop("unit"), "data": data, **tables}
    )
    texts = {
        name: frame.to_csv(index=False, lineterminator="\n", na_rep="NA")
        for name, frame in files.items()
    }
    return {"assessment.toml": names + specification, **texts}
