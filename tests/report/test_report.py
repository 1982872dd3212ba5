import base64
import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from model_cases import CASES

import bmsy
from bmsy.formats import figure, percent, year_list
from bmsy.report.tables import csv_text

NAMES = ["<script>document.title='x'</script>", r"US$ per $\frac day", "=1+1", "_hidden 延縄"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def awkward(albacore, quick):
    (cpue,) = albacore.stock.series
    series = [bmsy.Series(name, cpue.time[i:], cpue.value[i:]) for i, name in enumerate(NAMES)]
    catch = np.where(albacore.stock.years == 1975, np.nan, albacore.stock.catch)
    stock = bmsy.Stock(albacore.stock.years, catch, tuple(series), notes=("<i>note</i>",))
    return quick(stock, bmsy.Spec(name="<b>Cod</b> & $x^$", unit="<u>$t$", timing={NAMES[1]: 0.5}))


@pytest.fixture(scope="module")
def awkward_report(awkward, tmp_path_factory):
    bmsy.write_report(awkward, path := tmp_path_factory.mktemp("awkward") / "report.html")
    return path


def test_report_in_a_browser(awkward_report, browser_page):
    page = browser_page
    page.goto(awkward_report.as_uri())
    assert page.title() == "<b>Cod</b> & $x^$"
    text = page.inner_text("body")
    assert text.startswith("NOT CONVERGED")
    for name in [*NAMES, "<i>note</i>", "MSY (<u>$t$)"]:
        assert name in text
    assert "<sub>" not in text
    assert page.locator("script, u, i").count() == 0
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) == 14
    assert all(widths)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.pdf().startswith(b"%PDF")
    assert (
        "`" not in text and page.locator("code", has_text="bmsy fit assessment.toml").count() == 1
    )
    for tag, kind in (("figcaption", "Figure"), ("caption", "Table")):
        labels = page.locator(f"{tag} > b").all_inner_texts()
        assert labels == [f"{kind} {i + 1}." for i in range(page.locator(tag).count())]
    assert page.problems == []


def test_names_stay_text_in_figures(awkward_report):
    images = re.findall(r'base64,([^"]+)', awkward_report.read_text(encoding="utf-8"))
    drawn = "".join(base64.b64decode(image).decode() for image in images)
    assert drawn.count(f">{NAMES[1]}<") == 3  # two legends, and the panel of its fit
    assert drawn.count(f">{NAMES[3]}<") == 3


def test_names_stay_text_in_csv():
    frame = pd.DataFrame({"=name": ["=1+1", " @x", "-2", "plain"], "value": [-1.5, 2, 3, 4]})
    rows = list(csv.reader(io.StringIO(csv_text(frame))))
    assert [row[0] for row in rows] == ["'=name", "'=1+1", "' @x", "'-2", "plain"]
    assert rows[1][1] == "-1.5"


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("regime", ["new regime of r and K starts in 2004", "MSY, old regime", "B/K, 2002"]),
        ("mean-unbiased", ["AR(1)", "mean-unbiased", "Catch is uncertain, with CV 0.2"]),
        ("status priors without an index", ["mostly reflects the priors"]),
        ("student-t", ["Student-t", "Degrees of freedom"]),
    ],
)
def test_options_appear_in_the_report(name, phrases, quick, tmp_path):
    bmsy.write_report(quick(*CASES[name].assessment()), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert [phrase for phrase in phrases if phrase not in page] == []


@pytest.mark.parametrize(
    "name",
    ["data", "biomass", "b_over_bmsy", "f_over_fmsy", "catch", "index_fits", "kobe",
     "production_curve", "prior_posterior", "process_deviations"],
)  # fmt: skip
def test_each_figure_draws_on_the_axes_given_or_on_new_ones(name, simulated):
    canvas, (mine, other) = pyplot.subplots(1, 2)
    drawn = np.ravel(getattr(bmsy.plots, name)(simulated, ax=mine))
    assert all(ax.figure is canvas and ax.has_data() for ax in drawn)
    assert not other.has_data()
    assert np.ravel(getattr(bmsy.plots, name)(simulated))[0].figure is not canvas


def test_bands_are_the_50_and_95_percent_intervals(albacore):
    ax, draws = bmsy.plots.f_over_fmsy(albacore), albacore.posterior.f_over_fmsy.sel(year=1980)
    for band, limits in zip(ax.collections, ([2.5, 97.5], [25, 75]), strict=True):
        corners = band.get_paths()[0].vertices
        assert sorted(corners[corners[:, 0] == 1980, 1]) == pytest.approx(
            np.percentile(draws, limits)
        )


def test_a_missing_catch_is_shown_as_uncertain_and_not_bridged(awkward):
    ax = bmsy.plots.catch(awkward)
    (reported,) = (line for line in ax.lines if line.get_label() == "Reported catch")
    assert np.isnan(reported.get_ydata()[1975 - 1967])
    assert ax.containers[0].lines[0].get_xdata().tolist() == [1975]


def test_prior_curve_is_the_prior_used(albacore):
    (ax,) = bmsy.plots.prior_posterior(albacore, parameters="r")
    r, density = ax.lines[0].get_data()
    assert r[density.argmax()] == pytest.approx(0.25, rel=0.02)
    assert np.trapezoid(density, np.log(r)) == pytest.approx(1, abs=0.011)


def test_numbers_for_people():
    values = [1234567, 0.09996, 1.0, 0.000012, 0]
    assert list(map(figure, values)) == ["1,230,000", "0.100", "1.00", "1.20e-05", "0"]
    assert list(map(percent, [0, 0.5, 0.999])) == ["<1%", "50%", ">99%"]
    assert year_list([1990, 1991, 1992, 1997]) == "1990-1992, 1997"
