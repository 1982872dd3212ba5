"""An ensemble goes wherever a fit's status does."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import bmsy
from bmsy.diagnostics.comparison import Comparison
from bmsy.findings import Finding
from bmsy.formats import figure
from bmsy.spec.cautions import ABSURD_PRIOR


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
    for text in ("pooled draws of all the fits", "The years are 1970-1989, instead of 1967-1989."):
        assert text in page
    assert re.search(r"Each observed index[^<]*This is the fit \S+all\S+ alone", page)
    assert "bmsy compare assessment-results --weights 0.75,0.25" in page
    msy = figure(ensemble.summary().loc["msy", "median"])
    assert page.count(f'MSY (kt)</th><td class="number">{msy}<') == 1


def test_its_kobe_cloud_is_pooled_by_weight(albacore):
    tree, draws = albacore._tree.copy(), albacore.posterior
    tree["posterior"] = draws.assign(b_over_bmsy=draws["b_over_bmsy"] + 10)
    pooled = bmsy.pool([albacore, bmsy.Fit(tree)], weights=[3, 1])
    cloud = bmsy.plots.kobe(pooled, ax=Figure().gca()).lines[2]
    assert np.mean(cloud.get_xdata() > 10) == approx(0.25, abs=0.002)


def test_fits_named_one_by_one_give_the_words_that_they_share(albacore, describe):
    def named(ending):
        tree = albacore._tree.copy()
        text = tree.attrs["specification"]
        tree.attrs["specification"] = text.replace('albacore"', f'albacore - {ending}"', 1)
        return bmsy.Fit(tree)

    assert describe(bmsy.pool([named("low"), named("high")])).title == "South Atlantic albacore"


def test_the_pooled_status_of_scenarios_allows_for_the_base_cases_checks(albacore, describe):
    comparison = Comparison(
        {"base": albacore, "same": albacore}, pd.DataFrame(), bmsy.pool([albacore] * 2), (), True
    )
    absurd = Finding(ABSURD_PRIOR, "serious", "Absurd.")
    for findings, unclear in (([], False), ([absurd], True)):
        sections = describe(albacore, comparison, findings=findings).sections
        (scenarios,) = (each for each in sections if each.title == "Scenarios")
        assert scenarios.blocks[0].text.startswith("Ensemble: The data cannot tell") == unclear
