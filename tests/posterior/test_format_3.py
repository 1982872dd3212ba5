"""What the third format of fit.nc added: steps, the walk, the mode, covariates and extensions."""

from pathlib import Path

import pytest

import bmsy
from bmsy.posterior.storage import stock_to_dataset


@pytest.fixture(scope="module")
def fit():
    return bmsy.load(Path(__file__).with_name("saved") / "format-3.nc")


def test_format_3_still_opens(fit):
    assert fit.draws.attrs["format_version"] == 3
    assert fit.summary().loc["msy", "median"] == pytest.approx(43.444713)
    assert fit.converged and fit.convergence.table().loc["starts that agree", "value"] == 4
    assert (fit.spec.preset, fit.spec.steps, fit.spec.effort_series) == ("spict", 2, ("cpue",))
    assert fit.spec.bounds.K[0] == 50 and fit.spec.catch_sd_factor == {2001: 2, 2002: 2}
    assert fit.stock.covariates["sst"][2005] == 15 and fit.stock.estimates[0].value[0] == 0.3
    assert [series.from_effort for series in fit.stock.series] == [True, False]
    assert "observed=-0.6" in fit.extension
    assert {"approximate", "extended"} <= {finding.code for finding in fit.findings}
    assert stock_to_dataset(fit.stock).identical(fit.draws["constant_data"].to_dataset())


def test_it_still_projects(fit):
    projection = bmsy.project(fit, catches=[0, 40], years=2)
    assert 0 < projection.ices_advice() < fit.summary().loc["K", "median"]
