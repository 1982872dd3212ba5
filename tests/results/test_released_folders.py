"""Folders that the first release wrote have no record, and keep working."""

import json
from pathlib import Path

import pandas as pd
import pytest
from folders import snapshot
from matplotlib.figure import Figure
from pytest import approx

import bmsy
from bmsy.results.store import peek

pytestmark = pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")


def table(path, index):
    return pd.read_csv(path, index_col=index)


def test_every_result_opens_with_the_numbers_of_its_tables(released):
    home, before = released / "results", snapshot(released)
    fit, summary = bmsy.load(home), json.loads((home / "summary.json").read_text())
    for name, row in summary["estimates"].items():
        assert fit.summary().loc[name].to_dict() == approx(row)
    assert list(fit.cautions) == summary["cautions"] != []
    texts = " ".join(map(str, fit.findings))
    assert all(text in texts for text in summary["convergence"]["causes"])
    # Findings are worded as they are today, so each saved caution is known by its first words.
    assert all(text[:35] in texts for text in summary["cautions"])

    pooled = table(home / "comparison/comparison.csv", "fit")
    ensemble = bmsy.load(home / "comparison")
    assert ensemble.names == ("base", "Fox")
    assert ensemble.summary().loc["msy", "median"] == approx(pooled.loc["Ensemble", "msy_median"])
    comparison = bmsy.load(home / "comparison/comparison.json")
    assert comparison.summary()["red"].tolist() == approx(pooled["red"].tolist())

    for folder in (home, home / "comparison"):
        projection = bmsy.load(folder / "projection.json")
        saved = table(folder / "projection.csv", "policy")
        assert projection.summary()["p_green"].to_dict() == approx(saved["p_green"].to_dict())
        advice = table(folder / "projection-advice.csv", "rule")
        assert projection.ices_advice() == approx(advice.loc["ices", "catch"])
        assert bmsy.plots.fan(projection, ax=Figure().gca()).has_data()
    checks = bmsy.load(home / "diagnostics.json")
    assert checks["convergence"].status == "flag" and len(checks.tables["residuals"]) == 8
    for name, index in (("refpoints", "quantity"), ("three-rules", "rule")):
        medians = bmsy.load(home / f"{name}.json").summary()["median"]
        assert medians.values == approx(table(home / f"{name}.csv", index)["median"], nan_ok=True)

    batch = bmsy.load(released / "batch")
    assert batch["stock"].tolist() == ["tiny"]
    assert (
        approx(batch["msy_median"][0])
        == bmsy.load(released / "batch/tiny").summary().loc["msy", "median"]
    )
    assert snapshot(released) == before


def test_all_its_files_are_known_as_bmsys(released):
    for folder in ("results", "results/Fox", "results/comparison", "batch", "batch/tiny"):
        there = {path.name for path in (released / folder).iterdir() if path.is_file()}
        assert set(peek(released / folder).files) == there


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("summary.csv", lambda text: text.replace("msy,", "msy,1", 1)),
        ("trajectories.csv", lambda text: text + "checked on Monday\n"),
        ("projection.csv", lambda text: text.replace("False", "FALSE").replace("\n", "\r\n")),
        ("report.html", lambda text: text + "<p>My note</p>"),
    ],
)
def test_an_edited_file_is_the_users(released, name, edit):
    path = released / "results" / name
    path.write_bytes(edit(path.read_bytes().decode()).encode())
    assert list(peek(path.parent).obstacles) == [name]


@pytest.mark.slow
def test_the_same_commands_work_and_lose_nothing(released, command):
    before = snapshot(released)
    assert command("report", "results").code == 3
    page = Path("results/report.html").read_text(encoding="utf-8")
    for title in ("Catch advice", "Diagnostics", "Further reference points", "Three rules"):
        assert f"<h2>{title}</h2>" in page
    for line in (
        "diagnose results/Fox --no-refits --no-report",
        "refpoints results --no-report",
        "project results/comparison --years 2 --no-report",
        "compare results --weights 2,1",
        "fit tiny.toml --out results --seed 2 --no-report",
        "batch tiny.toml --out batch",
    ):
        done = command(*line.split())
        assert done.code == 3, (line, done.err)
    assert bmsy.load("results/Fox").seed == 2
    for name in ("projection.csv", "diagnostics.json", "comparison/ensemble.json"):
        assert not Path("results", name).exists()
    assert set(before.values()) <= set(snapshot(released).values())


def test_files_without_a_record_are_never_pruned(released, command):
    page = released / "results/report.html"
    page.write_bytes(edited := page.read_bytes().replace(b"<h2>Status", b"<h2>My status"))
    command("diagnose", "results", "--no-refits", "--peels", 2, "--no-report")
    command("fit", "tiny.toml", "--out", "results", "--seed", 2, "--no-report", "--no-scenarios")
    assert not page.exists() and not Path("results/Fox").exists()
    deleted = {path.name for path in bmsy.prune("results")}
    assert "diagnostics.json" in deleted and "fit.nc" not in deleted
    assert edited in snapshot("results/outdated").values()
