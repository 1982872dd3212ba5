"""The commands, and what they write."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import bmsy
from bmsy.report import diagnostics as section
from bmsy.results.documents import saved_results
from bmsy.results.store import peek
from bmsy.spec.source import examples

NAME = "=../<b>$x$"


def strict(path):
    return json.loads(path.read_text(), parse_constant=pytest.fail)


def test_saved_diagnostics_are_whole_and_belong_to_one_fit(albacore, fox, checked, tmp_path):
    checked.save(tmp_path / "diagnostics.json")
    assert strict(tmp_path / "diagnostics.json")["tables"]["residuals"][0]["one_step"] is None
    back = bmsy.load(tmp_path / "diagnostics.json")
    assert repr(back) == repr(checked)
    for name, table in checked.tables.items():
        pd.testing.assert_frame_equal(back.tables[name], table, check_dtype=False)
    assert sum(hasattr(block, "draw") for block in section.section(albacore, back).blocks) == 6
    assert saved_results(peek(tmp_path), fox) == {}
    with pytest.raises(bmsy.InputError, match="another fit"):
        section.section(fox, checked)
    (tmp_path / "diagnostics.json").write_text((tmp_path / "diagnostics.json").read_text()[:200])
    with pytest.raises(bmsy.InputError, match=r"Cannot read .*diagnostics.json.*Delete it"):
        saved_results(peek(tmp_path), albacore)


def test_rho_is_available_without_plotting():
    code = "import sys, bmsy; bmsy.diagnose; sys.exit('bmsy.plots' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_figure_shows_each_peel_to_its_last_year(checked):
    ax = bmsy.plots.retrospective(checked, quantity="f_over_fmsy", ax=Figure().add_subplot())
    ends = np.array([line.get_xydata()[-1] for line in ax.lines[1:3]])
    finals = checked["peels_within_bands"].details.query("quantity == 'f_over_fmsy'")
    assert ends == approx(np.c_[[1988, 1987], finals["median"]])


def test_an_unconverged_fit_is_diagnosed_under_a_warning(command, unconverged, tmp_path):
    unconverged.save(tmp_path / "fit.nc")
    result = command("diagnose", "fit.nc", "--no-refits", "--no-report")
    assert result.code == 3
    assert "none of them can be trusted" in result.out
    statuses = {c["name"]: c["status"] for c in strict(tmp_path / "diagnostics.json")["checks"]}
    assert (statuses["convergence"], statuses["mohns_rho"]) == ("flag", "could not run")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["diagnose", "a", "--peels", 0], "1 or more"),
        (["diagnose", "a", "--rho-limits", 0.2, -0.15], "a negative and a positive"),
        (["diagnose", "a", "--draws", 1], "draws"),
        (["compare", "a"], "two or more fits"),
        (["compare", "a", "a/fit.nc"], "given twice"),
    ],
)
def test_bad_arguments(command, albacore, tmp_path, arguments, message):
    albacore.save(tmp_path / "a" / "fit.nc")
    result = command(*arguments)
    assert result.code == 2
    assert message in result.err


def test_diagnose_adds_its_section_to_the_report(command, albacore, tmp_path):
    albacore.save(tmp_path / "fit.nc")
    assert command("diagnose", ".", "--no-refits").code == 0
    assert "Trend in process deviations" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_fit_can_diagnose_at_once(command, tmp_path):
    rows = "".join(f"{2000 + i},50\n" for i in range(10))
    (tmp_path / "catch.csv").write_text(f"year,catch\n{rows}")
    (tmp_path / "s.toml").write_text(
        'data.file = "catch.csv"\npriors.K = { median = 3000, cv = 0.3 }\n'
        "priors.depletion.2009 = { median = 0.9, cv = 0.1 }"
    )
    result = command("fit", "s.toml", "--seed", 1, "--diagnose", "--no-report")
    assert "comes from the priors" in result.out
    assert strict(tmp_path / "s-results" / "diagnostics.json")["checks"][1]["name"] == "runs"


@pytest.mark.slow
def test_scenarios_are_fitted_compared_pooled_and_projected(command, tmp_path):
    source = examples()["albacore"]
    text = source.read_text().replace("../data", (source.parents[1] / "data").as_posix())
    (tmp_path / "s.toml").write_text(f'{text}\n[scenarios."{NAME}"]\nmodel.production = "fox"')
    assert command("fit", "s.toml", "--out", "first", "--no-report").code == 0
    assert command("compare", "first", "--weights", "1,x").code == 2
    assert command("compare", "first", "--weights", "1,3").code == 0
    home = (tmp_path / "first").rename(tmp_path / "moved")
    (inner,) = home.glob("*/fit.nc")
    assert bmsy.load(inner).spec.production == "fox"

    pool = bmsy.load(home / "comparison")
    assert (pool.names, pool.weights) == (("base", NAME), (0.25, 0.75))
    table = pd.read_csv(home / "comparison" / "comparison.csv", index_col="fit")
    assert list(table.index) == ["base", f"'{NAME}", "Ensemble"]
    assert table["red"].iloc[2] == approx(table["red"].iloc[:2] @ [0.25, 0.75])
    assert len(strict(home / "comparison" / "comparison.json")["scores"]) == 2
    page = (home / "comparison" / "comparison.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x$" in page
    assert NAME not in page

    # A projection is never silently empty, and does not outlive the pool that it came from.
    projected = command("project", home / "comparison", "--catch", 15, "--years", 2, "--no-report")
    assert projected.code == 0
    assert len(pd.read_csv(home / "comparison" / "projection.csv")) > 0
    assert command("compare", home, "--out", home).code == 2
    assert command("compare", home).code == 0
    assert not (home / "comparison" / "projection.csv").exists()

    shutil.copy(home / "fit.nc", inner)
    with pytest.raises(bmsy.InputError, match="changed since it was pooled"):
        bmsy.load(home / "comparison")
