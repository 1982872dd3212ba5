import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from folders import snapshot

import bmsy

FILES = {"fit.nc", "summary.json", "summary.csv", "trajectories.csv", "report.html", ".bmsy"}


def test_example_then_fit_then_report(command, albacore):
    assert command("example", "albacore", "work").code == 0
    result = command("fit", "work/albacore.toml", "--out", "out", "--no-report", "--interval", 0.8)
    assert result.code == 0
    assert "was probably overfished" in result.out
    assert "log-sd 0.5" in result.out
    assert command("report", "out/fit.nc").code == 0
    assert {path.name for path in Path("out").iterdir()} == FILES
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["converged"] is True
    assert ">90%</th>" in Path("out/report.html").read_text()
    assert summary["estimates"]["msy"] == albacore.summary(interval=0.8).loc["msy"].to_dict()
    assert pd.read_csv("out/summary.csv", index_col=0).loc["K", "upper"] == pytest.approx(
        albacore.posterior.K.quantile(0.9).item()
    )


def test_a_report_never_outlives_its_fit(command):
    command("fit", "hake", "--out", "out")
    earlier = Path("out/report.html").read_text()
    result = command("fit", "hake", "--out", "out", "--no-report", "--production", "schaefer")
    assert not Path("out/report.html").exists()
    (moved,) = Path("out/outdated").glob("*/report.html")
    assert moved.read_text() == earlier
    assert f"moved to {moved.parent}" in result.out
    assert bmsy.load("out").spec.production == "schaefer"


def test_not_converged_is_said_everywhere(command):
    command("example", "hake")
    Path("hake.toml").write_text(Path("hake.toml").read_text() + "draws = 30\n")
    result = command("fit", "hake.toml")
    folder = Path("hake-results")
    assert result.code == 3
    assert "NOT CONVERGED" in result.out
    assert json.loads((folder / "summary.json").read_text())["converged"] is False
    for name in ("summary.csv", "trajectories.csv"):
        assert not pd.read_csv(folder / name)["converged"].any()
    page = (folder / "report.html").read_text()
    assert page.index("NOT CONVERGED") < page.index("<h1>")
    assert command("report", folder).code == 3


def test_an_interrupted_run_leaves_the_earlier_results(command, monkeypatch):
    command("fit", "hake", "--out", "out", "--no-report")
    earlier, fsync, written = snapshot("out"), os.fsync, []

    def interrupted_at_the_third_file(file):
        written.append(file)
        if len(written) == 3:
            raise KeyboardInterrupt
        fsync(file)

    monkeypatch.setattr(os, "fsync", interrupted_at_the_third_file)
    assert command("fit", "albacore", "--out", "out", "--no-report").code not in (0, 3)
    assert snapshot("out") == earlier


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "albacor"], "Did you mean 'albacore'"),
        (["fit", "none.csv"], "none.csv"),
        (["fit", "bad.csv"], "bad.csv, row 3, column 'catch'"),
        (["fit", "bad.toml"], "bad.toml: priors"),
        (["fit", "broken.toml"], "line 1"),
        (["fit", "hake", "--seed", "-1"], "seed"),
        (["fit", "hake", "--interval", "95"], "such as 0.95"),
        (["fit", "hake", "--out", "bad.csv/out"], "is not a folder"),
        (["report", "bad.csv"], "not a saved fit"),
        (["example", "cod"], "albacore, hake"),
        (["example", "hake"], "hake.csv is already there"),
    ],
)
def test_bad_input_gets_one_message_and_code_2(command, arguments, message):
    Path("bad.csv").write_text("year,catch,cpue\n2000,5,1\n2001,-4,2\n2002,3,1\n")
    Path("bad.toml").write_text('[data]\nfile = "bad.csv"\n[priors]\nk = 1\n')
    Path("broken.toml").write_text("name = cod\n")
    Path("hake.csv").write_text("my own work")
    result = command(*arguments)
    assert result.code == 2
    assert message in result.err
    assert len(result.err.splitlines()) == 1
    assert len(list(Path().iterdir())) == 4
    assert Path("hake.csv").read_text() == "my own work"


def test_check_shows_what_the_priors_imply(command):
    implied = json.loads(command("check", "hake", "--priors", "--json").out)["prior_predictive"]
    assert 0 < implied["impossible"] < 1
    assert "could not have yielded the catches" in command("check", "hake", "--priors").out


def test_help_check_and_load_do_not_import_pymc(albacore, tmp_path):
    albacore.save(tmp_path / "fit.nc")
    code = (
        "import sys, bmsy; from bmsy.cli.main import app\n"
        "for arguments in (['--help'], ['check', 'hake'], ['report', 'fit.nc']):\n"
        "    app(arguments, standalone_mode=False)\n"
        "bmsy.load('fit.nc').draws\n"
        "assert not {'pymc', 'pytensor', 'nutpie', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True)
