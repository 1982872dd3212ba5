"""`bmsy export`. Expected values come from the data files and from the draws themselves."""

import io
import shutil
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from folders import snapshot
from PIL import Image
from pytest import approx

import bmsy
from bmsy.report import tidy
from bmsy.results.exported import write_export
from bmsy.workflow import steps

DATA = Path(__file__).parents[2] / "data"


def frames(tables):
    return {table.name: pd.read_csv(io.StringIO(table.csv)) for table in tables}


def test_tables_have_the_fits_numbers_with_years_and_units(albacore):
    tables = frames([*tidy.of_posterior(albacore, (), 0.8), *tidy.of_fit(albacore, None)])
    draws, data = albacore.posterior, pd.read_csv(DATA / "albacore.csv")
    estimates = tables["estimates"].set_index("quantity")
    assert estimates.loc["K", "upper"] == approx(np.quantile(draws["K"], 0.9))
    assert set(estimates["interval"]) == {0.8} and estimates.loc["q", "series"] == "cpue"
    units = estimates.loc[["msy", "f_msy", "depletion", "process_sd", "q"], "unit"]
    assert units.tolist() == ["kt", "per year", "ratio", "log scale", "index per kt"]
    assert estimates.loc["biomass", "year"] == 1989 and np.isnan(estimates.loc["K", "year"])
    path = tables["trajectories"].query("quantity == 'biomass'")
    assert path["year"].tolist() == data["year"].tolist() and set(path["unit"]) == {"kt"}
    last = draws["f_over_fmsy"].sel(year=1989).values.ravel()
    assert tables["final-year-draws"]["f_over_fmsy"].values == approx(last)
    expected = (draws["q"].sel(series="cpue") * draws["biomass"]).median(("chain", "draw")).values
    assert tables["fitted-indices"]["observed"].tolist() == data["cpue"].tolist()
    assert tables["fitted-indices"]["fitted"].values == approx(expected, rel=1e-4)
    residuals = np.log(data["cpue"].values / expected)
    assert tables["residuals"]["residual"].values == approx(residuals, abs=1e-4)


def test_each_fitted_index_keeps_its_own_years_and_errors(simulated):
    table = frames(tidy.of_fit(simulated, None))["fitted-indices"]
    for series in simulated.stock.series:
        rows = table[table["series"] == series.name]
        assert rows["year"].tolist() == np.floor(series.time).tolist()
        assert rows["log_se"].notna().all() == (series.se is not None)
        assert np.corrcoef(rows["fitted"], series.value)[0, 1] > 0.5


def test_kobe_matrices_are_long_and_a_scenario_says_so(albacore):
    projection = bmsy.project(albacore, catches=[5, 20], years=3, K_factor=0.7)
    tables = frames(tidy.of_advice(albacore, projection))
    cell = tables["kobe-matrices"].query("matrix == 'biomass' and policy == 'Catch 20'").iloc[-1]
    paths = projection.draws["b_over_bmsy"].sel(policy="Catch 20", year=1992)
    assert (cell["year"], cell["constant_catch"]) == (1992, 20)
    assert cell["probability"] == approx((paths >= 1).mean().item())
    assert all(set(table["K_factor"]) == {0.7} for table in tables.values())


def test_the_draws_of_an_ensemble_follow_its_weights(albacore):
    pooled = bmsy.pool({"a": albacore, "b": albacore}, weights=[3, 1])
    draws = frames(tidy.of_posterior(pooled, (), 0.95))["final-year-draws"]
    assert (draws["fit"] == "a").mean() == approx(0.75, abs=0.001)


def test_an_edited_report_stays_and_the_new_one_takes_another_name(tmp_path):
    write_export(tmp_path, {}, b"first", "old")
    (tmp_path / "report.docx").write_bytes(b"my paper")
    for word in (b"second", b"third"):
        written = write_export(tmp_path, {}, word, "new")
        assert (written.word, written.left) == ("report-2.docx", ("report.docx",))
        assert (tmp_path / "report-2.docx").read_bytes() == word
    assert (tmp_path / "report.docx").read_bytes() == b"my paper"


def test_only_unedited_files_of_earlier_results_are_deleted(tmp_path):
    (tmp_path / "mine.png").write_bytes(b"mine")
    write_export(tmp_path, {"kobe.png": b"1", "fan.png": b"1"}, b"", "old")
    assert not write_export(tmp_path, {"kobe.svg": b"1"}, b"", "old").removed
    (tmp_path / "fan.png").write_bytes(b"with my arrow")
    written = write_export(tmp_path, {"kobe.svg": b"2"}, b"", "new")
    assert (written.removed, written.left) == (("kobe.png",), ("fan.png",))
    kept = {path.name: path.read_bytes() for path in tmp_path.glob("*.??g")}
    assert kept == {"mine.png": b"mine", "fan.png": b"with my arrow", "kobe.svg": b"2"}


@pytest.mark.parametrize(("name", "reason"), [("a.csv", "was changed"), ("b.csv", "not written")])
def test_a_table_in_the_way_stops_everything(tmp_path, name, reason):
    write_export(tmp_path, {"a.csv": b"1"}, b"first", "old")
    (tmp_path / name).write_bytes(b"mine")
    before = snapshot(tmp_path)
    with pytest.raises(bmsy.InputError, match=f"{name} .*{reason}"):
        write_export(tmp_path, {"a.csv": b"2", "b.csv": b"2"}, b"second", "new")
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a", "--out", "x", "--format", "jpg"], "Choose from: png, svg, pdf"),
        (["none", "--out", "x"], "There is no file none"),
        (["a", "--out", "a"], "Export to a folder of its own"),
        (["a", "--out", "a/fit.nc"], "is not a folder"),
    ],
)
def test_bad_input_writes_nothing(command, arguments, message):
    Path("a").mkdir()
    Path("a/fit.nc").touch()
    done = command("export", *arguments)
    assert done.code == 2 and message in done.err
    assert sorted(path.name for path in Path().rglob("*")) == ["a", "fit.nc"]


@pytest.mark.slow
def test_an_assessment_its_ensemble_and_then_a_bare_fit(command, specify, monkeypatch):
    scenario = '[scenarios."Más"]\nmodel.production = "fox"\n'
    source = specify(scenario, draws=1000, refits="true\npeels = 1")
    assessment = bmsy.assess(source, seed=1, report=False)
    before = snapshot("s-results")
    for costly in ("fit_quietly", "diagnose", "project"):
        monkeypatch.delattr(steps, costly)

    done = command("export", "s-results", "--out", "out")
    assert done.code == 0 and "could not be drawn" not in done.out
    assert snapshot("s-results") == before
    with Image.open("out/kobe.png") as image:
        assert image.width == 7 * 300
    word = docx.Document("out/report.docx")
    assert word.tables and Path("out/kobe.png").read_bytes() in [
        part.blob for part in word.part.package.image_parts
    ]
    ends = pd.read_csv("out/peels.csv").groupby("years_removed")["year"].max()
    assert ends.to_dict() == {0: 1989, 1: 1988}
    (hindcast,) = pd.read_csv("out/hindcasts.csv").itertuples()
    assert (hindcast.year, hindcast.observed) == (1989, approx(21.91))
    assert set(pd.read_csv("out/estimates-by-fit.csv")["fit"]) == {"base", "Más"}
    assert set(pd.read_csv("out/findings.csv")["code"]) == {f.code for f in assessment.findings}

    pooled = bmsy.export("s-results/comparison", "pooled", format="pdf")
    assert all(path.read_bytes().startswith(b"%PDF") for path in pooled.figures)
    assert f"`bmsy project {Path('s-results/comparison')}`" in repr(pooled)
    assert len(pooled.figures) > 10 and "could not be drawn" not in repr(pooled)

    Path("bare").mkdir()
    shutil.copy("s-results/Más/fit.nc", "bare")
    monkeypatch.setattr("bmsy.report.sheet.status_panels", lambda *_, **__: 1 / 0)
    said = command("export", "bare", "--out", "out", "--format", "svg").out
    assert "`bmsy diagnose bare`" in said and "`bmsy project bare`" in said
    assert not [*Path("out").glob("*.png"), *Path("out").glob("peels*")]
    assert Path("out/kobe.svg").exists() and not Path("out/summary.svg").exists()
    text = " ".join(each.text for each in docx.Document("out/report.docx").paragraphs)
    assert all("'summary' could not be drawn" in each for each in (said, text))
