import numpy as np
import pytest
import xarray as xr

import bmsy
from bmsy.posterior.storage import stock_to_dataset
from bmsy.spec.resolve import resolve
from bmsy.spec.toml import spec_to_toml


@pytest.fixture(scope="session")
def invent(albacore):
    """Make a fit of 1999-2000 with chosen draws, so that its future can be worked out by hand.

    By default MSY is 100 at a biomass of 500, the catch was 80 from 800, and q is 0.001.
    """

    def make(n=1, spec=None, **given):
        years = np.array([1999, 2000])
        series = (bmsy.Series("cpue", years, np.ones(2)),)
        stock = bmsy.Stock(years, np.array([80.0, 80.0]), series)
        usual = {"r": 0.4, "K": 1000.0, "shape": 2.0, "process_sd": 0.0, "biomass_next": 800.0}
        values = usual | {"process_deviation_next": 0.0} | given
        n = max(n, *map(np.size, values.values()))
        draws = xr.Dataset(
            {name: (("chain", "draw"), np.full((1, n), v, float)) for name, v in values.items()},
            {"year": years, "series": ["cpue"]},
        )
        draws["q"] = 0.001 * xr.ones_like(draws["K"]).expand_dims(series=["cpue"], axis=-1)
        draws["biomass"] = 800 * xr.ones_like(draws["K"]).expand_dims(year=years, axis=-1)
        draws["harvest_rate"] = 80 / draws["biomass"]
        draws["depletion"] = draws["biomass"] / draws["K"]
        # Only the figures use these two, and only for Schaefer's curve.
        draws["b_over_bmsy"] = 2 * draws["depletion"]
        draws["f_over_fmsy"] = 2 * draws["harvest_rate"] / draws["r"]
        specification = spec_to_toml(resolve(stock, spec or bmsy.Spec())[0])
        attrs = albacore._tree.attrs | {"specification": specification, "cautions": "[]"}
        groups = {"posterior": draws, "constant_data": stock_to_dataset(stock)}
        return bmsy.Fit(xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups}))

    return make


@pytest.fixture(scope="session")
def projected(albacore):
    return bmsy.project(albacore)
