"""An ensemble goes wherever a fit's status does."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import bmsy


@pytest.fixture(scope="module")
def ensemble(albacore):
    stock, spec = bmsy.read_assessment("albacore", years=(1970, 1989))
    late = bmsy.fit(stock, spec.replace(production="fox", name=f"{spec.name}: late"))
    return bmsy.pool({"all": albacore, "late": late}, weights=[3, 1])


def test_trajectories_are_quantiles_of_the_mixture(ensemble):
    paths = ensemble.trajectories(interval=0.8).set_index(["quantity", "year"])
    assert paths.loc["biomass"].index.tolist() == list(range(1970, 1990))
    draws = [fit.posterior["biomass"].sel(year=1975).values for fit in ensemble.fits]
    for column, level in (("lower", 0.1), ("median", 0.5), ("upper", 0.9)):
        below = [np.mean(each <= paths.loc[("biomass", 1975), column]) for each in draws]
        assert 0.75 * below[0] + 0.25 * below[1] == approx(level, abs=1e-3)


def test_figures_show_the_mixture(ensemble):
    line = bmsy.plots.b_over_bmsy(ensemble, ax=Figure().gca()).lines[0]
    paths = ensemble.trajectories().query("quantity == 'b_over_bmsy'")
    assert line.get_xydata() == approx(paths[["year", "median"]].values, rel=0.02)
    for name in ("kobe", "biomass", "f_over_fmsy", "catch"):
        assert getattr(bmsy.plots, name)(ensemble, ax=Figure().gca()).has_data()


@pytest.mark.parametrize(
    "name", ["data", "index_fits", "prior_posterior", "process_deviations", "production_curve"]
)
def test_a_figure_of_one_model_says_so(ensemble, name):
    with pytest.raises(bmsy.InputError, match=rf"{name} takes one fit.*ensemble\.fits"):
        getattr(bmsy.plots, name)(ensemble)


def test_a_finding_of_some_fits_names_them(ensemble):
    dropped = [each.message for each in ensemble.findings if "outside the chosen" in each.message]
    assert dropped == ["late: Catches outside the chosen years were dropped: 1967-1969."]


def test_its_report(ensemble, tmp_path):
    bmsy.write_report(ensemble, tmp_path / "r.html", bmsy.project(ensemble, catches=[9], years=2))
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for text in ("<h1>South Atlantic albacore</h1>", "Kobe plot", "Catch advice", ">0.75<"):
        assert text in page
