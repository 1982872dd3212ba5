"""The user's own folder loses nothing."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest
from folders import snapshot, stamps

import bmsy

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")]
FOX = '[scenarios.Fox]\nmodel.production = "fox"\n'
QUICK = ("--no-report", "--out", "out")


@pytest.mark.parametrize(
    ("verb", "name"),
    [
        ("fit", "summary.csv"),
        ("fit", "report.html"),
        ("fit", "fit.nc"),
        ("fit", "Fox/summary.json"),
        ("fit", "Fox"),
        ("fit", "outdated"),
        ("assess", "projection.csv"),
        ("assess", "comparison/comparison.csv"),
        ("batch", "results.csv"),
        ("batch", "index.html"),
    ],
)
def test_a_file_in_the_way_stops_the_command_before_it_fits(command, specify, calls, verb, name):
    specify(FOX)
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("my own work")
    before, entries = snapshot("."), set(Path().rglob("*"))
    done = command(verb, "s.toml", "--out", ".")
    assert done.code == 2 and str(Path(name)) in done.err and "Rename or move" in done.err
    assert (snapshot("."), set(Path().rglob("*")), calls) == (before, entries, [])


def test_files_with_similar_names_are_left_alone(command, specify):
    mine = ["projection_mine.csv", "projection.csv", "diagnostics.json", "comparison/a.csv"]
    Path("comparison").mkdir()
    for name in mine:
        Path(name).write_text("my own work")
    before = stamps(".")
    for seed in (1, 2):
        assert command("fit", specify(), "--out", ".", "--seed", seed, "--no-report").code == 3
    assert {name: stamps(".")[name] for name in mine} == before
    assert list(Path("comparison").iterdir()) == [Path("comparison/a.csv")]


def test_each_refit_keeps_all_that_it_replaces(command, specify):
    command("fit", specify(FOX), "--seed", 1, *QUICK)
    command("compare", "out")
    for folder in ("out", "out/comparison"):
        assert command("project", folder, "--catch", 9, "--years", 2, "--no-report").code == 3
    first = snapshot("out")
    assert first["projection.csv"] != first["comparison/projection.csv"]
    for seed in (2, 3):
        command("fit", "s.toml", "--seed", seed, *QUICK)
    oldest, newer = sorted(Path("out/outdated").iterdir())
    kept = snapshot(oldest) | {"scenarios.json": Path("out/scenarios.json").read_bytes()}
    assert all(kept[name] == content for name, content in first.items() if ".bmsy" not in name)
    assert [bmsy.load(each).seed for each in (oldest, newer, "out")] == [1, 2, 3]
    assert bmsy.load(oldest / "comparison").names == ("base", "Fox")
    assert not Path("out/projection.csv").exists() and not Path("out/comparison").exists()

    command("fit", specify(), "--seed", 3, *QUICK)
    assert not Path("out/Fox").exists() and not Path("out/scenarios.json").exists()


def test_an_identical_fit_keeps_its_later_work(command, specify, calls):
    command("fit", specify(), "--seed", 1, *QUICK)
    command("diagnose", "out", "--no-refits", "--no-report")
    command("project", "out", "--no-report")
    before = stamps("out")
    assert "Kept from an earlier run: fit" in command("fit", "s.toml", "--seed", 1, *QUICK).out
    assert stamps("out") == before and calls.count("fit") == 1

    # Sampled again, the draws are the same, and the later work still holds.
    Path("out/fit.nc").unlink()
    command("fit", "s.toml", "--seed", 1, *QUICK)
    assert calls.count("fit") == 2
    assert all(stamps("out")[name] == before[name] for name in before if name != "fit.nc")


def test_an_edited_result_is_the_users(command, specify, calls):
    command("fit", specify(), *QUICK)
    with Path("out/summary.csv").open("a") as file:
        file.write("checked\n")
    done = command("fit", "s.toml", *QUICK)
    assert done.code == 2 and "was changed after bmsy wrote it" in done.err and calls == ["fit"]
    assert command("project", "out", "--no-report").code == 3
    Path("out/summary.csv").rename("out/mine.csv")
    assert command("fit", "s.toml", *QUICK).code == 3
    assert Path("out/mine.csv").read_text().endswith("checked\n")


def test_a_report_or_projection_elsewhere_is_guarded_too(command, specify):
    command("fit", specify(), *QUICK)
    Path("mine.html").write_text("my own work")
    assert command("report", "out", "--out", "mine.html").code == 2
    assert Path("mine.html").read_text() == "my own work"

    before = stamps("out")
    assert command("project", "out", "--catch", 9, "--years", 2, "--out", "low").code == 3
    assert stamps("out") == before
    assert "Catch 9" in bmsy.load("low").summary().index
    assert "<h2>Catch advice</h2>" in Path("low/projection.html").read_text(encoding="utf-8")
    command("fit", "s.toml", "--no-report", "--out", "other")
    assert "holds another fit" in command("project", "out", "--out", "other").err


def test_work_on_another_fit_cannot_pass_for_the_folders_own(command, specify, unconverged):
    command("fit", specify(), *QUICK)
    unconverged.save("out/last-year.nc")
    before = snapshot("out")
    for verb in ("project", "diagnose", "refpoints", "report"):
        assert "holds another fit" in command(verb, "out/last-year.nc").err
    assert snapshot("out") == before


def test_no_page_outlives_what_it_shows(command, specify):
    command("fit", specify(), "--seed", 1, "--out", "out")
    command("project", "out", "--years", 2, "--catch", 9, "--out", "copy")
    assert "not updated" in command("diagnose", "out", "--no-refits", "--no-report").out
    for folder, page in (("out", "report.html"), ("copy", "projection.html")):
        assert Path(folder, page).exists()
        bmsy.assess("s.toml", seed=1, out=folder, report=False)
        assert not Path(folder, page).exists()


def test_a_file_that_is_open_stops_a_refit_before_it_starts(command, specify, calls, monkeypatch):
    command("fit", specify(), "--seed", 1, *QUICK)
    real = Path.open

    def as_on_windows(path, mode="r", *arguments, **options):
        if path.name == "summary.csv" and "+" in mode:
            raise PermissionError(13, "The file is being used by another process")
        return real(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", as_on_windows)
    assert "summary.csv: The file is" in command("fit", "s.toml", "--seed", 2, *QUICK).err
    assert command("assess", "s.toml", *QUICK).code == 3 and calls.count("fit") == 1


@pytest.fixture
def in_this_process(monkeypatch):
    def run(function, items, workers):
        return ((item, function(item)) for item in items)

    monkeypatch.setattr("bmsy.workflow.batches.run_locally", run)


@pytest.fixture
def two_stocks(specify, in_this_process):
    Path("t.toml").write_text(Path(specify()).read_text())
    return ["batch", "s.toml", "t.toml", "--out", "out"]


def test_a_locked_file_fails_only_its_own_row(command, two_stocks, monkeypatch):
    command(*two_stocks, "--seed", 1)
    before, replace = snapshot("out/s"), os.replace

    def as_on_windows(source, target):
        if Path("out/s/trajectories.csv") in (Path(source), Path(target)):
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    assert command(*two_stocks, "--seed", 2).code == 3
    rows = pd.read_csv("out/results.csv", index_col="stock")
    assert rows.status["s"] == "failed" and "trajectories.csv: The file is" in rows.reason["s"]
    assert snapshot("out/s") == before
    assert rows.seed["t"] == bmsy.load("out/t").seed == 2


def test_an_interrupted_batch_keeps_its_earlier_table_and_page(command, two_stocks, calls):
    command(*two_stocks, "--seed", 1)
    before = stamps("out")

    def interrupt(stage):
        if stage.startswith("1 of 2"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bmsy.batch(["s.toml", "t.toml"], out="out", seed=2, progress=interrupt)
    assert all(stamps("out")[name] == before[name] for name in ("results.csv", "index.html"))
    table = bmsy.batch(["s.toml", "t.toml"], out="out", seed=2)
    assert calls.count("fit") == 4 and table["seed"].tolist() == [2, 2]
    pd.testing.assert_frame_equal(bmsy.load("out"), table, check_dtype=False)
    assert json.loads(Path("out/t/summary.json").read_text())["seed"] == 2
    assert len(bmsy.prune("out")) == 12 and not list(Path("out").rglob("outdated"))


def test_only_faulty_data_take_a_stocks_results_away(command, two_stocks):
    command(*two_stocks)
    before, text = stamps("out/t"), Path("t.toml").read_text()
    Path("t.toml").write_text(text + "yeras = 3")
    assert "results of an earlier run" in command(*two_stocks).out
    assert stamps("out/t") == before
    Path("t.toml").write_text(text.replace("albacore.csv", "gone.csv"))
    assert "Earlier results were moved to t/outdated/" in command(*two_stocks).out
    assert "fit.nc" in [path.name for path in bmsy.prune("out")]
