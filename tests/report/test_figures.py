"""What the figures show, and what they say when they cannot."""

import inspect
import io
import warnings
from dataclasses import replace

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from pytest import approx

import bmsy
from bmsy.plots import fonts
from bmsy.plots.chains import chain_ranks
from bmsy.plots.fitted import joint_residuals
from bmsy.posterior.contours import status_density


def new():
    return Figure(layout="constrained").add_subplot()


def test_kobe_contours_hold_their_shares(albacore):
    ax, last = bmsy.plots.kobe(albacore, ax=new()), albacore.posterior.isel(year=-1)
    draws = np.column_stack([last[name].values.ravel() for name in ("b_over_bmsy", "f_over_fmsy")])
    inside = [path.contains_points(draws).mean() for path in ax.collections[0].get_paths()]
    assert inside == approx([0.95, 0.8, 0.5], abs=0.01)
    labels = {text.get_text(): text.xy for text in ax.texts}
    assert {"1967", "1989"} < set(labels) and labels["1989"] == approx(np.median(draws, axis=0))


def test_contours_are_the_ellipses_of_a_lognormal_and_absent_without_a_catch():
    covariance = np.array([[0.04, -0.05], [-0.05, 0.09]])
    b, f = np.exp(np.random.default_rng(0).multivariate_normal([0, 0], covariance, 40_000).T)
    density = status_density(b, f)
    paths = new().contour(*density[:3], density.levels).get_paths()
    for path, share in zip(paths, (0.95, 0.8, 0.5), strict=True):
        logs = np.log(path.vertices)
        squares = (logs @ np.linalg.inv(covariance) * logs).sum(axis=1)
        assert np.sqrt(squares) == approx(np.sqrt(-2 * np.log(1 - share)), rel=0.08)
    assert status_density(b, 0 * f) is None and status_density(b, 2 / b) is None


def test_a_fan_is_mostly_future_and_gets_lighter_with_the_catch(advice):
    ax = bmsy.plots.fan(advice, ax=new())
    first, last = ax.get_xlim()
    assert (last - 1989) / (last - first) > 0.6
    lines = [line for line in ax.lines if line.get_label().startswith("Catch")]
    names = [line.get_label() for line in lines]
    assert any("advised" in name for name in names) and "Catch 25.3 (last catch)" in names
    assert (np.diff([float(name.split()[1]) for name in names]) > 0).all()
    red, green, blue = np.transpose([to_rgb(line.get_color()) for line in lines])
    assert (np.diff(0.3 * red + 0.59 * green + 0.11 * blue) > 0).all()
    assert (green < np.maximum(red, blue)).all()


def test_joint_residuals_have_every_observation(albacore, simulated):
    draws, (cpue,) = albacore.posterior.isel(series=0), albacore.stock.series
    fitted = (draws["q"] * draws["biomass"]).median(["chain", "draw"]).values
    points = joint_residuals(albacore, ax=new()).lines[0]
    assert points.get_ydata() == approx(np.log(cpue.value / fitted), abs=1e-4)
    ax = joint_residuals(simulated, ax=new())
    sizes = [each.time.size for each in simulated.stock.series]
    assert [len(line.get_xdata()) for line in ax.lines[:3]] == sizes


def test_a_chain_that_stands_apart_has_all_the_highest_ranks(albacore):
    tree, K = albacore._tree.copy(), albacore.posterior["K"]
    tree["posterior"] = albacore.posterior.assign(K=K + 1e6 * (K["chain"] == K["chain"][1]))
    (ax,) = chain_ranks(bmsy.Fit(tree), ["K"], ax=new())
    assert ax.patches[1].get_data().values == approx([0] * 15 + [4] * 5)


def test_the_legend_of_panels_covers_none_of_them(albacore):
    drawn = bmsy.plots.prior_posterior(albacore, parameters=["r", "K"], ax=new())
    drawn[0].figure.draw_without_rendering()
    legend = drawn[0].get_legend().get_window_extent()
    assert all(legend.y1 <= ax.bbox.y0 + 1e-6 for ax in drawn) and legend.y0 >= 0


@pytest.mark.parametrize("name", sorted(set(bmsy.plots.__all__) - {"yield_curve"}))
def test_a_figure_given_the_wrong_thing_says_what_it_takes(name, albacore, advice):
    draw = getattr(bmsy.plots, name)
    first = next(iter(inspect.signature(draw).parameters))
    wanted = {"fit": "fit", "source": "fit or a stock"}.get(first, first)
    for wrong in (None, "results", albacore.summary(), advice if "fit" in wanted else albacore):
        with pytest.raises(bmsy.InputError, match=rf"{name} takes [a-z ]*{wanted}.*bmsy\.\w+"):
            draw(**{first: wrong})


def test_wrong_axes_and_names_are_refused(albacore):
    for draw, ax in ((bmsy.plots.kobe, [new()]), (bmsy.plots.index_fits, Figure())):
        with pytest.raises(bmsy.InputError, match="ax takes Matplotlib's Axes"):
            draw(albacore, ax=ax)
    with pytest.raises(bmsy.InputError, match="Unknown series '0'"):
        bmsy.plots.index_fits(albacore, series=0)


@pytest.fixture
def installed(monkeypatch):
    """The machine's fonts, which start as none."""
    monkeypatch.setattr(fonts, "_installed", lambda: paths)
    monkeypatch.setattr(fonts, "_said", set())
    fonts._fonts_for.cache_clear()
    yield (paths := [])
    fonts._fonts_for.cache_clear()


def drawn_with_warnings(stock, name):
    stock = replace(stock, series=(replace(stock.series[0], name=name),))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _, ax = bmsy.plots.data(stock, ax=new())
        ax.figure.savefig(io.BytesIO(), format="png")
    return ax.get_legend().get_texts()[0], [str(each.message) for each in caught]


def test_a_name_in_chinese_uses_an_installed_font(albacore, installed, tmp_path):
    builder, glyphs = FontBuilder(1000, isTTF=True), [".notdef", "rope"]
    builder.setupGlyphOrder(glyphs)
    builder.setupCharacterMap({ord("縄"): "rope"})
    builder.setupGlyf({name: TTGlyphPen(None).glyph() for name in glyphs})
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Rope", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "rope.ttf")
    (tmp_path / "damaged.ttf").write_text("no font")
    installed += [str(tmp_path / "damaged.ttf"), str(tmp_path / "rope.ttf")]
    text, said = drawn_with_warnings(albacore.stock, "縄 B_MSY")
    assert (text.get_fontfamily()[-1], text.get_text(), said) == ("Rope", "縄 B_MSY", [])


def test_without_such_a_font_that_is_said_once(albacore, installed):
    (said,) = drawn_with_warnings(albacore.stock, "延縄")[1]
    assert "No installed font has all the characters of '延縄'" in said
    assert drawn_with_warnings(albacore.stock, "旋网")[1] == []
