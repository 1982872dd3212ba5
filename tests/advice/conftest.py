import numpy as np
import pytest
import xarray as xr

import bmsy
from bmsy.posterior.storage import stock_to_dataset
from bmsy.spec.resolve import resolve
from bmsy.spec.toml import spec_to_toml
from bmsy.stock.stock import SeasonalCatch


@pytest.fixture(scope="session")
def invent(albacore):
    """Make a fit of 1999-2000 with chosen draws, so that its future can be worked out by hand.

    By default MSY is 100 at a biomass of 500, the catch was 80 from 800, and q is 0.001.
    `catch` gives other catches up to 2000. Such draws are no posterior, so `findings` are chosen.
    `seasons` are each season's share of the catch. With the walk, F was `f_now` throughout.
    """

    def make(n=1, spec=None, catch=(80.0, 80.0), findings=(), seasons=None, **given):
        years = np.arange(2001 - len(catch), 2001)
        series = (bmsy.Series("cpue", years, np.ones(years.size)),)
        seasonal = None
        if seasons:
            time = (years[:, None] + np.arange(len(seasons)) / len(seasons)).ravel()
            seasonal = SeasonalCatch(len(seasons), time, np.outer(catch, seasons).ravel())
        stock = bmsy.Stock(years, np.array(catch), series, seasonal_catch=seasonal)
        usual = {"r": 0.4, "K": 1000.0, "shape": 2.0, "process_sd": 0.0, "biomass_next": 800.0}
        values = usual | {"process_deviation_next": 0.0} | given
        n = max(n, *map(np.size, values.values()))
        draws = xr.Dataset(
            {name: (("chain", "draw"), np.full((1, n), v, float)) for name, v in values.items()},
            {"year": years, "series": ["cpue"]},
        )
        draws["q"] = 0.001 * xr.ones_like(draws["K"]).expand_dims(series=["cpue"], axis=-1)
        draws["biomass"] = 800 * xr.ones_like(draws["K"]).expand_dims(year=years, axis=-1)
        draws["harvest_rate"] = (
            xr.DataArray(np.nan_to_num(catch, nan=80), {"year": years}) / draws["biomass"]
        )
        draws["harvest_rate"] = draws["harvest_rate"].transpose("chain", "draw", "year")
        if spec and spec.walks:
            steps = xr.DataArray(np.ones(years.size * spec.steps + 1), dims="step")
            draws["f_by_step"] = draws.get("f_now", 0.1 + 0 * draws["K"]) * steps
            draws["fishing_sd"] = draws.get("fishing_sd", 0 * draws["K"])
        draws["depletion"] = draws["biomass"] / draws["K"]
        # Only the figures use these two, and only for Schaefer's curve.
        draws["b_over_bmsy"] = 2 * draws["depletion"]
        draws["f_over_fmsy"] = 2 * draws["harvest_rate"] / draws["r"]
        specification = spec_to_toml(resolve(stock, spec or bmsy.Spec())[0])
        attrs = albacore._tree.attrs | {"specification": specification, "cautions": "[]"}
        groups = {"posterior": draws, "constant_data": stock_to_dataset(stock)}
        fit = bmsy.Fit(xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups}))
        fit.findings = tuple(findings)
        return fit

    return make


@pytest.fixture(scope="session")
def projected(albacore):
    return bmsy.project(albacore)
