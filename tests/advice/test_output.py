"""The commands, figures and report sections."""

import json
from html import escape

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import bmsy
from bmsy import InputError, Policy
from bmsy.advice.advised import sentences
from bmsy.advice.record import record_of
from bmsy.results.documents import ensemble_text, later_files, saved_results
from bmsy.results.store import peek


@pytest.fixture
def saved(albacore, tmp_path):
    albacore.save(tmp_path / "fit.nc")
    return tmp_path


def test_the_commands_write_tables_and_keep_each_others_sections(
    command, saved, projected, albacore
):
    done = command(
        "refpoints", ".", "--M", 0.3, "--price", 2, "--cost", 30, "--json", "--no-report"
    )
    rules = json.loads(done.out)["three-rules"]["tables"]["summary"]
    assert rules[2]["probability"] == (albacore.posterior["depletion"][..., -1] >= 0.5).mean()

    done = command("project", "fit.nc")
    assert done.code == 0 and "ICES 35th-percentile rule advises" in done.out
    kobe = pd.read_csv(saved / "projection-kobe.csv").set_index(["matrix", "policy"])
    assert kobe.pop("converged").all() and kobe.pop("constant_catch")["green", "Catch 10"] == 10
    for name, matrix in projected.kobe_matrices().items():
        assert kobe.loc[name].values == approx(matrix.values)
    advice = pd.read_csv(saved / "projection-advice.csv")
    assert advice.query("rule == 'ices'")["catch"].item() == approx(projected.ices_advice())
    assert advice.query("probability == 0.6")["catch"].item() == approx(projected.largest_catch())

    page = (saved / "report.html").read_text(encoding="utf-8")
    assert escape(sentences(record_of(projected))[1]) in page
    assert "Biomass at least half of unfished" in page and "Open-access biomass" in page


def test_every_option_reaches_the_projection(command, saved, albacore):
    line = (
        "--years 4 --catch 5,8 --catch 11 --schedule 9,7 --harvest-rate 0.1 --effort 0.3 --series "
        "cpue --f-msy 0.8 --current-rate 0.5 --msy 0.7 --escapement 90 --hockey-stick 0.9,1,0.2 "
        "--interim-years 1 "
        "--interim-catch 12 --max-change 0.4 --biomass-error-sd 0.2 --r-factor 0.9 --K-factor 0.7 "
        "--limit 0.6 --goal limit --probability 0.75 --by 1993 --seed 5 --no-report"
    )
    assert command("project", saved, *line.split()).code == 0
    policies = [
        Policy.schedule([9, 7]), Policy.effort(0.3, series="cpue"), Policy.harvest_rate(0.1),
        Policy.f_msy(0.8), Policy.current_rate(0.5), Policy.msy(0.7), Policy.escapement(90),
        Policy.hockey_stick(multiple=0.9, trigger=1, limit=0.2),
    ]  # fmt: skip
    result = bmsy.project(
        albacore, years=4, catches=[5, 8, 11], policies=policies, interim_catch=12, max_change=0.4,
        biomass_error_sd=0.2, r_factor=0.9, K_factor=0.7, limit=0.6, goal="limit",
        probability=0.75, by=1993, seed=5, interim_years=1,
    )  # fmt: skip
    for name, text in later_files(result).items():
        assert (saved / name).read_text(encoding="utf-8") == text, name
    assert (pd.read_csv(saved / "projection-advice.csv")["K_factor"] == 0.7).all()
    assert not (saved / "report.html").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--catch 20,000", "may be a thousands separator"),
        ("--catch ten", "give numbers"),
        ("--hockey-stick 1", 'as in "1 0.5 0.3"'),
        ("--series cpue", "Give both or neither"),
        ("--years 0", "years must be"),
    ],
)
def test_bad_options_write_nothing(command, saved, line, message):
    done = command("project", "fit.nc", *line.split())
    assert done.code == 2 and message in done.err
    assert [path.name for path in saved.iterdir()] == ["fit.nc"]


def test_an_unconverged_member_marks_all_that_an_ensemble_writes(
    command, saved, albacore, unconverged
):
    unconverged.save(saved / "short.nc")
    with pytest.warns(bmsy.ConvergenceWarning):
        pooled = bmsy.pool({"long": albacore, "short": unconverged})
    folder = saved / "pool"
    folder.mkdir()
    text = ensemble_text(pooled, [saved / "fit.nc", saved / "short.nc"], folder)
    (folder / "ensemble.json").write_text(text)
    done = command("project", folder)
    assert done.code == 3 and "NOT CONVERGED: short" in done.out and "pool 2 fits" in done.out
    assert "NOT CONVERGED: short" in (folder / "projection.html").read_text(encoding="utf-8")
    assert command("refpoints", folder / "ensemble.json", "--M", 0.3).code == 3
    assert json.loads((folder / "projection.json").read_text())["converged"] is False
    tables = [pd.read_csv(path) for path in folder.glob("*.csv")]
    assert len(tables) == 7 and not any(table["converged"].any() for table in tables)


def test_results_of_another_fit_stay_out_of_a_report(tmp_path, simulated, projected, albacore):
    with pytest.raises(InputError, match="another fit"):
        bmsy.write_report(simulated, tmp_path / "report.html", projected)
    text = later_files(projected)["projection.json"]
    (tmp_path / "projection.json").write_text(text, encoding="utf-8")
    assert len(saved_results(peek(tmp_path), albacore)) == 1
    assert not saved_results(peek(tmp_path), simulated)
    (tmp_path / "projection.json").write_text(text[:500], encoding="utf-8")
    with pytest.raises(InputError, match="Delete it"):
        saved_results(peek(tmp_path), albacore)


def test_figures_show_the_draws(projected):
    ax = bmsy.plots.fan(projected, quantity="biomass", policies="Catch 10", ax=Figure().gca())
    line = next(line for line in ax.lines if line.get_label() == "Catch 10")
    median = projected.draws["biomass"].sel(policy="Catch 10").median("draw")
    assert line.get_xydata()[1:] == approx(np.column_stack([median["year"], median]))
    with pytest.raises(InputError, match="Unknown policy"):
        bmsy.plots.fan(projected, policies=["Catch 11"])


def test_a_matrix_is_shaded_in_bands_that_no_cell_is_rounded_into(invent):
    # Of 1,000 draws, 0, 499, 500, 599, 600, 899 and all can bear each catch at F_MSY = 0.2.
    fit = invent(biomass_next=np.arange(1000, 0, -1))
    catches = [0.2 * (1001 - n) - 0.01 for n in (0, 499, 500, 599, 600, 899, 1000)]
    result = bmsy.project(fit, catches=catches, years=1)
    ax = bmsy.plots.kobe_matrix(result, matrix="harvest_rate", ax=Figure().gca())
    assert [text.get_text() for text in ax.texts] == [">99", "89", "60", "59", "50", "49", "<1"]
    assert ax.collections[0].get_array().ravel().tolist() == [5, 4, 2, 1, 1, 0, 0]


def test_figures_of_an_unconverged_fit_are_marked(unconverged):
    with pytest.warns(bmsy.ConvergenceWarning):
        result = bmsy.project(unconverged, catches=[10])
    for plot in (bmsy.plots.fan, bmsy.plots.kobe_matrix):
        assert "NOT CONVERGED" in [t.get_text() for t in plot(result, ax=Figure().gca()).texts]


def test_the_slider_moves_by_keyboard_offline_and_stays_off_paper(browser_page, tmp_path, albacore):
    name = "=</script><b id=planted>$\\x$"
    own = Policy.custom(lambda _: 1, name=name)
    result = bmsy.project(albacore, catches=[0, 10, 20], policies=own)
    assert f"\n'{name}," in later_files(result)["projection.csv"]
    bmsy.write_report(albacore, tmp_path / "report.html", result)
    page = browser_page
    page.goto((tmp_path / "report.html").as_uri())
    slider, box = page.get_by_role("slider"), page.locator(".explorer")

    def shown():
        green = box.locator("tbody tr").nth(2).locator("td").last.inner_text()
        line = box.locator("polyline.ahead").first.get_attribute("points")
        return slider.get_attribute("aria-valuetext"), int(green), float(line.split(",")[-1])

    slider.focus()
    seen = []
    for key in ("Home", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
        seen.append(shown())
    labels, chances, heights = zip(*seen, strict=True)
    assert labels == ("Catch 0 kt", "Catch 10 kt", "Catch 20 kt")
    exact = 100 * result.kobe_matrices()["green"][1999].values[:3]
    assert chances == tuple(np.floor(exact.round(9)))
    medians = result.summary()["b_over_bmsy"].values[:3]
    scale = np.diff(heights) / np.diff(medians)
    assert scale[0] < 0 and scale[0] == approx(scale[1], rel=0.01)
    page.keyboard.press("End")
    assert name in box.locator("output").inner_text() and not page.locator("#planted").count()
    page.emulate_media(media="print")
    assert not slider.is_visible()
    assert page.locator("#catch-advice caption:visible", has_text="in percent").count() == 4
    assert page.locator("#catch-advice img:visible").count() == 4
    assert not page.problems
