import numpy as np
import pytest

import bmsy
from bmsy.libraries import import_pymc

import_pymc()


@pytest.fixture(scope="session")
def tagging():
    """An estimate of the harvest rate in 1988 that may be biased. Albacore's last year is 1989."""

    def tagging(model):
        import pymc as pm

        years = list(model.coords["year"])
        bias = pm.LogNormal("bias", 0, 0.2)
        pm.Deterministic("surplus", model["biomass"] - model["b_msy"], dims="year")
        if 1988 in years:
            rate = model["harvest_rate"][years.index(1988)]
            pm.Normal("tags", pm.math.log(bias * rate), 0.25, observed=np.log(0.33))

    return tagging


@pytest.fixture(scope="session")
def tagged(albacore, tagging):
    return bmsy.fit(albacore.stock, albacore.spec, extend=tagging)


@pytest.fixture(scope="session")
def by_mode(albacore):
    def by_mode(extend, spec=albacore.spec):
        return bmsy.fit(albacore.stock, spec, extend=extend, method="mode", draws=200)

    return by_mode
