"""What figures and pages say of the mode, of steps within the year, and of `overfished_below`."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text as Label

import bmsy
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.grades import grade_of
from bmsy.diagnostics.result import Check, Diagnostics
from bmsy.plots.comparison import kobe_overlay
from bmsy.plots.status import _label_years
from bmsy.report import tidy
from bmsy.report.doubts import warned_headline
from bmsy.report.page import all_pictures, subject_of
from bmsy.report.pictures import Picture
from bmsy.report.web import html_of


def new():
    return Figure().add_subplot()


def compared(**fits):
    return Comparison(fits, pd.DataFrame(), None, (), False)


def page_of(document):
    """Its text, with the figures' captions but no drawing."""
    parts = [(s, [b for b in s.blocks if not isinstance(b, Picture)]) for s in document.sections]
    bare = replace(document, sections=[replace(s, blocks=blocks) for s, blocks in parts])
    return " ".join([html_of(bare), *(picture.caption for picture in document.pictures)])


@pytest.fixture(scope="module")
def mode():
    stock, spec = bmsy.read_assessment("hake")
    spec = spec.replace(steps_per_year=2, overfished_below=0.6)
    return bmsy.fit(stock, spec, method="mode", seed=1)


@pytest.fixture(scope="module")
def results(mode):
    return bmsy.project(mode, catches=[200], years=2), bmsy.diagnose(mode, refits=False)


@pytest.mark.slow
def test_every_figure_of_a_mode_says_that_it_is_approximate(mode, results, albacore):
    def said(picture):
        picture.draw(ax=(ax := new()))
        canvas = ax.figure or picture._laid_out()  # the first page's figure removes its axes
        return " ".join(each.get_text() for each in canvas.findobj(Label)).lower()

    pictures = all_pictures(subject_of(mode, results, interval=0.95, track_record=True))
    texts = {picture.name: said(picture) for picture in pictures}
    assert [name for name, text in texts.items() if "approximate" not in text] == ["data"]
    assert {"summary", "residuals", "projection-catch", "prior_posterior"} < set(texts)
    assert not any("posterior" in text for text in texts.values())
    assert bmsy.plots.biomass(albacore, ax=new()).get_ylabel() == "Biomass (kt)"


def test_its_page_and_tables_claim_no_posterior_chain_or_harvest_rate(mode, describe):
    document = describe(mode)
    assert "Approximate" in document.subtitle
    assert "Below B<sub>MSY</sub>, overfishing" in page_of(document)
    page = page_of(document).lower()
    assert "the fishing mortality was" in page
    for untrue in ("posterior medians", "posteriors", "the chains", "r-hat", "harvest rate"):
        assert untrue not in page
    for table in tidy.of_posterior(mode, mode.findings, 0.95):
        assert table.csv.splitlines()[0].endswith(",approximate") and "Posterior" not in table.about


def test_a_batch_gives_each_stocks_method(command, monkeypatch, tmp_path):
    def here(function, items, workers):
        return ((item, function(item)) for item in items)

    monkeypatch.setattr("bmsy.workflow.batches.run_locally", here)
    command("example", "hake")
    (tmp_path / "a.toml").write_text('[data]\nfile = "hake.csv"\n[sampling]\nmethod = "mode"\n')
    assert "Approximate fits, by the mode: 1." in command("batch", "a.toml", "--out", "all").out
    assert bmsy.load("all")["method"].tolist() == ["mode"]
    assert json.loads((tmp_path / "all/a/summary.json").read_text())["method"] == "mode"
    assert "(approximate fit)" in (tmp_path / "all/index.html").read_text(encoding="utf-8")


def test_the_axis_of_f_is_named_for_the_models(mode, albacore):
    def label(**fits):
        return bmsy.plots.overlay(compared(**fits), quantity="harvest_rate", ax=new()).get_ylabel()

    assert label(a=mode, b=mode) == "Fishing mortality F"
    assert label(a=albacore, b=albacore) == "Harvest rate F"
    assert label(a=mode, b=albacore) == "F"


def test_the_threshold_is_drawn_wherever_there_is_an_axis_of_b_over_bmsy(mode, results, albacore):
    def levels(ax, axis):
        return [tuple(line.get_data()[axis]) for line in ax.lines if line.get_ls() == "-."]

    both, plots = compared(a=mode, b=albacore), bmsy.plots
    for draw, source in ((plots.b_over_bmsy, mode), (plots.fan, results[0]), (plots.overlay, both)):
        assert levels(draw(source, ax=new()), 1) == [(0.6, 0.6)]
    for draw, source in ((plots.kobe, mode), (kobe_overlay, both)):
        assert levels(draw(source, ax=new()), 0) == [(0.6, 0.6)]
    assert not levels(plots.f_over_fmsy(mode, ax=new()), 1)
    assert not levels(plots.b_over_bmsy(albacore, ax=new()), 1)


def test_saved_checks_keep_the_threshold(results, tmp_path):
    results[1].save(tmp_path / "checks.json")
    saved = bmsy.load(tmp_path / "checks.json")
    without = saved.tables["status"].assign(without="A")
    saved = replace(saved, tables=saved.tables | {"without_series": without})
    texts = bmsy.plots.series_influence(saved, ax=new()).texts
    assert [each.get_text() for each in texts] == ["Overfished below 0.6"]
    assert not texts[0].get_in_layout()  # a panel that zooms past it would collapse


def test_a_reversal_is_across_the_threshold_and_not_across_bmsy(mode, albacore):
    details = pd.DataFrame(
        [["Trawl", 1.6, 0.8, 1.0], ["Longline", 0.5, 0.8, -0.375]],
        columns=["without", "median", "full", "relative_change"],
    ).assign(quantity="b_over_bmsy", outside=True)
    check = Check("series_influence", "Title", "flag", "Message.", "", details, "serious")
    checks = Diagnostics((check,), {}, True, "", {})
    assert "index Longline is left out" in warned_headline(mode, checks.findings, checks)
    assert "index Trawl is left out" in warned_headline(albacore, checks.findings, checks)
    grades = [grade_of(check.name, details, details, level) for level in (0.4, 0.6)]
    assert grades == ["caution", "serious"]


def test_the_labels_of_two_close_years_do_not_overlap():
    ax = Figure(figsize=(2.6, 2)).add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
    # The cloud leaves only the places between the last year and 2010 empty.
    path = np.array([[0.9, 0.1], [0.4, 0.6], [0.5, 0.5]])
    cloud = np.repeat([[0.56, 0.545], [0.56, 0.455], [0.44, 0.455], [0.46, 0.645]], 9, axis=0)
    cloud = np.concatenate([cloud, np.repeat([[0.34, 0.645], [0.34, 0.555]], 9, axis=0)])
    _label_years(ax, np.array([2001, 2010, 2013]), path, cloud)
    ax.figure.draw_without_rendering()
    boxes = [text.get_bbox_patch().get_window_extent() for text in ax.texts]
    assert len(boxes) == 3 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
